"""The chain written out move by move and solved exactly. It shares no code with the package."""

import json
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
from flint import fmpq, fmpq_mat
from hypothesis import strategies as st
from scipy import stats

NAMES = ("alpha", "beta", "gamma", "delta", "q", "u")
GENERIC = {"alpha": "0.7", "beta": "0.4", "gamma": "0.1", "delta": "0.2", "q": "0.3", "u": "1"}
GENERIC_FLAGS = "--alpha 0.7 --beta 0.4 --gamma 0.1 --delta 0.2 -q 0.3"
REFERENCE = json.loads((Path(__file__).parent / "data" / "stationary.json").read_text())

one_rate = st.one_of(
    st.sampled_from([Fraction(0), Fraction(1), Fraction(1, 2), Fraction(2)]),
    st.builds(lambda digits, power: digits * Fraction(10) ** power, st.integers(1, 99), st.integers(-12, 4)),
    st.builds(Fraction, st.integers(1, 20), st.integers(1, 20)),
)
any_rates = st.fixed_dictionaries(dict.fromkeys(NAMES, one_rate))


def words(n, r=0):
    return [word for word in map("".join, product("012" if r else "01", repeat=n)) if word.count("2") == r]


def moves(word, rates):
    alpha, beta, gamma, delta, q, u = (Fraction(rates[name]) for name in NAMES)
    for i in range(len(word) - 1):
        if word[i] != word[i + 1]:
            yield word[:i] + word[i + 1] + word[i] + word[i + 2 :], u if word[i : i + 2] in ("10", "12", "20") else q
    if word[0] != "2":
        yield ("1" + word[1:], alpha) if word[0] == "0" else ("0" + word[1:], gamma)
    if word[-1] != "2":
        yield (word[:-1] + "1", delta) if word[-1] == "0" else (word[:-1] + "0", beta)


def matrix_of(states, moves_from):
    index = {word: i for i, word in enumerate(states)}
    matrix = np.full((len(states), len(states)), Fraction(0))
    for word in states:
        for target, rate in moves_from(word):
            matrix[index[word], index[target]] += rate
            matrix[index[word], index[word]] -= rate
    return matrix


def generator(rates, n, r=0):
    return matrix_of(words(n, r), lambda word: moves(word, rates))


def solve(states, matrix):
    """Probabilities by state, or None if there are several stationary laws."""
    rows = [[fmpq(x.numerator, x.denominator) for x in column] for column in matrix.T[1:]] + [[1] * len(states)]
    try:
        solution = fmpq_mat(rows).solve(fmpq_mat([[0]] * (len(states) - 1) + [[1]]))
    except ZeroDivisionError:
        return None
    return {word: Fraction(int(x.p), int(x.q)) for word, x in zip(states, solution.entries(), strict=True)}


def stationary_law(rates, n, r=0):
    return solve(words(n, r), generator(rates, n, r))


def chance(law, pattern):
    return sum(p for word, p in law.items() if all(a in ("*", b) for a, b in zip(pattern, word, strict=True)))


def profile(law, letter="1"):
    return [sum(p for word, p in law.items() if word[i] == letter) for i in range(len(next(iter(law))))]


def current(law, rates):
    flow = {"0": Fraction(rates["alpha"]), "1": -Fraction(rates["gamma"]), "2": 0}
    return sum(p * flow[word[0]] for word, p in law.items())


def assert_close(actual, expected, rtol):
    """Relative agreement, however small the values: a zero must be exactly zero."""
    np.testing.assert_allclose(np.asarray(actual, dtype=float), np.asarray(expected, dtype=float), rtol=rtol, atol=0)


def as_words(samples):
    return Counter(map(bytes.decode, map(bytes, samples + ord("0"))))


def assert_fits(counts, law):
    """A chi-square test of counts against probabilities, with the rare outcomes pooled."""
    total = sum(counts.values())
    assert all(law.get(outcome, 0) > 0 for outcome in counts)
    outcomes = sorted((outcome for outcome in law if law[outcome]), key=law.get)
    expected = np.array([float(law[outcome]) * total for outcome in outcomes])
    observed = np.array([counts.get(outcome, 0) for outcome in outcomes])
    pooled = max(np.searchsorted(expected, 5), np.searchsorted(expected.cumsum(), 5) + 1)
    bins = [np.r_[values[:pooled].sum(), values[pooled:]] for values in (observed, expected)]
    assert len(bins[0]) > 1
    assert stats.chisquare(*bins).pvalue > 1e-3
