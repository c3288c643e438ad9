"""A lattice as the layers below `Lattice` know it: its sites, their rates and their particles.

Bond b joins sites b and b + 1. An open lattice has the bonds 0 to n, the first and the last leading to the
reservoirs. A ring has the bonds 1 to n, the last leading to site 1.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self, TypeVar, cast

import numpy as np

from asep.core.errors import InputError
from asep.core.front_doors import front_door
from asep.core.keywords import ArgumentError, advice_on, explains_keywords
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, decimal_text
from asep.core.rates import RATE_NAMES, Rates
from asep.core.words import read_lattice
from asep.formats.rate_file import site_rates
from asep.formats.tables.frame_table import is_frame
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.local_rates import LocalRates, RatesLike, read_local_rates, read_rate, read_sequence
from asep.process.moves import Cell, End, MoveTable, Process, Rule, moves_of
from asep.process.parameters import END_NAMES, LOCAL_NAMES, OF_A_MODEL, PARAMETERS, is_parameter, place_of
from asep.process.updates import CONTINUOUS, Update, read_update

ProcessT = TypeVar("ProcessT", bound=Process)

# Only first-class particles count in a density or a current.
_CHARGES = 0, 1, 0


@dataclass(frozen=True, init=False, repr=False)
class LatticeRules(Process):
    """A validated lattice. `Lattice` explains the arguments, and adds what can be asked of it."""

    n: int
    alpha: Fraction
    beta: Fraction
    gamma: Fraction
    delta: Fraction
    particle_size: int
    second_class: int
    particles: int | None
    _q: LocalRates
    _u: LocalRates
    _attach: LocalRates
    _detach: LocalRates
    update: Update

    @explains_keywords
    def __init__(
        self,
        n: int,
        *,
        alpha: NumberLike,
        beta: NumberLike,
        gamma: NumberLike = 0,
        delta: NumberLike = 0,
        q: RatesLike | LocalRates = 0,
        u: RatesLike | LocalRates = 1,
        attach: RatesLike | LocalRates = 0,
        detach: RatesLike | LocalRates = 0,
        particle_size: int = 1,
        second_class: int = 0,
        update: str = CONTINUOUS,
    ) -> None:
        self._read(n, None, (alpha, beta, gamma, delta), (q, u, attach, detach), particle_size, second_class, update)

    @classmethod
    @explains_keywords
    def ring(
        cls,
        n: int,
        particles: int | None = None,
        *,
        q: RatesLike | LocalRates = 0,
        u: RatesLike | LocalRates = 1,
        attach: RatesLike | LocalRates = 0,
        detach: RatesLike | LocalRates = 0,
        particle_size: int = 1,
        second_class: int = 0,
        update: str = CONTINUOUS,
    ) -> Self:
        """Return a ring of n sites and n bonds, bond n joining site n to site 1.

        `particles` is the number of (first-class) particles. Where they attach or detach it is only their number
        at the start, and may be left out. The other parameters are those of an open lattice.

        Examples
        --------
        >>> import asep
        >>> asep.Lattice.ring(4, particles=1).states()
        ['0001', '0010', '0100', '1000']
        """
        ring = cls.__new__(cls)
        count = 0 if particles is None else whole_number(particles, "the number of particles")
        ring._read(n, count, (0, 0, 0, 0), (q, u, attach, detach), particle_size, second_class, update)
        if particles is None and not ring.has_langmuir_kinetics:
            raise InputError("a ring keeps its particles, so their number must be given")
        return ring

    @classmethod
    @explains_keywords
    def from_hop_rates(
        cls,
        rates: object,
        *,
        alpha: NumberLike,
        beta: NumberLike | None = None,
        gamma: NumberLike = 0,
        delta: NumberLike = 0,
        q: RatesLike | LocalRates = 0,
        attach: RatesLike | LocalRates = 0,
        detach: RatesLike | LocalRates = 0,
        particle_size: int = 1,
        update: str = CONTINUOUS,
    ) -> Self:
        """Return the open lattice with a rightward rate for each site, the last being the exit rate.

        `rates` is a sequence, or a DataFrame with one column of rates. `beta`, if given, replaces the last rate.
        A DataFrame's columns "attach" and "detach" act as these rates by site.

        Examples
        --------
        >>> import asep
        >>> lattice = asep.Lattice.from_hop_rates([6.7, 12, 1.3, 9.5], alpha=0.15)
        >>> lattice.u.tolist(), float(lattice.beta)
        ([6.7, 12.0, 1.3], 9.5)
        """
        table = site_rates(rates, "hop_rates") if is_frame(rates) else None
        by_site, columns = read_hop_rates(table or rates), table.exchange if table else {}
        for name, given in ("attach", attach), ("detach", detach):
            if name in columns and not (isinstance(given, int) and given == 0):
                raise InputError(f"{name} is given twice, as an argument and as a column of the rates")
        return cls(
            by_site.count,
            alpha=alpha,
            beta=by_site.exact(by_site.count - 1) if beta is None else beta,
            gamma=gamma,
            delta=delta,
            q=q,
            u=by_site.without_last(),
            attach=columns.get("attach", attach),
            detach=columns.get("detach", detach),
            particle_size=particle_size,
            update=update,
        )

    def _read(
        self,
        n: int,
        particles: int | None,
        ends: tuple[NumberLike, ...],
        local: tuple[RatesLike | LocalRates, ...],
        particle_size: int,
        second_class: int,
        update: str,
    ) -> None:
        n, second_class = read_lattice(n, second_class, least=1 if particles is None else 2)
        size = whole_number(particle_size, "the particle size", 1)
        at_most(size, limits.SITES, "the particle size is limited to")
        values: dict[str, object] = {"n": n, "particles": particles, "particle_size": size}
        values |= {"second_class": second_class, "update": read_update(update)}
        values |= {name: read_rate(rate, name) for name, rate in zip(END_NAMES, ends, strict=True)}
        for name, rates in zip(LOCAL_NAMES, local, strict=True):
            place, default = PARAMETERS[name].place or "", PARAMETERS[name].default or 0
            count = n - (particles is None and place == "bond")
            values[f"_{name}"] = read_local_rates(rates, count, default, name, place)
        vars(self).update(values)
        self._refuse_unclear_combinations()
        if self.update != CONTINUOUS:
            self._refuse_what_no_step_does()

    def _refuse_what_no_step_does(self) -> None:
        allowed = {"n", "update", "ring", "alpha", "beta", "u"}
        allowed |= set() if self.update == "parallel" else {"gamma", "delta", "q", "second_class"}
        for name, value in values_of(self).items():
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
        if size > 1 and (self._q or self.gamma or self.delta):
            raise InputError("extended particles move only to the right, so q, gamma and delta must be 0")
        if size > 1 and self._attach:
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
    def u(self) -> Floats:
        """The rightward rate of each bond between two sites. Index 0 is bond 1."""
        return self._u.floats

    @property
    def q(self) -> Floats:
        """The leftward rate of each bond between two sites. Index 0 is bond 1."""
        return self._q.floats

    @property
    def attach(self) -> Floats:
        """The rate at which a particle attaches to each site, if it is empty. Index 0 is site 1."""
        return self._attach.floats

    @property
    def detach(self) -> Floats:
        """The rate at which a particle detaches from each site. Index 0 is site 1."""
        return self._detach.floats

    @property
    def is_ring(self) -> bool:
        """Whether site n is joined to site 1."""
        return self.particles is not None

    @property
    def lanes(self) -> int:
        """The number of lanes, which is 1."""
        return 1

    @property
    def letters(self) -> str:
        """What a site can hold: 0 and 1, and 2 if there are second-class particles."""
        return "012" if self.second_class else "01"

    def _moves(self) -> MoveTable:
        rules = tuple(rule for rule in _rules_of(self) if rule.rates)
        return MoveTable(self.n, 1, self.is_ring, self.letters, self._charges, (), rules)

    @property
    def _charges(self) -> tuple[int, ...]:
        return _CHARGES[: len(self.letters)]

    @property
    def has_langmuir_kinetics(self) -> bool:
        """Whether particles attach or detach anywhere."""
        return bool(self._attach or self._detach)

    def __repr__(self) -> str:
        defaults = {"u": "1", "update": CONTINUOUS, "particle_size": 1, "alpha": None, "beta": None}
        settings = settings_of(self) | {name: f"<by {place}>" for name, place in uneven_rates(self).items()}
        arguments = [
            f"{name}={value}" if str(value)[0] == "<" else f"{name}={value!r}"
            for name, value in settings.items()
            if name == "particles" or str(value) != str(defaults.get(name, 0))
        ]
        return f"{type(self).__name__}{'.ring' * self.is_ring}({', '.join([str(self.n), *arguments])})"


def _rules_of(lattice: LatticeRules) -> Iterator[Rule]:
    """Each is named by its parameter."""
    n, size = lattice.n, lattice.particle_size

    def rule(name: str, cells: list[tuple[int, int, int]], first: int, rates: LocalRates, end: End = None) -> Rule:
        return Rule.of(name, (Cell(site, 0, *letters) for site, *letters in cells), first, rates, _CHARGES, end, 1)

    if size > 1:
        # Tracked sites are at least `size` apart, so only the last of the next `size` sites can be in the way.
        hop, watched = [(0, 1, 0), (1, 0, 1)], (n if size < n else 0) if lattice.is_ring else max(n - size, 0)
        yield rule("u", [*hop, (size, 0, 0)], 0, lattice._u.part(0, watched))
        if not lattice.is_ring:
            yield rule("u", hop, watched, lattice._u.part(watched, n - 1))
    for faster, slower in [(1, 0), (1, 2), (2, 0)][: 3 if lattice.second_class else 1] if size == 1 else ():
        yield rule("u", [(0, faster, slower), (1, slower, faster)], 0, lattice._u)
        yield rule("q", [(0, slower, faster), (1, faster, slower)], 0, lattice._q)
    yield rule("attach", [(0, 0, 1)], 0, lattice._attach)
    yield rule("detach", [(0, 1, 0)], 0, lattice._detach)
    if not lattice.is_ring:
        room = [(site, 0, 0) for site in range(1, min(size, n))]
        yield rule("alpha", [(0, 0, 1), *room], 0, LocalRates(1, lattice.alpha), "left")
        yield rule("gamma", [(0, 1, 0)], 0, LocalRates(1, lattice.gamma), "left")
        yield rule("beta", [(0, 1, 0)], n - 1, LocalRates(1, lattice.beta), "right")
        yield rule("delta", [(0, 0, 1)], n - 1, LocalRates(1, lattice.delta), "right")


def build_lattice(values: Mapping[str, Any]) -> LatticeRules:
    """The `Lattice` of some parameters by name. It is a ring if "ring" has a value, and u_5 is u on bond 5."""
    whole = {name: value for name, value in values.items() if not place_of(name)}
    n, particles, kind = whole.pop("n"), whole.pop("ring", None), front_door("Lattice")
    if particles is not None and (ends := [name for name in END_NAMES if name in whole]):
        raise InputError(f"a ring has no ends, so it takes no {ends[0]}")
    lattice: LatticeRules = kind(n, **whole) if particles is None else kind.ring(n, particles, **whole)
    changes: dict[str, dict[int, NumberLike]] = {}
    for name, value in values.items():
        if place := place_of(name):
            changes.setdefault(place[0], {})[place[1]] = value
    if not changes:
        return lattice
    for name, rates in changes.items():
        whole[name] = local_rates(lattice, name).replacing(rates, name, PARAMETERS[name].place or "")
    return build_lattice(whole | {"n": n, "ring": particles})


def replaced(lattice: LatticeRules, changes: Mapping[str, Any]) -> LatticeRules:
    """A rate that is the same everywhere stays so at another n."""
    changes = {"ring" if name == "particles" else name: value for name, value in changes.items()}
    for name in changes:
        if not (is_parameter(name) or name == "update") or (name == "ring" and not lattice.is_ring):
            offered = [own for own in PARAMETERS if own != "ring"] + ["update"] + ["particles"] * lattice.is_ring
            advice = advice_on(name, offered, f"it has {', '.join(offered)}")
            raise ArgumentError(f"this lattice has no parameter {name.replace('ring', 'particles')!r}; {advice}")
    return build_lattice(values_of(lattice) | changes)


def values_of(lattice: LatticeRules) -> dict[str, Any]:
    """The inverse of `build_lattice`. A rate that differs along the lattice is a `LocalRates`."""
    local = {name: local_rates(lattice, name) for name in LOCAL_NAMES}
    shape = {"ring": lattice.particles} if lattice.is_ring else {name: getattr(lattice, name) for name in END_NAMES}
    counts = {name: getattr(lattice, name) for name in ("n", "second_class", "particle_size")} | update_of(lattice)
    return shape | counts | {name: rates if rates.common is None else rates.common for name, rates in local.items()}


def update_of(process: Process) -> dict[str, str]:
    """Nothing in continuous time, so that what was stored before there were updates stays the same."""
    return {} if process.update == CONTINUOUS else {"update": process.update}


def is_deterministic(process: Process) -> bool:
    """Return whether this is a lattice in discrete time whose probabilities are all 0 or 1."""
    return isinstance(process, LatticeRules) and bool(update_of(process)) and not np.any(bond_rates(process) % 1)


def in_continuous_time(process: ProcessT) -> ProcessT:
    """With the probabilities as rates. It has the same states, and the same moves between them."""
    if not (isinstance(process, LatticeRules) and update_of(process)):
        return process
    return cast(ProcessT, replaced(process, {"update": CONTINUOUS}))


def site_values(rates: LocalRates, is_ring: bool) -> dict[str, Any]:
    """The parameters that a rate for each site gives. On an open lattice the last is the exit rate."""
    if is_ring:
        return {"n": rates.count, "u": rates}
    return {"n": rates.count, "beta": rates.exact(rates.count - 1), "u": rates.without_last()}


def read_hop_rates(rates: object) -> LocalRates:
    by_site = rates if isinstance(rates, LocalRates) else read_sequence(rates, "hop_rates")
    if not by_site.count:
        raise InputError("hop_rates is empty; it needs one rate for each site")
    return by_site


def local_rates(lattice: LatticeRules, name: str) -> LocalRates:
    """The exact rates under one of `LOCAL_NAMES`."""
    rates: LocalRates = getattr(lattice, f"_{name}")
    return rates


def uneven_rates(lattice: LatticeRules) -> dict[str, str]:
    """The names of the rates that vary along the lattice, each with "bond" or "site"."""
    names = (name for name in LOCAL_NAMES if local_rates(lattice, name).common is None)
    return {name: PARAMETERS[name].place or "" for name in names}


def rate_texts_of(lattice: LatticeRules) -> dict[str, str]:
    """The rates that are single numbers, as exact text. Attachment and detachment are named only where they act."""
    ends = {} if lattice.is_ring else {name: decimal_text(getattr(lattice, name)) for name in END_NAMES}
    names = LOCAL_NAMES if lattice.has_langmuir_kinetics else ("q", "u")
    return ends | {name: text for name in names if (text := local_rates(lattice, name).text()) is not None}


def settings_of(lattice: LatticeRules) -> dict[str, str | int]:
    """The arguments that are single numbers, apart from n."""
    counts = {"particle_size": lattice.particle_size, "second_class": lattice.second_class}
    ring = {} if lattice.particles is None else {"particles": lattice.particles}
    return {**ring, **rate_texts_of(lattice), **counts, **update_of(lattice)}


def uses_only(process: Process, *names: str, by_place: Collection[str] = ()) -> bool:
    """Whether this is a lattice with one value for each of these parameters, and the default for every other.

    Those `by_place` may have any values. Each engine says in this way what it serves, so that a new parameter can
    never get an old engine's answer.
    """
    return isinstance(process, LatticeRules) and all(
        name in by_place
        or (
            not isinstance(value, LocalRates)
            and (name in ("n", *names) or (name in PARAMETERS and value == PARAMETERS[name].default))
        )
        for name, value in values_of(process).items()
    )


def creates_charge(process: Process) -> bool:
    """Whether particles, or charge, can appear or vanish away from the ends."""
    return process.has_langmuir_kinetics if isinstance(process, LatticeRules) else moves_of(process).creates_charge


def model_rates(process: Process) -> Rates | None:
    """The six rates, if they and the second-class particles are all that there is to this lattice."""
    if not (isinstance(process, LatticeRules) and uses_only(process, *OF_A_MODEL)):
        return None
    values = values_of(process)
    return cast(Rates, front_door("Model")(**{name: values[name] for name in RATE_NAMES}))


def step_chances(process: Process) -> Rates | None:
    """The six probabilities, if this is such a lattice in discrete time."""
    return model_rates(in_continuous_time(process)) if update_of(process) else None


def even_ring_rates(process: Process, *also: str) -> tuple[Fraction, Fraction] | None:
    """(u, q), if this is a ring of particles of any size with equal rates, and with nothing more than `also`."""
    if not (isinstance(process, LatticeRules) and uses_only(process, "ring", "u", "q", "particle_size", *also)):
        return None
    return process._u.exact(0), process._q.exact(0)


def hop_rates_of(lattice: LatticeRules) -> Floats:
    """The rate at which each site is left to the right."""
    return lattice.u if lattice.is_ring else np.append(lattice.u, float(lattice.beta))


def bond_rate(lattice: LatticeRules, bond: int, direction: int) -> Fraction:
    """The exact rate of crossing a bond to the right (+1) or to the left (−1)."""
    if not lattice.is_ring and bond in (0, lattice.n):
        right, left = (lattice.beta, lattice.delta) if bond else (lattice.alpha, lattice.gamma)
        return right if direction > 0 else left
    return (lattice._u if direction > 0 else lattice._q).exact(bond - 1)


def bond_rates(lattice: LatticeRules) -> Floats:
    """Of shape (2, n + 1): the rates of the bonds 0 to n, rightward and then leftward. A ring has zeros for bond 0."""
    rates = np.zeros((2, lattice.n + 1))
    inner = slice(1, lattice._u.count + 1)
    rates[0, inner], rates[1, inner] = lattice.u, lattice.q
    for bond in () if lattice.is_ring else (0, lattice.n):
        rates[:, bond] = float(bond_rate(lattice, bond, 1)), float(bond_rate(lattice, bond, -1))
    return rates
