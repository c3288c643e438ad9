"""The stationary law of a large chain, by multilevel aggregation (after Horton and Leutenegger), with extrapolation.

Each state shares a class with the target of its fastest move, the classes are grouped in the same way, and so on
down to a chain that elimination can solve. A set of states that is seldom left thus becomes one class before it
joins any other, and its weight is found from the slow moves alone. A residual would not see an error in that weight.
So the law is also found from two different starts, which must agree.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from asep._numerics.wide import Floats
from asep._runtime.machine import memory_bytes
from asep._runtime.work import Meter, Progress
from asep.methods.master.elimination import eliminate
from asep.methods.master.sweep_kernel import Indices, Inflows, balance, group, link, lump, rescale

_AGREEMENT = 1e-9
_COARSEST = 64
_STEPS_A_CYCLE = 12
_CYCLES = 300
# A cycle that does not halve the change is idle. So many in a row end the attempt.
_IDLE_CYCLES = 20
# While steps change the law by more than this, the classes are chosen afresh after each cycle.
_ROUGH = 1e-2
_SETTLED, _ROUNDING = 1e-13, 1e-11
_SMALLEST = 1e-290
# The share of the old law that a sweep keeps. That slows the steps, so it is used only where plain sweeps fail.
_DAMPINGS = 0.0, 0.3
# The two starts run side by side if there is room for the levels of both.
_BYTES_A_MOVE_FOR_TWO = 150


class _OutOfRange(Exception):
    """A probability is too small for a float."""


class _Level(NamedTuple):
    """The grouping of a chain's states into classes, as `link` gives it, and the chain of those classes."""

    classes: Indices
    entries: Indices
    coarse: Inflows
    """Its rates have one more entry, which gathers the flows within classes."""


def iterate(rates: sparse.csr_array, progress: Progress | None) -> Floats | None:
    """Return the stationary law from an irreducible chain's rates by from-state, or None unless two starts agree."""
    into, states = sparse.csr_array(rates.T), rates.shape[0]
    into.data /= into.data.max()
    sources = into.indices.astype(np.int32, copy=False)
    chain = Inflows(
        into.indptr.astype(np.int32), sources, into.data, np.bincount(sources, into.data, states).astype(float)
    )
    # The second start is random, with a trend that no large set of states averages away.
    laws = np.ones(states), np.exp(np.random.default_rng(0).random(states) + np.linspace(0, 3, states))
    meter = Meter(len(laws), progress)
    tasks = [partial(_settles_somehow, chain, law, meter.part(1)) for law in laws]
    has_room = _BYTES_A_MOVE_FOR_TWO * len(sources) < memory_bytes() // 2
    if not all(meter.together(tasks, parallel=has_room)):
        return None
    return laws[0] if np.abs(laws[0] / laws[1] - 1).max() <= _AGREEMENT else None


def _settles_somehow(chain: Inflows, law: Floats, progress: Progress) -> bool:
    """Improve `law` in place with each damping in turn, and return whether one of them has made it converge."""
    try:
        return any(_settles(chain, law, damping, progress) for damping in _DAMPINGS)
    except _OutOfRange:
        return False


def _settles(chain: Inflows, law: Floats, damping: float, progress: Progress) -> bool:
    """Improve `law` in place, and return whether it has converged to a law that is in balance."""
    for change in _changes(chain, law, damping):
        progress(float(np.log(np.clip(change, _SETTLED, 1)) / np.log(_SETTLED)))
    # On a one-way ring the sweeps can swing between two laws, so that a step comes to rest out of balance.
    balance(chain, swept := law.copy())
    return change <= _ROUNDING and bool(np.abs(swept / law - 1).max() <= _ROUNDING)


def _changes(chain: Inflows, law: Floats, damping: float) -> Iterator[float]:
    """Improve `law` in place. Each step yields its largest relative change, and the last has settled or given up."""
    changes, levels = np.empty((_STEPS_A_CYCLE, len(law))), list[_Level]()
    best, idle = np.inf, 0
    for _ in range(_CYCLES):
        for row in changes:
            row[:] = law
            _step(chain, law, levels, 0, damping)
            np.log(np.divide(law, row, out=row), out=row)
            yield (change := float(np.abs(row).max()))
            if change < _SETTLED:
                return
        best, idle = (change, 0) if change < best / 2 else (best, idle + 1)
        if idle >= (2 if change < _ROUNDING else _IDLE_CYCLES):
            return
        law *= np.exp(_extrapolation(changes))
        if change > _ROUGH:
            del levels[1:]


def _step(chain: Inflows, law: Floats, levels: list[_Level], depth: int, damping: float) -> None:
    """Balance the states, correct the weights of their classes, and balance them again."""
    if not chain.exits.min() > 0:
        raise _OutOfRange
    if len(law) <= _COARSEST:
        if (weights := eliminate(_dense(chain))) is None:
            raise _OutOfRange
        law[:] = weights.normalised()
        return
    kept = damping * law if damping else 0
    balance(chain, law)
    if damping:
        law[:] = (1 - damping) * law + kept
    if depth == len(levels):
        levels.append(_grouped(chain))
    classes, entries, coarse = levels[depth]
    if len(coarse.sources):
        lump(chain, law, classes, entries, coarse, weights_before := np.empty(len(coarse.exits)))
        if not weights_before.min() > 0:
            raise _OutOfRange
        _step(coarse, after := weights_before.copy(), levels, depth + 1, damping)
        rescale(law, classes, np.divide(after, weights_before, out=after))
    balance(chain, law)
    law /= law.sum()
    if not law.min() > _SMALLEST:
        raise _OutOfRange


def _dense(chain: Inflows) -> Floats:
    """Return the rates, with a row for each from-state."""
    rates = np.zeros((len(chain.exits),) * 2)
    targets = np.repeat(np.arange(len(rates)), np.diff(chain.starts))
    rates[chain.sources, targets] = chain.rates[: len(targets)]
    return rates


def _grouped(chain: Inflows) -> _Level:
    states, moves = len(chain.exits), len(chain.sources)
    classes, entries = np.full(states, -1, dtype=np.int32), np.empty(moves, dtype=np.int32)
    count = group(chain, np.empty(states, dtype=np.int32), np.zeros(states), classes)
    members = np.argsort(classes, kind="stable").astype(np.int32)
    coarse = chain._replace(starts=np.zeros(count + 1, dtype=np.int32), sources=np.empty(moves, dtype=np.int32))
    links = link(chain, classes, members, np.full(count, -1, dtype=np.int32), coarse, entries)
    entries[entries < 0] = links
    coarse = Inflows(coarse.starts, coarse.sources[:links].copy(), np.empty(links + 1), np.empty(count))
    return _Level(classes, entries, coarse)


def _extrapolation(changes: Floats) -> Floats:
    """Return what to add to the last logarithms to reach the mixture of steps whose change is least (reduced rank)."""
    products = changes @ changes.T
    scale = 1 / np.sqrt(products.diagonal())
    ridge = 1e-13 * np.eye(len(changes))
    shares = scale * np.linalg.solve(products * np.outer(scale, scale) + ridge, scale)
    earlier = (np.cumsum(shares) - shares) / shares.sum()
    jump = -earlier @ changes
    # Far from the answer the steps are not linear, and a long jump would lead astray.
    return np.asarray(jump / max(1, np.abs(jump).max() / 2))
