"""Checks made before python-flint is given polynomials, since it aborts the process when memory runs out."""

import math
from itertools import pairwise

from flint import fmpq_mpoly

from asep._runtime.checks import at_most, require_memory
from asep.algebra import size_limits

_DIVIDED_DEGREE = 100_000
_FACTORED_DEGREE = 5_000
# Past so many terms a polynomial is not sparse, and its gaps are not worth finding.
_SPARSE_TERMS = 10_000


def growth(polynomial: fmpq_mpoly) -> int:
    """Estimate the bits that the coefficients gain with each further power of a polynomial."""
    sizes = (max(abs(int(factor.p)), int(factor.q)) for factor in polynomial.coeffs())
    return max(sum(sizes) - 1, 0).bit_length()


def check_digits(bits: int) -> None:
    """Raise LimitError if a coefficient of this many bits has too many digits."""
    at_most(bits * 3 // 10, size_limits.POLYNOMIAL_DIGITS, "the digits of a coefficient are limited to")


def check_power_memory(polynomial: fmpq_mpoly, power: int) -> None:
    """Raise LimitError if a power would not fit in memory: it has more long coefficients than its exponent."""
    if len(polynomial) > 1:
        require_memory(power * power * growth(polynomial) // 8, "this power", "substitute values first")


def check_division(top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
    """Raise LimitError if cancelling may write out too many powers: (q^n − 1)/(q − 1) has n terms."""
    if min(len(top), len(bottom)) <= 1:
        return
    shared = [place for place, pair in enumerate(zip(top.degrees(), bottom.degrees(), strict=True)) if min(pair) > 0]
    for part in top, bottom:
        if shared:
            at_most(_span(part), _DIVIDED_DEGREE, "a quotient of sums is limited to degree")
        _check_gaps(part, shared)


def check_factoring(polynomial: fmpq_mpoly) -> None:
    """Raise LimitError if the degree is too high for factoring."""
    if len(polynomial) > 1:
        at_most(_span(polynomial), _FACTORED_DEGREE, "factoring is limited to degree")


def _span(polynomial: fmpq_mpoly) -> int:
    """Return the highest degree in one variable, once the monomial that divides every term is taken out."""
    pairs = zip(polynomial.degrees(), polynomial.term_content().degrees(), strict=True)
    return max(int(highest - lowest) for highest, lowest in pairs)


def _check_gaps(polynomial: fmpq_mpoly, places: list[int]) -> None:
    """Raise LimitError if filling in the gaps between the powers of these variables would give too many terms."""
    degrees = polynomial.degrees()
    dense = math.prod(int(degrees[place]) + 1 for place in places)
    if dense <= size_limits.POLYNOMIAL_TERMS or len(polynomial) > _SPARSE_TERMS:
        return
    powers = list(zip(*polynomial.monoms(), strict=True))
    gaps = (max((int(b - a) for a, b in pairwise(sorted(set(powers[place])))), default=1) for place in places)
    terms = len(polynomial) * math.prod(gaps)
    at_most(terms, size_limits.POLYNOMIAL_TERMS, "the terms that a quotient may have are limited to")
