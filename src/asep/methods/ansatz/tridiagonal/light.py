"""The walk in NumPy, for work that is done before a kernel could be loaded. It keeps F at every cut.

Its sums are in the order of the kernels'. Powers of two are exact, so the two give the same bits.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import ZERO_EXPONENT, Floats, Wide, WideArray
from asep._runtime.cached import cached
from asep._runtime.work import Meter
from asep.methods.ansatz.tridiagonal.chances import CERTAIN, LANES, LIFT, LOWERED, WHOLE, Letters
from asep.methods.ansatz.tridiagonal.form import (
    ANY_LETTER,
    ONE_STAY,
    ONE_UP,
    STEPS_OF_LETTER,
    TWO,
    ZERO_DOWN,
    ZERO_STAY,
    ZERO_UP,
)

_Parts = tuple[Floats, Floats, Floats]
"""By the letter of a site, the prefix after it, times 2^LIFT."""

_MOST_ENTRIES = 3 * 10**6
_ENTRIES_AT_ONCE = 2**13
_PAST_FLOAT, _LARGEST = -1_100, 1_000
# In seconds: of a site and of an entry in both passes, and of an entry in each further vector.
_SITE, _ENTRY, _FURTHER_ENTRY = 40e-6, 100e-9, 25e-9


def seconds_for(n: int, entries: int, vectors: int) -> float:
    """Return the approximate time for a result with `vectors` further vectors, or ∞ if F would take too much memory."""
    return n * (_SITE + entries * (_ENTRY + vectors * _FURTHER_ENTRY)) if n * entries <= _MOST_ENTRIES else np.inf


class LightWalk:
    """A `PositiveWalk` in NumPy. Its vectors are indexed by *place*: a layer and a row, or a last one with no weight.

    A *prefix* is the law of the walk, over the mantissas of F.
    """

    def __init__(self, steps: WideArray, ends: Wide, letters: Letters) -> None:
        self.letters, self.n = letters, len(letters)
        _, self.layers, self._rows = steps.mantissa.shape
        self._steps, self._ends = _by_place(Wide(*steps)), _by_place(ends)
        # By `Step` and place: where it leads, and where it comes from.
        self._targets, self._sources = self._neighbours(1), self._neighbours(-1)

    def totals(self, meter: Meter, *, replayed: bool = True) -> Wide:
        mantissa, exponent = self._weights
        meter.advance(self.n)
        return Wide.scaled(mantissa[1::-1, 0], exponent[1::-1, 0])

    # A letter that the pattern of F forbids may overflow. It is weighed, but not kept.
    @np.errstate(over="ignore", invalid="ignore")
    def letter_chances(self, letters: Letters, meter: Meter, *, fine: bool) -> Floats:
        prefix, masses = self._first_prefix(), np.zeros((self.n, 3))
        for sites, steps, suffixes in self._stretches(meter):
            parts = []
            for site_steps, letter in zip(steps, letters[sites].tolist(), strict=True):
                parts.append(_by_letter(prefix.take(self._sources) * site_steps))
                prefix = _kept(parts[-1], letter)
            masses[sites] = self._weighed(np.array(parts) * suffixes[:, np.newaxis])
        return masses.T

    def pair_chances(self, marks: Letters, meter: Meter, *, fine: bool) -> Floats:
        # Prefix 0 has no mark, and prefix i has that of site i.
        prefixes, joint = self._first_prefix()[np.newaxis], np.zeros((self.n, self.n))
        for site, (steps, suffix) in enumerate(self._sites(meter)):
            parts = self._moved(prefixes, steps)
            joint[:site, site] = self._weighed(parts[marks[site]][1:] * suffix)
            prefixes = np.vstack([_kept(parts, ANY_LETTER), _kept(parts, int(marks[site]))[0]])
        return joint

    def number_chances(self, meter: Meter) -> Floats:
        # Like the kernel this carries the law itself, by count + 1, and not a prefix.
        laws, before = np.zeros((self.n + 2, self._rows + 1)), self._weights.mantissa[0]
        laws[1, 0] = CERTAIN
        for site, (steps, suffix) in enumerate(self._sites(meter)):
            chances = steps * suffix / np.where(before == 0, np.inf, before)[self._sources]
            vacant, occupied, _ = self._moved(laws[: site + 3], chances)
            laws[1 : site + 3], before = (vacant[1:] + occupied[:-1]) * LOWERED, suffix
        masses = np.pad(laws[1:], ((0, 0), (1, 0))).sum(axis=1)
        return np.asarray(masses / masses.sum())

    def word_chances(self, meter: Meter) -> Floats:
        """Return the probabilities of all words of one species, in dictionary order."""
        prefixes = self._first_prefix()[np.newaxis]
        for steps, _ in self._sites(meter):
            prefixes = np.hstack(self._moved(prefixes, steps)[:2]).reshape(2 * len(prefixes), -1) * LOWERED
        return np.asarray((prefixes * self._ends.mantissa).sum(axis=1) / CERTAIN)

    def _neighbours(self, sign: int) -> NDArray[np.intp]:
        nowhere, steps = self.layers * self._rows, np.arange(TWO + 1)[:, np.newaxis]
        layer, row = np.divmod(np.arange(nowhere + 1), self._rows)
        rows = row + sign * (np.isin(steps, (ZERO_UP, ONE_UP)) * 1 - (steps == ZERO_DOWN))
        layers = layer + sign * (steps == TWO)
        exists = (rows >= 0) & (rows < self._rows) & (layers >= 0) & (np.maximum(layer, layers) < self.layers)
        return np.asarray(np.where(exists, layers * self._rows + rows, nowhere))

    @cached
    def _weights(self) -> WideArray:
        """F by cut and place."""
        mantissa, exponent = weights = WideArray.empty(self.n + 1, self.layers * self._rows + 1)
        mantissa[-1], exponent[-1] = self._ends.arrays()
        moves = 4 if self.layers > 1 else 3
        targets = self._targets[[ZERO_DOWN, ZERO_STAY, ZERO_UP, TWO][:moves]]
        by_letter = [self._steps[steps[:moves]].arrays() for steps in STEPS_OF_LETTER]
        for site, letter in reversed(list(enumerate(self.letters.tolist()))):
            steps = by_letter[letter]
            powers = exponent[site + 1].take(targets) + steps.exponent
            top = np.maximum.reduce(powers, initial=ZERO_EXPONENT)
            shifts = np.maximum(powers - top, _PAST_FLOAT).astype(np.intc)
            terms = np.ldexp(mantissa[site + 1].take(targets) * steps.mantissa, shifts)
            mantissa[site], order = np.frexp(np.add.reduce(terms))
            exponent[site] = top + order
        return weights

    def _first_prefix(self) -> Floats:
        prefix = np.zeros(self._ends.shape)
        prefix[0] = CERTAIN / self._weights.mantissa[0, 0]
        return prefix

    def _stretches(self, meter: Meter) -> Iterator[tuple[slice, Floats, Floats]]:
        """Yield slices of sites, their scaled steps by `Step` and place reached, and F's mantissas after them."""
        mantissa, exponent = self._weights
        steps = self._steps[np.arange(len(self._sources))[:, np.newaxis], self._sources]
        length = max(1, _ENTRIES_AT_ONCE // mantissa.shape[1])
        for start in range(0, self.n, length):
            sites = slice(start, min(start + length, self.n))
            powers = steps.exponent + LIFT + exponent[1:][sites, np.newaxis] - exponent[sites].take(self._sources, 1)
            scaled_steps = np.ldexp(steps.mantissa, powers.clip(_PAST_FLOAT, _LARGEST).astype(np.intc))
            yield sites, scaled_steps, mantissa[1:][sites]
            meter.advance(sites.stop - start)

    def _sites(self, meter: Meter) -> Iterator[tuple[Floats, Floats]]:
        for _, steps, suffixes in self._stretches(meter):
            yield from zip(steps, suffixes, strict=True)

    def _moved(self, prefixes: Floats, steps: Floats) -> _Parts:
        return _by_letter((prefixes.take(self._sources, 1) * steps).swapaxes(0, 1))

    def _weighed(self, masses: Floats) -> Floats:
        """Return probabilities, by summing the masses over the places in the same order as the kernels."""
        outer, lanes = masses.shape[:-1], min(LANES, 1 << self._rows.bit_length())
        turns = -(-self._rows // lanes)
        terms = np.zeros((*outer, self.layers, turns * lanes))
        terms[..., : self._rows] = masses[..., :-1].reshape(*outer, self.layers, self._rows)
        sums = np.add.reduce(terms.reshape(*outer, self.layers * turns, lanes), axis=-2)
        while lanes > 1:
            lanes //= 2
            sums = sums[..., :lanes] + sums[..., lanes:]
        return np.asarray(sums[..., 0] / WHOLE)


def _by_place(weights: Wide) -> Wide:
    """Flatten the last two axes, layers and rows, into places."""
    mantissa, exponent = (part.reshape(*weights.shape[:-2], -1) for part in (weights.mantissa, weights.exponent))
    padding = [(0, 0)] * (mantissa.ndim - 1) + [(0, 1)]
    return Wide.scaled(np.pad(mantissa, padding), np.pad(exponent, padding))


def _by_letter(terms: Floats) -> _Parts:
    """Sum the terms of each `Step` by the letter that it spells."""
    return terms[ZERO_UP] + terms[ZERO_DOWN] + terms[ZERO_STAY], terms[ONE_UP] + terms[ONE_STAY], terms[TWO]


def _kept(parts: _Parts, letter: int) -> Floats:
    return (parts[0] + parts[1] + parts[2] if letter == ANY_LETTER else parts[letter]) * LOWERED
