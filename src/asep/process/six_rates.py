"""The six rates, as exact rationals.

Particles hop right at rate u and left at rate q. At site 1 they enter at α and leave at γ; at site n they
leave at β and enter at δ.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from asep._numerics.exact_numbers import NumberLike, decimal_text, to_rate
from asep._runtime.keywords import explains_keywords
from asep.errors import InputError, shown

RATE_NAMES = ("alpha", "beta", "gamma", "delta", "q", "u")
_SYMMETRIES = {
    "C": ("gamma", "delta", "alpha", "beta", "u", "q"),
    "P": ("delta", "gamma", "beta", "alpha", "u", "q"),
    "CP": ("beta", "alpha", "delta", "gamma", "q", "u"),
}


@dataclass(frozen=True, init=False, repr=False)
class Rates:
    """Six validated rates. The layers below `Model` know it by this class."""

    alpha: Fraction
    beta: Fraction
    gamma: Fraction
    delta: Fraction
    q: Fraction
    u: Fraction

    @explains_keywords
    def __init__(
        self,
        *,
        alpha: NumberLike,
        beta: NumberLike,
        gamma: NumberLike = 0,
        delta: NumberLike = 0,
        q: NumberLike = 0,
        u: NumberLike = 1,
    ) -> None:
        for name, value in zip(RATE_NAMES, (alpha, beta, gamma, delta, q, u), strict=True):
            object.__setattr__(self, name, to_rate(value, name))

    @classmethod
    def _unchecked(cls, values: Iterable[Fraction]) -> Self:
        """Return the rates with these values, in the order of `RATE_NAMES`, without the checks of a user's input."""
        rates = cls.__new__(cls)
        vars(rates).update(zip(RATE_NAMES, values, strict=True))
        return rates

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={text!r}" for name, text in rate_texts(self).items())
        return f"{type(self).__name__}({arguments})"

    def transformed(self, symmetry: str) -> Self:
        """Return the image under a symmetry.

        Parameters
        ----------
        symmetry : {"C", "P", "CP"}
            C exchanges particles and holes, P reflects the lattice, and CP does both.
        """
        if not isinstance(symmetry, str) or symmetry.upper() not in _SYMMETRIES:
            raise InputError(f"the symmetry must be 'C', 'P' or 'CP', not {shown(symmetry)}")
        sources = _SYMMETRIES[symmetry.upper()]
        return self._unchecked(getattr(self, source) for source in sources)


def rate_values(rates: Rates) -> tuple[Fraction, ...]:
    """Return the rates in the order of `RATE_NAMES`."""
    return tuple(getattr(rates, name) for name in RATE_NAMES)


def rate_texts(rates: Rates) -> dict[str, str]:
    """Return the rates by name, as text that reads back exactly."""
    return {name: decimal_text(getattr(rates, name)) for name in RATE_NAMES}
