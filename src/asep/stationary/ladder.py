"""Which engines are tried for a problem, fastest first."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from asep.core import limits
from asep.core.errors import InputError, LimitError
from asep.core.work import Progress
from asep.stationary.engine import Engine
from asep.stationary.problem import Problem
from asep.stationary.ring_transfer import RingTransfer
from asep.stationary.symmetric import Symmetric
from asep.stationary.transfer import Transfer
from asep.stationary.tridiagonal import DOUBLE_DOUBLE, BallTridiagonal, CheckedTridiagonal
from asep.stationary.tridiagonal_form import Form, form_of

# Up to these sizes the transfer is about as fast, and needs no check.
_SHORT = {"float": 100, "digits": 30}
_FLOAT_RETRIES = 256, 768, 2304, 6912
_DOUBLINGS = 8
# Even on the longest lattice this moves a result by less than a float's last bit.
_NUDGE = Fraction(1, 2**80)


class Attempt(NamedTuple):
    """An engine that is built only if its turn comes, and the precision that its balls need."""

    name: str
    build: Callable[[], Engine]
    bits: int | None = None


def attempts(problem: Problem, operation: str, bits: int | None, progress: Progress | None) -> list[Attempt]:
    """`bits` is the precision that guaranteed digits need. Refuses a problem that no engine serves."""
    refusal = problem.transfer_refusal(operation)
    transfers = [] if refusal else list(_transfers(problem, bits, progress))
    if operation not in ("profile", "probability") or problem.method == "transfer":
        if refusal:
            raise refusal
        return transfers
    obstacle = _obstacle(problem)
    if problem.method != "auto":
        if obstacle:
            raise InputError(f"the method {problem.method!r} does not apply: {obstacle}")
        transfers = []
    elif obstacle or (transfers and problem.n <= _SHORT[problem.arithmetic]):
        if refusal:
            raise refusal if problem.r or problem.exact else LimitError(f"{obstacle}, and {refusal}")
        return transfers
    most, what = (limits.LONG_SITES, "the stationary state is") if bits is None else (limits.DIGITS_SITES, "digits are")
    limits.at_most(problem.n, most, f"{what} limited to n =", "use the simulator" if bits is None else "use floats")
    if (form := form_of(problem.rates, problem.n)) is None:
        return [Attempt("closed form", partial(Symmetric, problem.rates, problem.n, bits, progress)), *transfers]
    if bits is None:
        quick = [] if form.singular() else [_checked(form, DOUBLE_DOUBLE, progress)]
        return quick + (transfers or [_checked(form, more, progress) for more in _FLOAT_RETRIES])
    return [*_in_balls(form, bits, progress), *transfers]


def _obstacle(problem: Problem) -> str | None:
    """Why the engine that is asked for, or else each fast one, does not apply."""
    rates = problem.rates
    if problem.r or problem.exact:
        return f"only the transfer gives {'two species' if problem.r else 'exact rationals'}"
    if rates.q == rates.u != 0:
        return "at q = u it is undefined; use 'closed-form'" if problem.method == "tridiagonal" else None
    if problem.method == "closed-form":
        return "there is a closed form only for q = u > 0"
    if (form := form_of(rates, problem.n)) is None:
        return "the tridiagonal form needs alpha, beta, u > 0 or gamma, delta, q > 0"
    if problem.digits is not None and form.singular():
        return "the tridiagonal form gives no guaranteed digits where αβu^k = γδq^k"
    return None


def _transfers(problem: Problem, bits: int | None, progress: Progress | None) -> Iterator[Attempt]:
    rates, n, r = problem.rates, problem.n, problem.r

    def in_floats() -> Transfer:
        from asep.stationary.float_transfer import FloatTransfer

        return Transfer(FloatTransfer(rates, n, r), n, r, progress)

    def in_ring(exact: bool) -> Transfer:
        return Transfer(RingTransfer(rates, n, r, exact=exact), n, r, progress)

    if problem.arithmetic == "float":
        yield Attempt("float transfer", in_floats)
        return
    if bits is not None:
        # Nothing cancels in the weights, but a covariance is a difference, and a logarithm may be next to zero.
        yield from (Attempt("ball transfer", partial(in_ring, False), factor * bits) for factor in (1, 8))
    # No ball can show that a value is exactly zero.
    if not replace(problem, exact=True, digits=None).transfer_refusal("profile"):
        yield Attempt("exact transfer", partial(in_ring, True))


def _checked(form: Form, bits: int, progress: Progress | None) -> Attempt:
    defined = replace(form, nudge=_NUDGE) if form.singular() else form
    return Attempt(f"tridiagonal, {bits}", partial(CheckedTridiagonal, defined, bits, progress))


def _in_balls(form: Form, bits: int, progress: Progress | None) -> Iterator[Attempt]:
    for doublings in range(_DOUBLINGS):
        precision = (bits + 32) << doublings
        if doublings < 2 or form.n**2 * precision <= limits.BALL_WORK:
            yield Attempt("ball tridiagonal", partial(BallTridiagonal, form, progress), precision)
