"""The values that one parameter takes. A range is never written out, so its length costs no memory."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from asep._numerics.exact_numbers import to_rate, to_rational
from asep._runtime.checks import whole_number
from asep._runtime.keywords import advice_on
from asep.errors import InputError, shown
from asep.process.parameters import COUNTS, PARAMETERS, in_order, is_parameter


@dataclass(frozen=True)
class Range:
    """`count` values from `start` to `stop`, both included."""

    start: Fraction
    stop: Fraction
    count: int = 1
    logarithmic: bool = False

    def values(self, whole: bool) -> Iterator[Fraction]:
        """Yield the values. With `whole`, those of a logarithmic range are rounded to whole numbers."""
        yield self.start
        steps = self.count - 1
        (first, below_first), (last, below_last) = self.start.as_integer_ratio(), self.stop.as_integer_ratio()
        for index in range(1, steps):
            if not self.logarithmic:
                top = first * below_last * (steps - index) + last * below_first * index
                yield Fraction(top, below_first * below_last * steps)
                continue
            share = Fraction(index, steps)
            # Twelve digits hide the rounding of the logarithms, and give the same points on every machine.
            value = Fraction(f"{math.exp(math.log(self.start) * (1 - share) + math.log(self.stop) * share):.11e}")
            yield Fraction(round(value)) if whole else value
        if self.count > 1:
            yield self.stop


@dataclass(frozen=True)
class Axis:
    """The values of one parameter, as ranges that follow each other."""

    name: str
    stretches: tuple[Range, ...]

    @property
    def count(self) -> int:
        return sum(span.count for span in self.stretches)

    def __iter__(self) -> Iterator[Fraction]:
        return (value for span in self.stretches for value in span.values(self.name in COUNTS))


def read_axes(values: Mapping[str, Any], own: Collection[str] = ()) -> tuple[Axis, ...]:
    """Return the axes of some values, in the order of the columns. As in a `Lattice`, u={100: …} is u_100=…

    `own` are the parameters of a particle system, n among them, which take the place of a lattice's.
    """
    by_name: dict[str, Any] = {}
    for key, value in values.items():
        by_place = isinstance(value, Mapping) and not own and is_parameter(f"{key}_1")
        places = (f"{key}_{whole_number(place, f'a number in {key}', 1)}" for place in value) if by_place else [key]
        for name, numbers in zip(places, value.values() if by_place else [value], strict=True):
            if not (name in own if own else is_parameter(name)):
                advice = advice_on(name, own or PARAMETERS, f"it has {', '.join(own or PARAMETERS)}")
                raise InputError(f"a sweep has no parameter {shown(name)}; {advice}")
            if name in by_name:
                raise InputError(f"{name} is given twice")
            by_name[name] = numbers
    return tuple(read_axis(by_name[name], name, signed=bool(own)) for name in in_order(by_name))


def read_axis(values: Any, name: str, *, signed: bool = False) -> Axis:
    """Return the axis of a number, a sequence, or text such as "0.1,0.2", "0:1:11" or "1e-3:1:4:log"."""
    if isinstance(values, Mapping):
        raise InputError(f"{name} takes a number, a sequence or a range, not {shown(values)}")
    if isinstance(values, range) and values:
        count = (values[-1] - values[0]) // values.step + 1
        first, last = (read_value(values[end], name, signed=signed) for end in (0, -1))
        return Axis(name, (Range(first, last, count),))
    several = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
    items = values.split(",") if isinstance(values, str) else values if several else [values]
    if not (stretches := tuple(_read_range(item, name, signed) for item in items)):
        raise InputError(f"{name} has no values")
    return Axis(name, stretches)


def _read_range(item: object, name: str, signed: bool) -> Range:
    """Return the range of one number, or of text such as "0:1:11"."""
    if not (isinstance(item, str) and ":" in item):
        return Range(value := read_value(item, name, signed=signed), value)
    parts = [part.strip() for part in item.split(":")]
    try:
        count = int(read_value(parts[2], "n"))
    except (IndexError, InputError):
        count = 0
    if not count or parts[3:] not in ([], ["log"]):
        raise InputError(f"{name} = {shown(item)} is not a range; write start:stop:count or start:stop:count:log")
    start, stop = (read_value(part, name, signed=signed) for part in parts[:2])
    span = Range(start, stop, count, len(parts) == 4)
    if count == 1 and span.start != span.stop:
        raise InputError(f"{name} = {shown(item)} has one value but two ends; the third number is a count, not a step")
    if span.start == span.stop and (count > 1 or 0 < span.start < 1):
        advice = "a range is start:stop:count, and not start:step:stop as in MATLAB"
        raise InputError(f"{name} = {shown(item)} starts and stops at {parts[0]}; {advice}")
    if span.logarithmic and min(start, stop) <= 0:
        raise InputError(f"{name} = {shown(item)}: a logarithmic range cannot reach 0, or go below it")
    if name in COUNTS and not span.logarithmic and (span.stop - span.start) % max(count - 1, 1):
        raise InputError(
            f"{name} = {shown(item)} has steps that are not whole; the third number is a count, not a step"
        )
    return span


def read_value(value: object, name: str, *, signed: bool = False) -> Fraction:
    """Return one checked value of a parameter. Only those of a particle system are `signed`, and may be negative."""
    if name not in COUNTS:
        return (to_rational if signed else to_rate)(value, name)
    number, least = to_rational(value, name), COUNTS[name]
    if number.denominator != 1 or not least <= number < 2**63:
        raise InputError(f"{name} must be a whole number, at least {least}, not {shown(value)}")
    return number
