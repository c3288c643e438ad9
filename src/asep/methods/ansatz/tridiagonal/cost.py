"""How many rows the walk needs, and what they cost. Nothing here imports a compiler."""

import math

from flint import ctx

from asep.errors import LimitError, Unreliable
from asep.methods.ansatz import engine_limits
from asep.methods.ansatz.engine import promised_error
from asep.methods.ansatz.tridiagonal.form import Form, decay_of, log_of

CANCELLATION = "the walk's signed terms cancel, as they do with opposed reservoirs near the coexistence line"
SMALLEST = 1e-307
"""Below this a float has too few digits to be compared."""
BALL_BITS = 128, 384, 1_280, 3_072, 8_192, 24_576
"""The precisions that are tried for a result in floats, beyond the bits that are expected to cancel."""

# A wider band than this share of all rows, run twice, costs more than all rows run once.
_WIDEST_SHARE = 1 / 4
_WIDER = 1.15
_RISING_WIDTH = 256


def wider_band(rows: int) -> int:
    """Return the number of rows in the band that checks a band of `rows`."""
    return math.ceil(rows * _WIDER) + 2


def tolerance(form: Form, rows: int, fixed_sites: int) -> float:
    """Return how closely a band and the wider one must agree. The wider one, which is used, is more accurate still.

    It is a tenth of the promised error, or less if many sites are fixed. The error of the cut falls geometrically
    where the walk is free. But each fixed letter can push it a row further, and at worst, near ab = 1, every such row
    adds as much to the error as one of those between the two bands.
    """
    return promised_error(form.n) / max(10, 2 * fixed_sites / (wider_band(rows) - rows))


def first_band(form: Form) -> int:
    """Return an estimate of the number of rows that matter. It is checked against a wider band, not trusted."""
    if form.q >= 1 or not form.flow:
        return form.all_rows
    log_a, log_b = (max(0.0, value) for value in form.log_parameters)
    # What is cut off is to weigh about e^−depth.
    depth = 3 - math.log(promised_error(form.n) / 10)
    # Past this row the steps are constant, and so is the sign of the end weights.
    settled = (log_a + log_b + math.log(form.n) + depth - 2 - log_of(1 - form.q)) / decay_of(form.q)
    # There the row moves like a random walk, which for b > 1 seldom comes back.
    spread = math.sqrt(form.n * depth) / 2
    if log_b and not form.r:
        spread = min(spread, depth / 2 / log_b)
    return worth_cutting(form, settled + spread + 4)


def worth_cutting(form: Form, rows: float) -> int:
    """Return `rows` rounded up, or the number of all rows if so wide a band would save nothing."""
    return math.ceil(rows) if rows < _WIDEST_SHARE * form.all_rows else form.all_rows


def entries(form: Form, rows: int) -> int:
    """Return the number of entries in all the vectors of one pass."""
    return (form.r + 1) * (rows * form.n - rows * (rows - 1) // 2)


def require_affordable(form: Form, rows: int, fixed_sites: int = 0) -> None:
    """Refuse a pass in floats that would take more than a few minutes."""
    layers = form.r + 1
    steep = form.n * (form.q - 1) > 1_000
    slow_share = 1 if steep else min(1, 8 * fixed_sites / form.n)
    work = entries(form, rows) if form.flow else layers * form.n * min(rows, _RISING_WIDTH)
    work = round(work * (1 + (engine_limits.SLOW_ENTRY - 1) * slow_share))
    if work > engine_limits.WALK_ENTRIES or layers * rows > engine_limits.WALK_TABLE:
        cause = "under reverse bias " if form.q > 1 and form.flow else ""
        if form.r:
            cause += f"with {form.r:,} second-class particles "
        raise LimitError(
            f"{cause}the walk needs {rows:,} rows here, which is past the limit of "
            f"{engine_limits.WALK_ENTRIES:.0e} entries "
            f"in a pass, or of {engine_limits.WALK_TABLE:,} in a vector; take a shorter lattice, or the simulator"
        )


def require_affordable_in_balls(work: int) -> None:
    """Raise `Unreliable` if a pass of `work` entries, at the present precision, would take more than some minutes."""
    if work * (ctx.prec + 1024) > engine_limits.CANCELLING_WORK:
        raise Unreliable(
            "more precise arithmetic would be past the limit on time; take fewer sites, or a q further from u"
        )
