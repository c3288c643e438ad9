"""A lattice as the arguments of a particle system."""

from collections.abc import Iterator
from typing import Any

from asep.core.limits import at_most
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, local_rates, values_of
from asep.process.local_rates import LocalRates
from asep.process.moves import require_continuous


def written_out(lattice: LatticeRules) -> dict[str, Any]:
    """Each rate that is one number becomes a parameter of its own name."""
    require_continuous(lattice, "a particle system")
    at_most(lattice.particle_size, limits.WINDOW - 1, "in a particle system, the particle size is limited to")
    values, rules, parameters = values_of(lattice), dict[str, str | LocalRates](), {}
    for text, name, start, stop in _rules(lattice):
        if isinstance(rates := values[name], LocalRates):
            rules[text] = rates.part(start, stop)
        elif rates or name in ("alpha", "beta", "u"):
            rules[text], parameters[name] = name, rates
    shape = {"n": lattice.n, "ring": lattice.is_ring, "lanes": 1}
    charges = {"1": 1} if lattice.second_class else None  # By default a letter that is added later counts too.
    return shape | {"rules": rules, "parameters": parameters, "start": _start(lattice), "charges": charges}


def _rules(lattice: LatticeRules) -> Iterator[tuple[str, str, int, int]]:
    """Each with its parameter, and the range of that parameter's bonds or sites on which it acts."""
    n, size = lattice.n, lattice.particle_size
    if not lattice.is_ring:
        room, whole = "0" * (size - 1), "0" * (min(size, n) - 1)
        yield from [(f"|0{whole}| -> |1{whole}|", "alpha", 0, 0)] * (n < size)
        yield from ((f"|0{room} -> |1{room}", "alpha", 0, 0), ("|1 -> |0", "gamma", 0, 0))
    for faster, slower in [(1, 0), (1, 2), (2, 0)][: 3 if lattice.second_class else 1]:
        room, places = "0" * (size - 1), n if lattice.is_ring else max(n - size, 0)
        yield f"{faster}{slower}{room} -> {slower}{faster}{room}", "u", 0, places
        yield f"{slower}{faster} -> {faster}{slower}", "q", 0, places
    yield from (("0 -> 1", "attach", 0, n), ("1 -> 0", "detach", 0, n))
    if not lattice.is_ring:
        for site in range(n - size, n - 1):
            room = "0" * (n - 2 - site)
            yield f"10{room}| -> 01{room}|", "u", max(site, 0), max(site + 1, 0)
        yield from (("1| -> 0|", "beta", 0, 0), ("0| -> 1|", "delta", 0, 0))


def _start(lattice: LatticeRules) -> str | dict[str, int] | None:
    count = lattice.particles or 0
    if lattice.particle_size > 1 and count:
        return "".join("1".ljust((k + 1) * lattice.n // count - k * lattice.n // count, "0") for k in range(count))
    # Where no rule makes particles, the start must name them even if there are none.
    start = {"1": count} if count or (lattice.is_ring and not local_rates(lattice, "attach")) else {}
    return (start | {"2": lattice.second_class} if lattice.second_class else start) or None
