"""The second front door: a lattice is the sites, their rates and their particles."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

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

    def states(self) -> list[str]:
        """Return the words of all states, in dictionary order. An extended particle is a 1 on its tracked site."""
        return state_words(self)

    def generator(self) -> "csr_array":
        """Return the generator Q as a `scipy.sparse.csr_array`, with a row for each from-state, as in `states`."""
        from asep.dynamics.generator import generator_of_lattice

        return generator_of_lattice(self)
