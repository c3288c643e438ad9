"""The bijections to other objects. Each is checked to be one to one and onto, and to carry its statistics."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import permutations, product
from operator import mul
from typing import Protocol, TypeVar

from asep import tableaux
from asep.tableaux import Polynomial, StaircaseTableau, TypeBTableau
from asep.verify.catalogue import Catalogue
from asep.verify.statements import Cases, Statement, with_only


class _Weighted(Protocol):
    @property
    def state(self) -> str: ...

    def weight(self) -> Polynomial: ...


W = TypeVar("W", bound=_Weighted)


def _bijection(
    symbols: str, forward: Callable[[StaircaseTableau], W], back: Callable[[W], StaircaseTableau], catalogue: Catalogue
) -> Cases:
    """Yield the cases of one bijection. Images are validated when made, so the right count shows that it is onto."""
    images = set()
    for t in with_only(symbols, catalogue):
        images.add(image := forward(t))
        yield t, (back(image), image.state, image.weight()), (t, t.state, catalogue.weight_of(t))
    counts = (math.factorial(n + 1) if symbols == "ab" else 4**n * math.factorial(n) for n in catalogue.sizes)
    yield "the number of images", len(images), sum(counts)


def _permutations(catalogue: Catalogue) -> Cases:
    reached = set()
    for t in with_only("ab", catalogue):
        images, q = tableaux.to_permutation(t), t.weight().degree("q")
        particles = (0, *(site for site, held in enumerate(t.state, 1) if held == "1"))
        yield t, (tableaux.from_permutation(images), tableaux.crossings(images)), (t, q)
        yield t, tableaux.weak_excedances(images), particles
        reached.add(images)
    yield "the number of permutations", len(reached), sum(math.factorial(n + 1) for n in catalogue.sizes)


def _transposition(catalogue: Catalogue) -> Cases:
    for t in with_only("ab", catalogue):
        yield t, tableaux.to_tree_like(t).transposed(), tableaux.to_tree_like(t.reflected("CP"))


def _symmetric_trees(catalogue: Catalogue) -> Cases:
    for n in catalogue.sizes:
        trees = set()
        for half in _halves(catalogue, n):
            trees.add(tree := tableaux.to_tree_like(half.unfold()))
            z, q = map(catalogue.weight_of(half).degree, "zq")
            yield half, (tree.transposed(), tree.diagonal_crossings(), tree.crossings()), (tree, z, 2 * q - z)
        yield f"the number of size {2 * n + 1}", len(trees), 2**n * math.factorial(n)


def _halves(catalogue: Catalogue, n: int) -> Iterator[TypeBTableau]:
    return (half for half in catalogue.tableaux(n, "CP") if set(half.letters().values()) <= set("ab"))


def _shifted(catalogue: Catalogue) -> Cases:
    for n in catalogue.sizes:
        images = set()
        for half in _halves(catalogue, n):
            images.add(image := tableaux.to_type_b_permutation_tableau(half))
            read = tableaux.from_type_b_permutation_tableau(image), image.state, image.weight()
            yield half, read, (half, half.state, catalogue.weight_of(half))
        yield f"the number of size {n}", len(images), 2**n * math.factorial(n)


def _signed(catalogue: Catalogue) -> Cases:
    for n in catalogue.sizes[1:]:
        reached = set()
        for half in _halves(catalogue, n):
            reached.add(images := tableaux.to_signed_permutation(half))
            z, q = map(catalogue.weight_of(half).degree, "zq")
            particles = tuple(site for site, held in enumerate(half.state, 1) if held == "1")
            yield half, (tableaux.from_signed_permutation(images), tableaux.weak_excedances(images)), (half, particles)
            yield half, (sum(image < 0 for image in images), tableaux.crossings(images)), (z, q - z)
        signs = list(product((1, -1), repeat=n))
        every = {tuple(map(mul, choice, images)) for images in permutations(range(1, n + 1)) for choice in signs}
        yield f"the signed permutations of size {n} on one side only", reached ^ every, set()


def _family(kind: Callable[[int], Iterable[_Weighted]], catalogue: Catalogue) -> Cases:
    for n in catalogue.sizes:
        members = set(family := kind(n + 1))
        count_and_weight = len(members), sum(member.weight() for member in members)
        yield family, count_and_weight, (math.factorial(n + 1), catalogue.total(n).subs(gamma=0, delta=0))


def correspondences() -> Iterator[Statement]:
    """Yield the statements on staircase tableaux."""
    claim = "bijection that carries state and weight"
    for start in 0, 1:
        coloured = partial(tableaux.to_coloured_permutation, start=start)
        cases = partial(_bijection, "abgd", coloured, tableaux.from_coloured_permutation)
        yield Statement("Coloured permutations", f"on {start}..n: {claim}", cases)
    yield Statement("Permutations", "the bijections carry state and q", _permutations)
    cases = partial(_bijection, "ab", tableaux.to_alternative, tableaux.from_alternative)
    yield Statement("Alternative tableaux", claim, cases)
    cases = partial(_bijection, "ab", tableaux.to_permutation_tableau, tableaux.from_permutation_tableau)
    yield Statement("Permutation tableaux", claim, cases)
    cases = partial(_bijection, "ab", tableaux.to_tree_like, tableaux.from_tree_like)
    yield Statement("Tree-like tableaux", claim, cases)
    yield Statement("Tree-like tableaux", "transposition is the CP reflection", _transposition)
    claim = "the family of size n has n! members, with the right total weight"
    yield Statement("Tree-like tableaux", claim, partial(_family, tableaux.TreeLikeTableaux))
    yield Statement("Permutation tableaux", claim, partial(_family, tableaux.PermutationTableaux))


def type_b_correspondences() -> Iterator[Statement]:
    """Yield the statements on type B tableaux."""
    yield Statement("Type B, CP", "in α and β, the symmetric tree-like tableaux, with q and z", _symmetric_trees)
    yield Statement("Type B, CP", "in α and β, the permutation tableaux of type B, with state and weight", _shifted)
    yield Statement("Type B, CP", "in α and β, the signed permutations, with state, q and z", _signed)
