"""`asep probability`: the probability of words and patterns."""

from typing import Any

import click

from asep.cli import options
from asep.cli.output import Output, aligned, heading, progress_bar, provenance, readable
from asep.core.errors import InputError, shown
from asep.core.rates import rate_texts
from asep.core.words import read_word
from asep.formats.records import plain
from asep.formats.text import read_text
from asep.stationary.patterns import read_pattern
from asep.stationary.problem import read_problem
from asep.stationary.solver import Solver


@click.command()
@click.argument("word", required=False)
@click.option(
    "--site", "sites", multiple=True, metavar="I=LETTER", help="In place of WORD: site I holds LETTER. Repeat it."
)
@options.sites_option("Number of sites.  [default: the length of WORD]", required=False)
@options.rate_options()
@options.second_class_option
@options.arithmetic_options
@options.method_option
@options.output_options("text", "json", "csv")
def probability(
    word: str | None,
    sites: tuple[str, ...],
    n: int | None,
    rates: dict[str, str],
    second_class: int,
    output: Output,
    **choices: Any,
) -> None:
    """The stationary probability of a word or pattern.

    WORD has a letter for each site, site 1 first: 1, • or ● for a particle, 0, ∘ or ○ for a hole, 2 for a
    second-class particle, and * for any of them. A WORD of - is read from standard input.

    \b
    Example:
      asep probability '1*0**1' --alpha 0.7 --beta 0.4 -q 0.3 --exact
      asep probability -n 1000000 --site 1=1 --site 500=0 --alpha 0.7 --beta 0.4
    """
    model = options.model_of(rates)
    if (word is None) == (not sites):
        raise click.UsageError("Give either WORD or --site.")
    if word == "-":
        word = read_text("-")
    if n is None:
        if sites:
            raise click.UsageError("Missing option '-n', which --site needs.")
        n = len(read_word(word, second_class=None, wildcards=True))
    problem = read_problem(model, n, second_class, **choices)
    by_site = _read_sites(sites)
    pattern = read_pattern(by_site or word, n, second_class)
    with progress_bar("Solving") as progress:
        (value, logarithm), method = Solver(problem, progress).likelihood(pattern)

    key, asked = (
        ("sites", " ".join(f"{site}={pattern[site - 1]}" for site in sorted(by_site))) if sites else ("word", pattern)
    )
    result = {key: asked, "probability": value, "log_probability": logarithm}
    source = provenance(rate_texts(model), n, second_class, method)
    if output.format == "json":
        output.json(result | source)
    elif output.format == "csv":
        output.csv(list(result), [plain(list(result.values()))], source)
    else:
        facts = [
            (key, asked if len(asked) <= 80 else f"{asked[:38]}…{asked[-38:]}"),
            ("probability", readable(value, logarithm)),
            ("log probability", readable(logarithm)),
            ("method", method),
        ]
        output.lines([heading(rate_texts(model), n, second_class), "", *aligned(facts)])


def _read_sites(texts: tuple[str, ...]) -> dict[int, str]:
    letters: dict[int, str] = {}
    for text in (part for listed in texts for part in listed.split(",")):
        site, equals, letter = text.partition("=")
        if not equals:
            raise InputError(f"--site takes a site and its letter, as in 500=1, not {shown(text)}")
        if letters.setdefault(number := options.WHOLE.convert(site, None, None), letter) != letter:
            raise InputError(f"site {number} is given two letters")
    return letters
