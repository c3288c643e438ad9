"""Allowances for what a run has seen seldom or never, which the spread of its blocks cannot show.

Each is a few events of the size that would matter at that place, and is added to the error in quadrature. So it leaves
alone an error that rests on many events. benchmarks/calibration.py tries them.
"""

import numpy as np
from numpy.typing import NDArray

from asep.dynamics.simulator.estimates import Estimate
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates

# Stays differ in length, so more of them are allowed for than of counts.
_STAYS, _COUNTS = 3.0, 1.5
# A queue that is expected only seldom is allowed for this many times over.
_QUEUE_MARGIN = 2.0
# One that is expected so often has been seen, or does not form.
_SEEN = 20
_NEGLIGIBLE, _NEVER = 0.1, 1e-4
# A smaller allowance, as a share of the error, stands for a bias that two errors still cover.
_COVERED = 0.8
# An error under this share of its value rests on enough visits, and grows by a twentieth at most.
_RESOLVED, _HARMLESS = 0.15, 0.32


def with_allowances(lattice: LatticeRules, estimate: Estimate, time: float) -> Estimate:
    """`time` is that of all replicas together."""
    rates, error = bond_rates(lattice), estimate.density[1]
    stays = _stays(estimate.density)
    allowance, drift = _STAYS * stays, np.sign(rates[0] - rates[1])
    for chance, along in (estimate.density[0], drift), (1 - estimate.density[0], -drift):
        for step in (1, -1):
            _allow_for_queues(lattice, chance, stays, along == -step, step, error, allowance)
    second, counts = estimate.second_class_density, rates[:, int(lattice.is_ring) :].any(axis=0) * (_COUNTS / time)
    return estimate._replace(
        density=_widened(estimate.density, allowance),
        second_class_density=_second_class(second, allowance) if lattice.second_class else second,
        bond_currents=_widened(estimate.bond_currents, np.asarray(counts)),
    )


def share_error(shares: Floats, replicas: int) -> Floats:
    """Of the share of the replicas in which something was seen. It is NaN for a single one."""
    return np.hypot(np.sqrt(shares * (1 - shares) / (replicas - 1 or np.nan)), _COUNTS / replicas)


def _stays(found: Floats) -> Floats:
    """How long each site keeps its rarer content, as a share of the run: N stays of t have the error t√(2N)."""
    density, error = found
    spread = 2 * density * (1 - density)
    return np.asarray(np.divide(error, spread, out=np.zeros(len(error)), where=spread > 0) * error)


def _allow_for_queues(
    lattice: LatticeRules,
    chance: Floats,
    stays: Floats,
    feeds: NDArray[np.bool],
    step: int,
    error: Floats,
    allowance: Floats,
) -> None:
    """Whatever runs into a long stay shares it, and the queue gets one longer with the chance that its head is there.

    These are queues of particles or of holes, which grow by `step`. `feeds` says which bonds drive them the other way.
    """
    n, stride = lattice.n, step * lattice.particle_size
    if not feeds.any():
        return

    def is_like(head: Floats, own: Floats, own_stays: Floats, head_stays: Floats) -> NDArray[np.bool]:
        return (2 * own >= head) & (2 * own_stays >= head_stays)

    # A head whose follower is like it leaves the rest of its queue to that one.
    heads = np.flatnonzero(
        (stays > 1e-300) & ~is_like(chance, np.roll(chance, -stride), np.roll(stays, -stride), stays)
    )
    load, stay = np.minimum(chance[heads], 1 - 1e-9), stays[heads]
    skipped = np.clip(np.log(_SEEN * stay / load) / np.log(load), 0, n).astype(int)
    sites, events = heads + stride * skipped, load / stay * load**skipped
    goes_on = (skipped == 0) | (error[sites % n] > stay)
    while goes_on.any():
        sites, events, load, stay = sites[goes_on] + stride, (events * load)[goes_on], load[goes_on], stay[goes_on]
        here = sites % n
        goes_on = (lattice.is_ring | (sites == here)) & (feeds[here] | feeds[here + 1]) & (events > _NEVER)
        wanted = stay * np.minimum(_STAYS, _QUEUE_MARGIN * events) * goes_on
        matters = wanted > _COVERED * error[here]
        np.maximum.at(allowance, here, wanted * matters)
        goes_on &= matters | (events > _NEGLIGIBLE)
        goes_on &= ~is_like(load, chance[here], stays[here], stay) & (abs(sites) < 2 * n)


def _second_class(found: Floats, first_class: Floats) -> Floats:
    """A localised particle seldom visits far sites. It stays about as long as on the rarest that it did visit.

    It may also be held up like a first-class particle, whose allowances are given.
    """
    (density, error), stays = found, _stays(found)
    known = np.flatnonzero((error > 0) & (error < 3 * _RESOLVED * density))
    rarest = known[np.argsort(density[known])[: max(3, len(known) // 4)]]
    usual = np.maximum(
        _STAYS * np.maximum(stays, np.median(stays[rarest]) if len(rarest) else stays.max()), first_class
    )
    return _widened(found, np.where(error < _RESOLVED * density, np.minimum(usual, _HARMLESS * error), usual))


def _widened(found: Floats, allowance: Floats) -> Floats:
    return np.array([found[0], np.hypot(found[1], allowance)])
