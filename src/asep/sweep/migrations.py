"""The sweeps of asep 0.1 to 0.3: their columns, their fingerprints, and the rows in their journals.

Their rows were lists, and their fingerprints hashed all their columns. Nothing else knows these layouts.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress

from asep._runtime.cached import cached
from asep.errors import AsepError
from asep.process.parameters import OF_A_MODEL, PARAMETERS
from asep.sweep.columns import Cells, Row, with_carried
from asep.sweep.points import Point, Points
from asep.sweep.simulated import SimulatedStudy
from asep.sweep.study import Study
from asep.sweep.template import LATTICE_DEFAULTS

_OF_A_MODEL = "current", "log_abs_current", "mean_density", "middle_density"
_SOLVED = "current", "mean_density", "middle_density"
_FLOWS = "exit_current", "particles", "residence_time"


def _with_errors(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"{name}{end}" for name in names for end in ("", "_error"))


def trailing_columns(header: Sequence[str]) -> tuple[str, ...]:
    """Return the columns that version 0.3 wrote after the carried ones, for genes and for Langmuir kinetics."""
    return next((names for names in (_with_errors(_FLOWS), _FLOWS) if tuple(header[-len(names) :]) == names), ())


class EarlierSweep:
    """A sweep of today as the earlier versions would have stored it."""

    def __init__(self, study: Study, points: Points) -> None:
        self._study, self._points, self._settings = study, points, study.settings()
        parameters, fluctuations, template = study.parameters, study.fluctuations, study.template
        self._flows: tuple[str, ...] = _FLOWS
        if isinstance(study, SimulatedStudy):
            self.columns = [*parameters, *_with_errors(_SOLVED), *fluctuations, *study.provenance, "warnings", "error"]
            self._flows = _with_errors(_FLOWS)
        elif template.defaults == LATTICE_DEFAULTS and parameters == tuple(PARAMETERS) and _has_only_six_rates(points):
            self.columns, self._settings = [*OF_A_MODEL, *_OF_A_MODEL, *fluctuations, "phase", "method", "error"], ""
        else:
            phase, warnings = ["phase"] if "update" in parameters else [], ["warnings"] if "gene" in parameters else []
            self.columns = [*parameters, *_SOLVED, *fluctuations, *phase, "method", "inputs", *warnings, "error"]

    @cached
    def fingerprint(self) -> str:
        """The fingerprint in its journal."""
        return self._points.summary(repr(with_carried(self.columns, self._points.carried)) + self._settings).fingerprint

    def row(self, point: Point, stored: list[str], has_checksum: bool) -> Row | None:
        """Return a row of its journal in today's form, or None if today's version reads the point's gene otherwise.

        Raises ValueError if a row without a checksum is seen to be damaged.
        """
        own, width = len(self.columns), len(self.columns) + len(point.carried)
        cells, carried, rest = dict(zip(self.columns, stored[:own], strict=True)), stored[own:width], stored[width:]
        if not has_checksum and not (self._study.recognises(point, cells, stored[own:]) and _is_consistent(cells)):
            raise ValueError(stored)
        if len(rest) >= len(self._flows):
            cells |= zip(self._flows, rest, strict=False)
            rest = rest[len(self._flows) :]
        if point.gene and cells["mean_density"] and cells["n"] != self._sites(point):
            return None  # They ran some genes that are now refused, and gave one with no stop codon a site fewer.
        return Row(self._study.known(point) | cells, carried, *rest)

    def _sites(self, point: Point) -> str | None:
        """Return the cell of the point's n, or None if its lattice is refused."""
        with suppress(AsepError):
            return str(self._study.template.lattice(point).n)
        return None


def _has_only_six_rates(points: Points) -> bool:
    return set(points.names) <= set(OF_A_MODEL)


def _is_consistent(cells: Cells) -> bool:
    """Return whether the numbers in a row of version 0.1 can be read, and agree with each other."""
    if not all(isinstance(cell, str) for cell in cells.values()):
        return False
    if not any(texts := [cells[name] for name in _OF_A_MODEL]):
        return True
    current, logarithm, mean, middle = (float(text or "-inf") for text in texts)
    agrees = logarithm < 700 and math.isclose(abs(current), math.exp(logarithm), rel_tol=1e-12, abs_tol=1e-320)
    return agrees and all(0 <= density <= 1 + 1e-9 for density in (mean, middle))
