"""What can be asked of a `Lattice` and of a `ParticleSystem` alike. Each question chooses its own engine."""

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, Self, overload

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import warn_of_input
from asep.core.keywords import explains_keywords
from asep.core.work import Progress
from asep.dynamics.lattice_state import LatticeState, stationary_state
from asep.dynamics.master.states import StateSpace
from asep.fluctuations.cumulants import cumulants_of
from asep.fluctuations.deviations import Numbers, rate_function_of, scgf_of
from asep.fluctuations.gap import gap_of
from asep.process.lattice_rules import in_continuous_time
from asep.process.moves import Process, require_continuous

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Questions(Process):
    """The exact methods of `Lattice` and `ParticleSystem`: states, the steady state, and fluctuations."""

    def states(self) -> list[str]:
        """Return the words of all states, in dictionary order. Those of a system are what its start can reach.

        A lattice's extended particle is a 1 on its tracked site.
        """
        return StateSpace(in_continuous_time(self), "use the simulator").words()

    def generator(self) -> "csr_array":
        """Return the generator Q as a `scipy.sparse.csr_array`, with a row for each from-state, as in `states`."""
        from asep.dynamics.master.generator import generator_matrix

        require_continuous(self, "the generator")
        return generator_matrix(self)

    @explains_keywords
    def stationary(
        self, *, exact: bool = False, digits: int | None = None, progress: Progress | None = None
    ) -> LatticeState[Self]:
        """Return the exact stationary state.

        An open lattice with equal rates in the bulk goes to the engines of `Model.stationary`, and a ring with equal
        rates has a closed form. Anything else is solved from its master equation, which may have 2^22 states, or
        2,048 with `exact` or `digits`.

        Parameters
        ----------
        exact
            Give Fractions in place of floats.
        digits
            Give Decimals with so many significant digits, each of them guaranteed.
        progress
            Called with the finished fraction, from 0 to 1.

        Raises
        ------
        NoUniqueStateError
            If the rates leave several stationary states.
        LimitError
            If the lattice is too large, or the solution fails its checks.

        Warns
        -----
        InputWarning
            If the lattice is blocked. The state's `blocked_at` is then the site.

        Examples
        --------
        >>> import asep
        >>> round(asep.Lattice(8, alpha=1, beta=1, u={4: 0.2}).stationary().current, 6)
        0.148588
        """
        state = stationary_state(self, exact, digits, progress)
        for warning in state.warnings:
            warn_of_input(warning)
        return state

    @overload
    def current_cumulants(
        self,
        order: int,
        *,
        exact: Literal[False] = False,
        digits: None = None,
        bond: int | None = None,
        progress: Progress | None = None,
    ) -> NDArray[np.float64]: ...

    @overload
    def current_cumulants(
        self,
        order: int,
        *,
        exact: Literal[True],
        digits: None = None,
        bond: int | None = None,
        progress: Progress | None = None,
    ) -> list[Fraction]: ...

    @overload
    def current_cumulants(
        self,
        order: int,
        *,
        exact: Literal[False] = False,
        digits: int,
        bond: int | None = None,
        progress: Progress | None = None,
    ) -> list[Decimal]: ...

    @overload
    def current_cumulants(
        self,
        order: int,
        *,
        exact: bool = False,
        digits: int | None = None,
        bond: int | None = None,
        progress: Progress | None = None,
    ) -> NDArray[np.float64] | list[Fraction] | list[Decimal]: ...

    def current_cumulants(
        self,
        order: int,
        *,
        exact: bool = False,
        digits: int | None = None,
        bond: int | None = None,
        progress: Progress | None = None,
    ) -> NDArray[np.float64] | list[Fraction] | list[Decimal]:
        """Return the cumulants E_1..E_order of the current, per unit time: its mean, its variance, and so on.

        Q_t counts the net hops of first-class particles, or a system's charge, to the right over one bond. Where
        particles attach or detach the bonds differ, and without `bond` it is the mean over all of them. E_1 is then
        the stationary `current`.

        Parameters
        ----------
        order
            The highest cumulant.
        bond
            The bond over which to count. Bond i joins sites i and i + 1, and bond 0 is the left end.
        exact
            Give a list of Fractions in place of an array of floats.
        digits
            Give a list of Decimals with so many significant digits, each of them guaranteed.
        progress
            Called with the finished fraction, from 0 to 1.

        Raises
        ------
        NoUniqueStateError
            If the rates leave several stationary states.
        LimitError
            If no method serves this size and these rates.

        Examples
        --------
        >>> import asep
        >>> asep.Lattice(2, alpha=1, beta=1).current_cumulants(2, exact=True)
        [Fraction(2, 5), Fraction(18, 125)]
        """
        return cumulants_of(self, order, exact, digits, progress, bond).values

    @overload
    def current_scgf(
        self, mu: int | float | Fraction | Decimal, *, bond: int | None = None, progress: Progress | None = None
    ) -> float: ...

    @overload
    def current_scgf(
        self, mu: Numbers, *, bond: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.float64]: ...

    def current_scgf(
        self, mu: object, *, bond: int | None = None, progress: Progress | None = None
    ) -> float | NDArray[np.float64]:
        """Return E(μ) = lim log⟨exp(μ Q_t)⟩ / t, for a number or an array, to a relative error of 1e-9.

        Q_t is as in `current_cumulants`. Many values in one call cost little more than the farthest from 0.

        Raises
        ------
        LimitError
            If the lattice is too large, or a result fails its checks.

        Examples
        --------
        >>> import asep
        >>> asep.Lattice(20, alpha=1, beta=1).current_scgf([-0.5, 0.8]).round(6).tolist()
        [-0.130417, 0.223398]
        """
        return scgf_of(self, mu, bond, progress)

    @overload
    def current_rate_function(
        self, j: int | float | Fraction | Decimal, *, bond: int | None = None, progress: Progress | None = None
    ) -> float: ...

    @overload
    def current_rate_function(
        self, j: Numbers, *, bond: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.float64]: ...

    def current_rate_function(
        self, j: object, *, bond: int | None = None, progress: Progress | None = None
    ) -> float | NDArray[np.float64]:
        """Return I(j) = sup (μj − E(μ)), for a number or an array, to a relative error of 1e-9.

        The chance that Q_t / t is near j falls like exp(−t I(j)). A current that cannot last has I = inf.

        Raises
        ------
        LimitError
            If the lattice is too large, or a result fails its checks.

        Examples
        --------
        >>> import asep
        >>> asep.Lattice(20, alpha=1, beta=1).current_rate_function([-0.1, 0.2]).round(6).tolist()
        [inf, 0.068901]
        """
        return rate_function_of(self, j, bond, progress)

    def spectral_gap(self, *, progress: Progress | None = None) -> float:
        """Return minus the largest real part of a non-zero eigenvalue of the generator, to a relative error of 1e-9.

        Its inverse is the relaxation time.

        Raises
        ------
        NoUniqueStateError
            If the rates leave several stationary states.
        LimitError
            If the lattice is too large, or the result fails its checks.

        Examples
        --------
        >>> import asep
        >>> round(asep.Lattice(10, alpha=1, beta=1).spectral_gap(), 6)
        0.111716
        """
        return gap_of(self, progress).value
