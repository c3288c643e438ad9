"""Which current the fluctuations are those of."""

from asep.process.lattice_rules import LatticeRules, bonds_of


def counted_current(lattice: LatticeRules) -> str:
    if lattice.has_langmuir_kinetics:
        return f"net hops to the right, averaged over all {len(bonds_of(lattice))} bonds"
    return f"net hops {'of first-class particles ' * bool(lattice.second_class)}to the right over one bond"
