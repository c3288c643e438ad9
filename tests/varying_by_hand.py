"""Dense generators for pools, driving, resets and networks. They share no code with the package."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import null_space
from scipy.stats import chi2

# Each expression with the same rate as a function of i, t, N and n, and the times at which it jumps or has a kink.
FIXED = {
    0.7: lambda i, t, N, n: 0.7,
    1.3: lambda i, t, N, n: 1.3,
    "3/n": lambda i, t, N, n: 3 / n,
    "1 - sin(pi*i/n)/2": lambda i, t, N, n: 1 - math.sin(math.pi * i / n) / 2,
}
POOLED = {
    "0.9*(1 - N/3)*step(3 - N)": lambda i, t, N, n: 0.9 * (1 - N / 3) * (N < 3),
    "tanh(abs(2 - N)/2)": lambda i, t, N, n: math.tanh(abs(2 - N) / 2),
    "(1 + i)/(1 + N^2)": lambda i, t, N, n: (1 + i) / (1 + N**2),
}
DRIVEN = {
    "1 + sin(3*t)": lambda i, t, N, n: 1 + math.sin(3 * t),
    "2*step(0.8 - t)": lambda i, t, N, n: 2 * (t <= 0.8),
    "max(0, cos(pi*t))*i": lambda i, t, N, n: max(0, math.cos(math.pi * t)) * i,
    "sqrt(t)*exp(-N)": lambda i, t, N, n: math.sqrt(t) * math.exp(-N),
}
RATES = FIXED | POOLED | DRIVEN
BREAKS = [0, 0.5, 0.8, 1.5, 2]


@dataclass(frozen=True)
class Case:
    """A process of one species. Each move is a rate, its share, i, the sites that must be full and empty, the site
    that it empties and that which it fills, its bond and its direction. Sites count from 0."""

    build: object
    moves: list
    start: str
    bonds: int
    reset: float
    has_all_words: bool

    def _fitting(self, word, t):
        for rate, share, i, full, empty, source, target, bond, way in self.moves:
            if all(word[site] == "1" for site in full) and all(word[site] == "0" for site in empty):
                after = ["0" if site == source else "1" if site == target else own for site, own in enumerate(word)]
                yield "".join(after), share * RATES[rate](i, t, word.count("1"), len(word)), bond, way

    @cached_property
    def words(self):
        """Those that the start reaches."""
        found, waiting = {self.start}, [self.start]
        while waiting:
            word = waiting.pop()
            new = {after for t in (0.1, 0.3) for after, rate, *_ in self._fitting(word, t) if rate > 0} - found
            found |= new
            waiting += new
        return sorted(found)

    def generator(self, t=0):
        number, matrix = {word: index for index, word in enumerate(self.words)}, np.zeros((len(self.words),) * 2)
        for word, row in number.items():
            for after, rate, *_ in [*self._fitting(word, t), (self.start, self.reset)]:
                if rate > 0:
                    matrix[row, number[after]] += rate
                    matrix[row, row] -= rate
        return matrix

    def law(self):
        """None if there are several."""
        basis = null_space(self.generator().T, 1e-11)
        return np.abs(basis[:, 0] / basis.sum()) if basis.shape[1] == 1 else None

    def currents(self, law, t=0):
        currents = np.zeros(self.bonds + 1)
        for word, chance in zip(self.words, law, strict=True):
            for _, rate, bond, way in self._fitting(word, t):
                currents[bond] += chance * rate * way
        return currents[:-1]

    def profile(self, law):
        return law @ np.array([list(map(int, word)) for word in self.words])

    def history(self):
        """The law at time 2, and the means of the law and of the currents until then."""
        size = len(self.words)
        state = np.r_[np.eye(size)[self.words.index(self.start)], np.zeros(size + self.bonds)]
        for start, stop in pairwise(BREAKS):

            def change(t, state, start=start, stop=stop):
                t, law = min(max(t, start + 1e-14), stop - 1e-14), state[:size]
                return np.r_[law @ self.generator(t), law / 2, self.currents(law, t) / 2]

            state = solve_ivp(change, (start, stop), state, "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
        return np.split(state, [size, 2 * size])

    def is_drawn_from(self, law, snapshots):
        seen = Counter("".join(map(str, row)) for row in snapshots.tolist())
        counts, expected = np.array([seen.pop(word, 0) for word in self.words]), law * len(snapshots)
        common = expected > 5
        counts, expected = (np.append(values[common], values[~common].sum()) for values in (counts, expected))
        return not seen and ((counts - expected) ** 2 / np.maximum(expected, 1)).sum() < chi2.isf(1e-5, len(counts))


@st.composite
def lattices(draw, rates):
    n, size, rate = draw(st.integers(2, 4)), draw(st.sampled_from([1, 1, 2])), st.sampled_from(list(rates))
    optional = ("gamma", "delta", "q", "attach", "detach") if size == 1 else ("detach",)
    given = {name: draw(rate) for name in ("alpha", "beta", "u", *draw(st.sets(st.sampled_from(optional))))}
    by_bond, reset = [draw(rate), *[given["u"]] * (n - 2)], draw(st.sampled_from([0, 0, 0.6]))
    moves = [
        (given["alpha"], 1, 1, [], range(size), None, 0, 0, 1),
        (given["beta"], 1, n, [n - 1], [], n - 1, None, n, 1),
    ]
    for site in range(n - 1):
        room = range(site + 1, min(site + size + 1, n))
        moves.append((by_bond[site], 1, site + 1, [site], room, site, site + 1, site + 1, 1))
        moves.append((given.get("q"), 1, site + 1, [site + 1], [site], site + 1, site, site + 1, -1))
    moves += [
        (given.get("gamma"), 1, 1, [0], [], 0, None, 0, -1),
        (given.get("delta"), 1, n, [], [n - 1], None, n - 1, n, -1),
    ]
    moves += [(given.get("attach"), 1, site + 1, [], [site], None, site, -1, 0) for site in range(n)]
    moves += [(given.get("detach"), 1, site + 1, [site], [], site, None, -1, 0) for site in range(n)]
    arguments = given | {"u_1": by_bond[0], "particle_size": size, "reset": reset}
    is_written_out = draw(st.booleans())

    def build(asep):
        lattice = asep.Lattice(n, alpha=1, beta=1).replace(**arguments)
        return lattice.particle_system() if is_written_out else lattice

    return Case(build, [move for move in moves if move[0]], "0" * n, n + 1, reset, not is_written_out)


@st.composite
def networks(draw, rates):
    rate, node = (
        st.sampled_from([own for own in rates if "i" not in str(own).replace("sin", "").replace("pi", "")]),
        st.sampled_from("abc"),
    )
    edges = [
        (draw(node), draw(node), draw(st.integers(0, 1)), draw(st.integers(1, 3)))
        for _ in range(draw(st.integers(1, 3)))
    ]
    edges = [(a, b, 1 if a == b else length, weight) for a, b, length, weight in edges]
    sites, paths, count = {}, [], 0
    for a, b, length, _ in edges:
        if a not in sites:
            sites[a], count = count, count + 1
        inside, count = list(range(count, count + length)), count + length
        if b not in sites:
            sites[b], count = count, count + 1
        paths.append([sites[a], *inside, sites[b]])
    is_closed, some = draw(st.booleans()), st.dictionaries(st.sampled_from(list(sites)), rate, min_size=1)
    enter, leave = ({}, {}) if is_closed else (draw(some), draw(some))
    u, q, first_u = draw(rate), draw(st.none() | rate), draw(rate)
    moves = [(own, 1, 0, [], [sites[at]], None, sites[at], bond, 1) for bond, (at, own) in enumerate(enter.items())]
    bond = len(enter)
    for number, ((a, b, _, weight), path) in enumerate(zip(edges, paths, strict=True)):
        for step, (here, there) in enumerate(pairwise(path)):
            out = weight / sum(edge[3] for edge in edges if edge[0] == a) if step == 0 else 1
            back = weight / sum(edge[3] for edge in edges if edge[1] == b) if step == len(path) - 2 else 1
            moves.append((u if number else first_u, out, 0, [here], [there], here, there, bond, 1))
            moves += [(q, back, 0, [there], [here], there, here, bond, -1)] if q else []
            bond += 1
    moves += [(own, 1, 0, [sites[at]], [], sites[at], None, bond + k, 1) for k, (at, own) in enumerate(leave.items())]
    keys = [
        (a, b, earlier) if (earlier := [edge[:2] for edge in edges[:k]].count((a, b))) else (a, b)
        for k, (a, b, *_) in enumerate(edges)
    ]
    by_edge, reset = dict.fromkeys(keys, u) | {keys[0]: first_u}, draw(st.sampled_from([0, 0, 0.6]))
    arguments = {"particles": 1} if is_closed else {"enter": enter, "leave": leave}

    def build(asep):
        return asep.Network(edges, u=by_edge, q=q or 0, reset=reset, **arguments)

    return Case(build, moves, ("1" if is_closed else "0").ljust(count, "0"), bond + len(leave), reset, True)
