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
    if not any(rule.carried for rule in table.rules) or (not hops and table.creates_charge and is_crossed.any()):
        return None  # Nothing is meant to travel, or particles come and go without it.
    is_leftward = sum(_rightward_steps(table, rule) * rule.rates.floats.sum() for rule in hops) < 0
    is_drained, has_hop = _drained_sites(table), _bonds_with_hops(table, hops)
    if table.is_ring:
        is_crossed, has_hop = np.append(is_crossed[-1], is_crossed[1:]), np.append(has_hop[-1], has_hop[1:])
    if is_leftward:
        is_occupied, is_crossed = is_occupied[::-1], is_crossed[::-1]
        is_drained, has_hop = is_drained[::-1], has_hop[::-1]
    is_stuck = is_occupied & ~is_crossed[1:]
    if is_crossed.any():
        # A wall is no blockage if particles vanish before it and others appear beyond it.
        is_stuck &= ~(is_drained & np.append(is_occupied[1:], is_occupied[0] or not table.is_ring))
    if not table.is_ring and is_crossed[-2]:
        is_stuck[-1] = False  # Particles come and go at a closed end.
    if not len(stuck := np.flatnonzero(is_stuck)):
        return None
    # On a ring the front is the stuck site with the most room ahead of it.
    room = np.diff(stuck, append=stuck[0] + table.n)
    if table.is_ring and all(room.max() < _span(rule) for rule in hops):
        # No hop has room, so the ring is simply full, unless a bond has the rate 0.
        room = np.where(has_hop[stuck + 1], 0, 1)
        if not room.any():
            return None
    front = int(stuck[room == room.max()][-1] if table.is_ring else stuck[-1])
    return table.n - front if is_leftward else front + 1


def blockage_message(site: int) -> str:
    """Return the message that tells the user where the lattice is blocked, and what to look for."""
    return (
        f"the lattice is blocked at site {site:,}: in the steady state no particle gets past it; if that is not meant, "
        "look there for a rate of 0 or a missing rule"
    )


def _drained_sites(table: MoveTable) -> NDArray[np.bool]:
    """Return on which of the n sites a rule removes particles in place."""
    is_drained = np.zeros(table.n, bool)
    for rule in (rule for rule in table.rules if table.gain(rule) < 0):
        for site, _ in rule.created:
            is_drained[(rule.first + site + np.flatnonzero(rule.rates.floats)) % table.n] = True
    return is_drained


def _bonds_with_hops(table: MoveTable, hops: list[Rule]) -> NDArray[np.bool]:
    """Return over which of the bonds 0 to n some hop has a positive rate. On a ring, bond 0 is left to bond n."""
    has_hop = np.zeros(table.n + 1, bool)
    for rule in hops:
        for bond, _ in rule.carried:
            has_hop[(rule.first + bond - 1 + np.flatnonzero(rule.rates.floats)) % table.n + 1] = True
    return has_hop


def _span(rule: Rule) -> int:
    """Return the number of sites from the first cell that a rule needs to the last."""
    sites = [cell.site for cell in rule.cells]
    return max(sites) - min(sites) + 1


def _rightward_steps(table: MoveTable, rule: Rule) -> int:
    """Return how far a rule moves particles to the right, whatever the sign of their charge."""
    charges = table.charges
    return sum(cell.site * (abs(charges[cell.after]) - abs(charges[cell.before])) for cell in rule.cells)
