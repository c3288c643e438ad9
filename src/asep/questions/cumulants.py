"""The cumulants of the current, in the arithmetic that was asked for."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.presentation import AsDecimals, AsFloats, AsFractions
from asep._numerics.rising import accepted_by, to_float
from asep._runtime.checks import at_most, whole_number
from asep.methods.catalogue import Candidates
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.fluctuations.arithmetic import Number
from asep.methods.fluctuations.series import Series
from asep.methods.request import Question, Request

_FLOAT_BITS = 64


class Cumulants(NamedTuple):
    """The cumulants in the arithmetic that was asked for, and the name of the method that found them."""

    values: NDArray[np.float64] | list[Fraction] | list[Decimal]
    method: str
    raw: list[Number]
    """The balls or rationals behind the values, whose range is not that of floats."""


def cumulants_of(request: Request, order: int) -> Cumulants:
    """Return the cumulants from the first to that of this order."""
    order = whole_number(order, "the order", 1)
    at_most(order, fluctuation_limits.ORDER, "the cumulants are limited to order")
    series = series_for(request, order)
    if request.exact:
        raw = series.rationals()
        return Cumulants([AsFractions().value(number) for number in raw], series.name, raw)
    if request.digits is not None:
        decimals = AsDecimals(request.digits)
        raw = series.enough_for(accepted_by(decimals.value), decimals.bits)
        return Cumulants([decimals.value(number) for number in raw], series.name, raw)
    raw = series.enough_for(accepted_by(AsFloats().value), _FLOAT_BITS)
    return Cumulants(np.array([to_float(number) for number in raw]), series.name, raw)


def series_for(request: Request, order: int) -> Series:
    """Return the series of the first method that serves the request."""
    return Candidates(Question.CUMULANTS, request).first_answer(lambda method: method.cumulants(request, order))
