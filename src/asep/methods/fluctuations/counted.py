"""Which current the fluctuations are those of."""

from asep._runtime.checks import whole_number
from asep.errors import InputError
from asep.process.process import Process


def read_bond(process: Process, bond: object) -> int | None:
    """Return the checked bond, or None for the mean over all. Unless charge is created, each bond is like that mean."""
    if bond is None:
        return None
    number, bonds = whole_number(bond, "the bond"), process.bonds
    if number not in bonds:
        raise InputError(f"there is no bond {number:,}: the bonds are {bonds[0]} to {bonds[-1]:,}")
    return number if process.creates_charge else None


def counted_current(process: Process, bond: int | None = None) -> str:
    """Return the words that say which current is counted."""
    what = "hops of first-class particles" if process.second_class else "hops" if process.lattice else "charge"
    if bond is None and process.creates_charge:
        return f"net {what} to the right, averaged over all {len(process.bonds)} bonds"
    return f"net {what} to the right over {'one bond' if bond is None else f'bond {bond}'}"
