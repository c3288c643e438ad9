"""The numbers of particles that a finite pool allows."""

import numpy as np
from numpy.typing import NDArray

from asep.process.moves import Rule
from asep.process.process import Process
from asep.process.start_words import word_of


def acts_at(process: Process, rule: Rule) -> NDArray[np.bool]:
    """Return for each N, from 0 to the number of cells, whether a rule has a positive rate somewhere."""
    counts = np.arange(process.cells + 1)
    is_positive = rule.formula.may_be_positive(rule.places, counts) if rule.formula else True
    return np.broadcast_to(is_positive, counts.shape)


def particle_range(process: Process) -> range:
    """Return the N that a lattice or a network reaches from its default start, if there is room for them."""
    start, can_change = int(process.particles_in(word_of(None, process))), np.zeros((2, process.cells + 1), bool)
    for rule in (rule for rule in process.rules if process.gain(rule)):
        can_change[int(process.gain(rule) > 0)] |= acts_at(process, rule)
    can_change[0, 0] = can_change[1, -1] = False
    return range(start - int(can_change[0, start::-1].argmin()), start + int(can_change[1, start:].argmin()) + 1)
