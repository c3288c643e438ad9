"""Rates as expressions in named parameters. They are parsed and worked out here, and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from decimal import Context, Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache

from asep.core.errors import InputError, shown
from asep.core.numbers import to_rational

NAME = re.compile(r"[^\W\d]\w*")
_ATOM = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME.pattern}")
_LONGEST, _MOST_BITS = 2_500, 10**5
_TOLERANCE = Fraction(1, 10**9)
_SPARE_DIGITS, _MOST_DIGITS, _LEAST_EXPONENT = 40, 700, -10_000
_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
FUNCTIONS = "exp", "log", "sqrt", "min", "max"
_IN_FLOATS: dict[str, Callable[..., float]] = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt, "power": math.pow}


def names_in(text: str) -> set[str]:
    return {atom for atom in _ATOM.findall(text) if NAME.fullmatch(atom)} - set(FUNCTIONS)


def evaluate(text: str, parameters: Mapping[str, Fraction]) -> Fraction:
    """Work it out exactly, except that exp, log, sqrt and fractional powers are rounded to floats."""
    return _evaluate(text, parameters, _in_floats)


def is_spoilt_by_rounding(text: str, parameters: Mapping[str, Fraction], value: Fraction) -> bool:
    """Return whether underflow or cancellation has taken the value from `evaluate` away from the true one."""
    try:
        finer = _evaluate(text, parameters, _in_decimals)
    except InputError:
        return True
    return abs(value - finer) > _TOLERANCE * abs(finer)


def _evaluate(text: str, parameters: Mapping[str, Fraction], rounded: Callable[..., Fraction]) -> Fraction:
    def value(node: ast.expr) -> Fraction:
        match node:
            case ast.Name(id=name):
                return _atom(atoms[name], parameters)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return _power(value(left), value(right), rounded)
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if atoms[name] in FUNCTIONS:
                if atoms[name] in ("min", "max"):
                    return (min if atoms[name] == "min" else max)(*map(value, arguments))
                return rounded(atoms[name], *map(value, arguments))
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
    """Numbers and names are hidden from Python's parser, which would round the one and refuse `lambda` as the other."""
    atoms: dict[str, str] = {}

    def hidden(atom: re.Match[str]) -> str:
        atoms[name := f"x{len(atoms)}"] = atom[0]
        return f" {name} "

    plain = " ".join(text.replace("−", "-").replace("^", "**").split())
    if len(plain) > _LONGEST or re.search(r"[^-+*/(), ]", _ATOM.sub("", plain)):
        raise SyntaxError
    return ast.parse(_ATOM.sub(hidden, plain).strip(), mode="eval").body, atoms


def _atom(text: str, parameters: Mapping[str, Fraction]) -> Fraction:
    if not NAME.fullmatch(text):
        return to_rational(text, "a number")
    if text not in parameters:
        near = get_close_matches(text, parameters, 1)
        raise InputError(f"there is no parameter {text!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
    return parameters[text]


def _in_floats(name: str, *arguments: Fraction) -> Fraction:
    return to_rational(_IN_FLOATS[name](*arguments), name)


def _in_decimals(name: str, *arguments: Fraction) -> Fraction:
    """An argument with more digits may be nearer to 0 or to 1, so the precision grows with it."""
    digits = _SPARE_DIGITS + max(argument.denominator.bit_length() for argument in arguments) // 3
    context = Context(prec=min(digits, _MOST_DIGITS), Emin=_LEAST_EXPONENT)
    first, *others = (context.divide(argument.numerator, argument.denominator) for argument in arguments)
    if name == "log":
        return Fraction(context.divide(context.ln(first), context.ln(others[0]) if others else 1))
    result: Decimal = getattr(context, name)(first, *others)
    # Not even here may a positive number become 0.
    return Fraction(context.next_plus(result) if first and not result else result)


def _power(base: Fraction, exponent: Fraction, rounded: Callable[..., Fraction]) -> Fraction:
    if exponent.denominator != 1:
        return rounded("power", base, exponent)
    if abs(exponent) * (max(abs(base.numerator), base.denominator).bit_length() - 1) > _MOST_BITS:
        raise OverflowError
    return base ** int(exponent)
