"""Formulas read from text and written as LaTeX."""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

from asep.core.errors import InputError, shown

VARIABLES = ("alpha", "beta", "gamma", "delta", "q", "u", "y", "z")
GREEK_NAMES = dict(zip("αβγδ", VARIABLES, strict=False))

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def variable_name(name: str) -> str:
    """The spelling of a variable that polynomials use."""
    plain = GREEK_NAMES.get(name, name)
    if not isinstance(plain, str) or not _NAME.fullmatch(plain):
        raise InputError(f"a variable is α, β, γ, δ or a name in Latin letters, not {shown(name)}")
    return plain


def read_formula(text: str, variable: Callable[[str], Any], number: Callable[[str], Any]) -> Any:
    """Evaluate a formula in + − * / ^ and brackets. It is parsed, never executed."""
    source = " ".join(text.replace("^", "**").replace("−", "-").split())
    problem = InputError(f"{shown(text)} is not a formula; write it like 'alpha*q^2 + 1/2'")

    def evaluate(node: ast.expr) -> Any:
        # A long sum nests to the left, far deeper than Python may recurse.
        later: list[ast.BinOp] = []
        while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            later.append(node)
            node = node.left
        if isinstance(node, ast.Name):
            value = variable(variable_name(node.id))
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            value = number(encoded[node.col_offset : node.end_col_offset].decode())
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            value = -evaluate(node.operand) if isinstance(node.op, ast.USub) else evaluate(node.operand)
        else:
            raise problem
        for step in reversed(later):
            value = _OPERATORS[type(step.op)](value, evaluate(step.right))
        return value

    try:
        encoded, tree = source.encode(), ast.parse(source, mode="eval")
        return evaluate(tree.body)
    except (SyntaxError, UnicodeError):
        raise problem from None
    except (RecursionError, MemoryError):
        raise InputError("the formula is too long to be read as text; add it up from parts") from None


def latex(formula: str) -> str:
    """A polynomial, given as python-flint prints it, in LaTeX."""
    formula = _NAME.sub(lambda name: _latex_name(name[0]), formula)
    formula = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", formula)
    return re.sub(r"\^(\d+)", r"^{\1}", formula).replace("*", " ")


def _latex_name(name: str) -> str:
    if name in GREEK_NAMES.values():
        return f"\\{name}"
    return name if len(name) == 1 else "\\mathit{" + name.replace("_", "\\_") + "}"
