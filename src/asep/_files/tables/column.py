"""One column of a table, and the numbers in it."""

import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from asep._files.tables.cells import SEPARATOR, THOUSANDS, Numbers, is_value, number_text, numbers_in
from asep._runtime.cached import cached
from asep.errors import shown
from asep.ribosomes.genes.genetic_codes import codon_of

SAMPLED_ROWS = 2_000


class Column:
    """A column, held as `blocks` of cells joined by `SEPARATOR`, which take little more memory than the file."""

    def __init__(self, place: int, name: str, blocks: list[str]) -> None:
        self.place, self.name, self.blocks = place, name, blocks

    def __iter__(self) -> Iterator[str]:
        return map(str.strip, self.written())

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f" {shown(self.name)}" if self.name else "")

    def written(self) -> Iterator[str]:
        """Return the cells with any spaces round them."""
        return chain.from_iterable(block.split(SEPARATOR) for block in self.blocks)

    def cell(self, row: int) -> str:
        """Return one cell, slowly."""
        return next(islice(self, row, None))

    def find(self, pattern: str) -> int | None:
        """Return the first row whose cell matches in full, or None."""
        joined = SEPARATOR.join(["", *self.blocks, ""])
        match = re.search(rf"\r *+(?:{pattern}) *\r", joined, re.IGNORECASE)
        return match and joined.count(SEPARATOR, 0, match.start())

    @cached
    def sample(self) -> list[str]:
        """The first cells, which show what kind of column it is."""
        return list(islice(self, SAMPLED_ROWS))

    @cached
    def numbers(self) -> Numbers:
        """The nearest floats, with NaN for a cell that holds no number."""
        return np.concatenate([numbers_in(block) for block in self.blocks])

    @cached
    def is_numeric(self) -> bool:
        """Whether its first cell is a number, or most of those that are not empty are values."""
        if number_text(self.sample[0]):
            return True
        filled = list(filter(None, self.sample))
        return any(map(number_text, set(filled))) and 2 * sum(map(is_value, filled)) >= len(filled)

    @cached
    def has_fractions(self) -> bool:
        """Whether some cell has a comma or a point that cannot be separating thousands."""
        return self.find(rf"(?!{THOUSANDS} *\r)[^\r]*[.,][^\r]*") is not None

    @cached
    def holds_codons(self) -> bool:
        """Whether most of its cells are codons."""
        return 2 * sum(map(bool, map(codon_of, self.sample))) > len(self.sample)
