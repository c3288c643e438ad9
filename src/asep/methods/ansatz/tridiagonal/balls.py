"""The walk in balls: for guaranteed digits, and where floats cancel."""

import numpy as np
from flint import arb, ctx

from asep._runtime.work import Progress
from asep.algebra.transfer import Column
from asep.methods.ansatz.objects import ObjectBlocks, Objects, require_room_for
from asep.methods.ansatz.passes import Passes
from asep.methods.ansatz.problem import Operation
from asep.methods.ansatz.tridiagonal.form import STEPS_OF_LETTER, Form, Step


class BallSteps(ObjectBlocks):
    """The walk's `Matrices`. A vector has an entry for each row that the walk can have reached."""

    method = "tridiagonal"

    def __init__(self, form: Form, rows: int) -> None:
        super().__init__(arb(1))
        self._form, self._rows = form, rows
        self._ends, steps = form.weights(rows)
        self._steps = {(step, layer): balls for step, layer, balls in steps if not all(map(arb.is_zero, balls))}

    def cost(self, site: int) -> int:
        return min(site, self._rows)

    def last_suffix(self) -> Objects:
        return self._ends[np.newaxis]

    def backward(self, column: Column, suffixes: Objects) -> Objects:
        count, width = suffixes.shape
        if column.second_class:
            second = suffixes * self._steps[Step.TWO, column.passed][:width]
            return np.stack([self.filled(0, second.shape), second, second])
        ordinary_before = self._form.n - column.reach + self._form.r - 2 * column.passed - 1
        rows = min(ordinary_before + 1, self._rows)
        parts = self.filled(0, (3, count, rows))
        for letter in 0, 1:
            for move, weights in self._moves(letter, column):
                start, stop = max(0, -move), min(rows, width - move)
                terms = suffixes[:, start + move : stop + move] * weights[start:stop]
                parts[letter, :, start:stop] = parts[letter, :, start:stop] + terms if move else terms
        parts[2] = parts[0] + parts[1]
        return parts

    def forward(self, column: Column, prefixes: Objects, letter: str) -> Objects:
        count, rows = prefixes.shape
        if column.second_class:
            return np.asarray(prefixes * self._steps[Step.TWO, column.passed][:rows])
        width = min(rows + 1, self._rows)
        result = self.filled(0, (count, width))
        for move, weights in self._moves("012*".index(letter), column):
            start, stop = max(0, -move), min(rows, width - move)
            terms = prefixes[:, start:stop] * weights[start:stop]
            reached = slice(start + move, stop + move)
            result[:, reached] = result[:, reached] + terms if move else terms
        return result

    def scalars(self, shorter: arb, total: arb) -> tuple[arb, arb]:
        return self._form.scalars(shorter, total)

    def _moves(self, letter: int, column: Column) -> list[tuple[int, Objects]]:
        """Return each change of row that has any weight, with its weights. Staying is first: it needs no addition."""
        down, stay, up, _ = STEPS_OF_LETTER[letter].tolist()
        moves = ((move, self._steps.get((step, column.passed))) for move, step in ((0, stay), (-1, down), (1, up)))
        return [(move, weights) for move, weights in moves if weights is not None]


def ball_walk(form: Form, rows: int, progress: Progress | None, operation: Operation) -> Passes:
    """Return the walk's engine in balls at the present precision. Raise LimitError if memory would run out."""
    require_room_for(operation, form.n, form.r, rows, ctx.prec)
    return Passes(BallSteps(form, rows), form.n, form.r, progress)
