"""The states that a lattice or a particle system can start from."""

import math

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError, shown
from asep.core.words import WordLike, read_word
from asep.core.work import Progress
from asep.dynamics.laws.choice import has_formula, law_for
from asep.dynamics.laws.law import Law, Request
from asep.dynamics.master.lattice_states import count_words
from asep.dynamics.master.states import TooManyStates
from asep.dynamics.simulator.effort import least_activity
from asep.process.lattice_rules import LatticeRules, even_ring_rates, model_rates
from asep.process.moves import Process
from asep.process.system_rules import SystemRules, start_of
from asep.process.words import Word, read_cells, words_of

_NAMES = "empty", "full", "step", "flat", "stationary"


def read_start(initial: WordLike | None, process: Process, *, steady: bool) -> tuple[str, Word | None]:
    """The start as results report it, and its word unless it is "stationary".

    `steady` says that the steady state is what is wanted, which matters if no start is given.
    """
    if isinstance(process, LatticeRules) and initial is None:
        initial = _default(process, steady)
    if isinstance(initial, str) and initial == "stationary":
        return initial, None
    if isinstance(process, LatticeRules):
        word = _of_a_lattice(initial, process)
        if isinstance(initial, str) and initial.isalpha():
            return initial, word
    else:
        assert isinstance(process, SystemRules)
        word = _of_a_system(initial, process)
    return words_of(word[np.newaxis], process.letters, process.lanes)[0], word


def sampled_law(process: Process, progress: Progress | None, instead: str) -> Law:
    """For exact samples of the steady state. `instead` is the advice where there are none."""
    try:
        return law_for(Request(process, progress=progress))
    except TooManyStates:
        raise InputError(
            "there are no exact samples of this lattice: no formula serves it, and it is too large for its master "
            f"equation; {instead}"
        ) from None


def sampling_share(process: Process, count: int, time: float) -> float:
    """About the part of the work that goes to drawing the starts, if so many replicas run for this time."""
    if not isinstance(process, LatticeRules):
        return 0.5
    nanoseconds = 10.0 * count * process.n
    if model_rates(process):
        nanoseconds += 10 * process.n * (math.sqrt(process.n) + 50)
    elif not has_formula(process):
        nanoseconds += 15_000 * count_words(process)
    return nanoseconds / (nanoseconds + 20 * least_activity(process) * time * count)


def _default(lattice: LatticeRules, steady: bool) -> str:
    if steady and any(even_ring_rates(lattice) or ()) and (lattice.particles or 0) * lattice.particle_size < lattice.n:
        return "stationary"
    return "flat" if lattice.is_ring else "empty"


def _of_a_lattice(initial: WordLike | None, lattice: LatticeRules) -> Word:
    if isinstance(initial, str) and initial.isalpha():
        word = _named(initial, lattice)
    else:
        text = read_word(initial, lattice.n, second_class=lattice.second_class)
        word = np.frombuffer(text.encode(), dtype=np.uint8) - np.uint8(ord("0"))
    if lattice.is_ring or lattice.particle_size > 1:
        _check(np.flatnonzero(word == 1) + 1, lattice)
    return word


def _of_a_system(initial: WordLike | None, system: SystemRules) -> Word:
    if initial is None:
        return start_of(system)
    if isinstance(initial, str) and initial in _NAMES and set(initial) - set(system.letters):
        if initial != "empty" or "0" not in system.letters:
            raise InputError(
                f"this system does not say what {initial!r} is; give a word of {', '.join(system.letters)}"
            )
        initial = "/".join(["0" * system.n] * system.lanes)
    return read_cells(initial, system.letters, system.lanes, system.n)


def _named(name: str, lattice: LatticeRules) -> Word:
    n, r, size, particles = lattice.n, lattice.second_class, lattice.particle_size, lattice.particles
    word = np.zeros(n, dtype=np.uint8)
    if name in ("empty", "full"):
        word[: n - (size - 1) * lattice.is_ring : size], word[:r] = name == "full", 2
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


def _check(tracked: NDArray[np.intp], lattice: LatticeRules) -> None:
    if lattice.is_ring and not lattice.has_langmuir_kinetics and len(tracked) != lattice.particles:
        raise InputError(f"the initial state has {len(tracked):,} particles, but the ring has {lattice.particles:,}")
    size, following = lattice.particle_size, np.append(tracked[1:], tracked[: int(lattice.is_ring)] + lattice.n)
    if len(close := np.flatnonzero(following - tracked[: len(following)] < size)):
        first, second = tracked[close[0]], tracked[(close[0] + 1) % len(tracked)]
        raise InputError(f"the initial word has particles at sites {first} and {second}, closer than their size {size}")
