"""Rings of one species with equal rates, whose laws are known in closed form. All is worked out in rationals."""

from abc import abstractmethod
from collections.abc import Iterable

import numpy as np
from flint import arb, fmpq, fmpz, fmpz_poly
from numpy.typing import NDArray

from asep._numerics.balls import to_fmpq
from asep._numerics.presentation import Number
from asep._runtime.cached import cached
from asep._runtime.checks import at_most, require_memory
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter
from asep.errors import NoUniqueStateError
from asep.methods.law import Numbers
from asep.methods.master.states import StateSpace
from asep.methods.request import Request
from asep.methods.ring.closed_form import RingLaw
from asep.process import process_limits
from asep.process.words import Word


class _FlatRing(RingLaw):
    """A law of one species, whose density and current are rationals."""

    _density: fmpq
    _current: fmpq

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        assert self.process.exclusion is not None
        self._ring, self._n = self.process.exclusion, self.process.n
        at_most(self._n, process_limits.SITES, "a profile is limited to n =")

    def current(self) -> Number:
        return self._shown[0]

    def density(self) -> Numbers:
        return np.full(self._n, self._shown[1])

    def densities(self) -> Numbers:
        return np.array([self._flat(1 - self._density), self._flat(self._density)])

    def mean_density(self) -> Number:
        return self._shown[1]

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        return self._number(self._chance(pattern), logarithm)

    def covariance(self, cell: int | None) -> Numbers:
        n, density = self._n, self._density
        if cell is None:
            require_memory(24 * n**2, "the covariance matrix", "ask for one site's row")
        others = np.array([self._present.value(pair - density**2) for pair in self._pairs()])
        row = np.append(self._present.value(density * (1 - density)), np.broadcast_to(others, n - 1))
        return np.roll(row, cell) if cell is not None else np.array([np.roll(row, shift) for shift in range(n)])

    @cached
    def _shown(self) -> tuple[Number, Number]:
        """The current and the density, in the numbers that users get."""
        return self._present.value(self._current), self._present.value(self._density)

    def _flat(self, value: fmpq) -> Numbers:
        return np.full(self._n, self._present.value(value))

    def _number(self, value: fmpq | arb, logarithm: bool) -> Number:
        number: Number = self._present.log_abs(value) if logarithm else self._present.value(value)
        return number

    def _space(self) -> StateSpace:
        return StateSpace(self.process, "ask for the probability of single words, or for samples")

    @abstractmethod
    def _chance(self, pattern: Word) -> fmpq: ...

    @abstractmethod
    def _pairs(self) -> Iterable[fmpq]:
        """Return the chance of two particles at each distance from 1 to n − 1, or one for all distances."""


class UniformRing(_FlatRing):
    """The law of a ring that keeps its particles: all states are equally likely."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        u, q = self._ring.u.exact(0), self._ring.q.exact(0)
        self._count, self._size = self._ring.particles or 0, self._ring.particle_size
        holes = self._n - self._count * self._size
        if 0 < self._count < self._n and not (holes and (u or q)):
            reason = "u = q = 0" if holes else "the particles cover the whole ring"
            raise NoUniqueStateError(f"no unique stationary state: {reason}, so nothing moves")
        self._density = fmpq(self._count, self._n)
        # In this share of the states a given particle has a hole ahead.
        self._current = to_fmpq(u - q) * self._density * fmpq(holes, max(holes + self._count - 1, 1))

    def particle_number(self, *, logarithm: bool) -> Numbers:
        return self._certain_number(self._count, logarithm)

    def distribution(self) -> Numbers:
        states = len(self._space())
        return np.full(states, self._present.value(fmpq(1, states)))

    def _draw(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        n, extra, words = self._n, self._size - 1, np.zeros((count, self._n), dtype=np.uint8)
        # Every state arises equally often from a row of particles and holes, turned by some number of sites.
        for word in words:
            places = np.sort(rng.choice(n - self._count * extra, self._count, replace=False))
            word[(places + np.arange(self._count) * extra + rng.integers(n)) % n] = 1
        return words

    def _chance(self, pattern: Word) -> fmpq:
        n, size = self._n, self._size
        if size == 1:
            holes, ones = (int(np.count_nonzero(pattern == letter)) for letter in (0, 1))
            ways = fmpz.bin_uiui(self._count, ones) * fmpz.bin_uiui(n - self._count, holes)
            return fmpq(ways, fmpz.bin_uiui(n, ones + holes) * fmpz.bin_uiui(ones + holes, ones))
        # Either no particle lies over the bond that closes the ring, or one begins so many sites before it.
        ways = self._fillings(pattern)[-1][self._count]
        for turned in (np.roll(pattern, before) for before in range(1, size if self._count else 0)):
            if turned[0] and 1 not in turned[1:size]:
                ways += self._fillings(turned[size:])[-1][self._count - 1]
        return ways / self._states()

    def _pairs(self) -> Iterable[fmpq]:
        n, size, count = self._n, self._size, self._count
        if size == 1 or count < 2:
            yield fmpq(count * (count - 1), n * (n - 1))
            return
        free, states = self._fillings(np.full(n, 2, dtype=np.uint8)), self._states()
        meter = Meter(n - 1, self.request.progress)
        for distance in range(1, n):
            fits = size <= distance <= n - size
            yield (free[distance - size] * free[n - distance - size])[count - 2] / states if fits else fmpq(0)
            meter.advance(1)

    def _states(self) -> fmpq:
        places = self._n - self._count * (self._size - 1)
        return fmpq(self._n * fmpz.bin_uiui(places, self._count), places)

    def _fillings(self, pattern: Word) -> list[fmpz_poly]:
        """Return for each length the ways to fill an open stretch to match `pattern`, by the number of particles."""
        what = "on a ring of extended particles, patterns and covariances are limited to n ="
        at_most(self._n, process_limits.COUNTED_RING_SITES, what, "count in samples")
        ways, letters, last_one = [fmpz_poly([1])], pattern.tolist(), -1
        for site, letter in enumerate(letters):
            if letter == 1:
                last_one = site
            start = site + 1 - self._size
            with_hole = fmpz_poly() if letter == 1 else ways[-1]
            ends_here = start >= max(last_one, 0) and letters[start]
            ways.append(with_hole + ways[start] * fmpz_poly([0, 1]) if ends_here else with_hole)
        return ways


class IndependentRing(_FlatRing):
    """The law of a ring with Langmuir kinetics: the sites are independent."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        u, q, attach, detach = (to_fmpq(getattr(self._ring, name).exact(0)) for name in ("u", "q", "attach", "detach"))
        self._density = attach / (attach + detach)
        self._current = (u - q) * self._density * (1 - self._density)

    def particle_number(self, *, logarithm: bool) -> Numbers:
        n, density, meter = self._n, self._density, Meter(self._n + 1, self.request.progress)
        in_floats = not self.request.exact and self.request.digits is None
        if not in_floats:
            what = "on a ring, exact particle numbers are limited to n ="
            at_most(n, process_limits.COUNTED_RING_SITES, what, "use floats")
        flipped, law = 2 * density > 1, []
        rare = 1 - density if flipped else density
        # In floats the rationals would grow with n. The bits keep the logarithm of a chance next to 1.
        with working_precision(128 + 2 * int(rare.q).bit_length()):
            term, odds = (arb(1 - rare) if in_floats and rare else 1 - rare) ** n, rare / (1 - rare)
            for count in range(n + 1):
                law.append(self._number(term, logarithm))
                term *= odds * fmpq(n - count, count + 1)
                meter.advance(1)
        return np.array(law[::-1] if flipped else law)

    def distribution(self) -> Numbers:
        counts = self._space().letters.sum(axis=0)
        chances = (self._density**count * (1 - self._density) ** (self._n - count) for count in range(self._n + 1))
        return np.asarray(np.take([self._present.value(chance) for chance in chances], counts))

    def _draw(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        words, density = np.empty((count, self._n), dtype=np.uint8), float(arb(self._density))
        for word in words:
            word[:] = rng.random(self._n) < density
        return words

    def _chance(self, pattern: Word) -> fmpq:
        holes, ones = (int(np.count_nonzero(pattern == letter)) for letter in (0, 1))
        return self._density**ones * (1 - self._density) ** holes

    def _pairs(self) -> Iterable[fmpq]:
        return [self._density**2]
