"""The names of variables, and formulas written as LaTeX."""

import re

from asep.errors import InputError, shown

VARIABLES = ("alpha", "beta", "gamma", "delta", "q", "u", "y", "z")
GREEK_NAMES = dict(zip("αβγδ", VARIABLES, strict=False))
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
# The letters that LaTeX has a command for.
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψω" + "ΓΔΘΛΞΠΣΥΦΨΩ", f"{_SMALL} {_CAPITAL}".split(), strict=True))
_INDEXED = re.compile(r"([A-Za-z]+)_?(\d*)")


def variable_name(name: object) -> str:
    """Check the name of a variable, and return it with a Greek letter spelt out."""
    plain = _GREEK.get(name, name) if isinstance(name, str) else ""
    if not NAME.fullmatch(plain):
        raise InputError(f"a variable is a Greek letter or a name in Latin letters, not {shown(name)}")
    return plain


def latex(formula: str) -> str:
    """Convert a polynomial from the text that python-flint prints to LaTeX."""
    formula = NAME.sub(lambda name: _latex_name(name[0]), formula)
    formula = re.sub(r"(?<!\d)(\d+)/(\d+)", r"\\frac{\1}{\2}", formula)
    return re.sub(r"\^(\d+)", r"^{\1}", formula).replace("*", " ")


def _latex_name(name: str) -> str:
    if (parts := _INDEXED.fullmatch(name)) and not name.endswith("_"):
        stem, index = parts.groups()
        if len(stem) == 1 or stem in _GREEK.values():
            return (stem if len(stem) == 1 else f"\\{stem}") + (f"_{{{index}}}" if index else "")
    return "\\mathit{" + name.replace("_", "\\_") + "}"
