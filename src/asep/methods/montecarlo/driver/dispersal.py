"""Dispersed starts: states of a process that lie far apart, so that runs from them meet only if the process mixes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._runtime.work import Meter
from asep.process.pools import acts_at, particle_range
from asep.process.process import Process
from asep.process.start_words import word_of
from asep.process.words import Word

# A process with more cells has fewer starts, since each takes much memory.
MANY_CELLS = 100_000
_PLACES_ON_A_RING = 3
# A system gets an extreme state for at most so many letters, and states at equal rates until there are enough.
_EXTREMES, _SYSTEM_STARTS, _LEAST_RANDOM = 4, 7, 4
# A sweep tries each move once on average. A particle crosses a crowded lattice in a few sweeps for each site.
_SWEEPS_A_SITE, _LEAST_SWEEPS = 2, 50
_LEAST_TRIES, _TRIES_A_CALL = 1e6, 2**22


class Starts(NamedTuple):
    names: list[str]
    """How a message calls each start."""
    words: NDArray[np.uint8]
    """By start and cell."""
    tries_needed: float = 0.0
    """If there were too few tries to change the whole lattice, how many that takes."""


def dispersed_starts(process: Process, tries: float, rng: np.random.Generator, meter: Meter) -> Starts:
    """Return the default start and then the others. To find them, a system may try about `tries` moves."""
    if process.lattice:
        names, words = zip(*(_with_a_pool if process.has_pool else _of_a_lattice)(process), strict=True)
        return Starts(list(names), np.array(words))
    return _of_a_system(process, word_of(None, process), tries, rng, meter)


def _of_a_lattice(lattice: Process) -> Iterator[tuple[str, Word]]:
    """Yield the name and the word of each start of a lattice.

    With one species the dynamics keeps the order of the height profiles, so the extremes enclose every other run.
    """
    if (sizes := lattice.lattice) and sizes.is_ring:
        yield "evenly spread particles", word_of("flat", lattice)
        if sizes.has_langmuir_kinetics:
            yield "the empty ring", word_of("empty", lattice)
            yield "the full ring", word_of("full", lattice)
            return
        for shift in np.arange(_PLACES_ON_A_RING) * lattice.n // _PLACES_ON_A_RING:
            yield f"particles packed from site {shift + 1:,} on", np.roll(word_of("step", lattice), shift)
        return
    for name in "empty", "full":
        word = word_of(name, lattice)
        if lattice.second_class:
            yield f"the {name} lattice with the second-class particles at the left end", word
            yield f"the {name} lattice with the second-class particles at the right end", word[::-1]
        else:
            yield f"the {name} lattice", word


def _with_a_pool(lattice: Process) -> Iterator[tuple[str, Word]]:
    """Yield the starts of a lattice whose rates depend on N, with no more or fewer particles than its pool allows."""
    counts = particle_range(lattice)
    if lattice.lattice and lattice.lattice.is_ring and not lattice.lattice.has_langmuir_kinetics:
        yield from _of_a_lattice(lattice)
        return
    start, full = word_of(None, lattice), word_of("full", lattice)
    yield "the default start", start
    for count, order in [(counts[-1], 1), (counts[-1], -1), (counts[0], 1)][: 3 if start.any() else 2]:
        word = full.copy()
        word[np.flatnonzero(full == 1)[::order][count:]] = 0
        yield f"{np.count_nonzero(word == 1):,} particles packed at the {'start' if order > 0 else 'end'}", word


def _of_a_system(process: Process, start: Word, tries: float, rng: np.random.Generator, meter: Meter) -> Starts:
    """Return the starts of a system, which short runs with all rates equal find.

    With equal rates the same states are reached, and most barriers between them are gone.
    A run that leaves out the rules that remove some letter ends in a state with much of that letter.
    """
    starts = {"the system's start": start}
    if not process.rules:
        return Starts(list(starts), start[np.newaxis])
    gains = np.array([process.letters_gained(rule) for rule in process.rules])
    changing = np.flatnonzero(gains.any(axis=0))
    kept = {
        f"a state with much of the letter {process.letters[letter]!r}": gains[:, letter] >= 0
        for letter in rng.permutation(changing)[:_EXTREMES]
    }
    for number in range(max(_SYSTEM_STARTS - len(kept), _LEAST_RANDOM)):
        kept[f"random state {number + 1}"] = np.ones(len(process.rules), bool)
    if process.cells > MANY_CELLS:
        kept = dict(list(kept.items())[:2])
    shuffler, needed = _Shuffler(process, rng, meter), _SWEEPS_A_SITE * process.n + _LEAST_SWEEPS
    affordable = math.ceil(max(tries, _LEAST_TRIES) / (len(kept) * shuffler.moves))
    sweeps = min(needed, affordable)
    starts |= {name: shuffler.after(start, np.flatnonzero(allowed), sweeps) for name, allowed in kept.items()}
    tries_needed = len(kept) * shuffler.moves * needed if sweeps < needed else 0
    return Starts(list(starts), np.array(list(starts.values())), tries_needed)


class _Shuffler:
    """A chain that makes the moves of a process, all at one rate."""

    def __init__(self, process: Process, rng: np.random.Generator, meter: Meter) -> None:
        places = [(rule.first + np.flatnonzero(rule.rates.floats)) * process.lanes for rule in process.rules]
        cell_bounds = np.cumsum([0, *(len(rule.cells) for rule in process.rules)])
        place_bounds = np.cumsum([0, *map(len, places)])
        cells = [(c.site * process.lanes + c.lane, c.before, c.after) for rule in process.rules for c in rule.cells]
        is_pooled = np.array([rule.depends_on("N") for rule in process.rules])
        pools = [acts_at(process, rule) for rule in process.rules if rule.depends_on("N")]
        numbers = list(map(process.gain, process.rules)), np.where(is_pooled, is_pooled.cumsum() - 1, -1)
        self._arrays = (
            np.column_stack([cell_bounds[:-1], cell_bounds[1:], place_bounds[:-1], place_bounds[1:], *numbers]).astype(
                np.int64
            ),
            np.array(cells, np.int64),
            np.concatenate(places, dtype=np.int32),
            np.array(pools, bool).reshape(-1, process.cells + 1),
        )
        self._random_state, self._meter = rng.integers(2**64, size=4, dtype=np.uint64), meter
        self._process, self.moves = process, int(place_bounds[-1])

    def after(self, start: Word, allowed: NDArray[np.intp], sweeps: int) -> Word:
        """Return the state after `sweeps` sweeps with the rules whose numbers are `allowed`."""
        from asep.methods.montecarlo.kernels.dispersal_kernel import sweep_rules

        word, at_once = start.copy(), _TRIES_A_CALL // self.moves + 1
        for done in range(0, sweeps, at_once):
            passes = min(sweeps - done, at_once) * len(allowed)
            sweep_rules(word, *self._arrays, allowed, passes, int(self._process.particles_in(word)), self._random_state)
            self._meter.advance(0)
        return word
