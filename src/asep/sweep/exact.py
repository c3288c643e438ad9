"""The exact stationary state of a model at each point."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from asep.core.errors import AsepError
from asep.core.rates import RATE_NAMES
from asep.lattice import Lattice
from asep.model import Model
from asep.process.parameters import OF_A_MODEL
from asep.sweep.parameters import DEFAULTS
from asep.sweep.points import Point
from asep.sweep.study import Cells, Study, number_cell, value_cell

MEASURED = "current", "log_abs_current", "mean_density", "middle_density"

_SITES_A_TASK = 4_000


@dataclass(frozen=True)
class ExactStudy(Study):
    @property
    def columns(self) -> tuple[str, ...]:
        return (*OF_A_MODEL, *MEASURED, *self.fluctuations, "phase", "method", "error")

    def known(self, point: Point) -> Cells:
        return {name: value_cell(value) for name, value in (DEFAULTS | point.values).items()}

    def lattice(self, point: Point) -> Lattice:
        model, n, r = _problem(point)
        return Lattice(n, **vars(model), second_class=r)

    def measure(self, point: Point, cells: Cells) -> None:
        model, n, r = _problem(point)
        with suppress(AsepError):  # One or two sites can have a state where a long lattice has none.
            cells["phase"] = "" if r else model.phase().name
        state = model.stationary(n, second_class=r)
        density = state.density
        numbers = state.current, state.log_abs_current, math.fsum(density) / n, density[(n - 1) // 2]
        cells.update(zip(MEASURED, map(number_cell, numbers), strict=True), method=state.method)

    def share_of_a_task(self, point: Point) -> float:
        return 1 if self.fluctuations or point.values.get("second_class") else int(point.values["n"]) / _SITES_A_TASK

    def is_small(self, point: Point) -> bool:
        n, r = point.values["n"], point.values.get("second_class", 0)
        return n * (r + 1) <= (12 if self.fluctuations else _SITES_A_TASK)


def is_consistent(row: Sequence[str]) -> bool:
    """What can be checked of a row that has no checksum: that it reads, and that its numbers agree."""
    texts = row[len(OF_A_MODEL) : len(OF_A_MODEL) + len(MEASURED)]
    if not any(texts):
        return True
    try:
        current, logarithm, mean, middle = (float(text or "-inf") for text in texts)
        agrees = math.isclose(abs(current), math.exp(logarithm), rel_tol=1e-12, abs_tol=1e-320)
    except (ValueError, OverflowError):
        return False
    return agrees and all(0 <= density <= 1 + 1e-9 for density in (mean, middle))


def _problem(point: Point) -> tuple[Model, int, int]:
    values = DEFAULTS | point.values
    return Model(**{name: values[name] for name in RATE_NAMES}), int(values["n"]), int(values["second_class"])
