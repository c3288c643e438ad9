"""Equations that contradict each other, written so that a person can follow them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, count
from string import ascii_uppercase

from asep.algebra.factorization import Factorization
from asep.algebra.polynomial import Polynomial, RationalFunction

Side = tuple[tuple[RationalFunction, str | None], ...]
"""A sum of terms: a coefficient, and the word whose weight it multiplies or None."""

_EQUATIONS_SHOWN = 40
_CHARACTERS_SHOWN = 500


def explained(equations: Sequence[tuple[str, Side, Side]], remainder: RationalFunction | None) -> Iterator[str]:
    """Yield the lines of a contradiction: the equations, a name for each long or recurring sum, and the outcome."""
    listed = equations[:_EQUATIONS_SHOWN]
    coefficients = [factor for _, left, right in listed for factor, _ in left + right]
    if remainder is not None:
        coefficients.append(remainder)
    products = {value: value.factor() for value in coefficients}
    uses = Counter(factor for value in coefficients for factor, _ in products[value].factors)
    taken = {name for value in products for name in value.variables}
    unused = (name for name in chain(ascii_uppercase, (f"A{k}" for k in count(1))) if name not in taken)
    names = {factor: next(unused) for factor, times in uses.items() if factor.term_count() > (1 if times > 1 else 2)}

    def term(coefficient: RationalFunction, word: str | None) -> str:
        text = _written(products[coefficient], names)
        return text if word is None else f"{text}*g({word or 'ε'})".removeprefix("1*")

    width = max(len(name) for name, _, _ in listed) + 2
    yield "No solution. These equations are inconsistent:"
    for name, *sides in listed:
        left, right = (" + ".join(term(*item) for item in side if item[0]) or "0" for side in sides)
        yield _cut(f"  {f'({name})':{width}}  {left} = {right}".replace("+ -", "- "))
    if len(equations) > len(listed):
        yield f"  and {len(equations) - len(listed):,} more"
    if names:
        yield "where"
        yield from (_cut(f"  {name} = {factor}") for factor, name in names.items())
    if remainder is not None:
        yield "Eliminating g leaves"
        yield _cut(f"  0 = {_written(products[remainder], names)}")


def _written(product: Factorization[Polynomial], names: dict[Polynomial, str]) -> str:
    def part(factor: Polynomial, power: int) -> str:
        text = names.get(factor) or (f"({factor})" if factor.term_count() > 1 else str(factor))
        return text if power == 1 else f"{text}^{power}"

    above, below = ([part(f, sign * power) for f, power in product.factors if sign * power > 0] for sign in (1, -1))
    if abs(product.constant) != 1:
        above.insert(0, str(Polynomial(abs(product.constant))))
    text = "*".join(above) or "1"
    if below:
        text += f"/{below[0]}" if len(below) == 1 else f"/({'*'.join(below)})"
    return f"-{text}" if product.constant < 0 else text


def _cut(line: str) -> str:
    return line if len(line) <= _CHARACTERS_SHOWN else f"{line[:_CHARACTERS_SHOWN]}…"
