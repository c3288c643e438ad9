"""A simulation of any lattice or particle system at each point."""

import hashlib
import warnings
from dataclasses import dataclass

from asep.core.errors import InputError, MixingWarning
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.randomness import SEED_BITS
from asep.core.words import WordLike, read_word
from asep.dynamics.simulation import simulate
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.starts import read_start
from asep.process import limits
from asep.questions import Questions
from asep.sweep.of_lattices import LatticeStudy, middle_of
from asep.sweep.points import Point
from asep.sweep.study import Cells, number_cell
from asep.system import ParticleSystem

ESTIMATED = tuple(f"{name}{end}" for name in ("current", "mean_density", "middle_density") for end in ("", "_error"))
RUN_COLUMNS = "time", "burn_in", "replicas", "seed", "point_seed"

_SITE_TIME_A_TASK = 5e8
_SMALL_SITES = 100_000


@dataclass(frozen=True)
class Run:
    """The arguments of `simulate` that all points share."""

    time: float
    burn_in: float
    replicas: int
    initial: str | None


def read_run(
    time: NumberLike | None, burn_in: NumberLike | None, replicas: int | None, initial: WordLike | None, lattice: object
) -> Run:
    if time is None or not (span := to_float_rate(time, "the time")):
        raise InputError("a simulated sweep needs a positive time (--time), over which each point is averaged")
    count = whole_number(1 if replicas is None else replicas, "the number of replicas", 1)
    at_most(count, limits.REPLICAS, "the number of replicas is limited to")
    if initial is not None and isinstance(lattice, ParticleSystem):
        initial = "".join(initial.split()) if isinstance(initial, str) else read_start(initial, lattice, steady=True)[0]
    elif initial is not None and not (isinstance(initial, str) and initial.isalpha()):
        initial = read_word(initial, second_class=None)
    return Run(span, to_float_rate(0 if burn_in is None else burn_in, "the burn-in"), count, initial)


@dataclass(frozen=True)
class SimulatedStudy(LatticeStudy):
    run: Run
    seed: int

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.parameters, *ESTIMATED, *self.fluctuations, "hops", *RUN_COLUMNS, "warnings", "error")

    @property
    def settings(self) -> str:
        return self._settings(*vars(self.run).values())

    def known(self, point: Point) -> Cells:
        run = self.run.time, self.run.burn_in, self.run.replicas, self.seed, self._seed_of(point)
        return super().known(point) | dict(zip(RUN_COLUMNS, map(repr, run), strict=True))

    def measure(self, point: Point, cells: Cells) -> None:
        lattice = self._described(point, cells)
        with warnings.catch_warnings(action="ignore", category=MixingWarning):
            run = simulate(lattice, **vars(self.run), rng=self._seed_of(point))
        numbers = run.current, run.current_error, run.mean_density, run.mean_density_error
        texts = map(number_cell, (*numbers, middle_of(run.density), middle_of(run.density_error)))
        cells.update(zip(ESTIMATED, texts, strict=True), hops=str(run.hops), warnings="; ".join(run.warnings))

    def share_of_a_task(self, point: Point) -> float:
        duration = (self.run.time + self.run.burn_in) * self.run.replicas
        return 1 if self.fluctuations else self._cells(point) * duration / _SITE_TIME_A_TASK

    def is_small(self, point: Point) -> bool:
        exact_work = self.fluctuations or self.run.initial == "stationary"
        return self._cells(point) <= (12 if exact_work else _SMALL_SITES)

    def _check(self, lattice: Questions) -> None:
        at_most(lattice.n, limits.SITES, "the simulator is limited to n =")
        refuse_hops(least_activity(lattice) * (self.run.time + self.run.burn_in) * self.run.replicas)
        if self.run.initial is not None:
            read_start(self.run.initial, lattice, steady=True)

    def _seed_of(self, point: Point) -> int:
        """It follows from what the point is, and not from its place, its worker or the other points."""
        values = sorted((name, str(value)) for name, value in (self.template.defaults | point.values).items())
        gene = point.gene and tuple(point.gene)
        text = ascii([self.seed, values, gene, point.carried, self.template_digest, self.run.initial])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[: SEED_BITS // 8])
