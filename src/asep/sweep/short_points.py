"""The cells of many short six-rate lattices at once. A phase diagram would otherwise spend its time on making them."""

from collections.abc import Iterator

import numpy as np

from asep._numerics.wide import Floats
from asep.methods.activity import driven_activities
from asep.methods.ansatz.phase import clear_phase_names
from asep.methods.ansatz.tridiagonal.short import LEAST_LOGARITHM, METHOD, short_walks
from asep.sweep.columns import Cells


def short_cells(rates: Floats, n: int, measured: list[str]) -> Iterator[Cells | None]:
    """Yield the cells for the six rates in each row, or None where the point must be solved by itself.

    The phase is empty if the point lies too near a boundary for floats.
    """
    is_reliable, current, densities = short_walks(rates, n)
    holes, particles = densities.transpose(1, 2, 0)
    mean = densities[:, 1].sum(axis=1) / n
    with np.errstate(all="ignore"):
        logarithm = np.log(abs(current))
        columns = {
            "current": current,
            "exit_current": current,
            "log_abs_current": np.where(abs(logarithm) > LEAST_LOGARITHM, logarithm, np.nan),
            "mean_density": mean,
            "middle_density": particles[(n - 1) // 2],
            "particles": mean * n,
            "residence_time": mean * n / (rates[:, 0] * holes[0] + rates[:, 3] * holes[-1]),
            "activity": driven_activities(rates.T, current, holes, particles),
        }
    table = np.transpose([columns.get(name, np.full(len(rates), np.nan)) for name in measured])
    is_reliable &= np.isfinite(table).all(axis=1)
    for is_known, numbers, phase in zip(is_reliable.tolist(), table.tolist(), clear_phase_names(rates), strict=True):
        cells = zip(measured, map(repr, numbers), strict=True)
        yield dict(cells, phase=phase, method=METHOD) if is_known else None
