"""Rates as expressions in named parameters. They are parsed and worked out here, and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from flint import arb

from asep._numerics.balls import to_ball
from asep._numerics.exact_numbers import RATE_EXPONENT, to_rate, to_rational
from asep._runtime.precision_lock import working_precision
from asep.errors import InputError, shown

NAME = re.compile(r"[^\W\d]\w*")
_ATOM = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME.pattern}")
_CALL = re.compile(r"\s*\(")
_LONGEST, _MOST_BITS = 2_500, 10**5
_TOLERANCE = 1e-9
_FIRST_BITS, _LAST_BITS, _GOOD_BITS = 128, 2**14, 60
# Rounding to the last bits hides nothing of numbers between the inverse of this and itself.
_EXTREME = 2 ** (_LAST_BITS // 8)
RESERVED = "exp", "log", "sqrt", "min", "max"
"""The functions whose names no parameter may have. A parameter hides any other name, except where that is called."""
FUNCTIONS = *RESERVED, "sin", "cos", "tanh", "abs", "step"
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_EXACT: dict[str, Callable[..., Any]] = _ARITHMETIC | {
    "min": min,
    "max": max,
    "abs": abs,
    "step": lambda value: Fraction(value >= 0),
}
_IN_FLOATS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
    "^": math.pow,
    "pi": lambda: math.pi,
}


def _log_of_ball(ball: arb, base: arb | None = None) -> arb:
    return ball.log() if base is None else ball.log() / base.log()


_IN_BALLS: dict[str, Callable[..., arb]] = {
    **_ARITHMETIC,
    "exp": arb.exp,
    "log": _log_of_ball,
    **{name: getattr(arb, name) for name in ("sqrt", "sin", "cos", "tanh", "pi")},
    "abs": abs,
    "step": lambda ball: arb(1) if ball >= 0 else arb(0) if ball < 0 else arb(0).union(1),
    "min": lambda *balls: reduce(arb.min, balls),
    "max": lambda *balls: reduce(arb.max, balls),
}


def names_in(text: str) -> set[str]:
    """Return the names in an expression, other than those of the functions that it calls."""
    atoms = (atom[0] for atom in _ATOM.finditer(text) if not _CALL.match(text, atom.end()))
    return {atom for atom in atoms if NAME.fullmatch(atom)}


def is_rational(text: str) -> bool:
    """Return whether an expression calls no function that is rounded, and does not name π."""
    return not {*_ATOM.findall(text)} & _IN_FLOATS.keys()


def evaluate(text: str, parameters: Mapping[str, Fraction]) -> tuple[Fraction, str | None]:
    """Return the rate, and why it is wrong if it is. Only a stored system may keep a wrong rate.

    The rate is exact, except that π, functions such as exp, and fractional powers are rounded to floats. Balls check
    that result, and replace it if the floats overflowed, underflowed or cancelled.
    """
    name = f"its rate {shown(text)}"
    true = _true_value(text, parameters)
    if isinstance(true, Fraction):
        return to_rate(true, name), None
    rounded = None
    with suppress(InputError):
        rounded = to_rate(worked_out(text, parameters, _in_floats), name)
    with working_precision(_FIRST_BITS):
        if true is None:
            fault = f"{name} cannot be worked out, since its terms differ too much in size; rescale or rewrite it"
        elif rounded is not None and abs(to_ball(rounded) - true) <= _TOLERANCE * true:
            return rounded, None
        elif true.is_zero():
            return Fraction(0), None
        elif true < 0:
            fault = f"{name} must not be negative, but is {true.str(3, radius=False)}"
        elif abs(true.log() / math.log(10)) > RATE_EXPONENT:
            fault = (
                f"{name} {'underflows' if true < 1 else 'overflows'}: it is {true.str(3, radius=False)}, and must be 0 "
                f"or between 1e-{RATE_EXPONENT} and 1e{RATE_EXPONENT}"
            )
        else:
            return to_rational(float(true), name), None
    if rounded is None:
        raise InputError(fault)
    return rounded, fault


def _true_value(text: str, parameters: Mapping[str, Fraction]) -> Fraction | arb | None:
    """Return a fraction if nothing had to be rounded, or else a narrow ball. None if no precision gives one."""
    has_extremes = False

    def in_balls(name: str, *arguments: Fraction | arb) -> arb:
        nonlocal has_extremes
        balls = [to_ball(argument) if isinstance(argument, Fraction) else argument for argument in arguments]
        has_extremes |= any(abs(ball) > _EXTREME or 0 < abs(ball) * _EXTREME < 1 for ball in balls)
        result = _IN_BALLS[name](*balls)
        # What cancels to thousands of digits is 0, as in 2 - sqrt(2)^2, unless it may hide a far smaller term.
        is_zero = bits == _LAST_BITS and not has_extremes and result.is_finite() and result.contains(0)
        return arb(0) if is_zero else result

    for bits in _FIRST_BITS, _LAST_BITS:
        with working_precision(bits):
            value = worked_out(text, parameters, in_balls)
        if isinstance(value, Fraction) or (value.is_finite() and value.rel_accuracy_bits() >= _GOOD_BITS):
            return value
    if value.is_finite() or has_extremes:
        return None
    raise InputError(f"{shown(text)} has no finite real value")


def worked_out(text: str, parameters: Mapping[str, Any], rounded: Callable[..., Any]) -> Any:
    """Work with fractions as far as possible. `rounded` takes the name and the arguments of any other step."""

    def step(name: str, *arguments: Any) -> Any:
        return _EXACT[name](*arguments) if _is_exact(name, arguments) else rounded(name, *arguments)

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Name(id=name) if atoms[name] == "pi" and "pi" not in parameters:
                return rounded("pi")
            case ast.Name(id=name):
                return _atom(atoms[name], parameters)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return step("-", Fraction(0), value(operand)) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SIGNS:
                return step(_SIGNS[type(sign)], value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if atoms[name] in FUNCTIONS:
                return step(atoms[name], *map(value, arguments))
        raise SyntaxError

    try:
        tree, atoms = _parsed(text)
        return value(tree)
    except InputError:
        raise
    except (SyntaxError, TypeError, RecursionError, MemoryError):
        hint = f"write it like '2*alpha + 1/3', with + - * / ^, brackets, and {', '.join(FUNCTIONS)}"
        raise InputError(f"{shown(text)} is not an expression; {hint}") from None
    except ZeroDivisionError:
        raise InputError(f"{shown(text)} divides by zero") from None
    except (ValueError, ArithmeticError):
        raise InputError(f"{shown(text)} has no finite real value") from None


@lru_cache(maxsize=1024)
def _parsed(text: str) -> tuple[ast.expr, dict[str, str]]:
    """Return the syntax tree, and the number or name that each of its placeholders stands for.

    They are hidden from Python's parser, which would round a number and refuse `lambda` as a name.
    """
    atoms: dict[str, str] = {}

    def hidden(atom: re.Match[str]) -> str:
        atoms[name := f"x{len(atoms)}"] = atom[0]
        return f" {name} "

    plain = " ".join(text.replace("−", "-").replace("^", "**").split())
    if len(plain) > _LONGEST or re.search(r"[^-+*/(), ]", _ATOM.sub("", plain)):
        raise SyntaxError
    return ast.parse(_ATOM.sub(hidden, plain).strip(), mode="eval").body, atoms


def _atom(text: str, parameters: Mapping[str, Any]) -> Any:
    if not NAME.fullmatch(text):
        return to_rational(text, "a number")
    if text not in parameters:
        near = get_close_matches(text, [name for name in parameters if len(name) > 1 or name == text.lower()], 1)
        raise InputError(f"there is no parameter {text!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    return parameters[text]


def _in_floats(name: str, *arguments: Fraction) -> Fraction:
    return to_rational(_IN_FLOATS[name](*arguments), name)


def _is_exact(name: str, arguments: tuple[Any, ...]) -> bool:
    """Return whether a step gives a fraction that is short enough to be worked out."""
    if name not in _EXACT or not all(isinstance(argument, Fraction) for argument in arguments):
        return False
    if name != "^":
        return True
    base, exponent = arguments
    bits = abs(exponent) * (max(abs(base.numerator), base.denominator).bit_length() - 1)
    return bool(exponent.denominator == 1 and bits <= _MOST_BITS)
