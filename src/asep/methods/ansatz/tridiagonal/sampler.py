"""Exact, independent words from the walk."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from asep._runtime.checks import require_memory
from asep._runtime.work import Meter, Progress, thread_count
from asep.errors import LimitError, Unreliable
from asep.methods.ansatz.engine import Words, batch_array, rounding_bound
from asep.methods.ansatz.tridiagonal.form import Form
from asep.methods.ansatz.tridiagonal.sampling_kernel import Walkers, draw
from asep.methods.ansatz.tridiagonal.walk import Walk

# Each batch runs the backward pass again, so on a long lattice it is worth a good deal of memory.
_BATCH_BYTES = 2**27
_BATCH_SAMPLES = 2**16
_THREADED_FROM = 10**5
_MAPPED_AT_ONCE = 2**20
# Draws in one call of the kernel, which Ctrl-C cannot interrupt, are at most 1,024 times this.
_SAMPLES_A_CALL = 2**16
_DRAWING_PART = 0.02
_CP_LETTERS = bytes.maketrans(bytes(range(3)), b"102")


class WalkSampler:
    """Draws from the positive part. If there is a negative one, a word is kept with chance 1 − negative/positive."""

    method = "tridiagonal"
    _keeps_steps = False

    def __init__(self, form: Form, parts: Sequence[Walk], negative_share: float, progress: Progress | None) -> None:
        self._form, self._parts, self._progress = form, parts, progress
        # A smaller part moves the law by less than the rounding of the weights may.
        self._share = negative_share if negative_share > rounding_bound(form.n) else 0.0

    @property
    def rejects(self) -> bool:
        return self._share > 0

    def words(self, count: int, rng: np.random.Generator, into: Words | None = None) -> Iterator[Words]:
        form, key = self._form, rng.integers(2**64, dtype=np.uint64)
        second_stream = np.random.default_rng(int(key))
        meter, done, drawn = Meter(count * form.n, self._progress), 0, 0
        most = count
        if into is None:
            most = max(1, min(_BATCH_SAMPLES, _BATCH_BYTES // form.n))
            require_memory(2 * min(count, most) * form.n, "a batch of samples", "take a shorter lattice")
        while done < count:
            size = min(count - done, most, thread_count() * _SAMPLES_A_CALL)
            words = batch_array(into, done, size, form.n)
            shares = min(size, thread_count()) if size * form.n > _THREADED_FROM else 1
            edges = [size * share // shares for share in range(shares + 1)]
            parts = [(words[a:b], drawn + a) for a, b in pairwise(edges)]
            meter.together([partial(self._draw, part, key, first, meter) for part, first in parts])
            words = self._finish(words, second_stream, meter)
            done, drawn = done + len(words), drawn + size
            parts_of_words = np.array_split(words, math.ceil(words.size / _MAPPED_AT_ONCE) or 1)
            meter.together([partial(to_model, form, part) for part in parts_of_words], parallel=shares > 1)
            if len(words):
                yield words

    def _draw(self, words: Words, key: np.uint64, first: int, meter: Meter) -> None:
        for sites in _draw_stretches(self._parts[0], words, self._parts[0].n, key, first, self._keeps_steps):
            meter.advance(len(words) * sites * (1 - self._share) * self._drawing_part)

    @property
    def _drawing_part(self) -> float:
        """The fraction of the time that goes to drawing. It is small if each word takes further passes to finish."""
        return _DRAWING_PART if self.rejects else 1

    def _finish(self, words: Words, rng: np.random.Generator, meter: Meter) -> Words:
        """Return the words that are accepted, after moving them to the front of the array."""
        if not self.rejects:
            return words
        kept, idle = 0, Meter(0, None)
        for word in words:
            positive, negative = (walk.spelling(word).totals(idle, replayed=False)[1] for walk in self._parts)
            if rng.random() >= (negative / positive).floats():
                words[kept], kept = word, kept + 1
            meter.advance(len(word) * (1 - self._share) * (1 - self._drawing_part))
        return words[:kept]


class SettledSampler(WalkSampler):
    """A sampler whose walk stops short of the last sites. Those are the first of the CP image, and are drawn there.

    `opposite` returns that image's walk for a pattern, here the rest of the word.
    """

    _drawing_part = _DRAWING_PART

    def __init__(self, form: Form, walk: Walk, opposite: Callable[[str], Walk], progress: Progress | None) -> None:
        super().__init__(form, [walk], 0, progress)
        self._opposite = opposite

    def _finish(self, words: Words, rng: np.random.Generator, meter: Meter) -> Words:
        cut = self._parts[0].n
        last = np.empty((1, words.shape[1] - cut), dtype=np.uint8)
        for word in words:
            try:
                walk = self._opposite("*" * last.size + word[:cut][::-1].tobytes().translate(_CP_LETTERS).decode())
            except Unreliable as reason:
                raise LimitError(f"no reliable sample: {reason}") from None
            walk.totals(Meter(0, None))
            for _ in _draw_stretches(walk, last, last.size, rng.integers(2**64, dtype=np.uint64), 0):
                pass
            word[cut:] = (last ^ (last < 2))[0, ::-1]
            meter.advance(len(word) * (1 - self._drawing_part))
        return words


def to_model(form: Form, words: Words) -> None:
    """Convert words of the form's image to words of the model, in place."""
    if form.exchanged:
        words ^= words < 2
    if form.mirrored:
        words[:] = words[:, ::-1]


def _draw_stretches(
    walk: Walk, words: Words, sites: int, key: np.uint64, first: int, keeps_steps: bool = False
) -> Iterator[int]:
    """Draw the first `sites` sites of the samples from number `first` on, and yield the length of each stretch."""
    count, n = words.shape
    walkers = Walkers(np.zeros(count, np.int32), np.zeros(count, np.int32), key, first * n, keeps_steps)
    for start, stop, history, origin in walk.stretches(lambda: (int(walkers.row.min()), int(walkers.row.max()) + 1)):
        draw(walk.steps, history, origin, start, min(stop, sites), walkers, words)
        yield stop - start
        if stop >= sites:
            return
