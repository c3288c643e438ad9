"""A ring on which letters only change places, and the greater overtakes: at one rate, and backward at another."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, combinations
from typing import NamedTuple, cast

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from asep._numerics.balls import to_fmpq
from asep._numerics.presentation import Number
from asep._runtime.checks import at_most
from asep._runtime.work import Meter
from asep.methods.law import Numbers
from asep.methods.request import Request
from asep.methods.ring.closed_form import RingLaw
from asep.process import process_limits
from asep.process.process import Process
from asep.process.start_words import word_of
from asep.process.words import ANY, Word

_SITES_A_CALL = 2**19


class _Species(NamedTuple):
    letters: list[int]
    """The letters that are present, from the least to the greatest."""
    counts: list[int]
    forward: Fraction
    backward: Fraction


def species_of(process: Process) -> _Species | None:
    """Return the species, if this is a ring whose rules only swap neighbours, at one rate forward and one backward."""
    if ring := process.even_ring:
        counts = [ring.n - ring.particles - ring.second_class, ring.particles, ring.second_class]
    elif process.is_ring and process.lanes == 1 and process.is_local and not (process.lattice or process.reset):
        counts = np.bincount(word_of(None, process)).tolist()
    else:
        return None
    rates: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for rule in process.rules:
        left, right = rule.cells[0], rule.cells[-1]
        is_swap = len(rule.cells) == 2 and (left.site, right.site) == (0, 1) and left[2:] == right[2:][::-1]
        if not is_swap or rule.rates.common is None:
            return None
        rates[left.before, right.before] += rule.rates.common
    present = [letter for letter, count in enumerate(counts) if count]
    letters = sorted(present, key=lambda one: sum(rates[one, other] > rates[other, one] for other in present))
    pairs = {(rates[greater, lesser], rates[lesser, greater]) for lesser, greater in combinations(letters, 2)}
    if len(pairs) != 1 or not any(pair := pairs.pop()):
        return None
    return _Species(letters, [counts[letter] for letter in letters], *pair)


class SpeciesRing(RingLaw):
    """The law of a ring of many species. Only densities, currents and samples have closed forms."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        species, self._n, self._charges = species_of(self.process), self.process.n, self.process.charges
        assert species is not None
        at_most(self._n, process_limits.SITES, "a profile is limited to n =")
        self._species, self._shares = species, [fmpq(0)] * len(self._charges)
        for letter, count in zip(species.letters, species.counts, strict=True):
            self._shares[letter] = fmpq(count, self._n)

    def current(self) -> Number:
        return self._current_of(self._charges)

    def currents(self) -> dict[str, Number]:
        letters = self.process.letters
        return {letter: self._current_of([int(other == letter) for other in letters]) for letter in letters}

    def _current_of(self, charges: Sequence[int]) -> Number:
        """Return the current of some charges. The letters from some one upward are together a ring of one species."""
        n, (letters, counts, forward, backward) = self._n, self._species
        upward = [
            to_fmpq(forward - backward) * fmpq(lesser * (n - lesser), n * (n - 1))
            for lesser in accumulate(counts, initial=0)
        ]
        flow = sum(charges[letter] * (upward[rank] - upward[rank + 1]) for rank, letter in enumerate(letters))
        return cast(Number, self._present.value(flow))

    def density(self) -> Numbers:
        return np.full(self._n, self.mean_density())

    def densities(self) -> Numbers:
        return np.array([np.full(self._n, self._present.value(share)) for share in self._shares])

    def mean_density(self) -> Number:
        mean = sum(charge * share for charge, share in zip(self._charges, self._shares, strict=True))
        return cast(Number, self._present.value(mean))

    def probability(self, pattern: Word, *, logarithm: bool) -> Number:
        if len(fixed := pattern[pattern != ANY]) > 1:
            raise self._lacks("the probability of several sites", "count in samples")
        show = self._present.log_abs if logarithm else self._present.value
        return cast(Number, show(self._shares[fixed[0]] if len(fixed) else fmpq(1)))

    def particle_number(self, *, logarithm: bool) -> Numbers:
        letters, counts, *_ = self._species
        particles = sum(count for letter, count in zip(letters, counts, strict=True) if self._charges[letter])
        return self._certain_number(particles, logarithm)

    def _draw(self, count: int, rng: "np.random.Generator") -> NDArray[np.uint8]:
        from asep.methods.ring.queue_kernel import draw_words

        letters, counts, forward, backward = self._species
        words = np.empty((count, self._n), np.uint8)
        ratio, step, key = backward / forward, _SITES_A_CALL // self._n + 1, rng.integers(2**64, dtype=np.uint64)
        log_q = math.log1p(float(ratio - 1)) if ratio > 0.5 else math.log(max(float(ratio), 1e-300))
        meter, names = Meter(count, self.request.progress), np.array(letters, np.uint8)
        for first in range(0, count, step):
            draw_words(np.array(counts), log_q, key, first, part := words[first : first + step])
            part[:] = names[part]
            meter.advance(len(part))
        return words
