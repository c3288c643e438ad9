"""Rates that depend on the place i, the time t or the number of particles N, as programs of interval arithmetic."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from asep._numerics.intervals import OPERATIONS, Ends, enclosure, enclosure_with_zeros
from asep._runtime.cached import cached
from asep.errors import InputError, shown
from asep.process.expressions import evaluate, names_in, worked_out
from asep.process.named import Named

VARIABLES = "i", "t", "N"
"""They are the first registers of a program. Each instruction fills the next one, and the last holds the rate."""
CONSTANT = -1
Interval = tuple[Ends, Ends]
_ALL_TIMES = 0.0, 1e300


class Instruction(NamedTuple):
    """An operation on one or two registers, or a `CONSTANT` between `low` and `high`."""

    operation: int
    first: int = 0
    second: int = 0
    low: float = 0.0
    high: float = 0.0


def variables_in(text: str, parameters: Collection[str]) -> set[str]:
    """Return which of i, t and N an expression depends on. A parameter hides the variable of its name."""
    return {name for name in names_in(text) if name in VARIABLES and name not in parameters}


@dataclass(frozen=True)
class Formula:
    """An expression in some variables. `parameters` include n, and `owner` is how a message names the rate."""

    text: str
    parameters: Named[Fraction]
    owner: str
    _known: dict[tuple[int, int], Fraction] = field(default_factory=dict, compare=False, repr=False)

    @cached
    def variables(self) -> set[str]:
        return variables_in(self.text, self.parameters)

    @cached
    def program(self) -> list[Instruction]:
        """The instructions. What depends on no variable and is rational has been worked out exactly."""
        program: list[Instruction] = []

        def added(instruction: Instruction) -> int:
            program.append(instruction)
            return len(VARIABLES) + len(program) - 1

        def constant(value: float, is_exact: bool) -> int:
            low, high = (value if is_exact else math.nextafter(value, way) for way in (-math.inf, math.inf))
            return added(Instruction(CONSTANT, low=low, high=high))

        def register(value: Fraction | int) -> int:
            return constant(float(value), float(value) == value) if isinstance(value, Fraction) else value

        def step(name: str, *arguments: Any) -> int:
            if name == "pi":
                return constant(math.pi, False)
            if name == "log" and len(arguments) == 2:
                return step("/", *(step("log", argument) for argument in arguments))
            if name in ("min", "max") and len(arguments) > 2:
                return int(reduce(lambda one, other: step(name, one, other), arguments))
            if len(arguments) != (2 if name in OPERATIONS[: OPERATIONS.index("exp")] else 1):
                raise TypeError
            return added(Instruction(OPERATIONS.index(name), *map(register, arguments)))

        last = worked_out(self.text, {name: VARIABLES.index(name) for name in VARIABLES} | dict(self.parameters), step)
        if not program:  # The text is a bare variable, or a number.
            step("*", last, Fraction(1))
        return program

    @np.errstate(all="ignore")
    def registers(self, i: Interval, t: Interval, particles: Ends, *, finds_zeros: bool = True) -> list[Interval]:
        """Return the interval in each register, for arrays of intervals of i and t, and of values of N."""
        apply: Callable[..., Interval] = enclosure_with_zeros if finds_zeros else enclosure
        found: list[Interval] = [
            (np.asarray(low, float), np.asarray(high, float)) for low, high in (i, t, (particles, particles))
        ]
        for operation, first, second, low, high in self.program:
            ends = np.float64(low), np.float64(high)
            found.append(ends if operation == CONSTANT else apply(operation, *found[first], *found[second]))
        return found

    def may_be_positive(self, places: range, particles: Ends) -> Any:
        """Return, for some values of N, whether the rate is positive at one of these places, at some time."""
        high = self.registers((places[0] + 1, places[-1] + 1), _ALL_TIMES, particles)[-1][1]
        return ~(high <= 0) if self.variables - {"N"} else (high > 0) & (high < np.inf)

    def require_bounded(self, place: int, time: float) -> None:
        """Raise `InputError` if the rate has a pole before this time, whatever N is, since no run could get past it."""
        counts = np.linspace(0, float(self.parameters["n"]), 17).round()[:, np.newaxis]
        starts, width = np.zeros(1), time
        while starts.size:
            if width <= 2.0**-48 * max(starts[0], 1e-30):
                raise self.refusal(place + 1, starts[0], 0, np.inf)
            width /= 16
            starts = (starts[:, np.newaxis] + width * np.arange(16)).ravel()
            high = self.registers((place + 1, place + 1), (starts, starts + width), counts)[-1][1]
            starts = starts[np.broadcast_to(high == np.inf, (len(counts), len(starts))).all(axis=0)][:64]

    @cached
    def typical(self) -> Fraction:
        """A positive number of one digit, which stands for the rate wherever its size is only guessed at."""
        n, times = float(self.parameters["n"]), np.append(0, 3.0 ** np.arange(9))[:, np.newaxis]
        rates = self.registers(((n + 1) // 2,) * 2, (times, times), np.linspace(0, n, 17).round())[-1][1]
        usable = rates[(rates > 1e-290) & (rates < 1e290)]
        return Fraction(f"{np.median(usable):.0e}") if usable.size else Fraction(1)

    def rate(self, place: int, particles: int) -> Fraction:
        """Return the exact rate at a place, counted from 0. One that depends on t gives `typical`, or 0 if always 0."""
        key = place * ("i" in self.variables), particles * ("N" in self.variables)
        if key not in self._known and "t" in self.variables:
            self._known[key] = self.typical * bool(self.may_be_positive(range(place, place + 1), particles))
        elif key not in self._known:
            values = {"i": Fraction(place + 1), "N": Fraction(particles)} | dict(self.parameters)
            try:
                rate, fault = evaluate(self.text, values)
            except InputError as error:
                fault = str(error)
            if fault:
                raise InputError(f"{self.owner}, at {self._place(place + 1, 0, particles)}: {fault}")
            self._known[key] = rate
        return self._known[key]

    def refusal(self, i: float, t: float, particles: float, value: float) -> InputError:
        """Return the error for a rate that has this negative or unbounded value."""
        fault = f"must not be negative, but is {value:.3g}" if -math.inf < value < 0 else "has no finite real value"
        return InputError(f"{self.owner}, at {self._place(i, t, particles)}: its rate {shown(self.text)} {fault}")

    def _place(self, *values: float) -> str:
        named = zip(VARIABLES, values, strict=True)
        return " and ".join(f"{name} = {value:.10g}" for name, value in named if name in self.variables)
