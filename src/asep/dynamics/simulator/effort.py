"""How many hops a run will take, and the refusal of one that no machine could finish."""

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import LimitError
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, bond_rates
from asep.process.moves import Process, bonds_of, moves_of


def least_activity(lattice: Process) -> float:
    """A low guess at the moves per unit time in the steady state. It is 0 if the lattice may come to rest."""
    if not isinstance(lattice, LatticeRules):
        return 0.0
    crowd, bonds = 4 * min(lattice.particle_size, lattice.n), len(bonds_of(lattice))
    ways = (lattice.u, lattice.alpha, lattice.beta), (lattice.q, lattice.gamma, lattice.delta)
    slowest = [inner.min(initial=np.inf if lattice.is_ring else float(min(ends))) for inner, *ends in ways]
    movers = bonds / crowd
    if lattice.particles is not None:
        holes = lattice.n - lattice.particles * lattice.particle_size
        movers = 0 if lattice.has_langmuir_kinetics else min(lattice.particles, holes) / 2
    exchanges = np.minimum(lattice.attach, lattice.detach).sum() / 2 if lattice.has_langmuir_kinetics else 0
    return float(max(slowest)) * movers + float(exchanges)


def usual_activity(lattice: Process, start: NDArray[np.uint8], time: float) -> float:
    """A mean-field guess at the moves per unit time in a run."""
    if not isinstance(lattice, LatticeRules):
        rules, letters = moves_of(lattice).rules, len(lattice.letters)
        return sum(float(rule.rates.floats.sum()) / letters ** min(len(rule.cells), 4) for rule in rules)
    rates, crowd = bond_rates(lattice)[:, int(lattice.is_ring) :], min(lattice.particle_size, lattice.n)
    total, exchanges = (
        float(rates.sum()),
        float(lattice.attach.sum() + lattice.detach.sum()) if lattice.has_langmuir_kinetics else 0,
    )
    density = 1 / 2
    if lattice.particles is not None and not exchanges:
        density = (lattice.particles * crowd + lattice.second_class / 2) / lattice.n
    activity = (total + exchanges) * density * (1 - density) / crowd
    (against, along), least = np.sort(rates.sum(axis=1)).tolist(), float(rates.min(axis=1).max())
    if exchanges and lattice.attach.any():
        return activity
    # Moves spread from the ends, and from wherever the start has unlike neighbours.
    reached = (2 + int(np.count_nonzero(start[1:] != start[:-1]))) * (1 + time * (total / lattice.n))
    activity *= min(1.0, 2 * reached / lattice.n)
    if along == against or not least:
        return activity
    # No more flows than the slowest bond passes, and each net hop comes with some to and fro.
    return min(activity, least * rates.shape[1] * (total / (along - against)))


def refuse_hops(hops: float) -> None:
    if hops > limits.HOPS:
        count = f"some {hops:.0e}" if hops < np.inf else "more than 1e+308"
        raise LimitError(
            f"this run would take {count} hops, which no machine could finish (the limit is {limits.HOPS:.0e}); "
            "shorten the time or the burn-in, or take fewer replicas"
        )
