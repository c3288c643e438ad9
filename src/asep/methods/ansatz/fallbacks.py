"""Which engines are tried for a result, fastest first, and what each may cost."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flint import ctx

from asep._numerics.presentation import AsDecimals, bits_for
from asep._runtime.cached import cached
from asep._runtime.work import Progress
from asep.errors import InputError, LimitError, Unreliable
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.closed_form.independent import Independent
from asep.methods.ansatz.closed_form.symmetric import Symmetric
from asep.methods.ansatz.engine import Engine
from asep.methods.ansatz.objects import require_room_for
from asep.methods.ansatz.passes import Passes
from asep.methods.ansatz.problem import Operation, Problem
from asep.methods.ansatz.transfer.rings import RingColumns
from asep.methods.ansatz.tridiagonal import cost
from asep.methods.ansatz.tridiagonal.balls import ball_walk
from asep.methods.ansatz.tridiagonal.cancellation import Loss, expected_loss
from asep.methods.ansatz.tridiagonal.engine import Build, Tridiagonal
from asep.methods.ansatz.tridiagonal.floats import FloatWalk
from asep.methods.ansatz.tridiagonal.form import Form, form_of
from asep.methods.ansatz.tridiagonal.settled import SettledWalk

# Up to this many entries, a pass in balls is faster than importing Numba or forecasting the cancellation.
_LITTLE_WORK = 6_000
# A pass in floats of more entries takes long enough to ask first whether it can succeed.
_WORTH_A_FORECAST = 10**8
_LISTED_SITES = 12
_MORE_DIGITS = 0, 300, engine_limits.TIE_DIGITS, 30_000


class Attempt(NamedTuple):
    """An engine that is built only if its turn comes, and the precision that its balls need."""

    name: Hashable
    """Attempts with the same name and bits share one engine."""
    build: Callable[[], Engine]
    bits: int | None = None
    lost_bits: Callable[[], int] = lambda: 0
    """Returns the bits that are expected to cancel, which are added to `bits`."""


class Fallbacks:
    """Lists the engines to try for a problem. It raises InputError if the forced method does not apply."""

    def __init__(self, problem: Problem, progress: Progress | None, only: Form | None = None) -> None:
        """With `only`, no engine is tried but the walk of that form."""
        self._problem, self._progress, self._walks_only = problem, progress, only is not None
        rates = problem.rates
        if problem.method != "transfer":
            problem.require_size(Operation.PROFILE)
        self._symmetric = rates.q == rates.u != 0 and not problem.r
        self._form = only
        if only is None and not problem.exact and problem.method != "transfer":
            self._form = form_of(rates, problem.n, problem.r)
        if obstacle := self._obstacle():
            raise InputError(f"the method {problem.method!r} does not apply: {obstacle}")

    def attempts(self, operation: Operation) -> list[Attempt]:
        """Return the engines to try for an operation, in order. Raise LimitError if it is past the limits of all."""
        problem = self._problem
        # A fast engine that is forced gives the results that every engine has. The others take whichever serves.
        may_force = self._walks_only or operation in (Operation.PROFILE, Operation.PROBABILITY)
        forced = problem.method if may_force else "auto"
        refusal = problem.transfer_refusal(operation)
        transfers = [] if refusal or forced in ("tridiagonal", "closed-form") else list(self._transfers(operation))
        if self._form is None and forced != "closed-form":
            if refusal:
                raise refusal
            return transfers
        problem.require_size(operation)
        closed = list(self._closed_forms()) if self._symmetric and forced != "tridiagonal" else []
        if self._form is None or forced == "closed-form":
            return closed
        try:
            quick, slow, precise = self._walks(self._form, operation)
        except LimitError:
            if not closed + transfers:
                raise
            return closed + transfers
        if problem.digits is None:
            # With many second-class particles the walk has more layers than a cut of the transfer can have.
            crowded = 4 * problem.n * problem.r > (problem.n - problem.r + 1) ** 3 > 0 and problem.n > 500
            return closed + (transfers + quick if crowded else quick + transfers) + slow + precise
        if forced == "auto" and not problem.r:
            precise.insert(1, Attempt("independent", partial(Independent, problem.rates, problem.n)))
        return closed + precise + transfers

    def sampler_share(self, count: int) -> float:
        """Return roughly what fraction of the time for `count` samples goes to setting up their sampler."""
        if self._form is None:
            setup = self._problem.n**2 / 5
            return setup / (setup + 8 * count)
        one_pass = cost.first_band(self._form) + 50
        return 2 * one_pass / (3 * one_pass + 8 * count)

    def _obstacle(self) -> str | None:
        problem = self._problem
        if problem.method in ("auto", "transfer"):
            return None
        if problem.exact:
            return "only the transfer gives exact rationals"
        if problem.method == "closed-form":
            return None if self._symmetric else "there is a closed form only for q = u > 0, and one species"
        return None if self._form else "the walk needs hops, and a site that is not second-class; use the transfer"

    def _precisions(self, work: int) -> list[int]:
        """Return the precisions to try for guaranteed digits, if a pass has `work` entries."""
        least = AsDecimals(self._problem.digits or 0).bits + 32
        rising = (least + bits_for(digits) for digits in _MORE_DIGITS)
        return [bits for bits in rising if bits == least or work * bits <= engine_limits.DIGITS_WORK]

    def _closed_forms(self) -> Iterator[Attempt]:
        problem = self._problem
        for bits in [None] if problem.digits is None else self._precisions(problem.n):
            yield Attempt("closed form", partial(Symmetric, problem.rates, problem.n, bits, self._progress), bits)

    def _walks(self, form: Form, operation: Operation) -> tuple[list[Attempt], list[Attempt], list[Attempt]]:
        """Return the walks to try before the transfer in floats, those to try after it, and the last resorts."""
        problem = self._problem
        banded = problem.digits is None and operation not in (Operation.PARTICLE_NUMBER, Operation.DISTRIBUTION)
        rows = cost.first_band(form) if banded else form.all_rows
        work = _work(operation, problem.n, cost.entries(form, rows))

        def in_balls(bits: int) -> Attempt:
            build = self._engine_of(partial(_ball_walk, operation=operation), in_floats=False)
            engine = partial(Tridiagonal, form, build, self._progress, banded=banded, in_floats=False)
            name = "ball walk", banded, _shared_by(operation)
            return Attempt(name, engine, bits, lambda: self._loss.total if work > _LITTLE_WORK else 0)

        def in_floats(form: Form, build: Build) -> Attempt:
            engine = partial(Tridiagonal, form, self._engine_of(build, in_floats=True), self._progress, banded=True)
            return Attempt((build, form), partial(engine, in_floats=True, needs_opposite=build == self._settled_walk))

        if problem.digits is not None:
            if work > engine_limits.DIGITS_ENTRIES:
                raise LimitError(
                    f"guaranteed digits are limited to {engine_limits.DIGITS_ENTRIES:,} entries; use floats"
                )
            return [], [], [in_balls(bits) for bits in self._precisions(work)]
        if operation is Operation.DISTRIBUTION and problem.n > _LISTED_SITES:
            return [], [], []
        cost.require_affordable(form, rows)
        quick, slow = [in_floats(form, self._float_walk)], list[Attempt]()
        precise = [] if operation is Operation.SAMPLING else [in_balls(bits) for bits in cost.BALL_BITS]
        if form.signed and operation is not Operation.PARTICLE_NUMBER:
            quick.append(in_floats(form.opposite(), self._float_walk))
        if work <= _LITTLE_WORK:
            return quick + precise, [], []
        if form.signed and 2 * form.negative_rows < problem.n and not operation.is_table:
            # Each of its samples takes a pass in balls, and without a band so does much of the lattice.
            is_quick = rows < form.all_rows and operation is not Operation.SAMPLING
            (quick if is_quick else slow).append(in_floats(form, self._settled_walk))
        return quick, slow, precise

    def _engine_of(self, build: Build, *, in_floats: bool) -> Build:
        """Return the builder of one band's engine. Discrete time overrides this to wrap it."""
        return build

    @cached
    def _loss(self) -> Loss:
        return expected_loss(self._form) if self._form is not None and self._form.signed else Loss()

    def _float_walk(self, form: Form, rows: int, progress: Progress | None) -> Engine:
        if cost.entries(form, rows) > _WORTH_A_FORECAST and self._loss.defeats_floats:
            raise Unreliable(cost.CANCELLATION)
        return FloatWalk(form, rows, progress)

    def _settled_walk(self, form: Form, rows: int, progress: Progress | None) -> Engine:
        return SettledWalk(form, rows, progress, self._loss.entry)

    def _transfers(self, operation: Operation) -> Iterator[Attempt]:
        problem = self._problem
        rates, n, r = problem.rates, problem.n, problem.r

        def in_floats() -> Engine:
            from asep.methods.ansatz.transfer.floats import FloatTransfer

            return FloatTransfer(problem, self._progress)

        def in_ring(exact: bool) -> Engine:
            bits = bits_for(problem.exact_digits) if exact else ctx.prec
            require_room_for(operation, n, r, n - r + 1, bits)
            return Passes(RingColumns(rates, n, r, exact=exact), n, r, self._progress)

        if problem.arithmetic == "float":
            yield Attempt("float transfer", in_floats)
            return
        if problem.digits is not None:
            for bits in self._precisions(_work(operation, n, (r + 1) * (n - r) ** 3 // 3)):
                yield Attempt(("ball transfer", _shared_by(operation)), partial(in_ring, False), bits)
        # No ball can show that a value is exactly zero, or exactly halfway.
        if not replace(problem, exact=True, digits=None).transfer_refusal(Operation.PROFILE if n <= 120 else operation):
            yield Attempt(("exact transfer", _shared_by(operation)), partial(in_ring, True))


def _ball_walk(form: Form, rows: int, progress: Progress | None, operation: Operation) -> Engine:
    cost.require_affordable_in_balls(_work(operation, form.n, cost.entries(form, rows)))
    return ball_walk(form, rows, progress, operation)


def _shared_by(operation: Operation) -> Operation | None:
    """Return the key under which operations share an engine. No table shares, since building checks the memory."""
    return operation if operation.is_table else None


def _work(operation: Operation, n: int, entries: int) -> int:
    """Return the entries that an operation computes, given those of one pass."""
    if operation is Operation.DISTRIBUTION:
        return entries + (1 << n)
    return entries * n // 3 if operation.is_table else entries
