"""Draws one column of a tableau: its outcome for a batch of samples, and then its cells for one of them.

W(k, j) is the weight of the k free rows of a column, given that j of them are closed by a β or δ. It is the V of
the column transfer for a suffix vector with a single 1, so the transfer's own `add_row` computes it.
"""

from typing import Any

import numpy as np

from asep.core.jit import helper, kernel
from asep.core.random_kernel import uniform_at
from asep.stationary import column_kernel as columns
from asep.stationary.column_kernel import ALPHA, CAP, GAMMA, HOP_UQ, Place
from asep.stationary.wide_kernel import ONE, ZERO, Pair, get, plus, plus3, put, share, times

EMPTY_CELL, A, B, G, D = range(5)
_FIRST_DEPTH = 12
_SEARCHED_AT_ONCE = 8
_DRAWN_AT_ONCE = 512
_TABLE_ENTRIES = 2**16
_UNDECIDED = -1


@kernel
def _unit_window(weights: Pair, column: Place, most: int, depth: int) -> tuple[Pair, Pair, Pair]:
    """V•, V∘ and the suffix, such that after k rows W(k, j) stands at most − k + j."""
    full, empty, suffix = (
        columns.zeros(most + depth + 2),
        columns.zeros(most + depth + 2),
        columns.zeros(most + depth + 2),
    )
    put(suffix, most, ONE)
    put(full, most, columns.letter_weights(weights, column)[2])
    put(empty, most, get(full, most))
    return full, empty, suffix


@helper
def _next_row(weights: Pair, column: Place, window: tuple[Pair, Pair, Pair], most: int, k: int, depth: int) -> None:
    if k:
        columns.add_row(weights, column, k, window[0], window[1], window[2], most - k, most - k + depth + 1)


@helper
def _offer(table: Any, row: int, count: int, weight: Pair, whole: Pair, held: int, free: int) -> int:
    """If an outcome can occur, append its cumulative chance, and 4 × the rows left free + what the site holds."""
    chance = share(weight, whole)
    if chance == 0:
        return count
    table[0][row, count] = chance + (table[0][row, count - 1] if count else 0.0)
    table[1][row, count] = 4 * free + held
    return count + 1


@helper
def _list_outcomes(
    weights: Pair, column: Place, totals: Any, windows: Any, most: int, k: int, depth: int, table: Any, row: int
) -> None:
    """Fill a row of the table with what can follow k free rows, if at most `depth` of them are closed."""
    (before, after, after_light), ((full, empty, _), (light, _, _)) = totals, windows
    beta, delta, _ = columns.letter_weights(weights, column)
    whole, count = get(before, k), 0
    for letter, held in ((ALPHA, 1), (GAMMA, 0)):
        if len(after[0]):
            weight = times(get(weights, (letter, k + 2 * column[1])), get(after, k + 1))
            count = _offer(table, row, count, weight, whole, held, k + 1)
    for j in range(min(k, depth) + 1):
        if len(after[0]):
            for diagonal, above, held in ((delta, full, 1), (beta, empty, 0)):
                weight = times(times(diagonal, get(above, most - k + j)), get(after, k - j))
                count = _offer(table, row, count, weight, whole, held, k - j)
        if len(after_light[0]):
            count = _offer(table, row, count, times(get(light, most - k + j), get(after_light, k - j)), whole, 2, k - j)
    table[1][row, count] = _UNDECIDED
    # Once every outcome is listed, the last one also takes what rounding has left short of 1.
    for beyond in range(max(0, count - (k <= depth)), count + _SEARCHED_AT_ONCE):
        table[0][row, beyond] = 2.0


@kernel
def _look_up(table: Any, least: int, members: Any, batch: Any, stream: Any, undecided: Any) -> int:
    """Decide the members whose free rows the table covers, from `least` on. Returns how many it leaves undecided."""
    (cumulative, outcomes), (free, free_after, held), (key, first, stride) = table, batch, stream
    draws, left_over = np.empty(_DRAWN_AT_ONCE), 0
    for start in range(0, len(members), _DRAWN_AT_ONCE):
        some = members[start : start + _DRAWN_AT_ONCE]
        for index in range(np.uint64(len(some))):
            draws[index] = uniform_at(key, first + np.int64(some[index]) * stride)
        for index in range(np.uint64(len(some))):
            member, draw, choice = some[index], draws[index], np.uint64(0)
            row = np.uint64(free[member] - least)
            if row >= np.uint64(len(cumulative)):
                continue
            for ahead in range(_SEARCHED_AT_ONCE):
                choice += np.uint64(draw >= cumulative[row, ahead])
            while draw >= cumulative[row, choice]:
                choice += np.uint64(1)
            outcome = outcomes[row, choice]
            held[member], free_after[member] = outcome & 3, outcome >> 2
            if outcome == _UNDECIDED:
                undecided[left_over] = member
                left_over += 1
    return left_over


@kernel
def draw_outcomes(
    weights: Pair, places: tuple[Place, Place], totals: tuple[Pair, Pair, Pair], members: Any, batch: Any, stream: Any
) -> None:
    """Draw what a site holds and how many rows stay free, for the `members` of a batch.

    `places` are the ordinary and the second-class column. `totals` are the suffix vectors before the site and
    after each of the two; the vector is empty for a column that cannot stand here. `batch` is, by sample, the free
    rows before the site, those after it, and what it holds. Sample i takes entry `first + i × stride` of stream `key`.
    """
    free, depth = batch[0], _FIRST_DEPTH
    # On average a column closes at most one row, so W is needed only for small j. The rare rest go round again.
    while len(members):
        least, most = free[members[0]], free[members[0]]
        for member in members:
            least, most = min(least, free[member]), max(most, free[member])
        windows = _unit_window(weights, places[0], most, depth), _unit_window(weights, places[1], most, depth)
        width = 3 * depth + 5 + _SEARCHED_AT_ONCE
        height = min(most - least, _TABLE_ENTRIES // width) + 1
        table = np.empty((height, width)), np.empty((height, width), dtype=np.int32)
        undecided, left_over = np.empty_like(members), 0
        for k in range(most + 1):
            for kind in range(2):
                if len(totals[kind + 1][0]):
                    _next_row(weights, places[kind], windows[kind], most, k, depth)
            if k < least:
                continue
            _list_outcomes(weights, places[0], totals, windows, most, k, depth, table, k - least)
            if k < min(most, least + height - 1):
                continue
            left_over += _look_up(table, least, members, batch, stream, undecided[left_over:])
            least = k + 1
        members, depth = undecided[:left_over], 4 * depth


@kernel
def transpose(by_site: Any, words: Any, first_site: int) -> None:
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
def draw_cells(weights: Pair, column: Place, k: int, j: int, above_full: bool, key: Any) -> Any:
    """The letters, going up, in the k free rows and then the short rhombi of a column that closes j rows."""
    _, lights_left, light = column
    beta, delta, _ = columns.letter_weights(weights, column)
    window, table = _unit_window(weights, column, k, j), columns.zeros((2, k, j + 2))
    for rows in range(k):
        _next_row(weights, column, window, k, rows, j)
        for closed in range(j + 1):
            put(table, (1, rows, closed + 1), get(window[0], k - rows + closed))
            put(table, (0, rows, closed + 1), get(window[1], k - rows + closed))
    cells = np.zeros(k + (0 if light else lights_left), dtype=np.uint8)
    for cell in range(len(cells)):
        if cell < k:
            above, may_end = k - 1 - cell, j == 0 and not light
            u, q, _ = columns.row_weights(weights, column, above)
            empty = times(u if above_full else q, get(table, (1 if above_full else 0, above, j + 1)))
            with_beta, with_delta = times(beta, get(table, (0, above, j))), times(delta, get(table, (1, above, j)))
            height = above + 2 * lights_left
        else:
            above, may_end, with_beta, with_delta = len(cells) - 1 - cell, True, ZERO, ZERO
            empty, height = times(get(weights, (HOP_UQ, above)), get(weights, (CAP, above))), 2 * above + 1
        alpha, gamma = (get(weights, (ALPHA, height)), get(weights, (GAMMA, height))) if may_end else (ZERO, ZERO)
        cells[cell] = letter = _pick(uniform_at(key, cell), empty, alpha, with_beta, gamma, with_delta)
        if letter in (A, G):
            break
        if letter != EMPTY_CELL:
            j, above_full = j - 1, letter == D
    return cells
