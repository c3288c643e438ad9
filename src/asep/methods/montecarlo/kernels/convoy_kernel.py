"""The recursion of `passage_kernel.py` for particles with inner states, such as pauses or a cycle of steps.

On each site, a particle in each state has a *row* of moves. The *main* ones all wait until the same number of sites
ahead are empty. The *side* ones wait for nothing, and come when a hazard, summed along the path, is used up. On a ring
each particle in turn goes as far as the one ahead has gone. `convoy_tables.py` recognises such rules.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, greater, helper, inlined
from asep.methods.montecarlo.kernels.record_kernel import Batch, hand_over
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Streams, draw_waits

ROW = np.dtype(
    [(name, float) for name in ("mean", "side_mean", "side_rate")]
    + [(name, np.uint32) for name in ("reach", "mains", "sides")],
    align=True,
)
"""The mean waits for the two kinds of move, the empty sites that are needed, and where each kind's moves begin."""
MOVE = np.dtype([("bound", float), ("rule", np.uint32)])
"""Of its kind, the first move whose bound exceeds a standard exponential is made. The last bound is ∞."""
EFFECT = np.dtype([(name, np.int32) for name in ("net", "letter", "hops", "created", "created_ahead")])
PARTICLE = np.dtype([("site", np.int64), ("letter", np.int64), ("room", np.int64), ("clock", float)])
"""`room` is the number of hops for which it is known when the way is free."""
_ENDLESS = 2**62


class Convoy(NamedTuple):
    is_ring: bool
    hole: int
    reach: int
    """The most empty sites that any move needs."""
    stretches: NDArray[np.uint32]
    """By site, the number of its stretch of like sites. Site 0 is the reservoir, where a particle waits as a hole."""
    rows: NDArray[np.void]
    """By stretch and letter."""
    moves: NDArray[np.void]
    effects: NDArray[np.void]
    """By rule."""
    occupation: Floats
    """By site and letter, the time for which it has been held."""
    cleared: Floats
    """By site, the time from which the particles ahead are past it."""
    vacated: Floats
    """By site, when it last became empty."""
    particles: NDArray[np.void]
    """On a ring, each follows the one before it. An open lattice needs only one."""


@helper
def _follow(
    convoy: Convoy, particle: np.record, is_final: bool, batch: Batch, streams: Streams, span: float
) -> tuple[int, int]:
    """Run a particle until the span ends, it is gone, or it has no room and its leader's path is not final.

    Return its moves and the charge that they carried.
    """
    is_ring, hole, _, stretches, rows, moves, effects, occupation, cleared, vacated, _ = convoy
    a, b, c, counter, _, waits, spent = streams
    n, one, used = np.uint64(len(vacated) - 1), np.uint64(1), np.uint64(spent[0])
    site, letter, room, now = np.uint64(particle.site), np.uint64(particle.letter), particle.room, particle.clock
    made, net, hazard = 0, 0, -1.0
    while room > 0 or is_final:
        if used > LANES - 3:
            draw_waits(a, b, c, counter, waits)
            used = np.uint64(0)
        row = rows[stretches[site], letter]
        ahead = site + row.reach
        gate = cleared[ahead if ahead <= n else ahead - n] if room > 0 or not row.reach else span
        free, wait, move, used = greater(now, gate), waits[used] * row.mean, row.mains, used + one
        # Not the new time less the old, which would lose a short wait beside a large clock.
        dwell, later = (free - now) + wait, free + wait
        if not later < span:
            dwell, later = span - now, span
        if row.side_rate > 0:
            if hazard < 0:
                hazard, used = waits[used], used + one
            if hazard * row.side_mean < dwell:
                dwell, move = hazard * row.side_mean, row.sides
                later, hazard = now + dwell, -1.0
            else:
                hazard = greater(hazard - row.side_rate * dwell, 0.0)
        occupation[site, letter] += dwell
        now = later
        if now >= span:
            break
        if moves[move].bound < np.inf:
            draw, used = waits[used], used + one
            while draw >= moves[move].bound:
                move += np.uint32(1)
        effect = effects[moves[move].rule]
        batch.fired[moves[move].rule] += 1
        made, net, letter = made + 1, net + effect.net, np.uint64(effect.letter)
        following = site + one if site < n or not is_ring else one
        if effect.created or effect.created_ahead:
            batch.attached[site] += effect.created
            batch.attached[following] += effect.created_ahead
        if effect.hops:
            cleared[site] = vacated[site] = now
            site, room = following, room - 1
            occupation[site, np.uint64(hole)] += (free - vacated[site]) + wait
        elif letter == hole:
            vacated[site] = now
            break
    particle.site, particle.letter, particle.room, particle.clock, spent[0] = site, letter, room, now, used
    return made, net


@inlined
def _run_line(convoy: Convoy, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float) -> tuple[int, int]:
    """Run the particles of an open lattice from the front, and then new ones until one does not enter."""
    particle, moves, net, start = convoy.particles[0], 0, 0, len(sites) - 2
    while start >= 0:
        while start > 0 and sites[start] == convoy.hole:
            start -= 1
        letter = sites[start] if start else convoy.hole
        particle.site, particle.letter, particle.room, particle.clock = start, letter, _ENDLESS, 0.0
        made, carried = _follow(convoy, particle, True, batch, streams, span)
        moves, net, end = moves + made, net + carried, as_int64(particle.site)
        sites[start], sites[end] = convoy.hole, particle.letter
        for covered in range(end, end + convoy.reach):
            convoy.cleared[covered] = greater(convoy.cleared[covered], particle.clock)
        start = greater(start - 1, 0) if end else -1
    sites[0] = 0
    return moves, net


@inlined
def _run_ring(convoy: Convoy, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float) -> tuple[int, int]:
    """Run the particles of a ring in turns. If none has room, none ever will, since all hops have one reach."""
    particles, n, count, leader = convoy.particles, len(sites) - 2, 0, 0
    for site in range(n, 0, -1):
        if sites[site] != convoy.hole:
            particle, room = particles[count], leader - site - convoy.reach
            particle.site, particle.letter, particle.room, particle.clock = site, sites[site], room, 0.0
            sites[site], count, leader = convoy.hole, count + 1, site
    particles[0].room += leader + n
    moves, net, running, turn, idle = 0, 0, count, 0, 0
    while running:
        particle, is_final = particles[turn], particles[turn - 1 if turn else count - 1].clock >= span or idle > count
        turn, idle, room = turn + 1 if turn + 1 < count else 0, idle + 1, particle.room
        if particle.clock < span and (room > 0 or is_final):
            made, carried = _follow(convoy, particle, is_final, batch, streams, span)
            moves, net, idle = moves + made, net + carried, 0
            particles[turn].room += room - particle.room
            running -= particle.clock >= span
    for turn in range(count):
        sites[particles[turn].site] = particles[turn].letter
    return moves, net


def run_convoy(
    convoy: Convoy, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    for site in range(len(convoy.cleared)):
        convoy.cleared[site] = 0
    for site in range(len(convoy.vacated)):
        convoy.vacated[site] = 0
    if convoy.is_ring:
        moves, net = _run_ring(convoy, sites, batch, streams, span)
    else:
        moves, net = _run_line(convoy, sites, batch, streams, span)
    for site in range(1, len(convoy.vacated)):
        convoy.occupation[site, convoy.hole] += span - convoy.vacated[site] if sites[site] == convoy.hole else 0
    hand_over(convoy.occupation, 0, batch.area)
    return moves, net, span
