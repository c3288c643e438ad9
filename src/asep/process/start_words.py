"""The words that a lattice or a particle system can start from: by name, by default, or as users give them."""

import numpy as np
from numpy.typing import NDArray

from asep.errors import InputError, shown
from asep.process.exclusion import Exclusion
from asep.process.lattice_words import read_word
from asep.process.process import Process
from asep.process.words import Word, read_cells

_NAMES = "empty", "full", "step", "flat", "stationary"
_LETTERS_AT_ONCE = 2**22


def default_start(process: Process) -> str | None:
    """Return the name of the default start, or None if the process has a start of its own."""
    if not process.lattice:
        return None
    return "flat" if process.lattice.is_ring else "empty"


def word_of(initial: object, process: Process) -> Word:
    """Return the state that a word or a name stands for. None stands for the default start."""
    initial = default_start(process) if initial is None else initial
    if not process.lattice:
        return _of_a_system(initial, process)
    if isinstance(initial, str) and initial.isalpha():
        word = _named(initial, process.lattice)
    else:
        text = read_word(initial, process.n, second_class=process.second_class)
        word = np.frombuffer(text.encode(), dtype=np.uint8) - np.uint8(ord("0"))
    check_words(word[np.newaxis], process)
    return word


def check_words(words: NDArray[np.uint8], process: Process) -> None:
    """Raise `InputError` unless each row is a state of the lattice. A system may start from any word."""
    if not (lattice := process.lattice):
        return
    n, size, step = lattice.n, lattice.particle_size, _LETTERS_AT_ONCE // lattice.n + 1
    conserved = {2: lattice.second_class} if lattice.second_class else {}
    if lattice.is_ring and not lattice.has_langmuir_kinetics:
        conserved[1] = lattice.particles or 0
    for part in (words[first : first + step] for first in range(0, len(words), step)):
        for letter, number in conserved.items():
            if len(wrong := (counts := np.count_nonzero(part == letter, axis=1))[counts != number]):
                what, owner = (
                    ("particles", "network" if process.graph else "ring")
                    if letter == 1
                    else ("second-class particles", "lattice")
                )
                raise InputError(f"the initial state has {wrong[0]:,} {what}, but the {owner} has {number:,}")
        if size > 1:
            rows, sites = np.nonzero(np.hstack([part, part[:, : size - 1]]) if lattice.is_ring else part)
            if len(close := np.flatnonzero((np.diff(sites) < size) & (np.diff(rows) == 0))):
                first, second = sites[close[0] : close[0] + 2] % n + 1
                raise InputError(
                    f"the initial word has particles at sites {first} and {second}, closer than their size {size}"
                )


def _own_start(system: Process) -> Word:
    """Return the start of a system. Letters that are given by their numbers are spread evenly."""
    letters, cells = system.letters, system.cells
    if isinstance(system.start, str):
        return read_cells(system.start, letters, system.lanes, system.n)
    counts = dict(system.start or {})
    counts["0"] = counts.get("0", 0) + cells - sum(counts.values())
    sizes = [counts.get(letter, 0) for letter in letters]
    turns = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
    by_lanes = np.repeat(np.arange(len(letters), dtype=np.uint8), sizes)[turns.argsort(kind="stable")]
    return by_lanes.reshape(system.lanes, -1).T.flatten()


def _of_a_system(initial: object, system: Process) -> Word:
    if initial is None:
        return _own_start(system)
    if isinstance(initial, str) and initial in _NAMES and set(initial) - set(system.letters):
        if initial != "empty" or "0" not in system.letters:
            raise InputError(
                f"this system does not say what {initial!r} is; give a word of {', '.join(system.letters)}"
            )
        initial = "/".join(["0" * system.n] * system.lanes)
    return read_cells(initial, system.letters, system.lanes, system.n)


def _named(name: str, lattice: Exclusion) -> Word:
    n, r, size, particles = lattice.n, lattice.second_class, lattice.particle_size, lattice.particles
    word = np.zeros(n, dtype=np.uint8)
    if name in ("empty", "full"):
        if name == "full":
            stop = n - size + 1 if lattice.is_ring else n
            word[:stop:size] = 1
        word[:r] = 2
    elif name == "step":
        front = min(n // 2, n - r) if particles is None else particles * size
        word[:front:size], word[front : front + r] = 1, 2
    elif name == "flat":
        count = min(-(-n // (2 * size)), n - r) if particles is None else particles
        word[np.arange(count) * (2 * size) if particles is None else np.arange(count) * n // max(count, 1)] = 1
        holes = np.flatnonzero(word == 0)
        word[holes[np.arange(r) * len(holes) // max(r, 1)]] = 2
    else:
        raise InputError(f"the initial state is empty, full, stationary, step, flat or a word, not {shown(name)}")
    return word
