"""The second front door: a lattice is the sites, their rates and their particles."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self, cast

from asep.core.errors import InputError
from asep.core.keywords import explains_keywords
from asep.core.numbers import NumberLike
from asep.formats.genes import Reading, gene_rates
from asep.process.lattice_rules import LatticeRules, model_rates, replaced, step_chances, update_of
from asep.process.local_rates import RatesLike
from asep.process.written_out import written_out
from asep.questions import Questions
from asep.stationary.discrete.equivalent import phase_in_steps
from asep.stationary.phase import Phase, phase_of
from asep.system import ParticleSystem


@dataclass(frozen=True, init=False, repr=False)
class Lattice(LatticeRules, Questions):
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
    update
        "parallel", "forward", "backward" or "sublattice" for discrete time. Rates are then probabilities, times are
        whole steps, and a current is per step.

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
        genetic_code: int | None = None,
        read_through: Iterable[str] = (),
        trim: tuple[int, int] | None = None,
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
            The rate of termination. It replaces that of the stop codon, and is needed if the table has none. A gene
            with no stop codon gains a last site with this rate.
        detach
            The rate at which a ribosome drops off, by site.
        genetic_code
            NCBI's number of the code that says which codons stop, unless the gene's own record gives one.
        read_through
            Stop codons that may stand within the gene, such as "TGA" for selenocysteine.
        trim
            The bases of the two untranslated ends, which are cut off. They take the place of a CDS that the header
            of a transcript marks. With (0, 0) a sequence is run as it stands, even with no start or stop codon.

        Raises
        ------
        InputError
            With the place and the cause, if the sequence is no whole coding sequence, or a codon has no rate.

        Examples
        --------
        >>> gene = Lattice.from_gene("AUG ACU UAA", {"ATG": 6.7, "ACT": 12}, alpha=0.15, beta=10, particle_size=2)
        >>> gene.n, gene.u.tolist()
        (3, [6.7, 12.0])
        """
        rates = gene_rates(sequence, codon_rates, beta=beta, reading=Reading.of(genetic_code, read_through, trim))
        return cls.from_hop_rates(rates, alpha=alpha, beta=beta, detach=detach, particle_size=particle_size)

    def replace(self, **changes: RatesLike) -> Self:
        """Return this lattice with other values of some parameters, which are named as when it was made.

        A name such as ``u_100`` sets the rate of one bond or site.

        Examples
        --------
        >>> Lattice(4, alpha=1, beta=1).replace(n=3, u_2=0.5).u.tolist()
        [1.0, 0.5]
        """
        return cast(Self, replaced(self, changes))

    def phase(self) -> Phase:
        """Return the limit n → ∞ of an open lattice of one species with equal rates in the bulk, in its own update.

        Examples
        --------
        >>> phase = Lattice(100, alpha=0.6, beta=0.7, u=0.75, update="parallel").phase()
        >>> phase.name, phase.current
        ('maximal current', 0.25)
        """
        if (rates := model_rates(self) or step_chances(self)) is None or self.second_class:
            raise InputError(
                "the phase is known only for an open lattice of one species of size 1, with equal rates in the bulk "
                f"and no Langmuir kinetics; this one has {self._beyond_the_phases()}"
            )
        return phase_in_steps(rates, self.update) if update_of(self) else phase_of(rates)

    def _beyond_the_phases(self) -> str:
        features = {
            "no ends": self.is_ring,
            f"particles of size {self.particle_size:,}": self.particle_size > 1,
            "second-class particles": self.second_class,
            "Langmuir kinetics": self.has_langmuir_kinetics,
        }
        return next((name for name, is_present in features.items() if is_present), "rates that differ by bond")

    def particle_system(self) -> ParticleSystem:
        """Return the same process with its rules written out, to add others to them.

        Examples
        --------
        >>> dict(Lattice(4, alpha=0.2, beta=0.3).particle_system().rules)
        {'|0 -> |1': 'alpha', '10 -> 01': 'u', '1| -> 0|': 'beta'}
        """
        return ParticleSystem._derived(written_out(self))
