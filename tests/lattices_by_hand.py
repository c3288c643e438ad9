"""Lattices of every kind, written out move by move. This shares no code with the package."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st
from master_equation import matrix_of, solve

ENDS = ("alpha", "beta", "gamma", "delta")


@dataclass
class Chain:
    """The arguments of `Lattice`, or with `particles` those of `Lattice.ring`. Rates are numbers or lists."""

    n: int
    options: dict

    def build(self, lattice_class):
        return (lattice_class.ring if self.ring else lattice_class)(self.n, **self.options)

    @property
    def ring(self):
        return "particles" in self.options

    @property
    def size(self):
        return self.options.get("particle_size", 1)

    def rate(self, name, index=0):
        rates = self.options.get(name, int(name == "u"))
        return Fraction(str(rates[index] if isinstance(rates, list) else rates))

    def states(self):
        r = self.options.get("second_class", 0)
        conserved = self.ring and not any(self.rate(name, i) for name in ("attach", "detach") for i in range(self.n))
        found = []
        for word in map("".join, product("012" if r else "01", repeat=self.n)):
            gaps = [j - i for i, j in combinations([i for i in range(self.n) if word[i] == "1"], 2)]
            gaps += [self.n - gap for gap in gaps] * self.ring
            right_number = not conserved or word.count("1") == self.options["particles"]
            if word.count("2") == r and right_number and all(gap >= self.size for gap in gaps):
                found.append(word)
        return found

    def moves(self, word):
        """The new word, the rate, the bond, and the first-class particles that cross it to the right."""
        n = self.n

        def put(*changes):
            letters = list(word)
            for index, letter in changes:
                letters[index] = letter
            return "".join(letters)

        for i in range(n if self.ring else n - 1):
            j = (i + 1) % n
            pair, ahead = word[i] + word[j], (word + word * self.ring)[i + 1 : i + 1 + self.size]
            swapped = put((i, word[j]), (j, word[i]))
            if pair in ("10", "12", "20") and "1" not in ahead:
                yield swapped, self.rate("u", i), i + 1, int("1" in pair)
            if pair in ("01", "21", "02"):
                yield swapped, self.rate("q", i), i + 1, -int("1" in pair)
        if not self.ring:
            if set(word[: self.size]) == {"0"}:
                yield put((0, "1")), self.rate("alpha"), 0, 1
            if word[0] == "1":
                yield put((0, "0")), self.rate("gamma"), 0, -1
            if word[-1] == "1":
                yield put((-1, "0")), self.rate("beta"), n, 1
            if word[-1] == "0":
                yield put((-1, "1")), self.rate("delta"), n, -1
        for i, letter in enumerate(word):
            if letter != "2":
                yield put((i, "10"[int(letter)])), self.rate(("attach", "detach")[int(letter)], i), 0, 0

    def generator(self):
        return matrix_of(self.states(), lambda word: [move[:2] for move in self.moves(word) if move[1]])

    def law(self):
        """Exact probabilities by state, or None if there are several stationary laws."""
        return solve(self.states(), self.generator())

    def bond_currents(self, law):
        currents = [0] * (self.n + 1)
        for word, chance in law.items():
            for _, rate, bond, carried in self.moves(word):
                currents[bond] += chance * rate * carried
        return np.array(currents[self.ring :], dtype=float)


@st.composite
def chains(draw, rate, longest=5):
    ring, kind = draw(st.booleans()), draw(st.sampled_from(["plain", "langmuir", "extended", "two species"]))
    n = draw(st.integers(1 + ring, longest + 2 * (kind == "extended") - (kind == "two species")))

    def local(count):
        return draw(st.one_of(rate, st.lists(rate, min_size=count, max_size=count)))

    options, room = {"u": local(n - 1 + ring)}, n
    if kind == "extended":
        options["particle_size"] = draw(st.integers(2, n if ring else n + 2))
        options["detach"], room = local(n) if draw(st.booleans()) else 0, n // options["particle_size"]
    else:
        options["q"] = local(n - 1 + ring)
    if kind == "langmuir":
        options |= {"attach": local(n), "detach": local(n)}
    if kind == "two species":
        options["second_class"] = draw(st.integers(1, n))
        room -= options["second_class"]
    if ring:
        options["particles"] = draw(st.integers(0, room))
    else:
        options |= {name: draw(rate) for name in ENDS[: 2 if kind == "extended" else 4]}
    return Chain(n, options)
