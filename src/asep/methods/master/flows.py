"""What flows in a stationary law: the charge over each bond, and the firings of each rule."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.balls import to_fmpq
from asep.methods.master.states import StateSpace


class Flows(NamedTuple):
    bond_currents: NDArray[Any]
    firings: dict[str, Any]


def flows_of(space: StateSpace, law: NDArray[Any]) -> Flows:
    """Return the flows in a stationary law, in floats or in rationals as the law is.

    A current is a difference of flows, which may cancel. So each is taken at the bond where the flows are least, and
    carried to the other bonds by conservation.
    """
    process, zero = space.process, law[0] * 0
    firings = dict.fromkeys([*process.names, *(rule.name for rule in process.rules)], zero)
    # Row 0 is the net flow, and row 1 the sum of the flows in both directions, which bounds its rounding.
    across, onto = np.full((2, 2, process.n + 1), zero)
    for rule, place, rate, sources, *_ in space.moves(with_targets=False):
        flow = (to_fmpq(rate) if law.dtype == object else float(rate)) * law[sources].sum()
        firings[rule.name] = firings[rule.name] + flow
        for bond, charge in rule.carried:
            across[:, process.bond_at(place, bond)] += charge * flow, abs(charge) * flow
        for site, charge in rule.created:
            onto[:, (place + site) % process.n + 1] += charge * flow, abs(charge) * flow
    rightward = [(bond - 1, bond, bond, 1) for bond in process.bonds[1:]]
    if process.is_ring:
        rightward.append((process.n, 1, 1, 1))
    leftward = [(bond, neighbour, site, -1) for neighbour, bond, site, _ in reversed(rightward)]
    for neighbour, bond, site, sign in 2 * rightward + 2 * leftward:
        if (bound := across[1, neighbour] + onto[1, site]) < across[1, bond]:
            across[:, bond] = across[0, neighbour] + sign * onto[0, site], bound
    return Flows(np.array(across[0, process.bonds.start :]), firings)
