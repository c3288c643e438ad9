"""One species in discrete time, 64 sites to a machine word. Bit i is site i + 1, and the bond on its right.

64 coins are tossed by going through the binary digits of their probabilities. At each, one random word decides half of
the coins that are left, which take that digit. The backward update is the forward one of the mirror image.

A step is made at the start of each unit of time, so a span need not be whole.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from asep._numerics.random_kernel import next_bits
from asep._numerics.wide import Floats
from asep._runtime.jit import as_int64, helper, inlined, lesser, ones_in
from asep.methods.montecarlo.kernels.record_kernel import Batch
from asep.methods.montecarlo.kernels.stream_kernel import LANES, Bits, Streams, uniform

PARALLEL, SUBLATTICE, FORWARD = range(3)
DIGITS, COUNTER_BITS = 64, 8
# These digits are tossed for all words side by side, and the few coins that are left then one word at a time.
_COMMON_DIGITS = 9
_ROUNDING = 1e-6
_ONE, _LAST = np.uint64(1), np.uint64(63)
_ODD_BONDS = np.uint64(0x5555555555555555)


class Steps(NamedTuple):
    update: int
    is_mirrored: bool
    is_ring: bool
    ends: Floats
    """By bond 0 and bond n, the chances to the right and to the left."""
    digits: Bits
    """By digit, direction and word. The first is of the chances that are 1, and the last of those that are not 0."""
    words: Bits
    """With room for one more bit, and then one more word."""
    coins: Bits
    """Scratch: by word, those for each direction, those not yet decided, and the heads."""
    counters: Bits
    """By bit of a count and by word: how often each site was occupied."""
    ahead: Floats
    """One number: for how long the latest step still lasts."""


@helper
def steps_due(ahead: Floats, span: float, resumes: bool) -> tuple[int, float]:
    """Return how many steps begin in a span, and for how long the state before them lasts. Update `ahead`."""
    before = ahead[0] if resumes else 0.0
    count = math.ceil(span - before - _ROUNDING)
    ahead[0] = before + count - span
    return count, before


@helper
def _toss(steps: Steps, streams: Streams) -> None:
    """Toss a coin for each possible hop, with the chance of its bond and direction, and fill in the heads."""
    digits, count = steps.digits, len(steps.words) - 1
    right, left, undecided, heads = steps.coins[0], steps.coins[1], steps.coins[2], steps.coins[3]
    a, b, c, last = streams.a, streams.b, streams.c, len(steps.digits) - 1
    for word in range(np.uint64(count)):
        heads[word] = right[word] & digits[0, 0, word] | left[word] & digits[0, 1, word]
        undecided[word] = (right[word] & digits[last, 0, word] | left[word] & digits[last, 1, word]) & ~heads[word]
    for first in range(0, count, LANES):
        for digit in range(1, lesser(last, _COMMON_DIGITS + 1)):
            streams.counter[0] = counter = streams.counter[0] + _ONE
            to_right, to_left, rightward = digits[digit, 0, first:], digits[digit, 1, first:], right[first:]
            still, won = undecided[first:], heads[first:]
            for lane in range(np.uint64(lesser(LANES, count - first))):
                bits, (a[lane], b[lane], c[lane], _) = next_bits((a[lane], b[lane], c[lane], counter))
                won[lane] |= still[lane] & bits & (rightward[lane] & to_right[lane] | ~rightward[lane] & to_left[lane])
                still[lane] &= ~bits
    single = streams.single
    for word in range(np.uint64(count if last > _COMMON_DIGITS + 1 else 0)):
        open_coins, digit = undecided[word], _COMMON_DIGITS + 1
        while open_coins and digit < last:
            bits, (single[0], single[1], single[2], single[3]) = next_bits((single[0], single[1], single[2], single[3]))
            heads[word] |= (
                open_coins & bits & (right[word] & digits[digit, 0, word] | ~right[word] & digits[digit, 1, word])
            )
            open_coins, digit = open_coins & ~bits, digit + 1


@helper
def _swap_pairs(steps: Steps, streams: Streams, bonds: np.uint64) -> tuple[int, int]:
    """Update some bonds of each word, whose possible hops share no site. Return the hops to the right and the left."""
    words, right, left, heads, hops, rightward = steps.words, steps.coins[0], steps.coins[1], steps.coins[3], 0, 0
    for word in range(np.uint64(len(words) - 1)):
        occupied, following = words[word], words[word] >> _ONE | words[word + _ONE] << _LAST
        right[word], left[word] = occupied & ~following & bonds, ~occupied & following & bonds
    _toss(steps, streams)
    for word in range(np.uint64(len(words) - 1)):
        hops, rightward = hops + ones_in(heads[word]), rightward + ones_in(heads[word] & right[word])
        words[word] ^= heads[word] | heads[word] << _ONE
    for word in range(np.uint64(len(words) - 1)):
        words[word + _ONE] ^= heads[word] >> _LAST
    return rightward, hops - rightward


@inlined
def _sweep(steps: Steps, streams: Streams) -> tuple[int, int]:
    """Update all inner bonds from the left, and return the hops to the right and the left.

    What a site hands on is the carry of a sum, so the next site has its coin.
    """
    words, right, left, heads = steps.words, steps.coins[0], steps.coins[1], steps.coins[3]
    for word in range(np.uint64(len(words) - 1)):
        right[word], left[word] = ~words[word], words[word]
    _toss(steps, streams)
    carry, rightward, leftward = np.uint64(0), 0, 0
    for word in range(np.uint64(len(words) - 1)):
        occupied, passes = words[word], heads[word]
        held_back = occupied & ~passes
        arriving = ((held_back | passes) + held_back + carry) ^ passes
        carry = (held_back | passes & arriving) >> _LAST
        rightward += ones_in(passes & arriving & ~occupied)
        leftward += ones_in(passes & occupied & ~arriving)
        words[word] = passes & occupied | ~passes & arriving
    for word in range(np.uint64(len(words) - 1)):
        words[word] = words[word] >> _ONE | words[word + _ONE] << _LAST
    return rightward, leftward


@helper
def _held(words: Bits, site: int) -> int:
    return as_int64(words[(site - 1) >> 6] >> np.uint64((site - 1) & 63) & _ONE)


@helper
def _flow(steps: Steps, streams: Streams, n: int, end: int) -> int:
    """Draw the flow, −1, 0 or 1, over bond 0 or, if `end` is 1, over bond n."""
    first, last = _held(steps.words, 1), _held(steps.words, n)
    if steps.is_ring:
        way = last - first
    elif end:  # A reservoir offers a particle to a hole, and a hole to a particle.
        way = 2 * last - 1
    else:
        way = 1 - 2 * first
    return way if way and uniform(streams.single) < steps.ends[end, 1 if way < 0 else 0] else 0


@helper
def _cross(steps: Steps, n: int, end: int, flow: int) -> int:
    if flow and (steps.is_ring or not end):
        steps.words[0] ^= _ONE
    if flow and end:
        steps.words[(n - 1) >> 6] ^= _ONE << np.uint64((n - 1) & 63)
    return flow


@helper
def _add_sites(steps: Steps, area: Floats, counts: Bits, weight: float) -> None:
    n = len(area) - 2
    for bit in range(n):
        count = as_int64(counts[bit >> 6] >> np.uint64(bit & 63) & _ONE)
        area[n - bit if steps.is_mirrored else bit + 1] += weight * count


@helper
def _empty_counters(steps: Steps, area: Floats) -> None:
    n, counters = len(area) - 2, steps.counters
    for word in range(counters.shape[1]):
        for byte_bit in range(8):
            # The counts of eight sites, a byte each.
            counts = np.uint64(0)
            for plane in range(COUNTER_BITS):
                digits = counters[plane, word] >> np.uint64(byte_bit) & np.uint64(0x0101010101010101)
                counts |= digits << np.uint64(plane)
            bit = 64 * word + byte_bit
            while counts:
                area[np.uint64(n - bit if steps.is_mirrored else bit + 1)] += as_int64(counts & np.uint64(255))
                counts, bit = counts >> np.uint64(8), bit + 8
        for plane in range(COUNTER_BITS):
            counters[plane, word] = 0


def step_bits(
    steps: Steps, sites: NDArray[np.int8], batch: Batch, streams: Streams, span: float, most: int, resumes: bool
) -> tuple[int, int, float]:
    words, counters, area, n, update = steps.words, steps.counters, batch.area[0], len(sites) - 2, steps.update
    for word in range(len(words)):
        words[word] = 0
    for bit in range(n):
        words[bit >> 6] |= np.uint64(sites[n - bit if steps.is_mirrored else bit + 1]) << np.uint64(bit & 63)
    count, before = steps_due(steps.ahead, span, resumes)
    _add_sites(steps, area, words, before if count else span)
    hops, net = 0, 0
    is_early = n % 2 == 0 if update == SUBLATTICE else steps.is_ring and steps.is_mirrored
    for step in range(count):
        entering, leaving = 0 if steps.is_ring else _flow(steps, streams, n, 0), 0
        if update == PARALLEL:
            leaving = _flow(steps, streams, n, 1)
        else:
            _cross(steps, n, 0, entering)
            leaving = _cross(steps, n, 1, _flow(steps, streams, n, 1)) if is_early else 0
        if update == FORWARD:
            rightward, leftward = _sweep(steps, streams)
        else:
            rightward = leftward = 0
            for half in range(1 if update == PARALLEL else 2):
                bonds = ~np.uint64(0) if update == PARALLEL else _ODD_BONDS if half else ~_ODD_BONDS
                to_right, to_left = _swap_pairs(steps, streams, bonds)
                rightward, leftward = rightward + to_right, leftward + to_left
        if update == PARALLEL:
            _cross(steps, n, 0, entering)
            _cross(steps, n, 1, leaving)
        elif not is_early:
            leaving = _cross(steps, n, 1, _flow(steps, streams, n, 1))
        hops += rightward + leftward + abs(entering) + abs(leaving)
        net += rightward - leftward + entering + leaving
        batch.fired[0] += 0 if steps.is_ring else (entering > 0) + (leaving < 0)
        if step < count - 1:
            for word in range(np.uint64(len(words) - 1)):
                carry = words[word]
                for plane in range(COUNTER_BITS):
                    counters[plane, word], carry = counters[plane, word] ^ carry, counters[plane, word] & carry
        if step % (2**COUNTER_BITS - 1) == 2**COUNTER_BITS - 2 or (step == count - 1 and step):
            _empty_counters(steps, area)
    _add_sites(steps, area, words, 1 - steps.ahead[0] if count else 0.0)
    for bit in range(n):
        sites[n - bit if steps.is_mirrored else bit + 1] = _held(words, bit + 1)
    return hops, -net if steps.is_mirrored else net, span
