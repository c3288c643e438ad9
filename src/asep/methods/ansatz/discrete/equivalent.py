"""The model in continuous time whose matrices, shifted, solve a lattice in discrete time.

This is the algebra of Rajewsky, Santen, Schadschneider and Schreckenberg. With P = √(1−u) and Q = √(1−q), the shifts
are s₊ = 1/(P(P+Q)) and s₋ = 1/(Q(P+Q)). On a plain site a particle is D + s₊ and a hole E − s₋. On a hatted one they
are D − s₋ and E + s₊.

P and Q are rounded to rationals, and u and q made to fit them. What is solved is then exactly a lattice, far nearer to
the one that was asked for than any result can show. A zero that would be divided by becomes a tiny number likewise.
"""

import math
from fractions import Fraction
from typing import NamedTuple, Self

from asep.errors import NoUniqueStateError
from asep.methods.ansatz.engine import drive
from asep.methods.ansatz.phase import Limit, Phase, limit_of
from asep.process.six_rates import Rates, rate_values
from asep.process.updates import Update

# Whatever is of this order is 0 as a float.
VANISHING_BITS = 1_200
_GUARD_BITS = 160
# Rounded roots and vanishing numbers must not decide on which side of a phase boundary a lattice lies.
_TIE = Fraction(1, 10**38)


class Equivalent(NamedTuple):
    """The equivalent rates in continuous time, and the shifts s₊ and s₋."""

    rates: Rates
    plus: Fraction
    minus: Fraction
    vanishing_bits: int
    """The number that stands for a zero is 2 to the minus this. It is 0 if there is no such number."""

    @classmethod
    def of(cls, chances: Rates, sites: int | None, bits: int = 0) -> Self:
        """Return the equivalent of the probabilities of one step, accurate to `bits` more bits than floats need.

        `sites` counts a second-class particle twice, and is None for a long lattice.
        """
        alpha, beta, gamma, delta, q, u = rate_values(chances)
        if sites and not (drive(chances, sites) if alpha * beta * gamma * delta else drive(chances, min(sites, 2))):
            return cls(chances, Fraction(0), Fraction(0), 0)  # Each bond is in balance by itself.
        bits += 2 * sum(rate.denominator.bit_length() for rate in rate_values(chances))
        tiny = Fraction(1, 2 ** (VANISHING_BITS + bits))
        right, left = (_root(1 - chance, bits + _GUARD_BITS) or tiny for chance in (u, q))
        plus, minus = 1 / (right * (right + left)), 1 / (left * (right + left))
        first, last = ((1 - along) * plus + (1 - against) * minus for along, against in ((alpha, gamma), (beta, delta)))
        is_limit = not (first and last and max(u, q) < 1)
        first, last = (end or tiny * (plus + minus) for end in (first, last))
        values = alpha / first, beta / last, gamma / first, delta / last, 1 - left**2, 1 - right**2
        return cls(Rates._unchecked(values), plus, minus, VANISHING_BITS + bits if is_limit else 0)


def phase_in_steps(chances: Rates, update: Update) -> Phase:
    """Return the phase of a long lattice in discrete time."""
    if chances.u == chances.q == 1:
        return _conveyor(chances, update).rounded()
    rates, plus, minus, _ = Equivalent.of(chances, None)
    name, left, right, flow = limit_of(rates, _TIE)
    scale = 1 + (plus - minus) * flow
    if update == "parallel":
        scale += (plus + minus) * flow
    shift = {"forward": -minus, "sublattice": (plus - minus) / 2}.get(update, plus) * flow
    return Limit(name, (left + shift) / scale, (right + shift) / scale, (plus + minus) * flow / scale).rounded()


def _conveyor(chances: Rates, update: Update) -> Limit:
    """Return the phase at u = q = 1, where what a site holds goes round unchanged and meets the two ends in turn."""
    alpha, beta, gamma, delta, *_ = rate_values(chances)
    kept_left, kept_right = 1 - alpha - gamma, 1 - beta - delta
    if kept_left * kept_right == 1:
        raise NoUniqueStateError("with u = q = 1 and these ends, a long lattice never forgets its start")
    to_right = (alpha + kept_left * delta) / (1 - kept_left * kept_right)
    to_left = delta + kept_right * to_right
    density = {"backward": to_right, "forward": to_left}.get(update, (to_right + to_left) / 2)
    return Limit("symmetric", density, density, to_right - to_left)


def _root(square: Fraction, bits: int) -> Fraction:
    """Return the square root: exactly if it is rational, and otherwise to `bits` bits."""
    whole = square.numerator * square.denominator
    if (root := math.isqrt(whole)) ** 2 == whole:
        return Fraction(root, square.denominator)
    return Fraction(math.isqrt(whole << 2 * bits), square.denominator << bits)
