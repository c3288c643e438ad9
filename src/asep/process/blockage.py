"""Where particles are stuck for good, which usually means that a rule is missing or that a rate is 0."""

import numpy as np
from numpy.typing import NDArray

from asep.process.moves import MoveTable, Rule


def blocked_site(table: MoveTable, is_occupied: NDArray[np.bool], is_crossed: NDArray[np.bool]) -> int | None:
    """Return the site, counted from 1, at the front of a queue that never moves on. None if there is no such queue.

    `is_occupied` says which of the n sites ever hold a letter with a charge in the steady state, and `is_crossed`
    which of the bonds 0 to n a charge ever crosses.
    """
    hops = [rule for rule in table.rules if rule.carried and not rule.end]
    if not hops and (table.creates_charge or not any(rule.carried for rule in table.rules)):
        return None  # Nothing is meant to travel.
    is_leftward = sum(_rightward_steps(table, rule) * rule.rates.floats.sum() for rule in hops) < 0
    if table.is_ring:
        is_crossed = np.append(is_crossed[-1], is_crossed[1:])
    if is_leftward:
        is_occupied, is_crossed = is_occupied[::-1], is_crossed[::-1]
    is_stuck = is_occupied & ~is_crossed[1:]
    if not table.is_ring and is_crossed[-2]:
        is_stuck[-1] = False  # Particles come and go at a closed end.
    if not len(stuck := np.flatnonzero(is_stuck)):
        return None
    # On a ring the front is the stuck site with the most room ahead of it.
    room = np.diff(stuck, append=stuck[0] + table.n)
    front = int(stuck[room == room.max()][-1] if table.is_ring else stuck[-1])
    return table.n - front if is_leftward else front + 1


def blockage_message(site: int) -> str:
    return (
        f"the lattice is blocked at site {site:,}: in the steady state no particle gets past it; if that is not meant, "
        "look there for a rate of 0 or a missing rule"
    )


def _rightward_steps(table: MoveTable, rule: Rule) -> int:
    """Return how far a rule moves particles to the right, whatever the sign of their charge."""
    charges = table.charges
    return sum(cell.site * (abs(charges[cell.after]) - abs(charges[cell.before])) for cell in rule.cells)
