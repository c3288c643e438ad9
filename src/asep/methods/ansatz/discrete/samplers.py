"""Exact words in discrete time, where the walk's own sampler does not give them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from flint import arb

from asep._numerics.balls import to_ball
from asep._numerics.rising import TooWide, at_rising_precision
from asep._numerics.wide import Wide
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.errors import LimitError, Unreliable
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.discrete.shifted import ShiftedForm
from asep.methods.ansatz.discrete.words import in_floats, last_vector, letter_kinds, move_targets, retreated, tables_of
from asep.methods.ansatz.engine import Words, batch_array
from asep.methods.ansatz.tridiagonal.cost import BALL_BITS, CANCELLATION
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, ONE_STAY, TWO
from asep.methods.ansatz.tridiagonal.sampler import WalkSampler, to_model
from asep.methods.ansatz.tridiagonal.walk import Walk

_ROW_CHANGES = np.array([-1, 0, 1, 0, 1, 0], np.int32)
_LETTERS_AT_ONCE = 2**20
_ACCURATE_BITS = 60
# Signed terms may be this many times their sum. A chance is then still good to about 1e-10.
_MOST_CANCELLATION = 1e6


class IdleSampler(WalkSampler):
    """The sampler of the sublattice and the parallel update. It draws plain sites, and then which of them were idle."""

    _keeps_steps = True

    def __init__(self, form: ShiftedForm, walk: Walk, progress: Progress | None) -> None:
        super().__init__(form, [walk], 0, progress)
        with working_precision(128):
            self._idle_shares = (Wide.from_ball(to_ball(form.idle)) / Wide(*walk.steps)[ONE_STAY]).floats()
        self._hatted, self._is_parallel = form.hatted, form.update == "parallel"

    def _finish(self, words: Words, rng: np.random.Generator, meter: Meter) -> Words:
        kept, n = 0, words.shape[1]
        for steps in np.array_split(words, min(words.size // _LETTERS_AT_ONCE + 1, len(words))):
            chances = rng.random((len(steps), n + 1))
            layers = (steps == TWO).cumsum(axis=1) if len(self._idle_shares) > 1 else 0
            idle = chances[:, 1:] < self._idle_shares[layers, _ROW_CHANGES[steps].cumsum(axis=1)]
            idle &= steps == ONE_STAY
            letters = (steps >= ONE_STAY).astype(np.uint8) + (steps == TWO)
            if self._is_parallel:
                letters = _read_in_pairs(letters, idle, chances[:, 0] < 0.5)
            else:
                letters[idle & self._hatted] = 0
            words[kept : kept + len(letters)], kept = letters, kept + len(letters)
            meter.advance(0)
        return words[:kept]


def _read_in_pairs(letters: Words, idle: np.typing.NDArray[np.bool], heads: np.typing.NDArray[np.bool]) -> Words:
    """Return the accepted words of the parallel update, in which an idle site and the next one read as 01.

    An idle first site may also be the 1 of a pair, so it counts twice: any other word is kept only on `heads`.
    """
    is_kept, sites = idle[:, 0] | heads, np.arange(idle.shape[1])
    idle[:, 0] &= heads
    opens = idle & ((sites - np.maximum.accumulate(np.where(idle, -1, sites), axis=1)) % 2 == 1)
    letters[opens] = 0
    letters[:, 1:][opens[:, :-1]] = 1
    return letters[is_kept]


class LetterSampler:
    """The sampler of an ordered update whose walk has negative weights, so that its path cannot be drawn.

    Each sample carries the vector of its letters so far, and draws the next one by its weight with F.
    """

    method = "tridiagonal"

    def __init__(self, form: ShiftedForm, rows: int, progress: Progress | None) -> None:
        if (form.r + 1) * rows * form.n > engine_limits.SIGNED_SAMPLING:
            raise Unreliable(
                "these probabilities give the walk negative weights, and such samples are limited to a few thousand "
                "sites; take them from the simulator"
            )
        self._form, self._progress = form, progress
        self._steps, self._suffixes = at_rising_precision(
            partial(_weights, form, rows), 192, BALL_BITS[-1], CANCELLATION
        )

    def words(self, count: int, rng: np.random.Generator, into: Words | None = None) -> Iterator[Words]:
        form, size = self._form, max(_LETTERS_AT_ONCE // max(self._suffixes[0].mantissa.size, self._form.n), 1)
        meter = Meter(count * form.n, self._progress)
        for first in range(0, count, size):
            words = batch_array(into, first, min(size, count - first), form.n)
            self._draw(words, rng.random(words.shape), meter)
            to_model(form, words)
            yield words

    def _draw(self, words: Words, chances: np.typing.NDArray[np.float64], meter: Meter) -> None:
        """Fill `words` site by site. A prefix is kept in units of F's exponents, so that plain floats hold it."""
        form, samples = self._form, np.arange(len(words))
        letters = (0, 1, 2) if form.r else (0, 1)
        kinds = np.array([letter_kinds(form, np.full(form.n, letter, np.uint8)) for letter in letters])
        prefixes = np.zeros((len(words), *self._suffixes[0].shape))
        prefixes[:, 0, 1] = 1
        for site in range(form.n):
            before, after = self._suffixes[site][:-1, 1:-1], self._suffixes[site + 1]
            moved, rows = np.zeros((len(kinds), *prefixes.shape)), before.shape[1]
            for move, target in enumerate(move_targets(rows, has_layers=form.r > 0)):
                steps = self._steps[kinds[:, site], move]
                exponent = steps.exponent + after[target].exponent - before.exponent
                scaled = Wide(steps.mantissa * (before.mantissa != 0), exponent)
                moved[:, :, *target] += scaled.floats()[:, np.newaxis] * prefixes[:, :-1, 1:-1]
            terms = moved * after.mantissa
            bounds = np.maximum(terms.sum(axis=(2, 3)), 0).cumsum(axis=0)
            if not np.all(np.abs(terms).sum(axis=(0, 2, 3)) < _MOST_CANCELLATION * bounds[-1]):
                raise LimitError(f"no reliable sample: {CANCELLATION}")
            words[:, site] = (chances[:, site] * bounds[-1] >= bounds[:-1]).sum(axis=0)
            prefixes = moved[words[:, site], samples] / bounds[-1][:, np.newaxis, np.newaxis]
            meter.advance(len(words))


def _weights(form: ShiftedForm, rows: int) -> tuple[Wide, list[Wide]]:
    """Return the steps, and F at every cut, computed in balls and rounded to floats."""
    ends, tables = tables_of(form, rows)
    vector = last_vector(form, ends)
    suffixes = [in_floats(vector)]
    for cut in reversed(range(form.n)):
        vector = retreated(tables[ANY_LETTER], vector, cut + 1)
        if min(map(arb.rel_accuracy_bits, vector.flat)) < _ACCURATE_BITS:
            raise TooWide
        suffixes.append(in_floats(vector))
    return in_floats(tables), suffixes[::-1]
