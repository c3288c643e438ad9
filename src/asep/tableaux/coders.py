"""Numberings of the insertion histories of a family, on which its rank, unrank and random elements rest."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from asep._runtime.cached import cached
from asep.algebra.factorization import long_product
from asep.tableaux.numbering import digits_of, number_of, random_below, subset_number, subset_of
from asep.tableaux.rhombic import lights_before_each
from asep.tableaux.steps import CLOSED, OPEN, SECOND_CLASS, TO_STATE, Step, StepChoices, first_letters

WITH_STATE = {"1": "ad", "0": "bg"}
CLOSING = {"1": "d", "0": "b"}


class Coder(ABC):
    """A bijection between 0..cardinality−1 and histories."""

    @property
    @abstractmethod
    def cardinality(self) -> int:
        """The number of histories."""

    @abstractmethod
    def history(self, rank: int) -> list[Step]:
        """Return the history with this number."""

    @abstractmethod
    def rank(self, history: Sequence[Step]) -> int:
        """Return the number of a history."""

    @property
    def empty(self) -> bool:
        """Whether there is no history."""
        return not self.cardinality

    def random_history(self, rng: np.random.Generator) -> list[Step]:
        """Return a uniform history."""
        return self.history(random_below(self.cardinality, rng))


class _DigitCoder(Coder):
    """A numbering in which each step is one digit, whose radix does not depend on the other steps."""

    radices: list[int]

    @abstractmethod
    def _decoded(self, digits: list[int]) -> list[Step]: ...

    @abstractmethod
    def _encoded(self, history: Sequence[Step]) -> list[int]: ...

    @cached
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
    """The numbering of a family with any state. The first digit places the second-class particles."""

    def __init__(self, n: int, r: int, symbols: str, symmetry: str | None) -> None:
        self._n, self._r, self.choices = n, r, StepChoices(symbols, symmetry)
        self.radices = [math.comb(n, r), *map(self.choices.count, range(r, n))]

    def _decoded(self, digits: list[int]) -> list[Step]:
        lights_before = lights_before_each(self._n, subset_of(digits[0], self._n, self._r))
        return list(map(self.choices.at, digits[1:], lights_before))

    def _encoded(self, history: Sequence[Step]) -> list[int]:
        return [subset_number(second_class_places(history, self._r)), *map(self.choices.index, history)]


class StateCoder(_DigitCoder):
    """The numbering of a family with one state or pattern, and all four letters.

    Every state has as many tableaux as any other, so the first digit fills in the stars of a pattern.
    Read from the last step back, the state fixes half of each step. What is left to choose in (x, y, i) is i and
    one bit: what site i held before, or the letter in a rhombus.
    """

    def __init__(self, state: str, r: int, symmetry: str | None) -> None:
        self._word, self._r = state[::-1], r
        self._stars = [place for place, held in enumerate(self._word) if held == "*"]
        self._unplaced = r - state.count(SECOND_CLASS)
        self._bits = len(self._stars) - self._unplaced
        self._firsts = {held: [x for x in xs if x in first_letters(symmetry)] for held, xs in WITH_STATE.items()}
        self._width = 2 * len(self._firsts["1"])
        states = math.comb(len(self._stars), self._unplaced) << self._bits
        self.radices = [states, *(2 + self._width * size for size in range(self._r, len(state)))]

    def _decoded(self, digits: list[int]) -> list[Step]:
        word, history, passed = self._state_at(digits[0]), [], 0
        for row in range(len(word), 0, -1):
            if (held := word[row - 1]) == SECOND_CLASS:
                passed += 1
                continue
            if (digit := digits.pop()) < 2:
                history.append(Step(WITH_STATE[held][digit], "", 0, passed))
                continue
            below, rest = divmod(digit - 2, self._width)
            x, bit = self._firsts[held][rest // 2], rest % 2
            if below + 1 >= row:
                x, y = OPEN[bit], CLOSING[held]
            elif word[below] == SECOND_CLASS:
                y = CLOSED[bit]
            else:
                y, word[below] = CLOSING[word[below]], str(bit)
            history.append(Step(x, y, below + 1, passed))
        return history[::-1]

    def _encoded(self, history: Sequence[Step]) -> list[int]:
        word, digits = [SECOND_CLASS] * self._r, []
        for x, y, i, lights_before in history:
            right = len(word) - lights_before
            held = (y if i > right else x).translate(TO_STATE)
            if not y:
                digits.append(WITH_STATE[held].index(x))
            elif i > right:
                digits.append(2 + self._width * (i - 1) + OPEN.index(x))
            else:
                rhombus = word[i - 1] == SECOND_CLASS
                bit = CLOSED.index(y) if rhombus else int(word[i - 1])
                digits.append(2 + self._width * (i - 1) + 2 * self._firsts[held].index(x) + bit)
                word[i - 1] = SECOND_CLASS if rhombus else y.translate(TO_STATE)
            word.insert(right, held)
        return [self._state_number(word), *digits]

    def _state_at(self, number: int) -> list[str]:
        """Return the state with this number among those that match the pattern, with its letters from the right."""
        subset, bits = divmod(number, 1 << self._bits)
        chosen, letters = set(subset_of(subset, len(self._stars), self._unplaced)), iter(f"{bits:0{self._bits}b}"[::-1])
        word = list(self._word)
        for star, place in enumerate(self._stars):
            word[place] = SECOND_CLASS if star in chosen else next(letters)
        return word

    def _state_number(self, word: list[str]) -> int:
        letters = "".join(word[place] for place in self._stars)
        subset = subset_number([star for star, held in enumerate(letters) if held == SECOND_CLASS])
        return subset << self._bits | int(letters.replace(SECOND_CLASS, "")[::-1] or "0", 2)


def second_class_places(history: Sequence[Step], r: int) -> list[int]:
    """Return where a history leaves its r second-class particles, counted from 0 at the right end."""
    ordinary = {count + r - step.lights_before for count, step in enumerate(history)}
    return [place for place in range(len(history) + r) if place not in ordinary]
