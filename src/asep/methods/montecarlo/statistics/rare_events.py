"""Error floors for what a run has seen seldom or never, which the spread of its batch means cannot show.

A floor is a few events of the size that would matter at that place, and is added to the error in quadrature. So it
leaves alone an error that rests on many events. benchmarks/calibration.py tries them. A *dwell* is a period in which a
site keeps its rarer content, and dwell times are fractions of the run.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asep._numerics.wide import Floats
from asep.methods.montecarlo.driver.patterns import Patterns
from asep.methods.montecarlo.driver.schedule import INTERVALS, Division
from asep.methods.montecarlo.statistics.estimates import Estimate
from asep.methods.montecarlo.statistics.mixing import ROUNDING
from asep.process.exclusion import Exclusion
from asep.process.process import Process

# A floor is so many dwells, or so many counted events. It has more of the dwells, since they differ in length.
_DWELLS, _COUNTS = 3.0, 1.5
# A queue that is expected only seldom is allowed for this many times over.
_QUEUE_MARGIN = 2.0
# One that is expected so often has been seen, or does not form.
_SEEN = 20
# It has formed where the error is this share of one dwell time.
_FORMED = 0.5
# A head is fuller than the site before it by this factor. A crowded queue thins out no faster than this.
_LEADS, _CROWDED, _FULLEST = 1.2, 0.4, 0.9
_NEGLIGIBLE, _NEVER = 0.1, 1e-4
# A smaller floor, as a share of the error, stands for a bias that two errors still cover.
_COVERED = 0.8
# An error under this share of its value rests on enough visits, and grows by a twentieth at most.
_RESOLVED, _HARMLESS = 0.15, 0.32
# An error of this share of a site's rarer content means about twenty visits. The other share means about five.
_SELDOM, _HARDLY_EVER = 0.32, 0.6
# A replica's content lies between 0 and 1, so fewer visits do: these mean that it was seen in about five, and in one.
_AMONG_REPLICAS = 0.42, 0.95
# A site that seldom changes needs no longer run once its error, with the floor, is as small as this.
_NEARLY_CONSTANT = 0.002
# From one window to the next the variance in a shock's tail falls by between this factor and its cube.
_FALL, _MOST_TAILS, _TAIL_WINDOWS = 1.8, 4, 12
# A shock's variance is smooth, unlike that of uneven rates: the second differences of its logarithm are below this.
_SMOOTH = 0.4
# A deep excursion counts as so many of the dwells where the shock usually is. The tail's variance gets a margin.
_EXCURSION, _TAIL_MARGIN = 12.0, 2.0


def with_error_floors(
    process: Process, estimate: Estimate, time: float, division: Division, is_short: bool
) -> tuple[Estimate, list[str]]:
    """Return the estimate with its errors widened for events that the run may have missed, and the warnings.

    `time` is that of all replicas together. The warnings are of what the floors make up for only roughly.
    In a run that `is_short`, any site may have missed a dwell as long as the longest that was seen anywhere. So it
    may where long particles crowd into a queue whose far end was hardly seen.
    """
    # Such a run is far too short for its lattice, and is spared the search for queues.
    is_rough = division.batches > 1 and division.intervals < INTERVALS
    if process.lattice:
        wider, has_open_queue = _for_lattice(process, process.lattice, estimate, time, is_rough)
    else:
        wider, has_open_queue = _for_system(process, estimate, time, is_rough)
    if not is_rough:
        wider = _with_shocks(process, estimate, wider)
    reasons = list(_seldom_changed(estimate.kinds, wider.kinds[1], division))
    if has_open_queue:  # A queue fills all its sites at once, so the mean density gets the mean of their floors.
        floors = np.sqrt(np.maximum(wider.density[1] ** 2 - estimate.density[1] ** 2, 0))
        wider = wider._replace(mean_density=_widened(wider.mean_density, floors.mean() * wider.mean_density[1].any()))
    if not (is_short or has_open_queue or reasons):
        return wider, reasons
    longest, span = _COUNTS * dwell_times(estimate.kinds).max(), max(process.charges) - min(process.charges)
    wider = wider._replace(kinds=_widened(wider.kinds, longest), density=_widened(wider.density, span * longest))
    if process.creates_charge or not process.is_ring:
        # The longest dwell may be that of one particle, or of a queue.
        shared = dwell_times(estimate.mean_density[:, np.newaxis])
        wider = wider._replace(mean_density=_widened(wider.mean_density, _DWELLS * max(shared[0], longest / process.n)))
    floor = _COUNTS / time * wider.bond_currents[1].any()
    return wider._replace(current=_widened(wider.current, floor), flows=_widened(wider.flows, floor)), reasons


def _for_lattice(
    process: Process, lattice: Exclusion, estimate: Estimate, time: float, is_rough: bool
) -> tuple[Estimate, bool]:
    """Return a lattice's estimate with floors for rare dwells, queues and hops, and whether a queue is open."""
    rates, kinds = lattice.bond_rates(), estimate.kinds
    line = _Line(lattice.is_ring, lattice.particle_size, np.zeros(1) if is_rough else np.sign(rates[0] - rates[1]))
    floor, has_open_queue = _particle_floors(line, estimate.density)
    rarer, error = np.minimum(estimate.density[0], 1 - estimate.density[0]), estimate.density[1]
    if len(idle := np.flatnonzero((error >= _HARDLY_EVER * rarer) | (rarer < ROUNDING))):
        floor[idle] = np.maximum(floor[idle], _DWELLS * _rare_dwell_time(np.array([rarer, error])))
    density = _widened(estimate.density, floor)
    can_hop = True if process.graph else rates[:, int(lattice.is_ring) :].any(axis=0)
    others = [_with_rare_visits(kinds[:, kind], floor) for kind in range(1, kinds.shape[1])]
    bonds = _widened(estimate.bond_currents, can_hop * (_COUNTS / time))
    kinds = np.stack([density, *others], axis=1) if others else density[:, np.newaxis]
    firings = _widened(estimate.firings, _COUNTS / time * estimate.firings[0].astype(bool))
    return estimate._replace(density=density, kinds=kinds, bond_currents=bonds, firings=firings), has_open_queue


def _seldom_changed(kinds: Floats, wider_errors: Floats, division: Division) -> Iterator[str]:
    """Warn of cells on which no letter came and went often, unless they are known to be all but constant."""
    rarer, errors = np.minimum(kinds[0], 1 - kinds[0]), kinds[1]
    is_seen = (errors > 0) & (rarer > ROUNDING)
    certainty = np.divide(rarer, errors, out=np.zeros(errors.shape), where=is_seen).max(axis=0)
    largest_error = wider_errors.max(axis=0)
    matters = (largest_error > _NEARLY_CONSTANT) | (largest_error == 0)
    seldom, hardly_ever = (_SELDOM, _HARDLY_EVER) if division.batches > 1 else _AMONG_REPLICAS
    idle = np.count_nonzero(matters & (certainty < 1 / seldom))
    if idle > len(certainty) / 4 or np.any(matters & (certainty < 1 / hardly_ever)):
        yield f"the run is too short for {idle:,} of the {len(certainty):,} sites, which changed too rarely"


class _Line(NamedTuple):
    """A lane along which particles queue."""

    is_ring: bool
    particle_size: int
    drift: Floats
    """By bond, 0 to n, the sign of the flow."""


def _particle_floors(line: _Line, density: Floats) -> tuple[Floats, bool]:
    """Return the error floor of each site of a lane, for rare dwells and the queues behind them.

    Also return whether a queue is *open*: it is a crowded one of long particles, and its far end was hardly seen.
    """
    (particles, error), dwells = density, dwell_times(density)
    floor, is_open = _DWELLS * dwells, False
    for chance, along in (particles, line.drift), (1 - particles, -line.drift):
        for step in (1, -1):
            is_unseen = _raise_for_queues(line, chance, dwells, along == -step, step, error, floor)
            # Long particles move up in platoons, which then queue at every slow site on their way.
            is_open |= is_unseen and line.particle_size > 1 and chance is particles
    return floor, is_open


def _with_shocks(process: Process, plain: Estimate, wider: Estimate) -> Estimate:
    """Return `wider` with its errors widened for the rare excursions of a shock.

    An excursion changes all the sites that it passes, so the mean density gets the mean of their error floors.
    """
    span, lanes = max(process.charges) - min(process.charges), process.lanes
    errors, dwells = plain.kinds[1].max(axis=0), dwell_times(plain.kinds).max(axis=0)
    floor = np.column_stack([_shock_floors(errors[lane::lanes], dwells[lane::lanes]) for lane in range(lanes)]).ravel()
    if not floor.any():
        return wider
    mean = span * floor.mean() * (plain.mean_density[1] > 0)
    return wider._replace(
        kinds=_widened(wider.kinds, floor * (plain.kinds[1] / np.maximum(errors, 1e-300))),
        density=_widened(wider.density, floor * (plain.density[1] / np.maximum(errors, 1e-300))),
        mean_density=_widened(wider.mean_density, mean),
    )


def _shock_floors(error: Floats, dwells: Floats) -> Floats:
    """Return the error floors for a shock's deep excursions, which are longer than any that the run has seen there.

    Away from where a shock usually is, the variance falls exponentially. Where three windows of sites in a row show
    such a fall, it is continued into the next ones, where the run may have seen too few excursions to show it.
    """
    floor = np.zeros(len(error))
    if _EXCURSION * dwells.max() < _COVERED / 2 * error.min():
        return floor
    for order in slice(None), slice(None, None, -1):
        total, ordered, width = np.append(0, np.cumsum(error[order] ** 2)), floor[order], 2
        bends = np.append(0, np.cumsum(np.abs(np.diff(2 * np.log(error[order] + 1e-300), 2))))
        while 4 * width <= len(error):
            starts = np.arange(0, len(error) - 3 * width, max(width // 4, 1))
            first, second, third = (total[starts + (k + 1) * width] - total[starts + k * width] for k in range(3))
            falls = (first > _FALL * second) & (second > _FALL * third) & (second < _FALL**3 * third)
            falls &= (first < _FALL**3 * second) & (bends[starts + 2 * width] - bends[starts] < _SMOOTH * 2 * width)
            # The windows with the greatest variance stand for the others.
            for index in np.flatnonzero(falls)[np.argsort(-first[falls])[:_MOST_TAILS]].tolist():
                start, ratio = int(starts[index]), (third[index] / first[index]) ** (0.5 / width)
                beyond = ordered[start + width : start + _TAIL_WINDOWS * width]
                distances = np.arange(len(beyond)) - 1.5 * width
                expected = np.sqrt(_TAIL_MARGIN * third[index] / width * ratio**distances)
                longest = dwells[order][max(start - 3 * width, 0) : start + width].max()
                np.maximum(beyond, np.minimum(expected, _EXCURSION * longest), out=beyond)
            width *= 2
    return floor


def _for_system(process: Process, estimate: Estimate, time: float, is_rough: bool) -> tuple[Estimate, bool]:
    """Return a system's estimate with floors for queues and for each rare letter, and whether a queue is open."""
    drift = np.sign(np.append(0, estimate.bond_currents[0]) if process.is_ring else estimate.bond_currents[0])
    # A hop that looks so far ahead keeps its particles that far apart.
    reaches = (
        rule.cells[-1].site - rule.changes[0].site for rule in process.rules if rule.net and len(rule.places) > 1
    )
    line = _Line(process.is_ring, min(max([1, *reaches]), process.n), drift)
    queues, has_open_queue = np.zeros(process.cells), False
    if set(process.charges) == {0, 1} and not is_rough:
        for lane in (slice(first, None, process.lanes) for first in range(process.lanes)):
            queues[lane], is_open = _particle_floors(line, estimate.density[:, lane])
            has_open_queue |= is_open
    plain = estimate.kinds
    kinds = np.stack([_with_rare_visits(plain[:, kind], queues) for kind in range(len(process.letters))], axis=1)
    # The error of the charge must allow for every letter.
    added = np.sqrt(kinds[1] ** 2 - plain[1] ** 2).max(axis=0) * np.ptp(process.charges)
    is_resolved = np.all(plain[1] < _RESOLVED * plain[0], axis=0)
    added = np.where(is_resolved, np.minimum(added, _HARMLESS * estimate.density[1]), added)
    load = max((abs(flow) for rule in process.rules for _, flow in rule.carried), default=0)
    acts = np.isin(process.names, [rule.name for rule in process.rules])
    density = _widened(estimate.density, np.maximum(added, queues))
    if [charge for charge in process.charges if charge] == [1]:  # The density is that of one letter.
        kinds[:, process.charges.index(1) - 1] = density
    widened = estimate._replace(
        density=density,
        kinds=kinds,
        bond_currents=_widened(estimate.bond_currents, load * _COUNTS / time),
        firings=_widened(estimate.firings, acts * (_COUNTS / time)),
    )
    return widened, has_open_queue


def with_rare_samples(process: Process, patterns: Patterns, plain: Estimate, widened: Estimate, samples: int) -> Floats:
    """Return the sampled entries with floors: a few of the `samples`, or the least floor among a pattern's cells."""
    by_cell, parts, first = np.sqrt(np.maximum(widened.density[1] ** 2 - plain.density[1] ** 2, 0)), [], 0
    for row in patterns.rows:
        cells = np.add.outer(np.array(row.offsets or [0]), np.arange(row.places) * process.lanes) % len(by_cell)
        least = np.maximum(by_cell[cells].min(axis=0), _COUNTS / samples)
        parts.append(_with_rare_visits(plain.sampled[:, first : first + row.places], least))
        first += row.places
    numbers = plain.sampled[:, first:]
    if numbers.size and any(map(process.gain, process.rules)):
        numbers = _with_rare_visits(numbers, _COUNTS / samples)
    return np.hstack([*parts, numbers])


def share_error(shares: Floats, replicas: int, charges: Sequence[int] = (1, 0)) -> Floats:
    """Return the error of the mean charge over replicas, from the shares of the letters. It is NaN for one replica."""
    values = np.reshape(charges, (-1,) + (1,) * (shares.ndim - 1))
    variance = (shares * (values - (shares * values).sum(axis=0)) ** 2).sum(axis=0)
    return np.asarray(np.hypot(np.sqrt(variance / (replicas - 1 or np.nan)), np.ptp(values) * _COUNTS / replicas))


def dwell_times(pair: Floats) -> Floats:
    """Return each site's dwell time, from its density and error: N dwells of length t have the error t√(2N)."""
    density, error = pair
    spread = 2 * density * (1 - density)
    return np.asarray(np.divide(error, spread, out=np.zeros(error.shape), where=spread > ROUNDING) * error)


def _raise_for_queues(
    line: _Line,
    chance: Floats,
    dwells: Floats,
    feeds: NDArray[np.bool],
    step: int,
    error: Floats,
    floor: Floats,
) -> bool:
    """Raise `floor`, in place, behind long dwells. Return whether the end of a crowded queue was hardly seen.

    Whatever runs into a long dwell shares it, and the queue gets one longer with the chance that its head is there.
    These are queues of particles or of holes, which grow by `step`. `feeds` says which bonds drive them the other way.
    """
    n, stride = len(chance), step * line.particle_size
    if not feeds.any():
        return False

    # Of a row of like sites, as in the bulk or in a long queue, the first and the last stand for all.
    heads = np.flatnonzero(dwells > max(_COVERED * error.min() / _DWELLS * (1 - _FULLEST) / (1 + _FULLEST), 1e-300))
    if not len(heads):
        return False
    before, at_head, behind = (chance.take(heads + shift, mode="wrap") for shift in (-stride, 0, stride))
    shares_dwells = 2 * dwells.take(heads + stride, mode="wrap") >= dwells[heads]
    continues = (2 * dwells[heads] >= dwells.take(heads - stride, mode="wrap")) & (2 * at_head >= before)
    continues &= (at_head <= _LEADS * before) & (line.is_ring | ((heads >= stride) & (heads < n + stride)))
    stands_out = ~(shares_dwells & (2 * behind >= at_head) & continues)
    heads, behind = heads[stands_out], (behind * shares_dwells)[stands_out]
    # A queue of long particles thins out more slowly than its head's chance says, since they must also move up.
    under = (heads[:, np.newaxis] + step * np.arange(abs(stride))) % n
    seen = np.minimum(behind / chance[heads], chance[under].sum(axis=1))
    load = np.minimum(np.maximum(chance[heads], seen), _FULLEST)
    # Far back in a queue a site is taken many times in a row, as in M/M/1.
    dwell = dwells[heads] * (1 + load) / (1 - load)
    skipped = np.clip(np.log(_SEEN * dwell / chance[heads]) / np.log(load), 0, n).astype(int)
    events = chance[heads] / dwell * load**skipped
    formed = (skipped == 0) | (error[(heads + stride * skipped) % n] > _FORMED * dwell)
    back = np.maximum(skipped - 1, 0)
    sites, events, goes_on = heads + stride * back, events / load ** (skipped - back), formed
    is_unseen = False
    while goes_on.any():
        load, dwell = load[goes_on], dwell[goes_on]
        sites, events = sites[goes_on] + stride, events[goes_on] * load
        here = sites % n
        goes_on = (line.is_ring | (sites == here)) & (feeds[here] | feeds[here + 1]) & (events > _NEVER)
        goes_on &= 2 * chance[here] < load  # A site that is as full as the head has seen enough of its own.
        wanted = dwell * np.minimum(_DWELLS, _QUEUE_MARGIN * events) * goes_on
        matters = wanted > _COVERED * error[here]
        np.maximum.at(floor, here, wanted * matters)
        is_unseen |= bool(np.any((load > _CROWDED) & (wanted > _DWELLS * error[here])))
        goes_on &= matters | (events > _NEGLIGIBLE)
        goes_on &= abs(sites) < 2 * n
    return is_unseen


def _with_rare_visits(pair: Floats, first_class: Floats | float) -> Floats:
    """Return the densities of a letter, and their errors widened for the sites that it seldom visits.

    A localised particle may dwell on a far site as long as on any of the rarest that it did visit. It may also be held
    up like a first-class particle, whose floors are given.
    """
    density, error = pair
    usual = np.maximum(_DWELLS * np.maximum(dwell_times(pair), _rare_dwell_time(pair)), first_class)
    return _widened(
        pair,
        np.where(error < _RESOLVED * np.minimum(density, 1 - density), np.minimum(usual, _HARMLESS * error), usual),
    )


def _rare_dwell_time(pair: Floats) -> float:
    """Return the longest dwell time on the quarter of the sites that were visited least, but often enough to tell."""
    (density, error), dwells = pair, dwell_times(pair)
    known = np.flatnonzero((error > 0) & (error < 3 * _RESOLVED * density))
    count = max(3, len(known) // 4)
    rarest = known[np.argpartition(density[known], count)[:count]] if len(known) > count else known
    return float(dwells[rarest].max() if len(rarest) else dwells.max())


def _widened(pair: Floats, floor: ArrayLike) -> Floats:
    return np.array([pair[0], np.hypot(pair[1], floor)])
