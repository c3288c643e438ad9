"""The walk in floats, on a given number of rows.

The positive and the negative end weights each have a walk of their own, so nothing is subtracted until the last step.
There the two parts give the condition number of each result, and so a bound on its rounding error.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from asep._numerics.presentation import Raw
from asep._numerics.wide import Floats, Wide, WideArray
from asep._runtime.cached import cached
from asep._runtime.checks import require_memory
from asep._runtime.compilation import is_worth_a_kernel
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress, Relay
from asep.errors import Unreliable
from asep.methods.ansatz.engine import Engine, Sampler, promised_error, rounding_bound
from asep.methods.ansatz.tridiagonal.chances import LEAST_COARSE_RESULT, Letters, PositiveWalk, letters_of
from asep.methods.ansatz.tridiagonal.cost import CANCELLATION, SMALLEST
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, Form, Step
from asep.methods.ansatz.tridiagonal.light import LightWalk, seconds_for
from asep.methods.ansatz.tridiagonal.memory import working_bytes
from asep.methods.ansatz.tridiagonal.tails import with_tails

if TYPE_CHECKING:
    from asep.methods.ansatz.tridiagonal.chain import CompiledWalk

W = TypeVar("W", bound=PositiveWalk)
Kind = Callable[[WideArray, Wide, Letters], W]

_TABLE_BITS = 128
# The tables of floats, and the balls that they are rounded from, a layer at a time.
_BYTES_AN_ENTRY, _BYTES_A_ROW = 16 * len(Step), 1_500
_NEGLIGIBLE = 2.0**-60
_LIKELY_ROWS = 25
# To reject a word takes two passes over it. Up to this work the transfer's sampler is set up in a second.
_TRANSFER_BEATS_REJECTION = 10**9


class FloatWalk(Engine):
    """The engine of a form's image. An entry of the profile or the particle number that cancels too deeply is NaN."""

    method = "tridiagonal"

    def __init__(self, form: Form, rows: int, progress: Progress | None) -> None:
        self._form, self.n, self._rows, self._progress = form, form.n, rows, Relay(progress)
        layers, parts = form.r + 1, 1 + form.signed
        size = rows * (layers * _BYTES_AN_ENTRY + _BYTES_A_ROW) + parts * working_bytes(self.n, layers, rows)
        self._require_memory(size if rows == form.all_rows else 2 * size)  # A second band always checks the first.
        steps = Wide.scaled(np.zeros((len(Step), layers, rows))).arrays()
        with working_precision(_TABLE_BITS):
            ends, tables = form.weights(rows)
            for step, layer, balls in tables:
                steps.mantissa[step, layer], steps.exponent[step, layer] = Wide.from_balls(balls).arrays()
        nothing = Wide.scaled(np.zeros((form.r, rows)))
        self._steps, self._ends = steps, Wide.stacked([nothing, Wide.from_balls(ends)[np.newaxis]])
        self._free: dict[object, list[PositiveWalk]] = {}

    def current(self) -> Wide:
        return self._scalars[0]

    def partition_function(self) -> Wide:
        return self._scalars[1]

    def occupations(self, given: str | None = None) -> Floats:
        return self._profile if given is None else self._occupations(self._start_of(given))

    @cached
    def _profile(self) -> Floats:
        return self._occupations(None)

    def _occupations(self, start: tuple[Wide, str] | None) -> Floats:
        parts = self._parts(self._kind()) if start is None else self._walks(self._kind(), *start)
        letters, layers = parts[0].letters, parts[0].layers
        possible = (letters == ANY_LETTER) | (letters == np.arange(3)[:, np.newaxis])
        possible[2] &= layers > 1

        def chances(walk: PositiveWalk, meter: Meter, fine: bool) -> Floats:
            masses = np.where(possible, walk.letter_chances(letters, meter, fine=fine), 0.0)
            # Each site has its own total, which cancels the rounding that the two passes have gathered so far.
            return np.asarray(masses / masses.sum(axis=0))

        # Reverse bias and second-class particles nearly always bring tiny densities.
        return self._net(parts, chances, possible, fine=self._form.q > 1 or layers > 1)

    def probability(self, pattern: str) -> Wide:
        share = 0 if "_totals" in vars(self) else 0.5
        with self._progress.between(0, share):
            total = self._totals[1]
        with self._progress.between(share, 1):
            parts = self._walks(self._kind(), *self._start_of(pattern))
            meter = Meter(len(parts) * self.n, self._progress)
            return self._difference([walk.totals(meter, replayed=False)[1:] for walk in parts])[0] / total

    def complement(self, pattern: str) -> Wide:
        """Return the sum, over the sites, of the probability that the word first leaves the pattern there."""
        letters = letters_of(pattern)
        missed = (letters != ANY_LETTER) & (letters != np.arange(3)[:, np.newaxis])

        def chances(walk: PositiveWalk, meter: Meter, fine: bool) -> Floats:
            return np.array([walk.letter_chances(letters, meter, fine=fine)[missed].sum()])

        return Wide.scaled(self._without_nan(self._net(self._parts(self._kind()), chances, np.array([True]))))[0]

    def pairs(self, marks: str) -> Floats:
        self._require_memory(8 * self.n * (6 * self.n + self._rows))
        letters = letters_of(marks)
        fine = self.occupations()[:2].min() ** 2 < 2**10 * LEAST_COARSE_RESULT

        def chances(walk: PositiveWalk, meter: Meter, fine: bool) -> Floats:
            return walk.pair_chances(letters, meter, fine=fine)

        parts = self._parts(self._kind(vectors=self.n // 2))
        joint = self._without_nan(self._net(parts, chances, ~np.tri(self.n, dtype=bool), fine=fine, passes=self.n / 4))
        joint += joint.T
        return joint

    def number_chances(self) -> list[Raw]:
        """Return the law of the particle number with its tails, and NaN for the entries that cannot be reached."""

        def weighted(z: Wide, done: float) -> tuple[Floats, Wide]:
            walk, steps = FloatWalk(self._form, self._rows, None), Wide(*self._steps)
            walk._progress = self._progress
            for zero, one, either in (
                (Step.ZERO_UP, Step.ONE_UP, Step.ANY_UP),
                (Step.ZERO_STAY, Step.ONE_STAY, Step.ANY_STAY),
            ):
                for step, weights in (one, steps[one] * z), (either, steps[zero] + steps[one] * z):
                    walk._steps.mantissa[step], walk._steps.exponent[step] = weights.arrays()
            with self._progress.between(done, done):
                return walk.particle_number(), walk._totals[1]

        law = with_tails(weighted)
        Meter(0, self._progress).finish()
        return [law[count] for count in range(self.n + 1)]

    def particle_number(self) -> Floats:
        if self._form.r:
            raise self._lacks("particle number of two species")
        self._require_memory(8 * self.n * self._rows)
        parts, wanted = self._parts(self._kind(vectors=self.n // 2)), np.ones(self.n + 1, dtype=bool)
        return self._net(parts, lambda walk, meter, _: walk.number_chances(meter), wanted, fine=True, passes=self.n / 4)

    def distribution(self) -> Floats:
        parts, wanted = self._parts(LightWalk), np.ones(2**self.n, dtype=bool)
        return self._without_nan(self._net(parts, lambda walk, meter, _: walk.word_chances(meter), wanted, fine=True))

    def sampler(self) -> Sampler:
        from asep.methods.ansatz.tridiagonal.sampler import WalkSampler

        parts = self._parts(compiled())
        share = self._negative_share(parts, Meter(len(parts) * self.n, self._progress))
        sampler = WalkSampler(self._form, parts, share, self._progress)
        if sampler.rejects and (self._form.r + 1) * self.n**3 <= _TRANSFER_BEATS_REJECTION:
            raise Unreliable("")
        return sampler

    def only_part(self, kind: Kind[W]) -> W | None:
        """Return the positive walk of all words, or None if the negative one matters beside it."""
        parts = self._parts(kind)
        share = self._negative_share(parts, Meter(len(parts) * self.n, self._progress))
        return parts[0] if share <= rounding_bound(self.n) else None

    @cached
    def _totals(self) -> Wide:
        parts = next(iter(self._free.copy().values()), None) or self._parts(self._kind())
        meter = Meter(len(parts) * self.n, self._progress)
        return self._difference([walk.totals(meter) for walk in parts])

    @cached
    def _scalars(self) -> tuple[Wide, Wide]:
        shorter, total = self._totals[0], self._totals[1]
        with working_precision(_TABLE_BITS):
            current, z = self._form.scalars(shorter.ball(), total.ball())
        return Wide.from_ball(current), Wide.from_ball(z)

    def _kind(self, vectors: int = 0) -> Kind[PositiveWalk]:
        """Return the class, NumPy or compiled, for a result that carries `vectors` more vectors than the profile."""
        seconds = (1 + self._form.signed) * seconds_for(self.n, (self._form.r + 1) * self._rows, vectors)
        return compiled() if is_worth_a_kernel(seconds) else LightWalk

    def _parts(self, kind: Kind[W]) -> list[W]:
        """Return the positive and any negative walk of all words, which are kept."""
        if kind not in self._free:
            self._free.setdefault(kind, [*self._walks(kind, *self._free_start)])
        return cast(list[W], self._free[kind])

    @cached
    def _free_start(self) -> tuple[Wide, str]:
        return self._start_of("*" * self.n)

    def _start_of(self, pattern: str) -> tuple[Wide, str]:
        """Return where the backward pass in floats starts: F at some cut, and the pattern before it."""
        return self._ends, pattern

    def _walks(self, kind: Kind[W], ends: Wide, pattern: str) -> list[W]:
        """Return the walk of the positive end weights, and that of the negative ones if there are any."""
        parts = (Wide.scaled(np.maximum(sign * ends.mantissa, 0), ends.exponent) for sign in (1, -1))
        return [kind(self._steps, part, letters_of(pattern)) for part in parts if part.mantissa.any()]

    def _difference(self, parts: list[Wide]) -> Wide:
        """Return the positive part's weight less the negative part's. Raise `Unreliable` if too much cancels."""
        if len(parts) == 1:
            return parts[0]
        net, gross = parts[0] + -parts[1], parts[0] + parts[1]
        if np.any(((net / gross).floats() * self._most_condition < 2) & (gross.mantissa != 0)):
            raise Unreliable(CANCELLATION)
        return net

    def _negative_share(self, parts: Sequence[PositiveWalk], meter: Meter) -> float:
        """Return the weight of the negative part divided by that of the positive one."""
        totals = [walk.totals(meter)[1:] for walk in parts]
        self._difference(totals)
        return float((totals[1] / totals[0]).floats()[0]) if len(parts) > 1 else 0.0

    def _net(
        self,
        parts: list[W],
        chances: Callable[[W, Meter, bool], Floats],
        wanted: np.typing.NDArray[np.bool_],
        *,
        fine: bool = False,
        passes: float = 1,
    ) -> Floats:
        """Combine the probabilities within the positive and the negative part. Entries that cancel are NaN.

        Only `wanted` entries can be positive. `chances` costs about as much as `passes` backward passes.
        """
        # The forward pass keeps to the rows that the walk is likely to reach.
        forward = passes * min(1, _LIKELY_ROWS * self.n**0.5 / self._rows)
        whole = Meter(len(parts) + forward, self._progress)
        share = self._negative_share(parts, Meter(len(parts) * self.n, whole.part(len(parts))))

        def run(walk: W, work: float) -> Floats:
            return chances(walk, Meter(self.n, whole.part(work)), fine)

        positive = run(parts[0], forward / 2 if share > _NEGLIGIBLE else forward)
        if not fine and positive.min(where=wanted, initial=1) < LEAST_COARSE_RESULT:
            fine = True
            positive = run(parts[0], 0)
        if share > _NEGLIGIBLE * positive.min(where=wanted, initial=1):
            negative = share * run(parts[1], forward / 2)
            gross = positive + negative
            positive -= negative
            cancels = (positive * (self._most_condition - (1 + share) / (1 - share)) < gross) & (gross > SMALLEST)
            positive = np.where(cancels, np.nan, np.clip(positive / (1 - share), 0, 1))
        whole.finish()
        return positive

    @property
    def _most_condition(self) -> float:
        """The largest sum of the condition numbers of a ratio's two weights that keeps the promised error."""
        return promised_error(self.n) / rounding_bound(self.n)

    def _without_nan(self, chances: Floats) -> Floats:
        if np.isnan(chances).any():
            raise Unreliable(CANCELLATION)
        return chances

    def _require_memory(self, size: int) -> None:
        by_site = 200 * self.n
        require_memory(size + by_site, f"the walk on {self._rows:,} rows", "take a shorter lattice, or the simulator")


def compiled() -> Kind["CompiledWalk"]:
    """Return the class `CompiledWalk`. This loads Numba."""
    from asep.methods.ansatz.tridiagonal.chain import CompiledWalk

    return CompiledWalk
