"""What a sweep needs of its workers, whether they are local or on a cluster."""

from typing import NamedTuple, Protocol

from asep.sweep.points import Point
from asep.sweep.study import Rows

RESUME = "the finished points of a sweep with a file are kept, and the same command resumes"


class Lost(NamedTuple):
    """A task whose worker died."""

    points: list[Point]
    how: str


class Pool(Protocol):
    capacity: int

    def __len__(self) -> int:
        """The tasks that are under way."""

    def submit(self, task: list[Point]) -> None: ...

    def collect(self) -> list[Rows | Lost]:
        """The tasks that have ended, after a wait for one. There may be none."""
