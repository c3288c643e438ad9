"""A lattice as the layers below `Lattice` know it: its sites, their rates and their particles.

Bond b joins sites b and b + 1. An open lattice has the bonds 0 to n, the first and the last leading to the
reservoirs. A ring has the bonds 1 to n, the last leading to site 1.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np

from asep.core.errors import InputError
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, decimal_text
from asep.core.rates import Rates
from asep.core.words import read_lattice
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.local_rates import LocalRates, RatesLike, read_local_rates, read_rate, read_sequence

END_NAMES = ("alpha", "beta", "gamma", "delta")
LOCAL_NAMES = ("q", "u", "attach", "detach")


@dataclass(frozen=True, init=False, repr=False)
class LatticeRules:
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
    ) -> None:
        self._read(n, None, (alpha, beta, gamma, delta), (q, u, attach, detach), particle_size, second_class)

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
        ring._read(n, count, (0, 0, 0, 0), (q, u, attach, detach), particle_size, second_class)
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
    ) -> Self:
        """Return the open lattice with a rightward rate for each site, the last being the exit rate.

        `rates` is a sequence, or a DataFrame with one column of rates. `beta`, if given, replaces the last rate.

        Examples
        --------
        >>> import asep
        >>> lattice = asep.Lattice.from_hop_rates([6.7, 12, 1.3, 9.5], alpha=0.15)
        >>> lattice.u.tolist(), float(lattice.beta)
        ([6.7, 12.0, 1.3], 9.5)
        """
        by_site = read_hop_rates(rates)
        return cls(
            by_site.count,
            alpha=alpha,
            beta=by_site.exact(by_site.count - 1) if beta is None else beta,
            gamma=gamma,
            delta=delta,
            q=q,
            u=by_site.without_last(),
            attach=attach,
            detach=detach,
            particle_size=particle_size,
        )

    def _read(
        self,
        n: int,
        particles: int | None,
        ends: tuple[NumberLike, ...],
        local: tuple[RatesLike | LocalRates, ...],
        particle_size: int,
        second_class: int,
    ) -> None:
        n, second_class = read_lattice(n, second_class, least=1 if particles is None else 2)
        size = whole_number(particle_size, "the particle size", 1)
        at_most(size, limits.SITES, "the particle size is limited to")
        values: dict[str, object] = {"n": n, "particles": particles, "particle_size": size}
        values["second_class"] = second_class
        values |= {name: read_rate(rate, name) for name, rate in zip(END_NAMES, ends, strict=True)}
        for name, rates in zip(LOCAL_NAMES, local, strict=True):
            count, place = (n - (particles is None), "bond") if name in ("q", "u") else (n, "site")
            values[f"_{name}"] = read_local_rates(rates, count, int(name == "u"), name, place)
        vars(self).update(values)
        self._refuse_unclear_combinations()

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
            what = f"{self.particles:,} particles" + f" of size {size:,}" * (size > 1)
            what += f" and {self.second_class:,} of second class" * bool(self.second_class)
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
    def has_langmuir_kinetics(self) -> bool:
        """Whether particles attach or detach anywhere."""
        return bool(self._attach or self._detach)

    def __repr__(self) -> str:
        defaults = {"u": "1", "particle_size": 1, "alpha": None, "beta": None}
        settings = settings_of(self) | {name: f"<by {place}>" for name, place in uneven_rates(self).items()}
        arguments = [
            f"{name}={value}" if str(value)[0] == "<" else f"{name}={value!r}"
            for name, value in settings.items()
            if name == "particles" or str(value) != str(defaults.get(name, 0))
        ]
        return f"{type(self).__name__}{'.ring' * self.is_ring}({', '.join([str(self.n), *arguments])})"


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
    return {name: "bond" if name in ("q", "u") else "site" for name in names}


def rate_texts_of(lattice: LatticeRules) -> dict[str, str]:
    """The rates that are single numbers, as exact text. Attachment and detachment are named only where they act."""
    ends = {} if lattice.is_ring else {name: decimal_text(getattr(lattice, name)) for name in END_NAMES}
    names = LOCAL_NAMES if lattice.has_langmuir_kinetics else ("q", "u")
    return ends | {name: text for name in names if (text := local_rates(lattice, name).text()) is not None}


def settings_of(lattice: LatticeRules) -> dict[str, str | int]:
    """The arguments that are single numbers, apart from n."""
    counts = {"particle_size": lattice.particle_size, "second_class": lattice.second_class}
    ring = {} if lattice.particles is None else {"particles": lattice.particles}
    return {**ring, **rate_texts_of(lattice), **counts}


def model_rates(lattice: LatticeRules) -> Rates | None:
    """The six rates, if this is a model's lattice. It may have second-class particles."""
    u, q = lattice._u.common, lattice._q.common
    if lattice.is_ring or lattice.has_langmuir_kinetics or lattice.particle_size > 1 or u is None or q is None:
        return None
    return Rates(alpha=lattice.alpha, beta=lattice.beta, gamma=lattice.gamma, delta=lattice.delta, q=q, u=u)


def even_ring_rates(lattice: LatticeRules) -> tuple[Fraction, Fraction] | None:
    """(u, q), if this is a ring with the same rates on all bonds and a fixed number of particles of one species.

    They may be extended.
    """
    u, q = lattice._u.common, lattice._q.common
    if not lattice.is_ring or lattice.has_langmuir_kinetics or lattice.second_class or u is None or q is None:
        return None
    return u, q


def hop_rates_of(lattice: LatticeRules) -> Floats:
    """The rate at which each site is left to the right."""
    return lattice.u if lattice.is_ring else np.append(lattice.u, float(lattice.beta))


def bonds_of(lattice: LatticeRules) -> range:
    return range(int(lattice.is_ring), lattice.n + 1)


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
