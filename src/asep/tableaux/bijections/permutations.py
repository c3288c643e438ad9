"""Tableaux with only α and β as permutations, by the zigzag paths of Steingrímsson and Williams."""

from collections.abc import Iterable, Mapping, Set

import numpy as np

from asep._runtime.checks import at_most, whole_number
from asep.algebra import size_limits
from asep.errors import InputError, shown
from asep.tableaux.bijections.alternative import LEFT, UP, AlternativeTableau, from_alternative, to_alternative
from asep.tableaux.bijections.ferrers import lines_of
from asep.tableaux.staircase import StaircaseTableau


def to_permutation(tableau: StaircaseTableau, *, start: int = 0) -> tuple[int, ...]:
    """Return the permutation of a tableau of size n with only α and β, after Steingrímsson and Williams.

    Particles become the weak excedances other than the first, and the power of q the number of crossings.

    Parameters
    ----------
    tableau
        A staircase tableau.
    start : {0, 1}
        Whether it permutes 0..n or 1..n+1.

    Examples
    --------
    >>> t = StaircaseTableau.from_text("..a/.b/b")
    >>> to_permutation(t), to_permutation(t, start=1)
    ((2, 3, 0, 1), (3, 4, 1, 2))
    """
    start = read_start(start)
    alternative = to_alternative(tableau)
    (rows, columns), (lefts, ups) = lines_of(alternative.state), alternative._pointers()
    images = [0] * (tableau.size + 1)
    eastward = {i: i for i in (0, *rows)}  # Where the path that now runs along each row came in.
    for j in columns:
        southward, top = j, ups.get(j, 0)
        for i in eastward:
            if i == top or top < i < j < lefts.get(i, j + 1):
                eastward[i], southward = southward, eastward[i]
        images[southward] = j
    for i, source in eastward.items():
        images[source] = i
    return tuple(image + start for image in images)


def from_permutation(permutation: Iterable[int]) -> StaircaseTableau:
    """Return the tableau of size n that `to_permutation` takes to a permutation of 0..n, or of 1..n+1.

    Examples
    --------
    >>> from_permutation([3, 4, 1, 2])
    StaircaseTableau.from_text('..a/.b/b')
    """
    images, _ = _read_permutation(permutation)
    state = "".join("1" if image >= site else "0" for site, image in enumerate(images))[1:]
    rows, columns = lines_of(state)
    eastward = {i: images[i] for i in (0, *rows)}  # Where the path that now runs along each row must come out.
    lefts, arrows = {}, {}
    for j in columns:
        southward, turned = images[j], False
        for i in eastward:
            if i > j:
                break
            # Two paths cross at most once, so they go straight exactly when their ends are the other way round.
            if eastward[i] > southward:
                eastward[i], southward = southward, eastward[i]
                if i and not turned:
                    arrows[i, j] = UP
                turned = True
            elif turned:
                lefts[i] = j
    return from_alternative(AlternativeTableau(state, arrows | dict.fromkeys(lefts.items(), LEFT)))


def weak_excedances(permutation: Iterable[int]) -> tuple[int, ...]:
    """Return the i with π(i) ≥ i, counted from 0 or from 1 as the permutation is. It may be signed.

    Examples
    --------
    >>> weak_excedances([2, 3, 0, 1]), weak_excedances([3, 4, 1, 2])
    ((0, 1), (1, 2))
    """
    images, start = _read_permutation(permutation, may_be_signed=True)
    return tuple(i + start for i, image in enumerate(images) if image >= i)


def crossings(permutation: Iterable[int]) -> int:
    """Count the pairs with i < j ≤ π(i) < π(j) or π(i) < π(j) < i < j, after Corteel.

    In a signed permutation of 1..n the pairs with j ≤ −π(i) < π(j) count too, after Corteel, Josuat-Vergès and Kim.

    Examples
    --------
    >>> crossings([2, 3, 0, 1]), crossings([3, 4, 1, 2])
    (2, 2)
    """
    images = np.array(_read_permutation(permutation, may_be_signed=True)[0])
    total = 0
    for i, image in enumerate(images):
        later = images[i + 1 :]
        crossing = later[: image - i] > image if image >= i else (later > image) & (later < i)
        total += int(crossing.sum())
        if image < 0:  # Here −1 stands for 0, so −π(i) is −image − 2.
            total += int((images[: -image - 1] > -image - 2).sum())
    return total


def read_start(start: object) -> int:
    """Check and return the argument `start`, the least entry of a permutation: 0 or 1."""
    if (first := whole_number(start, "start")) > 1:
        raise InputError(f"a permutation starts from 0 or from 1, not from {shown(start)}")
    return first


def start_of(images: list[int]) -> int:
    """Return 0 for a permutation of 0..n and 1 for one of 1..n. Raise InputError for any other list."""
    start, present = int(0 not in images), set(images)
    if missing := [k for k in range(start, start + len(images)) if k not in present]:
        raise InputError(
            f"a permutation holds each of 0, 1, …, n once, or of 1, …, n, but {shown(images)} lacks {missing[0]}"
        )
    return start


def read_signed(permutation: Iterable[int]) -> list[int]:
    """Check the images of 1..n under a signed permutation, and return them as a list."""
    images = list(map(_signed_entry, _ordered(permutation)))
    if missing := set(range(1, len(images) + 1)) - set(map(abs, images)):
        raise InputError(
            f"a signed permutation holds each of 1, …, n once, with either sign, but {shown(images)} lacks "
            f"±{min(missing)}"
        )
    return images


def _read_permutation(permutation: Iterable[int], *, may_be_signed: bool = False) -> tuple[list[int], int]:
    """Check a permutation. Return its images less its start, which is 0 or 1, and that start."""
    if not (items := _ordered(permutation)):
        raise InputError(f"a permutation is the list of its images, at least one, not {shown(permutation)}")
    if may_be_signed and any(_signed_entry(item) < 0 for item in items):
        return [image - 1 for image in read_signed(items)], 1
    images = [whole_number(item, "an entry of a permutation") for item in items]
    start = start_of(images)
    return [image - start for image in images], start


def _ordered(permutation: Iterable[int]) -> list[int]:
    # A mapping would give its keys, and a set an order of its own.
    if not isinstance(permutation, Iterable) or isinstance(permutation, Mapping | Set):
        raise InputError(f"a permutation is the list of its images, at least one, not {shown(permutation)}")
    items = list(permutation)
    at_most(len(items) - 1, size_limits.BIJECTION_SIZE, "a permutation is limited to n =")
    return items


def _signed_entry(item: object) -> int:
    try:
        return whole_number(item, "", -(2**63))
    except InputError:
        raise InputError(f"an entry of a permutation must be a whole number, not {shown(item)}") from None
