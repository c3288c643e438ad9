"""The global recurrences of Theorem 2 and Proposition 13, over any ring.

They move the first particle of a word to the right end and back, and so write the weight of •X and of ∘X in those
of the words one shorter. Here they are cleared of denominators, and give the weights of the tableaux.
"""

from collections.abc import Callable, Sequence
from functools import cache

from asep.algebra.transfer import Element


def recurrence_weights(kind: str, rates: Sequence[Element], z: Element) -> Callable[[str], Element]:
    """Return a function that gives the weight of a word, and remembers its results.

    `kind` is "A", the symmetry "P" or "CP" of type B tableaux, or "B-variant".
    """
    alpha, beta, gamma, delta, q, u = rates
    zero = u * 0

    @cache
    def hops(degree: int, leftward: int) -> Element:
        return u ** (degree - leftward) * q**leftward

    @cache
    def cycle(word: str) -> Element:
        """Return the sum that the two recurrences share: the particle's way through the word, there and back."""
        n, holes = len(word), 0
        at_holes = at_particles = zero
        for site, letter in enumerate(word):
            either = weight(f"{word[:site]}1{word[site + 1 :]}") + weight(f"{word[:site]}0{word[site + 1 :]}")
            if letter == "0":
                at_holes = at_holes + hops(n - 1, holes) * either
                holes += 1
            else:
                at_particles = at_particles + hops(n - 1, holes + n - 1 - site) * either
        return hops(n, holes) * weight(word) + beta * at_holes + delta * at_particles

    @cache
    def weight(word: str) -> Element:
        if not word:
            return zero + 1
        full, rest = word[0] == "1", word[1:]
        n = len(rest)
        if kind == "A":
            return (alpha if full else gamma) * cycle(rest) + (delta * q**n if full else beta * u**n) * weight(rest)
        if kind == "CP":
            first = u * (alpha * u**n + delta * q**n) if full else z * q * (beta * u**n + gamma * q**n)
        else:
            first = z * q * alpha + u * delta if full else z * q * beta + u * gamma
        return (first * (q if full else u) ** n if kind == "P" else first) * cycle(rest)

    return weight
