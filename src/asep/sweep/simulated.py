"""A simulation of any lattice or particle system at each point."""

import hashlib
import math
import warnings
from dataclasses import dataclass

from asep.core.errors import MixingWarning
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, to_float_rate
from asep.core.randomness import SEED_BITS
from asep.core.words import WordLike, read_word
from asep.dynamics.simulation import read_length, simulate
from asep.dynamics.simulator.effort import least_activity, refuse_hops
from asep.dynamics.start_words import word_of
from asep.dynamics.starts import read_start
from asep.process import limits
from asep.process.updates import require_whole_steps
from asep.process.words import words_of
from asep.questions import Questions
from asep.sweep.of_lattices import FLOWS, LatticeStudy, middle_of
from asep.sweep.points import Point
from asep.sweep.profiles import packed_profile
from asep.sweep.study import Cells, number_cell
from asep.system import ParticleSystem

ESTIMATED = tuple(f"{name}{end}" for name in ("current", "mean_density", "middle_density") for end in ("", "_error"))
ESTIMATED_FLOWS = tuple(f"{name}{end}" for name in FLOWS for end in ("", "_error"))
RUN_COLUMNS = "time", "burn_in", "replicas", "seed", "point_seed"
# With a precision, each point finds its own time and burn-in.
GOAL_COLUMNS = "precision", "longest_time", "least_burn_in"

_SITE_TIME_A_TASK = 5e8
_CROSSINGS = 1_000
_SMALL_SITES = 100_000


@dataclass(frozen=True)
class Run:
    """The arguments of `simulate` that all points share."""

    time: float | None
    burn_in: float | None
    replicas: int
    initial: str | None
    precision: float | None

    @property
    def chooses_burn_in(self) -> bool:
        """Whether each point chooses its burn-in, though its time is given."""
        return self.burn_in is None and self.initial is None and not self.precision


def read_run(
    time: NumberLike | None,
    precision: NumberLike | None,
    burn_in: NumberLike | None,
    replicas: int | None,
    initial: WordLike | None,
    lattice: object,
) -> Run:
    span, goal = read_length(time, precision)
    count = whole_number(1 if replicas is None else replicas, "the number of replicas", 1)
    at_most(count, limits.REPLICAS, "the number of replicas is limited to")
    if initial is not None and isinstance(lattice, ParticleSystem):
        word = (
            initial
            if isinstance(initial, str)
            else words_of(word_of(initial, lattice)[None], lattice.letters, lattice.lanes)[0]
        )
        initial = "".join(word.split())
    elif initial is not None and not (isinstance(initial, str) and initial.isalpha()):
        initial = read_word(initial, second_class=None)
    return Run(span, None if burn_in is None else to_float_rate(burn_in, "the burn-in"), count, initial, goal)


@dataclass(frozen=True)
class SimulatedStudy(LatticeStudy):
    run: Run
    seed: int
    keeps_profiles: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        # The last of them tells a sweep that chooses its burn-in from one that is given the same.
        asked = GOAL_COLUMNS if self.run.precision else GOAL_COLUMNS[-1:] if self.run.chooses_burn_in else ()
        run = *RUN_COLUMNS, *asked
        return (*self.parameters, *ESTIMATED, *self.fluctuations, "hops", *run, "warnings", "error")

    @property
    def last_columns(self) -> tuple[str, ...]:
        return ESTIMATED_FLOWS * self.has_flows

    @property
    def settings(self) -> str:
        run = self.run
        return self._settings(run.time, run.burn_in or 0.0, run.replicas, run.initial, *filter(None, [run.precision]))

    def known(self, point: Point) -> Cells:
        run, burn_in = self.run, self.run.burn_in or 0.0
        if run.precision:
            asked = {"precision": run.precision, "longest_time": run.time, "least_burn_in": burn_in}
        else:
            asked = {"time": run.time, "least_burn_in" if run.chooses_burn_in else "burn_in": burn_in}
        values = asked | {"replicas": run.replicas, "seed": self.seed, "point_seed": self._seed_of(point)}
        return super().known(point) | {name: repr(value) for name, value in values.items() if value is not None}

    def measure(self, point: Point, cells: Cells) -> None:
        lattice = self._described(point, cells)
        with warnings.catch_warnings(action="ignore", category=MixingWarning):
            run = simulate(lattice, **vars(self.run), rng=self._seed_of(point))
        numbers = run.current, run.current_error, run.mean_density, run.mean_density_error
        texts = map(number_cell, (*numbers, middle_of(run.density), middle_of(run.density_error)))
        cells.update(zip(ESTIMATED, texts, strict=True), hops=str(run.hops))
        cells["warnings"] = "; ".join(filter(None, [cells.get("warnings"), *run.warnings]))
        particles = run.n * run.mean_density, run.n * run.mean_density_error
        flows = run.exit_current, run.exit_current_error, *particles, run.residence_time, run.residence_time_error
        cells.update(zip(ESTIMATED_FLOWS, map(number_cell, flows), strict=True))
        if self.keeps_profiles:
            cells["profile"] = packed_profile(run.density, run.density_error)
        cells.update(time=repr(run.time), burn_in=repr(run.burn_in))

    def share_of_a_task(self, point: Point) -> float:
        cells, run = self._cells(point), self.run
        guess = _CROSSINGS * cells + 10 / run.precision**2 if run.precision else math.inf
        duration = (min(run.time or math.inf, guess) + (run.burn_in or 0)) * run.replicas
        return 1 if self.fluctuations else cells * duration / _SITE_TIME_A_TASK

    def is_small(self, point: Point) -> bool:
        exact_work = self.fluctuations or self.run.initial == "stationary"
        return self._cells(point) <= (12 if exact_work else _SMALL_SITES // (10 if self.run.precision else 1))

    def _check(self, lattice: Questions) -> None:
        at_most(lattice.n, limits.SITES, "the simulator is limited to n =")
        burn_in = self.run.burn_in or 0
        require_whole_steps(lattice.update, [self.run.time or 0, burn_in], "the time and the burn-in")
        time = 0 if self.run.precision else self.run.time or 0
        refuse_hops(least_activity(lattice) * (time + burn_in) * self.run.replicas)
        if self.run.initial is not None:
            read_start(self.run.initial, lattice, steady=True)

    def _seed_of(self, point: Point) -> int:
        """It follows from what the point is, and not from its place, its worker or the other points."""
        values = sorted((name, str(value)) for name, value in (self.template.defaults | point.values).items())
        gene = point.gene and tuple(point.gene)
        text = ascii([self.seed, values, gene, point.carried, self.template_digest, self.run.initial])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[: SEED_BITS // 8])
