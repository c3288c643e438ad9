"""Short rules by uniformisation: every place is tried at one common rate, and a table says what then happens.

The letters of a window are read as one machine word, so a try has no branch. The few tries that succeed are booked
afterwards, each at its mean time, which leaves the mean of every time integral exact. See `window_tables.py`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits, split_draw
from asep._numerics.wide import Floats
from asep._runtime.jit import add_word, as_int64, helper, lesser, load_word, prefetch
from asep.methods.montecarlo.kernels.record_kernel import Batch, hand_over
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, poisson

WORD = 8
"""The cells that a window may have."""
_CACHED_CELLS = 2**15
OUTCOME = np.dtype([(name, np.int32) for name in ("rule", "net", "changes", "changes_end")])
CHANGE = np.dtype([(name, np.int32) for name in ("offset", "before", "after", "created")])


class Windows(NamedTuple):
    rate: float
    """At which each place is tried."""
    wrapped: int
    """The cells past the end of a ring that copy its first ones."""
    digits: np.uint64
    """Times a word, it leaves in the top byte the *code* of the window: its letters as the digits of a number."""
    slot_bits: int
    bulk: tuple[int, int]
    """The first and the number of some places that share their rows, and are clear of the seam of a ring."""
    rows: NDArray[np.uint16]
    """By place, and then for each of `again`, the row of the code 0. Places with the same rates share their rows."""
    again: NDArray[np.int64]
    """A place with faster moves than the bulk is tried more often, by standing here too."""
    thresholds: NDArray[np.uint64]
    """Of Walker's alias method, by slot and then by row. There are 2^slot_bits slots."""
    aliases: NDArray[np.uint16]
    """For each slot, the outcome below its threshold and that above. Outcome 0 is that nothing happens."""
    steps: NDArray[Any]
    """Beside `aliases`, what each adds to the word. The type is the shortest that holds a window."""
    outcomes: NDArray[Any]
    changes: NDArray[Any]
    cells: NDArray[np.int8]
    occupation: Floats
    """By cell and letter, side by side for the cache, the time for which it has been held."""
    tried: NDArray[np.uint32]
    slots: NDArray[np.uint32]
    chances: NDArray[np.uint64]
    successes: NDArray[np.uint32]
    """With the three before it, a chunk. A success is its entry of `aliases` × `LANES` + the number of its try."""


@helper
def _try(windows: Windows, first: int, slot: np.uint64, chance: np.uint64) -> np.uint64:
    """Try the window from the cell `first` on, whose code is still to be added to `slot`. Return its alias entry."""
    slot += np.uint64(load_word(windows.cells, first, windows.steps[0])) * windows.digits >> np.uint64(56)
    entry = slot + slot + np.uint64(chance >= windows.thresholds[slot])
    add_word(windows.cells, first, windows.steps[entry])
    return entry


def try_windows(
    windows: Windows, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    rate, wrapped, _, slot_bits, (bulk_from, bulk), rows, again, thresholds, aliases, steps = windows[:10]
    outcomes, changes, cells, occupation, tried, slots, chances, successes = windows[10:]
    area, attached, fired, lanes, size = batch.area, batch.attached, batch.fired, batch.lanes, len(sites) - 2
    a, b, c, choices, bits = streams.a, streams.b, streams.c, np.uint64(np.uint32(len(rows))), np.uint64(slot_bits)
    half, n = np.uint64(32), size // lanes
    a_slot, bulk_row = np.uint64(np.uint32(len(thresholds) >> slot_bits)), np.uint64(rows[bulk_from])
    for at in range(size + wrapped):
        letter = cells[at] = sites[1 + (at if at < size else at - size)]
        if at < size:
            occupation[np.uint64(at + 1), np.uint8(letter)] = span
    count, moves, net = poisson(streams.single, rate * span * len(rows)), 0, 0
    gap, margin = span / (count + 1), wrapped // lanes
    for done in range(0, count, LANES):
        streams.counter[0] = counter = streams.counter[0] + np.uint64(1)
        chunk, succeeded = np.uint64(lesser(LANES, count - done)), np.uint64(0)
        for lane in range(chunk):
            draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
            tried[lane], chances[lane] = split_draw(draw, choices)
            slots[lane] = ((chances[lane] >> half) >> (half - bits)) * a_slot + bulk_row
        for lane in range(chunk if size > _CACHED_CELLS else np.uint64(0)):
            prefetch(cells, as_int64(tried[lane]) * lanes)
            prefetch(rows, 0 if bulk else as_int64(tried[lane]))
        for lane in range(chunk):
            place = as_int64(tried[lane])
            if np.uint64(place - bulk_from) < np.uint64(bulk):
                entry = _try(windows, place * lanes, np.uint64(slots[lane]), chances[lane])
            else:
                slot = slots[lane] - bulk_row + rows[tried[lane]]
                if place >= n:
                    place = tried[lane] = again[place - n]
                entry = _try(windows, place * lanes, slot, chances[lane])
                source, copy = (0, size) if place < margin else (size, 0)
                cell = wrapped if place < margin or place >= n - margin else 0
                while cell:
                    cell -= 1
                    cells[np.uint64(copy + cell)] = cells[np.uint64(source + cell)]
            successes[succeeded] = entry * np.uint64(LANES) + lane
            succeeded += np.uint64(steps[entry] > 0)
        for success in range(succeeded if size > _CACHED_CELLS else np.uint64(0)):
            first = (1 + as_int64(tried[successes[success] % np.uint32(LANES)]) * lanes) * len(area)
            prefetch(occupation, first)
            prefetch(occupation, first + 2 * lanes * len(area) - 1)
        left = (count - done) * gap
        for success in range(succeeded):
            noted = successes[success]
            move, turn = outcomes[aliases[noted // np.uint32(LANES)]], noted % np.uint32(LANES)
            first = as_int64(tried[turn]) * lanes
            remaining, net, index = left - as_int64(turn) * gap, net + move.net, as_int64(move.changes)
            fired[np.uint32(move.rule)] += 1
            while index < move.changes_end:
                change = changes[np.uint64(index)]
                changed = np.uint64(1 + first + change.offset - (size if first + change.offset >= size else 0))
                occupation[changed, np.uint32(change.before)] -= remaining
                occupation[changed, np.uint32(change.after)] += remaining
                if change.created:
                    attached[changed] += change.created
                index += 1
        moves += as_int64(succeeded)
    for at in range(size):
        sites[at + 1] = cells[at]
    hand_over(occupation, 0, area)
    return moves, net, span
