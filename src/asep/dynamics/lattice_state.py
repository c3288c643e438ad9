"""The stationary state of a lattice, by whichever method serves it."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import NoUniqueStateError
from asep.core.limits import at_most
from asep.core.work import Progress
from asep.dynamics.master.states import profile_of, require_small, site_letters
from asep.numerics.wide import Floats
from asep.process import limits
from asep.process.lattice_rules import LatticeRules, bonds_of, even_ring_rates, local_rates, model_rates
from asep.process.result import ReadOnlyArrays
from asep.stationary.problem import read_problem
from asep.stationary.state import StationaryState


@dataclass(frozen=True, eq=False, repr=False)
class LatticeState(ReadOnlyArrays):
    """The exact steady state of a lattice, in floats, as `Lattice.stationary` returns it.

    Attributes
    ----------
    lattice
    method : str
        "master-equation", "closed-form" for a ring with equal rates, or the engine of a model's lattice.
    density, second_class_density : ndarray
        By site. For extended particles it is the density of the tracked sites.
    current : float
        Net (first-class) hops to the right per unit time, averaged over all bonds, the two ends included.
    bond_currents : ndarray
        The same for each bond: 0 to n if the lattice is open, 1 to n on a ring.
    """

    lattice: LatticeRules
    method: str
    density: Floats
    second_class_density: Floats
    current: float
    bond_currents: Floats
    _law: Floats | None = None

    @property
    def n(self) -> int:
        """The number of sites."""
        return self.lattice.n

    @property
    def second_class(self) -> int:
        """The number of second-class particles."""
        return self.lattice.second_class

    @property
    def mean_density(self) -> float:
        """The average of `density` over the sites."""
        return float(self.density.mean())

    def distribution(self) -> Floats:
        """Return the probability of each state, in the order of `Lattice.states`."""
        lattice = self.lattice
        if self._law is not None:
            return self._law.copy()
        if (rates := model_rates(lattice)) and not lattice.second_class:
            return StationaryState(read_problem(rates, lattice.n, 0)).distribution()
        states = require_small(lattice, "use the density, or the simulator")
        if even_ring_rates(lattice):
            return np.full(states, 1 / states)
        if (density := _isotherm(lattice)) is not None:
            particles = site_letters(lattice).sum(axis=0)
            return np.asarray(float(density) ** particles * float(1 - density) ** (lattice.n - particles))
        from asep.dynamics.master.steady import stationary_law

        return stationary_law(lattice)

    def __repr__(self) -> str:
        return f"<LatticeState of {self.n:,} sites by {self.method}: current {self.current:.10g}>"


def stationary_state(lattice: LatticeRules, progress: Progress | None = None) -> LatticeState:
    if rates := model_rates(lattice):
        state = StationaryState(read_problem(rates, lattice.n, lattice.second_class), progress)
        currents = np.full(lattice.n + 1, state.current)
        return LatticeState(lattice, state.method, state.density, state.second_class_density, state.current, currents)
    if flat := flat_ring(lattice):
        at_most(lattice.n, limits.SITES, "a profile is limited to n =")
        density, current = (np.full(lattice.n, float(value)) for value in flat)
        return LatticeState(lattice, "closed-form", density, np.zeros(lattice.n), float(flat[1]), current)
    require_small(lattice, "use the simulator")
    from asep.dynamics.master.steady import stationary_law

    letters = site_letters(lattice)
    law = stationary_law(lattice, letters, progress)
    currents = _bond_currents(lattice, letters, law)
    profiles = profile_of(letters, law, 1), profile_of(letters, law, 2)
    return LatticeState(lattice, "master-equation", *profiles, float(currents.mean()), currents, law)


def flat_ring(lattice: LatticeRules) -> tuple[Fraction, Fraction] | None:
    """The density and the current, if this is a ring with equal rates and one species, whose law is known."""
    if rates := even_ring_rates(lattice):
        (u, q), n, particles = rates, lattice.n, lattice.particles or 0
        holes = n - particles * lattice.particle_size
        if 0 < particles < n and not (holes and (u or q)):
            reason = "u = q = 0" if holes else "the particles cover the whole ring"
            raise NoUniqueStateError(f"no unique stationary state: {reason}, so nothing moves")
        # All states are equally likely, and in this share of them a given particle has a hole ahead.
        free = Fraction(holes, max(holes + particles - 1, 1))
        return Fraction(particles, n), (u - q) * Fraction(particles, n) * free
    if (density := _isotherm(lattice)) is not None:
        bias = local_rates(lattice, "u").exact(0) - local_rates(lattice, "q").exact(0)
        return density, bias * density * (1 - density)
    return None


def _isotherm(lattice: LatticeRules) -> Fraction | None:
    """Langmuir's density, if this is a ring with equal rates whose sites are independent."""
    u, q, attach, detach = (local_rates(lattice, name).common for name in ("u", "q", "attach", "detach"))
    if not lattice.is_ring or lattice.particle_size > 1 or u is None or q is None or attach is None or detach is None:
        return None
    return attach / (attach + detach) if attach + detach else None


def _bond_currents(lattice: LatticeRules, letters: NDArray[np.int8], law: Floats) -> Floats:
    """A current is a difference of flows. Each is taken where those are least, and carried along by conservation."""
    from asep.dynamics.master.generator import moves_of

    # Row 0 is the net flow, and row 1 the sum of the flows in both directions, which bounds its rounding.
    across, onto = np.zeros((2, 2, lattice.n + 1))
    for move in moves_of(lattice, letters):
        flow = float(move.rate) * law[move.sources].sum()
        if move.bond is None:
            onto[:, move.site] += move.direction * flow, flow
        else:
            across[:, move.bond] += move.carried * flow, abs(move.carried) * flow
    bonds = bonds_of(lattice)
    rightward = [(bond - 1, bond, bond, 1) for bond in bonds[1:]] + [(lattice.n, 1, 1, 1)] * lattice.is_ring
    leftward = [(bond, known, site, -1) for known, bond, site, _ in reversed(rightward)]
    for known, bond, site, sign in 2 * rightward + 2 * leftward:
        if (bound := across[1, known] + onto[1, site]) < across[1, bond]:
            across[:, bond] = across[0, known] + sign * onto[0, site], bound
    return np.array(across[0, bonds.start :])
