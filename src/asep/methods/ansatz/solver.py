"""The solver, which tries a problem's engines in turn until one gives a reliable result, and converts that result."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from asep._numerics.presentation import AsDecimals, Chances, NearTie, Number, Raw, bits_for, presentation_for
from asep._numerics.wide import Wide
from asep._runtime.cached import cached
from asep._runtime.checks import require_memory
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Progress, Relay
from asep.errors import LimitError, Unreliable
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.engine import Engine, Sampler, Words, promised_error, rounding_bound
from asep.methods.ansatz.fallbacks import Attempt, Fallbacks
from asep.methods.ansatz.problem import Operation, Problem
from asep.methods.ansatz.table_sampler import TABLE_SITES, TableSampler
from asep.methods.law import Found

if TYPE_CHECKING:
    from asep.methods.ansatz.transfer.sampler import ColumnSampler

T = TypeVar("T")
Presentation = Any
"""A converter from `presentation_for`."""


class Solver:
    """The results of one problem. Engines are built when they are first needed, and then kept."""

    def __init__(
        self,
        problem: Problem,
        progress: Progress | None,
        fallbacks: Callable[[Problem, Progress], Fallbacks] = Fallbacks,
    ) -> None:
        self.problem, self.progress, self._make_fallbacks = problem, Relay(progress), fallbacks
        self._engines: dict[tuple[Hashable, int | None], Engine] = {}
        self._scalars: dict[tuple[str, bool], Number] = {}
        self._fallbacks = fallbacks(problem, self.progress)
        self._attempts = cache(self._fallbacks.attempts)
        self._present = presentation_for(problem.exact, problem.digits)
        self._attempts(Operation.PROFILE)  # This raises LimitError at once if no engine serves the lattice.

    def share_engines(self, other: Self) -> None:
        """Reuse the engines, and so the results, of another solver of the same lattice."""
        self._engines, self._attempts = other._engines, other._attempts

    def current(self, *, logarithm: bool = False) -> Number:
        return self._scalar("current", lambda engine: engine.current(), logarithm)

    def partition_function(self, *, logarithm: bool = False) -> Number:
        return self._scalar("Z", lambda engine: engine.partition_function(), logarithm)

    @cached
    def densities(self) -> Found[NDArray[Any]]:
        """The profiles of the first-class and of the second-class particles, as two read-only rows."""
        profiles = self._table(Operation.PROFILE, lambda engine: engine.occupations()[1:].copy())
        profiles.value.flags.writeable = False
        return profiles

    @cached
    def vacancies(self) -> NDArray[Any]:
        return self._table(Operation.PROFILE, lambda engine: engine.occupations()[0].copy()).value

    def mean_density(self) -> Number:
        if self.problem.arithmetic == "float":
            return math.fsum(self.densities.value[0]) / self.problem.n
        return self._scalar("mean", lambda engine: engine.occupations()[1].sum() / engine.n, logarithm=False)

    def probability(self, pattern: str) -> Number:
        def ask(engine: Engine, present: Presentation) -> Number:
            return _at_most_one(present, _chance(engine, pattern))

        return self._solve(Operation.PROBABILITY, ask).value

    def likelihood(self, pattern: str, *, only_logarithm: bool = False) -> Found[tuple[Number, Number]]:
        """Return a pattern's probability and its logarithm, which for a likely pattern comes from the complement.

        With `only_logarithm` the probability is NaN, and its digits need not be settled.
        """

        def ask(engine: Engine, present: Presentation) -> tuple[Number, Number]:
            raw = _chance(engine, pattern)
            likely = not isinstance(raw, fmpq) and float(raw.floats() if isinstance(raw, Wide) else raw) > 0.5
            logarithm = present.log_one_minus(engine.complement(pattern)) if likely else present.log_abs(raw)
            return math.nan if only_logarithm else _at_most_one(present, raw), logarithm

        return self._solve(Operation.PROBABILITY, ask)

    def distribution(self) -> Found[NDArray[Any]]:
        self._attempts(Operation.DISTRIBUTION)  # The limit on size is reported before that on memory.
        require_memory(8 * 2**self.problem.n, "the distribution", "ask for the probability of single words")
        return self._table(Operation.DISTRIBUTION, lambda engine: engine.distribution())

    def particle_number(self) -> NDArray[Any]:
        return self._table(Operation.PARTICLE_NUMBER, lambda engine: engine.particle_number()).value

    def log_particle_number(self) -> NDArray[Any]:
        def ask(engine: Engine, present: Presentation) -> NDArray[Any]:
            logarithms = np.array([present.log_abs(chance) for chance in engine.number_chances()])
            if logarithms.dtype != object and logarithms[peak := logarithms.argmax()] > -0.5:
                logarithms[peak] = math.log1p(-np.exp(np.delete(logarithms, peak)).sum()) + 0.0
            return logarithms

        return self._solve(Operation.PARTICLE_NUMBER, ask).value

    def covariance(self, site: int | None = None) -> NDArray[Any]:
        """Return the covariance matrix of the occupations, or the row of `site`, counted from 1."""
        if site is not None:
            return self._after_profile(Operation.PROFILE, lambda engine: engine.covariance_row(site - 1), 1)
        self._attempts(Operation.COVARIANCE)
        require_memory(24 * self.problem.n**2, "the covariance matrix", "ask for one site's row")
        if self.problem.r:
            return self._table(Operation.PROFILE, self._covariance_by_rows).value
        return self._after_profile(Operation.COVARIANCE, lambda engine: engine.covariance(), self.problem.n / 10)

    def words(self, count: int, rng: "np.random.Generator", into: Words | None = None) -> Iterator[Words]:
        """Yield samples in batches, as `Sampler.words` does."""
        share = 0 if "sampler" in vars(self) else self._fallbacks.sampler_share(count)
        with self.progress.between(0, share):
            batches = self.sampler.words(count, rng, into)
        while True:
            with self.progress.between(share, 1):
                batch = next(batches, None)
            if batch is None:
                return
            yield batch

    @cached
    def sampler(self) -> Sampler:
        """The sampler of words. It works in floats, whatever the arithmetic of the other results."""
        problem = self.problem
        if problem.arithmetic != "float":
            return Solver(replace(problem, exact=False, digits=None), self.progress, self._make_fallbacks).sampler
        has_table = problem.n <= TABLE_SITES and not problem.r and self._make_fallbacks is Fallbacks
        if has_table and problem.method != "transfer":
            return TableSampler(*self.distribution(), problem.n)
        return self._solve(Operation.SAMPLING, lambda engine, _: engine.sampler()).value

    @cached
    def tableau_sampler(self) -> "ColumnSampler":
        if refusal := replace(self.problem, exact=False, digits=None).transfer_refusal(Operation.SAMPLING):
            raise refusal
        from asep.methods.ansatz.transfer.floats import FloatTransfer

        return FloatTransfer(self.problem, self.progress).sampler()

    def _covariance_by_rows(self, engine: Engine) -> Chances:
        n, rows = engine.n, []
        for index in range(n):
            with self.progress.between(index / n, (index + 1) / n):
                rows.append(engine.covariance_row(index))
        # Of the two values of an entry, that given the site with the smaller variance has the smaller error.
        matrix = np.array(rows)
        ranks = matrix.diagonal().argsort(kind="stable").argsort()
        return np.where(ranks[:, np.newaxis] <= ranks, matrix, matrix.T)

    def _table(self, operation: Operation, ask: Callable[[Engine], Chances]) -> Found[NDArray[Any]]:
        return self._solve(operation, lambda engine, present: present.array(ask(engine)))

    def _after_profile(self, operation: Operation, ask: Callable[[Engine], Chances], profiles: float) -> NDArray[Any]:
        """Compute the profile, and then a result that needs it and costs as much as `profiles` more of them."""

        def in_turn(engine: Engine) -> Chances:
            with self.progress.between(0, 1 / (1 + profiles)):
                engine.occupations()
            with self.progress.between(1 / (1 + profiles), 1):
                return ask(engine)

        return self._table(operation, in_turn).value

    def _scalar(self, name: str, ask: Callable[[Engine], Raw], logarithm: bool) -> Number:
        def presented(engine: Engine, present: Presentation) -> Number:
            raw = ask(engine)
            value: Number = present.log_abs(raw) if logarithm else present.value(raw)
            if logarithm and isinstance(raw, Wide) and self._too_near_zero(raw.log_abs()):
                # With digits the precision rises until the logarithm itself is accurate.
                with suppress(LimitError):
                    in_digits = Solver(replace(self.problem, digits=17), self.progress, self._make_fallbacks)
                    return float(in_digits._scalar(name, ask, logarithm=True))
            return value

        if (name, logarithm) not in self._scalars:
            self._scalars[name, logarithm] = self._solve(Operation.PROFILE, presented).value
        return self._scalars[name, logarithm]

    def _too_near_zero(self, logarithm: float) -> bool:
        """Return whether rounding a value in floats may cost its logarithm more than the promised relative error."""
        return abs(logarithm) * promised_error(self.problem.n) < 2 * rounding_bound(self.problem.n)

    def _solve(self, operation: Operation, ask: Callable[[Engine, Presentation], T]) -> Found[T]:
        """Return the answer of the first engine that gives a reliable one, or raise LimitError with the reasons."""
        reasons: list[str] = []
        tie: Attempt | None = None
        for attempt in self._attempts(operation):
            if tie and not self._may_break_tie(tie, attempt):
                continue
            try:
                return self._try(attempt, ask, self._present)
            except NearTie:
                tie = attempt
            except Unreliable as reason:
                reasons.append(str(reason))
        if tie:
            with suppress(Unreliable):
                return self._try(tie, ask, AsDecimals(self._present.digits, assume_ties=True))
        # The first reason is the cause. The last says why more precision did not help.
        reasons = reasons[:1] + [reason for reason in reasons if reason][-1:]
        if self._make_fallbacks is Fallbacks and (refusal := self.problem.transfer_refusal(operation)):
            reasons.append(str(refusal))
        raise LimitError(f"no reliable result: {'; '.join(filter(None, dict.fromkeys(reasons)))}")

    def _may_break_tie(self, tie: Attempt, attempt: Attempt) -> bool:
        """Return whether an attempt is worth trying after a near tie: it is exact, or that engine with more bits."""
        most = self._present.bits + bits_for(engine_limits.TIE_DIGITS + 100)
        return attempt.bits is None or (attempt.name == tie.name and attempt.bits <= most)

    def _try(self, attempt: Attempt, ask: Callable[[Engine, Presentation], T], present: Presentation) -> Found[T]:
        name, build, bits, lost_bits = attempt
        with working_precision(bits and bits + lost_bits()), np.errstate(under="ignore"):
            engine = self._engines.get((name, bits)) or self._engines.setdefault((name, bits), build())
            return Found(ask(engine, present), engine.method)


def _chance(engine: Engine, pattern: str) -> Raw:
    return engine.probability(pattern) if pattern.strip("*") else fmpq(1)


def _at_most_one(present: Presentation, chance: Raw) -> Number:
    value: Number = present.value(chance)
    return min(value, 1.0) if isinstance(value, float) else value
