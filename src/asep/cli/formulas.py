"""What the commands that give a formula share."""

from collections.abc import Mapping

import click

from asep._numerics.exact_numbers import exact_text
from asep.cli import options
from asep.cli.output import Output
from asep.tableaux import Factorization, Polynomial, RationalFunction

Result = RationalFunction | Factorization[Polynomial]

factor_option = click.option("--factor", is_flag=True, help="Factor the result.")
formula_outputs = options.output_options("text", "json", "csv", "latex")


def evaluated(formula: Result, values: Mapping[str, RationalFunction], factor: bool) -> Result:
    """Return the formula with the values put in, and factored if that is asked for."""
    value = formula.subs(values) if values else formula
    result = value if isinstance(value, RationalFunction | Factorization) else Polynomial(value)
    return result.factor() if factor and not isinstance(result, Factorization) else result


def write_formula(output: Output, result: Result, source: Mapping[str, object], key: str) -> None:
    """Write a formula in the output's format. In JSON it stands under `key`, after the entries of `source`."""
    if output.format == "json":
        output.json({**source, key: str(result)})
    elif output.format != "csv":
        output.lines([result.to_latex() if output.format == "latex" else str(result)])
    elif isinstance(result, Factorization):
        output.csv(["factor", "power"], [(exact_text(result.constant), 1), *result.factors])
    elif isinstance(result, Polynomial):
        names = result.variables
        terms = ([exact_text(number), *(powers.get(name, 0) for name in names)] for powers, number in result.terms())
        output.csv(["coefficient", *names], terms)
    else:
        output.csv(["factor", "power"], [(result.numerator, 1), (result.denominator, -1)])
