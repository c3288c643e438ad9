"""How long a particle stays, by Little's law, from an exact steady state."""

import math
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np

from asep.process.lattice_rules import LatticeRules, local_rates
from asep.process.moves import moves_of
from asep.process.updates import CONTINUOUS, hatted_sites

# Every term is positive, so these few more digits carry over to the quotient.
GUARD_DIGITS = 6


def residence_time(state: Any, digits: int | None) -> Any:
    """To these digits, the state must have `GUARD_DIGITS` more."""
    if digits is None:
        return _quotient(*_particles_and_arrivals(state, float if isinstance(state.current, float) else Fraction))
    with localcontext(Context(prec=digits + 3 * GUARD_DIGITS, Emax=10**9, Emin=-(10**9))) as context:
        particles, arrivals = _particles_and_arrivals(state, lambda rate: Decimal(rate.numerator) / rate.denominator)
        context.prec = digits
        return Decimal(_quotient(particles, arrivals))


def _particles_and_arrivals(state: Any, number: Any) -> tuple[Any, Any]:
    process = state.lattice
    if not isinstance(process, LatticeRules):
        table = moves_of(process)
        charged = (letter for letter, charge in zip(table.letters, table.charges, strict=True) if charge)
        gains = {rule.name: max(table.gain(rule), 0) for rule in table.rules}
        arrivals = sum(gain * state.firings[name] for name, gain in gains.items() if gain)
        return sum(state.densities[letter].sum() for letter in charged), arrivals
    if process.update != CONTINUOUS and not process.is_ring:
        return state.density.sum(), _arrivals_in_a_step(state, number)
    if process.particle_size > 1:
        return state.density.sum(), 0 if process.is_ring else state.bond_currents[0]
    holes, attach = state.densities["0"], local_rates(process, "attach")
    arrivals = number(process.alpha) * holes[0] + number(process.delta) * holes[-1]
    if attach.common is not None:
        return state.density.sum(), arrivals + number(attach.common) * holes.sum()
    return state.density.sum(), arrivals + np.dot([number(attach.exact(site)) for site in range(process.n)], holes)


def _arrivals_in_a_step(state: Any, number: Any) -> Any:
    """Where the inner bond of an end's site acts first, the end finds the site changed by the current."""
    lattice, holes = state.lattice, state.densities["0"]
    if not (lattice.gamma or lattice.delta):
        return state.current
    hatted = hatted_sites(lattice.update, lattice.n, False)
    first, last = holes[0] + state.current * int(not hatted[0]), holes[-1] - state.current * int(hatted[-1])
    return number(lattice.alpha) * first + number(lattice.delta) * last


def _quotient(particles: Any, arrivals: Any) -> Any:
    if not arrivals:
        return math.inf if particles else math.nan
    return float(particles) / float(arrivals) if isinstance(arrivals, float) else particles / arrivals
