"""All the tree-like tableaux of a size, and all the permutation tableaux, numbered as their staircase tableaux are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from asep._numerics.seeds import Seed
from asep._runtime.checks import at_most, whole_number
from asep._runtime.work import Progress
from asep.algebra import size_limits
from asep.algebra.polynomial import Polynomial
from asep.errors import InputError, shown
from asep.process.lattice_words import WordLike, read_word
from asep.tableaux.bijections.permutation_tableau import (
    PermutationTableau,
    from_permutation_tableau,
    to_permutation_tableau,
)
from asep.tableaux.bijections.tree_like import TreeLikeTableau, from_tree_like, to_tree_like
from asep.tableaux.families import StaircaseTableaux
from asep.tableaux.staircase import StaircaseTableau

T = TypeVar("T", TreeLikeTableau, PermutationTableau)


@dataclass(frozen=True, init=False, repr=False)
class ImageFamily(Generic[T]):
    """The images of the staircase tableaux in α and β that are one size smaller."""

    _staircases: StaircaseTableaux
    _ELEMENT: ClassVar[type]
    _TO: ClassVar[Callable[[StaircaseTableau], Any]]
    _FROM: ClassVar[Callable[[Any], StaircaseTableau]]

    def __init__(self, n: int | None = None, *, state: WordLike | None = None) -> None:
        word = None if state is None else read_word(state, wildcards=True)
        if isinstance(n, str) or (n is None and word is None):
            raise InputError(f"give n as a number, or a state by name, as in {type(self).__name__}(state='10*1')")
        size = len(word or "") + 1 if n is None else whole_number(n, "n", 1)
        at_most(size, size_limits.BIJECTION_SIZE + 1, "this family is limited to size")
        if word is not None and len(word) != size - 1:
            raise InputError(f"a tableau of size {size:,} has a state of {size - 1:,} letters, unlike {shown(word)}")
        object.__setattr__(self, "_staircases", StaircaseTableaux(size - 1, state=word, symbols="ab"))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.size}{'' if self.state is None else f', state={self.state!r}'})"

    def __contains__(self, tableau: object) -> bool:
        return isinstance(tableau, self._ELEMENT) and type(self)._FROM(tableau) in self._staircases

    def __iter__(self) -> Iterator[T]:
        """Yield the tableaux in the order of their ranks."""
        return map(self._image, self._staircases)

    @property
    def size(self) -> int:
        """The size of the members, which is one more than the number of sites."""
        return self._staircases.size + 1

    @property
    def state(self) -> str | None:
        """The state or pattern of the members, or None if they may have any."""
        return self._staircases.state

    def cardinality(self) -> int:
        """Return the number of members."""
        return self._staircases.cardinality()

    def rank(self, tableau: T) -> int:
        """Return the position of a tableau in the family, from 0."""
        if tableau not in self:
            raise InputError(f"{shown(tableau)} is not in {shown(self)}")
        return self._staircases.rank(type(self)._FROM(tableau))

    def unrank(self, rank: int) -> T:
        """Return the tableau at a position, from 0."""
        return self._image(self._staircases.unrank(rank))

    def random_element(self, *, rng: Seed = None) -> T:
        """Return a uniform member. `rng` is a seed or a NumPy generator."""
        return self._image(self._staircases.random_element(rng=rng))

    def polynomial(self, *, fugacity: bool = False, progress: Progress | None = None) -> Polynomial:
        """Return the sum of the members' weights. With `fugacity`, y marks each particle."""
        at_most(self.size, size_limits.POLYNOMIAL_SIZE[2 + bool(fugacity)] + 1, "this polynomial is limited to size")
        return self._staircases.polynomial(fugacity=fugacity, progress=progress)

    def _image(self, staircase: StaircaseTableau) -> T:
        image: T = type(self)._TO(staircase)
        return image


@dataclass(frozen=True, init=False, repr=False)
class TreeLikeTableaux(ImageFamily[TreeLikeTableau]):
    """The $n!$ tree-like tableaux of size n, which have n dots.

    Parameters
    ----------
    n
        The size. By default one more than the length of the state.
    state
        Keep only the tableaux of this state, which is their shape. In a pattern, ``*`` stands for any letter.

    Examples
    --------
    >>> TreeLikeTableaux(4).cardinality(), [t.to_text() for t in TreeLikeTableaux(state="10")]
    (24, ['11/10', '10/11', '11/01'])
    """

    _ELEMENT, _TO, _FROM = TreeLikeTableau, to_tree_like, from_tree_like


@dataclass(frozen=True, init=False, repr=False)
class PermutationTableaux(ImageFamily[PermutationTableau]):
    """The $n!$ permutation tableaux of size n, which have n rows and columns in all.

    Parameters
    ----------
    n
        The size. By default one more than the length of the state.
    state
        Keep only the tableaux of this state, which is their shape. In a pattern, ``*`` stands for any letter.

    Examples
    --------
    >>> PermutationTableaux(4).cardinality(), [t.to_text() for t in PermutationTableaux(state="10")]
    (24, ['1/1', '0/1', '1/0'])
    """

    _ELEMENT, _TO, _FROM = PermutationTableau, to_permutation_tableau, from_permutation_tableau
