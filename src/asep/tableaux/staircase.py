"""Staircase tableaux (Definition 4) and those of type B (Definition 10).

Row i is counted from the bottom and has the cells (i, 1)..(i, i). The diagonal, read from the top, is the state.

>>> t = StaircaseTableau.from_text("b.a/.g/d")
>>> t.state, t.weight()
('101', alpha*beta*gamma*delta*q*u)
>>> t.insert(("alpha", "beta", 2))
StaircaseTableau.from_text('b..a/.ga/.b/d')
"""

from collections.abc import Iterable, Mapping
from typing import Self

from asep.errors import InputError, shown
from asep.process.lattice_words import read_symmetry
from asep.tableaux.drawing import Picture
from asep.tableaux.inversion_table import Entry, InversionTable, steps_of, table_of
from asep.tableaux.layout import Cell
from asep.tableaux.steps import MIRRORS, TO_GREEK, StepLike, read_history, read_step
from asep.tableaux.tableau import Tableau

TableLike = InversionTable | str | Iterable[Entry]


class _OneSpecies(Tableau):
    __slots__ = ()

    def insert(self, step: StepLike) -> Self:
        """Return the tableau after an insertion: a letter such as ``"delta"``, or ``("alpha", "beta", i)``.

        Examples
        --------
        >>> StaircaseTableau.from_text("b.a/.g/d").insert("delta")
        StaircaseTableau.from_text('...d/b.a/.g/d')
        """
        return self._inserted(read_step(step, self.size, self._symmetry))

    def uninsert(self) -> tuple[Self, StepLike]:
        """Return the tableau and the insertion that give this one.

        Examples
        --------
        >>> StaircaseTableau.from_text("b.a/.g/d").uninsert()
        (StaircaseTableau.from_text('bg/d'), 'alpha')
        """
        smaller, step = self._uninserted()
        return smaller, step.public()

    def insertion_picture(self, step: StepLike, *, filling: bool = False) -> Picture:
        """Return a picture of this tableau before and after an insertion, with the special cells shaded."""
        return self._insertion_picture(read_step(step, self.size, self._symmetry), filling)

    def inversion_table(self) -> InversionTable:
        """Return the insertions that build this tableau, as a coloured inversion table."""
        return table_of(self._history(), self._symmetry)

    @classmethod
    def _from_table(cls, table: TableLike, symmetry: str | None) -> Self:
        if not isinstance(table, InversionTable):
            table = InversionTable(table, symmetry=symmetry)
        if table.symmetry != symmetry:
            raise InputError(f"this table has symmetry {table.symmetry!r}, but the tableau is to have {symmetry!r}")
        return cls._grown(steps_of(table), symmetry)


class StaircaseTableau(_OneSpecies):
    """A staircase tableau.

    Row i is counted from the bottom, and has the cells (i, 1)..(i, i). Every diagonal cell (i, i) holds α, β, γ or δ,
    and any other may. Cells left of a β or δ, and above an α or γ, are empty. ``t[i, j]`` is a cell's letter, or None.

    Parameters
    ----------
    letters
        The letter of each cell (row, column) that holds one. `from_text` is usually handier.

    Examples
    --------
    >>> t = StaircaseTableau({(1, 1): "delta", (2, 1): "beta", (2, 2): "gamma"})
    >>> t, t.state, t[2, 1]
    (StaircaseTableau.from_text('bg/d'), '01', 'b')
    """

    __slots__ = ()

    def __init__(self, letters: Mapping[Cell, str]) -> None:
        self._fill(letters, None)

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read the rows from the top, joined by ``/`` or newlines, with a dot for an empty cell."""
        return cls._read(text, None)

    @classmethod
    def from_history(cls, history: Iterable[StepLike]) -> Self:
        """Build the tableau from nothing by these insertions, in order."""
        return cls._grown(read_history(history, None), None)

    @classmethod
    def from_inversion_table(cls, table: TableLike) -> Self:
        """Build the tableau of a coloured inversion table, or of its text."""
        return cls._from_table(table, None)

    def reflected(self, symmetry: str = "P") -> Self:
        """Return the mirror image in the main diagonal. "P" is the paper's ψ: α ↔ δ, β ↔ γ. "CP" has α ↔ β, γ ↔ δ."""
        return type(self)(_mirrored(self._letters(), self.size, _type_b_symmetry(symmetry)))

    def fold(self, symmetry: str = "P") -> "TypeBTableau":
        """Return the lower half of a tableau that is its own reflection."""
        if self.size % 2:
            raise InputError(f"only a tableau of even size folds, and this one has size {self.size}")
        letters, end = self._letters(), self.size + 1
        image = _mirrored(letters, self.size, _type_b_symmetry(symmetry))
        for (i, j), letter in letters.items():
            if image.get((i, j)) != letter:
                needed = letter.translate(MIRRORS[_type_b_symmetry(symmetry)]).translate(TO_GREEK)
                raise InputError(
                    f"cell {i, j} breaks the symmetry: its mirror cell {end - j, end - i} must hold {needed}"
                )
        half = {(i if 2 * i < end else i - end, j): letter for (i, j), letter in letters.items() if i + j < end}
        return TypeBTableau(half, symmetry=symmetry)


class TypeBTableau(_OneSpecies):
    """The lower half of a staircase tableau of size 2n that is its own reflection.

    Its rows are, from the top, −1..−n and then n..1, and row ±i has i cells. In its weight z marks each q on the
    main diagonal, which is made of the cells (−i, i).

    Parameters
    ----------
    letters
        The letter of each cell (row, column) that holds one.
    symmetry : {"P", "CP"}
        The reflection that leaves the whole tableau as it is.

    Examples
    --------
    >>> TypeBTableau.from_history(["alpha", ("beta", "delta", 1)])
    TypeBTableau.from_text('./a./.b/d', symmetry='P')
    """

    __slots__ = ()
    _CELLS = "the rows are ±1..±n, and row ±i has the cells (±i, 1)..(±i, i)"

    def __init__(self, letters: Mapping[Cell, str], *, symmetry: str = "P") -> None:
        self._fill(letters, _type_b_symmetry(symmetry))

    @classmethod
    def from_text(cls, text: str, *, symmetry: str = "P") -> Self:
        """Read the rows −1..−n and then n..1, joined by ``/`` or newlines, with a dot for an empty cell."""
        return cls._read(text, _type_b_symmetry(symmetry))

    @classmethod
    def from_history(cls, history: Iterable[StepLike], *, symmetry: str = "P") -> Self:
        """Build the tableau from nothing by these insertions, in order."""
        return cls._grown(read_history(history, _type_b_symmetry(symmetry)), _type_b_symmetry(symmetry))

    @classmethod
    def from_inversion_table(cls, table: TableLike, *, symmetry: str | None = None) -> Self:
        """Build the tableau of a table. The symmetry is by default the table's own, and "P" for text or pairs."""
        of_table = table.symmetry if isinstance(table, InversionTable) else None
        return cls._from_table(table, _type_b_symmetry(symmetry or of_table or "P"))

    @property
    def symmetry(self) -> str:
        """The reflection that fixes the whole tableau: "P" or "CP"."""
        return str(self._symmetry)

    def unfold(self) -> StaircaseTableau:
        """Return the whole tableau, of size 2n."""
        half = {(i % (2 * self.size + 1), j): letter for (i, j), letter in self._letters().items()}
        return StaircaseTableau(half | _mirrored(half, 2 * self.size, self.symmetry))


def _type_b_symmetry(symmetry: object) -> str:
    return str(read_symmetry(symmetry))


def _mirrored(letters: Mapping[Cell, str], n: int, symmetry: str) -> dict[Cell, str]:
    return {(n + 1 - j, n + 1 - i): letter.translate(MIRRORS[symmetry]) for (i, j), letter in letters.items()}


def require_staircase(tableau: object) -> StaircaseTableau:
    """Return the argument of a bijection, or raise InputError if it is no StaircaseTableau."""
    if isinstance(tableau, TypeBTableau):
        raise InputError("this is a type B tableau, which is half of a staircase tableau; pass its unfold()")
    if not isinstance(tableau, StaircaseTableau):
        raise InputError(f"this bijection is for staircase tableaux, not for {shown(tableau)}")
    return tableau
