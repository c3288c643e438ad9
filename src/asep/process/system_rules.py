"""A particle system as the layers below `ParticleSystem` know it: what was given, checked, and compiled."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, Self

import numpy as np

from asep._numerics.exact_numbers import NumberLike, decimal_text
from asep._runtime.checks import at_most, whole_number
from asep.errors import InputError, shown
from asep.process import process_limits
from asep.process.description import Description
from asep.process.expressions import names_in
from asep.process.local_rates import LocalRates, read_sequence
from asep.process.moves import Cell, Rule
from asep.process.named import Named, plain_name
from asep.process.parameters import symbol_of
from asep.process.process import Process
from asep.process.rule_text import Pattern, check_letters, read_pattern
from asep.process.system_checks import Oddities, find_idle_rules, given_twice, look_alikes, uncharged_letters
from asep.process.words import read_cells
from asep.process.written_rates import Reader, as_expression, read_mapping, read_parameters, unused, unused_message

RateLike = NumberLike | Iterable[NumberLike] | Mapping[int | str, NumberLike]
_Rate = str | LocalRates | tuple[str, ...] | Named[str]
"""An expression; numbers by place; expressions by place; or expressions by the number of a site, and by "*"."""

SETTINGS = "n", "rules", "parameters", "ring", "lanes", "start", "charges", "reset"


@dataclass(frozen=True, init=False, repr=False)
class SystemRules(Description):
    """A validated system. `ParticleSystem` explains the arguments, and adds what can be asked of it."""

    n: int
    parameters: Mapping[str, Fraction]
    start: str | Mapping[str, int] | None
    _rules: tuple[tuple[str, _Rate], ...]
    _is_ring: bool
    _lanes: int
    _charges: Mapping[str, int] | None
    _reset: str
    _process: Process = field(compare=False)

    @classmethod
    def _derived(cls, settings: Mapping[str, Any]) -> Self:
        """Return a system that follows from another, of which the user has been warned."""
        system = cls.__new__(cls)
        system._read(**settings).refuse_mistakes()
        return system

    @classmethod
    def _quietly(cls, settings: Mapping[str, Any]) -> Self:
        """Return a stored system as it was, even with likely mistakes."""
        system = cls.__new__(cls)
        system._read(**settings)
        return system

    @classmethod
    def _remarks(cls, settings: Mapping[str, Any]) -> list[str]:
        """Return the messages about those parts of a system with these settings that have no effect."""
        return cls.__new__(cls)._read(**settings).remarks

    def _settings(self) -> dict[str, Any]:
        values = self.n, dict(self._rules), self.parameters, self._is_ring, self._lanes, self.start, self._charges
        return dict(zip(SETTINGS, (*values, self._reset), strict=True))

    def __reduce__(self) -> tuple[Any, tuple[dict[str, Any]]]:
        return type(self)._quietly, (self._settings(),)

    def _read(
        self, n: Any, rules: Any, parameters: Any, ring: Any, lanes: Any, start: Any, charges: Any, reset: Any = 0
    ) -> Oddities:
        """Check the arguments, compile the process, set the fields, and return what is odd about the system."""
        if not isinstance(ring, bool | np.bool_):
            raise InputError(f"ring must be true or false, not {shown(ring)}")
        n, lanes = whole_number(n, "n", 2 if ring else 1), whole_number(lanes, "the number of lanes", 1)
        at_most(lanes, process_limits.LANES, "the number of lanes is limited to")
        at_most(n * lanes, process_limits.SITES, "in a particle system, n times the lanes is limited to")
        rules = read_mapping(rules, "rules", "{'10 -> 01': 1}")
        at_most(len(rules), process_limits.RULES, "the number of rules is limited to")
        patterns, rates = {}, {}
        for text, rate in rules.items():
            with _naming(text):
                patterns[text], rates[text] = read_pattern(text), _read_rate(rate)
        start, parameters = _read_start(start, n * lanes), read_parameters(parameters, set(SETTINGS) - {"reset"})
        if charges is not None:
            charges = _by_letter(charges, "charges", -process_limits.CHARGE, process_limits.CHARGE)
        written = {letter for pattern in patterns.values() for letter in "".join(pattern.before + pattern.after)}
        letters = "".join(sorted(_letters_of_start(start, n * lanes) | (written - {"*"})))
        at_most(len(letters), process_limits.ALPHABET, "the number of letters is limited to")
        if strangers := sorted(set(charges or ()) - set(letters)):
            raise InputError(f"charges names {strangers[0]!r}, which is in no rule and not in the start")
        by_letter = tuple(int(letter != "0") if charges is None else charges.get(letter, 0) for letter in letters)
        names = {plain_name(text): text for text in reversed(patterns)}
        reported = tuple(text for text in rates if names[plain_name(text)] == text)
        process = Process(n, lanes, bool(ring), letters, by_letter, names=reported, start=start)
        compiled: list[Rule] = []
        vars(self).update(_rules=tuple(rates.items()), _reset=as_expression(reset, "reset"))
        oddities = Oddities(given_twice(patterns), list(map(unused_message, unused(parameters, self._texts()))))
        for text, pattern in patterns.items():
            reader = Reader(f"the rule {shown(text)}", parameters, n, oddities.mistakes)
            compiled += _rules_of(names[plain_name(text)], pattern, rates[text], reader, process, oddities)
        named = {*(start or ()), *(charges or ())}
        oddities.mistakes += look_alikes(letters, named)
        find_idle_rules(patterns, {rule.name for rule in compiled}, start, named, oddities)
        oddities.mistakes += uncharged_letters(compiled, letters, charges)
        vars(self).update(n=n, parameters=parameters, start=start, _is_ring=bool(ring))
        process = replace(
            process, written_rules=tuple(compiled), reset=Reader("reset", parameters, n).constant(self._reset)
        )
        vars(self).update(_lanes=lanes, _charges=charges, _process=process)
        if isinstance(start, str):
            with _naming(None):
                read_cells(start, letters, lanes, n)
        return oddities

    def _texts(self) -> set[str]:
        return {self._reset, *(text for _, rate in self._rules for text in _expressions(rate))}

    def _identity(self) -> list[object]:
        """Return what a sweep hashes of it. Stored sweeps hold that hash, so new settings enter only if they act."""
        described = [self.rules, self.is_ring, self.lanes, self.start, self.charges]
        return described if self._reset == "0" else [*described, self._reset]

    def _with_values(self, values: Mapping[str, Fraction]) -> Self:
        """Return the system with other values of n, of the rate of resets, or of parameters."""
        own = {name: value for name, value in values.items() if name in self.parameters}
        others = {name: int(value) if name == "n" else value for name, value in values.items() if name not in own}
        return self._derived(self._settings() | others | {"parameters": {**self.parameters, **own}})

    @property
    def charges(self) -> Mapping[str, int]:
        """The charge of each letter."""
        return Named(dict(zip(self.letters, self._process.charges, strict=True)))

    @property
    def rules(self) -> Mapping[str, RateLike]:
        """Each rule with its rate, in a form that makes the same system again."""
        return Named({text: rate.texts() if isinstance(rate, LocalRates) else rate for text, rate in self._rules})

    def _heading(self) -> str:
        lanes = f" in {self.lanes} lanes" if self.lanes > 1 else ""
        values = "".join(f", {name} = {decimal_text(value)}" for name, value in self._named_values())
        return f"{'ring, ' if self.is_ring else ''}n = {self.n}{lanes}:  letters {' '.join(self.letters)}{values}"

    def _symbols(self) -> list[tuple[str, int | Fraction | str]]:
        return [("n", self.n), *((symbol_of(name, of_lattice=False), value) for name, value in self._named_values())]

    def _constants(self) -> dict[str, Any]:
        return {"n": self.n, "parameters": {name: decimal_text(value) for name, value in self.parameters.items()}}

    def _rest_of_record(self) -> dict[str, Any]:
        shape = {"ring": self.is_ring, "lanes": self.lanes, "start": self.start, "letters": self.letters}
        return {"system": shape | {"charges": self.charges, "rules": self.rules} | self._reset_in_record()}

    def __repr__(self) -> str:
        lanes = f" in {self.lanes} lanes" if self.lanes > 1 else ""
        values = "".join(f", {name} = {decimal_text(value)}" for name, value in self._named_values())
        shape = f"{'a ring of ' if self.is_ring else ''}{self.n:,} sites{lanes}"
        return f"<{type(self).__name__} on {shape}: letters {self.letters!r}, {len(self._rules)} rules{values}>"


@contextmanager
def _naming(rule: object) -> Iterator[None]:
    """Begin the message of any `InputError` with the name of this rule, or with "the start" if it is None."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{'the start' if rule is None else f'the rule {shown(rule)}'}: {error}") from None


def _by_letter(given: object, name: str, least: int, most: int) -> Named[int]:
    numbers = {}
    for key, value in read_mapping(given, name, "{'1': 1}").items():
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
    counts = None if start is None else _by_letter(start, "start, if it is no word,", 0, process_limits.SITES)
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
    expression = partial(as_expression, name="its rate")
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


def _rules_of(
    name: str, pattern: Pattern, rate: _Rate, reader: Reader, process: Process, oddities: Oddities
) -> list[Rule]:
    """Return the rules that a pattern gives, one for each lane in which it fits."""
    n, width, height = process.n, pattern.width, len(pattern.before)
    with _naming(name):
        if pattern.end and process.is_ring:
            raise InputError("a ring has no ends")
        if height > process.lanes:
            raise InputError(f"it has {height} lanes, and the system has {process.lanes}")
    values = {text: reader.value(text) for text in _expressions(rate)}
    if width > n or (pattern.at_left and pattern.at_right and width < n):
        span = "1 site" if width == 1 else f"{width} sites"
        oddities.remarks.append(f"the rule {shown(name)} can never act: it spans {span}, and n is {n}")
        return []
    first = n - width if pattern.at_right else 0
    fitting = n if process.is_ring else n - width + 1
    places = range(first, first + (1 if pattern.end else fitting))
    with _naming(name):
        whole, others = _by_place(rate, places)
    parts = [part for part in reader.parts(whole, others, places, "site") if part.rates]
    if isinstance(rate, Mapping) and "*" not in rate and len(rate) < len(places):
        oddities.mistakes.append(
            f"the rule {shown(name)} has rates for {len(rate):,} of its {len(places):,} places; give that of the "
            'others under the key "*", such as "*": 1 or "*": 0'
        )
    if not parts:
        if not any(map(names_in, values)):
            oddities.remarks.append(f"the rule {shown(name)} can never act: its rate is 0")
        return []
    number = process.letters.index
    cells = [
        Cell(site, lane, number(before[site]), number(after[site]))
        for site in range(width)
        for lane, (before, after) in enumerate(zip(pattern.before, pattern.after, strict=True))
        if before[site] != "*"
    ]
    shifts = range(process.lanes - height + 1)
    in_lanes = [[cell._replace(lane=cell.lane + shift) for cell in cells] for shift in shifts]
    return [
        Rule.of(name, shifted, first, rates, process.charges, pattern.end, width)._replace(formula=formula)
        for rates, formula in parts
        for shifted in in_lanes
    ]


def _by_place(rate: _Rate, places: range) -> tuple[str | LocalRates, dict[int, str]]:
    """Return the rate of most places, and the expressions of the others, numbered from 1."""
    fits = f"it fits at the sites {places[0] + 1:,} to {places[-1] + 1:,}, by the first site of its window"
    if isinstance(rate, str):
        return rate, {}
    if isinstance(rate, Mapping):
        by_site = {int(site) - places.start: text for site, text in rate.items() if site != "*"}
        if outside := [site for site in by_site if not 0 < site <= len(places)]:
            raise InputError(f"its rates name site {outside[0] + places.start:,}, but {fits}")
        return rate.get("*", "0"), by_site
    if (count := rate.count if isinstance(rate, LocalRates) else len(rate)) != len(places):
        raise InputError(f"it has {count:,} rates for {len(places):,} places: {fits}")
    return (rate, {}) if isinstance(rate, LocalRates) else ("0", dict(enumerate(rate, 1)))
