"""The exact profiles at some times, from the probability of every state."""

from collections.abc import Iterable

import numpy as np

from asep._numerics.wide import Floats
from asep._runtime.work import Progress, between
from asep.methods.master.states import StateSpace
from asep.methods.master.steady import stationary_law
from asep.methods.master.step import Step
from asep.methods.master.transient import laws_at
from asep.methods.method import Evolved
from asep.process.process import Process
from asep.process.starts import BY_A_RUN, Start

_SIMULATE = "simulate it by giving a number of replicas"


def exact_evolution(process: Process, start: Start, times: Floats, progress: Progress | None) -> Evolved:
    """Return the profiles at some increasing times."""
    space, laws = _laws(process, start, times, progress)
    profiles, law = list[Floats](), None
    for later in laws:
        # The steady state is one array at all times, and its profile is worked out once.
        profiles.append(profiles[-1] if later is law else space.densities(later))
        law = later
    shares = np.stack(profiles, axis=1)
    errors = np.zeros((len(shares) + 1, *shares.shape[1:]))
    return Evolved("master-equation", shares, errors, law, None if process.exclusion else space.rows())


def _laws(
    process: Process, start: Start, times: Floats, progress: Progress | None
) -> tuple[StateSpace, Iterable[Floats]]:
    """Return the states, and their probabilities at each of the times."""
    if not process.is_continuous:
        step, (words, chances) = Step(process, _SIMULATE), start.law(None)
        first = np.bincount(step.space.numbers(words), chances, len(step.space)).astype(float)
        return step.space, step.laws_at(first, times, progress)
    if start.is_steady:
        space = StateSpace(process, f"{_SIMULATE}; if no formula gives its steady state, also {BY_A_RUN}")
        return space, [stationary_law(space, progress)] * len(times)
    # A lattice's states do not depend on the start, so too many are refused before that is worked out.
    lattice_space = StateSpace(process, _SIMULATE) if process.exclusion else None
    share = 0.5 if start.share(1, 0) else 0
    words, chances = start.law(between(progress, 0, share))
    space = StateSpace(process, _SIMULATE, start=words) if lattice_space is None else lattice_space
    first = np.bincount(space.numbers(words), chances, len(space)).astype(float)
    return space, laws_at(space, first, times, between(progress, share, 1))
