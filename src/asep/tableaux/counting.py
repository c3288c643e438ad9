"""The numbering of a family that is narrowed by both state and letters, whose steps depend on each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from asep._runtime.cached import cached
from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.algebra.size_limits import COUNTING_WORK
from asep.tableaux.coders import CLOSING, WITH_STATE, Coder, second_class_places
from asep.tableaux.numbering import digits_of, number_of, subset_number, subset_of
from asep.tableaux.steps import CLOSED, LETTERS, SECOND_CLASS, Step, first_letters


class _Site(NamedTuple):
    """A row, once it is decided whether it holds a second-class particle."""

    row: int
    held: str
    """Its letter in the pattern. A star that is left stands for 0 or 1."""
    passed: int
    """The second-class particles above it."""
    unplaced: int
    """The second-class particles that the stars below it must take."""


class _Block(NamedTuple):
    """The histories in which `taken` waiting steps have this row as their i. `waits` is for the row's own step."""

    site: _Site
    taken: int
    waits: bool
    letters: list[str]
    """The choices of y for each step taken, the latest first."""
    row_steps: list[Step]
    radices: list[int]


class CountingCoder(Coder):
    """The numbering of a family with one state or pattern, and only some of the letters.

    Rows are visited from the top. A step (x, y, i) *waits* until row i is reached. The count of the rest depends only
    on the number of waiting steps, and on the second-class particles that the stars have still to take. The latest
    step to take a row decides its state.
    """

    def __init__(self, state: str, r: int, symbols: str, symmetry: str | None) -> None:
        self._word, self._ys = state[::-1], "".join(y for y in symbols if y in CLOSED)
        self._symbols, self._xs = symbols, [x for x in symbols if x in first_letters(symmetry)]
        self._r, self._unplaced = r, r - state.count(SECOND_CLASS)
        largest = min(size_limits.COUNTED_FAMILY_SIZE, round((COUNTING_WORK / (self._unplaced + 1)) ** (1 / 3)))
        what = "a family narrowed by both state and letters is limited to size"
        at_most(len(state), largest, what, "narrow it by one of them")

    @cached
    def _ways(self) -> list[list[list[int]]]:
        """Counts of histories, by rows still to visit, second-class particles for their stars, and steps waiting."""
        n, counts = len(self._word), range(self._unplaced + 1)
        ways = [[[int(not unplaced)] + [0] * (n + 1) for unplaced in counts]]
        for row in range(1, n + 1):
            parts = [[self._totals(site, ways[-1][site.unplaced]) for site in self._sites(row, k)] for k in counts]
            ways.append([[*map(sum, zip([0] * (n - row + 1), *part, strict=True)), 0] for part in parts])
        return ways

    def _totals(self, site: _Site, below: list[int]) -> list[int]:
        """Return the total size of a site's blocks, for each number of waiting steps."""
        ys, first = len(self._ys), len(self._deciding(site))
        untaken, taken = (
            [len(self._row_steps(site, free, waits)) for waits in (False, True)] for free in (False, True)
        )
        # Pascal's rule gives the sums over c ≥ 1 of C(p, c) ys^(c−1) rest[p − c], one p after another.
        rest = [taken[0] * a + taken[1] * b for a, b in pairwise(below)][: len(self._word) - site.row + 1]
        sums, totals = [0] * len(rest), []
        for waiting in range(len(rest)):
            totals.append(untaken[0] * below[waiting] + untaken[1] * below[waiting + 1] + first * sums[0])
            sums = [a + ys * s + t for a, s, t in zip(rest[waiting:], sums, sums[1:], strict=False)]
        return totals

    @property
    def cardinality(self) -> int:
        return self._ways[-1][-1][0]

    def history(self, rank: int) -> list[Step]:
        steps: list[Step] = []
        waiting: list[int] = []
        unplaced = self._unplaced
        for row in range(len(self._word), 0, -1):
            for block in self._blocks(row, unplaced, len(waiting)):
                if rank < (size := math.prod(block.radices)):
                    break
                rank -= size
            subset, *ys, choice, rank = digits_of(rank, block.radices)
            chosen = [waiting[member] for member in subset_of(subset, len(waiting), block.taken)]
            for index, letters, y in zip(chosen, block.letters, ys, strict=True):
                steps[index] = steps[index]._replace(y=letters[y], i=row)
            waiting = [index for index in waiting if index not in chosen]
            if block.waits:
                waiting.append(len(steps))
            if block.site.held != SECOND_CLASS:
                steps.append(block.row_steps[choice])
            unplaced = block.site.unplaced
        return steps[::-1]

    def rank(self, history: Sequence[Step]) -> int:
        steps, total, unplaced = list(history), 0, self._unplaced
        waiting: list[Step] = []
        places = set(second_class_places(history, self._r))
        for row in range(len(self._word), 0, -1):
            row_step = Step("") if row - 1 in places else steps.pop()
            members = [member for member, step in enumerate(waiting) if step.i == row]
            wanted = row - 1 in places, len(members), 0 < row_step.i < row
            for block in self._blocks(row, unplaced, len(waiting)):
                if (block.site.held == SECOND_CLASS, block.taken, block.waits) == wanted:
                    break
                total += math.prod(block.radices)
            ys = [letters.index(waiting[member].y) for member, letters in zip(members, block.letters, strict=True)]
            choice = block.row_steps.index(row_step._replace(y="", i=0) if block.waits else row_step)
            total += number_of([subset_number(members), *ys, choice, 0], block.radices)
            waiting = [step for step in waiting if step.i != row]
            if block.waits:
                waiting.append(row_step)
            unplaced = block.site.unplaced
        return total

    def _sites(self, row: int, unplaced: int) -> Iterator[_Site]:
        """Yield what a row can be, if it and the stars below it are to take `unplaced` second-class particles."""
        passed = self._word.count(SECOND_CLASS, row) + self._unplaced - unplaced
        yield _Site(row, self._word[row - 1], passed, unplaced)
        if self._word[row - 1] == "*" and unplaced:
            yield _Site(row, SECOND_CLASS, passed, unplaced - 1)

    def _blocks(self, row: int, unplaced: int, waiting: int) -> Iterator[_Block]:
        for site in self._sites(row, unplaced):
            below = self._ways[row - 1][site.unplaced]
            for taken in range(waiting + 1):
                letters = [self._deciding(site), *[self._ys] * taken][:taken]
                for waits in False, True:
                    steps = self._row_steps(site, taken > 0, waits)
                    rest = below[waiting - taken + waits]
                    radices = [math.comb(waiting, taken), *map(len, letters), len(steps), rest]
                    yield _Block(site, taken, waits, letters, steps, radices)

    def _deciding(self, site: _Site) -> str:
        """Return the letters y that the latest step to take this row may have."""
        return "".join(y for y in self._ys if y in CLOSING.get(site.held, CLOSED))

    def _row_steps(self, site: _Site, free: bool, waits: bool) -> list[Step]:
        """Return the steps that can add this row. It is `free` of its state if a later step takes it."""
        if site.held == SECOND_CLASS:
            return [] if waits else [Step("")]
        fitting = LETTERS if free else WITH_STATE.get(site.held, LETTERS)
        if waits:
            return [Step(x, "", 0, site.passed) for x in self._xs if x in fitting]
        pairs = [(x, y) for x in self._xs for y in self._ys if y in fitting]
        singles = [Step(x, "", 0, site.passed) for x in self._symbols if x in fitting]
        return singles + [Step(x, y, site.row + k, site.passed) for k in range(site.passed) for x, y in pairs]
