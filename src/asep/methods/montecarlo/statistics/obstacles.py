"""What the rates alone say against a run: changes that are impossible, or too slow to have been seen."""

from collections.abc import Iterator

import numpy as np

from asep._numerics.wide import Floats
from asep.errors import NoUniqueStateError, shown
from asep.methods.montecarlo.statistics.estimates import Estimate
from asep.process.blockage import blockage_message, blocked_site
from asep.process.exclusion import Exclusion
from asep.process.process import Process
from asep.process.uniqueness import require_unique_state

# So many tries of a bond or a site are enough to let particles through.
_OPEN = 10
# An error bar needs about so many firings.
FIRINGS = 30


def standstill(process: Process, estimate: Estimate, is_at_rest: bool) -> list[str]:
    """Return the warning for a run that is at rest or in which no charge moved along the lattice, if there is one."""
    if estimate.bond_currents.any() and not is_at_rest:
        return []
    if obstacle := blocked_lattice(process):
        return [obstacle]
    if process.graph or process.reset or process.is_driven:
        return ["the run has come to rest: no move fits anywhere"] if is_at_rest else []
    has_charge = np.roll(process.charges, -1)[: estimate.kinds.shape[1]] != 0
    is_occupied = estimate.kinds[0, has_charge].any(axis=0).reshape(process.n, process.lanes).any(axis=1)
    site = blocked_site(process, is_occupied, np.zeros(process.n + 1, bool))
    if not is_at_rest:
        return [f"the lattice may be blocked at site {site:,}: no particle got past it in this run"] if site else []
    return [blockage_message(site) if site else "the run has come to rest: no move fits anywhere"]


def require_unique_by_rates(process: Process) -> None:
    """Raise `NoUniqueStateError` if the rates of a six-rate lattice or a network that are 0 leave several states."""
    if process.non_unique:
        raise NoUniqueStateError(f"no unique stationary state: {process.non_unique}")
    if process.is_continuous and (rates := process.six_rates):
        require_unique_state(rates, process.n, process.second_class)


def cannot_mix(process: Process) -> str | None:
    """Return the warning for a run from a given start if the rates allow several steady states, or else None."""
    try:
        require_unique_by_rates(process)
    except NoUniqueStateError as error:
        return f"the run cannot mix, since there is {error}"
    return None


def blocked_lattice(process: Process) -> str | None:
    """Return why no run of this lattice can mix or carry a current, if its rates that are 0 show that."""
    if not (lattice := process.exclusion):
        return None
    if reason := cannot_mix(process):
        return reason
    if lattice.gamma or lattice.delta or lattice.q or lattice.has_langmuir_kinetics:
        return None
    if lattice.u.floats.all() and (lattice.beta or lattice.is_ring):
        return None
    site = int(np.append(lattice.u.floats, 0).argmin()) + 1
    return f"site {site:,} blocks the lattice: no particle can leave it, so the steady current is 0"


def enclosures(lattice: Exclusion, time: float) -> Iterator[str]:
    """Yield a warning if slow bonds trap particles, which no test of the run could tell from a steady state."""
    least = _OPEN / time
    walls = np.flatnonzero(lattice.bond_rates().max(axis=0) < least)[int(lattice.is_ring) :]
    # Second-class particles never pass an end, so for them one slow bond is enough.
    if lattice.second_class and not lattice.is_ring and len(inner := walls[(walls > 0) & (walls < lattice.n)]):
        yield f"the run is too short for the number of second-class particles on sites 1 to {inner[0]:,} to change"
    if len(walls) < 2:
        return
    n = lattice.n
    exchanges = np.concatenate([[0], np.tile(np.maximum(lattice.attach.floats, lattice.detach.floats), 2).cumsum()])
    walls = np.append(walls, walls[0] + n) if lattice.is_ring else walls
    if len(closed := np.flatnonzero(np.diff(exchanges[walls]) < least)):
        first, last = walls[closed[0]] % n + 1, (walls[closed[0] + 1] - 1) % n + 1
        sites = f"site {first:,}" if first == last else f"sites {first:,} to {last:,}"
        yield f"the run is too short for the number of particles on {sites} to change"


def slow_bonds(network: Process, time: float) -> Iterator[str]:
    """Yield a warning for the first bond of a network that is hardly tried, and may so hold particles back."""
    assert network.graph is not None
    rates = np.zeros(len(network.bonds))
    for rule in network.rules:
        rates[rule.first : rule.places.stop] += rule.rates.floats
    for bond in np.flatnonzero((rates > 0) & (rates * time < _OPEN))[:1]:
        place = network.graph.place_of(max(network.graph.tails[bond], network.graph.heads[bond]))
        yield f"the run is too short for a bond at {place}, which is hardly ever crossed"


def seldom_rules(process: Process, firings: Floats, replicas: int, time: float, has_pilots: bool) -> Iterator[str]:
    """Yield a warning for the first rule or bond of a system that is too slow for the run.

    `firings` are those of one replica. A rule that never acted is left to the pilots, if there are any.
    """
    for name, count in zip(process.names, firings * replicas, strict=True):
        rates = [rule.rates.floats for rule in process.rules if rule.name == name]
        tries = time * sum(float(by_place.sum()) for by_place in rates)
        if has_pilots and not count:
            continue
        if rates and (tries < _OPEN or 0 < count < FIRINGS or (not count and tries < _OPEN * FIRINGS)):
            yield f"the run is too short for the rule {shown(name)}, which acted {round(count):,} times"
            return
        # The fast places of a rule must not hide its slow ones, so rates are also taken by their orders of magnitude.
        for rule in (rule for rule in process.rules if rule.name == name and rule.rates.common is None):
            by_place = rule.rates.floats
            orders = np.frexp(by_place)[1] // 3
            totals = np.bincount(orders - orders.min(), by_place)[orders - orders.min()] * (len(rates) * time)
            is_seldom = (totals < _OPEN) | ((count > 0) & (count * totals < FIRINGS * tries))
            if len(slow := np.flatnonzero((by_place > 0) & is_seldom)):
                site = rule.first + slow[by_place[slow].argmin()] + 1
                yield f"the run is too short for the rule {shown(name)} at site {site:,}, where it is slow"
                return
    # Where all that crosses a bond is slow, the two sides may keep their charge for longer than the run.
    crossings = np.zeros(process.n + 1)
    for rule in process.rules:
        for bond, _ in rule.carried:
            bonds = np.arange(rule.first, rule.places.stop) + bond
            crossings[(bonds - 1) % process.n + 1 if process.is_ring else bonds] += rule.rates.floats
    if len(slow := np.flatnonzero((crossings > 0) & (crossings * time < _OPEN))) and not process.creates_charge:
        yield f"the run is too short for bond {slow[0]:,}, which is hardly ever crossed"
