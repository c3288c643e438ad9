"""Whether the rates leave one stationary state. That depends only on which of them are zero."""

from asep.errors import NoUniqueStateError
from asep.process.six_rates import Rates


def require_unique_state(rates: Rates, n: int | None, second_class: int = 0) -> None:
    """Raise `NoUniqueStateError`, with the reason, unless the state is unique. n = None stands for a long lattice."""
    left_open, right_open = bool(rates.alpha or rates.gamma), bool(rates.beta or rates.delta)
    crosses_rightward = rates.u and (rates.q or rates.alpha or rates.beta)
    crosses_leftward = rates.q and (rates.u or rates.gamma or rates.delta)
    every_site_is_open = n == 1 or (n == 2 and not second_class and left_open and right_open)
    if second_class == n:
        return
    if not (left_open or right_open):
        reason = "alpha = beta = gamma = delta = 0, so the number of particles never changes"
    elif crosses_rightward or crosses_leftward or every_site_is_open:
        return
    elif rates.u:
        reason = "q = alpha = beta = 0, so particles pile up at the right end and stay there, however many they are"
    elif rates.q:
        reason = "u = gamma = delta = 0, so particles pile up at the left end and stay there, however many they are"
    else:
        reason = "q = u = 0, so nothing hops, and a site with no reservoir keeps what it starts with"
    where = " on a long lattice" if n is None else ""
    raise NoUniqueStateError(f"no unique stationary state{where}: {reason}")
