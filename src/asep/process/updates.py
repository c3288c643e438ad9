"""The updates of discrete time: the order in which the bonds act, and what each update can be given."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asep._runtime.keywords import advice_on
from asep.errors import InputError, shown

Update = Literal["continuous", "parallel", "forward", "backward", "sublattice"]
UPDATES: tuple[Update, ...] = get_args(Update)
CONTINUOUS: Update = "continuous"
_MOST_STEPS = 2**44


def read_update(update: object) -> Update:
    """Return the checked name of an update. None stands for continuous time."""
    if isinstance(update, str) and update in UPDATES:
        return UPDATES[UPDATES.index(update)]
    if update is None:
        return CONTINUOUS
    choices = f"it is one of {', '.join(UPDATES)}"
    advice = advice_on(update, UPDATES, choices) if isinstance(update, str) else choices
    raise InputError(f"there is no update {shown(update)}; {advice}")


def bond_order(update: Update, n: int, is_ring: bool) -> NDArray[np.int64]:
    """Return the bonds in the order in which they act. In parallel they all read the old word, so any order will do."""
    bonds = np.arange(int(is_ring), n + 1)
    if update == "sublattice":
        return bonds[np.argsort(bonds % 2, kind="stable")]
    return bonds[::-1].copy() if update == "backward" else bonds


def hatted_sites(update: Update, n: int, is_ring: bool) -> NDArray[np.bool]:
    """Return which sites are *hatted*: their right bond acts after their left one. The others are *plain*."""
    if update == "sublattice":
        return np.resize([True, False], n)
    hatted = np.full(n, update == "forward")
    if is_ring and update != "parallel":
        hatted[0] = not hatted[0]
    return hatted


def require_whole_steps(update: Update, times: ArrayLike, what: str) -> None:
    """Raise `InputError` if time is discrete and some of these times are not whole numbers of steps, or too many."""
    values = np.atleast_1d(times)
    if update != CONTINUOUS and len(wrong := values[(values % 1 != 0) | (values > _MOST_STEPS)]):
        raise InputError(f"with the {update} update {what} must be whole steps, at most 2^44, not {wrong[0]:.15g}")
