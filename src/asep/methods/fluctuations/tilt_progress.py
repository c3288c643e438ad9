"""Progress along μ, from 0 towards a goal that may become known only on the way."""

from asep._runtime.work import Meter, Progress


class TiltProgress:
    """A measure of progress in which time goes with the distance past the farthest μ solved on the same side of 0."""

    def __init__(self) -> None:
        self._farthest = {False: 0.0, True: 0.0}
        self.begin(None, 0)

    def begin(self, progress: Progress | None, goal: float) -> None:
        """Start a task that reports to `progress`, and that is expected to end at μ = `goal`."""
        self._meter, self._left, self.goal = Meter(1, progress), 1.0, goal

    def reach(self, mu: float) -> None:
        """Report that this μ is solved. What is left of the progress is spread over what seems left of the way."""
        before = self._farthest[mu < 0]
        self._farthest[mu < 0] = max(before, abs(mu))
        step = max(0, abs(mu) - before)
        gain = self._left * step / max(abs(self.goal) - before, 2 * step) if step else 0
        self._left -= gain
        self._meter.advance(gain)
