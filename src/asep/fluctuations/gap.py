"""The spectral gap: which method serves a lattice, and the paths along which a model's gap is followed."""

from fractions import Fraction
from typing import NamedTuple

from flint import acb, arb, arb_poly, fmpq

from asep.core.errors import InputError, LimitError, Unreliable
from asep.core.limits import at_most
from asep.core.precision import working_precision
from asep.core.work import Meter, Progress, between
from asep.dynamics.master.states import has_few_states
from asep.fluctuations import limits
from asep.fluctuations.open import symmetric
from asep.fluctuations.open.continuation import Continuation
from asep.fluctuations.open.quadratics import Parameters, Quadratics, Shape
from asep.fluctuations.open.reduced import Reduced, reduced_of
from asep.numerics.balls import to_fmpq
from asep.process.lattice_rules import LatticeRules, even_ring_rates
from asep.process.moves import Process, require_continuous

_BITS = 128
_SHORTEST = 5
# The known solution is singular at q = 0, so a path to a smaller q starts at this one.
_LEAST_START = fmpq(1, 16)
_AGREEMENT = fmpq(1, 10**20)
_LONG = "the gap of a long lattice needs one species of size 1 and equal rates in the bulk"


class Gap(NamedTuple):
    value: float
    method: str


def gap_of(lattice: Process, progress: Progress | None = None) -> Gap:
    require_continuous(lattice, "the gap")
    try:
        with working_precision(_BITS):
            ball, method = _gap(lattice, progress)
            if not 2.0**-1022 < (value := float(ball)) < 2.0**1023:
                raise Unreliable(f"it is about {ball.mid().str(3, radius=False)}, outside the range of floats")
    except Unreliable as reason:
        raise LimitError(f"no reliable gap: {reason}") from None
    if progress is not None:
        progress(1.0)
    return Gap(value, method)


def _gap(lattice: Process, progress: Progress | None) -> tuple[arb, str]:
    reduced = reduced_of(lattice)
    if (known := _closed_form(lattice, reduced)) is not None:
        return known, "closed form"
    if reduced is not None and lattice.n >= _SHORTEST:
        at_most(lattice.n, limits.GAP_SITES, "the gap of a model with q ≠ u is limited to n =")
        try:
            return _by_two_paths(reduced, progress) * reduced.unit, "continuation"
        except Unreliable:
            if not has_few_states(lattice, limits.STATES):
                raise
    if even_ring_rates(lattice) and not has_few_states(lattice, limits.FEW_RING_STATES):
        from asep.fluctuations.ring.bethe_paths import METHOD, EvenRing, bethe_gap

        if even := EvenRing.of(lattice):
            at_most(lattice.n, limits.RING_GAP_SITES, "the gap of a ring with q ≠ u is limited to n =")
            try:
                return bethe_gap(even, progress), METHOD
            except Unreliable:
                if not has_few_states(lattice, limits.STATES):
                    raise
    from asep.fluctuations.master import spectrum
    from asep.fluctuations.master.chain import Chain

    chain = Chain.of(lattice, _LONG)
    if chain.states == 1:
        raise InputError("this lattice has a single state, so it has no gap")
    return spectrum.gap(chain, progress), "master equation"


def _closed_form(lattice: Process, reduced: Reduced | None) -> arb | None:
    rates = even_ring_rates(lattice) or (Fraction(0), Fraction(0))
    if isinstance(lattice, LatticeRules) and any(rates) and lattice.particle_size == 1:
        fewer = min(lattice.particles or 0, lattice.n - (lattice.particles or 0))
        # One particle or hole walks freely, and the symmetric process relaxes as one walker does.
        if fewer == 1 or (fewer and rates[0] == rates[1]):
            return 2 * to_fmpq(sum(rates, 0 * rates[0])) * arb.sin_pi_fmpq(fmpq(1, lattice.n)) ** 2
    if reduced is None or reduced.n < 3:
        return None
    if reduced.q == 1:
        return symmetric.gap(reduced) * reduced.unit
    if reduced.q or reduced.carries_current:
        return None
    # With q = 0 and one end shut the lattice drains or fills, and the slowest wait is that at the other end.
    return arb.max(*reduced.waiting_rates()) * reduced.unit


def _by_two_paths(lattice: Reduced, progress: Progress | None) -> arb:
    """The process keeps increasing functions increasing, so its gap is real and no eigenvalue should cross it."""
    # Under reverse bias the last steps go down the powers of q, and fewer than this many were never seen to do.
    leak = max(lattice.alpha, lattice.beta, lattice.q ** (lattice.n // 3))
    if lattice.q and lattice.gamma * lattice.delta and -arb(leak).log() > limits.STEPS:
        raise Unreliable(
            "under so strong a reverse bias, or with ends so slow, the continuation would pass its limit on steps; "
            "take fewer sites"
        )
    straight, bent = (_followed(lattice, bend, between(progress, bend / 2, (bend + 1) / 2)) for bend in (0, 1))
    if not abs(straight - bent) < _AGREEMENT * straight:
        raise Unreliable("two paths of the continuation disagree")
    return straight


def _followed(lattice: Reduced, bend: int, progress: Progress | None) -> arb:
    """The gap, followed from α = β = γ = δ = √q, where one shock walks freely and the gap is 2√q (1 − cos(π/n))."""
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
    """Steps are even in the logarithm of a rate that changes by orders, until it is too slow to matter."""
    start = arb(start_q).sqrt()
    fastest = max(lattice.alpha + lattice.gamma, lattice.beta + lattice.delta)
    slowest = arb.max(min(lattice.alpha, lattice.beta) / start, arb(lattice.q ** (lattice.n // 3)))

    def steps(place: arb) -> arb:
        return (place * fastest / start).log1p() - (1 - place + slowest).log() + (1 + slowest).log()

    return float(steps(place) / steps(arb(1)))
