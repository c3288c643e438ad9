"""A network by uniformisation: every hop is tried at its own rate, which an alias table gives, without branches.

It also serves a line or a ring with rates in t or N, if each of its moves is a hop between two cells.

The *slow* hops interrupt those tries, each at its exact time. They are those with a rate in t or N, those that change
N where that matters, and those too rare for the table. Cells are kept as in `uniform_kernel.py`. Cell 0 is a reservoir
that is always full, and the last is one that is always empty.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits, split_draw
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, helper, inlined, lesser, prefetch
from asep.methods.montecarlo.kernels.formula_kernel import (
    ACCEPTED,
    AT_ONCE,
    FAULTY,
    REJECTED,
    Formulas,
    add_particles,
    count_particles,
    slice_end,
    verdict,
)
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, poisson, uniform
from asep.methods.montecarlo.kernels.uniform_kernel import (
    Integers,
    arrival,
    close_cells,
    open_cells,
    ticks_between,
    time_held,
)

HOP = np.dtype(
    [("threshold", np.uint64), *((name, np.uint32) for name in ("alias", "source", "target", "count"))], align=True
)
"""A slot of the alias table, the two cells of its hop, and how often that was made in this span."""
ORIGIN = np.dtype([("bond", np.int32), ("rule", np.int16), ("net", np.int8), ("created", np.int8)], align=True)
"""What a hop adds to the `Batch`. Only a network counts by `bond`, and only a line has charge `created` in a cell."""
_CACHED_HOPS = 2**15
# While some rate is wrong, the tries are interrupted so often in the mean wait of a hop.
_LOOKS = 8


class Hops(NamedTuple):
    rate: float
    """Of all the tries together."""
    hops: NDArray[np.void]
    origins: NDArray[np.void]
    """Beside `hops`."""
    starts: Integers
    """Where each group of slow hops begins, and where the last ends. The others come first."""
    shares: Floats
    """By slow hop, its share of its group's formula."""
    greatest_shares: Floats
    """By group."""
    sites: Floats
    """By group, the value of i."""
    bounds: Floats
    """By group, the upper bound of its formula."""
    formulas: Formulas | None
    cells: Integers
    tried: NDArray[np.uint32]
    chances: NDArray[np.uint64]
    aliases: NDArray[np.uint32]
    thresholds: NDArray[np.uint64]
    """With the three before it, a chunk of tries."""


@helper
def _fits(hop: np.record, cells: Integers) -> int:
    return int(cells[hop.source] & ~cells[hop.target] & 1)


@helper
def _apply(hop: np.record, cells: Integers, carried: int) -> int:
    """Make a hop if it fits, given what a particle carries now. Return 1 if it did."""
    source, target, fits = cells[hop.source], cells[hop.target], _fits(hop, cells)
    cells[hop.source], cells[hop.target] = source - fits * carried, target + fits * carried
    cells[0], cells[len(cells) - 1] = 1, 0
    hop.count += np.uint32(fits)
    return int(fits)


@inlined
def _try(network: Hops, streams: Streams, count: int, start: float, end: float) -> None:
    """Make `count` tries between two fractions of the span, each booked at its mean time."""
    hops, cells, tried, chances, a, b, c = (
        network.hops,
        network.cells,
        network.tried,
        network.chances,
        streams.a,
        streams.b,
        streams.c,
    )
    thresholds, aliases = network.thresholds, network.aliases
    choices = np.uint64(np.uint32(network.starts[0]))
    gap, carried = ticks_between(start, end, count), arrival(start)
    for done in range(0, count, LANES):
        streams.counter[0] = counter = streams.counter[0] + np.uint64(1)
        chunk = np.uint64(lesser(LANES, count - done))
        for lane in range(chunk):
            draw, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
            tried[lane], chances[lane] = split_draw(draw, choices)
        for lane in range(chunk if len(hops) > _CACHED_HOPS else np.uint64(0)):
            prefetch(hops, as_int64(tried[lane]))
        for lane in range(chunk):
            slot = hops[tried[lane]]
            thresholds[lane], aliases[lane] = slot.threshold, slot.alias
        # In a loop of its own the choice vectorises. Otherwise it would be a branch, and often a mispredicted one.
        for lane in range(chunk):
            tried[lane] += (aliases[lane] - tried[lane]) * np.uint32(chances[lane] >= thresholds[lane])
        for lane in range(chunk if len(hops) > _CACHED_HOPS else np.uint64(0)):
            prefetch(cells, as_int64(hops[tried[lane]].source))
            prefetch(cells, as_int64(hops[tried[lane]].target))
        for lane in range(chunk):
            carried -= gap
            _apply(hops[tried[lane]], cells, carried)


@helper
def _slow_rate(network: Hops, group: int) -> float:
    count = network.starts[group + 1] - network.starts[group]
    bound = network.bounds[group] if network.bounds[group] < AT_ONCE else 0.0
    return float(bound * network.greatest_shares[group] * count)


@helper
def _watched_until(network: Hops, batch: Batch, now: float) -> float:
    """Return when to look again whether a hop fits whose rate is wrong at the present N, or −1 if one does now."""
    until = np.inf
    for group in range(len(network.bounds)):
        if network.bounds[group] >= AT_ONCE:
            until = now + network.starts[0] / (_LOOKS * network.rate) if network.rate else until
            for index in range(network.starts[group], network.starts[group + 1]):
                if _fits(network.hops[index], network.cells):
                    verdict(network.formulas, group, 0.0, batch.clock[0] + now, 0.0)
                    return -1.0
    return float(until)


def run_network(
    network: Hops, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    hops, starts, formulas, cells, single = (
        network.hops,
        network.starts,
        network.formulas,
        network.cells,
        streams.single,
    )
    open_cells(sites, cells, None)
    cells[0] = 1
    count_particles(formulas, sites, batch)
    now, horizon = 0.0, slice_end(formulas, batch, 0.0, span)
    while now < span and horizon >= 0 and most > 0:
        total, horizon = 0.0, lesser(horizon, _watched_until(network, batch, now))
        if horizon < 0:
            break
        for group in range(len(starts) - 1):
            total += _slow_rate(network, group)
        before, now, most = now, lesser(horizon, now - math.log(1 - uniform(single)) / total), most - 1
        _try(network, streams, poisson(single, network.rate * (now - before)), before / span, now / span)
        is_stale = now >= horizon
        if not is_stale:
            chosen, left = 0, uniform(single) * total
            for group in range(len(starts) - 1):
                chosen = group if left >= 0 and _slow_rate(network, group) > 0 else chosen
                left -= _slow_rate(network, group)
            index = starts[chosen] + int(uniform(single) * (starts[chosen + 1] - starts[chosen]))
            level = uniform(single) * network.bounds[chosen] * network.greatest_shares[chosen]
            level /= network.shares[index - starts[0]]
            outcome = REJECTED
            if _fits(hops[index], cells):
                outcome = verdict(formulas, chosen, network.sites[chosen], batch.clock[0] + now, level)
            if outcome == FAULTY:
                break
            if outcome == ACCEPTED and _apply(hops[index], cells, arrival(now / span)):
                is_stale = add_particles(formulas, (hops[index].source == 0) - (hops[index].target == len(cells) - 1))
        if is_stale and now < span:
            horizon = slice_end(formulas, batch, now, span)
    for site in range(1, len(cells) - 1 if now < span else 0):  # The rest of the span has not been run.
        cells[site] -= (cells[site] & 1) * (arrival(now / span) - 1)
    close_cells(sites, cells, None, span, batch)
    for site in range(1, len(cells) - 1 if len(batch.area) > 1 else 0):  # A system also measures its empty letter.
        batch.area[1, site] += now - time_held(cells[site], span)
    moves = net = 0
    for index in range(len(hops)):
        origin, count = network.origins[index], as_int64(hops[index].count)
        if len(batch.crossed):
            batch.crossed[origin.bond] += origin.net * count
        elif origin.created:
            batch.attached[hops[index].target if origin.created > 0 else hops[index].source] += origin.created * count
        batch.fired[origin.rule] += count
        hops[index].count, moves, net = 0, moves + count, net + origin.net * count
    return moves, net, now
