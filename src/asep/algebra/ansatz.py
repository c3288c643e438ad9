"""The matrix ansatz as a system of equations on words: (2.1) for type A, (4.1) for type B, and a variant of it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

from asep._runtime.checks import at_most, whole_number
from asep.algebra import size_limits
from asep.algebra.equations import Equation, FailedEquation, Solution, Weight, solve
from asep.algebra.formula import Value
from asep.algebra.polynomial import Polynomial, RationalFunction, expression, simplest
from asep.algebra.recurrence import recurrence_weights
from asep.algebra.transfer import Element
from asep.errors import InputError, shown
from asep.process.lattice_words import WordLike, all_words, read_word
from asep.process.six_rates import RATE_NAMES

_KINDS = ("A", "B", "B-variant")
_NAMES = (*RATE_NAMES, "z")


class MatrixAnsatz:
    """A matrix ansatz with a sequence λ, in which any of the variables may be given a value.

    Parameters
    ----------
    kind : {"A", "B", "B-variant"}
        "A" is the system (2.1) and "B" is (4.1). "B-variant" is (4.1) without the factors q^(n−1) and u^(n−1).
    lambdas
        λ_0, λ_1, … as a sequence or a function of n: numbers, formulas as text, polynomials or SymPy expressions.
        By default λ_0 = 1 and λ_n is the denominator of the global recurrences, which makes the weights polynomials:
        for "A" and "B" those of the tableaux.
    **values
        Numbers or formulas for alpha, beta, gamma, delta, q, u and z. The others stay symbolic.

    Examples
    --------
    >>> MatrixAnsatz(gamma=0, delta=0).weight("10")
    alpha^2*beta + alpha*beta^2 + alpha*beta*q
    >>> MatrixAnsatz(lambdas=lambda n: 1, gamma=0, delta=0, q=0, u=1).weight("10")
    (alpha + beta)/(alpha*beta)
    >>> MatrixAnsatz("B").solve(2).solvable
    False
    """

    __slots__ = ("_kind", "_lambdas", "_rates", "_values", "_z")

    def __init__(
        self, kind: str = "A", lambdas: Sequence[Value] | Callable[[int], Value] | None = None, **values: Value
    ) -> None:
        if kind not in _KINDS:
            raise InputError(f"the kinds of matrix ansatz are {', '.join(_KINDS)}, not {shown(kind)}")
        if strangers := set(values) - set(_NAMES):
            raise InputError(f"there is no variable {shown(min(strangers))}; the variables are {', '.join(_NAMES)}")
        if isinstance(lambdas, str) or not (lambdas is None or callable(lambdas) or hasattr(lambdas, "__len__")):
            raise InputError(f"lambdas must be a sequence λ_0, λ_1, … or a function of n, not {shown(lambdas)}")
        self._kind = kind
        self._lambdas = lambdas if lambdas is None or callable(lambdas) else tuple(lambdas)
        self._values = {name: expression(value) for name, value in values.items()}
        *self._rates, self._z = (self._substituted(Polynomial(name)) for name in _NAMES)

    def __repr__(self) -> str:
        arguments = [repr(self._kind)] + ([] if self._lambdas is None else [f"lambdas={self._lambdas!r}"])
        arguments += [f"{name}={str(value)!r}" for name, value in self._values.items()]
        return f"MatrixAnsatz({', '.join(arguments)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MatrixAnsatz):
            return NotImplemented
        return (self._kind, self._lambdas, self._values) == (other._kind, other._lambdas, other._values)

    def __hash__(self) -> int:
        return hash((self._kind, frozenset(self._values.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(MatrixAnsatz, self._kind, self._lambdas, **self._values), ()

    def weight(self, word: WordLike) -> Weight:
        """Return the weight that the global recurrences give a word: for type A, h^λ of Theorem 2."""
        text = read_word(word)
        self._checked_size(len(text), "weight")
        scale = Polynomial(1) if self._lambdas is None else self._scale(len(text))
        weight = recurrence_weights("P" if self._kind == "B" else self._kind, self._rates, self._z)
        return simplest(expression(scale * weight(text)))

    def equations(self, n: int, *, second_class: int = 0) -> Iterator[Equation]:
        """Yield the equations whose longest words have length n, of which `second_class` letters are 2.

        Examples
        --------
        >>> next(MatrixAnsatz().equations(1))
        (II) alpha*g(0) = gamma*g(1) + (alpha*beta - gamma*delta)*g(ε)
        """
        n, r = whole_number(n, "n"), whole_number(second_class, "second_class")
        if r and self._kind != "A":
            raise InputError("the type B ansatz has no second-class particles")
        one = Polynomial(1)
        if n <= r:
            return iter([Equation("empty word", ((one, "2" * r),), ((self._lambda(0), None),))] if n == r else [])
        return self._equations(n, r, self._lambda(n + r))

    def check(self, weight: Callable[[str], Value], size: int, *, second_class: int = 0) -> FailedEquation | None:
        """Return the first equation up to `size` that a weight function fails, or None if it satisfies them all.

        `weight` takes a word such as ``"101"``, the empty one included. This ansatz's values are substituted in
        what it returns.

        Examples
        --------
        >>> print(MatrixAnsatz(alpha=1, beta=1, gamma=0, delta=0, u=1).check(lambda word: 1, 2))
        (I) g(10) = q*g(01) + g(1) + g(0) fails: the left side is 1, the right side q + 2
        """
        size = self._checked_size(size, "check")
        if not callable(weight):
            raise InputError(f"the weight must be a function of a word, not {shown(weight)}")

        @cache
        def valued(word: str) -> Element:
            value = weight(word)
            try:
                return self._substituted(value)
            except InputError as error:
                raise InputError(f"the weight of the word {word!r}: {error}") from None

        for n in range(size + 1):
            for equation in self.equations(n, second_class=second_class):
                left, right = equation.sides(valued)
                if left != right:
                    return FailedEquation(equation, left, right)
        return None

    def solve(self, size: int) -> Solution:
        """Decide whether the equations up to `size` have a solution, for generic values of the symbolic variables.

        Examples
        --------
        >>> MatrixAnsatz().solve(1).weights["1"]
        alpha + delta
        """
        sizes = range(self._checked_size(size, "solve") + 1)
        return solve((item for n in sizes for item in self.equations(n)), (w for n in sizes for w in all_words(n)))

    def _scale(self, length: int) -> RationalFunction:
        """Return the ratio of a word's weight with these lambdas to its weight with the default ones."""
        scale: RationalFunction = self._lambda(0)
        for n in range(1, length + 1):
            if not (denominator := self._denominator(n)):
                formula = MatrixAnsatz(self._kind)._denominator(n)
                raise InputError(
                    f"the recurrence for words of length {n} divides by {formula}, which vanishes at these values; "
                    "with the default lambdas the weights are polynomials, and always defined"
                )
            scale = scale * self._lambda(n) / denominator
        return scale

    def _equations(self, n: int, r: int, scale: Element) -> Iterator[Equation]:
        _, beta, _, delta, q, u = self._rates
        for word in all_words(n, r):
            for site in range(n - 1):
                head, pair, tail = word[:site], word[site : site + 2], word[site + 2 :]
                if pair in ("10", "12", "20"):
                    shorter = [(scale, head + letter + tail) for letter in ("2" if "2" in pair else "10")]
                    yield Equation("I", ((u, word),), ((q, head + pair[::-1] + tail), *shorter))
        entering, leaving = self._left_end(n)
        for rest in all_words(n - 1, r):
            shorter = [(scale, rest)] if self._kind == "A" else []
            yield Equation("II", ((entering, "0" + rest),), ((leaving, "1" + rest), *shorter))
        for rest in all_words(n - 1, r):
            yield Equation("III", ((beta, rest + "1"),), ((delta, rest + "0"), (scale, rest)))

    def _left_end(self, n: int) -> tuple[Element, Element]:
        """Return the coefficients of g(∘X) and of g(•X) in the second equation."""
        alpha, beta, gamma, delta, q, u = self._rates
        if self._kind == "A":
            return alpha, gamma
        power = n - 1 if self._kind == "B" else 0
        return q**power * (self._z * q * alpha + u * delta), u**power * (self._z * q * beta + u * gamma)

    def _denominator(self, n: int) -> Element:
        _, beta, _, delta, q, u = self._rates
        entering, leaving = self._left_end(n)
        return u ** (n - 1) * beta * entering - q ** (n - 1) * delta * leaving

    def _lambda(self, n: int) -> Element:
        if self._lambdas is None:
            return self._denominator(n) if n else Polynomial(1)
        if callable(self._lambdas):
            return self._substituted(self._lambdas(n))
        if n >= len(self._lambdas):
            raise InputError(f"λ_{n} is needed, but lambdas has only {len(self._lambdas)} entries, from λ_0")
        return self._substituted(self._lambdas[n])

    def _substituted(self, value: Value) -> Element:
        return expression(expression(value).subs(**self._values) if self._values else value)

    def _checked_size(self, size: int, operation: str) -> int:
        size = whole_number(size, "the size")
        variables = self._rates if self._kind == "A" else [*self._rates, self._z]
        arithmetic = "symbolic" if any(value.variables for value in variables) else "rational"
        what = f"{operation}, with {arithmetic} rates, is limited to size"
        instead = "the polynomial of a family and the stationary state reach further" if operation == "weight" else ""
        at_most(size, size_limits.ANSATZ_SIZE[operation][arithmetic], what, instead)
        return size
