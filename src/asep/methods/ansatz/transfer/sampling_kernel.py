"""Draws one column of a tableau: its outcome for a batch of samples, and then its cells for one of them.

W(k, j) is the weight of the k free rows of a column, given that j of them are closed by a β or δ. It is the V of
the column transfer for a suffix vector with a single 1, so the transfer's own `add_row` computes it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import uniform_at
from asep._numerics.wide import Floats, WideArray
from asep._numerics.wide_kernel import ONE, ZERO, Pair, get, plus, plus3, put, share, times
from asep._runtime.jit import helper, kernel, subroutine
from asep.algebra.transfer import Column
from asep.methods.ansatz.engine import Words
from asep.methods.ansatz.transfer import column_kernel
from asep.methods.ansatz.transfer.column_kernel import ALPHA, CAP, GAMMA, HOP_UQ, zeros

Members = NDArray[np.uint32]

EMPTY_CELL, A, B, G, D = range(5)
_FIRST_DEPTH = 12
_SEARCHED_AT_ONCE = 8
_DRAWN_AT_ONCE = 512
_TABLE_ENTRIES = 2**16
_UNDECIDED = -1


class Columns(NamedTuple):
    """The two columns that can stand at a site."""

    ordinary: Column
    second_class: Column


class Suffixes(NamedTuple):
    """The suffix vectors before a site and after each of its `Columns`; empty for one that cannot stand here."""

    before: WideArray
    after_ordinary: WideArray
    after_second_class: WideArray


class Batch(NamedTuple):
    """One site of many samples. Sample i draws entry `first_draw + i × stride` of the stream `key`."""

    free_before: NDArray[np.int32]
    free_after: NDArray[np.int32]
    held: Words
    key: np.uint64
    first_draw: int
    stride: int


class _Window(NamedTuple):
    """V•, V∘ and the suffix, such that after k rows W(k, j) stands at most − k + j."""

    full: WideArray
    empty: WideArray
    suffix: WideArray
    most: int
    depth: int
    """The most rows that are closed."""


class _Table(NamedTuple):
    """The outcomes after each number of free rows: their cumulative probabilities, and 4 × rows left free + letter."""

    cumulative: Floats
    outcomes: NDArray[np.int32]


@subroutine
def _unit_window(weights: WideArray, column: Column, most: int, depth: int) -> _Window:
    size = most + depth + 2
    window = _Window(zeros(size), zeros(size), zeros(size), most, depth)
    put(window.suffix, most, ONE)
    put(window.full, most, column_kernel.letter_weights(weights, column)[2])
    put(window.empty, most, get(window.full, most))
    return window


@helper
def _next_row(weights: WideArray, column: Column, window: _Window, k: int) -> None:
    if k:
        start = window.most - k
        column_kernel.add_row(
            weights, column, k, window.full, window.empty, window.suffix, start, start + window.depth + 1
        )


@helper
def _offer(table: _Table, row: int, count: int, weight: Pair, whole: Pair, held: int, free: int) -> int:
    """Append an outcome, if it can occur, to a row of the table that has `count`. Return the new count."""
    chance = share(weight, whole)
    if chance == 0:
        return count
    table.cumulative[row, count] = chance + (table.cumulative[row, count - 1] if count else 0.0)
    table.outcomes[row, count] = 4 * free + held
    return count + 1


@helper
def _list_outcomes(
    weights: WideArray,
    column: Column,
    suffixes: Suffixes,
    ordinary: _Window,
    second: _Window,
    k: int,
    table: _Table,
    row: int,
) -> None:
    """Fill a row of the table with what can follow k free rows, as deep as the windows go."""
    after, after_second = suffixes.after_ordinary, suffixes.after_second_class
    beta, delta, _ = column_kernel.letter_weights(weights, column)
    whole, count = get(suffixes.before, k), 0
    for letter, held in ((ALPHA, 1), (GAMMA, 0)):
        if len(after.mantissa):
            weight = times(get(weights, (letter, k + 2 * column.passed)), get(after, k + 1))
            count = _offer(table, row, count, weight, whole, held, k + 1)
    for j in range(min(k, ordinary.depth) + 1):
        place = ordinary.most - k + j
        if len(after.mantissa):
            for diagonal, above, held in ((delta, ordinary.full, 1), (beta, ordinary.empty, 0)):
                weight = times(times(diagonal, get(above, place)), get(after, k - j))
                count = _offer(table, row, count, weight, whole, held, k - j)
        if len(after_second.mantissa):
            count = _offer(table, row, count, times(get(second.full, place), get(after_second, k - j)), whole, 2, k - j)
    table.outcomes[row, count] = _UNDECIDED
    # Once every outcome is listed, the last one also takes what rounding has left short of 1.
    for beyond in range(max(0, count - (k <= ordinary.depth)), count + _SEARCHED_AT_ONCE):
        table.cumulative[row, beyond] = 2.0


@subroutine
def _look_up(table: _Table, least: int, members: Members, batch: Batch, undecided: Members) -> int:
    """Decide the members whose free rows the table covers, from `least` on. Returns how many it leaves undecided."""
    draws, left_over = np.empty(_DRAWN_AT_ONCE), 0
    for start in range(0, len(members), _DRAWN_AT_ONCE):
        some = members[start : start + _DRAWN_AT_ONCE]
        for index in range(np.uint64(len(some))):
            draws[index] = uniform_at(batch.key, batch.first_draw + int(np.int64(some[index])) * batch.stride)
        for index in range(np.uint64(len(some))):
            member, draw, choice = some[index], draws[index], np.uint64(0)
            row = np.uint64(batch.free_before[member] - least)
            if row >= np.uint64(len(table.cumulative)):
                continue
            for ahead in range(_SEARCHED_AT_ONCE):
                choice += np.uint64(draw >= table.cumulative[row, ahead])
            while draw >= table.cumulative[row, choice]:
                choice += np.uint64(1)
            outcome = table.outcomes[row, choice]
            batch.held[member], batch.free_after[member] = outcome & 3, outcome >> 2
            if outcome == _UNDECIDED:
                undecided[left_over] = member
                left_over += 1
    return left_over


@kernel
def draw_outcomes(weights: WideArray, columns: Columns, suffixes: Suffixes, members: Members, batch: Batch) -> None:
    """Draw what a site holds and how many rows stay free, for the `members` of a batch."""
    free, depth = batch.free_before, _FIRST_DEPTH
    # On average a column closes at most one row, so W is needed only for small j. The rare rest go round again.
    while len(members):
        least, most = free[members[0]], free[members[0]]
        for member in members:
            least, most = min(least, free[member]), max(most, free[member])
        ordinary = _unit_window(weights, columns.ordinary, most, depth)
        second = _unit_window(weights, columns.second_class, most, depth)
        width = 3 * depth + 5 + _SEARCHED_AT_ONCE
        height = min(most - least, _TABLE_ENTRIES // width) + 1
        table = _Table(np.empty((height, width)), np.empty((height, width), dtype=np.int32))
        undecided, left_over = np.empty_like(members), 0
        for k in range(most + 1):
            for column, window, after in (
                (columns.ordinary, ordinary, suffixes.after_ordinary),
                (columns.second_class, second, suffixes.after_second_class),
            ):
                if len(after.mantissa):
                    _next_row(weights, column, window, k)
            if k < least:
                continue
            _list_outcomes(weights, columns.ordinary, suffixes, ordinary, second, k, table, k - least)
            if k < min(most, least + height - 1):
                continue
            left_over += _look_up(table, least, members, batch, undecided[left_over:])
            least = k + 1
        members, depth = undecided[:left_over], 4 * depth


@kernel
def transpose(by_site: Words, words: Words, first_site: int) -> None:
    """Copy some sites into the words, a few samples at a time, which keeps both sides in the cache."""
    for start in range(0, len(words), 64):
        for site in range(np.uint64(len(by_site))):
            for sample in range(np.uint64(start), np.uint64(min(start + 64, len(words)))):
                words[sample, np.uint64(first_site) + site] = by_site[site, sample]


@helper
def _pick(draw: float, empty: Pair, alpha: Pair, beta: Pair, gamma: Pair, delta: Pair) -> int:
    whole, choice = plus(plus3(empty, alpha, beta), plus(gamma, delta)), 0
    for letter, weight in enumerate((empty, alpha, beta, gamma, delta)):
        if draw >= 0 and weight[0] != 0:
            draw, choice = draw - share(weight, whole), letter
    return choice


@kernel
def draw_cells(
    weights: WideArray, column: Column, k: int, j: int, above_full: bool, key: np.uint64, cells: Words
) -> None:
    """Fill the zeros `cells`, going up: the k free rows and then the short rhombi of a column that closes j rows."""
    beta, delta, _ = column_kernel.letter_weights(weights, column)
    window, table = _unit_window(weights, column, k, j), zeros((2, k, j + 2))
    for rows in range(k):
        _next_row(weights, column, window, rows)
        for closed in range(j + 1):
            put(table, (1, rows, closed + 1), get(window.full, k - rows + closed))
            put(table, (0, rows, closed + 1), get(window.empty, k - rows + closed))
    for cell in range(len(cells)):
        if cell < k:
            above, may_end = k - 1 - cell, j == 0 and not column.second_class
            u, q, _ = column_kernel.row_weights(weights, column, above)
            empty = times(u if above_full else q, get(table, (1 if above_full else 0, above, j + 1)))
            with_beta, with_delta = times(beta, get(table, (0, above, j))), times(delta, get(table, (1, above, j)))
            height = above + 2 * column.passed
        else:
            above, may_end, with_beta, with_delta = len(cells) - 1 - cell, True, ZERO, ZERO
            empty, height = times(get(weights, (HOP_UQ, above)), get(weights, (CAP, above))), 2 * above + 1
        alpha, gamma = (get(weights, (ALPHA, height)), get(weights, (GAMMA, height))) if may_end else (ZERO, ZERO)
        cells[cell] = letter = _pick(uniform_at(key, cell), empty, alpha, with_beta, gamma, with_delta)
        if letter in (A, G):
            break
        if letter != EMPTY_CELL:
            j, above_full = j - 1, letter == D
