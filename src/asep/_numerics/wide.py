"""Arrays of floats with an exponent of their own for every entry.

The weights in one vector span far more than float64 holds, and one that is negligible now can dominate
later, so no shared scale is safe.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from flint import arb
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

ZERO_EXPONENT = -(2**50)
"""The exponent of zero: below any real one, and far enough from the end of int64 to be added to itself."""
_PAST_FLOAT = 1_200


class WideArray(NamedTuple):
    """A `Wide` as kernels take it."""

    mantissa: Floats
    exponent: Integers

    @classmethod
    def empty(cls, *shape: int) -> Self:
        return cls(np.empty(shape), np.empty(shape, dtype=np.int64))


class Wide:
    """mantissa × 2^exponent, with the mantissa 0 or of size in [1/2, 1). Operations broadcast like NumPy's."""

    __slots__ = ("exponent", "mantissa")

    def __init__(self, mantissa: Floats, exponent: Integers) -> None:
        self.mantissa, self.exponent = mantissa, exponent

    @classmethod
    def scaled(cls, values: ArrayLike, exponent: Integers | int = 0) -> Self:
        """Return values × 2^exponent. The values need not be normalised."""
        mantissa, shift = np.frexp(values)
        return cls(mantissa, np.where(mantissa == 0, ZERO_EXPONENT, shift.astype(np.int64) + exponent))

    @classmethod
    def from_balls(cls, balls: Sequence[arb] | NDArray[np.object_]) -> Self:
        """Return the balls' midpoints, rounded to nearest."""
        balls = np.asarray(balls, dtype=object)
        with np.errstate(all="ignore"):
            values, exponents = balls.astype(float), np.zeros(len(balls), dtype=np.int64)
        for index in np.flatnonzero((np.abs(values) < 1e-300) | np.isinf(values)).tolist():
            if balls[index].is_zero():
                continue
            mantissa, exponent = map(int, balls[index].mid().man_exp())
            excess = max(0, mantissa.bit_length() - 128)
            values[index], exponents[index] = mantissa >> excess, exponent + excess
        return cls.scaled(values, exponents)

    @classmethod
    def from_ball(cls, ball: arb) -> Self:
        return cls.from_balls([ball])[0]

    @classmethod
    def stacked(cls, blocks: Sequence[Self]) -> Self:
        return cls(np.concatenate([b.mantissa for b in blocks]), np.concatenate([b.exponent for b in blocks]))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.mantissa.shape

    def arrays(self) -> WideArray:
        return WideArray(np.ascontiguousarray(self.mantissa), np.ascontiguousarray(self.exponent))

    def __getitem__(self, index: Any) -> Self:
        return type(self)(self.mantissa[index], self.exponent[index])

    def __add__(self, other: Self) -> Self:
        top = np.maximum(self.exponent, other.exponent)
        return self.scaled(self._in_units_of(top) + other._in_units_of(top), top)

    def __neg__(self) -> Self:
        return type(self)(-self.mantissa, self.exponent)

    def __mul__(self, other: Self) -> Self:
        return self.scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: Self) -> Self:
        """Divide, reading 0/0 as 0: a part of a weight that vanishes is itself zero."""
        return self.scaled(
            self.mantissa / np.where(other.mantissa == 0, 1, other.mantissa), self.exponent - other.exponent
        )

    def sum(self, axis: int) -> Self:
        top = self.exponent.max(axis=axis, keepdims=True)
        return self.scaled(self._in_units_of(top).sum(axis=axis), top.squeeze(axis))

    def floats(self) -> Floats:
        """Return the nearest float64 values, which are 0 or infinite past the range of floats."""
        with np.errstate(over="ignore"):
            return self._in_units_of(0)

    def ball(self) -> arb:
        """Return a single entry as an exact ball."""
        return arb((int(math.ldexp(self.mantissa.item(), 53)), int(self.exponent.item()) - 53))

    def log_abs(self) -> float:
        """Return the natural logarithm of the absolute value of a single entry."""
        mantissa, exponent = abs(self.mantissa.item()), int(self.exponent.item())
        if mantissa == 0:
            return -math.inf
        if abs(exponent) < 1_000:  # Near 1 the two terms below would cancel.
            return math.log(math.ldexp(mantissa, exponent))
        return math.log(mantissa) + exponent * math.log(2)

    def _in_units_of(self, exponent: Integers | int) -> Floats:
        shift = np.minimum(np.maximum(self.exponent - exponent, -_PAST_FLOAT), _PAST_FLOAT)
        with np.errstate(under="ignore"):
            return np.asarray(np.ldexp(self.mantissa, shift.astype(np.int32)))
