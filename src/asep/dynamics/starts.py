"""The states that a lattice can start from."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asep.core.errors import InputError, shown
from asep.core.words import WordLike, read_word
from asep.core.work import Progress
from asep.dynamics.lattice_state import flat_ring
from asep.dynamics.master.states import is_small, site_letters, state_count
from asep.dynamics.simulator.effort import least_activity
from asep.process.lattice_rules import LatticeRules, even_ring_rates, model_rates
from asep.stationary.problem import read_problem
from asep.stationary.state import StationaryState

Words = NDArray[np.uint8]
Sampler = Callable[[int, "np.random.Generator"], Words]


def is_stationary(initial: WordLike) -> bool:
    return isinstance(initial, str) and initial == "stationary"


def default_start(lattice: LatticeRules, *, steady: bool) -> str:
    """`steady` says that the steady state is what is wanted."""
    if steady and any(even_ring_rates(lattice) or ()) and (lattice.particles or 0) * lattice.particle_size < lattice.n:
        return "stationary"
    return "flat" if lattice.is_ring else "empty"


def read_start(initial: WordLike, lattice: LatticeRules) -> Words:
    """The word of any start but "stationary"."""
    if isinstance(initial, str) and initial.isalpha():
        word = _named(initial, lattice)
    else:
        text = read_word(initial, lattice.n, second_class=lattice.second_class)
        word = np.frombuffer(text.encode(), dtype=np.uint8) - np.uint8(ord("0"))
    if lattice.is_ring or lattice.particle_size > 1:
        _check(np.flatnonzero(word == 1) + 1, lattice)
    return word


def stationary_sampler(lattice: LatticeRules, progress: Progress | None, instead: str) -> Sampler:
    """What draws so many exact samples of the steady state. `instead` is the advice where there are none."""
    if rates := model_rates(lattice):
        state = StationaryState(read_problem(rates, lattice.n, lattice.second_class), progress)
        return lambda count, rng: state.sample(count, rng=rng)
    if flat := flat_ring(lattice):
        return lambda count, rng: np.array([_on_a_ring(lattice, float(flat[0]), rng) for _ in range(count)])
    if not is_small(lattice):
        raise InputError(
            "there are no exact samples of this lattice: no formula serves it, and it is too large for its master "
            f"equation; {instead}"
        )
    from asep.dynamics.master.steady import stationary_law

    letters = site_letters(lattice)
    law = stationary_law(lattice, letters, progress)
    return lambda count, rng: letters[1:-1].T[rng.choice(len(law), count, p=law)].astype(np.uint8, order="C")


def sampling_share(lattice: LatticeRules, count: int, time: float) -> float:
    """About the part of the work that goes to drawing the starts, if so many replicas run for this time."""
    nanoseconds = 10.0 * count * lattice.n
    if model_rates(lattice):
        nanoseconds += 10 * lattice.n * (math.sqrt(lattice.n) + 50)
    elif not flat_ring(lattice):
        nanoseconds += 15_000 * state_count(lattice)
    return nanoseconds / (nanoseconds + 20 * least_activity(lattice) * time * count)


def _named(name: str, lattice: LatticeRules) -> Words:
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


def _on_a_ring(lattice: LatticeRules, density: float, rng: "np.random.Generator") -> Words:
    n, particles, extra = lattice.n, lattice.particles or 0, lattice.particle_size - 1
    if lattice.has_langmuir_kinetics:
        return (rng.random(n) < density).astype(np.uint8)
    # Every state arises equally often from a row of particles and holes, turned by some number of sites.
    places = np.sort(rng.choice(n - particles * extra, particles, replace=False))
    word = np.zeros(n, dtype=np.uint8)
    word[(places + np.arange(particles) * extra + rng.integers(n)) % n] = 1
    return word
