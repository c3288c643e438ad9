"""The way to the master equation, which loads SciPy only when it is taken."""

from asep.dynamics.laws.law import Law, Request
from asep.numerics.wide import Floats
from asep.process.updates import CONTINUOUS


def master_law(request: Request, instead: str, known: Floats | None = None) -> Law:
    """For a small lattice, or for what a formula leaves out. `instead` is the advice if it is too large."""
    from asep.dynamics.laws import master

    return (master.MasterLaw if request.process.update == CONTINUOUS else master.StepLaw)(request, instead, known)
