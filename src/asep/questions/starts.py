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
    if isinstance(initial, str) and initial == "stationary":
        return SteadyStart(process, initial, process, None, may_simulate=False)
    if isinstance(initial, Description):
        return SteadyStart(process, initial, initial._process, None, may_simulate=True)
    if isinstance(initial, Result) and (start := initial._as_start(process)):
        return start
    if isinstance(initial, Result | Rates):
        raise InputError(
            "the initial state may be a lattice, its steady state, an exact evolution or a run of simulate, "
            f"not {shown(initial)}"
        )
    return read_plain_start(initial, process)
