"""The lattice or the particle system of a sweep, with blanks for the values and the gene of each point."""

import hashlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from asep.core.errors import AsepError, InputError, shown, warn_of_input
from asep.core.numbers import NumberLike
from asep.formats.genes import Codons, GeneError, Reading, codon_table
from asep.formats.genetic_codes import CODONS, STOP_CODONS
from asep.formats.rate_file import SiteRates, site_rates
from asep.formats.tables.frame_table import is_frame
from asep.lattice import Lattice
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, build_lattice, read_hop_rates, site_values, values_of
from asep.process.local_rates import LocalRates, read_sequence
from asep.process.parameters import COUNTS, END_NAMES, in_order
from asep.process.updates import CONTINUOUS, Update, read_update
from asep.sweep.parameters import LATTICE_DEFAULTS
from asep.sweep.points import Point, Points, Values
from asep.system import ParticleSystem


@dataclass(frozen=True, eq=False)
class Template:
    defaults: Values
    uneven: dict[str, LocalRates]
    """The rates that differ along the lattice, and are the same at every point."""
    codon_rates: Floats | None
    update: Update
    reading: Reading

    @property
    def digest(self) -> str:
        arrays = [rates.floats for rates in self.uneven.values()] + [self.codon_rates] * (self.codon_rates is not None)
        content = b"".join(np.asarray(array, dtype="<f8").tobytes() for array in arrays)
        names: list[object] = list(self.uneven)
        if self.update != CONTINUOUS:
            names.append(self.update)
        # Stored sweeps have hashed the absence of trimming as (0, 0).
        if (reading := self.reading._replace(trim=self.reading.trim or (0, 0))) != Reading(trim=(0, 0)):
            names.append(reading)
        return hashlib.sha256(repr(names).encode() + content).hexdigest()

    def may_exchange(self, points: Points) -> bool:
        """Whether particles attach or detach at some of these points."""
        names = [
            name for name in (*self.uneven, *self.defaults, *points.names) if name.startswith(("attach", "detach"))
        ]
        zeros = {axis.name for axis in points.axes if not any(span.start or span.stop for span in axis.stretches)}
        return any(name not in zeros if name in points.names else self.defaults.get(name, 1) for name in names)

    def codons(self, point: Point) -> Codons | None:
        if point.gene and point.gene.sequence is None:
            raise GeneError(f"there is no gene {shown(point.gene.name)} among the genes")
        return Codons(point.gene.sequence, point.gene.name, self.reading) if point.gene else None

    def lattice(self, point: Point) -> Lattice:
        values, uneven = self.defaults | point.values, dict(self.uneven)
        if (gene := self.codons(point)) and self.codon_rates is not None:
            by_site = gene.rates(self.codon_rates, values.get("beta"))
            implied, uneven["u"] = _by_site(read_hop_rates(by_site), "ring" in values)
            values = implied | values
        counts = {name: int(values[name]) for name in COUNTS if name in values}
        return cast(Lattice, build_lattice({**values, **counts, **uneven, "update": self.update}))


@dataclass(frozen=True, eq=False)
class SystemTemplate:
    system: ParticleSystem
    update = CONTINUOUS

    @property
    def defaults(self) -> Values:
        return {"n": Fraction(self.system.n), **self.system.parameters}

    @property
    def digest(self) -> str:
        own = self.system
        return hashlib.sha256(ascii([own.rules, own.is_ring, own.lanes, own.start, own.charges]).encode()).hexdigest()

    def warn_of_size(self, n: int) -> None:
        """Of the rules that no longer fit. What is refused at this size says so in its rows."""
        system, settings = self.system, self.system._settings()
        with suppress(AsepError):
            said = system._remarks(settings)
            for remark in (remark for remark in system._remarks(settings | {"n": n}) if remark not in said):
                warn_of_input(remark)

    def lattice(self, point: Point) -> ParticleSystem:
        values = self.defaults | point.values
        return self.system._derived(self.system._settings() | {"n": int(values.pop("n")), "parameters": values})


def read_template(
    given: Collection[str],
    lattice: LatticeRules | None,
    hop_rates: object,
    codon_rates: Mapping[str, NumberLike] | None,
    update: str | None,
    reading: Reading,
) -> Template:
    """`given` are the parameters that the points set. What would fail at every point is refused here."""
    sources = {"a lattice": lattice, "hop rates": hop_rates, "genes": codon_rates}
    if len(used := [name for name, source in sources.items() if source is not None]) > 1:
        raise InputError(f"give {used[0]} or {used[1]}, not both")
    defaults, uneven, table = dict(LATTICE_DEFAULTS), dict[str, LocalRates](), None
    if lattice is not None:
        if not isinstance(lattice, LatticeRules):
            raise InputError(f"the lattice must be an asep.Lattice or an asep.ParticleSystem, not {shown(lattice)}")
        values = values_of(lattice)
        update = update or values.get("update")
        values.pop("update", None)
        uneven = {name: values.pop(name) for name in list(values) if isinstance(values[name], LocalRates)}
        defaults |= {name: Fraction(value) for name, value in values.items()}
    elif hop_rates is not None:
        implied, uneven["u"] = _by_site(read_hop_rates(hop_rates), "ring" in given)
        defaults |= implied
        if isinstance(hop_rates, SiteRates) or is_frame(hop_rates):
            exchange = site_rates(hop_rates, "hop_rates").exchange
            uneven |= {name: read_sequence(rates, name) for name, rates in exchange.items()}
    elif codon_rates is not None:
        table = codon_table(codon_rates)
        _check_for_genes(table, given)
    if table is None and reading != Reading():
        raise InputError("a genetic code, codons to read through and trimming belong to genes")
    by_site = {*uneven, *["u"] * (table is not None)}
    if clashes := in_order({*by_site, *["n"] * bool(by_site)} & set(given)):
        raise InputError(f"{clashes[0]} comes from {used[0]} here, so the sweep takes no values for it")
    if is_ring := "ring" in given or "ring" in defaults:
        if ends := in_order(set(given) & set(END_NAMES)):
            raise InputError(f"a ring has no ends, so it takes no {ends[0]}")
        by_site.update(END_NAMES)
    needed = [] if is_ring else ["alpha"]
    if table is None:
        needed += ["n"] if is_ring else ["beta", "n"]
    if missing := [name for name in needed if name not in given and name not in defaults]:
        raise InputError(f"the sweep needs values for {' and '.join(missing)}")
    shared = {name: value for name, value in defaults.items() if name not in by_site}
    return Template(shared, uneven, table, read_update(update), reading)


def _by_site(rates: LocalRates, is_ring: bool) -> tuple[Values, LocalRates]:
    """The parameters that a rate for each site implies, and the rates of the bonds."""
    values = site_values(rates, is_ring)
    return {name: Fraction(value) for name, value in values.items() if name != "u"}, values["u"]


def _check_for_genes(table: Floats, given: Collection[str]) -> None:
    if "particle_size" not in given:
        raise InputError("genes need a particle size (--particle-size), the codons that a ribosome covers")
    if not {"beta", "ring"} & set(given) and all(np.isnan(table[CODONS.index(stop)]) for stop in STOP_CODONS):
        raise InputError("the table of codons has no stop codons, so give the exit rate as beta (--beta)")
