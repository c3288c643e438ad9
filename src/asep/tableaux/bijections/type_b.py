"""The CP-symmetric tableaux in α and β as permutation tableaux of type B, and as signed permutations.

The tableaux are Lam and Williams', drawn as Corteel and Kim draw them. Without its rows that end in a diagonal 0, and
with the other added rows filled up with 0s, such a tableau is an ordinary one. That gives its permutation.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial, monomial
from asep.algebra.size_limits import REPR_SIZE
from asep.errors import InputError, shown
from asep.tableaux.bijections import ferrers
from asep.tableaux.bijections.alternative import UP
from asep.tableaux.bijections.permutation_tableau import (
    PermutationTableau,
    ZerosAndOnes,
    from_permutation_tableau,
    to_permutation_tableau,
)
from asep.tableaux.bijections.permutations import from_permutation, read_signed, to_permutation
from asep.tableaux.layout import Cell
from asep.tableaux.staircase import TypeBTableau

_KIND = "a permutation tableau of type B"


@dataclass(frozen=True, init=False, repr=False)
class TypeBPermutationTableau(ZerosAndOnes):
    """A permutation tableau of type B: 0s and 1s in a shifted Ferrers diagram. There are $2^n n!$ of size n.

    A diagram with k columns gains k rows on top, of 1, 2, …, k cells, whose last cells are the *diagonal*. Every
    column holds a 1, no 0 has both a 1 above it and a 1 to its left, and a 0 on the diagonal has no 1 to its left.

    Rows and columns are named by their sites, and the added row that ends in column j is −j. ``t[i, j]`` is the 0 or 1
    there. It stands for a CP-symmetric `TypeBTableau` of the same size with only α and β.

    Parameters
    ----------
    rows
        The rows from the top, the added ones too: lists, or text joined by ``/``, in which ``-`` is an empty row.

    Examples
    --------
    >>> t = TypeBPermutationTableau("1/00/11/0")
    >>> t.size, t.state, t.diagonal_ones(), t.superfluous_ones(), t.weight()
    (4, '1010', 1, 1, alpha^3*beta^3*q^2*u^12*z)
    """

    def __init__(self, rows: ferrers.RowsLike) -> None:
        texts = ferrers.read_texts(rows, _KIND, {}, "0 or 1")
        _check_size(len(texts))
        width = max(map(len, texts), default=0)
        if list(map(len, texts[:width])) != list(range(1, width + 1)):
            raise InputError(
                f"{_KIND} begins with rows that grow by one cell at a time, from 1 to the longest, {width}"
            )
        ferrers.require_shrinking(texts, max(width, 1))
        for position, row in enumerate(texts[:width], 1):
            if row.endswith("0") and "1" in row:
                raise InputError(f"row {position} from the top has a 0 on the diagonal, so it can hold no 1")
        self._set_rows(texts)

    def __repr__(self) -> str:
        if self.size > REPR_SIZE:
            return f"<TypeBPermutationTableau of size {self.size:,}>"
        return f"TypeBPermutationTableau({self.to_text()!r})"

    @property
    def size(self) -> int:
        """The number of rows, the added ones included."""
        return len(self._rows)

    @property
    def state(self) -> str:
        """The south-east border below the diagonal, from its upper end, with 1 for a vertical edge."""
        return ferrers.border_of(["0" * self._width, *self._rows[self._width :]])[1:]

    def diagonal_ones(self) -> int:
        """Count the 1s on the diagonal. This is the power of z. Each is also a q, as the superfluous 1s are."""
        return len(self._negative_sites())

    def weight(self) -> Polynomial:
        """Return the weight of the type B staircase tableau."""
        n, z, letters = self.size, self.diagonal_ones(), list(self._letters().values())
        q = self.superfluous_ones() + z
        return monomial([letters.count("a"), letters.count("b"), 0, 0, q, n * (n + 1) - len(letters) - q, 0, z])

    def _negative_sites(self) -> list[int]:
        """Return the columns with a 1 on the diagonal, from the left."""
        return [j for j, row in zip(self._lines()[1], self._rows, strict=False) if row.endswith("1")]

    def _letters(self) -> dict[Cell, str]:
        """Return the staircase tableau's letters, by pairs of sites. A ← in a row of 0s belongs to the other half."""
        negative = set(self._negative_sites())
        arrows = (((i, j), arrow) for (i, j), arrow in self._arrows().items() if i > 0 or (-i != j and -i in negative))
        diagonal = {(site, site): "a" if held == "1" else "b" for site, held in enumerate(self.state, 1)}
        return diagonal | {cell: "a" if arrow == UP else "b" for cell, arrow in arrows}

    def _sites(self) -> int:
        return self.size

    def _lines(self) -> tuple[list[int], list[int]]:
        rows, columns = ferrers.lines_of(self.state)
        return [*(-j for j in columns), *rows], columns

    def _q_cells(self) -> Iterator[Cell]:
        yield from super()._q_cells()
        yield from ((-j, j) for j in self._negative_sites())


def to_type_b_permutation_tableau(tableau: TypeBTableau) -> TypeBPermutationTableau:
    """Return the permutation tableau of type B of a CP-symmetric tableau with only α and β.

    It is the part of the unfolded tableau's permutation tableau that lies on and below the axis of symmetry.

    Examples
    --------
    >>> to_type_b_permutation_tableau(TypeBTableau.from_text("./../.a/b", symmetry="CP"))
    TypeBPermutationTableau('1/1')
    """
    is_cp = isinstance(tableau, TypeBTableau) and tableau.symmetry == "CP"
    if not is_cp or set(tableau.letters().values()) - set("ab"):
        raise InputError(
            f"this bijection is for type B tableaux with the symmetry CP and only α and β, not {shown(tableau)}"
        )
    _check_size(tableau.size)
    rows = to_permutation_tableau(tableau.unfold())._rows[1:]
    return TypeBPermutationTableau(row[:length] for length, row in enumerate(rows, 1))


def from_type_b_permutation_tableau(tableau: TypeBPermutationTableau) -> TypeBTableau:
    """Return the type B tableau that `to_type_b_permutation_tableau` takes to this one."""
    if not isinstance(tableau, TypeBPermutationTableau):
        raise InputError(f"{shown(tableau)} is not a TypeBPermutationTableau")
    end = tableau.size + 1
    letters = {((end if i > 0 else -end) - i, end - j): x for (i, j), x in tableau._letters().items()}
    return TypeBTableau(letters, symmetry="CP")


def to_signed_permutation(tableau: TypeBTableau) -> tuple[int, ...]:
    """Return the images of 1..n under the signed permutation of a CP-symmetric tableau with only α and β.

    The particles become the `weak_excedances`. The power of z is the number of negative images, and that of q is this
    number plus the `crossings`. The map follows zigzag paths through the permutation tableau of type B.

    Examples
    --------
    >>> t = TypeBTableau.from_text("./../.a/b", symmetry="CP")
    >>> to_signed_permutation(t), t.state, t.weight()
    ((2, -1), '10', alpha*beta*q^2*u^2*z)
    """
    shifted = to_type_b_permutation_tableau(tableau)
    if not shifted.size:
        return ()
    width, negative = shifted._width, shifted._negative_sites()
    added = [row.ljust(width, "0") for row in shifted._rows[:width] if row.endswith("1")]
    plain = to_permutation(from_permutation_tableau(PermutationTableau([*added, *shifted._rows[width:]])), start=1)
    images = [image - len(added) for image in plain[len(added) :]]
    for site, image in zip(negative, plain, strict=False):
        images[site - 1] = len(added) - image
    return tuple(images)


def from_signed_permutation(permutation: Iterable[int]) -> TypeBTableau:
    """Return the type B tableau that `to_signed_permutation` takes to these images of 1..n.

    Examples
    --------
    >>> from_signed_permutation([2, -1])
    TypeBTableau.from_text('./../.a/b', symmetry='CP')
    """
    if not (images := read_signed(permutation)):
        return TypeBTableau({}, symmetry="CP")
    _check_size(len(images))
    negative = [site for site in range(len(images), 0, -1) if images[site - 1] < 0]
    count, places = len(negative), {site: place for place, site in enumerate(negative)}
    plain = [count - images[site - 1] for site in negative]
    plain += [count + image if image > 0 else places[site] + 1 for site, image in enumerate(images, 1)]
    rows = to_permutation_tableau(from_permutation(plain))._rows
    columns = [site for site in range(len(images), 0, -1) if images[site - 1] < site]
    added = [rows[places[j]][:length] if j in places else "0" * length for length, j in enumerate(columns, 1)]
    return from_type_b_permutation_tableau(TypeBPermutationTableau([*added, *rows[count:]]))


def _check_size(size: int) -> None:
    at_most(size, size_limits.BIJECTION_SIZE // 2, "the bijections of type B are limited to size")
