"""A lattice's parameters, some of which may be expressions, compiled to its process."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from asep._runtime.checks import whole_number
from asep.errors import InputError
from asep.process.exclusion import Exclusion
from asep.process.local_rates import LocalRates, read_local_rates
from asep.process.moves import Rule
from asep.process.named import Named
from asep.process.parameters import DEFAULTS, END_NAMES, LOCAL_NAMES, PARAMETERS, is_parameter, place_of
from asep.process.process import Process
from asep.process.written_rates import Part, Reader, as_expression, read_mapping, read_parameters

RATES = *END_NAMES, *LOCAL_NAMES
# These texts are read as numbers, or refused as such: 0.5, 1e-3, 1/3, a range, a decimal comma, nan and inf.
_NUMBER = r"[-+−]?(?:[\d._]*\d[\d._]*(?:e[-+−]?\d+)?|nan|inf|infinity)"
_NUMBERS = re.compile(rf"(?:{_NUMBER}(?:[/,:]{_NUMBER})*(?::log)?,?)*", re.IGNORECASE)


class Compiled(NamedTuple):
    """A lattice's process, and what its `Exclusion` does not say of it."""

    process: Process
    written: dict[str, Any]
    """The parameters, the reset, and each rate that has an expression, with its single places under names like u_5."""


def is_expression(value: object) -> bool:
    """Return whether a lattice's rate is text that is more than numbers."""
    return isinstance(value, str) and ":" not in value and not _NUMBERS.fullmatch("".join(value.split()))


def compile_lattice(given: Mapping[str, Any]) -> Compiled:
    """Check the parameters of a lattice, which are those of `Exclusion.read`, "parameters" and "reset"."""
    values = dict(_with_places_apart(given))
    declared, reset = values.pop("parameters", None), values.pop("reset", 0)
    written = {rate_of(name) for name, value in values.items() if is_expression(value)}.intersection(RATES)
    if not written and declared is None and isinstance(reset, int) and reset == 0:
        return Compiled(Process.of(Exclusion.read(values)), {})
    parameters = read_lattice_parameters(declared)
    kept = {name: value for name, value in values.items() if rate_of(name) in written}
    others = {name: value for name, value in values.items() if name not in kept}
    shape = Exclusion.read(others | dict.fromkeys(written, 0))
    parts = {name: _parts_of(name, kept, shape, parameters) for name in RATES if name in written}
    lattice = Exclusion.read(others | {name: _total(name, own) for name, own in parts.items()})
    text = as_expression(reset, "reset")
    process = replace(Process.of(lattice), reset=Reader("reset", parameters, lattice.n).constant(text))
    if process.reset or any(part.formula for own in parts.values() for part in own):
        process.require_continuous("resetting" if process.reset else "a rate in t or N")
        rules = tuple(rule for rule in _rules(lattice, parts) if rule.rates)
        process = replace(
            process, written_rules=rules, names=tuple(dict.fromkeys(rule.name for rule in rules)) or ("u",)
        )
    extras = ({"parameters": parameters} if parameters else {}) | ({"reset": text} if text != "0" else {})
    return Compiled(process, kept | extras)


def read_lattice_parameters(given: object) -> Named[Fraction]:
    """Return the checked parameters of a lattice's expressions. None may have the name of one of its arguments."""
    names = map(str, read_mapping({} if given is None else given, "parameters", "{'a': 0.3}"))
    return read_parameters(given, {"update", "particles", "reset", "parameters", *filter(is_parameter, names)})


def rate_of(name: str) -> str:
    """Return "u" for "u_5", and any other name as it is."""
    return place[0] if (place := place_of(name)) else name


def _with_places_apart(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the values, with a mapping or a list in which there is an expression as names like u_5."""
    for name, value in values.items():
        items: Any = value.items() if isinstance(value, Mapping) else None
        if name in LOCAL_NAMES and isinstance(value, list | tuple) and str in set(map(type, value)):
            items = list(enumerate(value, 1))
        if name not in LOCAL_NAMES or not any(is_expression(rate) for _, rate in items or ()):
            yield name, value
            continue
        if not isinstance(value, Mapping):
            # Every entry is replaced. They differ, so that the length is kept and is checked at any later size.
            yield name, list(range(len(value)))
        for key, rate in items:
            if (one := f"{name}_{whole_number(key, f'a number in {name}', 1)}") not in values:
                yield one, rate


def _parts_of(name: str, kept: dict[str, Any], shape: Exclusion, parameters: Named[Fraction]) -> list[Part]:
    """Return the parts of one rate, and put its checked values into `kept`."""
    reader, place = Reader(name, parameters, shape.n), PARAMETERS[name].place or "site"
    if name in END_NAMES:
        site = 0 if name in ("alpha", "gamma") else shape.n - 1
        return reader.parts(kept[name], {}, range(site, site + 1), place)
    count, whole, others = getattr(shape, name).count, kept.get(name, DEFAULTS[name]), {}
    if not is_expression(given := whole):
        whole = read_local_rates(whole, count, DEFAULTS[name], name, place)
    kept[name] = whole if isinstance(whole, str) or whole.common is None else whole.common
    if count == 1 and isinstance(given, list) and is_expression(kept.get(f"{name}_1")):
        whole = kept[name] = kept.pop(f"{name}_1")  # Like a list of one number, it stands for all places.
    for key in [key for key in kept if rate_of(key) == name != key]:
        if (number := int(key.removeprefix(f"{name}_"))) > count:
            raise InputError(f"{name} names {place} {number:,}, but the lattice has {count:,} {place}s")
        kept[key] = others[number] = as_expression(kept[key], f"{name} of {place} {number}")
    return reader.parts(whole, others, range(count), place)


def _total(name: str, parts: list[Part]) -> LocalRates | Fraction:
    """Return a rate as the lattice holds it, with typical values where it depends on t or N."""
    rates = parts[0].rates
    if len(parts) > 1:
        rates = LocalRates.of(sum((part.rates.floats for part in parts[1:]), rates.floats), {})
    return rates.exact(0) if name in END_NAMES else rates


def _rules(lattice: Exclusion, parts: Mapping[str, list[Part]]) -> Iterator[Rule]:
    yield from (rule for rule in lattice.rules() if rule.name not in parts)
    for name, (rates, formula) in ((name, part) for name, own in parts.items() for part in own):
        changes: dict[str, Any] = {name: rates.exact(0) if name in END_NAMES else rates}
        yield from (rule._replace(formula=formula) for rule in replace(lattice, **changes).rules() if rule.name == name)
