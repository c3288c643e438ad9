"""E as a series in μ on a homogeneous ring with q < u = 1, after Prolhac.

With F = (1+z)^L/z^N, and X the operator that multiplies z^m by 2q^|m|/(1 − q^|m|), and 1 by 0,

    W = −½ log(1 − B F e^X[W]),        μ = −2 [z⁰] W,        E = −2(1−q) Σ_j (−1)^(j−1) j [z^−j] W.

Order k in B is held as z^(kN) times its Laurent polynomial, and cut where it can no longer reach z⁰.
"""

from flint import fmpq, fmpq_poly

from asep._runtime.work import Meter, Progress
from asep.methods.fluctuations.arithmetic import Arithmetic, Number, Series, coefficients, composed, metered, powers


def series_in_mu(
    sites: int, particles: int, ratio: fmpq, order: int, arithmetic: Arithmetic, progress: Progress | None
) -> list[Number]:
    """Return the Taylor coefficients 1..order of E(μ)."""
    number, series = arithmetic
    length, q = order * particles + 1, number(ratio)
    product = metered(Meter(length * order**2, progress))
    kernel = [number(0), *(2 * power / (1 - power) for power in powers(q, length)[1:])]
    f = series((fmpq_poly([1, 1]) ** sites).coeffs())

    def convolved(weighted: list[Series], plain: list[Series]) -> Series:
        pairs = zip(weighted, reversed(plain), strict=True)
        return sum((product(first, second, length) for first, second in pairs), series([]))

    # The orders of k·W, of B F e^X, of k·X and of e^X.
    logs: list[Series] = []
    arguments: list[Series] = []
    exponents: list[Series] = []
    exponentials = [series([1])]
    mu, scgf = [number(0)], [number(0)]
    for k in range(1, order + 1):
        argument, centre = product(f, exponentials[-1], length), k * particles
        logs.append(argument * (number(k) / 2) + convolved(logs, arguments))
        arguments.append(argument)
        terms = coefficients(logs[-1], length)
        mu.append(-2 * terms[centre] / k)
        scgf.append(2 * (1 - q) * sum((-1) ** j * j * terms[centre - j] for j in range(1, centre + 1)) / k)
        if k < order:
            exponents.append(series([kernel[abs(m - centre)] * term for m, term in enumerate(terms)]))
            exponentials.append(convolved(exponents, exponentials) * (number(1) / k))
    return composed(scgf, _inverse(mu))[1:]


def _inverse(series: list[Number]) -> list[Number]:
    """Return the inverse function of a short series with no constant term."""
    inverse = [series[0], 1 / series[1]]
    for k in range(2, len(series)):
        inverse.append(-composed(series[: k + 1], [*inverse, series[0]])[k] / series[1])
    return inverse
