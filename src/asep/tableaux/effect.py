"""What an insertion does to the state and the weight: Propositions 7 and 13, and their rhombic analogue.

Nothing here looks at a tableau. That the tableaux obey it is what `asep verify` checks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asep._runtime.checks import whole_number
from asep.algebra.polynomial import Polynomial, monomial
from asep.errors import InputError, shown
from asep.process.lattice_words import WordLike, read_symmetry, read_word
from asep.tableaux.steps import CLOSED, LETTERS, SECOND_CLASS, TO_STATE, Step, StepLike, read_step


class InsertionEffect(NamedTuple):
    """What `insertion_effect` returns."""

    state: str
    """The state after the insertion."""
    factor: Polynomial
    """What the weight is multiplied by."""


def insertion_effect(
    state: WordLike, step: StepLike, *, symmetry: str | None = None, lights_before: int = 0
) -> InsertionEffect:
    """Return the effect of an insertion on any tableau of a given state: a line of the paper's Table 1.

    `symmetry` is for type B tableaux, and `lights_before` for rhombic ones, as in `RhombicTableau.insert`.

    Examples
    --------
    >>> insertion_effect("101", "gamma")
    InsertionEffect(state='0101', factor=gamma*q*u^2)
    """
    symmetry = read_symmetry(symmetry, optional=True)
    word = read_word(state, second_class=0 if symmetry else None)
    after, powers = follow(word, [placed_step(word, step, symmetry, lights_before)], symmetry)
    return InsertionEffect(after, monomial(powers))


def placed_step(state: str, step: StepLike, symmetry: str | None, lights_before: int) -> Step:
    """Check an insertion and the number of second-class particles left of its site, and return them as a Step."""
    leading = len(state) - len(state.lstrip(SECOND_CLASS))
    if (passed := whole_number(lights_before, "lights_before")) > leading:
        raise InputError(
            f"the new site must stand left of every 0 and 1, so lights_before is at most {leading}, not {shown(passed)}"
        )
    return read_step(step, len(state), symmetry)._replace(lights_before=passed)


def follow(state: str, history: Sequence[Step], symmetry: str | None) -> tuple[str, list[int]]:
    """Return the state after some insertions, and the powers of α, β, γ, δ, q, u, y and z that they bring."""
    word = bytearray(state[::-1], "ascii")
    # NumPy counts far faster than bytes do. Only 2s stand past a new site, so nothing here need move.
    is_particle = np.append(np.frombuffer(word, np.uint8) == ord("1"), np.zeros(len(history), bool))
    letters = dict.fromkeys(LETTERS, 0)
    q = degree = z = 0
    second_class = state.count(SECOND_CLASS)
    for step in history:
        x, y, i, lights_before = step
        n = len(word)
        right = n - lights_before
        holes = right - i - int(np.count_nonzero(is_particle[i:right]))
        # The degree of a row that passes all sites right of the new one, or those up to i: a rhombus counts twice.
        reach = right + second_class - lights_before
        part = i + (word.count(b"2", 0, i) if second_class else 0)
        shift = holes + (part - 1 if y == "d" else 0)  # |∘(U)|, in which 2s count as holes, and for δ also |V|.
        if symmetry:
            marked = x in ("ab" if symmetry == "P" else "bg")
            far = x in ("ad" if symmetry == "P" else "gd")
            q += shift + marked + (n if far else 0)
            degree += 2 * n + 2
            z += marked
        else:
            q += _type_a_power(step, right, reach, shift)
            degree += reach + 2 * lights_before + 1
        for letter in x + y:
            letters[letter] += 1
        if 0 < i <= right and word[i - 1] != ord(SECOND_CLASS):
            word[i - 1], is_particle[i - 1] = ord(y.translate(TO_STATE)), y == "d"
        word.insert(right, ord((y if i > right else x).translate(TO_STATE)))
        is_particle[right] = word[right] == ord("1")
    return word[::-1].decode(), [*letters.values(), q, degree - q - sum(letters.values()), 0, z]


def _type_a_power(step: Step, right: int, reach: int, shift: int) -> int:
    """Return the power of q that an insertion brings to a staircase or rhombic tableau."""
    x, y, i, lights_before = step
    if x in CLOSED:
        return (reach if x == "d" else 0) + lights_before
    if i > right:
        between = i - right - 1
        return (reach if y == "d" else 0) + between + (2 * (lights_before - between) - 1 if x == "g" else 0)
    return shift + (2 * lights_before if x == "g" else 0)
