"""The engine of one band in discrete time, and the solver that tries it in floats and in balls."""

from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from flint import arb, ctx

from asep._numerics.presentation import Chances, Raw
from asep._numerics.wide import Wide
from asep._runtime.cached import cached
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Progress, Relay
from asep.errors import Unreliable
from asep.methods.ansatz.discrete.equivalent import Equivalent
from asep.methods.ansatz.discrete.shifted import ShiftedForm
from asep.methods.ansatz.discrete.words import weight_in_balls, weight_in_floats
from asep.methods.ansatz.engine import Engine, Sampler, promised_error, rounding_bound
from asep.methods.ansatz.fallbacks import Fallbacks
from asep.methods.ansatz.problem import Problem
from asep.methods.ansatz.solver import Solver
from asep.methods.ansatz.tridiagonal.engine import Build
from asep.methods.ansatz.tridiagonal.floats import FloatWalk, compiled
from asep.methods.ansatz.tridiagonal.form import Form, form_of
from asep.process.updates import Update

_BITS = 128
# The bound on rounding has no room for this on the longest lattices, but the rounding itself is far below its bound.
_HARMLESS_CANCELLATION = 16
_NEGATIVE = "these probabilities give the walk negative steps"


class StepWalk(Engine):
    """The engine of a form's image, built on walks that differ only in their share of the idle weight.

    The walk in floats takes no negative step. If the share that a site wants has one, the nearest share that has none
    is walked, and the difference, which is a multiple of the current, is made up afterwards.
    """

    method = "tridiagonal"

    def __init__(self, build: Build, in_floats: bool, form: Form, rows: int, progress: Progress | None) -> None:
        assert isinstance(form, ShiftedForm)
        self._form, self._rows, self.n, self._progress, self._in_floats = form, rows, form.n, Relay(progress), in_floats
        self._least, self._most = form.sound_shares(rows) if in_floats else (Fraction(0), Fraction(1))
        if self._least > self._most:
            raise Unreliable(_NEGATIVE)
        self._walk = cache(lambda share: build(form.split(share), rows, self._progress))
        self._is_uniform, self._first = form.update in ("forward", "backward"), int(form.hatted.all())

    def current(self) -> Raw:
        current: Any = self._near(self._first).current()
        return current / self._parallel_total if self._form.update == "parallel" else current

    def partition_function(self) -> Raw:
        return self._near(self._first).partition_function()

    def occupations(self, given: str | None = None) -> Chances:
        return self._profile if given is None else self._direct_walk("covariance").occupations(given)

    def probability(self, pattern: str) -> Raw:
        if self._is_uniform and self._is_sound(self._first):
            return self._near(self._first).probability(pattern)
        form, weigh = self._form, weight_in_floats if self._in_floats else weight_in_balls
        with self._progress.between(0, 0.2):
            total: Any = self._total
        with self._progress.between(0.2, 1):
            chance: Raw = weigh(form, self._rows, pattern, self._progress) / total
        return chance

    def complement(self, pattern: str) -> Raw:
        if self._is_uniform and self._is_sound(self._first):
            return self._near(self._first).complement(pattern)
        if not isinstance(chance := self.probability(pattern), Wide):
            return 1 - chance
        if (rest := 1 - chance.floats()) * promised_error(self.n) < 2 * rounding_bound(self.n):
            raise Unreliable("the pattern is all but certain")
        return Wide.scaled(rest)

    def pairs(self, marks: str) -> Chances:
        return self._direct_walk("covariance").pairs(marks)

    def particle_number(self) -> Chances:
        return self._direct_walk("particle number").particle_number()

    def number_chances(self) -> list[Raw]:
        return self._direct_walk("particle number").number_chances()

    def distribution(self) -> Chances:
        return self._direct_walk("distribution").distribution()

    def sampler(self) -> Sampler:
        from asep.methods.ansatz.discrete.samplers import IdleSampler, LetterSampler

        walk, form = self._near(self._first), self._form
        if self._is_uniform and self._is_sound(self._first):
            try:
                return walk.sampler()
            except Unreliable:
                pass
        elif self._is_sound(0) and self._is_sound(1) and type(walk) is FloatWalk:
            positive = walk.only_part(compiled())
            if positive is not None:
                return IdleSampler(form, positive, self._progress)
        assert form.update != "parallel"
        return LetterSampler(form, self._rows, self._progress)

    def _is_sound(self, share: int) -> bool:
        """Return whether this share of the idle weight can be walked: in floats, whether it has no negative step."""
        return self._least <= share <= self._most

    def _nearest(self, share: int) -> Fraction:
        return min(max(Fraction(share), self._least), self._most)

    def _near(self, share: int) -> Engine:
        return self._walk(self._nearest(share))

    def _direct_walk(self, result: str) -> Engine:
        """Return the walk whose letters are those of the words. Raise `Unreliable`, naming `result`, if none is."""
        if not self._is_uniform:
            raise Unreliable(f"the {self._form.update} update has its {result} only on a small lattice")
        if not self._is_sound(self._first):
            raise Unreliable(_NEGATIVE)
        return self._near(self._first)

    @cached
    def _idle_chance(self) -> Any:
        current = self._near(self._first).current()
        return abs(float(current.floats()) if isinstance(current, Wide) else current)

    @cached
    def _parallel_total(self) -> Any:
        """The total weight in the parallel update, divided by that in the backward update."""
        return Wide.scaled(1 + self._idle_chance) if self._in_floats else 1 + self._idle_chance

    @cached
    def _total(self) -> Any:
        """The total weight of all words, in the walk's unit of time."""
        total: Any = self.partition_function()
        with working_precision(_BITS if self._in_floats else ctx.prec):
            unit = self._form.scalars(arb(0), arb(1))[1]
        total /= Wide.from_ball(unit) if self._in_floats else unit
        return total * self._parallel_total if self._form.update == "parallel" else total

    @cached
    def _profile(self) -> Chances:
        wanted = self._form.hatted
        profile, is_lost = self._from_walk(self._first, wanted)
        if self._form.update == "sublattice" and is_lost[wanted].any():
            with self._progress.between(1, 1):
                other, also_lost = self._from_walk(1, wanted)
            profile, is_lost = np.where(wanted, other, profile), np.where(wanted, also_lost, is_lost)
        if is_lost.any():
            raise Unreliable(_NEGATIVE)
        if self._form.update == "parallel":
            profile[0] += self._idle_chance
            profile /= 1 + self._idle_chance
        return profile

    def _from_walk(self, share: int, wanted: np.typing.NDArray[np.bool]) -> tuple[Chances, np.typing.NDArray[np.bool]]:
        """Return the profile corrected to the share that each site wants, and a mask of where that cancels too much."""
        profile, walked = self._near(share).occupations().copy(), self._nearest(share)
        if not self._in_floats:
            return profile, wanted != share
        moved = np.where(wanted, float(1 - walked), float(-walked)) * self._idle_chance
        profile[0] += moved
        profile[1] -= moved
        rest = np.where(moved > 0, profile[1], profile[0])
        most = max(promised_error(self.n) / (4 * rounding_bound(self.n)), _HARMLESS_CANCELLATION)
        return profile, (moved != 0) & (rest * most < np.abs(moved))


class _Fallbacks(Fallbacks):
    def _engine_of(self, build: Build, *, in_floats: bool) -> Build:
        return partial(StepWalk, build, in_floats)


def solver_for(
    equivalent: Equivalent, update: Update, n: int, r: int, digits: int | None, progress: Progress | None
) -> Solver | None:
    """Return the solver, or None if there is no walk: if nothing hops, or at most one site is not second-class."""
    problem = Problem(equivalent.rates, n, r, False, digits, "auto")
    if not equivalent.plus:
        return Solver(problem, progress)
    if (form := form_of(problem.rates, n, r)) is None or not form.flow:
        return None
    shifted = ShiftedForm(form.model, n, r, form.exchanged, form.mirrored, equivalent, update)
    return Solver(replace(problem, method="tridiagonal"), progress, partial(_Fallbacks, only=shifted))
