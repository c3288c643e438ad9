"""Exact, independent words from the walk."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from asep.core.limits import require_memory
from asep.core.work import Meter, Progress, thread_count
from asep.stationary.engine import Words
from asep.stationary.tridiagonal.form import Form
from asep.stationary.tridiagonal.sampling_kernel import Walkers, draw
from asep.stationary.tridiagonal.walk import Walk

# Each batch runs the backward pass again, so on a long lattice it is worth a good deal of memory.
_BATCH_BYTES = 2**27
_BATCH_SAMPLES = 2**16
_THREADED_FROM = 10**5
_MAPPED_AT_ONCE = 2**20
# Draws in one call of the kernel, which Ctrl-C cannot interrupt, are at most 1,024 times this.
_SAMPLES_A_CALL = 2**16
# A negative part this small moves no probability by as much as rounding does.
_NEGLIGIBLE = 2.0**-50


class WalkSampler:
    """Draws from the positive part. If there is a negative one, a word is kept with chance 1 − negative/positive."""

    method = "tridiagonal"

    def __init__(self, form: Form, parts: list[Walk], negative_share: float, progress: Progress | None) -> None:
        self._form, self._parts, self._progress = form, parts, progress
        self._share = negative_share if negative_share > _NEGLIGIBLE else 0.0

    @property
    def rejects(self) -> bool:
        return self._share > 0

    def words(self, count: int, rng: np.random.Generator, into: Words | None = None) -> Iterator[Words]:
        form, key = self._form, rng.integers(2**64, dtype=np.uint64)
        verdicts = np.random.default_rng(int(key))
        meter, done, drawn = Meter(count * form.n, self._progress), 0, 0
        most = count if into is not None else max(1, min(_BATCH_SAMPLES, _BATCH_BYTES // form.n))
        require_memory(2 * min(count, most) * form.n * (into is None), "a batch of samples", "take a shorter lattice")
        while done < count:
            size = min(count - done, most, thread_count() * _SAMPLES_A_CALL)
            words = np.empty((size, form.n), dtype=np.uint8) if into is None else into[done : done + size]
            shares = min(size, thread_count()) if size * form.n > _THREADED_FROM else 1
            edges = [size * share // shares for share in range(shares + 1)]
            parts = [(words[a:b], drawn + a) for a, b in pairwise(edges)]
            meter.together([partial(self._draw, part, key, first, meter) for part, first in parts])
            if self.rejects:
                words = self._kept(words, verdicts.random(size), meter)
            done, drawn = done + len(words), drawn + size
            parts_of_words = np.array_split(words, math.ceil(words.size / _MAPPED_AT_ONCE) or 1)
            meter.together([partial(self._to_model, part) for part in parts_of_words], parallel=shares > 1)
            if len(words):
                yield words

    def _draw(self, words: Words, key: np.uint64, first: int, meter: Meter) -> None:
        walk = self._parts[0]
        walkers = Walkers(np.zeros(len(words), np.int32), np.zeros(len(words), np.int32), key, first * walk.n)
        for start, stop, history, origin in walk.stretches(
            lambda: (int(walkers.row.min()), int(walkers.row.max()) + 1)
        ):
            draw(walk.steps, history, origin, start, stop, walkers, words)
            meter.advance(len(words) * (stop - start) * (1 - self._share) / (1 + self.rejects))

    def _kept(self, words: Words, draws: np.typing.NDArray[np.float64], meter: Meter) -> Words:
        """The words that are accepted, moved to the front."""
        kept, idle = 0, Meter(0, None)
        for word, chance in zip(words, draws, strict=True):
            positive, negative = (walk.spelling(word).totals(idle, replayed=False)[1] for walk in self._parts)
            if chance >= (negative / positive).floats():
                words[kept], kept = word, kept + 1
            meter.advance(len(word) * (1 - self._share) / 2)
        return words[:kept]

    def _to_model(self, words: Words) -> None:
        if self._form.exchanged:
            words ^= words < 2
        if self._form.mirrored:
            words[:] = words[:, ::-1]
