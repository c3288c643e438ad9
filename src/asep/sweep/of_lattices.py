"""What the studies of any lattice or particle system share, and the one that solves each point."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from asep.core.errors import AsepError, InputError
from asep.dynamics.lattice_state import stationary_state
from asep.formats.genes import GeneError
from asep.formats.records import inert
from asep.lattice import Lattice
from asep.numerics.wide import Floats
from asep.process.updates import CONTINUOUS
from asep.questions import Questions
from asep.sweep.points import Point
from asep.sweep.study import Cells, Study, number_cell, value_cell
from asep.sweep.template import SystemTemplate, Template

_TRIED_POINTS = 20
_SMALL_CELLS = 8
_SOLVED = "current", "mean_density", "middle_density"
FLOWS = "exit_current", "particles", "residence_time"


@dataclass(frozen=True)
class LatticeStudy(Study):
    parameters: tuple[str, ...]
    template: Template | SystemTemplate
    template_digest: str
    has_flows: bool = field(default=False, kw_only=True)
    """Whether it is of genes, or has Langmuir kinetics."""

    def known(self, point: Point) -> Cells:
        cells = {name: value_cell(value) for name, value in (self.template.defaults | point.values).items()}
        cells |= {} if self.template.update == CONTINUOUS else {"update": self.template.update}
        return cells if point.gene is None else cells | {"gene": inert(point.gene.name)}

    def lattice(self, point: Point) -> Questions:
        return self.template.lattice(point)

    def refuse_hopeless(self, points: Iterable[Point], count: int) -> None:
        """Refuse a sweep that starts past a limit, or a short one with no valid point. Bad genes are for their rows."""
        reasons: list[InputError] = []
        for point in islice((point for point in points if not point.missing), _TRIED_POINTS):
            try:
                self._check(self.lattice(point))
            except InputError as error:
                reasons += [] if isinstance(error, GeneError) else [error]
        if len(reasons) == count:
            raise reasons[0]

    def gene_lengths(self, points: Iterable[Point]) -> Cells:
        """Return the cell "n" by the cell "gene", for each gene that can be run."""
        lengths: Cells = {}
        for point in points:
            if point.gene and not point.missing and inert(point.gene.name) not in lengths:
                with suppress(AsepError):
                    lengths[inert(point.gene.name)] = str(self.lattice(point).n)
        return lengths

    @abstractmethod
    def _check(self, lattice: Questions) -> None: ...

    def _settings(self, *more: object) -> str:
        defaults = sorted((name, str(value)) for name, value in self.template.defaults.items())
        return ascii([defaults, self.template_digest, *more])

    def _described(self, point: Point, cells: Cells) -> Questions:
        """A point's lattice, which fills in what follows from its gene or its hop rates."""
        if isinstance(lattice := self.lattice(point), Lattice):
            cells.update(n=str(lattice.n), beta="" if lattice.is_ring else value_cell(lattice.beta))
        if isinstance(self.template, Template) and (gene := self.template.codons(point)):
            cells["warnings"] = "; ".join(gene.remarks())
        return lattice

    def _cells(self, point: Point) -> int:
        bases = len(point.gene.sequence or "") if point.gene else 0
        lanes = self.template.system.lanes if isinstance(self.template, SystemTemplate) else 1
        return int((self.template.defaults | point.values).get("n", bases // 3)) * lanes


@dataclass(frozen=True)
class SolvedStudy(LatticeStudy):
    @property
    def columns(self) -> tuple[str, ...]:
        phase = ["phase"] * (self.template.update != CONTINUOUS)
        warnings = ["warnings"] * ("gene" in self.parameters)
        return (*self.parameters, *_SOLVED, *self.fluctuations, *phase, "method", "inputs", *warnings, "error")

    @property
    def last_columns(self) -> tuple[str, ...]:
        return FLOWS * self.has_flows

    @property
    def settings(self) -> str:
        return self._settings()

    def known(self, point: Point) -> Cells:
        """The rules, the rates by site and the gene are in no other cell, yet tell one sweep from another."""
        text = ascii([self.template_digest, point.gene and tuple(point.gene)])
        return super().known(point) | {"inputs": f"sha{hashlib.sha256(text.encode()).hexdigest()[:16]}"}

    def measure(self, point: Point, cells: Cells) -> None:
        lattice = self._described(point, cells)
        if isinstance(lattice, Lattice) and "phase" in self.columns:
            with suppress(AsepError):  # It has none, or the steady state says why not.
                cells["phase"] = lattice.phase().name
        state = stationary_state(lattice)
        numbers = state.current, state.mean_density, middle_of(state.density)
        cells.update(
            zip(_SOLVED, map(number_cell, numbers), strict=True), method=state.method, error="; ".join(state.warnings)
        )
        if self.has_flows:
            flows = state.exit_current, float(state.density.sum()), state.residence_time
            cells.update(zip(FLOWS, map(number_cell, flows), strict=True))

    def share_of_a_task(self, point: Point) -> float:
        return 0.1 if self.is_small(point) and not self.fluctuations else 1

    def is_small(self, point: Point) -> bool:
        return self._cells(point) <= _SMALL_CELLS

    def _check(self, lattice: Questions) -> None:
        """What is too large to solve says so in its row."""


def middle_of(profile: Floats) -> float:
    """With lanes it is their mean, which for errors is at least the error of the mean."""
    return float(profile[..., (profile.shape[-1] - 1) // 2].mean())
