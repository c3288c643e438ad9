"""The second front door: a lattice is the sites, their rates and their particles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from asep.core.genes import gene_rates
from asep.core.numbers import NumberLike
from asep.core.work import Progress
from asep.dynamics.lattice_state import LatticeState, stationary_state
from asep.dynamics.local_rates import RatesLike
from asep.dynamics.rules import LatticeRules
from asep.dynamics.states import state_words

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
        from asep.dynamics.generator import generator_of_lattice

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
