"""`asep probability`: the probability of words and patterns."""

from typing import Any

import click

from asep.cli import options
from asep.cli.output import Output, aligned, heading, progress_bar, provenance, readable
from asep.core.rates import rate_texts
from asep.core.words import read_word
from asep.formats.records import plain
from asep.formats.text import read_text
from asep.stationary.problem import read_problem
from asep.stationary.solver import Solver


@click.command()
@click.argument("word")
@options.sites_option("Number of sites.  [default: the length of WORD]", required=False)
@options.rate_options()
@options.second_class_option
@options.arithmetic_options
@options.method_option
@options.output_options("text", "json", "csv")
def probability(
    word: str, n: int | None, rates: dict[str, str], second_class: int, output: Output, **choices: Any
) -> None:
    """The stationary probability of a word or pattern.

    WORD has a letter for each site, site 1 first: 1, • or ● for a particle, 0, ∘ or ○ for a hole, 2 for a
    second-class particle, and * for any of them. A WORD of - is read from standard input.

    \b
    Example:
      asep probability '1*0**1' --alpha 0.7 --beta 0.4 -q 0.3 --exact
    """
    model = options.model_of(rates)
    if word == "-":
        word = read_text("-")
    if n is None:
        n = len(read_word(word, second_class=None, wildcards=True))
    problem = read_problem(model, n, second_class, **choices)
    pattern = read_word(word, n, second_class=second_class, wildcards=True)
    with progress_bar("Solving") as progress:
        method, (value, logarithm) = Solver(problem, progress).likelihood(pattern, "value", "log_abs")

    result = {"word": pattern, "probability": value, "log_probability": logarithm}
    source = provenance(model, n, second_class, method)
    if output.format == "json":
        output.json(result | source)
    elif output.format == "csv":
        output.csv(list(result), [plain(list(result.values()))], source)
    else:
        facts = [
            ("word", pattern if n <= 80 else f"{pattern[:38]}…{pattern[-38:]}"),
            ("probability", readable(value, logarithm)),
            ("log probability", readable(logarithm)),
            ("method", method),
        ]
        output.lines([heading(rate_texts(model), n, second_class), "", *aligned(facts)])
