"""How long a particle stays, by Little's law, from an exact steady state."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from asep.methods.law import Law, derived
from asep.process.exclusion import Exclusion
from asep.process.start_words import word_of
from asep.process.updates import CONTINUOUS, hatted_sites


def residence_time(law: Law) -> Any:
    """Return the mean number of particles over the rate at which they enter or attach."""
    return derived(law, _particles_over_arrivals)


def _particles_over_arrivals(law: Law, number: Callable[[Fraction], Any]) -> Any:
    process = law.process
    if process.exclusion:
        particles, arrivals = law.mean_density() * process.n, _arrivals(law, process.exclusion, number)
    else:
        particles = law.densities()[np.flatnonzero(process.charges)].sum()
        gains = {rule.name: gain for rule in process.rules if (gain := process.gain(rule)) > 0}
        arrivals = sum(gain * law.firing_rates()[name] for name, gain in gains.items())
        arrivals += number(process.reset * int(process.particles_in(word_of(None, process)))) if process.reset else 0
    if not arrivals:
        return math.inf if particles else math.nan
    return float(particles) / float(arrivals) if isinstance(arrivals, float) else particles / arrivals


def _arrivals(law: Law, lattice: Exclusion, number: Callable[[Fraction], Any]) -> Any:
    """Return the rate at which particles enter or attach. It is a sum of positive terms, with no firings needed."""
    if lattice.is_ring and not lattice.attach:
        return 0
    if lattice.particle_size > 1 or (lattice.update != CONTINUOUS and not (lattice.gamma or lattice.delta)):
        return law.bond_currents()[0]
    holes = law.densities()[0]
    first, last = holes[0], holes[-1]
    if lattice.update != CONTINUOUS:
        # Where the inner bond of an end's site acts first, the end finds the site changed by the current.
        hatted, current = hatted_sites(lattice.update, lattice.n, False), law.current()
        first, last = first if hatted[0] else first + current, last - current if hatted[-1] else last
    entering = number(lattice.alpha) * first + number(lattice.delta) * last
    if lattice.attach.common is not None:
        return entering + number(lattice.attach.common) * holes.sum()
    return entering + np.dot([number(lattice.attach.exact(site)) for site in range(lattice.n)], holes)
