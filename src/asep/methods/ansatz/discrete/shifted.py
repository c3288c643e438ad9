"""The walk's weights with the shifts of discrete time, which go to the steps that stay in their row.

A site's weight has three parts: D − s₋, E − s₋, and the *idle* weight s₊ + s₋, which leaves the walk as it is. The idle
part reads as a particle on a plain site, and as a hole on a hatted one. Its chance is the current.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from asep._numerics.balls import from_fmpq, to_ball
from asep._runtime.precision_lock import working_precision
from asep.methods.ansatz.discrete.equivalent import Equivalent
from asep.methods.ansatz.tridiagonal.form import Balls, Form, Step
from asep.process.updates import Update, hatted_sites

_BITS = 128


@dataclass(frozen=True)
class ShiftedForm(Form):
    """The form of an equivalent model, with the shifts added to its steps."""

    equivalent: Equivalent
    update: Update
    given_to_holes: Fraction = Fraction(0)
    """The share of the idle weight: 0 as on a plain site, and 1 as on a hatted one."""

    def split(self, share: Fraction | int) -> Self:
        """Return the form that gives this share of the idle weight to holes."""
        return replace(self, given_to_holes=Fraction(share))

    @property
    def hatted(self) -> NDArray[np.bool]:
        """A mask of the image's hatted sites. The parallel update has that of the backward one."""
        hatted = hatted_sites(self.update, self.n, False)
        return ~hatted[::-1] if self.mirrored and self.update != "parallel" else hatted

    @property
    def idle(self) -> Fraction:
        return (self.equivalent.plus + self.equivalent.minus) * self.image.u

    def scalars(self, shorter: arb, total: arb) -> tuple[arb, arb]:
        current, weight = super().scalars(shorter, total)
        return current * to_ball(self.idle / self.image.u), weight

    def weights(self, rows: int) -> tuple[Balls, Iterator[tuple[Step, int, Balls]]]:
        """Return the shifted weights. A step that the shift cancels to all bits is 0, as where a probability is 1."""
        _, plus, minus, vanishing_bits = self.equivalent
        lost = (minus if self.exchanged == self.mirrored else plus) * self.image.u
        holes, particles = (share * self.idle - lost for share in (self.given_to_holes, 1 - self.given_to_holes))
        shifts = {Step.ZERO_STAY: holes, Step.ONE_STAY: particles, Step.ANY_STAY: holes + particles}
        spare = _BITS + 4 * vanishing_bits + 2 * max(lost.numerator.bit_length() - lost.denominator.bit_length(), 0)
        with working_precision(ctx.prec + spare):
            ends, steps = super().weights(rows)
            shifted = [(step, layer, _plus(balls, shifts.get(step, 0))) for step, layer, balls in steps]
        return +ends, ((step, layer, +balls) for step, layer, balls in shifted)

    def sound_shares(self, rows: int) -> tuple[Fraction, Fraction]:
        """Return the least and the greatest share for holes with no negative step. If there is none, they cross."""
        with working_precision(_BITS):
            least = {Step.ZERO_STAY: arb(0), Step.ONE_STAY: arb(0)}
            for share, step in enumerate(least):
                for other, _, balls in self.split(share).weights(rows)[1]:
                    if other == step:
                        least[step] = min(least[step], *(ball.lower() for ball in balls))
            holes, particles = (
                -from_fmpq(ball.fmpq()) / self.idle * (1 + Fraction(1, 2**60)) for ball in least.values()
            )
        return holes, 1 - particles


def _plus(balls: Balls, shift: Fraction | int) -> Balls:
    if not shift:
        return balls
    return np.array([arb(0) if ball.contains(0) else ball for ball in balls + to_ball(Fraction(shift))], dtype=object)
