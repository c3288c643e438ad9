"""Pilot runs: short runs from dispersed starts, which go on in rounds of growing length.

One run cannot show what it has never visited. The pilots start far from it, so they meet it only if the process mixes.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from asep._numerics.wide import Floats
from asep._runtime.cached import cached
from asep._runtime.work import Meter, Progress
from asep.errors import shown
from asep.methods.montecarlo.driver.closed_classes import is_at_rest, require_common_future, require_one_closed_class
from asep.methods.montecarlo.driver.dispersal import MANY_CELLS, Starts, dispersed_starts
from asep.methods.montecarlo.driver.replicas import Wanted
from asep.methods.montecarlo.driver.runs import Runs
from asep.methods.montecarlo.driver.scales import crossing_time, work_of
from asep.methods.montecarlo.driver.schedule import even_schedule
from asep.methods.montecarlo.driver.unseen_rules import after_rules
from asep.methods.montecarlo.kernels.record_kernel import ARRIVALS, HOPS
from asep.methods.montecarlo.statistics.estimates import Estimate, means_of
from asep.methods.montecarlo.statistics.mixing import ROUNDING, with_totals
from asep.process.start_words import word_of

Numbers = NDArray[np.intp]
"""The numbers of some pilots."""

# So many hops cost about as much as starting a round.
FEW_HOPS = 3e4
# A round lasts this share of all rounds before it. If that is only a few hops, it may last up to so many times them.
_GROWTH, _FASTEST_GROWTH, _MOST_ROUNDS = 0.4, 8, 200
# The first round of all pilots together takes this share of the time of one replica.
_FIRST_SHARE = 0.01
_INTERVALS_A_ROUND = 12
# To find its starts, a system may try so many moves for each hop of the run. So many tries cost as much as one hop.
_TRIES_A_HOP, _TRIES_AS_A_HOP = 0.4, 12
# Runs from exact samples are compared with so many other samples, or with two if they have many cells.
_EXACT_SAMPLES = 6
_MOST_FOLLOWED_RULES = 64


class Pilots:
    """The pilots of some runs. The first of them has the default start.

    If the runs start from exact samples of the steady state, `draw_samples` draws others, and the pilots start there.
    `progress` is only ever called with 0, but often enough to interrupt the work.
    """

    def __init__(
        self, runs: Runs, draw_samples: Callable[[int], NDArray[np.uint8]] | None, progress: Progress | None
    ) -> None:
        self.runs, self._draw_samples, self._meter = runs, draw_samples, Meter(1, progress)
        self.are_exact = self.have_met = draw_samples is not None
        self.settling_time = 0.0
        """For how long they ran before they met, or before `settle` gave up."""
        self._work, self._rounds = 0.0, 0
        has_chance = runs.process.is_continuous or any(np.any(rule.rates.floats % 1) for rule in runs.process.rules)
        self.are_deterministic = not has_chance

    @property
    def everyone(self) -> Numbers:
        """The numbers of all the pilots."""
        return np.arange(len(self.words))

    def find_starts(self, hops: float) -> None:
        """Find the starts, once, with an effort in proportion to the hops of the run."""
        if not self._rounds:
            self._begin(_TRIES_A_HOP * hops)

    def disperse_fully(self, budget: float) -> bool:
        """If the starts were found with too few tries, begin again with enough. Return False if that is too costly."""
        if self._tries_needed > _TRIES_AS_A_HOP * budget:
            return False
        if self._tries_needed:
            self.have_met, self.settling_time, self._work, self._rounds = False, 0.0, 0.0, 0
            self._begin(self._tries_needed)
        return True

    def _begin(self, tries: float) -> None:
        runs = self.runs
        if self._draw_samples is None:
            starts = dispersed_starts(runs.process, tries, runs.rng, self._meter)
        else:
            count = _EXACT_SAMPLES if runs.entries.cells <= MANY_CELLS else 2
            starts = Starts(["another exact sample"] * count, self._draw_samples(count))
        self.names, self.words, self._tries_needed = starts
        self._are_reachable = np.ones(len(self.words), bool)
        self.followed_rules: dict[str, bool] = {}
        """By the name of a rule that was looked into, whether a pilot starts where it has just acted."""
        self.are_resting = np.zeros(len(self.words), bool)
        # By pilot: the time that it has run, the length of its last round, and its work per unit time in that round.
        self.ages, self.windows, self.work_rates = np.zeros((3, len(self.words)))
        # By pilot, its entries and totals per unit time: in the last round, the one before it, and all together.
        self._latest, self._previous, self._overall = np.zeros((3, len(self.words), runs.entries.size + HOPS + 1))
        self._first_words = self.words.copy()

    def follow_rules(self, names: list[str]) -> None:
        """Add a pilot for each of these rules of a system that may act, from a state in which it has just done so."""
        process = self.runs.process
        if not (names := [name for name in names if name not in self.followed_rules][:_MOST_FOLLOWED_RULES]):
            return
        self.followed_rules |= dict.fromkeys(names, False)
        starts = after_rules(process, names, word_of(None, process), self._first_words, self.runs.rng)
        count = len(self.words)
        for name, word, is_reachable in starts:
            self.followed_rules[name] = True
            kind = "state" if is_reachable else "made-up state"
            self.names.append(f"a {kind} in which the rule {shown(name)} has just acted")
            self.words = np.vstack([self.words, word])
            self._are_reachable = np.append(self._are_reachable, is_reachable)
        if added := len(self.words) - count:
            for name in "ages", "windows", "work_rates", "are_resting", "_latest", "_previous", "_overall":
                array = getattr(self, name)
                setattr(self, name, np.concatenate([array, np.zeros((added, *array.shape[1:]), array.dtype)]))
            self.advance(self.everyone[count:], crossing_time(process))

    def previous(self) -> Estimate:
        """Return each pilot's means in the round before its last."""
        return means_of(self.runs, self._previous)

    def overall(self) -> Estimate:
        """Return each pilot's means over all its rounds."""
        return means_of(self.runs, self._overall)

    def settle(self, time: float, budget: Callable[[], float]) -> None:
        """Run all pilots until they have met, or have made as many hops as `budget` returns.

        They have met when each has crossed the first one in the current, and in the number of each letter in each
        quarter of the lattice and on the whole of it. `time` is that of the run which they serve.
        """
        if self._rounds and self.is_spent(self.everyone, budget()):
            return
        span = max(_FIRST_SHARE * time / len(self.words), crossing_time(self.runs.process), _GROWTH * self.ages.max())
        lowest, highest = np.array(np.inf), np.array(-np.inf)
        while True:
            series = with_totals(self.runs.process, self.advance(self.everyone, span, _INTERVALS_A_ROUND))[0]
            ahead = series - series[0]
            lowest, highest = np.minimum(lowest, ahead.min(axis=1)), np.maximum(highest, ahead.max(axis=1))
            # With no chance in the motion, runs that are out of step never cross. Only their means can be compared.
            self.have_met = self.are_deterministic or bool(np.all((lowest <= ROUNDING) & (highest >= -ROUNDING)))
            self.settling_time = float(self.ages.max())
            if self.have_met or self.is_spent(self.everyone, budget()):
                return
            span = self.next_span(self.everyone, budget())

    def is_spent(self, pilots: Numbers, budget: float) -> bool:
        """Return whether another round of these pilots is too costly, or could change nothing."""
        shortest = _GROWTH / 2 * float(self.ages[pilots] @ self.work_rates[pilots])
        return self._work + shortest > budget or self._rounds > _MOST_ROUNDS or bool(self.are_resting[pilots].all())

    def next_span(self, pilots: Numbers, budget: float, growth: float = _GROWTH) -> float:
        """Return the length of the next round: as much as the budget allows, but at least half of the last round."""
        age, rate = float(self.ages[pilots].max()), float(self.work_rates[pilots].sum())
        if not rate:
            return _FASTEST_GROWTH * age
        wanted = max(growth * age, min(FEW_HOPS / rate, _FASTEST_GROWTH * age))
        return max(min(wanted, (budget - self._work) / rate), float(self.windows[pilots].max()) / 2)

    def rounded(self, span: float) -> float:
        """Return a span with two digits, which in discrete time is also a whole number of steps."""
        span = float(f"{min(span, 1e300):.2g}")
        return span if self.runs.process.is_continuous else float(math.ceil(span))

    def advance(self, pilots: Numbers, span: float, intervals: int = 1) -> Floats:
        """Run some pilots for one more round. Return their series, by pilot, interval and watched quantity."""
        runs, words, span, series = self.runs, self.words[pilots], self.rounded(span), []
        wanted = Wanted(finals=words, sampling=runs.sampling(span / intervals, intervals, intervals, is_pilot=True))
        silent, size = Meter(1, lambda _: self._meter.advance(0)), runs.entries.size
        groups = runs.run(even_schedule(span, intervals), words, len(words), wanted, runs.rng, silent)
        for pilot, group in zip(pilots, groups, strict=True):
            self._previous[pilot] = latest = self._latest[pilot]
            latest[:size], latest[size:] = group.records.sums[0], group.records.totals[0]
            # The densities are means already, and the rest are counts.
            latest[runs.entries.bonds_at : size - 2] /= span
            latest[[size - 1, size + ARRIVALS, size + HOPS]] /= span
            self.ages[pilot] += span
            self._overall[pilot] += (latest - self._overall[pilot]) * (span / self.ages[pilot])
            work = work_of(runs.process, group.hops, span)
            self.windows[pilot], self.work_rates[pilot], self.are_resting[pilot] = span, work / span, not group.hops
            self._work += work + runs.entries.cells * intervals
            series.append(group.records.series)
        if self.are_resting[pilots].any():
            self.are_resting[pilots] &= is_at_rest(runs.process, words)
        self.words[pilots], self._rounds = words, self._rounds + 1
        self.latest = means_of(runs, self._latest)
        """Each pilot's means in its last round."""
        return np.array(series)

    def require_common_future(self) -> None:
        """Raise `NoUniqueStateError` if the pilots are seen at once to be in different closed classes."""
        if not self.are_exact:
            require_common_future(self.runs.process, self.words[self._are_reachable])

    def require_one_closed_class(self) -> bool:
        """Raise `NoUniqueStateError` if the process has several closed classes. Return False if that is not known."""
        return self.are_exact or self._has_one_closed_class

    @cached
    def _has_one_closed_class(self) -> bool:
        return require_one_closed_class(self.runs.process)
