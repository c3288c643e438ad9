"""The progress bar. Importing this loads Rich."""

from rich import progress
from rich.console import Console


class Bar(progress.Progress):
    """One task on standard error, with the time that has passed and an estimate of what is left."""

    def __init__(self, description: str) -> None:
        times = progress.TimeElapsedColumn(), "gone, about", progress.TimeRemainingColumn(), "left"
        columns = description, progress.BarColumn(), progress.TaskProgressColumn(), *times
        super().__init__(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, speed_estimate_period=600
        )
        self._task, self._fraction = self.add_task(description, total=1), 0.0

    def show(self, fraction: float) -> None:
        """Move the bar to the finished fraction, from 0 to 1."""
        if fraction < self._fraction - 1e-9:  # The work has started again, so its earlier speed says nothing.
            self.reset(self._task)
        self._fraction = fraction
        self.update(self._task, completed=fraction)
