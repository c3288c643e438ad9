"""Recognises the systems whose particles feel only the one ahead, and makes the arrays of the convoy kernel."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from asep._runtime.cached import cached
from asep.methods.montecarlo.kernels.convoy_kernel import EFFECT, MOVE, PARTICLE, ROW, Convoy
from asep.process.moves import Rule
from asep.process.process import Process


class _Step(NamedTuple):
    """A rule as one particle sees it."""

    sites: slice
    """Where the particle stands, from 1. One that is about to enter stands on site 0."""
    before: int
    after: int
    hops: bool
    reach: int
    """The number of sites ahead of it that must be empty."""


class ConvoyTables:
    """The arrays of the convoy kernel that all workers share."""

    def __init__(self, process: Process, steps: list[_Step]) -> None:
        self._process, self._steps, self._hole = process, steps, process.letters.index("0")
        self._reach = max(step.reach for step in steps)

    @classmethod
    def of(cls, process: Process) -> Self | None:
        """Return the tables, or None if some rule is not the step of one particle, or two of its reaches differ."""
        if process.lanes > 1 or "0" not in process.letters or not process.rules:
            return None
        hole = process.letters.index("0")
        steps = [step for rule in process.rules if (step := _step_of(rule, hole, bool(process.lattice)))]
        if len(steps) < len(process.rules):
            return None
        # On a ring, all must have one reach. Elsewhere only those must that a particle can make on the same site.
        rivals = defaultdict[int | None, list[_Step]](list)
        for step in (step for step in steps if step.reach):
            rivals[None if process.is_ring else step.before].append(step)
        for one, other in (pair for group in rivals.values() for pair in combinations(group, 2)):
            if one.reach != other.reach and one.sites.start < other.sites.stop and other.sites.start < one.sites.stop:
                return None
        if process.is_ring and (not rivals or any(step.after == hole for step in steps)):
            return None
        return cls(process, steps)

    def convoy(self) -> Convoy:
        """Return the kernel with fresh scratch arrays, for one worker."""
        n, is_ring = self._process.n, self._process.is_ring
        times = np.zeros((n + 2, len(self._process.letters))), np.empty(n + 1 + self._reach), np.empty(n + 1)
        return Convoy(is_ring, self._hole, self._reach, *self._shared, *times, np.zeros(n if is_ring else 1, PARTICLE))

    @cached
    def _shared(self) -> tuple[NDArray[np.uint32], NDArray[np.void], NDArray[np.void], NDArray[np.void]]:
        process, begins = self._process, np.zeros(self._process.n + 2, bool)
        for rule, step in zip(process.rules, self._steps, strict=True):
            begins[[0, step.sites.start, step.sites.stop]] = True
            if rule.rates.common is None:
                begins[step.sites][1:] |= np.diff(rule.rates.floats) != 0
        starts, stretches = np.flatnonzero(begins), begins.cumsum(dtype=np.uint32) - np.uint32(1)
        rows = np.zeros((len(starts), len(process.letters)), ROW)
        spans = [np.arange(stretches[step.sites.start], stretches[step.sites.stop], dtype=int) for step in self._steps]
        for step, span in zip(self._steps, spans, strict=True):
            rows["reach"][span, step.before] = np.maximum(rows["reach"][span, step.before], step.reach)
        # By stretch, letter and kind of move: the total rate, and the number of moves. Kind 1 is the side moves.
        totals, counts, places = np.zeros((*rows.shape, 2)), np.zeros((*rows.shape, 2), np.int64), []
        for rule, step, span in zip(process.rules, self._steps, spans, strict=True):
            where = 2 * (span * rows.shape[1] + step.before) + (rows["reach"][span, step.before] > step.reach)
            totals.ravel()[where] += rule.rates.floats[starts[span] - step.sites.start]
            places.append((where, counts.ravel()[where], totals.ravel()[where]))
            counts.ravel()[where] += 1
        firsts, moves = counts.cumsum() - counts.ravel(), np.empty(counts.sum(), MOVE)
        with np.errstate(divide="ignore", invalid="ignore"):
            for number, (where, rank, so_far) in enumerate(places):
                moves["bound"][firsts[where] + rank] = -np.log1p(-so_far / totals.ravel()[where])
                moves["rule"][firsts[where] + rank] = number
            rows["mean"], rows["side_mean"], rows["side_rate"] = 1 / totals[..., 0], 1 / totals[..., 1], totals[..., 1]
        rows["mains"], rows["sides"] = firsts.reshape(-1, 2).T.reshape(2, *rows.shape)
        return stretches, rows, moves, np.array(list(map(self._effect, process.rules, self._steps)), EFFECT)

    def _effect(self, rule: Rule, step: _Step) -> tuple[int, ...]:
        created = dict(rule.created)
        return rule.net, step.after, step.hops, created.get(0, 0), created.get(1, 0)


def _step_of(rule: Rule, hole: int, is_spaced: bool) -> _Step | None:
    """Return the step of a rule by which one particle changes, hops, leaves or enters, or None for any other rule.

    The rule must name all the sites up to its last, unless the particles are known to keep their distance.
    """
    (own, *ahead), reach = rule.cells, rule.cells[-1].site
    if own.site or (len(ahead) < reach and not is_spaced) or any(cell.before != hole for cell in ahead):
        return None
    changes, sites = [cell.site for cell in rule.changes], slice(rule.first + 1, rule.places.stop + 1)
    if own.before == hole:
        enters = rule.end == "left" and changes == [0]
        return _Step(slice(0, 1), hole, own.after, True, reach + 1) if enters else None
    if changes == [0]:
        return _Step(sites, own.before, own.after, False, reach)
    return _Step(sites, own.before, ahead[0].after, True, reach) if changes == [0, 1] and own.after == hole else None
