"""The weights of the walk's steps and of its end, in balls, for the image of a model that suits them best.

The walk has a *row* k, and a *layer* l, the number of second-class particles passed. No step has a negative weight.
Only the end can: it holds the factors λ_j = αβ − γδq^(j−1).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from asep._numerics.balls import to_ball, to_fmpq
from asep._runtime.cached import cached
from asep._runtime.precision_lock import working_precision
from asep.algebra.transfer import weight_degree
from asep.methods.ansatz.engine import drive
from asep.methods.ansatz.tridiagonal.formulas import End, Formulas, end_quadratics
from asep.process.six_rates import Rates, rate_values

Balls = NDArray[np.object_]

_GUARD_BITS = 64


class Step(IntEnum):
    """A site's letter, and the move of the row. ANY is the sum over 0 and 1, and NONE has the weight 0."""

    ZERO_DOWN = 0
    ZERO_STAY = 1
    ZERO_UP = 2
    ONE_STAY = 3
    ONE_UP = 4
    TWO = 5
    ANY_STAY = 6
    ANY_UP = 7
    NONE = 8


# For each of the letters 0, 1, 2 and *: its steps down, level, up, and to the next layer.
STEPS_OF_LETTER = np.array(
    [
        [Step.ZERO_DOWN, Step.ZERO_STAY, Step.ZERO_UP, Step.NONE],
        [Step.NONE, Step.ONE_STAY, Step.ONE_UP, Step.NONE],
        [Step.NONE, Step.NONE, Step.NONE, Step.TWO],
        [Step.ZERO_DOWN, Step.ANY_STAY, Step.ANY_UP, Step.TWO],
    ]
)
ANY_LETTER = 3
# As plain numbers, for inner loops.
ZERO_DOWN, ZERO_STAY, ZERO_UP, ONE_STAY, ONE_UP, TWO, *_ = map(int, Step)


class _Layer(NamedTuple):
    """The `Place` of the formulas, in balls."""

    powers: Balls
    brackets: Balls
    rows: int
    passed: int
    ahead: int

    def power(self, left: int = 0, right: int = 0) -> Balls:
        return self.powers[left * self.passed + right * self.ahead :][: self.rows]

    def bracket(self, left: int = 0, right: int = 0) -> Balls:
        return self.brackets[left * self.passed + right * self.ahead :][: self.rows]

    def lowered(self, values: Balls) -> Balls:
        return np.concatenate([[arb(0)], values[:-1]])


@dataclass(frozen=True)
class Form:
    """The walk for the image of `model` under C (`exchanged`), P (`mirrored`), both or neither."""

    model: Rates
    n: int
    r: int
    exchanged: bool
    mirrored: bool

    @cached
    def image(self) -> Rates:
        if self.exchanged:
            return self.model.transformed("CP" if self.mirrored else "C")
        return self.model.transformed("P") if self.mirrored else self.model

    def opposite(self) -> Self:
        """Return the form of the CP image, which has the same λ's."""
        return replace(self, exchanged=not self.exchanged, mirrored=not self.mirrored)

    @property
    def all_rows(self) -> int:
        return self.n - self.r + 1

    @cached
    def q(self) -> Fraction:
        """q/u: the form takes u for its unit of time."""
        return self.image.q / self.image.u

    @property
    def closed(self) -> bool:
        """Whether the right end has no reservoir."""
        return not (self.image.beta or self.image.delta)

    @cached
    def flow(self) -> int:
        """The sign of the image's current. Where it is 0, only the walk that always rises has any weight."""
        return self._sign_of_drive(self.n + self.r)

    @cached
    def signed(self) -> bool:
        """Whether some end weights may be negative."""
        return self.flow > 0 and self._sign_of_drive(2 * self.r + 1) < 0

    @cached
    def negative_rows(self) -> int:
        """The approximate number of negative λ's in the end weights."""
        if not self.signed:
            return 0
        image = self.image
        turn = log_of(image.gamma * image.delta / (image.alpha * image.beta)) / decay_of(self.q)
        return max(1, math.ceil(turn) - 2 * self.r)

    @cached
    def log_parameters(self) -> tuple[float, float]:
        """ln a and ln b, for the larger Askey–Wilson parameter of each end."""
        image, logarithms = self.image, []
        with working_precision(_GUARD_BITS):
            for along, against in (image.alpha, image.gamma), (image.beta, image.delta):
                excess = self._end(along, against).excess
                ratio = math.inf if not along else float((excess / to_ball(along / image.u)).log())
                logarithms.append(-math.inf if excess == 0 else ratio)
        return logarithms[0], logarithms[1]

    def defined(self) -> bool:
        """Return whether the walk's weights exist for this image, and its current is not to the left."""
        image = self.image
        if not image.u or self.closed:
            return bool(image.u) and image.q <= image.u
        return bool(image.alpha and (image.beta or image.u + image.delta > image.q)) and self.flow >= 0

    def scalars(self, shorter: arb, total: arb) -> tuple[arb, arb]:
        """Return the model's current and Z_n, from the total weights of the walks from site 2 and from site 1."""
        u, direction = to_ball(self.image.u), self.flow * (1 if self.exchanged == self.mirrored else -1)
        return direction * u * shorter / total, total * u ** weight_degree(self.n, self.r)

    def weights(self, rows: int) -> tuple[Balls, Iterator[tuple[Step, int, Balls]]]:
        """Return the end weights, and each step's weights in each layer, on `rows` rows. Omitted steps weigh 0.

        A band of fewer than all rows is closed by F(K+1) = F(K) q^m e(K+1)/e(K), which makes the step up from its
        last row a step that stays.
        """
        powers = _geometric(to_ball(self.q), rows + 2 * self.r)
        if self.closed:
            return _only_last(arb(1), rows), self._rising(powers, rows)
        image = self.image
        left, right = self._end(image.alpha, image.gamma), self._end(image.beta, image.delta)
        brackets = np.concatenate([[arb(0)], np.add.accumulate(powers[:-1])])
        first = _Layer(powers, brackets, rows, 0, self.r)
        formulas = Formulas(left, right, first)
        gains = formulas.end_gain()
        if not self.flow:
            return _only_last(math.prod(gains[:-1], start=arb(1)), rows), self._rising(powers, rows)

        drives = self._drives(2 * self.r + 1, min(rows, self.all_rows - 1))
        above = np.multiply.accumulate(np.concatenate([[self._drives_above(rows - 1)], drives[: rows - 1][::-1]]))
        ends = np.multiply.accumulate(np.concatenate([[arb(1)], gains[:-1]])) * above[::-1]
        closure = gains[-1] / drives[-1] if rows < self.all_rows else arb(0)

        def steps() -> Iterator[tuple[Step, int, Balls]]:
            down = formulas.zero_down(first)
            for layer in range(self.r + 1):
                place = first._replace(passed=layer, ahead=self.r - layer)
                one_stay, zero_stay = formulas.one_stay(place), formulas.zero_stay(place)
                one_up, zero_up = np.full(rows, arb(1)), formulas.zero_up(place)
                for stay, up in (one_stay, one_up), (zero_stay, zero_up):
                    stay[-1], up[-1] = stay[-1] + up[-1] * powers[self.r - layer] * closure, arb(0)
                yield Step.ZERO_DOWN, layer, down
                yield from ((Step.ZERO_STAY, layer, zero_stay), (Step.ONE_STAY, layer, one_stay))
                yield Step.ANY_STAY, layer, zero_stay + one_stay
                yield from self._other_steps(layer, zero_up, one_up, formulas.two(place))

        return ends, steps()

    def _rising(self, powers: Balls, rows: int) -> Iterator[tuple[Step, int, Balls]]:
        """Yield the steps where there is no current, so that only the walk that always rises has any weight."""
        image = self.image
        unit = image.u if self.closed else image.alpha
        for layer in range(self.r + 1):
            one_up = np.full(rows, to_ball(image.alpha / unit))
            zero_up = powers[2 * layer :][:rows] * to_ball(image.gamma / unit)
            zero_up[-1] = one_up[-1] = arb(0)
            yield from self._other_steps(layer, zero_up, one_up, powers[:rows])

    def _other_steps(self, layer: int, zero_up: Balls, one_up: Balls, two: Balls) -> Iterator[tuple[Step, int, Balls]]:
        yield from ((Step.ZERO_UP, layer, zero_up), (Step.ONE_UP, layer, one_up))
        yield Step.ANY_UP, layer, zero_up + one_up
        if layer < self.r:
            yield Step.TWO, layer, two

    def _end(self, along: Fraction, against: Fraction) -> End:
        """Return an end's constants. Differences are taken in rationals, so nothing cancels and zeros are exact."""
        along, against, gap = along / self.image.u, against / self.image.u, 1 - self.q

        def larger_root(total: Fraction, product: Fraction) -> arb:
            spread = to_ball(total * total - 4 * product).sqrt()
            if total >= 0:
                return (to_ball(total) + spread) / 2
            return to_ball(2 * product) / (to_ball(total) - spread)

        root, excess, above_gap = (larger_root(*quadratic) for quadratic in end_quadratics(along, against, gap))
        return End(to_ball(along), to_ball(against), root, excess, above_gap / root)

    def _drives(self, first: int, count: int) -> Balls:
        """Return `count` λ's from λ_first on. One that loses more than the spare bits is computed exactly."""
        image, bits = self.image, ctx.prec
        alpha, beta, gamma, delta, q, _ = (rate / image.u for rate in rate_values(image))
        if not gamma * delta:
            return np.full(count, to_ball(alpha * beta))
        spare = sum(rate.denominator.bit_length() for rate in (alpha, beta, gamma, delta, q))
        with working_precision(bits + _GUARD_BITS + spare):
            ratio = to_ball(q)
            first_term = to_ball(gamma * delta) * ratio ** (first - 1)
            drives: Balls = to_ball(alpha * beta) - _geometric(ratio, count, first_term)
            for j, ball in enumerate(drives):
                if ball.rel_accuracy_bits() < bits:
                    drives[j] = arb(drive(image, first + j) / to_fmpq(image.u) ** (first + j + 1))
        return drives

    def _drives_above(self, row: int) -> arb:
        """Return the product of the λ's of this row and all higher ones. Those that round to αβ make one power."""
        image, count = self.image, self.all_rows - 1 - row
        varying = 0 if not image.gamma * image.delta else count
        if varying and self.q < 1:
            log_ratio = log_of(image.gamma * image.delta / (image.alpha * image.beta))
            orders = ctx.prec + math.log(self.n) + max(0, log_ratio)
            varying = math.ceil(min(count, 1 + orders / decay_of(self.q)))
        settled = to_ball(image.alpha * image.beta / image.u**2) ** (count - varying)
        return math.prod(self._drives(row + 2 * self.r + 1, varying)) * settled

    def _sign_of_drive(self, index: int) -> int:
        with working_precision(_GUARD_BITS):
            (ball,) = self._drives(index, 1)
        return int(ball > 0) - int(ball < 0)


def form_of(rates: Rates, n: int, r: int) -> Form | None:
    """Return the form of the image with a current to the right and b ≥ a, which cancels least and has a narrow band.

    The result is None only if nothing moves in the bulk, or if at most one site is not second-class.
    """
    images = (Form(rates, n, r, exchanged, mirrored) for exchanged in (False, True) for mirrored in (False, True))
    forms = [form for form in images if r < n and form.defined()]

    def preference(form: Form) -> tuple[bool, float]:
        return (True, form.log_parameters[1]) if form.flow else (form.closed, float(form.q <= 1))

    return max(forms, key=preference, default=None)


def log_of(value: Fraction) -> float:
    """Return the natural logarithm of a rational of any size, or −∞ for 0."""
    return math.log(value.numerator) - math.log(value.denominator) if value else -math.inf


def decay_of(q: Fraction) -> float:
    """Return −ln q, for q < 1. It is positive however close q is to 1."""
    return max(-math.log1p(float(q - 1)), 1e-300) if q > 0.5 else -log_of(q)


def _geometric(ratio: arb, count: int, first: arb | None = None) -> Balls:
    factors = np.full(count, ratio)
    factors[:1] = arb(1) if first is None else first
    return np.multiply.accumulate(factors)


def _only_last(weight: arb, rows: int) -> Balls:
    ends = np.full(rows, arb(0))
    ends[-1] = weight
    return ends
