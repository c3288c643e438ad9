"""A forecast of how many bits the signed terms will cancel, extrapolated from short *pilot* lattices.

With ln q multiplied by s, n divided by it and the Askey–Wilson parameters kept, a lattice loses 1/s of the bits.
That is observed, not proved. It chooses a precision and refuses hopeless work, but vouches for no result.
"""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import arb, ctx

from asep._numerics.rising import TooWide, at_rising_precision
from asep.errors import InputError
from asep.methods.ansatz.objects import Objects
from asep.methods.ansatz.passes import Passes
from asep.methods.ansatz.tridiagonal import cost
from asep.methods.ansatz.tridiagonal.balls import BallSteps
from asep.methods.ansatz.tridiagonal.form import Form, decay_of
from asep.process.six_rates import Rates

_FIRST_ROWS, _SITES_A_ROW, _MOST_ENTRIES = 6, 4, 100_000
# Floats survive the loss of fewer bits than this, and a pilot that loses this many shows the trend.
_SIGNIFICANT_LOSS = 16
_BLUR_BITS, _SPARE = 48, 1.1


class Loss(NamedTuple):
    """The bits that are expected to cancel."""

    total: int = 0
    """The bits lost by Z. The profile loses about as many."""
    entry: int = 0
    """The bits lost by the worst entry of F, up to the cut at which no entry is negative."""
    defeats_floats: bool = False


def expected_loss(form: Form) -> Loss:
    """Return the forecast for a signed form. It takes under a second, unless the rates differ by very many orders."""
    rows, points, sites = _FIRST_ROWS, [(0, 0, 0)], 0.0
    while points[-1][0] < form.negative_rows and (len(points) < 3 or points[-1][1] < _SIGNIFICANT_LOSS):
        rows = min(2 * rows, form.negative_rows)
        pilot = _pilot(form, scale := form.negative_rows / rows)
        if pilot is None or cost.entries(pilot, band := cost.first_band(pilot)) > _MOST_ENTRIES:
            break
        points.append((rows, *at_rising_precision(partial(_measure_loss, pilot, band), 256)))
        sites = pilot.n * scale
    if len(points) == 1:
        return Loss()
    (fewer, *less), (rows, *more) = points[-2:]
    reach = (form.negative_rows - rows) / (rows - fewer)
    total, entry = (b + max(b - a, 0) * reach for a, b in zip(less, more, strict=True))
    total = max(0, total - max(0, form.n - sites) * _recovery(form))
    return Loss(math.ceil(_SPARE * total), math.ceil(_SPARE * entry), min(more[0], total / 2) >= _SIGNIFICANT_LOSS)


def _recovery(form: Form) -> float:
    """Return the bits regained at each further site.

    Off the coexistence line Z grows like (1+b)²/b, and the terms that cancel only like (1+a)²/a.
    """
    from_a, from_b = (x + 2 * math.log1p(math.exp(-x)) for x in np.maximum(form.log_parameters, 0))
    return float(abs(from_b - from_a)) / math.log(2)


def _pilot(form: Form, scale: float) -> Form | None:
    """Return the form with ln q multiplied and the sites divided by `scale`, or None if it is not a signed walk."""
    image, r = form.image, math.floor(form.r / scale)
    q = Fraction(math.exp(-scale * decay_of(form.q))) if scale > 1 else form.q
    faster = (1 - q) / (1 - form.q) / image.u
    try:
        rates = Rates(q=q, **{name: getattr(image, name) * faster for name in ("alpha", "beta", "gamma", "delta")})
    except (InputError, ZeroDivisionError):
        return None
    sites = min(form.n, _SITES_A_ROW * (form.negative_rows + form.r))
    pilot = Form(rates, math.ceil(sites / scale) + (scale > 1), r, False, False)
    return pilot if pilot.defined() and pilot.signed else None


class _Blurred(BallSteps):
    """Steps whose end weights are widened far past the rounding, so that a ball's width shows only the cancellation."""

    def last_suffix(self) -> Objects:
        return np.asarray(super().last_suffix() * (1 + arb(0, 1) * arb(2) ** (_BLUR_BITS - ctx.prec)))


def _measure_loss(pilot: Form, rows: int) -> tuple[int, int]:
    """Return the bits that a pilot loses in Z, and in its worst entry of F."""
    worst, is_settled, bits = ctx.prec, False, ctx.prec
    for _, layer in Passes(_Blurred(pilot, rows), pilot.n, pilot.r, None).suffixes("*" * pilot.n):
        if not is_settled:
            balls = [ball for (vector,) in layer.values() for ball in vector if not ball.is_zero()]
            worst, is_settled = min(map(arb.rel_accuracy_bits, balls)), all(ball > 0 for ball in balls)
    total = layer[0][0, 0].rel_accuracy_bits()
    if min(total, worst) <= 0 and bits <= cost.BALL_BITS[-1]:
        raise TooWide(4 * bits)
    return bits - _BLUR_BITS - max(total, 0), bits - _BLUR_BITS - max(worst, 0)
