"""Every observable as a product of matrices, written once for the column transfer and for the walk in balls.

A *block* is a two-dimensional array whose rows are prefix or suffix vectors. A *layer* holds the blocks at one cut
of the lattice, by the number of second-class particles to its left; for one species that is always 0.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Protocol

import numpy as np

from asep._numerics.presentation import Chances, Raw
from asep._runtime.cached import cached
from asep._runtime.work import Meter, Progress, Relay, thread_count
from asep.algebra.transfer import Column, columns_at
from asep.methods.ansatz.engine import Engine

Block = Any
"""A `Wide`, or an object array of integers or balls."""
Layer = dict[int, Block]
"""A block for each number of second-class particles that have been passed."""

_VACANT, _OCCUPIED, _EITHER = range(3)
_PARTS = {"0": _VACANT, "1": _OCCUPIED, "2": _OCCUPIED, "*": _EITHER}
_THREADED_FROM = 150
_REPLAYED_FROM = 300
# Cells in one call of the kernel, which Ctrl-C cannot interrupt.
_CELLS_A_CALL = 10**8


class Matrices(Protocol):
    """An engine's matrices in one arithmetic. Blocks support +, ×, indexing, `shape` and `sum(axis)`."""

    method: str
    releases_interpreter: bool

    def cost(self, site: int) -> int:
        """Return the work of one vector at this site, in any unit."""

    def filled(self, value: int, shape: tuple[int, ...]) -> Block: ...

    def stacked(self, blocks: Sequence[Block]) -> Block: ...

    def last_suffix(self) -> Block:
        """Return the block of one row that stands after the last site."""

    def backward(self, column: Column, suffixes: Block) -> Block:
        """Put a site before each suffix, and return three blocks: for a vacant site, an occupied one, and their sum."""

    def forward(self, column: Column, prefixes: Block, letter: str) -> Block: ...

    def dot(self, prefix: Block, suffixes: Block) -> Block:
        """Return the product of one prefix vector with each row of `suffixes`."""

    def fractions(self, parts: Block, whole: Block) -> Chances:
        """Return parts/whole as an array of probabilities."""

    def ratio(self, part: Block, whole: Block) -> Raw: ...

    def joined(self, prefixes: Block, suffixes: Block) -> Chances:
        """Return the normalised product of every prefix with every suffix."""

    def scalars(self, shorter: Block, total: Block) -> tuple[Raw, Raw]:
        """Return the current and Z_n, from the total weights of the sites 2..n and 1..n."""


class Passes(Engine):
    """The engine that passes vectors along the lattice, one site at a time."""

    def __init__(self, matrices: Matrices, n: int, r: int, progress: Progress | None) -> None:
        self.matrices, self.method, self.n, self.r, self._progress = matrices, matrices.method, n, r, Relay(progress)
        self._threaded = matrices.releases_interpreter and n - r >= _THREADED_FROM
        # A column costs the square of its site, so this cut shares the work evenly between two threads.
        self._cut = round(n / 2 ** (1 / 3)) if matrices.releases_interpreter else n
        self._nothing = matrices.filled(0, (1,))
        self._any = "*" * n
        self._scalars: tuple[Raw, Raw] | None = None

    def current(self) -> Raw:
        return self._current_and_z()[0]

    def partition_function(self) -> Raw:
        return self._current_and_z()[1]

    def occupations(self, given: str | None = None) -> Chances:
        return self._profile if given is None else self._conditional(given)

    def probability(self, pattern: str) -> Raw:
        share = 0 if "_total" in vars(self) else 0.5
        with self._progress.between(0, share):
            total = self._total
        with self._progress.between(share, 1):
            return self.matrices.ratio(self._weight(pattern), total)

    def complement(self, pattern: str) -> Raw:
        """Return the sum, over the sites, of the probability that the word first leaves the pattern there."""
        weights, missed = self._site_weights(pattern, self._any), [self._nothing]
        for letter, by_site in zip("012", weights, strict=True):
            missed.append(by_site[[i for i, wanted in enumerate(pattern) if wanted not in (letter, "*")]])
        return self.matrices.ratio(self.matrices.stacked(missed).sum(axis=0), self._total)

    def distribution(self) -> Chances:
        matrices, half = self.matrices, self.n // 2
        meter = Meter(self.n + 1, self._progress)
        prefixes, suffixes = self._first_prefix()[0], matrices.last_suffix()
        for site in range(1, half + 1):
            both = matrices.stacked([matrices.forward(self._column(site), prefixes, letter) for letter in "01"])
            prefixes = both[np.arange(2**site).reshape(2, -1).T.ravel()]  # The new site is the lowest bit.
            meter.advance(1)
        for site in range(self.n, half, -1):
            parts = matrices.backward(self._column(site), suffixes)
            suffixes = matrices.stacked([parts[_VACANT], parts[_OCCUPIED]])
            meter.advance(1)
        law = matrices.joined(prefixes, suffixes)
        meter.finish()
        return law

    def particle_number(self) -> Chances:
        return self.matrices.fractions(self._by_number, self._by_number.sum(axis=0))

    def number_chances(self) -> list[Raw]:
        total = self._by_number.sum(axis=0)
        return [self.matrices.ratio(self._by_number[count], total) for count in range(self.n + 1)]

    @cached
    def _by_number(self) -> Block:
        """The total weight of the words with 0..n first-class particles."""
        matrices, meter, suffix = self.matrices, self._batch_meter(), self._last_suffix()
        for site in range(self.n, 0, -1):
            layer: Layer = {}
            for column in columns_at(site, self.n, self.r, "*"):
                if column.passed + column.second_class in suffix:
                    parts = self._before_each(suffix[column.passed + column.second_class], site, meter, column)
                    none = matrices.filled(0, (1, parts.shape[2]))
                    same = matrices.stacked([parts[_OCCUPIED if column.second_class else _VACANT], none])
                    block = same if column.second_class else same + matrices.stacked([none, parts[_OCCUPIED]])
                    _accumulate(layer, column.passed, block)
            suffix = layer
        meter.finish()
        return suffix[0][:, 0]

    def pairs(self, marks: str) -> Chances:
        with self._progress.between(0, 0):
            matrices, meter, total = self.matrices, self._batch_meter(), self._total
        prefixes = [self._first_prefix()]
        for site in range(1, self.n):
            prefixes.append(self._after(prefixes[-1], site, "*", meter))
        joint = matrices.fractions(matrices.filled(0, (self.n**2,)), total).reshape(self.n, self.n)
        marked = matrices.last_suffix()  # Row 0 has no mark, and row j marks the j-th site after the present one.
        for i in reversed(range(self.n)):
            parts, mark = self._before_each(marked, i + 1, meter, self._column(i + 1)), _PARTS[marks[i]]
            later = matrices.fractions(matrices.dot(prefixes.pop()[0], parts[mark]), total)[1:]
            joint[i, i + 1 :] = joint[i + 1 :, i] = later
            marked = matrices.stacked([parts[_EITHER, :1], parts[mark, :1], parts[_EITHER, 1:]])
        meter.finish()
        return joint

    def suffixes(self, pattern: str, meter: Meter | None = None) -> Iterator[tuple[int, Layer]]:
        """Yield each cut from n down to 0, with the layer of the weights of the pattern's sites after it."""
        meter, layer = meter or Meter(self._pass_cost, self._progress), self._last_suffix()
        for site in range(self.n, 0, -1):
            yield site, layer
            layer = self._before(layer, site, pattern[site - 1], meter)
        yield 0, layer

    @cached
    def _pass_cost(self) -> int:
        return sum(map(self.matrices.cost, range(1, self.n + 1)))

    @cached
    def _profile(self) -> Chances:
        return self._conditional(self._any)

    def _conditional(self, pattern: str) -> Chances:
        weights = self._site_weights(pattern, pattern)
        # Each site has its own total, which cancels the rounding that the two passes have gathered so far.
        totals = weights[0] + weights[1] + weights[2]
        return np.array([self.matrices.fractions(part, totals) for part in weights])

    def _current_and_z(self) -> tuple[Raw, Raw]:
        if self._scalars is None and self._threaded:
            self.occupations()  # On two cores the profile comes at no extra cost.
        if self._scalars is None:
            self._scalars = self._scalars_of(*(layer for cut, layer in self.suffixes(self._any) if cut < 2))
        return self._scalars

    def _scalars_of(self, shorter: Layer, total: Layer) -> tuple[Raw, Raw]:
        return self.matrices.scalars(shorter[0][0, 0] if self.r < self.n else self._nothing[0], total[0][0, 0])

    def _site_weights(self, before: str, after: str) -> list[Block]:
        """Return, by letter and site, the weight of words that match `before` to its left and `after` to its right.

        A pass runs from each end. Each keeps its vectors up to the cut, for the other to use beyond it. Balls and
        integers are large, so of those only some are kept, and the rest computed again.
        """
        stride = 1 if self.matrices.releases_interpreter or self.n < _REPLAYED_FROM else math.isqrt(self.n)
        meter = Meter((3 if stride > 1 else 2) * self._pass_cost, self._progress)
        prefixes = {0: self._first_prefix()}
        suffixes = {self.n: self._last_suffix()}
        contents: dict[int, dict[str, Layer]] = {}
        weights: dict[int, list[Block]] = {}

        def weigh(site: int, prefix: Layer) -> None:
            layers = contents.pop(site)
            weights[site] = [self._dot(prefix, layers[letter]) for letter in "012"]

        def rightward(sites: range, kept_every: int = stride) -> None:
            prefix = prefixes[sites.start - 1] if sites else {}
            for site in sites:
                if site > self._cut:
                    weigh(site, prefix)
                prefix = self._after(prefix, site, before[site - 1], meter)
                if site <= self._cut and site % kept_every == 0:
                    prefixes[site] = prefix

        def leftward(sites: range) -> None:
            for site in reversed(sites):
                # The last two layers stay: they give the current.
                suffix = suffixes[site] if site == 1 else suffixes.pop(site)
                contents[site] = {letter: {} for letter in "012"}
                suffixes[site - 1] = self._before(suffix, site, after[site - 1], meter, contents[site])
                if site <= self._cut:
                    if site - 1 not in prefixes:
                        rightward(range(site - (site - 1) % stride, site), 1)
                    weigh(site, prefixes.pop(site - 1))

        left, right = range(1, self._cut + 1), range(self._cut + 1, self.n + 1)
        meter.together([partial(rightward, left), partial(leftward, right)], parallel=self._threaded)
        meter.together([partial(rightward, right), partial(leftward, left)], parallel=self._threaded)
        meter.finish()
        if after == self._any:
            self._scalars = self._scalars_of(suffixes[1], suffixes[0])
        return [self.matrices.stacked([weights[site][letter] for site in sorted(weights)]) for letter in range(3)]

    @cached
    def _total(self) -> Block:
        return self._weight(self._any)

    def _weight(self, pattern: str) -> Block:
        meter = Meter(self._pass_cost, self._progress)

        def rightward() -> Layer:
            prefix = self._first_prefix()
            for site in range(1, self._cut + 1):
                prefix = self._after(prefix, site, pattern[site - 1], meter)
            return prefix

        def leftward() -> Layer:
            suffix = self._last_suffix()
            for site in range(self.n, self._cut, -1):
                suffix = self._before(suffix, site, pattern[site - 1], meter)
            return suffix

        return self._dot(*meter.together([rightward, leftward], parallel=self._threaded))[0]

    def _first_prefix(self) -> Layer:
        return {0: self.matrices.filled(1, (1, 1))}

    def _last_suffix(self) -> Layer:
        return {self.r: self.matrices.last_suffix()}

    def _column(self, site: int) -> Column:
        return Column(self.n - site, 0, second_class=False)

    def _after(self, prefix: Layer, site: int, letter: str, meter: Meter) -> Layer:
        result: Layer = {}
        for column in columns_at(site, self.n, self.r, letter):
            if column.passed in prefix:
                block = self.matrices.forward(column, prefix[column.passed], letter)
                _accumulate(result, column.passed + column.second_class, block)
        meter.advance(self.matrices.cost(site))
        return result

    def _before(
        self, suffix: Layer, site: int, letter: str, meter: Meter, contents: dict[str, Layer] | None = None
    ) -> Layer:
        """Put a site before a layer. `contents` receives the result split by what the site holds."""
        result: Layer = {}
        for column in columns_at(site, self.n, self.r, letter):
            if column.passed + column.second_class in suffix:
                parts = self.matrices.backward(column, suffix[column.passed + column.second_class])
                # Indexing by a list copies, so that a part that is kept does not hold on to the other two.
                _accumulate(result, column.passed, parts[[_PARTS[letter]], 0])
                if contents is not None:
                    possible = "2" if column.second_class else letter.replace("*", "01")
                    for held in possible:
                        contents[held][column.passed] = parts[[_PARTS[held]], 0]
        meter.advance(self.matrices.cost(site))
        return result

    def _batch_meter(self) -> Meter:
        work = sum(self.matrices.cost(site) * (self.n - site + 1) for site in range(1, self.n + 1))
        return Meter(work * (2 * self.r + 1), self._progress)

    def _before_each(self, suffixes: Block, site: int, meter: Meter, column: Column) -> Block:
        """Apply `Matrices.backward` to many rows, shared out between the cores."""
        count, cost = suffixes.shape[0], self.matrices.cost(site)
        if not self._threaded or count * cost < 2 * 10**6:
            meter.advance(count * cost)
            return self.matrices.backward(column, suffixes)

        def run(rows: Sequence[int]) -> Block:
            meter.advance(len(rows) * cost)
            return self.matrices.backward(column, suffixes[rows])

        shares = np.array_split(np.arange(count), min(count, max(thread_count(), count * cost // 2 // _CELLS_A_CALL)))
        results = meter.together([partial(run, rows.tolist()) for rows in shares])
        stack = self.matrices.stacked
        return stack([stack([parts[part] for parts in results])[np.newaxis] for part in range(3)])

    def _dot(self, prefix: Layer, suffix: Layer) -> Block:
        products = [self.matrices.dot(prefix[passed], block) for passed, block in suffix.items() if passed in prefix]
        return sum(products[1:], products[0]) if products else self._nothing


def _accumulate(layer: Layer, passed: int, block: Block) -> None:
    layer[passed] = layer[passed] + block if passed in layer else block
