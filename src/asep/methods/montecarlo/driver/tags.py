"""Where a particle can be followed. No kernel knows one particle from the next, so it is found by its rank.

That needs a *file*: letters in one lane that keep their order, and come and go only at the ends.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep.errors import InputError, shown
from asep.process.moves import Rule
from asep.process.process import Process

NO_FILE = -1


class Files(NamedTuple):
    numbers: NDArray[np.int64]
    """By letter and lane."""
    charges: NDArray[np.int64]
    """By file, that of its letters."""
    steps: NDArray[np.int64]
    """By rule, two for each file: those that leave it on the left and on the right, or on a ring their net hops and 0.

    It has no columns if the current says as much.
    """


class _Disorder(Exception):
    pass


def files_of(process: Process, wanted: Collection[tuple[int, int]]) -> Files:
    """Return the files of the `wanted` (letter, lane) pairs. A tag follows its letter into others of that charge."""
    if process.reset and wanted:
        raise InputError("particles cannot be tagged where there are resets, which put others in their place")
    numbers, charges = np.full((len(process.letters), process.lanes), NO_FILE), list[int]()
    steps, is_plain = np.zeros((len(process.rules), 0), np.int64), True
    charged = {letter for letter, charge in enumerate(process.charges) if charge}
    for letter, lane in sorted(wanted):
        if numbers[letter, lane] != NO_FILE:
            continue
        letters, file_steps = _file(process, letter, lane)
        numbers[sorted(letters), lane] = len(charges)
        charges.append(process.charges[letter])
        # One that has left may come back between two snapshots, unless each end is passed in one direction only.
        is_one_way = process.is_ring or not np.any(file_steps.min(0, initial=0) * file_steps.max(0, initial=0))
        carries_all = letters == charged and process.lanes == 1
        is_plain &= (carries_all and is_one_way) or not (file_steps.any() or charges[-1])
        steps = np.hstack([steps, file_steps])
    return Files(numbers, np.array(charges, np.int64), steps[:, :0].copy() if is_plain else steps)


def _file(process: Process, letter: int, lane: int) -> tuple[set[int], NDArray[np.int64]]:
    """Return the letters of a letter's file, and its `Files.steps`. Raise `InputError` if it has no file."""
    charge = process.charges[letter]
    kin = {other for other, value in enumerate(process.charges) if value == charge} if charge else {letter}
    for letters in {letter}, kin:
        try:
            steps = [_steps(process, rule, letters, lane) for rule in process.rules]
            return letters, np.array(steps, np.int64).reshape(-1, 2)
        except _Disorder as error:
            reason = str(error)
    raise InputError(
        f"particles of the letter {process.letters[letter]} cannot be tagged: {reason}. A tag needs particles that "
        "keep their order, and come and go only at the ends"
    )


def _steps(process: Process, rule: Rule, letters: set[int], lane: int) -> tuple[int, int]:
    """Return a rule's two `Files.steps` for these letters. Raise `_Disorder` if it does not keep them in file."""
    by = f"by the rule {shown(rule.name)}" if process.names else f"at the rate {rule.name}"
    left = [cell for cell in rule.cells if cell.before in letters and cell.after not in letters]
    taken = [cell for cell in rule.cells if cell.after in letters and cell.before not in letters]
    sources, targets = ([cell.site for cell in cells if cell.lane == lane] for cells in (left, taken))
    lost, elsewhere = len(sources) - len(targets), len(left) - len(taken) - len(sources) + len(targets)
    if lost * elsewhere < 0:
        raise _Disorder(f"they change lanes {by}")
    if lost and not rule.end:
        raise _Disorder(f"they appear or vanish away from the ends, {by}")
    outside = [-1 if rule.end == "left" else process.n - rule.first] * abs(lost)
    if lost < 0:
        sources += outside
    else:
        targets += outside
    in_lane = [cell for cell in rule.cells if cell.lane == lane]
    clear = {cell.site for cell in in_lane if not {cell.before, cell.after} <= letters}
    hops = zip(sorted(sources), sorted(targets), strict=True)
    passed = {site for hop in hops for site in range(min(hop) + 1, max(hop))}
    turned = sum(cell.before != cell.after and cell.site not in clear for cell in in_lane)
    if passed - clear or (len(letters) > 1 and turned + len(sources) > 1):
        raise _Disorder(f"one may pass another {by}")
    if process.is_ring:
        return sum(targets) - sum(sources), 0
    return (lost, 0) if rule.end == "left" else (0, lost)
