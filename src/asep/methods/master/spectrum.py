"""The spectral gap of a small lattice, from its generator.

The generator is far from normal, so a small residual does not make an eigenvalue right. One is accepted if the
matrix, its transpose, and the Rayleigh quotient of their eigenvectors in balls all agree on it.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np
from flint import acb, arb, arb_poly, ctx
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from asep._numerics.rising import TooWide, at_rising_precision
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.errors import LimitError, Unreliable
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.master.chain import Chain
from asep.methods.master.generator import rate_matrix, rational_generator
from asep.methods.master.steady import closed_class, stationary_law

_BY_POLYNOMIAL, _DENSE, _DENSE_AT_NEED = 2**5, 2**9, 2**11
_WANTED, _RESTARTS, _BISECTIONS = 4, 1_000, 80
_USUAL_PRODUCTS = 400
_AGREEMENT, _CLEARANCE = 1e-10, 100
_to_complex_balls = np.frompyfunc(acb, 1, 1)


class _Estimate(NamedTuple):
    gap: float
    """The value of the Rayleigh quotient, whose error is of second order."""
    error: float
    """The error of the eigenvalues in floats, which chose the eigenvectors."""
    lead: float
    """The distance to the next real part."""


class _Rightmost(NamedTuple):
    real_part: float
    lead: float
    vectors: NDArray[np.complex128]
    """As columns, the eigenvectors that have this real part."""


def gap(chain: Chain, progress: Progress | None) -> arb:
    """Return the spectral gap of a chain of two states or more, transient ones included."""
    closed = closed_class(chain.links())
    if chain.states > _BY_POLYNOMIAL:
        earlier: list[float] = []
        for value, error, lead in _estimates(chain, closed, progress):
            # Under slow rates only the quotients are precise. Two must agree, and the eigenvalue must stand clear.
            repeated = any(abs(value - other) < _AGREEMENT * value for other in earlier)
            if error < _AGREEMENT * value or (repeated and _CLEARANCE * error < min(lead, value)):
                return arb(value) * chain.unit
            earlier.append(value)
    if chain.states > fluctuation_limits.POLYNOMIAL_STATES:
        raise Unreliable("the slowest eigenvalue of the master equation is too ill-conditioned for floats")
    return _from_polynomial(chain, progress) * chain.unit


def _from_polynomial(chain: Chain, progress: Progress | None) -> arb:
    """Return the gap, by bisection on how far the characteristic polynomial can be shifted and still be stable.

    Isolating its roots would take far longer where they cluster, or differ widely in size.
    """
    polynomial, bits = rational_generator(chain.moves, range(chain.states)).charpoly().right_shift(1), 256

    def is_below_gap(rate: arb) -> bool:
        def verdict() -> bool:
            nonlocal bits
            bits = ctx.prec
            return _is_stable(arb_poly(polynomial)(arb_poly([-rate, 1])))

        return at_rising_precision(verdict, bits)

    with working_precision(128):
        # π keeps every trial off the gap itself, where no precision would decide.
        high = (arb.pi() * chain.exits().max()).mid()
        low = (arb.pi() / 64).mid()
        while not is_below_gap(low):
            high, low = low, (low * low).mid()
        meter = Meter(_BISECTIONS, progress)
        for _ in range(_BISECTIONS):
            middle = (low * high).sqrt().mid()
            low, high = (middle, high) if is_below_gap(middle) else (low, middle)
            meter.advance(1)
        return low.union(high)


def _is_stable(polynomial: arb_poly) -> bool:
    """Return whether all roots of a monic polynomial have negative real parts, by Routh's test."""
    terms = polynomial.coeffs()[::-1]
    upper, lower = arb_poly(terms[::2]), arb_poly(terms[1::2])
    for _ in range(polynomial.degree()):
        if lower[0] <= 0:
            return False
        if not lower[0] > 0:
            raise TooWide
        upper, lower = lower, (upper - lower * (upper[0] / lower[0])).right_shift(1)
    return True


def _estimates(chain: Chain, closed: NDArray[np.intp], progress: Progress | None) -> Iterator[_Estimate]:
    """Yield independent estimates of the gap, each from other random starts."""
    # Moves that are never undone do not change the spectrum, but would make repeated eigenvalues defective.
    classes, exits = connected_components(chain.links(), connection="strong")[1], chain.exits()
    moves = [
        move._replace(sources=move.sources[inner], targets=move.targets[inner])
        for move in chain.moves
        if (inner := classes[move.sources] == classes[move.targets]).any()
    ]
    generator = rate_matrix(moves, chain.states) - sparse.diags_array(exits.astype(float))
    scales, is_closed = _scales(chain, closed), np.isin(np.arange(chain.states), closed)
    matrix = sparse.csr_array(sparse.diags_array(scales) @ generator @ sparse.diags_array(1 / scales))
    # Subtracting the outer product of the null vector with itself moves the eigenvalue 0 to the left of all others.
    length = np.sqrt(-2.1 * matrix.diagonal().min()) / linalg.norm(scales[closed])
    steady, rng = length * scales * is_closed, np.random.default_rng(0)
    for basis in _basis_sizes(chain.states):
        meter = Meter(2, progress)
        try:
            right = _rightmost(matrix, steady, basis, rng, meter.part(1))
            left = _rightmost(sparse.csr_array(matrix.T), steady, basis, rng, meter.part(1))
        except ArpackError:
            continue
        # Of a repeated eigenvalue or a conjugate pair, the two sides must take vectors that belong together.
        lefts = np.hstack([left.vectors, left.vectors.conj()])
        partner = lefts[:, np.abs(right.vectors[:, 0] @ lefts).argmax()]
        with working_precision(192):
            x, y, weights = map(_to_complex_balls, (right.vectors[:, 0] / scales, partner * scales, steady * scales))
            image = chain._replace(moves=moves).jumps(x, chain.untilted(arb(1))) - exits * x
            image[closed] -= weights.dot(x) * length
            quotient = float((y.dot(image) / y.dot(x)).real)
        errors = abs(right.real_part - quotient), abs(left.real_part - quotient), 1e-15 * -matrix.diagonal().min()
        yield _Estimate(-quotient, max(errors), min(right.lead, left.lead))


def _basis_sizes(states: int) -> tuple[int, ...]:
    """Return the size of ARPACK's basis for each attempt. The size 0 stands for the dense solver."""
    if states <= _DENSE:
        return 0, 0
    return (30, 60, 0, 0) if states <= _DENSE_AT_NEED else (30, 60, 90)


def _scales(chain: Chain, closed: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return the square roots of the stationary law, which make the generator nearest to normal. Any would do."""
    scales = np.ones(chain.states)
    with suppress(LimitError):
        scales[closed] = np.sqrt(np.maximum(stationary_law(chain.space)[closed], 1e-280))
    return scales


def _rightmost(
    matrix: sparse.csr_array, steady: NDArray[np.float64], basis: int, rng: np.random.Generator, progress: Progress
) -> _Rightmost:
    """Find the rightmost eigenvalue by ARPACK with a basis of this size, or if that is 0 densely, in a random order."""
    states, products = len(steady), count()
    if basis:

        def times(vector: NDArray[np.float64]) -> NDArray[np.float64]:
            progress(-math.expm1(-next(products) / _USUAL_PRODUCTS))  # Their number is not known beforehand.
            return np.asarray(matrix @ vector - steady * (steady @ vector))

        operator = LinearOperator(matrix.shape, times, dtype=float)
        values, vectors = eigs(operator, _WANTED, which="LR", ncv=basis, v0=rng.normal(size=states), maxiter=_RESTARTS)
    else:
        order = rng.permutation(states)
        values, shuffled = linalg.eig((matrix.toarray() - np.outer(steady, steady))[np.ix_(order, order)])
        vectors = shuffled[np.argsort(order)]
    progress(1)
    top = values[values.real.argmax()]
    lead = top.real - np.sort(values.real)[-3 if top.imag else -2]
    return _Rightmost(top.real, lead, vectors[:, values.real >= top.real - _AGREEMENT * abs(top.real)].astype(complex))
