"""`asep polynomial`: generating polynomials and product formulas."""

from fractions import Fraction
from typing import Any

import click

from asep.algebra.generating import PRODUCT_CASES
from asep.cli import options
from asep.cli.output import Output, family_record, progress_bar
from asep.core.errors import InputError
from asep.core.numbers import exact_text
from asep.tableaux import Factorization, Polynomial, RationalFunction, product_formula
from asep.tableaux.families import Family
from asep.tableaux.steps import LETTERS


@click.command()
@options.family_options
@click.option("--fugacity", is_flag=True, help="Mark each particle with y.")
@options.rate_options("VALUE", defaults=False)
@click.option("-y", metavar="VALUE", help="The fugacity.")
@click.option("-z", metavar="VALUE", help="Type B: a q on the main diagonal.")
@click.option("--factor", is_flag=True, help="Factor the result.")
@click.option("--product", type=click.Choice(PRODUCT_CASES), help="Give a product formula, for any size.")
@options.output_options("text", "json", "csv", "latex")
def polynomial(
    family: Family[Any],
    fugacity: bool,
    rates: dict[str, str],
    factor: bool,
    product: str | None,
    output: Output,
    **marks: str | None,
) -> None:
    """The generating polynomial of a size or of a state.

    A variable stays symbolic unless it is given a number or a formula.

    \b
    Example:
      asep polynomial -n 3 -q 1 -u 1 --factor
      asep polynomial --state 101 --symbols ab --format latex
    """
    values = rates | {name: value for name, value in marks.items() if value is not None}
    formulas = {name: RationalFunction(value) for name, value in values.items()}
    fugacity = fugacity or "y" in values
    if "z" in values and not family.symmetry:
        raise InputError("z occurs only in type B: add --symmetry P or --symmetry CP")
    result: Any
    if product is None:
        with progress_bar("Summing") as progress:
            result = family.polynomial(fugacity=fugacity, progress=progress)
    elif fugacity or family.state is not None or family.symbols != LETTERS:
        raise InputError("a product formula is for a whole family: leave out --state, --symbols and the fugacity")
    else:
        result = product_formula(family.size, product, symmetry=family.symmetry, second_class=family.second_class)
        _refuse_fixed(product, values)
    result = result.subs(**formulas) if formulas else result
    result = Polynomial(result) if isinstance(result, int | Fraction) else result
    result = result.factor() if factor and not isinstance(result, Factorization) else result

    source = family_record(family) | {"fugacity": fugacity, "product": product, "values": values}
    if output.format == "json":
        output.json(source | {"polynomial": str(result)})
    elif output.format == "csv":
        _write_terms(output, result)
    else:
        output.lines([result.to_latex() if output.format == "latex" else str(result)])


def _refuse_fixed(case: str, values: dict[str, str]) -> None:
    for name in case.split("=")[:-1]:
        if name in values:
            raise InputError(f"this product formula has {case}, so {name} takes no value")


def _write_terms(output: Output, result: Any) -> None:
    if isinstance(result, Factorization):
        output.csv(["factor", "power"], [(exact_text(result.constant), 1), *result.factors])
    elif isinstance(result, Polynomial):
        names = result.variables
        terms = ([exact_text(number), *(powers.get(name, 0) for name in names)] for powers, number in result.terms())
        output.csv(["coefficient", *names], terms)
    else:
        output.csv(["factor", "power"], [(result.numerator, 1), (result.denominator, -1)])
