"""Which current the fluctuations are those of."""

from asep.core.errors import InputError
from asep.core.limits import whole_number
from asep.process.lattice_rules import LatticeRules, creates_charge
from asep.process.moves import Process, bonds_of, require_continuous


def read_bond(process: Process, bond: object) -> int | None:
    """None for the mean over the bonds. Where no charge is created, every bond has the fluctuations of that mean."""
    require_continuous(process, "the fluctuation of the current")
    if bond is None:
        return None
    number, bonds = whole_number(bond, "the bond"), bonds_of(process)
    if number not in bonds:
        raise InputError(f"there is no bond {number:,}: the bonds are {bonds[0]} to {bonds[-1]:,}")
    return number if creates_charge(process) else None


def counted_current(process: Process, bond: int | None = None) -> str:
    what = "charge"
    if isinstance(process, LatticeRules):
        what = "hops of first-class particles" if process.second_class else "hops"
    if bond is None and creates_charge(process):
        return f"net {what} to the right, averaged over all {len(bonds_of(process))} bonds"
    return f"net {what} to the right over {'one bond' if bond is None else f'bond {bond}'}"
