"""The spectral gap of a small lattice, from its generator.

The generator is far from normal, so a small residual does not make an eigenvalue right. One is accepted if the
matrix, its transpose, and the Rayleigh quotient of their eigenvectors in balls all agree on it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb, fmpq_mat
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from asep.algebra.balls import working_precision
from asep.core.work import Meter, Progress
from asep.dynamics.generator import rate_matrix
from asep.dynamics.master.steady import closed_class
from asep.fluctuations import limits
from asep.fluctuations.chain import Chain, exact_generator, untilted
from asep.fluctuations.precision import Doubtful

_BY_POLYNOMIAL, _DENSE, _DENSE_AT_NEED = 2**5, 2**9, 2**11
_WANTED, _RESTARTS = 4, 1_000
_AGREEMENT = 1e-10
_to_complex_balls = np.frompyfunc(acb, 1, 1)


class _Estimate(NamedTuple):
    """Three values of the gap."""

    right: float
    left: float
    quotient: float


def gap(chain: Chain, progress: Progress | None) -> arb:
    """For a chain of two states or more, transient ones included."""
    closed = closed_class(chain.links())
    if chain.states > _BY_POLYNOMIAL:
        quotients: list[float] = []
        for right, left, quotient in _estimates(chain, closed, progress):
            # The quotient's error is of second order. Under slow rates it alone is precise, and two must agree.
            if (_agree(right, quotient) and _agree(left, quotient)) or any(_agree(quotient, q) for q in quotients):
                return arb(quotient) * chain.unit
            quotients.append(quotient)
    if chain.states > limits.POLYNOMIAL_STATES:
        raise Doubtful("the slowest eigenvalue of the master equation is too ill-conditioned for floats")
    return _from_polynomial(exact_generator(chain)) * chain.unit


def _agree(value: float, reference: float) -> bool:
    return abs(value - reference) < _AGREEMENT * reference


def _from_polynomial(generator: fmpq_mat) -> arb:
    """By isolating every root of the characteristic polynomial."""
    polynomial, bits = generator.charpoly().right_shift(1), 80
    while True:
        with working_precision(bits):
            slowest = arb.pos_inf()
            for root, _ in polynomial.complex_roots():
                slowest = slowest.min(-root.real)
        if slowest.rel_accuracy_bits() >= 60:
            return slowest
        bits *= 2


def _estimates(chain: Chain, closed: NDArray[np.intp], progress: Progress | None) -> Iterator[_Estimate]:
    # Moves that are never undone do not change the spectrum, but would make repeated eigenvalues defective.
    classes, exits = connected_components(chain.links(), connection="strong")[1], chain.exits()
    moves = [
        move._replace(sources=move.sources[inner], targets=move.targets[inner])
        for move in chain.moves
        if (inner := classes[move.sources] == classes[move.targets]).any()
    ]
    matrix = sparse.csr_array(rate_matrix(moves, chain.states) - sparse.diags_array(exits.astype(float)))
    # Subtracting the outer product of this vector with itself moves the eigenvalue 0 to the left of all others.
    steady = np.zeros(chain.states)
    steady[closed] = np.sqrt(-2.1 * matrix.diagonal().min() / len(closed))
    rng, dense = np.random.default_rng(0), chain.states <= _DENSE
    for basis in (0, 0) if dense else (30, 60, 0, 0) if chain.states <= _DENSE_AT_NEED else (30, 60, 90):
        meter, pairs = Meter(2, progress), []
        try:
            for side in matrix, sparse.csr_array(matrix.T):
                pairs.append(_rightmost(side, steady, basis, rng, meter))
                meter.advance(1)
        except ArpackError:
            continue
        (right_value, right), (left_value, left) = pairs
        with working_precision(192):
            x, y, s = map(_to_complex_balls, (right, left, steady))
            image = chain._replace(moves=moves).jumps(x, untilted(arb(1))) - exits * x - s * s.dot(x)
            quotient = float((y.dot(image) / y.dot(x)).real)
        yield _Estimate(-right_value.real, -left_value.real, -quotient)


def _rightmost(
    matrix: sparse.csr_array, steady: NDArray[np.float64], basis: int, rng: np.random.Generator, meter: Meter
) -> tuple[complex, NDArray[np.complex128]]:
    """The eigenvalue and its vector, by ARPACK with a basis of this size, or else densely in a random order."""
    states = len(steady)
    if basis:

        def times(vector: NDArray[np.float64]) -> NDArray[np.float64]:
            meter.advance(0)
            return np.asarray(matrix @ vector - steady * (steady @ vector))

        operator = LinearOperator(matrix.shape, times, dtype=float)
        values, vectors = eigs(operator, _WANTED, which="LR", ncv=basis, v0=rng.normal(size=states), maxiter=_RESTARTS)
    else:
        order = rng.permutation(states)
        values, shuffled = linalg.eig((matrix.toarray() - np.outer(steady, steady))[np.ix_(order, order)])
        vectors = shuffled[np.argsort(order)]
    top = values.real.argmax()
    # Of a conjugate pair, both sides must take the same member.
    vector = vectors[:, top].astype(complex)
    return complex(values[top]), vector.conj() if values[top].imag < 0 else vector
