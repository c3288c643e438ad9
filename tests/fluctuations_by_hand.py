"""Fluctuations from the dense tilted generator of a lattice written out by hand. No code is shared with the package."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
from flint import acb_mat, arb, arb_mat, ctx, fmpq, fmpq_mat

REFERENCE = json.loads((Path(__file__).parent / "data" / "cumulants.json").read_text())


def exact(value):
    return fmpq(*Fraction(str(value)).as_integer_ratio())


def transitions(chain, states):
    """Source, target, rate and count. One bond is watched, or the mean of all if particles come and go."""
    index = {word: i for i, word in enumerate(states)}
    leaky = any(chain.rate(name, i) for name in ("attach", "detach") for i in range(chain.n))
    for word in states:
        for target, rate, bond, carried in chain.moves(word):
            count = fmpq(carried, chain.n + (not chain.ring)) if leaky else fmpq(carried * (bond == 1))
            if rate:
                yield index[word], index[target], exact(rate), count


def cumulants(chain, order):
    """Rayleigh–Schrödinger theory for the tilted law, in rationals. None if the stationary law is not unique."""
    if (law := chain.law()) is None:
        return None
    size = len(law)
    derivatives = [fmpq_mat(size, size) for _ in range(order + 1)]
    for source, target, rate, count in transitions(chain, list(law)):
        derivatives[0][source, source] -= rate
        for k, matrix in enumerate(derivatives):
            matrix[target, source] += rate * count**k
    laws, ones, found = [fmpq_mat([[exact(p)] for p in law.values()])], fmpq_mat([[1] * size]), [None]
    inverse = (derivatives[0] + laws[0] * ones).inv()
    for k in range(1, order + 1):
        pushed = [math.comb(k, i) * derivatives[i] * laws[k - i] for i in range(1, k + 1)]
        found.append(sum((ones * term)[0, 0] for term in pushed))
        terms = [math.comb(k, i) * found[i] * laws[k - i] - term for i, term in enumerate(pushed, 1)]
        laws.append(inverse * sum(terms[1:], terms[0]))
    return [Fraction(int(value.p), int(value.q)) for value in found[1:]]


def tilted(chain, mu, states):
    matrix = arb_mat(len(states), len(states))
    for source, target, rate, count in transitions(chain, states):
        matrix[source, source] -= rate
        matrix[source, target] += rate * arb(exact(mu) * count).exp()
    return matrix


def is_scgf(chain, mu, value, tolerance=1e-11):
    """Whether this is the Perron eigenvalue: (λ − M)x = 1 has a positive solution just when λ lies above it."""
    states = [word for word, chance in chain.law().items() if chance]
    ones, margin = arb_mat([[1]] * len(states)), abs(value) * tolerance or 1e-150
    with ctx.workprec(800):
        matrix = tilted(chain, mu, states)
        above, below = (
            (matrix**0 * (arb(value) + shift) - matrix).solve(ones).entries() for shift in (margin, -margin)
        )
    return all(x > 0 for x in above) and any(x < 0 for x in below)


def in_floats(matrix):
    return np.array(matrix.tolist(), dtype=float)


def dense_scgf(chain, mu):
    return np.linalg.eigvals(in_floats(tilted(chain, mu, chain.states()))).real.max()


def dense_gap(chain):
    """Moves that cannot be undone leave the spectrum as it is, but spoil it in floats."""
    generator = chain.generator().astype(float)
    reach = np.linalg.matrix_power((generator != 0) | np.eye(len(generator), dtype=bool), len(generator))
    return -np.sort(np.linalg.eigvals(generator * (reach & reach.T)).real)[-2]


def precise_gap(chain):
    """By the QR method, with bits enough for repeated eigenvalues."""
    with ctx.workprec(700):
        values = acb_mat(tilted(chain, 0, chain.states())).eig(algorithm="approx")
    return -sorted(float(value.real) for value in values)[-2]


def tangent(chain, mu):
    """The current j = E′(μ) as a Fraction, and I(j) = μj − E(μ)."""
    states, step = [word for word, chance in chain.law().items() if chance], Fraction(1, 2**120)
    with ctx.workprec(600):
        below, above = (
            max(value.real.mid() for value in acb_mat(tilted(chain, place, states)).eig(algorithm="approx"))
            for place in (Fraction(str(mu)) - step, Fraction(str(mu)) + step)
        )
        current = ((above - below) / (2 * exact(step))).mid()
        return Fraction(str(current.fmpq())), float(exact(mu) * current - (above + below) / 2)
