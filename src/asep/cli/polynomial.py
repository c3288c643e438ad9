"""`asep polynomial`: generating polynomials and product formulas."""

from typing import Any

import click

from asep.algebra.generating import PRODUCT_CASES
from asep.cli import options
from asep.cli.family_options import family_options, family_record
from asep.cli.formulas import Result, evaluated, factor_option, formula_outputs, write_formula
from asep.cli.output import Output, progress_bar
from asep.errors import InputError
from asep.tableaux import RationalFunction, product_formula
from asep.tableaux.families import Family
from asep.tableaux.steps import LETTERS


@click.command()
@family_options
@click.option("--fugacity", is_flag=True, help="Mark each particle with y.")
@options.rate_options("VALUE", defaults=False)
@click.option("-y", metavar="VALUE", help="The fugacity.")
@click.option("-z", metavar="VALUE", help="Type B: a q on the main diagonal.")
@factor_option
@click.option("--product", type=click.Choice(PRODUCT_CASES), help="Give a product formula, for any size.")
@formula_outputs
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
    result: Result
    if product is None:
        with progress_bar("Summing") as progress:
            result = family.polynomial(fugacity=fugacity, progress=progress)
    elif fugacity or family.state is not None or family.symbols != LETTERS:
        raise InputError("a product formula is for a whole family: leave out --state, --symbols and the fugacity")
    else:
        result = product_formula(family.size, product, symmetry=family.symmetry, second_class=family.second_class)
        _refuse_fixed(product, values)
    source = family_record(family) | {"fugacity": fugacity, "product": product, "values": values}
    write_formula(output, evaluated(result, formulas, factor), source, "polynomial")


def _refuse_fixed(case: str, values: dict[str, str]) -> None:
    for name in case.split("=")[:-1]:
        if name in values:
            raise InputError(f"this product formula has {case}, so {name} takes no value")
