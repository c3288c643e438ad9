"""What a command found out about a lattice or a particle system, and the three ways to write that."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import click
import numpy as np

from asep.cli.output import Output, aligned, heading, provenance
from asep.core.numbers import decimal_text
from asep.formats.records import entries
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, hop_rates_of, rate_texts_of, uneven_rates, update_of
from asep.process.moves import Process
from asep.process.system_rules import SystemRules


@dataclass(frozen=True)
class Report:
    lattice: Process
    method: str
    scalars: Mapping[str, Any]
    """Keys in JSON, and columns that are the same on every row in CSV."""
    arrays: Mapping[str, Any]
    """The other keys in JSON."""
    columns: Callable[[], Mapping[str, Any]]
    """Makes the table in CSV, of arrays or of lists that are written as they are."""
    facts: Iterable[tuple[str, str]]
    tables: Iterable[Iterable[str]] = field(default=())
    """With `facts`, the summary for a person."""
    seed: int | None = None
    last: Mapping[str, Any] = field(default_factory=dict)
    """More constants in CSV, which stand after those that say how it was made."""

    def write(self, output: Output) -> None:
        if output.format == "json":
            output.json({**self.scalars, **self._provenance(), **self.arrays, **_description(self.lattice)})
        elif output.format == "csv":
            columns = self.columns()
            output.csv(
                list(columns),
                zip_longest(
                    *(entries(values) if isinstance(values, np.ndarray) else values for values in columns.values())
                ),
                {**self.scalars, **self._provenance(), **self.last},
            )
        else:
            output.lines(self._summary())

    def _summary(self) -> Iterator[str]:
        yield _heading(self.lattice)
        for lines in aligned(self.facts), *self.tables:
            yield from ("", *lines)

    def _provenance(self) -> dict[str, Any]:
        """With `_description`, what is needed to get the same result again."""
        lattice = self.lattice
        record = provenance(
            _rate_texts(lattice), lattice.n, getattr(lattice, "second_class", 0), self.method, self.seed
        )
        if not isinstance(lattice, LatticeRules):
            return {"parameters" if key == "rates" else key: record[key] for key in record if key != "second_class"}
        record |= update_of(lattice)
        record |= {"particles": lattice.particles} if lattice.is_ring else {}
        return record | ({"particle_size": lattice.particle_size} if lattice.particle_size > 1 else {})


def rate_columns(lattice: Process) -> dict[str, Floats]:
    """A lattice's rates that vary or come from a file, by site. A hop's rate stands at the site that is left."""
    if not isinstance(lattice, LatticeRules):
        return {}
    uneven, columns = uneven_rates(lattice), {}
    if "u" in uneven or _from_a_file():
        columns["hop_rates"] = hop_rates_of(lattice)
    if "q" in uneven:
        columns["left_hop_rates"] = np.roll(lattice.q, 1) if lattice.is_ring else np.r_[float(lattice.gamma), lattice.q]
    return columns | {name: getattr(lattice, name) for name in ("attach", "detach") if name in uneven}


def _description(process: Process) -> Mapping[str, Any]:
    if not isinstance(process, SystemRules):
        return rate_columns(process)
    shape = {"ring": process.is_ring, "lanes": process.lanes, "start": process.start, "letters": process.letters}
    return {"system": shape | {"charges": process.charges, "rules": process.rules}}


def _heading(lattice: Process) -> str:
    if not isinstance(lattice, LatticeRules):
        lanes = f" in {lattice.lanes} lanes" if lattice.lanes > 1 else ""
        shape = f"{'ring, ' if lattice.is_ring else ''}n = {lattice.n}{lanes}"
        values = "".join(f", {name} = {text}" for name, text in _rate_texts(lattice).items())
        return f"{shape}:  letters {' '.join(lattice.letters)}{values}"
    uneven = {name: f"{name} by {place}" for name, place in uneven_rates(lattice).items()}
    uneven |= {"u": "rates by site"} if _from_a_file() else {}
    size = [f"size {lattice.particle_size}"] * (lattice.particle_size > 1)
    size += [f"{name} update" for name in update_of(lattice).values()]
    sizes, _, rates = heading(_rate_texts(lattice), lattice.n, lattice.second_class).partition(":  ")
    if lattice.is_ring:
        sizes = f"ring of {lattice.particles} particles{' at the start' * lattice.has_langmuir_kinetics}, {sizes}"
    return f"{sizes}:  " + ", ".join(filter(None, [rates, *uneven.values(), *size]))


def _rate_texts(lattice: Process) -> dict[str, str]:
    if isinstance(lattice, SystemRules):
        return {name: decimal_text(value) for name, value in lattice.parameters.items()}
    assert isinstance(lattice, LatticeRules)
    replaced = ("beta", "u") if _from_a_file() else ()
    return {name: text for name, text in rate_texts_of(lattice).items() if name not in replaced}


def _from_a_file() -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and any(context.params.get(name) is not None for name in ("hop_rates", "gene"))
