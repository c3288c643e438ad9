"""Generating polynomials of tableaux, from the transfer and the recurrences, and their product formulas."""

from collections.abc import Sequence
from itertools import product

from flint import fmpz, fmpz_mpoly_ctx

from asep._numerics.exact_numbers import printable_integer
from asep._runtime.checks import at_most
from asep._runtime.work import Meter, Progress
from asep.algebra import size_limits
from asep.algebra.factorization import Factorization
from asep.algebra.notation import VARIABLES
from asep.algebra.polynomial import Polynomial, from_flint
from asep.algebra.recurrence import recurrence_weights
from asep.algebra.transfer import Element, PlainTransfer
from asep.errors import InputError, shown
from asep.process.lattice_words import read_n_and_second_class, read_symmetry

PRODUCT_CASES = ("q=u=1", "beta=gamma=0", "alpha=delta=0")
_INSTEAD = "use a product formula, or the stationary state for numbers"


def generating_polynomial(
    pattern: str, r: int, allowed: Sequence[bool], symmetry: str | None, fugacity: bool, progress: Progress | None
) -> Polynomial:
    """Return the total weight of the tableaux whose state matches `pattern`. `allowed` flags α, β, γ and δ."""
    *letters, q, u, y, z = fmpz_mpoly_ctx.get(VARIABLES, "lex").gens()
    rates = [*(letter * int(flag) for letter, flag in zip(letters, allowed, strict=True)), q, u]
    n, mark = len(pattern), y if fugacity else 1
    if symmetry:
        what = "type B polynomials are limited to size"
        at_most(n, size_limits.TYPE_B_POLYNOMIAL_SIZE, what, "use a product formula")
        weight, total = recurrence_weights(symmetry, rates, z), z * 0
        meter = Meter(2 ** pattern.count("*"), progress)
        for word in map("".join, product(*(letter.replace("*", "01") for letter in pattern))):
            total += weight(word) * mark ** word.count("1")
            meter.advance(1)
        return from_flint(total)
    what = f"polynomials in {sum(allowed)} letters{' with fugacity' if fugacity else ''} are limited to size"
    at_most(n, size_limits.POLYNOMIAL_SIZE[sum(allowed) + fugacity], what, _INSTEAD)
    meter = Meter(n, progress)
    return from_flint(PlainTransfer(rates, n, r).weight(pattern, mark, lambda: meter.advance(1)))


def product_formula(
    n: int, case: str = "q=u=1", *, symmetry: str | None = None, second_class: int = 0
) -> Factorization[Polynomial]:
    """Return Z_n as a product, in one of the cases of Corollaries 8 and 14, with their misprints corrected.

    Parameters
    ----------
    n
        The size.
    case : {"q=u=1", "beta=gamma=0", "alpha=delta=0"}
        The values at which the sum is a product.
    symmetry : {None, "P", "CP"}
        For type B tableaux.
    second_class
        For rhombic tableaux, which have a product formula at q = u = 1.

    Examples
    --------
    >>> product_formula(2, "beta=gamma=0")
    (alpha + delta)*(alpha*delta + alpha*u + delta*q)
    """
    n, r = read_n_and_second_class(n, second_class, least=0)
    symmetry = read_symmetry(symmetry, optional=True)
    if case not in PRODUCT_CASES:
        raise InputError(f"the cases of a product formula are {', '.join(PRODUCT_CASES)}, not {shown(case)}")
    if r and (symmetry or case != "q=u=1"):
        raise InputError("rhombic tableaux have a product formula only at q=u=1, and no type B")
    if case == "q=u=1":
        at_most(n, size_limits.TABLEAU_SIZE, "this product formula is limited to n =")
        return _symmetric_product(n, r, symmetry)
    at_most(n, size_limits.PRODUCT_SIZE_WITH_Q, "this product formula is limited to n =")
    return _one_colour_product(n, case == "beta=gamma=0", symmetry)


def _variables() -> list[Element]:
    return [Polynomial(name) for name in VARIABLES if name != "y"]


def _symmetric_product(n: int, r: int, symmetry: str | None) -> Factorization[Polynomial]:
    alpha, beta, gamma, delta, _, _, z = _variables()
    if not symmetry:
        single, pair = alpha + beta + gamma + delta, (alpha + gamma) * (beta + delta)
        binomial = printable_integer(int(fmpz.bin_uiui(n, r)))
        return _factorization(binomial, [(single + i * pair, 1) for i in range(r, n)])
    first = z * (alpha + beta) + gamma + delta if symmetry == "P" else z * (beta + gamma) + alpha + delta
    return _factorization(1, [(first, n), *((1 + i * (beta + delta), 1) for i in range(1, n))])


def _one_colour_product(n: int, full: bool, symmetry: str | None) -> Factorization[Polynomial]:
    """Return Z_n at β = γ = 0, where only the `full` lattice has tableaux, or at α = δ = 0, only the empty one."""
    alpha, beta, gamma, delta, q, u, z = _variables()
    x, y, along, against = (alpha, delta, u, q) if full else (gamma, beta, q, u)
    factors: list[tuple[Element, int]] = []
    if symmetry == "P":
        factors = [(against, n * (n - 1) // 2), (z * q * alpha + u * delta if full else z * q * beta + u * gamma, n)]
    elif symmetry == "CP":
        factors = [(u if full else z * q, n), *((x * along**k + y * against**k, 1) for k in range(n))]
    bracket = q * 0
    for k in range(n):
        shifted = along**k + y * bracket
        factors.append((shifted if symmetry else x * shifted + y * against**k, 1))
        bracket = bracket * along + against**k
    return _factorization(1, factors)


def _factorization(constant: int, factors: list[tuple[Element, int]]) -> Factorization[Polynomial]:
    return Factorization(constant, tuple((factor, power) for factor, power in factors if power and factor != 1))
