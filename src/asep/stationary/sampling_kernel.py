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
def _offer(outcomes: Any, count: int, chance: float, held: int, free: int) -> int:
    """Append an outcome that can occur to the cumulative chances, the site's contents and the free rows after."""
    if chance == 0:
        return count
    outcomes[0][count] = chance + (outcomes[0][count - 1] if count else 0.0)
    outcomes[1][count], outcomes[2][count] = held, free
    return count + 1


@kernel
def _sorted_by_free(members: Any, free: Any) -> tuple[Any, Any]:
    """The members in the order of their free rows, and where those of each number begin."""
    most = 0
    for member in members:
        most = max(most, free[member])
    starts = np.zeros(most + 3, dtype=np.uint32)
    for member in members:
        starts[np.uint64(free[member] + 2)] += 1
    for k in range(most + 2):
        starts[k + 1] += starts[k]
    order = np.empty_like(members)
    for member in members:
        slot = np.uint64(free[member] + 1)
        order[starts[slot]] = member
        starts[slot] += 1
    return order, starts[:-1]


@kernel
def draw_outcomes(
    weights: Pair, places: tuple[Place, Place], totals: tuple[Pair, Pair, Pair], members: Any, batch: Any, stream: Any
) -> None:
    """Draw what a site holds and how many rows stay free, for the `members` of a batch.

    `places` are the ordinary and the second-class column. `totals` are the suffix vectors before the site and
    after each of the two; the vector is empty for a column that cannot stand here. `batch` is the free rows and
    the contents of the site, by sample. Sample i takes entry `first + i × stride` of the stream `key`.
    """
    (ordinary, light), (before, after, after_light), (free, held), (key, first, stride) = places, totals, batch, stream
    beta, delta, _ = columns.letter_weights(weights, ordinary)
    depth = _FIRST_DEPTH
    # On average a column closes at most one row, so W is needed only for small j. The rare rest go round again.
    while len(members):
        order, starts = _sorted_by_free(members, free)
        most, left_over, size = len(starts) - 2, 0, 3 * depth + 5 + _SEARCHED_AT_ONCE
        window, light_window = _unit_window(weights, ordinary, most, depth), _unit_window(weights, light, most, depth)
        outcomes = np.empty(size), np.empty(size, dtype=np.uint8), np.empty(size, dtype=np.int32)
        cumulative = outcomes[0]
        for k in range(most + 1):
            if len(after[0]):
                _next_row(weights, ordinary, window, most, k, depth)
            if len(after_light[0]):
                _next_row(weights, light, light_window, most, k, depth)
            if starts[k] == starts[k + 1]:
                continue
            whole, count = get(before, k), 0
            for letter, content in ((ALPHA, 1), (GAMMA, 0)):
                if len(after[0]):
                    weight = times(get(weights, (letter, k + 2 * ordinary[1])), get(after, k + 1))
                    count = _offer(outcomes, count, share(weight, whole), content, k + 1)
            for j in range(min(k, depth) + 1):
                if len(after[0]):
                    full = times(times(delta, get(window[0], most - k + j)), get(after, k - j))
                    empty = times(times(beta, get(window[1], most - k + j)), get(after, k - j))
                    count = _offer(outcomes, count, share(full, whole), 1, k - j)
                    count = _offer(outcomes, count, share(empty, whole), 0, k - j)
                if len(after_light[0]):
                    weight = times(get(light_window[0], most - k + j), get(after_light, k - j))
                    count = _offer(outcomes, count, share(weight, whole), 2, k - j)
            # Once every outcome is listed, the last one also takes what rounding has left short of 1.
            cumulative[count - (k <= depth) : count + _SEARCHED_AT_ONCE] = 2.0
            for member in order[starts[k] : starts[k + 1]]:
                draw, choice = uniform_at(key, first + np.int64(member) * stride), np.uint64(0)
                for ahead in range(_SEARCHED_AT_ONCE):
                    choice += np.uint64(draw >= cumulative[ahead])
                while draw >= cumulative[choice]:
                    choice += np.uint64(1)
                if choice < np.uint64(count):
                    held[member], free[member] = outcomes[1][choice], outcomes[2][choice]
                else:
                    order[left_over] = member
                    left_over += 1
        members, depth = order[:left_over], 4 * depth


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
