"""How many bonds the letters, and the charges in each lane, cross to the right in one move of a rule.

A particle that changes its letter or its lane as it hops counts for the one that it leaves.
"""

from collections.abc import Callable
from fractions import Fraction

from asep.process.moves import Cell, Rule
from asep.process.process import Process


def hops_by_letter(process: Process, rule: Rule) -> list[Fraction]:
    """Return the net hops of each letter."""
    return _hops(process, rule, len(process.letters), lambda _, letter: (letter, 1), process.letters.find("0"))


def hops_by_lane(process: Process, rule: Rule) -> list[Fraction]:
    """Return the net hops of charge in each lane. They add up to the rule's `net`."""
    if rule.created:
        return [Fraction(0)] * process.lanes
    return _hops(process, rule, process.lanes, lambda cell, letter: (cell.lane, process.charges[letter]), -1)


def _hops(
    process: Process, rule: Rule, count: int, share: Callable[[Cell, int], tuple[int, int]], holes: int
) -> list[Fraction]:
    """Return the hops of `count` classes. `share` gives the class and the amount of a letter on a cell."""
    gained, moved, lost = [0] * count, [0] * count, [0] * count
    for cell in rule.changes:
        for letter, sign in (cell.before, -1), (cell.after, 1):
            kind, amount = share(cell, letter)
            gained[kind] += sign * amount
            moved[kind] += sign * amount * cell.site
            lost[kind] -= sign * abs(amount)
    changing = [kind for kind in range(count) if gained[kind] and kind != holes]
    is_conserved = not sum(gained[kind] for kind in changing)
    if rule.end and not is_conserved:
        outside = -1 if rule.end == "left" else process.n - rule.first
        return [Fraction(steps - outside * gain) for steps, gain in zip(moved, gained, strict=True)]
    hops = [Fraction(0 if gain else steps) for steps, gain in zip(moved, gained, strict=True)]
    if is_conserved:
        left = [kind for kind in changing if lost[kind] > 0] or changing
        for kind in left:
            hops[kind] = Fraction(sum(moved[other] for other in changing), len(left))
    return hops
