"""A simulation of any lattice at each point."""

import hashlib
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from asep.core.errors import InputError, MixingWarning
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.words import WordLike, read_word
from asep.dynamics.simulation import simulate
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.starts import read_start
from asep.formats.genes import GeneError
from asep.formats.records import inert
from asep.lattice import Lattice
from asep.process import limits
from asep.sweep.points import Point
from asep.sweep.study import Cells, Study, number_cell, value_cell
from asep.sweep.template import Template

ESTIMATED = tuple(f"{name}{end}" for name in ("current", "mean_density", "middle_density") for end in ("", "_error"))
RUN_COLUMNS = "time", "burn_in", "replicas", "seed", "point_seed"

# Below 2^53, so that whatever reads numbers as floats keeps a seed exactly.
SEED_BITS = 48
_SITE_TIME_A_TASK = 5e8
_SMALL_SITES = 100_000
_TRIED_POINTS = 20


@dataclass(frozen=True)
class Run:
    """The arguments of `simulate` that all points share."""

    time: float
    burn_in: float
    replicas: int
    initial: str | None


def read_run(
    time: NumberLike | None, burn_in: NumberLike | None, replicas: int | None, initial: WordLike | None
) -> Run:
    if time is None or not (span := to_float_rate(time, "the time")):
        raise InputError("a simulated sweep needs a positive time (--time), over which each point is averaged")
    count = whole_number(1 if replicas is None else replicas, "the number of replicas", 1)
    at_most(count, limits.REPLICAS, "the number of replicas is limited to")
    if initial is not None and not (isinstance(initial, str) and initial.isalpha()):
        initial = read_word(initial, second_class=None)
    return Run(span, to_float_rate(0 if burn_in is None else burn_in, "the burn-in"), count, initial)


@dataclass(frozen=True)
class SimulatedStudy(Study):
    parameters: tuple[str, ...]
    template: Template
    template_digest: str
    run: Run
    seed: int

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.parameters, *ESTIMATED, *self.fluctuations, "hops", *RUN_COLUMNS, "warnings", "error")

    @property
    def settings(self) -> str:
        defaults = sorted((name, str(value)) for name, value in self.template.defaults.items())
        return ascii([defaults, self.template_digest, *vars(self.run).values()])

    def known(self, point: Point) -> Cells:
        cells = {name: value_cell(value) for name, value in (self.template.defaults | point.values).items()}
        run = self.run.time, self.run.burn_in, self.run.replicas, self.seed, self._seed_of(point)
        cells.update(zip(RUN_COLUMNS, map(repr, run), strict=True))
        return cells if point.gene is None else cells | {"gene": inert(point.gene.name)}

    def lattice(self, point: Point) -> Lattice:
        return self.template.lattice(point)

    def measure(self, point: Point, cells: Cells) -> None:
        lattice = self.lattice(point)
        cells.update(n=str(lattice.n), beta="" if lattice.is_ring else value_cell(lattice.beta))
        with warnings.catch_warnings(action="ignore", category=MixingWarning):
            run = simulate(lattice, **vars(self.run), rng=self._seed_of(point))
        middle = (lattice.n - 1) // 2
        numbers = run.current, run.current_error, run.mean_density, run.mean_density_error
        texts = map(number_cell, (*numbers, run.density[middle], run.density_error[middle]))
        cells.update(zip(ESTIMATED, texts, strict=True), hops=str(run.hops), warnings="; ".join(run.warnings))

    def share_of_a_task(self, point: Point) -> float:
        duration = (self.run.time + self.run.burn_in) * self.run.replicas
        return 1 if self.fluctuations else self._sites(point) * duration / _SITE_TIME_A_TASK

    def is_small(self, point: Point) -> bool:
        exact_work = self.fluctuations or self.run.initial == "stationary"
        return self._sites(point) <= (12 if exact_work else _SMALL_SITES)

    def refuse_hopeless(self, points: Iterable[Point], count: int) -> None:
        """Refuse a sweep that starts past a limit, or a short one with no valid point. Bad genes are for their rows."""
        reasons: list[InputError] = []
        for point in islice(points, _TRIED_POINTS):
            try:
                lattice = self.lattice(point)
                at_most(lattice.n, limits.SITES, "the simulator is limited to n =")
                refuse_hops(least_activity(lattice) * (self.run.time + self.run.burn_in) * self.run.replicas)
                if self.run.initial not in (None, "stationary"):
                    read_start(self.run.initial, lattice)
            except InputError as error:
                reasons += [] if isinstance(error, GeneError) else [error]
        if len(reasons) == count:
            raise reasons[0]

    def _sites(self, point: Point) -> int:
        bases = len(point.gene.sequence or "") if point.gene else 0
        return int((self.template.defaults | point.values).get("n", bases // 3))

    def _seed_of(self, point: Point) -> int:
        """It follows from what the point is, and not from its place, its worker or the other points."""
        values = sorted((name, str(value)) for name, value in (self.template.defaults | point.values).items())
        gene = point.gene and tuple(point.gene)
        text = ascii([self.seed, values, gene, point.carried, self.template_digest, self.run.initial])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[: SEED_BITS // 8])
