"""The column transfer's engine in floats."""

from asep._numerics.presentation import Chances
from asep._runtime.checks import require_memory
from asep._runtime.work import Progress
from asep.methods.ansatz.passes import Passes
from asep.methods.ansatz.problem import Problem
from asep.methods.ansatz.transfer.columns import FloatColumns
from asep.methods.ansatz.transfer.sampler import ColumnSampler

_BYTES_AN_ENTRY = 16
_BYTES_A_VECTOR = 500


class FloatTransfer(Passes):
    def __init__(self, problem: Problem, progress: Progress | None) -> None:
        n, r = problem.n, problem.r
        _require_room((r + 1) * (n - r + 1) * (_BYTES_AN_ENTRY * (n - r) + _BYTES_A_VECTOR))
        self._columns = FloatColumns(problem.rates, n, r)
        super().__init__(self._columns, n, r, progress)

    def pairs(self, marks: str) -> Chances:
        _require_room(4 * _BYTES_AN_ENTRY * self.n**2)
        return super().pairs(marks)

    def particle_number(self) -> Chances:
        _require_room(4 * _BYTES_AN_ENTRY * self.n**2)
        return super().particle_number()

    def sampler(self) -> ColumnSampler:
        layers = [layer for _, layer in self.suffixes(self._any)]
        return ColumnSampler(self._columns.weights, layers[::-1], self.r, self._progress)


def _require_room(size: int) -> None:
    require_memory(size, "the column transfer", "take a shorter lattice")
