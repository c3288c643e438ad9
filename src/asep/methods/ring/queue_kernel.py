"""Exact words of many species on a ring, by the multiline queues of Martin (2020).

From the highest label down, fresh sites are marked, and each particle placed so far moves to a free mark: its own, or
else the k-th on its left, with a chance in proportion to q^k. The marks left over get the next label.
"""

import math

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import uniform_at
from asep._runtime.jit import helper, kernel, lesser

Counts = NDArray[np.int32]


@helper
def _before(tree: Counts, site: int) -> int:
    """Return the number of free marks left of a site. They are kept in a Fenwick tree."""
    count = 0
    while site:
        count, site = count + tree[site], site & (site - 1)
    return count


@helper
def _take(tree: Counts, rank: int) -> int:
    """Remove from the tree the free mark that has `rank` others before it, and return its site."""
    site, step = 0, len(tree) // 2
    while step:
        passes = tree[site + step] <= rank
        tree[site + step] -= not passes
        rank, site, step = rank - tree[site + step] * passes, site + step * passes, step // 2
    return site


@kernel
def draw_words(counts: NDArray[np.int64], log_q: float, key: np.uint64, first: int, words: NDArray[np.uint8]) -> None:
    """Fill `words` with samples that have `counts` of each label. Word i uses place `first` + i of the stream `key`."""
    n, labels, size = words.shape[1], len(counts), 2
    while size <= n:
        size *= 2
    tree, is_free, moved = np.empty(size, np.int32), np.empty(n, np.bool), np.empty(n, np.uint8)
    for number in range(len(words)):
        word, draw, marks = words[number], (first + number) * 2 * n * labels, 0
        word[:] = 0
        for label in range(labels - 1, 0, -1):
            marks += counts[label]
            tree[:], free = 0, 0
            for site in range(n):
                is_free[site] = uniform_at(key, draw + site) * (n - site) < marks - free
                free, tree[site + 1], moved[site] = free + is_free[site], is_free[site], label * is_free[site]
            draw += n
            for node in range(1, size):
                if node + (node & -node) < size:
                    tree[node + (node & -node)] += tree[node]
            for higher in range(labels - 1, label, -1):
                for site in range(n):
                    if word[site] == higher and is_free[site]:
                        _take(tree, _before(tree, site))
                        word[site], is_free[site], moved[site], free = 0, False, higher, free - 1
                for site in range(n):
                    if word[site] == higher:
                        chance = uniform_at(key, draw + site)
                        skipped = math.log1p(chance * math.expm1(free * log_q)) / log_q if log_q else chance * free
                        target = _take(tree, (_before(tree, site) - 1 - lesser(int(skipped), free - 1)) % free)
                        is_free[target], moved[target], free = False, higher, free - 1
            draw += n
            for site in range(n):
                word[site] = moved[site]
