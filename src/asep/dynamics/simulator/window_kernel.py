"""Short rules by uniformisation: every place is tried at one common rate, and a table says what then happens.

The letters of a window are read as one machine word, so a try has no branch. The few tries that succeed are booked
afterwards, each at its mean time, which leaves the mean of every time integral exact. See `window_tables.py`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.core.jit import add_word, as_int64, lesser, load_word, prefetch
from asep.dynamics.simulator.record_kernel import Block
from asep.dynamics.simulator.stream_kernel import LANES, Streams, poisson
from asep.numerics.random_kernel import next_bits

WORD = 8
"""The cells that a window may have."""
_CACHED_CELLS = 2**15
OUTCOME = np.dtype([(name, np.int32) for name in ("name", "net", "changes", "changes_end")])
CHANGE = np.dtype([(name, np.int32) for name in ("offset", "old_kind", "new_kind", "created")])


class Windows(NamedTuple):
    rate: float
    """At which each place is tried."""
    wrapped: int
    """The cells past the end of a ring that copy its first ones."""
    digits: np.uint64
    """Times a word, it leaves in the top byte the *code* of the window: its letters as the digits of a number."""
    mask: Any
    """Of the shortest unsigned type that holds a window. A longer word would wait more often for its neighbours."""
    slot_bits: int
    rows: NDArray[np.uint16]
    """By place, and then for each of `again`, the row of the code 0. Places with the same rates share their rows."""
    again: NDArray[np.int64]
    """A place with faster moves than the bulk is tried more often, by standing here too."""
    thresholds: NDArray[np.uint64]
    """Of Walker's alias method, which has 2^slot_bits slots for each row."""
    aliases: NDArray[np.uint16]
    """For each slot, the outcome below its threshold and that above. Outcome 0 is that nothing happens."""
    steps: NDArray[Any]
    """Beside `aliases`, what each adds to the word."""
    outcomes: NDArray[Any]
    changes: NDArray[Any]
    cells: NDArray[np.int8]
    tried: NDArray[np.uint32]
    chances: NDArray[np.uint64]
    successes: NDArray[np.uint32]
    """With `tried` and `chances`, a batch. A success is its entry of `aliases` × `LANES` + the number of its try."""


def try_windows(
    windows: Windows, sites: NDArray[np.int8], block: Block, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    rate, wrapped, digits, mask, slot_bits, rows, again, thresholds, aliases, steps = windows[:10]
    outcomes, changes, cells, tried, chances, successes = windows[10:]
    area, attached, fired, lanes, size = block.area, block.attached, block.fired, block.lanes, len(sites) - 2
    a, b, c, choices, bits = streams.a, streams.b, streams.c, np.uint64(np.uint32(len(rows))), np.uint64(slot_bits)
    half, low, n = np.uint64(32), np.uint64(2**32 - 1), size // lanes
    for at in range(size + wrapped):
        letter = cells[at] = sites[1 + (at if at < size else at - size)]
        if at < size:
            area[np.uint64((letter if letter else len(area)) - 1), np.uint64(at + 1)] += span
    count, moves, net = poisson(streams.single, rate * span * len(rows)), 0, 0
    gap, margin = span / (count + 1), wrapped // lanes
    for done in range(0, count, LANES):
        streams.counter[0] = counter = streams.counter[0] + np.uint64(1)
        batch, found = np.uint64(lesser(LANES, count - done)), np.uint64(0)
        for lane in range(batch):
            draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
            # The 96-bit product of the draw and the choices: a place on top, and a second uniform number below.
            lower = (draw & low) * choices
            upper = (draw >> half) * choices + (lower >> half)
            tried[lane], chances[lane] = upper >> half, (upper << half) | (lower & low)
        for lane in range(batch if size > _CACHED_CELLS else np.uint64(0)):
            prefetch(cells, as_int64(tried[lane]) * lanes)
            prefetch(rows, as_int64(tried[lane]))
        for lane in range(batch):
            place, chance = as_int64(tried[lane]), chances[lane]
            row, is_odd = np.uint64(rows[tried[lane]]), np.uint64(place - margin) >= np.uint64(n - 2 * margin)
            if is_odd and place >= n:
                place = tried[lane] = again[place - n]
            row += np.uint64(load_word(cells, place * lanes, mask) & mask) * digits >> np.uint64(56)
            slot = (row << bits) + (chance >> (np.uint64(64) - bits))
            entry = slot + slot + np.uint64(chance >= thresholds[slot])
            add_word(cells, place * lanes, steps[entry])
            successes[found] = entry * np.uint64(LANES) + lane
            found += np.uint64(steps[entry] > 0)
            if is_odd:
                source, copy = (0, size) if place < margin else (size, 0)
                for cell in range(wrapped if place < margin or place >= n - margin else 0):
                    cells[copy + cell] = cells[source + cell]
        for success in range(found if size > _CACHED_CELLS else np.uint64(0)):
            noted = successes[success]
            change = changes[outcomes[aliases[noted // np.uint32(LANES)]].changes]
            first = 1 + as_int64(tried[noted % np.uint32(LANES)]) * lanes + change.offset
            prefetch(area, first + change.old_kind * (size + 2))
            prefetch(area, first + change.new_kind * (size + 2))
        left = (count - done) * gap
        for success in range(found):
            noted = successes[success]
            move, turn = outcomes[aliases[noted // np.uint32(LANES)]], noted % np.uint32(LANES)
            first = as_int64(tried[turn]) * lanes
            remaining, net, index = left - as_int64(turn) * gap, net + move.net, as_int64(move.changes)
            fired[np.uint32(move.name)] += 1
            while index < move.changes_end:
                change = changes[np.uint64(index)]
                changed = np.uint64(1 + first + change.offset - (size if first + change.offset >= size else 0))
                area[np.uint32(change.old_kind), changed] -= remaining
                area[np.uint32(change.new_kind), changed] += remaining
                if change.created:
                    attached[changed] += change.created
                index += 1
        moves += as_int64(found)
    for at in range(size):
        sites[at + 1] = cells[at]
    return moves, net, span
