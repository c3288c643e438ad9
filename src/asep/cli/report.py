"""What a command found out about a lattice or a particle system, and the three ways to write that."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from asep._files.records import entries, inert
from asep._runtime.version import __version__
from asep.cli.output import Output, aligned
from asep.process.description import Description


@dataclass(frozen=True)
class Report:
    """A command's results. The lattice, the method, the seed and the version are written with them."""

    lattice: Description
    method: str
    scalars: Mapping[str, Any]
    """Keys in JSON, and columns that are the same on every row in CSV."""
    arrays: Mapping[str, Any]
    """The other keys in JSON."""
    columns: Callable[[], Mapping[str, Any]]
    """A function that returns the columns in CSV: arrays, or lists that are written as they are."""
    facts: Iterable[tuple[str, str]]
    tables: Iterable[Iterable[str]] = ()
    """With `facts`, the summary for a person."""
    seed: int | None = None

    def write(self, output: Output) -> None:
        """Write the results in the format of the output."""
        if output.format == "json":
            output.json({**self._constants(), **self.arrays, **self.lattice._rest_of_record()})
        elif output.format == "csv":
            columns = self.columns()
            columns = {
                name: list(map(inert, own)) if name in ("node", "edge") else own for name, own in columns.items()
            }
            cells = (entries(values) if isinstance(values, np.ndarray) else values for values in columns.values())
            output.csv(list(columns), zip_longest(*cells), self._constants())
        else:
            output.lines(self._summary())

    def _constants(self) -> dict[str, Any]:
        return {**self.scalars, **provenance(self.lattice, self.method, self.seed)}

    def _summary(self) -> Iterator[str]:
        yield self.lattice._heading()
        for lines in aligned(self.facts), *self.tables:
            yield from ("", *lines)


def provenance(lattice: Description, method: str, seed: int | None = None) -> dict[str, Any]:
    """Return what is needed to get the same result again, apart from the rules and the rates by site."""
    return lattice._constants() | {"method": method, "seed": seed, "version": __version__}
