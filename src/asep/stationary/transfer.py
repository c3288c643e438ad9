"""Every observable from the column transfer, written once for floats, integers and balls.

A *block* is a two-dimensional array whose rows are prefix or suffix vectors. A *layer* holds the blocks at one cut
of the lattice, by the number of second-class particles to its left; for one species that is always 0.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from asep.algebra.transfer import Column, columns_at
from asep.core.work import Meter, Progress, thread_count
from asep.stationary.engine import Profile, Raw

Block = Any
Layer = dict[int, Block]

_VACANT, _OCCUPIED, _EITHER = range(3)
_PARTS = {"0": _VACANT, "1": _OCCUPIED, "2": _OCCUPIED, "*": _EITHER}
_THREADED_FROM = 150
# Cells in one call of the kernel, which Ctrl-C cannot interrupt.
_CELLS_A_CALL = 10**8


class Arithmetic(Protocol):
    """Blocks support +, ×, indexing, `shape` and `sum(axis)`. The rest is here."""

    releases_interpreter: bool

    def filled(self, value: int, shape: tuple[int, ...]) -> Block: ...

    def stacked(self, blocks: Sequence[Block]) -> Block: ...

    def backward(self, column: Column, suffixes: Block) -> Block:
        """Three blocks: for an empty site, an occupied one, and their sum."""

    def forward(self, column: Column, prefixes: Block, letter: str) -> Block: ...

    def dot(self, prefix: Block, suffixes: Block) -> Block:
        """The product of one prefix vector with each row of `suffixes`."""

    def fractions(self, parts: Block, whole: Any) -> NDArray[Any]:
        """Weights as an array of probabilities."""

    def ratio(self, part: Any, whole: Any) -> Raw: ...

    def joined(self, prefixes: Block, suffixes: Block) -> NDArray[Any]:
        """The normalised product of every prefix with every suffix."""

    def partition_function(self, weight: Any) -> Raw: ...

    def current(self, shorter: Any, weight: Any) -> Raw:
        """The current, from the total weights of n − 1 and of n sites."""


class Transfer:
    """The engine that serves all rates, in O(n³) steps with no subtraction."""

    method = "transfer"

    def __init__(self, arithmetic: Arithmetic, n: int, r: int, progress: Progress | None) -> None:
        self.arithmetic, self.n, self.r, self._progress = arithmetic, n, r, progress
        # A column costs the square of its site, so this cut shares the work evenly between two passes.
        self._cut = round(n / 2 ** (1 / 3))
        self._threaded = arithmetic.releases_interpreter and n - r >= _THREADED_FROM
        self._nothing = arithmetic.filled(0, (1,))
        self._pass_cost = sum(site**2 for site in range(1, n + 1))

    def profile(self) -> Profile:
        """Run a pass from each end. Each keeps its vectors up to the cut, for the other to use beyond it."""
        meter = Meter(2 * self._pass_cost, self._progress)
        prefixes = {0: self._first_prefix()}
        suffixes = {self.n: self._last_suffix()}
        contents: dict[int, dict[str, Layer]] = {}
        weights: dict[int, list[Block]] = {}

        def weigh(site: int, prefix: Layer) -> None:
            layers = contents.pop(site)
            weights[site] = [self._dot(prefix, layers[letter]) for letter in "012"]

        def rightward(sites: range) -> None:
            prefix = prefixes[sites.start - 1]
            for site in sites:
                if site > self._cut:
                    weigh(site, prefix)
                prefix = self._after(prefix, site, "*", meter)
                if site <= self._cut:
                    prefixes[site] = prefix

        def leftward(sites: range) -> None:
            for site in reversed(sites):
                # The last two layers stay: they hold the total weights of n − 1 and of n sites.
                suffix = suffixes[site] if site == 1 else suffixes.pop(site)
                contents[site] = {letter: {} for letter in "012"}
                suffixes[site - 1] = self._before(suffix, site, "*", meter, contents[site])
                if site <= self._cut:
                    weigh(site, prefixes.pop(site - 1))

        left, right = range(1, self._cut + 1), range(self._cut + 1, self.n + 1)
        meter.together([partial(rightward, left), partial(leftward, right)], parallel=self._threaded)
        meter.together([partial(rightward, right), partial(leftward, left)], parallel=self._threaded)

        arithmetic, total = self.arithmetic, suffixes[0][0][0, 0]
        shorter = suffixes[1][0][0, 0] if self.r < self.n else self._nothing[0]
        holes, first, second = (arithmetic.stacked([weights[site][i] for site in sorted(weights)]) for i in range(3))
        # Each site has its own total, which cancels the rounding that the two passes have gathered so far.
        densities = (arithmetic.fractions(part, holes + first + second) for part in (first, second))
        return Profile(arithmetic.current(shorter, total), arithmetic.partition_function(total), *densities)

    def probability(self, pattern: str) -> Raw:
        return self.arithmetic.ratio(self._weight(pattern), self._total)

    def distribution(self) -> NDArray[Any]:
        arithmetic, half = self.arithmetic, self.n // 2
        meter = Meter(self.n + 1, self._progress)
        prefixes, suffixes = self._first_prefix()[0], self._last_suffix()[0]
        for site in range(1, half + 1):
            both = arithmetic.stacked([arithmetic.forward(self._column(site), prefixes, letter) for letter in "01"])
            prefixes = both[np.arange(2**site).reshape(2, -1).T.ravel()]  # The new site is the lowest bit.
            meter.advance(1)
        for site in range(self.n, half, -1):
            parts = arithmetic.backward(self._column(site), suffixes)
            suffixes = arithmetic.stacked([parts[_VACANT], parts[_OCCUPIED]])
            meter.advance(1)
        law = arithmetic.joined(prefixes, suffixes)
        meter.finish()
        return law

    def particle_number(self) -> NDArray[Any]:
        arithmetic, meter = self.arithmetic, self._batch_meter()
        by_number = self._last_suffix()[0]
        for site in range(self.n, 0, -1):
            parts, none = self._before_each(by_number, site, meter), arithmetic.filled(0, (1, site))
            by_number = arithmetic.stacked([parts[_VACANT], none]) + arithmetic.stacked([none, parts[_OCCUPIED]])
        meter.finish()
        return arithmetic.fractions(by_number[:, 0], by_number[:, 0].sum(axis=0))

    def covariance(self) -> NDArray[Any]:
        """Mark each site by its rarer content, so that no digits are lost where the density is close to 1."""
        arithmetic, meter = self.arithmetic, self._batch_meter()
        prefixes = [self._first_prefix()]
        for site in range(1, self.n + 1):
            prefixes.append(self._after(prefixes[-1], site, "*", meter))
        total = prefixes[-1][0].sum(axis=1)[0]
        matrix = arithmetic.fractions(arithmetic.filled(0, (self.n**2,)), total).reshape(self.n, self.n)
        rare, signs = matrix[0].copy(), np.ones(self.n, dtype=matrix.dtype)
        marked = self._last_suffix()[0]  # Row 0 has no mark, and row j marks the j-th site after the present one.
        for i in reversed(range(self.n)):
            parts, prefix = self._before_each(marked, i + 1, meter), prefixes[i][0]
            vacant, occupied = arithmetic.fractions(arithmetic.dot(prefix, parts[:_EITHER, 0]), total)
            mark, rare[i], signs[i] = (_VACANT, vacant, -1) if vacant < occupied else (_OCCUPIED, occupied, 1)
            joint = arithmetic.fractions(arithmetic.dot(prefix, parts[mark]), total)[1:]
            matrix[i, i] = vacant * occupied
            matrix[i, i + 1 :] = matrix[i + 1 :, i] = (joint - rare[i + 1 :] * rare[i]) * signs[i + 1 :] * signs[i]
            marked = arithmetic.stacked([parts[_EITHER, :1], parts[mark, :1], parts[_EITHER, 1:]])
        meter.finish()
        return matrix

    def suffix_layers(self) -> list[Layer]:
        """The total weight of the sites after each cut, which is what a sampler needs."""
        meter = Meter(self._pass_cost, self._progress)
        layers = [self._last_suffix()]
        for site in range(self.n, 0, -1):
            layers.append(self._before(layers[-1], site, "*", meter))
        return layers[::-1]

    @cached_property
    def _total(self) -> Any:
        return self._weight("*" * self.n)

    def _weight(self, pattern: str) -> Any:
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
        return {0: self.arithmetic.filled(1, (1, 1))}

    def _last_suffix(self) -> Layer:
        return {self.r: self.arithmetic.filled(1, (1, self.n - self.r + 1))}

    def _column(self, site: int) -> Column:
        return Column(self.n - site, 0, light=False)

    def _after(self, prefix: Layer, site: int, letter: str, meter: Meter) -> Layer:
        result: Layer = {}
        for column in columns_at(site, self.n, self.r, letter):
            if column.lights_left in prefix:
                block = self.arithmetic.forward(column, prefix[column.lights_left], letter)
                _accumulate(result, column.lights_left + column.light, block)
        meter.advance(site**2)
        return result

    def _before(
        self, suffix: Layer, site: int, letter: str, meter: Meter, contents: dict[str, Layer] | None = None
    ) -> Layer:
        """Put a site before a layer. `contents` receives the result split by what the site holds."""
        result: Layer = {}
        for column in columns_at(site, self.n, self.r, letter):
            if column.lights_left + column.light in suffix:
                parts = self.arithmetic.backward(column, suffix[column.lights_left + column.light])
                # Indexing by a list copies, so that a part that is kept does not hold on to the other two.
                _accumulate(result, column.lights_left, parts[[_PARTS[letter]], 0])
                if contents is not None:
                    for held in "2" if column.light else "01":
                        contents[held][column.lights_left] = parts[[_PARTS[held]], 0]
        meter.advance(site**2)
        return result

    def _batch_meter(self) -> Meter:
        return Meter(sum(site**2 * (self.n - site + 1) for site in range(1, self.n + 1)), self._progress)

    def _before_each(self, suffixes: Block, site: int, meter: Meter) -> Block:
        """`Arithmetic.backward` on many rows, shared out between the cores."""
        count = suffixes.shape[0]
        cells = count * site**2 // 2
        if not self._threaded or cells < 10**6:
            meter.advance(2 * cells)
            return self.arithmetic.backward(self._column(site), suffixes)

        def run(rows: NDArray[np.intp]) -> Block:
            meter.advance(len(rows) * site**2)
            return self.arithmetic.backward(self._column(site), suffixes[rows])

        shares = np.array_split(np.arange(count), min(count, max(thread_count(), cells // _CELLS_A_CALL)))
        results = meter.together([partial(run, rows) for rows in shares])
        stack = self.arithmetic.stacked
        return stack([stack([parts[part] for parts in results])[np.newaxis] for part in range(3)])

    def _dot(self, prefix: Layer, suffix: Layer) -> Block:
        products = [self.arithmetic.dot(prefix[lights], block) for lights, block in suffix.items() if lights in prefix]
        return sum(products[1:], products[0]) if products else self._nothing


def _accumulate(layer: Layer, lights: int, block: Block) -> None:
    layer[lights] = layer[lights] + block if lights in layer else block
