"""The one set of options that describes a lattice, and how a lattice is written beside its results."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import click
import numpy as np

from asep.cli import options
from asep.cli.output import heading, tell
from asep.core.errors import InputError, shown
from asep.core.limits import whole_number
from asep.core.numbers import NumberLike, to_rate, to_rational
from asep.core.version import __version__
from asep.formats import read_codon_rates, read_genes, read_rates
from asep.formats.genes import gene_rates
from asep.lattice import Lattice
from asep.numerics.wide import Floats
from asep.process.lattice_rules import (
    END_NAMES,
    LatticeRules,
    hop_rates_of,
    rate_texts_of,
    read_hop_rates,
    uneven_rates,
)
from asep.process.local_rates import LocalRates

HELP = {
    "ring": "Join site n to site 1, with N particles.",
    "bond_rate": "The rightward rate of bond I, from site I to I+1. May be repeated.",
    "left_bond_rate": "Its leftward rate. May be repeated.",
    "attach": "Attachment to an empty site, or to site I. May be repeated.",
    "detach": "Detachment from a site, or from site I. May be repeated.",
    "particle_size": "Sites that a particle covers.",
    "hop_rates": "A rate for each site, in place of -n and -u. The last is the exit rate.",
    "gene": "A coding sequence, as FASTA or bare, in place of -n and -u.",
    "record": "The gene to take, if the file has several.",
    "codon_rates": "The rate of each codon, for --gene.",
}


def lattice_options(command: options.Command) -> options.Command:
    """Adds the options that describe a lattice, and passes it as `lattice`."""

    @options.sites_option(required=False)
    @options.rate_options()
    @options.second_class_option
    @click.option("--ring", type=options.WHOLE, metavar="N", help=HELP["ring"])
    @click.option("--bond-rate", multiple=True, metavar="I=RATE", help=HELP["bond_rate"])
    @click.option("--left-bond-rate", multiple=True, metavar="I=RATE", help=HELP["left_bond_rate"])
    @click.option("--attach", multiple=True, metavar="[I=]RATE", help=HELP["attach"])
    @click.option("--detach", multiple=True, metavar="[I=]RATE", help=HELP["detach"])
    @click.option("--particle-size", type=options.WHOLE, metavar="L", help=HELP["particle_size"])
    @options.input_option("--hop-rates", HELP["hop_rates"])
    @options.input_option("--gene", HELP["gene"])
    @click.option("--record", metavar="NAME", help=HELP["record"])
    @options.input_option("--codon-rates", HELP["codon_rates"])
    @options.table_options
    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        flags = _Flags(**{field.name: given.pop(field.name) for field in fields(_Flags)})
        command(lattice=flags.lattice(), **given)

    return gathered


@dataclass(frozen=True)
class _Flags:
    n: int | None
    rates: dict[str, str]
    second_class: int
    ring: int | None
    bond_rate: tuple[str, ...]
    left_bond_rate: tuple[str, ...]
    attach: tuple[str, ...]
    detach: tuple[str, ...]
    particle_size: int | None
    hop_rates: str | None
    gene: str | None
    record: str | None
    codon_rates: str | None
    table: options.TableChoices

    def lattice(self) -> Lattice:
        self._refuse_contradictions()
        ends: dict[str, Any] = {name: self.rates[name] for name in END_NAMES if name in self.rates}
        if (by_site := self._rates_by_site()) is None:
            n = whole_number(self.n, "n", 1)
            u = LocalRates(n - (self.ring is None), to_rate(self.rates.get("u", 1), "u"))
        else:
            n, u = by_site.count, by_site.without_last() if self.ring is None else by_site
            ends.setdefault("beta", by_site.exact(n - 1))
        q = LocalRates(u.count, to_rate(self.rates.get("q", 0), "q"))
        shared: dict[str, Any] = {
            "u": u.replacing(_numbered(self.bond_rate, "--bond-rate"), "--bond-rate", "bond"),
            "q": q.replacing(_numbered(self.left_bond_rate, "--left-bond-rate"), "--left-bond-rate", "bond"),
            "attach": _site_rates(self.attach, n, "--attach"),
            "detach": _site_rates(self.detach, n, "--detach"),
            "particle_size": 1 if self.particle_size is None else self.particle_size,
            "second_class": self.second_class,
        }
        return Lattice(n, **ends, **shared) if self.ring is None else Lattice.ring(n, self.ring, **shared)

    def _refuse_contradictions(self) -> None:
        source = "--gene" if self.gene is not None else "--hop-rates" if self.hop_rates is not None else None
        if self.gene is not None and self.hop_rates is not None:
            raise InputError("give the rates by --gene or by --hop-rates, not both")
        if self.gene is None and (self.codon_rates, self.record) != (None, None):
            raise InputError("--codon-rates and --record belong to --gene")
        if source is None and self.table:
            raise InputError("--column, --dwell-times and --header belong to --hop-rates or --codon-rates")
        if source is None and self.n is None:
            raise click.UsageError("Missing option '-n' (or '--hop-rates', or '--gene').")
        if source is not None and "u" in self.rates:
            raise InputError(f"{source} takes the place of -u")
        if self.gene is not None and self.codon_rates is None:
            raise InputError("--gene needs --codon-rates, a table with the rate of each codon")
        if self.gene is not None and self.particle_size is None:
            raise InputError("--gene needs --particle-size, the codons that a ribosome covers (often 9 or 10)")
        if self.ring is not None and (ends := [name for name in END_NAMES if name in self.rates]):
            raise InputError(f"a ring has no ends, so it takes no --{ends[0]}")
        for name in () if self.ring is not None else ("alpha",) if source else ("alpha", "beta"):
            if name not in self.rates:
                raise click.UsageError(f"Missing option '--{name}'.")

    def _rates_by_site(self) -> LocalRates | None:
        if self.hop_rates is not None:
            rates = read_rates(self.hop_rates, note=tell, **self.table)
            if "beta" in self.rates:
                tell(f"--beta takes the place of the last rate, {rates[-1]:g}, as the exit rate")
        elif self.gene is not None and self.codon_rates is not None:
            name, sequence = _one_gene(self.gene, self.record)
            table = read_codon_rates(self.codon_rates, note=tell, **self.table)
            rates = gene_rates(sequence, table, beta=self.rates.get("beta"), name=name)
            tell(f"{self.gene}: read gene {shown(name)}, of {len(rates):,} codons")
        else:
            return None
        if self.n not in (None, len(rates)):
            raise InputError(f"n is {self.n}, but there are {len(rates):,} hop rates, one for each site; leave out -n")
        return read_hop_rates(rates)


def _one_gene(path: str, record: str | None) -> tuple[str, str]:
    genes = read_genes(path)
    if record in genes or (record is None and len(genes) == 1):
        name = record or next(iter(genes))
        return name, genes[name]
    names = ", ".join(map(shown, list(genes)[:5])) + ", …" * (len(genes) > 5)
    if record is None:
        advice = "choose one with --record, or run them all with `asep sweep --simulate`"
        raise InputError(f"{path} has {len(genes):,} genes ({names}); {advice}")
    raise InputError(f"{path} has no gene {shown(record)}; it has {names}")


def _numbered(texts: Iterable[str], flag: str) -> dict[int, NumberLike]:
    rates: dict[int, NumberLike] = {}
    for text in texts:
        place, equals, rate = text.partition("=")
        if not equals or (number := to_rational(place, f"the number before = in {flag}")).denominator != 1:
            raise InputError(f"{flag} takes a whole number and a rate, as in 100=0.2, not {shown(text)}")
        if int(number) in rates:
            raise InputError(f"{flag} gives number {number} twice")
        rates[int(number)] = rate
    return rates


def _site_rates(texts: tuple[str, ...], n: int, flag: str) -> LocalRates:
    common = [to_rate(text, flag) for text in texts if "=" not in text] or [Fraction(0)]
    if len(common) > 1:
        raise InputError(f"{flag} gives two rates for all sites; a single site is written like 100=0.2")
    return LocalRates(n, common[0]).replacing(_numbered((text for text in texts if "=" in text), flag), flag, "site")


def lattice_record(lattice: LatticeRules, method: str, seed: int | None = None) -> dict[str, Any]:
    """With `rate_columns`, what is needed to get the same result again."""
    record: dict[str, Any] = {"n": lattice.n, "second_class": lattice.second_class, "rates": _rate_texts(lattice)}
    record |= {"method": method, "seed": seed, "version": __version__}
    record |= {"particles": lattice.particles} if lattice.is_ring else {}
    return record | ({"particle_size": lattice.particle_size} if lattice.particle_size > 1 else {})


def rate_columns(lattice: LatticeRules) -> dict[str, Floats]:
    """The rates that vary or come from a file, by site. A hop's rate stands at the site that is left."""
    uneven, columns = uneven_rates(lattice), {}
    if "u" in uneven or _from_a_file():
        columns["hop_rates"] = hop_rates_of(lattice)
    if "q" in uneven:
        columns["left_hop_rates"] = np.roll(lattice.q, 1) if lattice.is_ring else np.r_[float(lattice.gamma), lattice.q]
    return columns | {name: getattr(lattice, name) for name in ("attach", "detach") if name in uneven}


def lattice_heading(lattice: LatticeRules) -> str:
    uneven = {name: f"{name} by {place}" for name, place in uneven_rates(lattice).items()}
    uneven |= {"u": "rates by site"} if _from_a_file() else {}
    size = [f"size {lattice.particle_size}"] * (lattice.particle_size > 1)
    sizes, _, rates = heading(_rate_texts(lattice), lattice.n, lattice.second_class).partition(":  ")
    if lattice.is_ring:
        sizes = f"ring of {lattice.particles} particles{' at the start' * lattice.has_langmuir_kinetics}, {sizes}"
    return f"{sizes}:  " + ", ".join(filter(None, [rates, *uneven.values(), *size]))


def _rate_texts(lattice: LatticeRules) -> dict[str, str]:
    replaced = ("beta", "u") if _from_a_file() else ()
    return {name: text for name, text in rate_texts_of(lattice).items() if name not in replaced}


def _from_a_file() -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and any(context.params.get(name) is not None for name in ("hop_rates", "gene"))
