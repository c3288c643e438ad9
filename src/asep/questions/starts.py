"""The argument `initial`, which may also be another lattice or an earlier result."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from numpy.typing import NDArray

from asep.errors import InputError, shown
from asep.methods.steady_start import SteadyStart
from asep.process.description import Description
from asep.process.process import Process
from asep.process.six_rates import Rates
from asep.process.starts import Start, read_plain_start
from asep.results.result import Result

StartLike: TypeAlias = str | float | Sequence[Any] | NDArray[Any] | Mapping[str, Any] | Description | Result


def read_start(initial: object, process: Process, *, steady: bool) -> Start:
    """Return the start that `initial` stands for. With `steady`, that of an even ring is by default an exact sample."""
    ring = process.even_ring if process.is_continuous and not process.second_class else None
    if initial is None and steady and ring and (ring.u or ring.q) and ring.particles * ring.particle_size < ring.n:
        initial = "stationary"
    is_other = isinstance(initial, Description)
    if is_other or (isinstance(initial, str) and initial == "stationary"):
        source = initial._process if isinstance(initial, Description) else process
        if source.is_driven:
            raise InputError(
                "a rate depends on t, so there is no steady state to start from; give fixed rates as initial"
            )
        return SteadyStart(process, initial, source, None, may_simulate=is_other)
    if isinstance(initial, Result) and (start := initial._as_start(process)):
        return start
    if isinstance(initial, Result | Rates):
        raise InputError(
            "the initial state may be a lattice, its steady state, an exact evolution or a run of simulate, "
            f"not {shown(initial)}"
        )
    return read_plain_start(initial, process)
