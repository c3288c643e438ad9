"""The second front door: a lattice is the sites, their rates and their particles."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, Self, overload

import numpy as np
from numpy.typing import NDArray

from asep.core.keywords import explains_keywords
from asep.core.numbers import NumberLike
from asep.core.work import Progress
from asep.dynamics.lattice_state import LatticeState, stationary_state
from asep.dynamics.master.states import state_words
from asep.fluctuations.cumulants import cumulants_of
from asep.fluctuations.deviations import Numbers, rate_function_of, scgf_of
from asep.fluctuations.gap import gap_of
from asep.formats.genes import gene_rates
from asep.process.lattice_rules import LatticeRules
from asep.process.local_rates import RatesLike

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, init=False, repr=False)
class Lattice(LatticeRules):
    """An open lattice, to be simulated or solved. `ring`, `from_hop_rates` and `from_gene` make the other kinds.

    Parameters
    ----------
    n
        The number of sites.
    alpha, gamma
        The rates at which a particle enters and leaves at site 1.
    beta, delta
        The rates at which a particle leaves and enters at site n.
    u, q
        The rates of a hop to the right and to the left, by bond. Bond i joins sites i and i + 1.
    attach, detach
        The rates at which a particle attaches to an empty site and detaches, by site.
    particle_size
        A particle of size ℓ is tracked by one site. It enters if sites 1..ℓ hold no tracked site, hops from i if
        i+1..i+ℓ hold none, and leaves from site n. It may detach, but neither attaches nor moves to the left.
    second_class
        The number of second-class particles, which never enter or leave.

    Notes
    -----
    Each of `u`, `q`, `attach` and `detach` is one rate, a sequence, or a mapping from numbers, counted from 1, to
    rates. What a mapping leaves out takes the default.

    Examples
    --------
    >>> lattice = Lattice(4, alpha=0.2, beta=0.3, u={2: 0.1})
    >>> lattice.u.tolist(), lattice.generator().shape
    ([1.0, 0.1, 1.0], (16, 16))
    """

    @classmethod
    @explains_keywords
    def from_gene(
        cls,
        sequence: str,
        codon_rates: Mapping[str, NumberLike],
        *,
        alpha: NumberLike,
        particle_size: int,
        beta: NumberLike | None = None,
        detach: RatesLike = 0,
    ) -> Self:
        """Return the lattice of a gene: site i is codon i, and is left at the rate of that codon.

        Parameters
        ----------
        sequence
            The bases from the start codon to the stop codon, in any case, with T or U.
        codon_rates
            The rate of each codon, as `asep.formats.read_codon_rates` gives them.
        alpha
            The rate of initiation.
        particle_size
            The codons that a ribosome covers.
        beta
            The rate of termination. It replaces that of the last codon, and is needed if the table has none.
        detach
            The rate at which a ribosome drops off, by site.

        Examples
        --------
        >>> gene = Lattice.from_gene("AUG ACU UAA", {"ATG": 6.7, "ACT": 12}, alpha=0.15, beta=10, particle_size=2)
        >>> gene.n, gene.u.tolist()
        (3, [6.7, 12.0])
        """
        rates = gene_rates(sequence, codon_rates, beta=beta)
        return cls.from_hop_rates(rates, alpha=alpha, beta=beta, detach=detach, particle_size=particle_size)

    def states(self) -> list[str]:
        """Return the words of all states, in dictionary order. An extended particle is a 1 on its tracked site."""
        return state_words(self)

    def generator(self) -> "csr_array":
        """Return the generator Q as a `scipy.sparse.csr_array`, with a row for each from-state, as in `states`."""
        from asep.dynamics.master.generator import generator_of_lattice

        return generator_of_lattice(self)

    def stationary(self, *, progress: Progress | None = None) -> LatticeState:
        """Return the exact stationary state.

        A model's lattice goes to the engines of `Model.stationary`, and a ring with equal rates has a closed form.
        Any other is solved from its master equation, which may have 2^22 states.

        Raises
        ------
        NoUniqueStateError
            If the rates leave several stationary states.
        LimitError
            If the lattice is too large, or the solution fails its checks.

        Examples
        --------
        >>> round(Lattice(8, alpha=1, beta=1, u={4: 0.2}).stationary().current, 6)
        0.148588
        """
        return stationary_state(self, progress)

    @overload
    def current_cumulants(
        self, order: int, *, exact: Literal[False] = False, digits: None = None, progress: Progress | None = None
    ) -> NDArray[np.float64]: ...

    @overload
    def current_cumulants(
        self, order: int, *, exact: Literal[True], digits: None = None, progress: Progress | None = None
    ) -> list[Fraction]: ...

    @overload
    def current_cumulants(
        self, order: int, *, exact: Literal[False] = False, digits: int, progress: Progress | None = None
    ) -> list[Decimal]: ...

    @overload
    def current_cumulants(
        self, order: int, *, exact: bool = False, digits: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.float64] | list[Fraction] | list[Decimal]: ...

    def current_cumulants(
        self, order: int, *, exact: bool = False, digits: int | None = None, progress: Progress | None = None
    ) -> NDArray[np.float64] | list[Fraction] | list[Decimal]:
        """Return the cumulants E_1..E_order of the current, per unit time: its mean, its variance, and so on.

        Q_t counts the net hops of first-class particles to the right over one bond. Where particles attach or
        detach the bonds differ, and it is the mean over all of them. E_1 is always the stationary `current`.

        Parameters
        ----------
        order
            The highest cumulant.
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
        >>> Lattice(2, alpha=1, beta=1).current_cumulants(2, exact=True)
        [Fraction(2, 5), Fraction(18, 125)]
        """
        return cumulants_of(self, order, exact, digits, progress).values

    @overload
    def current_scgf(self, mu: int | float | Fraction | Decimal, *, progress: Progress | None = None) -> float: ...

    @overload
    def current_scgf(self, mu: Numbers, *, progress: Progress | None = None) -> NDArray[np.float64]: ...

    def current_scgf(self, mu: object, *, progress: Progress | None = None) -> float | NDArray[np.float64]:
        """Return E(μ) = lim log⟨exp(μ Q_t)⟩ / t, for a number or an array, to a relative error of 1e-9.

        Q_t is as in `current_cumulants`. Many values in one call cost little more than the farthest from 0.

        Raises
        ------
        LimitError
            If the lattice is too large, or a result fails its checks.

        Examples
        --------
        >>> Lattice(20, alpha=1, beta=1).current_scgf([-0.5, 0.8]).round(6).tolist()
        [-0.130417, 0.223398]
        """
        return scgf_of(self, mu, progress)

    @overload
    def current_rate_function(
        self, j: int | float | Fraction | Decimal, *, progress: Progress | None = None
    ) -> float: ...

    @overload
    def current_rate_function(self, j: Numbers, *, progress: Progress | None = None) -> NDArray[np.float64]: ...

    def current_rate_function(self, j: object, *, progress: Progress | None = None) -> float | NDArray[np.float64]:
        """Return I(j) = sup (μj − E(μ)), for a number or an array, to a relative error of 1e-9.

        The chance that Q_t / t is near j falls like exp(−t I(j)). A current that cannot last has I = inf.

        Raises
        ------
        LimitError
            If the lattice is too large, or a result fails its checks.

        Examples
        --------
        >>> Lattice(20, alpha=1, beta=1).current_rate_function([-0.1, 0.2]).round(6).tolist()
        [inf, 0.068901]
        """
        return rate_function_of(self, j, progress)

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
        >>> round(Lattice(10, alpha=1, beta=1).spectral_gap(), 6)
        0.111716
        """
        return gap_of(self, progress).value
