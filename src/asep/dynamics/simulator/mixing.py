"""The signs that a run's error bars are not those of the steady state. benchmarks/calibration.py tries them."""

from collections.abc import Iterator

import numpy as np

from asep.core.errors import NoUniqueStateError
from asep.core.uniqueness import require_unique_state
from asep.dynamics.simulator.estimates import Measurements
from asep.dynamics.simulator.replicas import REGIONS
from asep.dynamics.simulator.schedule import BLOCKS, INTERVALS, Division
from asep.numerics.wide import Floats
from asep.process.lattice_rules import LatticeRules, bond_rates, local_rates, model_rates

# Neighbouring intervals are so correlated when the run spans fewer than about 100 relaxation times,
_CORRELATED = 0.6
# and those of the burn-in when it spans fewer than about 6.
_CORRELATED_WARM_UP = 0.77
_SIGMAS = 4.5
# With a bias of this share of an error, two errors still cover the truth 93 times in 100.
_HARMLESS_BIAS = 0.45
# An error of these shares of a site's rarer content means about twenty visits, and about five.
_RARE_IN_BLOCKS = 0.32, 0.6
# A replica's content lies between 0 and 1, so fewer do: these mean that it was seen in about five, and in one.
_RARE_IN_REPLICAS = 0.42, 0.95
# A variance that rests on fewer values than this is no estimate.
_FEW_VALUES = 3
# So many tries of a bond or a site are enough to let particles through.
_OPEN = 10
_ROUNDING = 1e-13

_TOO_SHORT = "the run is too short for the slowest changes of the density, so its error bars may be too small"
_BIASED = "the run has not mixed: its beginning differs from the rest enough to bias it; give it a longer burn-in"


def mixing_warnings(
    lattice: LatticeRules, found: Measurements, division: Division, burn_in: float, time: float, stationary: bool
) -> list[str]:
    """`stationary` says that every replica began as an exact sample."""
    if obstacle := _obstacle(lattice):
        return [obstacle]
    many, series = division.blocks == 1, _watched(lattice, found.series)
    warm_up, run = series[:, : division.warm_up_intervals], series[:, division.warm_up_intervals :]
    # Many replicas sample the number of particles between them, so it need only have changed since the start.
    reasons = [] if many and stationary else list(_enclosures(lattice, time + burn_in * many))
    if not many:
        # From a stationary start a drift is no bias, but a slow change.
        reasons += dict.fromkeys(_TOO_SHORT if stationary and r == _BIASED else r for r in _warnings_of_blocks(run))
    elif not stationary:
        reasons += _warnings_of_replicas(warm_up, run, found.weights)
    density, error = found.estimate.density
    rarer = np.minimum(density, 1 - density)
    # Next to 1, rounding hides whether a site changed.
    noise = np.where((error > 0) & (density < 1 - _ROUNDING), error, np.inf)
    few, hardly_any = _RARE_IN_REPLICAS if many else _RARE_IN_BLOCKS
    idle = np.count_nonzero(noise > few * rarer)
    if idle > lattice.n / 4 or (idle and np.any(noise > hardly_any * rarer)):
        sites = f"{idle:,} of the {lattice.n:,} sites"
        reasons.append(f"the run is too short for {sites}, which changed too rarely to have an error bar")
    else:
        reasons += _rare_changes(lattice, run.mean(axis=1) if many else run.reshape(-1, run.shape[2]))
    return reasons


def _obstacle(lattice: LatticeRules) -> str | None:
    """What the rates that are 0 rule out, however long the run."""
    try:
        if local_rates(lattice, "u").common is not None and (rates := model_rates(lattice)):
            require_unique_state(rates, lattice.n, lattice.second_class)
    except NoUniqueStateError as error:
        return f"the run cannot mix, since there is {error}"
    if lattice.gamma or lattice.delta or local_rates(lattice, "q") or lattice.has_langmuir_kinetics:
        return None
    if lattice.u.all() and (lattice.beta or lattice.is_ring):
        return None
    site = int(np.append(lattice.u, 0).argmin()) + 1
    return f"site {site:,} blocks the lattice: no particle can leave it, so the steady current is 0"


def _enclosures(lattice: LatticeRules, time: float) -> Iterator[str]:
    """Sites between two slow bonds keep their particles, which no test of the run could tell from a steady state."""
    least = _OPEN / time
    walls = np.flatnonzero(bond_rates(lattice).max(axis=0) < least)[int(lattice.is_ring) :]
    # Second-class particles never pass an end, so for them one slow bond is enough.
    if lattice.second_class and not lattice.is_ring and len(inner := walls[(walls > 0) & (walls < lattice.n)]):
        yield f"the run is too short for the number of second-class particles on sites 1 to {inner[0]:,} to change"
    if len(walls) < 2:
        return
    n, exchanges = lattice.n, np.concatenate([[0], np.tile(np.maximum(lattice.attach, lattice.detach), 2).cumsum()])
    walls = np.append(walls, walls[0] + n) if lattice.is_ring else walls
    if len(closed := np.flatnonzero(np.diff(exchanges[walls]) < least)):
        first, last = walls[closed[0]] % n + 1, (walls[closed[0] + 1] - 1) % n + 1
        yield f"the run is too short for the number of particles on sites {first:,} to {last:,} to change"


def _watched(lattice: LatticeRules, series: Floats) -> Floats:
    """The series, then the number of particles as one more quantity, each scaled to at most 1."""
    particles = series[..., : min(REGIONS, lattice.n)].sum(axis=2, keepdims=True)
    conserved = lattice.is_ring and not lattice.has_langmuir_kinetics
    watched = np.concatenate([series, series[..., -1:] if conserved else particles], axis=2)
    return np.asarray(watched / np.maximum(np.abs(watched).max(axis=(0, 1)), 1e-300))


def _warnings_of_blocks(run: Floats) -> Iterator[str]:
    """For a few replicas, each of which must be long."""
    replicas, intervals, quantities = run.shape
    if intervals < INTERVALS:
        yield _TOO_SHORT
        return
    blocks = run.reshape(replicas, BLOCKS, -1, quantities).sum(axis=2)
    # The last three quarters say how much an interval varies, alone and over the long run.
    late, late_blocks = run[:, INTERVALS // 4 :], blocks[:, BLOCKS // 4 :]
    if replicas > 1:  # A drift that all replicas share is no noise.
        late, late_blocks = ((x - x.mean(axis=0)) * np.sqrt(replicas / (replicas - 1)) for x in (late, late_blocks))
    variance, neighbours = _covariances(late_blocks)
    long_run = (variance + 2 * np.maximum(neighbours, 0)) * (BLOCKS / INTERVALS)
    excess, lengths = _excess(run.sum(axis=0, keepdims=True) / replicas)
    noise = np.maximum(long_run, _covariances(late)[0]) * (lengths * (1 + lengths / late.shape[1]) / replicas)
    error = np.sqrt(long_run * (INTERVALS / replicas))
    if _is_biased(excess[0], np.sqrt(noise), error):
        yield _BIASED
    variance, neighbours = _covariances(run)
    block_variance, block_neighbours = _covariances(blocks)
    # The blocks show a slow change that the fast ones drown in the intervals.
    slow = block_neighbours > (0.25 + 1.7 / np.sqrt(BLOCKS * replicas)) * block_variance + _ROUNDING**2
    if np.any(slow | (neighbours > _CORRELATED * variance + _ROUNDING**2)):
        yield _TOO_SHORT
    if replicas > 1:
        # Blocking misses replicas that are stuck in different places. The bound is five sigmas of a chi-square.
        bound = (1 + 5 / np.sqrt(2 * (replicas - 1))) * error * np.sqrt(replicas) + _ROUNDING * INTERVALS
        if np.any(run.sum(axis=1).std(axis=0, ddof=1) > bound):
            yield "the run has not mixed: its replicas disagree by more than their error bars"


def _warnings_of_replicas(warm_up: Floats, run: Floats, weights: Floats) -> Iterator[str]:
    """For many replicas. Their spread is a fair error of any run, so the one question is whether the start shows."""
    excess = _excess(run)[0]
    totals = run.sum(axis=1)
    noise, error = (values.std(axis=0, ddof=1) / np.sqrt(len(weights)) for values in (excess, totals))
    if _is_biased(np.tensordot(weights, excess, 1), noise, error):
        yield _BIASED
    elif not (
        (run.shape[1] == INTERVALS and _forgets(run, _CORRELATED))
        or (warm_up.size and _forgets(warm_up[:, warm_up.shape[1] // 2 :], _CORRELATED_WARM_UP))
    ):
        yield "the run is too short for the slowest changes of the density to die out; give it a longer burn-in"


def _excess(run: Floats) -> tuple[Floats, Floats]:
    """How far the sums of the first 1, 2, 4, … intervals exceed the last three quarters, and those lengths."""
    quarter = run.shape[1] // 4
    lengths = 2 ** np.arange(quarter.bit_length())
    early = run[:, :quarter] - run[:, quarter:].sum(axis=1, keepdims=True) / (3 * quarter)
    return early.cumsum(axis=1)[:, lengths - 1], lengths[:, np.newaxis].astype(float)


def _is_biased(excess: Floats, noise: Floats, error: Floats) -> bool:
    """Whether some excess is both beyond its noise and a fair part of the error of the whole sum."""
    return bool(np.any(np.abs(excess) > np.maximum(_SIGMAS * noise, _HARMLESS_BIAS * error) + _ROUNDING * INTERVALS))


def _forgets(series: Floats, correlation: float) -> bool:
    """Whether a share's place among the shares in one interval says little about the next."""
    centred = series - series.mean(axis=0)
    neighbours, variance = (centred[:, 1:] * centred[:, :-1]).mean(axis=(0, 1)), (centred**2).mean(axis=(0, 1))
    return bool(np.all(neighbours <= correlation * variance + _ROUNDING**2))


def _rare_changes(lattice: LatticeRules, values: Floats) -> Iterator[str]:
    """`values` have a row for each share or interval. The last two quantities are the hops and the particles."""
    squares = (values[:, -2:] - values[:, -2:].sum(axis=0) / len(values)) ** 2
    total = squares.sum(axis=0)
    rare = (total < len(values) * _ROUNDING**2) | (total**2 < _FEW_VALUES * (squares**2).sum(axis=0))
    if rare[0] and bond_rates(lattice).any():
        yield "the run is too short for the current: too few hops were seen to give it an error bar"
    elif rare[1]:
        yield "the run is too short for the number of particles, which changed too rarely to have an error bar"


def _covariances(values: Floats) -> tuple[Floats, Floats]:
    """Along the second axis, the variance and the covariance of neighbours, averaged over the first."""
    replicas, length, _ = values.shape
    centred, terms = values - values.sum(axis=1, keepdims=True) / length, replicas * (length - 1)
    return (centred**2).sum(axis=(0, 1)) / terms, (centred[:, 1:] * centred[:, :-1]).sum(axis=(0, 1)) / terms
