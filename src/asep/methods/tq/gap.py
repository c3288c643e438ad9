"""The gap of an open lattice with equal rates, followed along two paths from rates at which it is known."""

from flint import acb, arb, arb_poly, fmpq

from asep._runtime.work import Meter, Progress, between
from asep.errors import Unreliable
from asep.methods.fluctuations import fluctuation_limits
from asep.methods.tq.continuation import Continuation
from asep.methods.tq.quadratics import Parameters, Quadratics, Shape
from asep.methods.tq.reduced import Reduced

# The known solution is singular at q = 0, so a path to a smaller q starts at this one.
_LEAST_START = fmpq(1, 16)
_AGREEMENT = fmpq(1, 10**20)


def gap_by_two_paths(lattice: Reduced, progress: Progress | None) -> arb:
    """Return the gap. The process keeps increasing functions increasing, so it is real and nothing should cross it."""
    # Under reverse bias the last steps go down the powers of q, and fewer than this many were never seen to do.
    leak = max(lattice.alpha, lattice.beta, lattice.q ** (lattice.n // 3))
    if lattice.q and lattice.gamma * lattice.delta and -arb(leak).log() > fluctuation_limits.STEPS:
        raise Unreliable(
            "under so strong a reverse bias, or with ends so slow, the continuation would pass its limit on steps; "
            "take fewer sites"
        )
    straight, bent = (_followed(lattice, bend, between(progress, bend / 2, (bend + 1) / 2)) for bend in (0, 1))
    if not abs(straight - bent) < _AGREEMENT * straight:
        raise Unreliable("two paths of the continuation disagree")
    return straight


def _followed(lattice: Reduced, bend: int, progress: Progress | None) -> arb:
    """Return the gap, followed from α = β = γ = δ = √q, where one shock walks freely and it is 2√q (1 − cos(π/n))."""
    n, q, end = lattice.n, max(lattice.q, _LEAST_START), Shape.of(lattice)
    kappa = (1 - q) / (1 + q)

    def path(place: arb, _order: int) -> Parameters:
        strength = 4 * arb(q).sqrt() / (1 + q)
        start = Shape(kappa, strength, 0, strength, 0)
        return Parameters.between(start, end, place, bend * (strength + end.left_strength) / 2)

    def first_solution(equations: Quadratics) -> list[arb]:
        root, wave = arb(q).sqrt(), acb(fmpq(1, n)).exp_pi_i()
        level = 2 * root * ((wave - root) / (1 - root * wave)).real
        top, bottom = (
            arb_poly([1 + root, (1 - root) * k]) ** 2
            * arb_poly([1 + q + level, -2 * (1 - q) * k, (1 + q - level) * k**2])
            for k in (kappa, -kappa)
        )
        return equations.unknowns_of(top, bottom)

    continuation, report = Continuation(n, path), Meter(1, progress).part(1)
    anchor = continuation.start(first_solution)
    while anchor.place != 1:
        report(_share_of_steps(lattice, q, anchor.place))
        anchor = continuation.step(anchor, arb(1))
    return -anchor.x[0][0] * (1 + lattice.q) / 4


def _share_of_steps(lattice: Reduced, start_q: fmpq, place: arb) -> float:
    """Return the share of steps done at `place`. They are even in the log of a rate, until it is too slow to matter."""
    start = arb(start_q).sqrt()
    fastest = max(lattice.alpha + lattice.gamma, lattice.beta + lattice.delta)
    slowest = arb.max(min(lattice.alpha, lattice.beta) / start, arb(lattice.q ** (lattice.n // 3)))

    def steps(place: arb) -> arb:
        return (place * fastest / start).log1p() - (1 - place + slowest).log() + (1 + slowest).log()

    return float(steps(place) / steps(arb(1)))
