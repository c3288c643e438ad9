"""The weight of a pattern under any update, in floats or in balls.

In the parallel update (Evans, Rajewsky and Speer) a word is read in pieces: a 1 is D − s₋, a 0 is E − s₋, and a pair 01
may also be the idle weight times any one site. A 0 before the lattice and a 1 after it make such pairs of one site.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from asep._numerics.balls import to_ball
from asep._numerics.wide import Wide
from asep._runtime.precision_lock import working_precision
from asep._runtime.work import Meter, Progress
from asep.errors import Unreliable
from asep.methods.ansatz.discrete.shifted import ShiftedForm
from asep.methods.ansatz.engine import promised_error, rounding_bound
from asep.methods.ansatz.tridiagonal.chances import letters_of
from asep.methods.ansatz.tridiagonal.cost import CANCELLATION
from asep.methods.ansatz.tridiagonal.form import ANY_LETTER, STEPS_OF_LETTER, Balls, Step

# What a site can do to F. The first four are the letters 0, 1, 2 and * of a plain site.
_HATTED_ZERO, _HATTED_ONE, _NOT_IDLE, _IDLE, _PAIR = range(4, 9)
_TABLE_BITS = 128
_ENTRIES_A_CALL = 2**24


def tables_of(form: ShiftedForm, rows: int) -> tuple[Balls, Balls]:
    """Return the end weights, and the steps by kind of site, move (as in `STEPS_OF_LETTER`), layer and row."""
    by_step = np.full((2, len(Step), form.r + 1, rows), arb(0))
    for share, table in enumerate(by_step):
        ends, steps = form.split(share).weights(rows)
        for step, layer, balls in steps:
            table[step, layer] = balls
    plain, hatted = by_step[:, STEPS_OF_LETTER]
    idle, weight = np.full(plain[0].shape, arb(0)), to_ball(form.idle)
    idle[1] = weight
    return ends, np.array([*plain, *hatted[:2], plain[0] + hatted[1], idle, plain[ANY_LETTER] * weight])


def letter_kinds(form: ShiftedForm, letters: NDArray[np.uint8]) -> NDArray[np.int8]:
    """Return the kind of each site that holds these letters, in an ordered update."""
    return (letters + _HATTED_ZERO * (form.hatted & (letters < 2))).astype(np.int8)


def _kinds(form: ShiftedForm, pattern: str) -> NDArray[np.int8]:
    """Return the two kinds of each site, as `word_kernel.spell` takes them."""
    letters, kinds = letters_of(pattern), np.full((form.n, 2), -1, np.int8)
    if form.update != "parallel":
        kinds[:, 0] = letter_kinds(form, letters)
        return kinds
    kinds[:, 0] = np.array([0, _HATTED_ONE, 2, _NOT_IDLE])[letters]
    kinds[:-1, 1] = np.where((letters[:-1] != 1) & (letters[1:] != 0), _PAIR, -1)
    kinds[-1, 0] = [_HATTED_ZERO, _HATTED_ONE, 2, ANY_LETTER][letters[-1]]
    return kinds


def _with_first_pair(form: ShiftedForm, pattern: str, after_first: Any, whole: Any, idle: Any) -> Any:
    """Return a pattern's weight. The parallel update adds the pair of a first 1 with the 0 before the lattice."""
    return whole + after_first * idle if form.update == "parallel" and pattern[0] != "0" else whole


def weight_in_balls(form: ShiftedForm, rows: int, pattern: str, progress: Progress | None) -> arb:
    (ends, tables), kinds, meter = tables_of(form, rows), _kinds(form, pattern), Meter(form.n, progress)
    vectors = [last_vector(form, ends)]
    for cut in reversed(range(form.n)):
        terms = (
            retreated(tables[kind], later, cut + 1)
            for kind, later in zip(kinds[cut], vectors, strict=False)
            if kind >= 0
        )
        vectors = [sum(terms, next(terms)), vectors[0]]
        meter.advance(1)
    weight: arb = _with_first_pair(form, pattern, vectors[1][0, 1], vectors[0][0, 1], to_ball(form.idle))
    return weight


def last_vector(form: ShiftedForm, ends: Balls) -> Balls:
    """Return F after the last site, by layer and row, padded with zeros: a further layer, and a row on either side."""
    vector = np.full((form.r + 2, len(ends) + 2), arb(0))
    vector[form.r, 1:-1] = ends
    return vector


def move_targets(rows: int, *, has_layers: bool) -> list[tuple[slice, slice]]:
    """Return the part of a padded vector that each move leads to: down, level, up, and any to the next layer."""
    targets = [(slice(-1), slice(move, move + rows)) for move in range(3)]
    return [*targets, (slice(1, None), slice(1, rows + 1))] if has_layers else targets


def retreated(steps: Balls, later: Balls, rows: int) -> Balls:
    """Return F before a site, for the first `rows` rows, from F after it."""
    earlier, rows = np.full(later.shape, arb(0)), min(rows, steps.shape[2])
    moved = [later[target] for target in move_targets(rows, has_layers=len(later) > 2)]
    terms: Iterator[Balls] = (step[:, :rows] * source for step, source in zip(steps, moved, strict=False))
    earlier[:-1, 1 : rows + 1] = sum(terms, next(terms))
    return earlier


def weight_in_floats(form: ShiftedForm, rows: int, pattern: str, progress: Progress | None) -> Wide:
    """Return a pattern's weight. Where weights have signs, a second pass without them bounds the rounding."""
    from asep.methods.ansatz.discrete.word_kernel import spell

    with working_precision(_TABLE_BITS):
        ends, tables = tables_of(form, rows)
        last = in_floats(last_vector(form, ends))
        steps = in_floats(tables.reshape(-1, form.r + 1, rows))
        idle = Wide.from_ball(to_ball(form.idle))
    kinds, sites = _kinds(form, pattern), max(_ENTRIES_A_CALL // (rows * (form.r + 1)), 1)
    used = np.repeat(np.isin(np.arange(len(tables)), kinds), 4)
    is_signed = bool(last.mantissa.min() < 0 or steps.mantissa[used].min() < 0)
    meter = Meter(2 * form.n if is_signed else form.n, progress)

    def run(sign: np.ufunc) -> Wide:
        weights, table = Wide.scaled(np.zeros((3, *last.shape))), Wide(sign(steps.mantissa), steps.exponent).arrays()
        weights.mantissa[form.n % 3], weights.exponent[form.n % 3] = sign(last.mantissa), last.exponent
        for stop in range(form.n, 0, -sites):
            spell(table, kinds, max(stop - sites, 0), stop, weights.arrays())
            meter.advance(min(sites, stop))
        weight: Wide = _with_first_pair(form, pattern, weights[1, 0, 1], weights[0, 0, 1], idle)
        return weight

    net = run(np.positive)
    if is_signed:
        gross = run(np.abs)
        if gross.mantissa and (net / gross).floats() * promised_error(form.n) < 2 * rounding_bound(form.n):
            raise Unreliable(CANCELLATION)
    return net


def in_floats(balls: Balls) -> Wide:
    flat = Wide.from_balls(balls.ravel())
    return Wide(flat.mantissa.reshape(balls.shape), flat.exponent.reshape(balls.shape))
