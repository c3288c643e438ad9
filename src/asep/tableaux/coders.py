"""Numberings of the insertion histories of a family, on which its rank, unrank and random elements rest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asep.algebra.factorization import long_product
from asep.core import limits
from asep.tableaux.numbering import digits_of, number_of, random_below, subset_number, subset_of
from asep.tableaux.rhombic import lights_before_each
from asep.tableaux.steps import CLOSED, LETTERS, LIGHT, OPEN, TO_STATE, Step, StepChoices, first_letters

_WITH_STATE = {"1": "ad", "0": "bg"}
_CLOSING = {"1": "d", "0": "b"}


class Coder(ABC):
    """A bijection between 0..cardinality−1 and histories."""

    @property
    @abstractmethod
    def cardinality(self) -> int: ...

    @abstractmethod
    def history(self, rank: int) -> list[Step]: ...

    @abstractmethod
    def rank(self, history: Sequence[Step]) -> int: ...

    @property
    def empty(self) -> bool:
        return not self.cardinality

    def random_history(self, rng: np.random.Generator) -> list[Step]:
        return self.history(random_below(self.cardinality, rng))


class _DigitCoder(Coder):
    """Each step is one digit, whose radix does not depend on the other steps."""

    radices: list[int]

    @abstractmethod
    def _decoded(self, digits: list[int]) -> list[Step]: ...

    @abstractmethod
    def _encoded(self, history: Sequence[Step]) -> list[int]: ...

    @cached_property
    def cardinality(self) -> int:
        return int(long_product(self.radices))

    @property
    def empty(self) -> bool:
        return 0 in self.radices

    def history(self, rank: int) -> list[Step]:
        return self._decoded(digits_of(rank, self.radices))

    def rank(self, history: Sequence[Step]) -> int:
        return number_of(self._encoded(history), self.radices)

    def random_history(self, rng: np.random.Generator) -> list[Step]:
        first, *rest = self.radices
        return self._decoded([random_below(first, rng), *rng.integers(np.array(rest, dtype=np.int64)).tolist()])


class FreeCoder(_DigitCoder):
    """Any state. The first digit places the second-class particles."""

    def __init__(self, n: int, r: int, symbols: str, symmetry: str | None) -> None:
        self._n, self._r, self.choices = n, r, StepChoices(symbols, symmetry)
        self.radices = [math.comb(n, r), *map(self.choices.count, range(r, n))]

    def _decoded(self, digits: list[int]) -> list[Step]:
        lights_before = lights_before_each(self._n, subset_of(digits[0], self._n, self._r))
        return list(map(self.choices.at, digits[1:], lights_before))

    def _encoded(self, history: Sequence[Step]) -> list[int]:
        ordinary = {count + self._r - step.lights_before for count, step in enumerate(history)}
        return [subset_number(sorted(set(range(self._n)) - ordinary)), *map(self.choices.index, history)]


class StateCoder(_DigitCoder):
    """One state, all four letters.

    Read from the last step back, the state fixes half of each step. What is left to choose in (x, y, i) is i and
    one bit: what site i held before, or the letter in a rhombus.
    """

    def __init__(self, state: str, symmetry: str | None) -> None:
        self._word, self._r = state[::-1], state.count(LIGHT)
        self._firsts = {held: [x for x in xs if x in first_letters(symmetry)] for held, xs in _WITH_STATE.items()}
        self._width = 2 * len(self._firsts["1"])
        self.radices = [1, *(2 + self._width * size for size in range(self._r, len(state)))]

    def _decoded(self, digits: list[int]) -> list[Step]:
        word, history, lights = list(self._word), [], 0
        for row in range(len(word), 0, -1):
            if (held := word[row - 1]) == LIGHT:
                lights += 1
                continue
            if (digit := digits.pop()) < 2:
                history.append(Step(_WITH_STATE[held][digit], "", 0, lights))
                continue
            below, rest = divmod(digit - 2, self._width)
            x, bit = self._firsts[held][rest // 2], rest % 2
            if below + 1 >= row:
                x, y = OPEN[bit], _CLOSING[held]
            elif word[below] == LIGHT:
                y = CLOSED[bit]
            else:
                y, word[below] = _CLOSING[word[below]], str(bit)
            history.append(Step(x, y, below + 1, lights))
        return history[::-1]

    def _encoded(self, history: Sequence[Step]) -> list[int]:
        word, digits = [LIGHT] * self._r, [0]
        for x, y, i, lights_before in history:
            right = len(word) - lights_before
            held = (y if i > right else x).translate(TO_STATE)
            if not y:
                digits.append(_WITH_STATE[held].index(x))
            elif i > right:
                digits.append(2 + self._width * (i - 1) + OPEN.index(x))
            else:
                light = word[i - 1] == LIGHT
                bit = CLOSED.index(y) if light else int(word[i - 1])
                digits.append(2 + self._width * (i - 1) + 2 * self._firsts[held].index(x) + bit)
                word[i - 1] = LIGHT if light else y.translate(TO_STATE)
            word.insert(right, held)
        return digits


class _Block(NamedTuple):
    """The histories in which so many waiting steps take the present row as their i, and its own step waits or not."""

    taken: int
    waits: bool
    letters: list[str]
    """The choices of y for each step taken, the latest first."""
    own: list[Step]
    radices: list[int]


class CountingCoder(Coder):
    """One state, some letters.

    Rows are visited from the top. A step (x, y, i) *waits* until row i is reached, and the number of waiting steps
    is all that the count of the rest depends on. The latest step to take a row decides its state.
    """

    def __init__(self, state: str, symbols: str, symmetry: str | None) -> None:
        what = "a family narrowed by both state and letters is limited to size"
        limits.at_most(len(state), limits.COUNTED_FAMILY_SIZE, what, "narrow it by one of them")
        self._word, self._ys = state[::-1], "".join(y for y in symbols if y in CLOSED)
        self._symbols, self._xs = symbols, [x for x in symbols if x in first_letters(symmetry)]

    @cached_property
    def _ways(self) -> list[list[int]]:
        """By the rows still to visit, and the steps waiting."""
        n = len(self._word)
        ways = [[1] + [0] * (n + 1)]
        for row in range(1, n + 1):
            ys, below = len(self._ys), ways[-1]
            first = ys if self._word[row - 1] == LIGHT else len(self._deciding(row))
            untaken, taken = ([len(self._own(row, free, waits)) for waits in (False, True)] for free in (False, True))
            # Pascal's rule gives the sums over c ≥ 1 of C(p, c) ys^(c−1) rest[p − c], one p after another.
            rest = [taken[0] * a + taken[1] * b for a, b in pairwise(below)][: n - row + 1]
            sums, totals = [0] * len(rest), []
            for waiting in range(len(rest)):
                totals.append(untaken[0] * below[waiting] + untaken[1] * below[waiting + 1] + first * sums[0])
                sums = [a + ys * s + t for a, s, t in zip(rest[waiting:], sums, sums[1:], strict=False)]
            ways.append([*totals, 0])
        return ways

    @property
    def cardinality(self) -> int:
        return self._ways[-1][0]

    def history(self, rank: int) -> list[Step]:
        steps: list[Step] = []
        waiting: list[int] = []
        for row in range(len(self._word), 0, -1):
            for block in self._blocks(row, len(waiting)):
                if rank < (size := math.prod(block.radices)):
                    break
                rank -= size
            subset, *ys, own, rank = digits_of(rank, block.radices)
            chosen = [waiting[member] for member in subset_of(subset, len(waiting), block.taken)]
            for index, letters, y in zip(chosen, block.letters, ys, strict=True):
                steps[index] = steps[index]._replace(y=letters[y], i=row)
            waiting = [index for index in waiting if index not in chosen] + [len(steps)] * block.waits
            steps += [block.own[own]] * (self._word[row - 1] != LIGHT)
        return steps[::-1]

    def rank(self, history: Sequence[Step]) -> int:
        steps, total = list(history), 0
        waiting: list[Step] = []
        for row in range(len(self._word), 0, -1):
            own = Step("") if self._word[row - 1] == LIGHT else steps.pop()
            members = [member for member, step in enumerate(waiting) if step.i == row]
            for block in self._blocks(row, len(waiting)):
                if (block.taken, block.waits) == (len(members), 0 < own.i < row):
                    break
                total += math.prod(block.radices)
            ys = [letters.index(waiting[member].y) for member, letters in zip(members, block.letters, strict=True)]
            choice = block.own.index(own._replace(y="", i=0) if block.waits else own)
            total += number_of([subset_number(members), *ys, choice, 0], block.radices)
            waiting = [step for step in waiting if step.i != row] + [own] * block.waits
        return total

    def _blocks(self, row: int, waiting: int) -> Iterator[_Block]:
        for taken in range(waiting + 1):
            letters = [self._ys if self._word[row - 1] == LIGHT else self._deciding(row), *[self._ys] * taken][:taken]
            for waits in False, True:
                own, rest = self._own(row, taken > 0, waits), self._ways[row - 1][waiting - taken + waits]
                yield _Block(
                    taken, waits, letters, own, [math.comb(waiting, taken), *map(len, letters), len(own), rest]
                )

    def _deciding(self, row: int) -> str:
        return _CLOSING[self._word[row - 1]] * (_CLOSING[self._word[row - 1]] in self._ys)

    def _own(self, row: int, free: bool, waits: bool) -> list[Step]:
        """The steps that can add this row. It is `free` of its state if a later step takes it."""
        if self._word[row - 1] == LIGHT:
            return [] if waits else [Step("")]
        fitting, lights = LETTERS if free else _WITH_STATE[self._word[row - 1]], self._word.count(LIGHT, row)
        if waits:
            return [Step(x, "", 0, lights) for x in self._xs if x in fitting]
        pairs = [(x, y) for x in self._xs for y in self._ys if y in fitting]
        singles = [Step(x, "", 0, lights) for x in self._symbols if x in fitting]
        return singles + [Step(x, y, row + light, lights) for light in range(lights) for x, y in pairs]
