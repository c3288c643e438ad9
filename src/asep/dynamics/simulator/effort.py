"""How many hops a run will take, and the refusal of one that no machine could finish."""

import numpy as np

from asep.core.errors import LimitError
from asep.dynamics import limits
from asep.dynamics.rules import LatticeRules, bonds_of


def least_activity(lattice: LatticeRules) -> float:
    """A low guess at the moves per unit time in the steady state. It is 0 if the lattice may come to rest."""
    crowd, bonds = 4 * min(lattice.particle_size, lattice.n), len(bonds_of(lattice))
    ways = (lattice.u, lattice.alpha, lattice.beta), (lattice.q, lattice.gamma, lattice.delta)
    slowest = [inner.min(initial=np.inf if lattice.is_ring else float(min(ends))) for inner, *ends in ways]
    movers = bonds / crowd
    if lattice.particles is not None:
        holes = lattice.n - lattice.particles * lattice.particle_size
        movers = 0 if lattice.has_langmuir_kinetics else min(lattice.particles, holes) / 2
    exchanges = np.minimum(lattice.attach, lattice.detach).sum() / 2 if lattice.has_langmuir_kinetics else 0
    return float(max(slowest)) * movers + float(exchanges)


def refuse_hops(hops: float) -> None:
    if hops > limits.HOPS:
        count = f"some {hops:.0e}" if hops < np.inf else "more than 1e+308"
        raise LimitError(
            f"this run would take {count} hops, which no machine could finish (the limit is {limits.HOPS:.0e}); "
            "shorten the time or the burn-in, or take fewer replicas"
        )
