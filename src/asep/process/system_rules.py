"""A particle system as the layers below `ParticleSystem` know it: what was given, checked, and its table of moves."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Self

import numpy as np

from asep.core.errors import InputError, shown, warn_of_input
from asep.core.keywords import explains_keywords
from asep.core.limits import at_most, whole_number
from asep.core.numbers import NumberLike, decimal_text, to_rate, to_rational
from asep.process import limits
from asep.process.expressions import FUNCTIONS, NAME, evaluate, names_in
from asep.process.local_rates import LocalRates, read_sequence
from asep.process.moves import Cell, MoveTable, Process, Rule
from asep.process.named import Named, plain_name
from asep.process.rule_text import Pattern, check_letters, read_pattern
from asep.process.words import Word, read_cells

RateLike = NumberLike | Iterable[NumberLike] | Mapping[int | str, NumberLike]
_Rate = str | LocalRates | tuple[str, ...] | Named[str]
"""An expression; numbers by place; expressions by place; or expressions by the number of a site, and by "*"."""

SETTINGS = "n", "rules", "parameters", "ring", "lanes", "start", "charges"
_LOOK_ALIKES = {"O": "0", "o": "0", "l": "1", "I": "1"}


@dataclass
class _Findings:
    """What is odd about a description that does define a process."""

    mistakes: list[str] = field(default_factory=list)
    """Signs that it is not the process that was meant."""
    remarks: list[str] = field(default_factory=list)
    """Parts that have no effect."""

    def refuse_mistakes(self) -> None:
        if self.mistakes:
            raise InputError(self.mistakes[0])


@dataclass(frozen=True, init=False, repr=False)
class SystemRules(Process):
    """A validated system. `ParticleSystem` explains the arguments, and adds what can be asked of it."""

    n: int
    parameters: Mapping[str, Fraction]
    start: str | Mapping[str, int] | None
    _rules: tuple[tuple[str, _Rate], ...]
    _is_ring: bool
    _lanes: int
    _charges: Mapping[str, int] | None
    _table: MoveTable = field(compare=False)

    @explains_keywords
    def __init__(
        self,
        n: int,
        rules: Mapping[str, RateLike],
        *,
        parameters: Mapping[str, NumberLike] | None = None,
        ring: bool = False,
        lanes: int = 1,
        start: str | Mapping[str, int] | None = None,
        charges: Mapping[str, int] | None = None,
    ) -> None:
        if not _mapping(rules, "rules", "{'10 -> 01': 1}"):
            raise InputError("a particle system needs at least one rule")
        findings = self._read(n, rules, parameters, ring, lanes, start, charges)
        findings.refuse_mistakes()
        for remark in findings.remarks:
            warn_of_input(remark)

    @classmethod
    def _derived(cls, settings: Mapping[str, Any]) -> Self:
        """Return a system that follows from another, of which the user has been warned."""
        system = cls.__new__(cls)
        system._read(*(settings[name] for name in SETTINGS)).refuse_mistakes()
        return system

    @classmethod
    def _quietly(cls, settings: Mapping[str, Any]) -> Self:
        """Return a stored system as it was, even with likely mistakes."""
        system = cls.__new__(cls)
        system._read(*(settings[name] for name in SETTINGS))
        return system

    @classmethod
    def _remarks(cls, settings: Mapping[str, Any]) -> list[str]:
        return cls.__new__(cls)._read(*(settings[name] for name in SETTINGS)).remarks

    def _settings(self) -> dict[str, Any]:
        values = self.n, dict(self._rules), self.parameters, self._is_ring, self._lanes, self.start, self._charges
        return dict(zip(SETTINGS, values, strict=True))

    def __reduce__(self) -> tuple[Any, tuple[dict[str, Any]]]:
        return type(self)._quietly, (self._settings(),)

    def _read(self, n: Any, rules: Any, parameters: Any, ring: Any, lanes: Any, start: Any, charges: Any) -> _Findings:
        if not isinstance(ring, bool | np.bool_):
            raise InputError(f"ring must be true or false, not {shown(ring)}")
        n, lanes = whole_number(n, "n", 1 + bool(ring)), whole_number(lanes, "the number of lanes", 1)
        at_most(lanes, limits.LANES, "the number of lanes is limited to")
        at_most(n * lanes, limits.SITES, "in a particle system, n times the lanes is limited to")
        at_most(len(_mapping(rules, "rules", "{'10 -> 01': 1}")), limits.RULES, "the number of rules is limited to")
        patterns, rates = {}, {}
        for text, rate in rules.items():
            with _naming(text):
                patterns[text], rates[text] = read_pattern(text), _read_rate(rate)
        start, parameters = _read_start(start, n * lanes), _read_parameters(parameters)
        charges = None if charges is None else _by_letter(charges, "charges", -limits.CHARGE, limits.CHARGE)
        written = {letter for own in patterns.values() for letter in "".join(own.before + own.after)} - {"*"}
        letters = "".join(sorted(_letters_of_start(start, n * lanes) | written))
        at_most(len(letters), limits.ALPHABET, "the number of letters is limited to")
        if strangers := sorted(set(charges or ()) - set(letters)):
            raise InputError(f"charges names {strangers[0]!r}, which is in no rule and not in the start")
        by_letter = tuple(int(letter != "0") if charges is None else charges.get(letter, 0) for letter in letters)
        names = {plain_name(text): text for text in reversed(patterns)}
        table = MoveTable(
            n,
            lanes,
            bool(ring),
            letters,
            by_letter,
            tuple(text for text in rates if names[plain_name(text)] == text),
            (),
        )
        own: list[Rule] = []
        findings = _Findings(_given_twice(patterns), [_unused_message(name) for name in _unused(parameters, rates)])
        for text, pattern in patterns.items():
            with _naming(text):
                own += _rules_of(names[plain_name(text)], pattern, rates[text], parameters, table, findings)
        named = {*(start or ()), *(charges or ())}
        findings.mistakes += _look_alikes(letters, named)
        _find_idle_rules(patterns, {rule.name for rule in own}, start, named, findings)
        findings.mistakes += _uncharged(own, letters, charges)
        vars(self).update(n=n, parameters=parameters, start=start, _rules=tuple(rates.items()), _is_ring=bool(ring))
        vars(self).update(_lanes=lanes, _charges=charges, _table=table._replace(rules=tuple(own)))
        if isinstance(start, str):
            with _naming(None):
                start_of(self)
        return findings

    def _require_used(self, names: Iterable[str]) -> None:
        """Refuse new values for parameters that no rate uses, since the results would not follow them."""
        if unused := sorted(set(names) & set(_unused(self.parameters, dict(self._rules)))):
            raise InputError(f"{_unused_message(unused[0])}; write it in a rate, or leave its value as it is")

    @property
    def is_ring(self) -> bool:
        """Whether site n is joined to site 1."""
        return self._is_ring

    @property
    def lanes(self) -> int:
        """The number of lanes."""
        return self._lanes

    @property
    def letters(self) -> str:
        """What a site can hold, in sorted order. Arrays of letters index this."""
        return self._table.letters

    @property
    def charges(self) -> Mapping[str, int]:
        """The charge of each letter."""
        return Named(dict(zip(self.letters, self._table.charges, strict=True)))

    @property
    def rules(self) -> Mapping[str, RateLike]:
        """Each rule with its rate, in a form that makes the same system again."""
        return Named({text: rate.texts() if isinstance(rate, LocalRates) else rate for text, rate in self._rules})

    def _moves(self) -> MoveTable:
        return self._table

    def __repr__(self) -> str:
        lanes = f" in {self.lanes} lanes" if self.lanes > 1 else ""
        values = "".join(f", {name} = {decimal_text(value)}" for name, value in self.parameters.items())
        shape = f"{'a ring of ' if self.is_ring else ''}{self.n:,} sites{lanes}"
        return f"<{type(self).__name__} on {shape}: letters {self.letters!r}, {len(self._rules)} rules{values}>"


def start_of(system: SystemRules) -> Word:
    """Letters that are given by their numbers are spread evenly."""
    letters, cells = system.letters, system.n * system.lanes
    if isinstance(system.start, str):
        return read_cells(system.start, letters, system.lanes, system.n)
    counts = dict(system.start or {})
    counts["0"] = counts.get("0", 0) + cells - sum(counts.values())
    sizes = [counts.get(letter, 0) for letter in letters]
    turns = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
    by_lanes = np.repeat(np.arange(len(letters), dtype=np.uint8), sizes)[turns.argsort(kind="stable")]
    return by_lanes.reshape(system.lanes, -1).T.flatten()


@contextmanager
def _naming(rule: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{'the start' if rule is None else f'the rule {shown(rule)}'}: {error}") from None


def _mapping(value: object, name: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a mapping such as {example}, not {shown(value)}")
    return value


def _read_parameters(given: object) -> Named[Fraction]:
    parameters = _mapping({} if given is None else given, "parameters", "{'alpha': 0.3}")
    for name in parameters:
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(f"a parameter's name has letters, digits and _, and no digit first; {shown(name)} has not")
        if name in SETTINGS or name in FUNCTIONS:
            raise InputError(f"a parameter cannot be called {name!r}, which has a meaning of its own; rename it")
    values = {name: to_rational(value, f"the parameter {name}") for name, value in parameters.items()}
    if extreme := [name for name, value in values.items() if value and not 1 <= abs(value) * 10**300 <= 10**600]:
        raise InputError(f"the parameter {extreme[0]} must be 0, or between 1e-300 and 1e300 in size")
    return Named(values)


def _by_letter(given: object, name: str, least: int, most: int) -> Named[int]:
    numbers = {}
    for key, value in _mapping(given, name, "{'1': 1}").items():
        if len(letter := str(key)) != 1:
            raise InputError(f"{name} has the key {shown(key)}, but a letter is one character")
        check_letters(letter)
        numbers[letter] = whole_number(value, f"the number for {letter!r} in {name}", least)
        at_most(numbers[letter], most, f"the number for {letter!r} in {name} is limited to")
    return Named(numbers)


def _read_start(start: object, cells: int) -> str | Named[int] | None:
    if isinstance(start, str):
        with _naming(None):
            check_letters("".join(set(word := "".join(start.split())) - {"/"}))
        return word
    counts = None if start is None else _by_letter(start, "start, if it is no word,", 0, limits.SITES)
    if counts and sum(counts.values()) > cells:
        raise InputError(
            f"the start has {sum(counts.values()):,} letters, and there is room for {cells:,}; give another start"
        )
    if counts and "0" in counts and sum(counts.values()) < cells:
        raise InputError(
            f"the start has {sum(counts.values()):,} letters for {cells:,} places; leave out 0 to fill them"
        )
    return counts


def _letters_of_start(start: str | Mapping[str, int] | None, cells: int) -> set[str]:
    if isinstance(start, str):
        return set(start) - {"/"}
    counts = start or {}
    return set(counts) | ({"0"} if sum(counts.values()) < cells else set())


def _read_rate(rate: Any) -> _Rate:
    def expression(value: object) -> str:
        return value if isinstance(value, str) else decimal_text(to_rate(value, "its rate"))

    if isinstance(rate, LocalRates):
        return rate
    if isinstance(rate, Mapping):
        sites = [key if key == "*" else _site_number(key) for key in rate]
        if len(set(sites)) < len(sites):
            raise InputError("its rates name a site twice")
        return Named(dict(zip(sites, map(expression, rate.values()), strict=True)))
    if isinstance(rate, str) or not isinstance(rate, Iterable) or getattr(rate, "ndim", 1) == 0:
        return expression(rate)
    if isinstance(rate, list | tuple) and any(isinstance(item, str) for item in rate):
        return tuple(map(expression, rate))
    return read_sequence(rate, "its rates")


def _site_number(key: object) -> str:
    number = int(key) if isinstance(key, str) and key.isascii() and key.isdecimal() and len(key) < 20 else key
    return str(whole_number(number, 'a key of its rates, if it is not "*",', 1))


def _expressions(rate: _Rate) -> Iterable[str]:
    if isinstance(rate, LocalRates):
        return ()
    return [rate] if isinstance(rate, str) else set(rate.values() if isinstance(rate, Mapping) else rate)


def _unused(parameters: Mapping[str, Fraction], rates: Mapping[str, _Rate]) -> list[str]:
    used = {name for rate in rates.values() for text in _expressions(rate) for name in names_in(text)}
    return [name for name in parameters if name not in used]


def _unused_message(name: str) -> str:
    return f"the parameter {name!r} is in no rate, so it changes nothing"


def _given_twice(patterns: Mapping[str, Pattern]) -> list[str]:
    first = {pattern: text for text, pattern in reversed(list(patterns.items()))}
    return [
        f"the rule {shown(first[pattern])} is given twice, the second time as {shown(text)}; keep one of them"
        for text, pattern in patterns.items()
        if first[pattern] != text
    ]


def _look_alikes(letters: str, named: set[str]) -> list[str]:
    """Find the letters that are probably typed for a digit. `named` are those in the start or in the charges."""
    return [
        f"the letter {letter!r} is not in the start, and looks like the digit {digit}, which is also used; correct the "
        "rules, or name the letter in the start or in charges if it is meant"
        for letter, digit in _LOOK_ALIKES.items()
        if letter in letters and digit in letters and letter not in named
    ]


def _find_idle_rules(
    patterns: Mapping[str, Pattern], acting: set[str], start: object, named: set[str], findings: _Findings
) -> None:
    """Report each rule that needs a letter which is not 0, is not `named`, and is made by no rule that can act.

    Only the rules in `acting`, which have a positive rate, are reported. A rule with the rate 0 still counts as making
    its letters, so that switching it off does not put the rules that depend on it at fault.
    """
    waiting, known = dict(patterns), {"*", "0", *named}
    while met := [text for text, pattern in waiting.items() if known.issuperset("".join(pattern.before))]:
        known.update(*("".join(waiting.pop(text).after) for text in met))
    is_word = isinstance(start, str)
    species = _absent_species(list(patterns.values()), start) if isinstance(start, str) else set()
    advice = "in charges" if is_word else "in the start, if need be with the number 0"
    for text in (text for text in waiting if text in acting):
        lacking = set("".join(waiting[text].before)) - known
        strangers = lacking - species
        (findings.mistakes if strangers else findings.remarks).append(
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


def _uncharged(rules: Iterable[Rule], letters: str, charges: Mapping[str, int] | None) -> list[str]:
    """Find the letters that `charges` omits, though particles turn into them and so vanish from the density."""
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


def _rules_of(
    name: str, pattern: Pattern, rate: _Rate, parameters: Mapping[str, Fraction], table: MoveTable, findings: _Findings
) -> list[Rule]:
    """One for each lane in which it fits."""
    n, width, height = table.n, pattern.width, len(pattern.before)
    if pattern.end and table.is_ring:
        raise InputError("a ring has no ends")
    if height > table.lanes:
        raise InputError(f"it has {height} lanes, and the system has {table.lanes}")
    values = {}
    for text in _expressions(rate):
        values[text], fault = evaluate(text, parameters)
        if fault:
            findings.mistakes.append(f"the rule {shown(name)}: {fault}")
    if width > n or (pattern.at_left and pattern.at_right and width < n):
        span = "1 site" if width == 1 else f"{width} sites"
        findings.remarks.append(f"the rule {shown(name)} can never act: it spans {span}, and n is {n}")
        return []
    first = n - width if pattern.at_right else 0
    places = range(first, first + (1 if pattern.end else n if table.is_ring else n - width + 1))
    rates = _by_place(rate, values, places)
    if isinstance(rate, Mapping) and "*" not in rate and len(rate) < len(places):
        findings.mistakes.append(
            f"the rule {shown(name)} has rates for {len(rate):,} of its {len(places):,} places; give that of the "
            'others under the key "*", such as "*": 1 or "*": 0'
        )
    if not rates:
        if not any(map(names_in, values)):
            findings.remarks.append(f"the rule {shown(name)} can never act: its rate is 0")
        return []
    number = table.letters.index
    cells = [
        Cell(site, lane, number(before[site]), number(after[site]))
        for site in range(width)
        for lane, (before, after) in enumerate(zip(pattern.before, pattern.after, strict=True))
        if before[site] != "*"
    ]
    in_lanes = ([cell._replace(lane=cell.lane + shift) for cell in cells] for shift in range(table.lanes - height + 1))
    return [Rule.of(name, own, first, rates, table.charges, pattern.end, width) for own in in_lanes]


def _by_place(rate: _Rate, values: Mapping[str, Fraction], places: range) -> LocalRates:
    fits = f"it fits at the sites {places[0] + 1:,} to {places[-1] + 1:,}, by the first site of its window"
    if isinstance(rate, str):
        return LocalRates(len(places), values[rate])
    if isinstance(rate, Mapping):
        by_site = {int(site) - places.start: values[text] for site, text in rate.items() if site != "*"}
        if outside := [site for site in by_site if not 0 < site <= len(places)]:
            raise InputError(f"its rates name site {outside[0] + places.start:,}, but {fits}")
        rest = values[rate["*"]] if "*" in rate else Fraction(0)
        return LocalRates(len(places), rest).replacing(by_site, "its rate", "site")
    rates = rate if isinstance(rate, LocalRates) else read_sequence([values[text] for text in rate], "its rates")
    if rates.count != len(places):
        raise InputError(f"it has {rates.count:,} rates for {len(places):,} places: {fits}")
    return rates
