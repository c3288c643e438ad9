"""Lattices in discrete time, bond by bond and word by word, in rationals. This shares no code with the package."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np
from master_equation import matrix_of, solve


@dataclass(frozen=True)
class Stepped:
    """The arguments of `Lattice`, or with `particles` those of `Lattice.ring`."""

    n: int
    update: str
    options: dict

    @property
    def ring(self):
        return "particles" in self.options

    def build(self, kind):
        return (kind.ring if self.ring else kind)(self.n, update=self.update, **self.options)

    def chance(self, name, bond=1):
        given = self.options.get(name, int(name == "u"))
        return Fraction(str(given[bond - 1] if isinstance(given, list) else given))

    @cached_property
    def words(self):
        second = self.options.get("second_class", 0)
        found = ("".join(word) for word in product("012" if second else "01", repeat=self.n))
        return [
            w for w in found if w.count("2") == second and w.count("1") == self.options.get("particles", w.count("1"))
        ]

    def offer(self, word, bond):
        """The chance that a bond acts, the letters that it then sets, and the particles that it carries."""
        if bond == 0:
            return {"0": (self.chance("alpha"), {0: "1"}, 1), "1": (self.chance("gamma"), {0: "0"}, -1)}.get(
                word[0], (0, {}, 0)
            )
        if bond == self.n and not self.ring:
            last = self.n - 1
            return {"1": (self.chance("beta"), {last: "0"}, 1), "0": (self.chance("delta"), {last: "1"}, -1)}.get(
                word[-1], (0, {}, 0)
            )
        left, right = word[bond - 1], word[bond % self.n]
        name = "u" if left + right in ("10", "12", "20") else "q"
        return (
            self.chance(name, bond) * (left != right),
            {bond - 1: right, bond % self.n: left},
            (left == "1") - (right == "1"),
        )

    def step(self, old):
        """The chance of each new word with the net hops over bond n, and the mean number that enter."""
        bonds = list(range(self.ring, self.n + 1))
        order = {"backward": bonds[::-1], "sublattice": sorted(bonds, key=lambda bond: bond % 2)}.get(
            self.update, bonds
        )
        law, entries = {(old, 0): Fraction(1)}, 0
        for bond in order:
            after = defaultdict(Fraction)
            for (word, hops), weight in law.items():
                chance, letters, carried = self.offer(old if self.update == "parallel" else word, bond)
                new = "".join(letters.get(site, letter) for site, letter in enumerate(word))
                after[new, hops + carried * (bond == self.n)] += weight * chance
                after[word, hops] += weight * (1 - chance)
                entries += weight * chance * (new.count("1") > word.count("1"))
            law = {key: weight for key, weight in after.items() if weight}
        return law, entries

    @cached_property
    def steps(self):
        return {word: self.step(word) for word in self.words}

    @cached_property
    def law(self):
        """None if there are several."""
        return solve(
            self.words,
            matrix_of(self.words, lambda old: [(new, p) for (new, _), p in self.steps[old][0].items() if new != old]),
        )

    @property
    def current(self):
        return sum(chance * p * hops for old, chance in self.law.items() for (_, hops), p in self.steps[old][0].items())

    @property
    def entries(self):
        return sum(chance * self.steps[old][1] for old, chance in self.law.items())

    def matrix(self, mu=0.0):
        matrix = np.zeros((len(self.words),) * 2)
        for row, old in enumerate(self.words):
            for (new, hops), chance in self.steps[old][0].items():
                matrix[row, self.words.index(new)] += float(chance) * np.exp(mu * hops)
        return matrix

    def probability(self, pattern):
        return sum(p for word, p in self.law.items() if all(x in ("*", y) for x, y in zip(pattern, word, strict=True)))

    def profile(self, letter="1"):
        return [self.probability(("*" * site + letter).ljust(self.n, "*")) for site in range(self.n)]
