"""The walk in floats, on a given number of rows.

The positive and the negative end weights each have a walk of their own, so nothing is subtracted until the last step.
There the two parts give the condition number of each result, and so a bound on its rounding error.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from asep.algebra.balls import working_precision
from asep.core.limits import require_memory
from asep.core.wide import Floats, Wide, WideArray
from asep.core.work import Meter, Progress
from asep.stationary.engine import Engine, Sampler, Unreliable, promised_error, rounding_bound
from asep.stationary.tridiagonal import chain
from asep.stationary.tridiagonal.backward_kernel import Letters
from asep.stationary.tridiagonal.cost import CANCELLATION, SMALLEST
from asep.stationary.tridiagonal.form import ANY_LETTER, Form, Step
from asep.stationary.tridiagonal.sampler import WalkSampler
from asep.stationary.tridiagonal.walk import Walk, letters_of, working_bytes

_TABLE_BITS = 128
# The tables of floats, and the balls that they are rounded from, a layer at a time.
_BYTES_AN_ENTRY, _BYTES_A_ROW = 16 * len(Step), 1_500
_NEGLIGIBLE = 2.0**-60
# To reject a word takes two passes over it. Up to this work the transfer's sampler is set up in a second.
_TRANSFER_BEATS_REJECTION = 10**9


class FloatWalk(Engine):
    """Results for the form's image. An entry of the profile or the particle number that cancels too deeply is NaN."""

    method = "tridiagonal"

    def __init__(self, form: Form, rows: int, progress: Progress | None) -> None:
        self._form, self.n, self._rows, self._progress = form, form.n, rows, progress
        layers, parts = form.r + 1, 1 + form.signed
        self._require_memory(
            rows * (layers * _BYTES_AN_ENTRY + _BYTES_A_ROW) + parts * working_bytes(self.n, layers, rows)
        )
        steps = Wide.scaled(np.zeros((len(Step), layers, rows))).arrays()
        with working_precision(_TABLE_BITS):
            ends, tables = form.weights(rows)
            for step, layer, balls in tables:
                steps.mantissa[step, layer], steps.exponent[step, layer] = Wide.from_balls(balls).arrays()
        nothing = Wide.scaled(np.zeros((form.r, rows)))
        self._steps, self._ends = steps, Wide.stacked([nothing, Wide.from_balls(ends)[np.newaxis]])
        self._profile: Floats | None = None

    def current(self) -> Wide:
        return self._scalars[0]

    def partition_function(self) -> Wide:
        return self._scalars[1]

    def occupations(self, given: str | None = None) -> Floats:
        if given is None and self._profile is not None:
            return self._profile
        parts = self._parts if given is None else self._walks(given)
        letters, layers = parts[0].letters, parts[0].layers
        possible = (letters == ANY_LETTER) | (letters == np.arange(3)[:, np.newaxis])
        possible[2] &= layers > 1

        def chances(walk: Walk, meter: Meter, fine: bool) -> Floats:
            found = np.where(possible, chain.letter_chances(walk, letters, meter, fine=fine), 0.0)
            # Each site has its own total, which cancels the rounding that the two passes have gathered so far.
            return np.asarray(found / found.sum(axis=0))

        # Reverse bias and second-class particles nearly always bring tiny densities.
        result = self._net(parts, chances, possible, fine=self._form.q > 1 or layers > 1)
        if given is None:
            self._profile = result
        return result

    def probability(self, pattern: str) -> Wide:
        total, parts = self._totals[1], self._walks(pattern)
        meter = Meter(len(parts) * self.n, self._progress)
        return self._difference([walk.totals(meter, replayed=False)[1:] for walk in parts])[0] / total

    def complement(self, pattern: str) -> Wide:
        """The sum, over the sites, of the chance that the word leaves the pattern just there."""
        letters = letters_of(pattern)
        missed = (letters != ANY_LETTER) & (letters != np.arange(3)[:, np.newaxis])

        def chances(walk: Walk, meter: Meter, fine: bool) -> Floats:
            return np.array([chain.letter_chances(walk, letters, meter, fine=fine)[missed].sum()])

        return Wide.scaled(self._vouched(self._net(self._parts, chances, np.array([True]))))[0]

    def pairs(self, marks: str) -> Floats:
        self._require_memory(8 * self.n * (6 * self.n + self._rows))
        letters = letters_of(marks)
        fine = self.occupations()[:2].min() ** 2 < 2**10 * chain.LEAST_COARSE_RESULT

        def chances(walk: Walk, meter: Meter, fine: bool) -> Floats:
            return chain.pair_chances(walk, letters, meter, fine=fine)

        joint = self._vouched(self._net(self._parts, chances, ~np.tri(self.n, dtype=bool), fine=fine))
        joint += joint.T
        return joint

    def particle_number(self) -> Floats:
        self._require_memory(8 * self.n * self._rows)
        wanted = np.ones(self.n + 1, dtype=bool)
        return self._net(self._parts, lambda walk, meter, _: chain.number_chances(walk, meter), wanted, fine=True)

    def sampler(self) -> Sampler:
        self.partition_function()
        share = self._negative_share(self._parts, Meter(0, None))
        sampler = WalkSampler(self._form, self._parts, share, self._progress)
        if sampler.rejects and (self._form.r + 1) * self.n**3 <= _TRANSFER_BEATS_REJECTION:
            raise Unreliable("")
        return sampler

    @cached_property
    def _totals(self) -> Wide:
        meter = Meter(len(self._parts) * self.n, self._progress)
        return self._difference([walk.totals(meter) for walk in self._parts])

    @cached_property
    def _scalars(self) -> tuple[Wide, Wide]:
        shorter, total = self._totals[0], self._totals[1]
        with working_precision(_TABLE_BITS):
            current, z = self._form.scalars(shorter.ball(), total.ball())
        return Wide.from_ball(current), Wide.from_ball(z)

    @cached_property
    def _parts(self) -> list[Walk]:
        return self._walks("*" * self.n)

    def _walks(self, pattern: str) -> list[Walk]:
        return signed_walks(self._steps, self._ends, letters_of(pattern))

    def _difference(self, parts: list[Wide]) -> Wide:
        if len(parts) == 1:
            return parts[0]
        net, gross = parts[0] + -parts[1], parts[0] + parts[1]
        if np.any(((net / gross).floats() * self._most_condition < 2) & (gross.mantissa != 0)):
            raise Unreliable(CANCELLATION)
        return net

    def _negative_share(self, parts: list[Walk], meter: Meter) -> float:
        """The weight of the negative part over that of the positive one."""
        totals = [walk.totals(meter)[1:] for walk in parts]
        self._difference(totals)
        return float((totals[1] / totals[0]).floats()[0]) if len(parts) > 1 else 0.0

    def _net(
        self,
        parts: list[Walk],
        chances: Callable[[Walk, Meter, bool], Floats],
        wanted: np.typing.NDArray[np.bool_],
        *,
        fine: bool = False,
    ) -> Floats:
        """Probabilities from those among each part, or NaN where they cancel. Only `wanted` entries can be positive."""
        meter = Meter((len(parts) + 1) * self.n, self._progress)
        share = self._negative_share(parts, meter)
        positive = chances(parts[0], meter, fine)
        if not fine and positive.min(where=wanted, initial=1) < chain.LEAST_COARSE_RESULT:
            positive = chances(parts[0], meter := Meter(self.n, self._progress), fine := True)
        if share > _NEGLIGIBLE * positive.min(where=wanted, initial=1):
            negative = share * chances(parts[1], meter := Meter(self.n, self._progress), fine)
            gross = positive + negative
            positive -= negative
            cancels = (positive * (self._most_condition - (1 + share) / (1 - share)) < gross) & (gross > SMALLEST)
            positive = np.where(cancels, np.nan, np.clip(positive / (1 - share), 0, 1))
        meter.finish()
        return positive

    @property
    def _most_condition(self) -> float:
        """The sum of the condition numbers of a ratio's two weights, up to which the promise holds."""
        return promised_error(self.n) / rounding_bound(self.n)

    def _vouched(self, chances: Floats) -> Floats:
        if np.isnan(chances).any():
            raise Unreliable(CANCELLATION)
        return chances

    def _require_memory(self, size: int) -> None:
        by_site = 200 * self.n
        require_memory(size + by_site, f"the walk on {self._rows:,} rows", "take a shorter lattice, or the simulator")


def signed_walks(steps: WideArray, ends: Wide, letters: Letters) -> list[Walk]:
    """The walk of the positive end weights, and that of the negative ones if there are any."""
    parts = (Wide.scaled(np.maximum(sign * ends.mantissa, 0), ends.exponent) for sign in (1, -1))
    return [Walk(steps, part, letters) for part in parts if part.mantissa.any()]
