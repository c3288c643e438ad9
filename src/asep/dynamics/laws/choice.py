"""Which law serves a lattice or a particle system."""

from asep.dynamics.laws.law import Law, Request
from asep.dynamics.laws.model import ModelLaw
from asep.dynamics.laws.open_in_steps import OpenInSteps
from asep.dynamics.laws.ring import IndependentRing, UniformRing
from asep.dynamics.laws.ring_in_steps import OrderedRing, ParallelRing
from asep.dynamics.laws.small import master_law
from asep.dynamics.laws.species_ring import SpeciesRing
from asep.numerics.wide import Floats
from asep.process.moves import Process

_FORMULAS = ModelLaw, UniformRing, IndependentRing, SpeciesRing, OpenInSteps, OrderedRing, ParallelRing


def has_formula(process: Process) -> bool:
    """Whether the law is known at any size."""
    return any(kind.serves(process) for kind in _FORMULAS)


def law_for(request: Request, known: Floats | None = None) -> Law:
    """`known` is an earlier solution of the master equation."""
    for kind in _FORMULAS:
        if kind.serves(request.process):
            return kind(request)
    return master_law(request, "use the simulator", known)
