"""Allowances for what a run has seen seldom or never, which the spread of its blocks cannot show.

Each is a few events of the size that would matter at that place, and is added to the error in quadrature. So it leaves
alone an error that rests on many events. benchmarks/calibration.py tries them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asep.dynamics.simulator.estimates import Estimate
from asep.dynamics.simulator.patterns import Patterns
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates, in_continuous_time
from asep.process.moves import MoveTable, Process, moves_of

# Stays differ in length, so more of them are allowed for than of counts.
_STAYS, _COUNTS = 3.0, 1.5
# A queue that is expected only seldom is allowed for this many times over.
_QUEUE_MARGIN = 2.0
# One that is expected so often has been seen, or does not form.
_SEEN = 20
# It has formed where the error is this share of one stay.
_FORMED = 0.5
# A head is fuller than the site before it by this factor. A crowded queue thins out no faster than this.
_LEADS, _CROWDED, _FULLEST = 1.2, 0.4, 0.9
_NEGLIGIBLE, _NEVER = 0.1, 1e-4
# A smaller allowance, as a share of the error, stands for a bias that two errors still cover.
_COVERED = 0.8
# An error under this share of its value rests on enough visits, and grows by a twentieth at most.
_RESOLVED, _HARMLESS = 0.15, 0.32


def with_allowances(
    process: Process, estimate: Estimate, time: float, is_rough: bool = False
) -> tuple[Estimate, list[str]]:
    """`time` is that of all replicas together. The warnings are of what no allowance makes up for.

    A run that `is_rough` is far too short for its lattice, and is spared the search for queues.
    """
    if not isinstance(process, LatticeRules):
        return _for_system(moves_of(process), estimate, time, is_rough)
    rates, kinds = bond_rates(process), estimate.kinds
    line = _Line(process.is_ring, process.particle_size, np.zeros(1) if is_rough else np.sign(rates[0] - rates[1]))
    allowance, reasons = _for_particles(line, estimate.density)
    density, counts = _widened(estimate.density, allowance), rates[:, int(process.is_ring) :].any(axis=0)
    others = [_rare_letter(kinds[:, kind], allowance) for kind in range(1, kinds.shape[1])]
    bonds = _widened(estimate.bond_currents, counts * (_COUNTS / time))
    kinds = np.stack([density, *others], axis=1) if others else density[:, np.newaxis]
    return estimate._replace(density=density, kinds=kinds, bond_currents=bonds), reasons


class _Line(NamedTuple):
    """A lane along which particles queue."""

    is_ring: bool
    particle_size: int
    drift: Floats
    """By bond, 0 to n, the sign of the flow."""


def _for_particles(line: _Line, density: Floats) -> tuple[Floats, list[str]]:
    particles, error = density
    stays, reasons = _stays(density), []
    allowance = _STAYS * stays
    for chance, along in (particles, line.drift), (1 - particles, -line.drift):
        for step in (1, -1):
            unseen = _allow_for_queues(line, chance, stays, along == -step, step, error, allowance)
            # Long particles move up in platoons, which then queue at every slow site on their way.
            if unseen and line.particle_size > 1 and chance is particles:
                head = max(unseen, key=chance.__getitem__) + 1
                reasons.append(f"the run is too short for the far end of the queue behind site {head:,}")
    return allowance, reasons


def _for_system(table: MoveTable, estimate: Estimate, time: float, is_rough: bool) -> tuple[Estimate, list[str]]:
    """Each letter may queue, and may be rare. The charge must allow for every letter."""
    drift = np.sign(np.append([0] * table.is_ring, estimate.bond_currents[0]))
    # A hop that looks so far ahead keeps its particles that far apart.
    reaches = (rule.cells[-1].site - rule.changes[0].site for rule in table.rules if rule.net and len(rule.places) > 1)
    line, queues, reasons = _Line(table.is_ring, min(max([1, *reaches]), table.n), drift), np.zeros(table.cells), []
    if set(table.charges) == {0, 1} and not is_rough:
        for lane in (slice(first, None, table.lanes) for first in range(table.lanes)):
            queues[lane], unseen = _for_particles(line, estimate.density[:, lane])
            reasons += unseen
    plain = estimate.kinds
    kinds = np.stack([_rare_letter(plain[:, kind], queues) for kind in range(len(table.letters))], axis=1)
    added = np.sqrt(kinds[1] ** 2 - plain[1] ** 2).max(axis=0) * np.ptp(table.charges)
    is_resolved = np.all(plain[1] < _RESOLVED * plain[0], axis=0)
    added = np.where(is_resolved, np.minimum(added, _HARMLESS * estimate.density[1]), added)
    load = max((abs(flow) for rule in table.rules for _, flow in rule.carried), default=0)
    acts = np.isin(table.names, [rule.name for rule in table.rules])
    density = _widened(estimate.density, np.maximum(added, queues))
    if [charge for charge in table.charges if charge] == [1]:  # The density is that of one letter.
        kinds[:, table.charges.index(1) - 1] = density
    widened = estimate._replace(
        density=density,
        kinds=kinds,
        bond_currents=_widened(estimate.bond_currents, np.asarray(load * _COUNTS / time)),
        firings=_widened(estimate.firings, acts * (_COUNTS / time)),
    )
    return widened, list(dict.fromkeys(reasons))


def with_rare_samples(process: Process, patterns: Patterns, plain: Estimate, widened: Estimate, looks: int) -> Floats:
    """The sampled entries. A pattern is no better known than a few looks allow, nor than the best of its cells."""
    by_cell, parts, first = np.sqrt(np.maximum(widened.density[1] ** 2 - plain.density[1] ** 2, 0)), [], 0
    for row in patterns.rows:
        cells = np.add.outer(np.array(row.offsets or [0]), np.arange(row.places) * process.lanes) % len(by_cell)
        least = np.maximum(by_cell[cells].min(axis=0), _COUNTS / looks)
        parts.append(_rare_letter(plain.sampled[:, first : first + row.places], least))
        first += row.places
    numbers = plain.sampled[:, first:]
    if numbers.size and any(map((table := moves_of(in_continuous_time(process))).gain, table.rules)):
        numbers = _rare_letter(numbers, np.asarray(_COUNTS / looks))
    return np.hstack([*parts, numbers])


def share_error(shares: Floats, replicas: int, charges: Sequence[int] = (1, 0)) -> Floats:
    """Of the mean charge over some replicas, from the shares of the letters. It is NaN for a single replica."""
    values = np.reshape(charges, (-1,) + (1,) * (shares.ndim - 1))
    variance = (shares * (values - (shares * values).sum(axis=0)) ** 2).sum(axis=0)
    return np.asarray(np.hypot(np.sqrt(variance / (replicas - 1 or np.nan)), np.ptp(values) * _COUNTS / replicas))


def _stays(found: Floats) -> Floats:
    """How long each site keeps its rarer content, as a share of the run: N stays of t have the error t√(2N)."""
    density, error = found
    spread = 2 * density * (1 - density)
    return np.asarray(np.divide(error, spread, out=np.zeros(len(error)), where=spread > 0) * error)


def _allow_for_queues(
    line: _Line,
    chance: Floats,
    stays: Floats,
    feeds: NDArray[np.bool],
    step: int,
    error: Floats,
    allowance: Floats,
) -> set[int]:
    """Whatever runs into a long stay shares it, and the queue gets one longer with the chance that its head is there.

    These are queues of particles or of holes, which grow by `step`. `feeds` says which bonds drive them the other way.
    Gives the heads of crowded queues whose far ends the run has hardly seen.
    """
    n, stride = len(chance), step * line.particle_size
    if not feeds.any():
        return set()

    # Of a row of like sites, as in the bulk or in a long queue, the first and the last stand for all.
    heads = np.flatnonzero(stays > max(_COVERED * error.min() / _STAYS * (1 - _FULLEST) / (1 + _FULLEST), 1e-300))
    if not len(heads):
        return set()
    before, own, behind = (chance.take(heads + shift, mode="wrap") for shift in (-stride, 0, stride))
    shares_stays = 2 * stays.take(heads + stride, mode="wrap") >= stays[heads]
    continues = (2 * stays[heads] >= stays.take(heads - stride, mode="wrap")) & (2 * own >= before)
    continues &= (own <= _LEADS * before) & (line.is_ring | ((heads >= stride) & (heads < n + stride)))
    stands_out = ~(shares_stays & (2 * behind >= own) & continues)
    heads, behind = heads[stands_out], (behind * shares_stays)[stands_out]
    # A queue of long particles thins out more slowly than its head's chance says, since they must also move up.
    under = (heads[:, np.newaxis] + step * np.arange(abs(stride))) % n
    seen = np.minimum(behind / chance[heads], chance[under].sum(axis=1))
    load = np.minimum(np.maximum(chance[heads], seen), _FULLEST)
    # Far back in a queue a site is taken many times in a row, as in M/M/1.
    stay = stays[heads] * (1 + load) / (1 - load)
    skipped = np.clip(np.log(_SEEN * stay / chance[heads]) / np.log(load), 0, n).astype(int)
    events = chance[heads] / stay * load**skipped
    formed = (skipped == 0) | (error[(heads + stride * skipped) % n] > _FORMED * stay)
    back = np.maximum(skipped - 1, 0)
    sites, events, goes_on = heads + stride * back, events / load ** (skipped - back), formed
    unseen: set[int] = set()
    while goes_on.any():
        heads, load, stay = heads[goes_on], load[goes_on], stay[goes_on]
        sites, events = sites[goes_on] + stride, events[goes_on] * load
        here = sites % n
        goes_on = (line.is_ring | (sites == here)) & (feeds[here] | feeds[here + 1]) & (events > _NEVER)
        goes_on &= 2 * chance[here] < load  # A site that is as full as the head has seen enough of its own.
        wanted = stay * np.minimum(_STAYS, _QUEUE_MARGIN * events) * goes_on
        matters = wanted > _COVERED * error[here]
        np.maximum.at(allowance, here, wanted * matters)
        unseen.update(heads[(load > _CROWDED) & (wanted > _STAYS * error[here])].tolist())
        goes_on &= matters | (events > _NEGLIGIBLE)
        goes_on &= abs(sites) < 2 * n
    return unseen


def _rare_letter(found: Floats, first_class: Floats) -> Floats:
    """A localised particle seldom visits far sites. It may stay as long as on any of the rarest that it did visit.

    It may also be held up like a first-class particle, whose allowances are given.
    """
    (density, error), stays = found, _stays(found)
    known = np.flatnonzero((error > 0) & (error < 3 * _RESOLVED * density))
    count = max(3, len(known) // 4)
    rarest = known[np.argpartition(density[known], count)[:count]] if len(known) > count else known
    usual = np.maximum(_STAYS * np.maximum(stays, stays[rarest].max() if len(rarest) else stays.max()), first_class)
    return _widened(found, np.where(error < _RESOLVED * density, np.minimum(usual, _HARMLESS * error), usual))


def _widened(found: Floats, allowance: ArrayLike) -> Floats:
    return np.array([found[0], np.hypot(found[1], allowance)])
