"""Coloured inversion tables, and what can be read from them without building the tableau."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial, monomial
from asep.algebra.size_limits import REPR_ENTRIES
from asep.errors import InputError, shown
from asep.process.lattice_words import read_symmetry
from asep.tableaux.effect import follow
from asep.tableaux.steps import CLOSED, LETTERS, TO_GREEK, TO_LATIN, TO_STATE, Step, StepLike, first_letters

Entry = tuple[int, str]


@dataclass(frozen=True, init=False, repr=False)
class InversionTable:
    """A tableau's insertions, as numbers with colours.

    Entry k is 0 coloured α or γ, k coloured β or δ, or for the insertion (x, y, j) the number j coloured xy.
    In type B every single letter shifts all the rows, as α and γ do, and so has the number 0.

    Parameters
    ----------
    entries
        Pairs such as ``(1, "ab")``, or text such as ``"0a 2b 1ab"``.
    symmetry : {None, "P", "CP"}
        For the table of a type B tableau.

    Examples
    --------
    >>> table = InversionTable("1d 0g 1ab")
    >>> table.diagonal, table.state, table.weight()
    ('agb', '100', alpha*beta*gamma*delta*q*u)
    """

    entries: tuple[Entry, ...]
    """The pairs (number, colour), for k = 1..n."""
    symmetry: str | None
    """None, or "P" or "CP" for type B."""

    def __init__(self, entries: str | Iterable[Entry], *, symmetry: str | None = None) -> None:
        symmetry = read_symmetry(symmetry, optional=True)
        if not isinstance(entries, Iterable):
            raise InputError(
                f"an inversion table is text such as '0a 2b 1ab', or a list of pairs, not {shown(entries)}"
            )
        items = list(split_entries(entries) if isinstance(entries, str) else entries)
        at_most(len(items), size_limits.TABLEAU_SIZE, "an inversion table is limited to size")
        object.__setattr__(self, "entries", tuple(_checked_entry(item, k, symmetry) for k, item in enumerate(items, 1)))
        object.__setattr__(self, "symmetry", symmetry)

    def __repr__(self) -> str:
        if self.size > REPR_ENTRIES:
            return f"<InversionTable of size {self.size:,}>"
        return f"InversionTable({self.to_text()!r}{f', symmetry={self.symmetry!r}' if self.symmetry else ''})"

    def to_text(self) -> str:
        """Return the entries as the text that the constructor reads."""
        return " ".join(f"{value}{colour}" for value, colour in self.entries)

    @property
    def size(self) -> int:
        """The number of entries, which is the size of the tableau."""
        return len(self.entries)

    @property
    def diagonal(self) -> str:
        """The diagonal from the top. Row j ends in the y of the last entry j_xy, or else in its own letter."""
        letters = [colour[0] for _, colour in self.entries]
        for _, y, i, _ in steps_of(self):
            if y:
                letters[i - 1] = y
        return "".join(reversed(letters))

    @property
    def state(self) -> str:
        """The tableau's state: its diagonal with 1 for α and δ, and 0 for β and γ."""
        return self.diagonal.translate(TO_STATE)

    def history(self) -> tuple[StepLike, ...]:
        """Return the insertions that the entries stand for."""
        return tuple(step.public() for step in steps_of(self))

    def weight(self) -> Polynomial:
        """Return the tableau's whole weight, q and u included."""
        return monomial(follow("", steps_of(self), self.symmetry)[1])

    def q_without_gamma_delta(self) -> int:
        """Return the power of q for γ = δ = 0: for each entry, the number of distinct larger values before it."""
        seen: list[int] = []
        total = 0
        for value in self._values("ab"):
            place = bisect_right(seen, value)
            total += len(seen) - place
            if seen[place - 1 : place] != [value]:
                seen.insert(place, value)
        return total

    def q_without_alpha_delta(self) -> int:
        """Return the power of q for α = δ = 0: the sum of max(k − 1 − i_k, 0)."""
        return sum(max(k - 1 - value, 0) for k, value in enumerate(self._values("bg"), 1))

    def _values(self, symbols: str) -> list[int]:
        if self.symmetry or any(set(colour) - set(symbols) for _, colour in self.entries):
            only = " and ".join(symbols.translate(TO_GREEK))
            raise InputError(f"this statistic is for type A tables in {only} alone; weight() serves every table")
        return [value for value, _ in self.entries]


def table_of(history: Iterable[Step], symmetry: str | None) -> InversionTable:
    """Return the inversion table of a history."""
    entries = ((i if y else _single_value(x, k, symmetry), x + y) for k, (x, y, i, _) in enumerate(history, 1))
    return InversionTable(entries, symmetry=symmetry)


def steps_of(table: InversionTable) -> list[Step]:
    """Return the history that an inversion table stands for."""
    return [Step(colour[0], colour[1], value) if colour[1:] else Step(colour) for value, colour in table.entries]


def _single_value(letter: str, k: int, symmetry: str | None) -> int:
    return k if letter in CLOSED and not symmetry else 0


def split_entries(text: str) -> Iterator[Entry | str]:
    """Yield the numbers in a text, each with the letters after it. What is no such entry is yielded as text."""
    words = re.sub(r"#.*|[\ufeff_{}()\[\],;]", lambda match: "" if match[0] == "_" else " ", text)
    for word in re.findall(r"\d+\D*|[^\d\s]+", words):
        match = re.fullmatch(r"(\d{1,9})(\D*)", "".join(word.split()))
        yield (int(match[1]), match[2]) if match else word.strip()


def _checked_entry(entry: Any, k: int, symmetry: str | None) -> Entry:
    if isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[1], str):
        value, colour = entry[0], entry[1].lower().translate(TO_LATIN)
        if hasattr(value, "__index__") and not isinstance(value, bool):
            single = len(colour) == 1 and colour in LETTERS and value == _single_value(colour, k, symmetry)
            pair = len(colour) == 2 and colour[0] in first_letters(symmetry) and colour[1] in CLOSED and 0 < value < k
            if single or pair:
                return int(value), colour
    singles = ", ".join(f"{_single_value(letter, k, symmetry)}{letter}" for letter in LETTERS)
    colours = ", ".join(x + y for x in first_letters(symmetry) for y in CLOSED)
    pairs = f", or a number from 1 to {k - 1} with one of the colours {colours}" if k > 1 else ""
    raise InputError(f"entry {k} of the inversion table is {shown(entry)}; it may be {singles}{pairs}")
