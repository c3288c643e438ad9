"""The exclusion family: particles that hop to neighbouring sites, with rates that may differ along the lattice.

Bond b joins sites b and b + 1. An open lattice has the bonds 0 to n, the first and the last leading to the
reservoirs. A ring has the bonds 1 to n, the last leading to site 1.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.checks import at_most, whole_number
from asep.errors import InputError
from asep.process import process_limits
from asep.process.lattice_words import read_n_and_second_class
from asep.process.local_rates import LocalRates, read_local_rates, read_rate
from asep.process.moves import Cell, End, Rule
from asep.process.parameters import DEFAULTS, END_NAMES, LOCAL_NAMES, PARAMETERS, place_of
from asep.process.six_rates import RATE_NAMES, Rates
from asep.process.updates import CONTINUOUS, Update, read_update

# Only first-class particles count in a density or a current.
CHARGES = 0, 1, 0


class EvenRing(NamedTuple):
    """A ring that keeps its particles, with the rates u and q on every bond."""

    n: int
    particles: int
    particle_size: int
    second_class: int
    u: Fraction
    q: Fraction

    @property
    def can_move(self) -> bool:
        """Whether a first-class particle can ever hop."""
        return bool(self.u or self.q) and 0 < self.particles * self.particle_size < self.n


@dataclass(frozen=True)
class Exclusion:
    """The validated sizes and rates of an exclusion process. `Lattice` explains what each of them means."""

    n: int
    particles: int | None
    """The number of particles on a ring, or None if the lattice is open."""
    particle_size: int
    second_class: int
    update: Update
    alpha: Fraction
    beta: Fraction
    gamma: Fraction
    delta: Fraction
    q: LocalRates
    u: LocalRates
    attach: LocalRates
    detach: LocalRates

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        """Check some parameters, given by name. It is a ring if "ring" has a value, and u_5 is u on bond 5."""
        particles = None if values.get("ring") is None else whole_number(values["ring"], "the number of particles")
        is_ring = particles is not None
        if is_ring and (ends := [name for name in END_NAMES if name in values]):
            raise InputError(f"a ring has no ends, so it takes no {ends[0]}")
        given = {**DEFAULTS, **(dict.fromkeys(END_NAMES, 0) if is_ring else {}), **values}
        n, second_class = read_n_and_second_class(given["n"], given["second_class"], least=2 if is_ring else 1)
        size = whole_number(given["particle_size"], "the particle size", 1)
        at_most(size, process_limits.SITES, "the particle size is limited to")
        rates: dict[str, Any] = {name: read_rate(given.get(name), name) for name in END_NAMES}
        at_places = [(*where, value) for name, value in values.items() if (where := place_of(name))]
        for name in LOCAL_NAMES:
            place = PARAMETERS[name].place or ""
            count = n - 1 if place == "bond" and not is_ring else n
            changes = {number: value for changed, number, value in at_places if changed == name}
            whole = read_local_rates(given[name], count, DEFAULTS[name], name, place)
            rates[name] = whole.replacing(changes, name, place)
        exclusion = cls(n, particles, size, second_class, read_update(given.get("update")), **rates)
        exclusion._refuse_unclear_combinations()
        if exclusion.update != CONTINUOUS:
            exclusion._check_for_discrete_time()
        return exclusion

    def values(self) -> dict[str, Any]:
        """Return the parameters that `read` takes. A rate that differs along the lattice is a `LocalRates`."""
        values: dict[str, Any]
        values = {"ring": self.particles} if self.is_ring else {name: getattr(self, name) for name in END_NAMES}
        values |= {"n": self.n, "second_class": self.second_class, "particle_size": self.particle_size}
        if self.update != CONTINUOUS:
            values["update"] = self.update
        for name in LOCAL_NAMES:
            rates = getattr(self, name)
            values[name] = rates if rates.common is None else rates.common
        return values

    def _check_for_discrete_time(self) -> None:
        allowed = {"n", "update", "ring", "alpha", "beta", "u"}
        if self.update != "parallel":
            allowed |= {"gamma", "delta", "q", "second_class"}
        for name, value in self.values().items():
            if name not in allowed and value != PARAMETERS[name].default:
                raise InputError(f"the {self.update} update takes no {name}")
            most = value.floats.max() if isinstance(value, LocalRates) else value
            if name in RATE_NAMES and most > 1:
                raise InputError(
                    f"with the {self.update} update {name} is a probability, at most 1, not {float(most):.15g}"
                )
        if self.update == "sublattice" and self.is_ring and self.n % 2:
            raise InputError("the sublattice update needs a ring with an even number of sites")

    def _refuse_unclear_combinations(self) -> None:
        size = self.particle_size
        if size > 1 and (self.q or self.gamma or self.delta):
            raise InputError("extended particles move only to the right, so q, gamma and delta must be 0")
        if size > 1 and self.attach:
            raise InputError("extended particles cannot attach, since one empty site is no room for them")
        if size > 1 and self.second_class:
            raise InputError(
                "second-class particles cannot be combined with extended particles, which cannot change places"
            )
        if self.second_class and self.has_langmuir_kinetics:
            raise InputError(
                "second-class particles cannot be combined with attachment or detachment: their number is fixed, "
                "and it is not clear whether they would detach or give way"
            )
        if self.particles is not None and max(self.particles * size + self.second_class, size) > self.n:
            what = f"{self.particles:,} particles"
            if size > 1:
                what += f" of size {size:,}"
            if self.second_class:
                what += f" and {self.second_class:,} of second class"
            raise InputError(f"{what} do not fit on a ring of {self.n:,} sites")

    @property
    def is_ring(self) -> bool:
        """Whether site n is joined to site 1."""
        return self.particles is not None

    @property
    def has_langmuir_kinetics(self) -> bool:
        """Whether particles attach or detach anywhere."""
        return bool(self.attach or self.detach)

    @property
    def overtaking_pairs(self) -> list[tuple[int, int]]:
        """The pairs of letters in which the first passes the second at the rate u."""
        return [(1, 0), (1, 2), (2, 0)] if self.second_class else [(1, 0)]

    def uses_only(self, *names: str, by_place: Collection[str] = ()) -> bool:
        """Return whether each named parameter has one value all along the lattice, and every other has its default.

        Those in `by_place` may have any values. Each family and kernel says in this way what it serves, so that a new
        parameter can never get the answer of a method that does not know it.
        """
        return all(
            name in by_place
            or (not isinstance(value, LocalRates) and (name == "n" or name in names or value == DEFAULTS.get(name)))
            for name, value in self.values().items()
        )

    def six_rates(self) -> Rates | None:
        """Return the six rates, if they, the update and the second-class particles are all that there is."""
        if not self.uses_only(*RATE_NAMES, "second_class", "update"):
            return None
        return Rates._unchecked((self.alpha, self.beta, self.gamma, self.delta, self.q.exact(0), self.u.exact(0)))

    def even_ring(self) -> EvenRing | None:
        """Return the sizes and the two rates, if this is a ring that keeps its particles and has equal rates."""
        if self.particles is None or not self.uses_only("ring", "u", "q", "particle_size", "second_class", "update"):
            return None
        sizes = self.n, self.particles, self.particle_size, self.second_class
        return EvenRing(*sizes, self.u.exact(0), self.q.exact(0))

    def bond_rates(self) -> Floats:
        """Return the rightward and the leftward rates of the bonds 0 to n, as two rows. A ring has 0 for bond 0."""
        rates = np.zeros((2, self.n + 1))
        inner = slice(1, self.u.count + 1)
        rates[0, inner], rates[1, inner] = self.u.floats, self.q.floats
        if not self.is_ring:
            rates[:, 0], rates[:, -1] = (self.alpha, self.gamma), (self.beta, self.delta)
        return rates

    def rules(self) -> Iterator[Rule]:
        """Yield the rules, each named after its parameter. Some may have the rate 0."""
        n, size = self.n, self.particle_size

        def rule(name: str, cells: list[tuple[int, int, int]], first: int, rates: LocalRates, end: End = None) -> Rule:
            return Rule.of(name, (Cell(site, 0, *letters) for site, *letters in cells), first, rates, CHARGES, end, 1)

        if size > 1:
            # Tracked sites are at least `size` apart, so only the last of the next `size` sites can be in the way.
            hop = [(0, 1, 0), (1, 0, 1)]
            watched = n if self.is_ring and size < n else max(n - size, 0)
            yield rule("u", [*hop, (size, 0, 0)], 0, self.u.part(0, watched))
            if not self.is_ring:
                yield rule("u", hop, watched, self.u.part(watched, n - 1))
        else:
            for faster, slower in self.overtaking_pairs:
                yield rule("u", [(0, faster, slower), (1, slower, faster)], 0, self.u)
                yield rule("q", [(0, slower, faster), (1, faster, slower)], 0, self.q)
        yield rule("attach", [(0, 0, 1)], 0, self.attach)
        yield rule("detach", [(0, 1, 0)], 0, self.detach)
        if not self.is_ring:
            room = [(site, 0, 0) for site in range(1, min(size, n))]
            yield rule("alpha", [(0, 0, 1), *room], 0, LocalRates(1, self.alpha), "left")
            yield rule("gamma", [(0, 1, 0)], 0, LocalRates(1, self.gamma), "left")
            yield rule("beta", [(0, 1, 0)], n - 1, LocalRates(1, self.beta), "right")
            yield rule("delta", [(0, 0, 1)], n - 1, LocalRates(1, self.delta), "right")


def site_values(rates: LocalRates, is_ring: bool) -> dict[str, Any]:
    """Return the parameters that a rate for each site gives. On an open lattice the last is the exit rate."""
    if not rates.count:
        raise InputError("hop_rates is empty; it needs one rate for each site")
    if is_ring:
        return {"n": rates.count, "u": rates}
    return {"n": rates.count, "beta": rates.exact(rates.count - 1), "u": rates.part(0, rates.count - 1)}
