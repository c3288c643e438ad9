"""Rings of one species with equal probabilities in discrete time. A word weighs z^k, for one number k that it has."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np
from flint import arb, fmpq, fmpz
from numpy.typing import NDArray

from asep._numerics.balls import to_fmpq
from asep._numerics.presentation import Number, bits_for
from asep._numerics.rising import accepted_by, narrowed
from asep._runtime.cached import cached
from asep._runtime.checks import at_most
from asep._runtime.work import Meter
from asep.errors import NoUniqueStateError
from asep.methods.law import Numbers
from asep.methods.request import Request
from asep.methods.ring.closed_form import RingLaw
from asep.process import process_limits
from asep.process.updates import hatted_sites
from asep.process.words import ANY, Word


class _Leading(NamedTuple):
    """coefficient × Λ^order as Λ → ∞, which is what z becomes where a probability is 1. Otherwise the order is 0."""

    coefficient: Any
    order: int = 0

    def plus(self, other: Self) -> Self:
        if self.order == other.order:
            return self._replace(coefficient=self.coefficient + other.coefficient)
        return max(self, other, key=lambda term: (term.coefficient != 0, term.order))

    def times(self, other: Self) -> Self:
        return type(self)(self.coefficient * other.coefficient, self.order + other.order)

    def over(self, whole: Self) -> Any:
        return self.coefficient / whole.coefficient if self.order == whole.order else fmpq(0)


class _Terms(NamedTuple):
    """The terms C(a, k − i) C(b, k − j) z^k of a sum over k."""

    a: int
    i: int
    b: int
    j: int

    @property
    def ks(self) -> range:
        if min(self.a, self.b) < 0:
            return range(0)
        return range(max(self.i, self.j), min(self.a + self.i, self.b + self.j) + 1)

    def growth(self, k: Any) -> tuple[Any, Any]:
        """Return the ratio of term k + 1 to term k, without z, as a numerator and a denominator."""
        return (self.a + self.i - k) * (self.b + self.j - k), (k + 1 - self.i) * (k + 1 - self.j)


class _RingInSteps(RingLaw):
    _odds: tuple[Fraction, Fraction]
    """z, as a numerator and a denominator."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        ring = self.process.even_ring
        assert ring is not None
        u, q = ring.u, ring.q
        self._n, self._count, self._u, self._odds = ring.n, ring.particles, u, (1 - q, 1 - u)
        most = process_limits.COUNTED_RING_SITES if request.exact else process_limits.STEP_RING_SITES
        what = "a ring in exact rationals" if request.exact else "a ring"
        at_most(ring.n, most, f"in discrete time {what} is limited to n =")
        if 0 < self._count < self._n and (u == q in (0, 1) or (1 in (u, q) and not self._has_one_cycle())):
            raise NoUniqueStateError(
                "no unique stationary state: with probabilities of 0 and 1 the ring keeps a memory of its start; "
                "simulate it from a start, or take a probability just under 1"
            )

    @abstractmethod
    def _has_one_cycle(self) -> bool: ...

    @abstractmethod
    def _weight(self, pattern: Word, number: Any) -> _Leading:
        """Return the total weight of the words that match a pattern. `number` is `fmpq` or `arb`."""

    @abstractmethod
    def _means(self, number: Any) -> list[Any]:
        """Return the current, and the chances of a hole and of a particle on a plain site and on a hatted one."""

    def current(self) -> Number:
        return self._shown_means[0]

    def density(self) -> Numbers:
        return np.asarray(self.densities()[1])

    def densities(self) -> Numbers:
        by_kind = np.array(self._shown_means[1:]).reshape(2, 2)
        return np.ascontiguousarray(by_kind[hatted_sites(self.process.update, self._n, True).astype(int)].T)

    def mean_density(self) -> Number:
        mean: Number = self._present.value(fmpq(self._count, self._n))
        return mean

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        # A logarithm next to 0 is sure only in rationals.
        if logarithm and self._n <= process_limits.COUNTED_RING_SITES:
            chance: Number = self._present.log_abs(self._chance(pattern, fmpq))
            return chance
        return self._shown(lambda number: [self._chance(pattern, number)], logarithm)[0]

    def particle_number(self, *, logarithm: bool) -> Numbers:
        return self._certain_number(self._count, logarithm)

    @cached
    def _shown_means(self) -> list[Number]:
        if self._count in (0, self._n):
            density = self._count // self._n
            return [self._present.value(fmpq(value)) for value in (0, 1 - density, density, 1 - density, density)]
        return self._shown(self._means, False)

    def _chance(self, pattern: Word, number: Any) -> Any:
        if self._count in (0, self._n) or np.all(pattern == ANY):
            return fmpq(int(not np.any(pattern == (not self._count))))
        return self._weight(pattern, number).over(self._total(number))

    def _total(self, number: Any) -> _Leading:
        return self._weight(np.full(self._n, ANY, np.uint8), number)

    def _shown(self, compute: Callable[[Any], list[Any]], logarithm: bool) -> list[Number]:
        show, digits = self._present.log_abs if logarithm else self._present.value, self.request.digits
        if self.request.exact or (digits is not None and self._n <= process_limits.COUNTED_RING_SITES):
            return [show(value) for value in compute(fmpq)]
        bits = bits_for(digits or 17) + 128
        balls = narrowed(lambda: [arb(value) for value in compute(arb)], accepted_by(show), bits, bits)
        return [show(ball) for ball in balls]

    def _z(self, number: Any) -> _Leading:
        top, bottom = self._odds
        return _Leading(number(to_fmpq(top / bottom))) if top and bottom else _Leading(number(1), 1 if top else -1)

    def _sum(self, terms: _Terms, number: Any) -> _Leading:
        (z, order), ks, meter = self._z(number), terms.ks, Meter(0, None)
        if not ks:
            return _Leading(number(0))
        if order:  # An infinite z leaves only the last term, and z = 0 only the first.
            ks = ks[-1:] if order > 0 else ks[:1]
        first = ks[0]
        binomials = number(fmpz.bin_uiui(terms.a, first - terms.i)) * fmpz.bin_uiui(terms.b, first - terms.j)
        term = total = binomials * z**first
        for k in ks[:-1]:
            top, bottom = terms.growth(k)
            term = term * z * top / bottom
            total += term
            if not k % 4096:
                meter.advance(0)
        return _Leading(total, order * first)

    def _drawn_ks(
        self, terms: _Terms, count: int, rng: "np.random.Generator", *, over_k: bool = False
    ) -> Iterator[int]:
        """Draw `count` values of k, with chances in proportion to the terms, or with `over_k` to the terms over k."""
        ks, (top, bottom) = np.array(terms.ks), self._odds
        if not (top and bottom):
            return iter([int(ks[-1 if top else 0])] * count)
        log_z = math.log(top.numerator * bottom.denominator) - math.log(top.denominator * bottom.numerator)
        steps = np.log(np.divide(*terms.growth(ks[:-1].astype(float)))) + log_z
        # They are summed outward from the peak, where they matter.
        peak = np.count_nonzero(steps > 0)
        chances = np.exp(np.concatenate([-steps[:peak][::-1].cumsum()[::-1], [0], steps[peak:].cumsum()]))
        if over_k:
            chances /= ks
        return map(int, rng.choice(ks, count, p=chances / chances.sum()))


class OrderedRing(_RingInSteps):
    """A ring with an ordered or a sublattice update. k is the number of particles on plain sites; z = (1−q)/(1−u)."""

    @cached
    def _hatted(self) -> NDArray[np.bool]:
        return hatted_sites(self.process.update, self._n, True)

    def _has_one_cycle(self) -> bool:
        is_near_half = self.process.update == "sublattice" and abs(2 * self._count - self._n) <= 2
        return is_near_half or self._count in (1, self._n - 1)

    def _terms(self, pattern: Word) -> _Terms:
        (plain, on_plain), (hatted, on_hatted) = (
            [int(np.count_nonzero(pattern[sites] == letter)) for letter in (ANY, 1)]
            for sites in (~self._hatted, self._hatted)
        )
        return _Terms(plain, on_plain, hatted, self._count - on_hatted - hatted)

    def _weight(self, pattern: Word, number: Any) -> _Leading:
        return self._sum(self._terms(pattern), number)

    def _means(self, number: Any) -> list[Any]:
        chances, total = [], self._total(number)
        for site in self._hatted.argmin(), self._hatted.argmax():
            for letter in 0, 1:
                chances.append(self._weight(np.where(np.arange(self._n) == site, letter, ANY), number).over(total))
        return [chances[1] - chances[3] if self._odds[0] != self._odds[1] else fmpq(0), *chances]

    def _draw(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        words = np.zeros((count, self._n), np.uint8)
        plain, hatted = np.flatnonzero(~self._hatted), np.flatnonzero(self._hatted)
        for word, k in zip(words, self._drawn_ks(self._terms(np.full(self._n, ANY)), count, rng), strict=True):
            word[rng.choice(plain, k, replace=False)] = word[rng.choice(hatted, self._count - k, replace=False)] = 1
        return words


class ParallelRing(_RingInSteps):
    """The parallel update (Schreckenberg, Schadschneider, Nagel and Ito). k counts the clusters, and z = 1/(1−u)."""

    def _has_one_cycle(self) -> bool:
        return abs(2 * self._count - self._n) <= 1 or self._count in (1, self._n - 1)

    def _total(self, number: Any) -> _Leading:
        first, other = (self._weight(np.where(np.arange(self._n), ANY, letter), number) for letter in (0, 1))
        return first.plus(other)

    def _weight(self, pattern: Word, number: Any) -> _Leading:
        """Return the weight. The longest row of free sites is summed in closed form, the other sites one by one."""
        fixed = np.flatnonzero(pattern != ANY)
        gaps = np.diff(fixed, append=fixed[0] + self._n)
        free, z, meter = int(gaps.max()) - 1, self._z(number), Meter(0, None)
        first, *rest = np.roll(pattern, -fixed[(gaps.argmax() + 1) % len(fixed)])[: self._n - free].tolist()
        work = self._n * (self._n - free - len(fixed) + 1)
        what = "n times the gaps within a pattern is limited to"
        at_most(work, process_limits.STEP_RING_TERMS, what, "count in samples")
        weights = {(first, first): _Leading(number(1))}
        for wanted in rest:
            after: dict[tuple[int, int], _Leading] = defaultdict(lambda: _Leading(number(0)))
            for (last, ones), weight in weights.items():
                for letter in (0, 1) if wanted == ANY else (wanted,):
                    added = weight.times(z) if last > letter else weight
                    after[letter, ones + letter] = after[letter, ones + letter].plus(added)
            weights = after
            meter.advance(0)
        total = _Leading(number(0))
        for (last, ones), weight in weights.items():
            total = total.plus(weight.times(self._stretch(last, first, self._count - ones, free, number)))
        return total

    def _stretch(self, left: int, right: int, particles: int, sites: int, number: Any) -> _Leading:
        """Return the weight of all fillings of the sites between two letters. Each pair 10, ends included, weighs z."""
        ones, holes = particles + left + right, sites - particles + 2 - left - right
        if not 0 <= particles <= sites or not (ones and holes):
            return _Leading(number(int(0 <= particles <= sites)))
        # With k such pairs there are k + right rows of particles, and k + 1 − left rows of holes.
        return self._sum(_Terms(ones - 1, 1 - right, holes - 1, left), number)

    def _means(self, number: Any) -> list[Any]:
        density, pair = fmpq(self._count, self._n), np.array([1, 0, *[ANY] * (self._n - 2)])
        return [self._chance(pair, number) * to_fmpq(self._u), *[1 - density, density] * 2]

    def _draw(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        sizes, words = (self._count, self._n - self._count), np.full((count, self._n), bool(self._count), np.uint8)
        if not all(sizes):
            return words
        clusters = self._drawn_ks(_Terms(sizes[0] - 1, 1, sizes[1] - 1, 1), count, rng, over_k=True)
        for word, k in zip(words, clusters, strict=True):
            lengths = [
                np.diff(np.sort(rng.choice(size - 1, k - 1, replace=False)), prepend=-1, append=size - 1)
                for size in sizes
            ]
            word[:] = np.roll(np.repeat(np.tile([1, 0], k), np.array(lengths, int).T.ravel()), rng.integers(self._n))
        return words
