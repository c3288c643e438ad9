"""Whether the phase, which is the limit n → ∞ at fixed q, says anything about a lattice of n sites."""

from asep.core.rates import Rates


def is_weakly_asymmetric(rates: Rates, n: int) -> bool:
    """Whether the bias 1 − q/u is under a half, and of the order of 1/n or 1/√n, where other limits hold."""
    if rates.q == rates.u:
        return False
    bias = abs(rates.u - rates.q) / max(rates.u, rates.q)
    return n > 1 and 2 * bias < 1 and (n * bias < 30 or n * bias**2 <= 4)
