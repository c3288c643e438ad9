"""Staircase tableaux in other forms. Each module holds one object, with the bijection to it beside its inverse.

Coloured permutations stand for all staircase tableaux. Alternative, tree-like and permutation tableaux, and plain
permutations, stand for those with only α and β.

>>> from asep.tableaux import StaircaseTableau
>>> t = StaircaseTableau.from_text("..a/.b/b")
>>> to_tree_like(t), to_permutation_tableau(t), to_permutation(t)
(TreeLikeTableau('111/100'), PermutationTableau('11/11'), (2, 3, 0, 1))
"""

from asep.tableaux.bijections.alternative import AlternativeTableau, from_alternative, to_alternative
from asep.tableaux.bijections.coloured import ColouredPermutation, from_coloured_permutation, to_coloured_permutation
from asep.tableaux.bijections.permutation_tableau import (
    PermutationTableau,
    from_permutation_tableau,
    to_permutation_tableau,
)
from asep.tableaux.bijections.permutations import crossings, from_permutation, to_permutation, weak_excedances
from asep.tableaux.bijections.tree_like import TreeLikeTableau, from_tree_like, to_tree_like

__all__ = [
    "AlternativeTableau",
    "ColouredPermutation",
    "PermutationTableau",
    "TreeLikeTableau",
    "crossings",
    "from_alternative",
    "from_coloured_permutation",
    "from_permutation",
    "from_permutation_tableau",
    "from_tree_like",
    "to_alternative",
    "to_coloured_permutation",
    "to_permutation",
    "to_permutation_tableau",
    "to_tree_like",
    "weak_excedances",
]
