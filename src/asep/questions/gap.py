"""The spectral gap as a float."""

from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter
from asep.errors import LimitError, Unreliable
from asep.methods.catalogue import Candidates
from asep.methods.request import Question, Request

_BITS = 128


def gap_of(request: Request) -> tuple[float, str]:
    """Return the gap, and the name of the method that found it."""
    candidates = Candidates(Question.GAP, request)
    try:
        with working_precision(_BITS):
            ball, method = candidates.first_answer(lambda candidate: candidate.gap(request))
            if not 2.0**-1022 < (value := float(ball)) < 2.0**1023:
                raise Unreliable(f"it is about {ball.mid().str(3, radius=False)}, outside the range of floats")
    except Unreliable as reason:
        raise LimitError(f"no reliable gap: {reason}") from None
    Meter(0, request.progress).finish()
    return value, method
