"""Any local rules, applied to words as text, with a dense generator. It shares no code with the package."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm, null_space


@dataclass(frozen=True)
class System:
    n: int
    rules: dict
    start: str
    ring: bool = False
    charges: dict | None = None

    @property
    def lanes(self):
        return self.start.count("/") + 1

    def build(self, kind):
        # A letter that the start lacks is named in the charges, or else its rules might be refused as typing errors.
        written, charges = set("".join(self.rules).replace(" -> ", "")) - set("|/*"), self.charges
        if charges is None and written - set(self.start):
            charges = {letter: self.charge(letter) for letter in written | set(self.start) - {"/"}}
        return kind(self.n, self.rules, ring=self.ring, lanes=self.lanes, start=self.start, charges=charges)

    def charge(self, letter):
        return int(letter != "0") if self.charges is None else self.charges.get(letter, 0)

    def moves(self, word):
        """Each as its rule, the new word, its rate, and the charge over the bonds 0 to n."""
        for rule, rates in self.rules.items():
            left, right = rule.startswith("|"), rule.endswith("|")
            before, after = (side.strip("|").split("/") for side in rule.split(" -> "))
            width = len(before[0])
            for first in range(self.n if self.ring else self.n - width + 1) if width <= self.n else ():
                rate = rates.get(first + 1, rates["*"]) if isinstance(rates, dict) else rates
                if not rate or (left and first) or (right and first + width < self.n):
                    continue
                for top in range(self.lanes - len(before) + 1):
                    grid, lost, fits = [list(lane) for lane in word.split("/")], np.zeros(width), True
                    for lane, (olds, news) in enumerate(zip(before, after, strict=True), top):
                        for offset, (old, new) in enumerate(zip(olds, news, strict=True)):
                            fits = fits and old in ("*", grid[lane][(first + offset) % self.n])
                            if fits and old != "*":
                                grid[lane][(first + offset) % self.n] = new
                                lost[offset] += self.charge(old) - self.charge(new)
                    if not fits:
                        continue
                    flows = np.zeros(self.n + 1)
                    if not lost.sum() or left or right:
                        flows[0] = entering = -lost.sum() * left
                        for offset in range(width):
                            flows[(first + offset) % self.n + 1] += entering + lost[: offset + 1].sum()
                    yield rule, "/".join(map("".join, grid)), rate, flows[int(self.ring) :]

    @cached_property
    def words(self):
        found, waiting = {self.start}, [self.start]
        while waiting:
            new = {target for _, target, _, _ in self.moves(waiting.pop())} - found
            found |= new
            waiting += new
        return sorted(found)

    def generator(self, mu=0.0, bond=None):
        number = {word: index for index, word in enumerate(self.words)}
        matrix = np.zeros((len(number),) * 2)
        for word, row in number.items():
            for _, target, rate, flows in self.moves(word):
                carried = flows.mean() if bond is None else flows[bond - self.ring]
                matrix[row, number[target]] += rate * np.exp(mu * carried)
                matrix[row, row] -= rate
        return matrix

    def scgf(self, mu, bond=None):
        kept = self.law() > 1e-13
        return np.linalg.eigvals(self.generator(mu, bond)[kept][:, kept]).real.max()

    def law(self):
        """None if there are several."""
        basis = null_space(self.generator().T, 1e-11)
        return np.abs(basis[:, 0] / basis.sum()) if basis.shape[1] == 1 else None

    def law_at(self, time):
        return expm(self.generator() * time)[self.words.index(self.start)]

    def values(self, value_of):
        """By state, and by site or by lane and site."""
        grids = np.array([[list(map(value_of, lane)) for lane in word.split("/")] for word in self.words], dtype=float)
        return grids if self.lanes > 1 else grids[:, 0]

    def profile(self, law, letter=None):
        return np.tensordot(law, self.values(self.charge if letter is None else letter.__eq__), 1)

    def flows(self, law):
        """The bonds' currents, and the firings."""
        currents, firings = np.zeros(self.n + 1 - self.ring), defaultdict(float)
        for word, chance in zip(self.words, law, strict=True):
            for rule, _, rate, flows in self.moves(word):
                currents += chance * rate * flows
                firings[rule] += chance * rate
        return currents, firings


@st.composite
def systems(draw):
    lanes, ring, letters = (
        draw(st.sampled_from([1, 1, 2])),
        draw(st.booleans()),
        draw(st.sampled_from(["01", "0ab", "+-0"])),
    )
    n = draw(st.integers(1 + ring, {1: 4 + (letters == "01"), 2: 2 + (letters == "01")}[lanes]))
    letter, rate, rules = st.sampled_from(letters), st.sampled_from([0.3, 0.5, 1, 1.7]), {}
    for _ in range(draw(st.integers(2, 7))):
        width, height = draw(st.integers(1, min(n, 3))), draw(st.integers(1, lanes))
        cell = st.one_of(st.tuples(letter, letter), st.tuples(letter, letter), st.just(("*", "*")))
        cells = [[draw(cell) for _ in range(width)] for _ in range(height)]
        before, after = ("/".join("".join(pair[side] for pair in lane) for lane in cells) for side in (0, 1))
        if height == 1 and draw(st.booleans()) and "*" not in before:
            after = before[::-1]
        end = "{}" if ring else draw(st.sampled_from(["{}", "{}", "|{}", "{}|"]))
        if before != after:
            by_site = end == "{}" and draw(st.booleans())
            rules[f"{end.format(before)} -> {end.format(after)}"] = (
                {1: draw(rate) - 0.3, "*": 1} if by_site else draw(rate)
            )
    for old, new in zip(letters, letters[1:] + letters[0], strict=True) if draw(st.booleans()) or not rules else ():
        rules[f"{old} -> {new}"] = draw(rate)
    start = "/".join("".join(draw(letter) for _ in range(n)) for _ in range(lanes))
    used = sorted(set(letters) & set(start + "".join(rule.replace(" -> ", "") for rule in rules)))
    charges = draw(st.none() | st.fixed_dictionaries({own: st.integers(-2, 2) for own in used}))
    return System(n, rules, start, ring, charges)
