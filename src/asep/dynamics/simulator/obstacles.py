"""What the rates alone say against a run: changes that are impossible, or too slow to have been seen."""

from collections.abc import Iterator

import numpy as np

from asep.core.errors import NoUniqueStateError, shown
from asep.core.uniqueness import require_unique_state
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates, local_rates, model_rates
from asep.process.moves import MoveTable

# So many tries of a bond or a site are enough to let particles through.
_OPEN = 10
# An error bar needs about so many firings.
_FIRINGS = 30


def blocked_lattice(lattice: LatticeRules) -> str | None:
    """What the rates that are 0 rule out, however long the run."""
    try:
        if local_rates(lattice, "u").common is not None and (rates := model_rates(lattice)):
            require_unique_state(rates, lattice.n, lattice.second_class)
    except NoUniqueStateError as error:
        return f"the run cannot mix, since there is {error}"
    if lattice.gamma or lattice.delta or local_rates(lattice, "q") or lattice.has_langmuir_kinetics:
        return None
    if lattice.u.all() and (lattice.beta or lattice.is_ring):
        return None
    site = int(np.append(lattice.u, 0).argmin()) + 1
    return f"site {site:,} blocks the lattice: no particle can leave it, so the steady current is 0"


def enclosures(lattice: LatticeRules, time: float) -> Iterator[str]:
    """Sites between two slow bonds keep their particles, which no test of the run could tell from a steady state."""
    least = _OPEN / time
    walls = np.flatnonzero(bond_rates(lattice).max(axis=0) < least)[int(lattice.is_ring) :]
    # Second-class particles never pass an end, so for them one slow bond is enough.
    if lattice.second_class and not lattice.is_ring and len(inner := walls[(walls > 0) & (walls < lattice.n)]):
        yield f"the run is too short for the number of second-class particles on sites 1 to {inner[0]:,} to change"
    if len(walls) < 2:
        return
    n, exchanges = lattice.n, np.concatenate([[0], np.tile(np.maximum(lattice.attach, lattice.detach), 2).cumsum()])
    walls = np.append(walls, walls[0] + n) if lattice.is_ring else walls
    if len(closed := np.flatnonzero(np.diff(exchanges[walls]) < least)):
        first, last = walls[closed[0]] % n + 1, (walls[closed[0] + 1] - 1) % n + 1
        yield f"the run is too short for the number of particles on sites {first:,} to {last:,} to change"


def seldom_rules(table: MoveTable, firings: Floats, replicas: int, time: float) -> Iterator[str]:
    """`firings` are those of one replica. A rule that was often tried and never met may well be out of reach."""
    for name, count in zip(table.names, firings * replicas, strict=True):
        rates = [rule.rates.floats for rule in table.rules if rule.name == name]
        tries = time * sum(float(own.sum()) for own in rates)
        if rates and (tries < _OPEN or 0 < count < _FIRINGS or (not count and tries < _OPEN * _FIRINGS)):
            yield f"the run is too short for the rule {shown(name)}, which acted {round(count):,} times"
            return
        # The fast places of a rule must not hide its slow ones, so rates are also taken by their orders of magnitude.
        for rule in (rule for rule in table.rules if rule.name == name and rule.rates.common is None):
            own = rule.rates.floats
            orders = np.frexp(own)[1] // 3
            totals = np.bincount(orders - orders.min(), own)[orders - orders.min()] * (len(rates) * time)
            is_seldom = (totals < _OPEN) | ((count > 0) & (count * totals < _FIRINGS * tries))
            if len(slow := np.flatnonzero((own > 0) & is_seldom)):
                site = rule.first + slow[own[slow].argmin()] + 1
                yield f"the run is too short for the rule {shown(name)} at site {site:,}, where it is slow"
                return
    # Where all that crosses a bond is slow, the two sides may keep their charge for longer than the run.
    crossings = np.zeros(table.n + 1)
    for rule in table.rules:
        for bond, _ in rule.carried:
            bonds = np.arange(rule.first, rule.places.stop) + bond
            crossings[(bonds - 1) % table.n + 1 if table.is_ring else bonds] += rule.rates.floats
    if len(slow := np.flatnonzero((crossings > 0) & (crossings * time < _OPEN))) and not table.creates_charge:
        yield f"the run is too short for bond {slow[0]:,}, which is hardly ever crossed"
