"""Rates as expressions in named parameters. They are parsed and worked out here, and never run as Python."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache

from asep.core.errors import InputError, shown
from asep.core.numbers import to_rational

NAME = re.compile(r"[^\W\d]\w*")
_ATOM = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME.pattern}")
_LONGEST, _MOST_BITS = 2_500, 10**5
_OPERATORS: dict[type, Callable[[Fraction, Fraction], Fraction]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
FUNCTIONS: dict[str, Callable[..., float | Fraction]] = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
}


def names_in(text: str) -> set[str]:
    return {atom for atom in _ATOM.findall(text) if NAME.fullmatch(atom)} - FUNCTIONS.keys()


def evaluate(text: str, parameters: Mapping[str, Fraction]) -> Fraction:
    """Exactly, but that exp, log, sqrt and a broken power are rounded to floats."""

    def value(node: ast.expr) -> Fraction:
        match node:
            case ast.Name(id=name):
                return _atom(atoms[name], parameters)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return -value(operand) if isinstance(sign, ast.USub) else value(operand)
            case ast.BinOp(left=left, op=ast.Pow(), right=right):
                return _power(value(left), value(right))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if atoms[name] in FUNCTIONS:
                return to_rational(FUNCTIONS[atoms[name]](*map(value, arguments)), shown(text))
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
    except (ValueError, OverflowError):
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


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        return to_rational(math.pow(base, exponent), "a power")
    if abs(exponent) * (max(abs(base.numerator), base.denominator).bit_length() - 1) > _MOST_BITS:
        raise OverflowError
    return base ** int(exponent)
