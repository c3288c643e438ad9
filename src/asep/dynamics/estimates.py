"""Means and error bars from what a run has gathered, and the signs that they are not to be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asep.dynamics.setup import Floats

BLOCKS = 32
INTERVALS = 4 * BLOCKS
REGIONS = 4

# Neighbouring intervals are so correlated when the run spans fewer than about 100 relaxation times.
_CORRELATED = 0.6
_DRIFT_SIGMAS = 4.5
# An error of this share of a site's rarer content means about twenty visits.
_FEW_VISITS = 0.3
_ROUNDING = 1e-12
_CHUNK = 2**16


@dataclass
class Totals:
    """Sums over the replicas. An *entry* is a site and species, then the mean density, and last the current."""

    blocks: Floats
    """The time integral of each entry in each block."""
    series: Floats
    """In each interval, the integral of each region and species, and the net hops."""
    squares: Floats
    """The square of each replica's own mean of each entry."""
    hops: int

    def absorb(self, other: "Totals") -> None:
        self.blocks += other.blocks
        self.series += other.series
        self.squares += other.squares
        self.hops += other.hops


def estimate(totals: Totals, time: float, replicas: int) -> tuple[Floats, Floats]:
    """Each entry's mean and standard error: from the spread of the replicas if they are many, else by blocking."""
    means = totals.blocks.sum(axis=0) / time / replicas
    if replicas >= BLOCKS:
        return means, _replica_error(totals.squares, means, replicas)
    chunks = (totals.blocks[:, start : start + _CHUNK] for start in range(0, len(means), _CHUNK))
    return means, np.concatenate([_block_error(chunk / time / replicas * BLOCKS) for chunk in chunks])


def doubts(totals: Totals, means: Floats, errors: Floats, n: int, replicas: int) -> Iterator[str]:
    series = totals.series / np.maximum(np.abs(totals.series).max(axis=0), 1e-300)
    blocks = series.reshape(BLOCKS, -1, series.shape[1]).mean(axis=1)
    early, late = blocks[: BLOCKS // 4], blocks[BLOCKS // 4 :]
    noise = _block_error(late) * np.sqrt(1 + len(late) / len(early))
    if np.any(np.abs(early.mean(axis=0) - late.mean(axis=0)) > _DRIFT_SIGMAS * noise + _ROUNDING):
        yield "the run has not mixed: its first quarter differs from the rest; give it a longer burn-in"
    variance, neighbours = _covariances(series)
    if np.any(neighbours > _CORRELATED * variance + _ROUNDING**2):
        yield "the run is too short for the slowest changes of the density, so its error bars may be too small"
    # Blocking misses replicas that are stuck in different places. The bound is five sigmas of a chi-square.
    bound = (1 + 5 / np.sqrt(2 * max(replicas - 1, 1))) * errors[-2] + np.sqrt(_ROUNDING)
    if replicas > 1 and _replica_error(totals.squares, means, replicas)[-2] > bound:
        yield "the run has not mixed: its replicas disagree by more than their error bars"
    rarer = np.minimum(means[:n], 1 - means[:n])
    if idle := np.count_nonzero((errors[:n] > _FEW_VISITS * rarer) | (rarer < _ROUNDING)):
        yield f"the run is too short for {idle:,} of the {n:,} sites, which changed too rarely to have an error bar"


def _covariances(values: Floats) -> tuple[Floats, Floats]:
    """The variance down each column, and the covariance of neighbours."""
    centred = values - values.mean(axis=0)
    return (centred**2).sum(axis=0) / (len(values) - 1), (centred[1:] * centred[:-1]).sum(axis=0) / (len(values) - 1)


def _block_error(blocks: Floats) -> Floats:
    """The covariance of neighbouring blocks makes up for what blocks of finite length miss."""
    scale = np.maximum(np.abs(blocks).max(axis=0), 1e-300)
    variance, neighbours = _covariances(blocks / scale)
    return np.asarray(np.sqrt((variance + 2 * np.maximum(neighbours, 0)) / len(blocks)) * scale)


def _replica_error(squares: Floats, means: Floats, replicas: int) -> Floats:
    return np.asarray(np.sqrt(np.maximum(squares / replicas - means**2, 0) / (replicas - 1)))
