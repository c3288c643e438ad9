"""`asep tableau list`, `count` and `random`: the commands on a family."""

from collections.abc import Iterable
from typing import Any

import click

from asep._numerics.exact_numbers import exact_text
from asep._numerics.seeds import generator_of
from asep._runtime.checks import at_most
from asep.algebra import size_limits
from asep.cli import options
from asep.cli.family_options import family_options, family_record
from asep.cli.output import Output, progress_bar
from asep.errors import InputError
from asep.methods.request import AUTO
from asep.methods.solution import Solution
from asep.model import Model
from asep.process.six_rates import rate_texts
from asep.tableaux.families import Family
from asep.tableaux.steps import LETTERS
from asep.tableaux.tableau import Tableau


@click.command("list")
@family_options
@options.output_options("text", "json", "csv")
def list_command(family: Family[Any], output: Output) -> None:
    """List a family, one tableau to a line, as it is generated.

    \b
    Example:
      asep tableau list -n 3 --symbols ab --format csv
    """
    _check_text_size(family)
    _write(output, family, family_record(family))


@click.command()
@family_options
@options.output_options("text", "json", "csv")
def count(family: Family[Any], output: Output) -> None:
    """The number of tableaux in a family.

    \b
    Example:
      asep tableau count -n 20 --symmetry P
    """
    number = exact_text(family.cardinality())
    if output.format == "json":
        output.json(family_record(family) | {"cardinality": number})
    elif output.format == "csv":
        output.csv(["cardinality"], [[number]], family_record(family))
    else:
        output.lines([number])


@click.command()
@family_options
@options.rate_options()
@options.count_option("tableaux")
@options.seed_option
@options.output_options("text", "json", "csv")
def random(family: Family[Any], rates: dict[str, str], count: int, seed: int, output: Output) -> None:
    """Random tableaux: uniform, or with rates in proportion to their weight.

    \b
    Example:
      asep tableau random -n 8 --seed 1
      asep tableau random -n 8 --alpha 0.7 --beta 0.4 -q 0.3 --count 5
    """
    _check_text_size(family)
    source = family_record(family) | {"rates": None, "method": "uniform", "seed": seed}
    drawn: Iterable[Tableau]
    if not rates:
        rng = generator_of(seed)
        family.unrank(0)  # An empty family is refused before anything is written.
        drawn = (family.random_element(rng=rng) for _ in range(count))
    elif family.symmetry or family.state is not None or family.symbols != LETTERS:
        raise InputError("with rates, leave out --symmetry, --state and --symbols; a rate of 0 excludes its letter")
    else:
        options.require_given(rates, ["alpha", "beta"])
        model = Model(**rates)
        source |= {"rates": rate_texts(model), "method": "transfer"}
        with progress_bar("Preparing") as progress:
            lattice = model.lattice(family.size, second_class=family.second_class)
            drawn = Solution(lattice._request(AUTO, progress)).ask(lambda law: law.tableaux(count, generator_of(seed)))
    if output.format != "json":
        options.report_fresh_seed(seed)
    _write(output, drawn, source)


def tableau_record(tableau: Tableau) -> dict[str, Any]:
    """Return the text, the state and the weight of a tableau, as the output shows them."""
    return {"tableau": tableau.to_text(), "state": tableau.state, "weight": str(tableau.weight())}


def _check_text_size(family: Family[Any]) -> None:
    at_most(family.size, size_limits.TEXT_SIZE, "a tableau's text is limited to size", "use the library")


def _write(output: Output, tableaux: Iterable[Tableau], source: dict[str, Any]) -> None:
    if output.format == "json":
        output.json(source | {"tableaux": map(tableau_record, tableaux)})
    elif output.format == "csv":
        output.csv(["tableau", "state", "weight"], (list(tableau_record(item).values()) for item in tableaux))
    else:
        output.lines(tableau.to_text() for tableau in tableaux)
