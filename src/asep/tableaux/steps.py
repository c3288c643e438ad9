"""Letters and insertion steps: as users write them, and as the package holds them."""

import operator
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from asep._runtime.checks import whole_number
from asep.errors import InputError, shown
from asep.process.lattice_words import read_symmetry

LETTERS = "abgd"
OPEN = "ag"
"""The letters that leave their row open to the left, and close their column above."""
CLOSED = "bd"
SECOND_CLASS = "2"
NAMES = dict(zip(LETTERS, ("alpha", "beta", "gamma", "delta"), strict=True))
TO_GREEK = str.maketrans(LETTERS, "αβγδ")
TO_LATIN = str.maketrans("αβγδ", LETTERS)
TO_STATE = str.maketrans(LETTERS, "1001")
MIRRORS = {"P": str.maketrans(LETTERS, "dgba"), "CP": str.maketrans(LETTERS, "badg")}

_SPELLINGS = {spelling: x for x, name in NAMES.items() for spelling in (x, name, x.translate(TO_GREEK))}

StepLike = str | tuple[str, str, int]
"""An insertion as users give and get it: a letter such as ``"delta"``, or ``("alpha", "beta", 2)``."""


class Step(NamedTuple):
    """The insertion (x, y, i). The insertion of a single letter has y = "" and i = 0."""

    x: str
    y: str = ""
    i: int = 0
    lights_before: int = 0

    def public(self) -> StepLike:
        """Return the insertion as users write it."""
        return (NAMES[self.x], NAMES[self.y], self.i) if self.y else NAMES[self.x]


def letter_of(spelling: object) -> str | None:
    """Return the letter a, b, g or d for a Latin or Greek letter or its name, and None for anything else."""
    return _SPELLINGS.get(spelling.strip().lower()) if isinstance(spelling, str) else None


def read_symbols(symbols: object) -> str:
    """Return a set of letters in the order abgd, from text such as "ab" or "alpha, beta", or from a collection."""
    items: list[object] = list(symbols) if isinstance(symbols, Iterable) else [symbols]
    if isinstance(symbols, str):
        items = [x for word in symbols.replace(",", " ").split() for x in ([word] if letter_of(word) else word)]
    if None in (letters := {letter_of(item) for item in items}):
        raise InputError(f"symbols must be letters among a, b, g, d (or α, β, γ, δ), not {shown(symbols)}")
    return "".join(letter for letter in LETTERS if letter in letters)


def first_letters(symmetry: str | None) -> str:
    """Return the letters that x may be in an insertion (x, y, i)."""
    return LETTERS if symmetry else OPEN


def read_step(step: Any, n: int, symmetry: str | None) -> Step:
    """Check an insertion into a tableau of size n."""
    if letter := letter_of(step):
        return Step(letter)
    if isinstance(step, tuple | list) and len(step) == 3 and hasattr(step[2], "__index__"):
        x, y, i = letter_of(step[0]), letter_of(step[1]), operator.index(step[2])
        if x and y and x in first_letters(symmetry) and y in CLOSED and 1 <= i <= n and step[2] is not True:
            return Step(x, y, i)
    xs = "any letter" if symmetry else "alpha or gamma"
    triples = f", or (x, y, i) with x {xs}, y beta or delta, and i from 1 to {n}" if n else ""
    raise InputError(
        f"{shown(step)} is not an insertion into a tableau of size {n}; give alpha, beta, gamma or delta{triples}"
    )


def read_history(history: Iterable[StepLike], symmetry: str | None, start: int = 0) -> list[Step]:
    """Check insertions that follow each other, from a tableau of size `start`."""
    if isinstance(history, str) or not isinstance(history, Iterable):
        raise InputError(f"a history is a sequence of insertions, not {shown(history)}")
    return [read_step(step, n, symmetry) for n, step in enumerate(history, start)]


def insertion_steps(n: int, *, symmetry: str | None = None) -> Iterator[StepLike]:
    """Yield the 4(n+1) insertions into a tableau of size n, or with a symmetry the 4(2n+1) of type B.

    Examples
    --------
    >>> list(insertion_steps(1))[3:6]
    ['delta', ('alpha', 'beta', 1), ('alpha', 'delta', 1)]
    """
    steps = StepChoices(LETTERS, read_symmetry(symmetry, optional=True))
    return (steps.at(index).public() for index in range(steps.count(whole_number(n, "n"))))


class StepChoices:
    """A numbering of the insertions that use only some letters: single letters first, then triples by i."""

    def __init__(self, symbols: str, symmetry: str | None) -> None:
        self.singles = symbols
        self.pairs = [(x, y) for x in symbols if x in first_letters(symmetry) for y in symbols if y in CLOSED]

    def count(self, n: int) -> int:
        """Return the number of insertions into a tableau of size n."""
        return len(self.singles) + n * len(self.pairs)

    def at(self, index: int, lights_before: int = 0) -> Step:
        """Return the insertion with this number."""
        if index < len(self.singles):
            return Step(self.singles[index], "", 0, lights_before)
        row, pair = divmod(index - len(self.singles), len(self.pairs))
        return Step(*self.pairs[pair], row + 1, lights_before)

    def index(self, step: Step) -> int:
        """Return the number of an insertion."""
        return self.count(step.i - 1) + self.pairs.index((step.x, step.y)) if step.y else self.singles.index(step.x)
