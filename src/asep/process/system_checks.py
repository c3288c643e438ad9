"""The signs that a particle system is not the one that its author meant."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from asep.errors import InputError, shown
from asep.process.moves import Rule
from asep.process.rule_text import Pattern

_LOOK_ALIKES = {"O": "0", "o": "0", "l": "1", "I": "1"}


@dataclass
class Oddities:
    """What is odd about a description that does define a process."""

    mistakes: list[str] = field(default_factory=list)
    """Signs that it is not the process that was meant."""
    remarks: list[str] = field(default_factory=list)
    """Parts that have no effect."""

    def refuse_mistakes(self) -> None:
        if self.mistakes:
            raise InputError(self.mistakes[0])


def given_twice(patterns: Mapping[str, Pattern]) -> list[str]:
    """Return a message for each rule that stands twice in different spellings."""
    first = {pattern: text for text, pattern in reversed(list(patterns.items()))}
    return [
        f"the rule {shown(first[pattern])} is given twice, the second time as {shown(text)}; keep one of them"
        for text, pattern in patterns.items()
        if first[pattern] != text
    ]


def look_alikes(letters: str, named: set[str]) -> list[str]:
    """Return a message for each letter probably typed for a digit. `named` are those in the start or the charges."""
    return [
        f"the letter {letter!r} is not in the start, and looks like the digit {digit}, which is also used; correct the "
        "rules, or name the letter in the start or in charges if it is meant"
        for letter, digit in _LOOK_ALIKES.items()
        if letter in letters and digit in letters and letter not in named
    ]


def find_idle_rules(
    patterns: Mapping[str, Pattern], acting: set[str], start: object, named: set[str], oddities: Oddities
) -> None:
    """Report each rule that needs a letter which is not 0, is not `named`, and is made by no rule that can act.

    Only the rules in `acting`, which have a positive rate, are reported. A rule with the rate 0 still counts as making
    its letters, so that switching it off does not put the rules that depend on it at fault.
    """
    waiting, known = dict(patterns), {"*", "0", *named}
    while met := [text for text, pattern in waiting.items() if known.issuperset("".join(pattern.before))]:
        known.update(*("".join(waiting.pop(text).after) for text in met))
    species = _absent_species(list(patterns.values()), start) if isinstance(start, str) else set()
    advice = "in charges" if isinstance(start, str) else "in the start, if need be with the number 0"
    for text in (text for text in waiting if text in acting):
        lacking = set("".join(waiting[text].before)) - known
        strangers = lacking - species
        (oddities.mistakes if strangers else oddities.remarks).append(
            f"the rule {shown(text)} can never act: the letter {min(strangers or lacking)!r} is not in the start, and "
            f"no rule that acts makes it; correct the rule, or name the letter {advice}"
        )


def _absent_species(patterns: list[Pattern], word: str) -> set[str]:
    """Return the letters that a start word may lack on purpose, since a word cannot give them the number 0.

    They are those that some rule keeps, as a hop does. A letter of the word that is in no rule, or that differs only
    in its case, points to a typing error instead.
    """
    sides = [(set("".join(pattern.before)), set("".join(pattern.after))) for pattern in patterns]
    if set(word).difference("/0", *(before | after for before, after in sides)):
        return set()
    return {letter for before, after in sides for letter in before & after if letter.swapcase() not in word}


def uncharged_letters(rules: Iterable[Rule], letters: str, charges: Mapping[str, int] | None) -> list[str]:
    """Return a message for each letter that `charges` omits, though particles turn into it and so leave the density."""
    if charges is None:
        return []
    mistakes = []
    for rule in (rule for rule in rules if rule.created):
        before = Counter(letters[cell.before] for cell in rule.cells)
        after = Counter(letters[cell.after] for cell in rule.cells)
        mistakes += [
            f"the rule {shown(rule.name)} exchanges charge for the letter {letter!r}, which charges omits, so the "
            f"density would leave it out; give {letter!r} a charge, even if that is 0"
            for letter in (before - after) + (after - before)
            if letter not in ("0", *charges)
        ]
    return mistakes
