"""The lattice, system or network of a sweep, with blanks for the values and the gene of each point."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, cast

import numpy as np

from asep._files.tables.frame_table import is_frame
from asep._files.tables.site_rates import SiteRates, check_series_name, site_rates, without_pandas
from asep._numerics.exact_numbers import NumberLike
from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep.errors import AsepError, InputError, shown, warn_of_input
from asep.lattice import Lattice
from asep.network import Network
from asep.process.description import Description
from asep.process.exclusion import site_values
from asep.process.graph import EdgeKey, edge_label
from asep.process.lattice_rules import is_expression, rate_of
from asep.process.local_rates import LocalRates, read_sequence
from asep.process.parameters import COUNTS, DEFAULTS, END_NAMES, OF_A_MODEL, in_order
from asep.process.updates import CONTINUOUS, Update, read_update
from asep.process.written_rates import as_expression, unused, unused_message
from asep.questions.exact import Questions
from asep.ribosomes.genes.coding import Codons, GeneError, Reading, codon_table
from asep.ribosomes.genes.genetic_codes import CODONS, STOP_CODONS
from asep.sweep.columns import Cells, value_cell
from asep.sweep.points import Point, Points, Values
from asep.system import ParticleSystem

# The seeds of a sweep's points hash its defaults, so a new parameter must stay out of these.
_HASHED = "gamma", "delta", "q", "u", "second_class", "attach", "detach", "particle_size"
_OF_A_MODEL = frozenset(OF_A_MODEL)
_EDGES = 32
LATTICE_DEFAULTS = {name: Fraction(DEFAULTS[name]) for name in _HASHED}


class Template(ABC):
    """What all the points of a sweep share."""

    defaults: Values
    update: Update
    has_profiles = True
    """Whether each point has one profile, of one species."""
    digest: str
    """A hash of what is in no column, such as the rules or the rates by site."""

    @abstractmethod
    def lattice(self, point: Point) -> Questions:
        """Return the lattice or the system of a point."""

    @abstractmethod
    def cells(self, point: Point) -> int:
        """Return about how many cells that has, without making it."""

    def is_model(self, point: Point) -> bool:
        """Return whether the point has only the parameters of a `Model`, without making its lattice."""
        return False

    def edges(self) -> dict[str, EdgeKey]:
        """Return the edges of a network that have columns of their own, by their names."""
        return {}

    def implied_cells(self, point: Point, lattice: Any) -> Cells:
        """Return the cells that follow from a gene or from hop rates."""
        return {}


@dataclass(frozen=True, eq=False)
class LatticeTemplate(Template):
    """A lattice, whose hop rates may come from the gene of each point."""

    defaults: Values
    uneven: dict[str, LocalRates]
    """The rates that differ along the lattice, and are the same at every point."""
    codon_rates: Floats | None
    update: Update
    reading: Reading
    written: dict[str, str] = field(default_factory=dict)
    """The rates that are expressions, and are the same at every point."""
    declared: tuple[str, ...] = ()
    """The names of the parameters in those."""

    @cached
    def digest(self) -> str:
        arrays = [rates.floats for rates in self.uneven.values()]
        if self.codon_rates is not None:
            arrays.append(self.codon_rates)
        content = b"".join(np.asarray(array, dtype="<f8").tobytes() for array in arrays)
        names: list[object] = list(self.uneven)
        names += sorted(self.written.items())
        if self.update != CONTINUOUS:
            names.append(self.update)
        # Stored sweeps have hashed the absence of trimming as (0, 0).
        if (reading := self.reading._replace(trim=self.reading.trim or (0, 0))) != Reading(trim=(0, 0)):
            names.append(reading)
        return hashlib.sha256(repr(names).encode() + content).hexdigest()

    def cells(self, point: Point) -> int:
        bases = len(point.gene.sequence or "") if point.gene else 0
        return int(point.values.get("n") or self.defaults.get("n") or bases // 3)

    def is_model(self, point: Point) -> bool:
        if self.uneven or self.written or point.gene or self.update != CONTINUOUS:
            return False
        others = (point.values.keys() - _OF_A_MODEL) | self._beyond_a_model
        return not others or all((self.defaults | point.values)[name] == DEFAULTS.get(name) for name in others)

    @cached
    def _beyond_a_model(self) -> set[str]:
        return {name for name, value in self.defaults.items() if value != DEFAULTS.get(name)} - _OF_A_MODEL

    def implied_cells(self, point: Point, lattice: Lattice) -> Cells:
        cells = {
            "n": str(lattice.n),
            "beta": "" if lattice.is_ring or "beta" in self.written else value_cell(lattice.beta),
        }
        return cells | {"warnings": "; ".join(gene.remarks())} if (gene := self._codons(point)) else cells

    def _codons(self, point: Point) -> Codons | None:
        if point.gene and point.gene.sequence is None:
            raise GeneError(f"there is no gene {shown(point.gene.name)} among the genes")
        return Codons(point.gene.sequence, point.gene.name, self.reading) if point.gene else None

    def lattice(self, point: Point) -> Lattice:
        values, uneven = self.defaults | point.values, dict(self.uneven)
        if (gene := self._codons(point)) and self.codon_rates is not None:
            by_site = gene.rates(self.codon_rates, 1 if "beta" in self.written else values.get("beta"))
            implied, uneven["u"] = _by_site(by_site, "ring" in values)
            values = implied | values
        counts = {name: int(values[name]) for name in COUNTS if name in values}
        declared = {"parameters": {name: values.pop(name) for name in self.declared}} if self.declared else {}
        return Lattice._of({**values, **counts, **uneven, **self.written, **declared, "update": self.update})


class SystemTemplate(Template):
    """A particle system or a network, whose parameters the points change."""

    def __init__(self, system: ParticleSystem | Network) -> None:
        self.system, self.update, self.defaults = system, CONTINUOUS, {"n": Fraction(system.n), **system.parameters}
        self.has_profiles = system._process.graph is not None
        self.digest = hashlib.sha256(ascii(system._identity()).encode()).hexdigest()

    def cells(self, point: Point) -> int:
        return int(point.values.get("n", self.system.n)) * self.system.lanes

    def edges(self) -> dict[str, EdgeKey]:
        graph = self.system._process.graph
        return {edge_label(key): key for key in graph.edge_numbers} if graph and len(graph.ends) <= _EDGES else {}

    def check(self, points: Points) -> None:
        """Refuse values for parameters that no rate uses, and warn of the rules that the least n has no room for."""
        self.system._require_used(points.names)
        if "n" in points.names:
            system = cast(ParticleSystem, self.system)
            with suppress(AsepError):  # What is refused at this size says so in its rows.
                said = system._remarks(settings := system._settings())
                for remark in system._remarks(settings | {"n": int(points.least("n"))}):
                    if remark not in said:
                        warn_of_input(remark)

    def lattice(self, point: Point) -> ParticleSystem | Network:
        return self.system._with_values(point.values)


def read_template(
    given: Collection[str],
    lattice: Description | None,
    hop_rates: object,
    codon_rates: Mapping[str, NumberLike] | None,
    update: str | None,
    reading: Reading,
    expressions: Mapping[str, str],
    declared: Collection[str],
) -> LatticeTemplate:
    """Return the template of a sweep of lattices. `given` are the parameters that the points set.

    `expressions` are rates that were given as such, and `declared` are the names of the parameters in all rates.

    What would fail at every point is refused here.
    """
    sources = {"a lattice": lattice, "hop rates": hop_rates, "genes": codon_rates}
    if len(used := [name for name, source in sources.items() if source is not None]) > 1:
        raise InputError(f"give {used[0]} or {used[1]}, not both")
    defaults, uneven, table = dict(LATTICE_DEFAULTS), dict[str, LocalRates](), None
    written, given = dict[str, str](), {*given, *expressions}
    if lattice is not None:
        values = cast(Lattice, lattice)._values()
        values |= values.pop("parameters", {})
        if "reset" in values and not is_expression(values["reset"]):
            values["reset"] = lattice.reset
        in_text = {rate_of(name) for name, value in values.items() if isinstance(value, str) and name != "update"}
        for name in [name for name in values if rate_of(name) in in_text and not isinstance(values[name], LocalRates)]:
            text = as_expression(values.pop(name), name)
            written |= {} if {name, rate_of(name)} & given else {name: text}
        update = update or values.get("update")
        values.pop("update", None)
        uneven = {name: values.pop(name) for name in list(values) if isinstance(values[name], LocalRates)}
        defaults |= {name: Fraction(value) for name, value in values.items()}
    elif hop_rates is not None:
        by_column = (
            site_rates(hop_rates, "hop_rates") if isinstance(hop_rates, SiteRates) or is_frame(hop_rates) else None
        )
        hops = by_column.hops if by_column else without_pandas(hop_rates, "hop_rates")
        implied, uneven["u"] = _by_site(hops, "ring" in given)
        defaults |= implied
        uneven |= {name: read_sequence(own, name) for name, own in by_column.exchange.items()} if by_column else {}
    elif codon_rates is not None:
        check_series_name(codon_rates, "codon_rates")
        table = codon_table(codon_rates)
        _check_for_genes(table, given)
    if table is None and reading != Reading():
        raise InputError("a genetic code, codons to read through and trimming belong to genes")
    by_site = set(uneven) if table is None else {"u"}
    if clashes := in_order({*by_site, "n"} & set(given) if by_site else ()):
        raise InputError(f"{clashes[0]} comes from {used[0]} here, so the sweep takes no values for it")
    if is_ring := "ring" in given or "ring" in defaults:
        if ends := in_order(set(given) & set(END_NAMES)):
            raise InputError(f"a ring has no ends, so it takes no {ends[0]}")
        by_site.update(END_NAMES)
        written = {name: text for name, text in written.items() if name not in END_NAMES}
    needed = [] if is_ring else ["alpha"]
    if table is None:
        needed += ["n"] if is_ring else ["beta", "n"]
    written |= expressions
    if missing := [name for name in needed if name not in {*given, *defaults, *written}]:
        raise InputError(f"the sweep needs values for {' and '.join(missing)}")
    shared = {name: value for name, value in defaults.items() if name not in by_site and name not in written}
    if idle := unused([name for name in declared if name in given], written.values()):
        raise InputError(f"{unused_message(idle[0])}; write it in a rate, or leave it out")
    return LatticeTemplate(shared, uneven, table, read_update(update), reading, written, tuple(declared))


def _by_site(rates: object, is_ring: bool) -> tuple[Values, LocalRates]:
    """Return the parameters that a rate for each site implies, and the rates of the bonds."""
    values = site_values(read_sequence(rates, "hop_rates"), is_ring)
    return {name: Fraction(value) for name, value in values.items() if name != "u"}, values["u"]


def _check_for_genes(table: Floats, given: Collection[str]) -> None:
    if "particle_size" not in given:
        raise InputError("genes need a particle size (--particle-size), the codons that a ribosome covers")
    if not {"beta", "ring"} & set(given) and all(np.isnan(table[CODONS.index(stop)]) for stop in STOP_CODONS):
        raise InputError("the table of codons has no stop codons, so give the exit rate as beta (--beta)")
