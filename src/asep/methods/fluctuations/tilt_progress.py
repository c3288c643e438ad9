"""Progress along μ, from 0 towards a goal that may become known only on the way."""

from asep._runtime.work import Meter, Progress


class Journey:
    """Time goes with the distance from the farthest μ that has been solved, on either side of 0."""

    def __init__(self) -> None:
        self._farthest = {False: 0.0, True: 0.0}
        self.begin(None, 0)

    def begin(self, progress: Progress | None, goal: float) -> None:
        self._meter, self._left, self.goal = Meter(1, progress), 1.0, goal

    def reach(self, mu: float) -> None:
        """What is left of the progress is spread over what seems to be left of the way."""
        before = self._farthest[mu < 0]
        self._farthest[mu < 0], step = max(before, abs(mu)), max(0, abs(mu) - before)
        gain = self._left * step / max(abs(self.goal) - before, 2 * step) if step else 0
        self._left -= gain
        self._meter.advance(gain)
