"""A rule as users write it: ``10 -> 01``, with | for an end, / between lanes, and * for any letter."""

from typing import NamedTuple

from asep.errors import InputError, shown
from asep.process import process_limits
from asep.process.moves import End
from asep.process.named import plain_name

RESERVED = "|/*→"


class Pattern(NamedTuple):
    """The two sides of a rule, lane by lane."""

    before: tuple[str, ...]
    after: tuple[str, ...]
    at_left: bool
    at_right: bool

    @property
    def width(self) -> int:
        return len(self.before[0])

    @property
    def end(self) -> End:
        if self.at_left:
            return "left"
        return "right" if self.at_right else None


def read_pattern(text: object) -> Pattern:
    """Parse the text of a rule. The errors do not name the rule, so the caller should."""
    if not isinstance(text, str):
        raise InputError("a rule is text, such as '10 -> 01'")
    plain = plain_name(text)
    # - and > may be letters, so the arrow is the one that parts two sides of equal length.
    middle = (len(plain) - 2) // 2
    arrow = middle if len(plain) % 2 == 0 and plain[middle : middle + 2] == "->" else plain.find("->")
    if arrow < 0:
        raise InputError("it has no arrow; write it like '10 -> 01'")
    if arrow != middle and plain.count("->") > 1:
        raise InputError("it has several arrows; give each move a rule of its own")
    (before, *ends), (after, *ends_after) = _side(plain[:arrow]), _side(plain[arrow + 2 :])
    if ends != ends_after:
        raise InputError("an end, |, must stand in the same place on both sides")
    if len(before) != len(after):
        raise InputError("its sides have different numbers of lanes")
    if len(widths := {len(lane) for lane in before + after}) > 1 or widths == {0}:
        raise InputError("its sides, and all their lanes, must have the same number of sites, at least one")
    if len(before[0]) > process_limits.WINDOW:
        raise InputError(f"its window has {len(before[0]):,} sites, and the limit is {process_limits.WINDOW}")
    if any((old == "*") != (new == "*") for old, new in zip("".join(before), "".join(after), strict=True)):
        raise InputError("* keeps its letter, so it must stand in the same place on both sides")
    if before == after:
        raise InputError("it changes nothing")
    return Pattern(before, after, bool(ends[0]), bool(ends[1]))


def check_letters(letters: str) -> None:
    """Raise `InputError` if a letter is reserved, is a space, or cannot be printed."""
    if odd := [letter for letter in letters if letter in RESERVED or not letter.isprintable() or letter.isspace()]:
        raise InputError(f"{shown(odd[0])} cannot be a letter")


def _side(text: str) -> tuple[tuple[str, ...], bool, bool]:
    """Return a side's lanes, and whether it has a left and a right end. An end may be written once or in each lane."""
    at_left, at_right = text.startswith("|"), text[1:].endswith("|")
    left_end, right_end = "|" if at_left else "", "|" if at_right else ""
    lanes = tuple(lane.removeprefix(left_end).removesuffix(right_end) for lane in text.split("/"))
    if "|" in "".join(lanes):
        raise InputError("| is an end of the lattice, so it stands first or last")
    check_letters("".join(lanes).replace("*", ""))
    return lanes, at_left, at_right
