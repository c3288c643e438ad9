"""How many hops and how much memory a run will take, and the refusal of one that the machine could not finish."""

import math

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.checks import require_memory
from asep._runtime.work import thread_count
from asep.errors import LimitError
from asep.methods.montecarlo.driver.entries import Entries
from asep.process import process_limits
from asep.process.process import Process

# From this many replicas on, their spread gives the error bars.
MANY_REPLICAS = 32
ENDLESS = 1e300
"""The time of a run that ends only at its target."""
_BYTES_A_SITE, _BYTES_A_LETTER, _BYTES_A_SAMPLED, _BYTES_A_BOND = 320, 140, 100, 60
# A run that stops by itself keeps 60 batches, and works on a copy of them.
_BYTES_A_KEPT_ENTRY = 1_500
# A long lattice has about three pilots, each with three rows of entries and copies of them.
_BYTES_A_PILOT_ENTRY = 150


def least_activity(process: Process) -> float:
    """Return a low guess at the moves per unit time in the steady state. It is 0 if the lattice may come to rest."""
    if not (lattice := process.exclusion):
        return float(process.reset)
    crowd, bonds = 4 * min(lattice.particle_size, lattice.n), len(process.bonds)
    ways = (lattice.u.floats, lattice.alpha, lattice.beta), (lattice.q.floats, lattice.gamma, lattice.delta)
    slowest = [inner.min(initial=np.inf if lattice.is_ring else float(min(ends))) for inner, *ends in ways]
    movers = bonds / crowd
    if lattice.particles is not None:
        holes = lattice.n - lattice.particles * lattice.particle_size
        movers = 0 if lattice.has_langmuir_kinetics else min(lattice.particles, holes) / 2
    activity = float(max(slowest)) * movers
    if lattice.has_langmuir_kinetics:
        activity += float(np.minimum(lattice.attach.floats, lattice.detach.floats).sum() / 2)
    return activity


def usual_activity(process: Process, start: NDArray[np.uint8], time: float) -> float:
    """Return a mean-field guess at the moves per unit time in a run of this time from this start."""
    if not (lattice := process.exclusion):
        shares = _usual_shares(process, start).tolist()
        fitting = (math.prod(shares[cell.before] for cell in rule.cells[:4]) for rule in process.rules)
        return sum(float(rule.rates.floats.sum()) * chance for rule, chance in zip(process.rules, fitting, strict=True))
    rates, crowd = lattice.bond_rates()[:, int(lattice.is_ring) :], min(lattice.particle_size, lattice.n)
    total, exchanges = float(rates.sum()), 0.0
    if lattice.has_langmuir_kinetics:
        exchanges = float(lattice.attach.floats.sum() + lattice.detach.floats.sum())
    density = 1 / 2
    if lattice.particles is not None and not exchanges:
        density = (lattice.particles * crowd + lattice.second_class / 2) / lattice.n
    activity = (total + exchanges) * density * (1 - density) / crowd
    against, along = np.sort(rates.sum(axis=1)).tolist()
    least = float(rates.min(axis=1).max())
    if exchanges and lattice.attach.floats.any():
        return activity
    # Moves spread from the ends, and from wherever the start has unlike neighbours.
    reached = (2 + int(np.count_nonzero(start[1:] != start[:-1]))) * (1 + time * (total / lattice.n))
    activity *= min(1.0, 2 * reached / lattice.n)
    if along == against or not least:
        return activity
    # No more flows than the slowest bond passes, and each net hop comes with some to and fro.
    return min(activity, least * rates.shape[1] * (total / (along - against)))


def _usual_shares(process: Process, start: NDArray[np.uint8]) -> Floats:
    """Return a guess at each letter's share. Those whose numbers can change share equally what the others leave."""
    shares = np.bincount(start, minlength=len(process.letters)) / len(start)
    can_change = np.any([np.zeros(len(shares)), *map(process.letters_gained, process.rules)], axis=0)
    shares[can_change] = shares[can_change].sum() / max(can_change.sum(), 1)
    return shares


def refuse_hops(hops: float) -> None:
    """Raise `LimitError` if a run of this many hops could never finish."""
    if hops > process_limits.HOPS:
        count = f"some {hops:.0e}" if hops < np.inf else "more than 1e+308"
        raise LimitError(
            f"this run would take {count} hops, which no machine could finish "
            f"(the limit is {process_limits.HOPS:.0e}); shorten the time or the burn-in, or take fewer replicas"
        )


def refuse_endless(hops: int) -> None:
    """Raise `LimitError` if a replica that was given no time has made this many hops and resets."""
    if hops > process_limits.PASSAGE:
        raise LimitError(
            f"a replica has made {process_limits.PASSAGE:.0e} hops without getting there, and may never; give a time"
        )


def require_room(
    process: Process, sampled: int, replicas: int, words: int, *, has_pilots: bool, keeps_batches: bool
) -> None:
    """Raise `LimitError` if a run would not fit in memory. Each of its replicas keeps `words` configurations.

    `sampled` is the number of entries that the patterns and the particle number add.
    """
    workers = 1 if replicas == 1 else min(replicas, thread_count()) + 1
    a_cell = _BYTES_A_SITE + _BYTES_A_LETTER * (len(process.letters) - (2 if process.lattice else 0))
    an_entry = (_BYTES_A_PILOT_ENTRY if has_pilots else 0) + (_BYTES_A_KEPT_ENTRY if keeps_batches else 0)
    needed = process.cells * (replicas * words + workers * a_cell) + workers * sampled * _BYTES_A_SAMPLED
    needed += (workers + 1) * _BYTES_A_BOND * len(process.bonds) if process.graph else 0
    needed += an_entry * Entries.of(process, sampled).size
    advice = "take fewer snapshots, replicas or sites"
    require_memory(needed, "this run", f"{advice}, or give a time in place of a precision" if keeps_batches else advice)
