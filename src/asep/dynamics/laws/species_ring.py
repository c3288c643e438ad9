"""A ring on which letters only change places, and the greater overtakes: at one rate, and backward at another."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from asep.core.cached import cached
from asep.core.limits import at_most
from asep.core.work import Meter
from asep.dynamics.laws.law import Law, Numbers, Profile, Request
from asep.dynamics.laws.small import master_law
from asep.numerics.balls import to_fmpq
from asep.numerics.presentation import Number
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, even_ring_rates
from asep.process.moves import Process, moves_of
from asep.process.system_rules import SystemRules, start_of
from asep.process.words import ANY, Word

_SITES_A_CALL = 2**19


class _Species(NamedTuple):
    letters: list[int]
    """Those that are present, from the least to the greatest."""
    counts: list[int]
    forward: Fraction
    backward: Fraction


def _species_of(process: Process) -> _Species | None:
    if isinstance(process, LatticeRules) and process.second_class and even_ring_rates(process, "second_class"):
        first, second = process.particles or 0, process.second_class
        counts = [process.n - first - second, first, second]
    elif isinstance(process, SystemRules) and process.is_ring and process.lanes == 1:
        counts = np.bincount(start_of(process)).tolist()
    else:
        return None
    rates: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for rule in moves_of(process).rules:
        left, right = rule.cells[0], rule.cells[-1]
        is_swap = len(rule.cells) == 2 and (left.site, right.site) == (0, 1) and left[2:] == right[2:][::-1]
        if not is_swap or rule.rates.common is None:
            return None
        rates[left.before, right.before] += rule.rates.common
    present = [letter for letter, count in enumerate(counts) if count]
    letters = sorted(present, key=lambda own: sum(rates[own, other] > rates[other, own] for other in present))
    pairs = {(rates[greater, lesser], rates[lesser, greater]) for lesser, greater in combinations(letters, 2)}
    if len(pairs) != 1 or not any(pair := pairs.pop()):
        return None
    return _Species(letters, [counts[letter] for letter in letters], *pair)


class SpeciesRing(Law):
    """Densities, currents and samples have closed forms. The rest is left to the master equation."""

    @staticmethod
    def serves(process: Process) -> bool:
        return _species_of(process) is not None

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        species, self._n, self._charges = (
            _species_of(request.process),
            request.process.n,
            moves_of(request.process).charges,
        )
        assert species is not None
        at_most(self._n, limits.SITES, "a profile is limited to n =")
        self._species, self._shares = species, [fmpq(0)] * len(self._charges)
        for letter, count in zip(species.letters, species.counts, strict=True):
            self._shares[letter] = fmpq(count, self._n)

    def profile(self) -> Profile:
        """The letters from some one upward are together a ring of one species."""
        n, (letters, counts, forward, backward) = self._n, self._species
        upward = [
            to_fmpq(forward - backward) * fmpq(lesser * (n - lesser), n * (n - 1))
            for lesser in accumulate(counts, initial=0)
        ]
        flow = sum(self._charges[letter] * (upward[rank] - upward[rank + 1]) for rank, letter in enumerate(letters))
        second = self._shares[2] if isinstance(self._request.process, LatticeRules) else fmpq(0)
        current, profiles = self._present.value(flow), (self.mean_density(), self._present.value(second))
        return Profile("closed-form", np.full(n, profiles[0]), np.full(n, profiles[1]), current, np.full(n, current))

    def densities(self) -> Numbers:
        return np.array([np.full(self._n, self._present.value(share)) for share in self._shares])

    def mean_density(self) -> Number:
        mean: Number = self._present.value(
            sum(charge * share for charge, share in zip(self._charges, self._shares, strict=True))
        )
        return mean

    def firings(self) -> Iterator[tuple[str, Number]]:
        return self._small.firings() if isinstance(self._request.process, SystemRules) else iter(())

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        if len(fixed := pattern[pattern != ANY]) > 1:
            return self._small.probability(pattern, logarithm=logarithm)
        chance: Number = (self._present.log_abs if logarithm else self._present.value)(
            self._shares[fixed[0]] if len(fixed) else fmpq(1)
        )
        return chance

    def covariance(self, cell: int | None) -> Numbers:
        return self._small.covariance(cell)

    def particle_number(self, *, logarithm: bool) -> Numbers:
        letters, counts, *_ = self._species
        particles = sum(count for letter, count in zip(letters, counts, strict=True) if self._charges[letter])
        return self._certain_number(particles, logarithm)

    def distribution(self) -> Numbers:
        return self._small.distribution()

    def sample(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        from asep.dynamics.laws.queue_kernel import draw_words

        (letters, counts, forward, backward), words = self._species, np.empty((count, self._n), np.uint8)
        ratio, step, key = backward / forward, _SITES_A_CALL // self._n + 1, rng.integers(2**64, dtype=np.uint64)
        log_q = math.log1p(float(ratio - 1)) if ratio > 0.5 else math.log(max(float(ratio), 1e-300))
        meter, names = Meter(count, self._request.progress), np.array(letters, np.uint8)
        for first in range(0, count, step):
            draw_words(np.array(counts), log_q, key, first, part := words[first : first + step])
            part[:] = names[part]
            meter.advance(len(part))
        return words

    @cached
    def _small(self) -> Law:
        return master_law(
            self._request, "a long ring of many species has its densities, currents and samples; count in those"
        )
