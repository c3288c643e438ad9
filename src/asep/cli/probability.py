"""`asep probability`: the probability of words and patterns."""

import functools
from typing import Any

import click
import numpy as np

from asep._files.records import inert, plain
from asep._files.text import read_text
from asep.cli import options
from asep.cli.lattice_options import lattice_options
from asep.cli.output import Output, progress_bar, readable
from asep.cli.report import Report
from asep.errors import InputError, shown
from asep.methods.request import Question
from asep.methods.solution import Solution
from asep.process.lattice_words import read_word
from asep.process.words import read_state_pattern, words_of
from asep.questions.exact import Questions


def _sized_by_the_word(command: options.Command) -> options.Command:
    """Read a WORD of -, and take n from the word unless an option gives it."""

    @functools.wraps(command)
    def sized(word: str | None, **given: Any) -> None:
        if (word is None) == (not given["sites"]):
            raise click.UsageError("Give either WORD or --site.")
        word = read_text("-") if word == "-" else word
        if word is not None and all(given[name] is None for name in ("n", "hop_rates", "gene", "system")):
            given["n"] = len(read_word(word, second_class=None, wildcards=True))
        command(word=word, **given)

    return sized


@click.command()
@click.argument("word", required=False)
@click.option(
    "--site", "sites", multiple=True, metavar="I=LETTER", help="In place of WORD: site I holds LETTER. Repeat it."
)
@_sized_by_the_word
@lattice_options
@options.arithmetic_options
@options.method_option(Question.STATIONARY)
@options.output_options("text", "json", "csv")
def probability(lattice: Questions, word: str | None, sites: tuple[str, ...], output: Output, **choices: Any) -> None:
    """The stationary probability of a word or pattern.

    WORD has a letter for each site, site 1 first: 1, • or ● for a particle, 0, ∘ or ○ for a hole, 2 for a
    second-class particle, and * for any of them. A WORD of - is read from standard input. Without -n, the
    lattice is as long as WORD.

    \b
    Example:
      asep probability '1*0**1' --alpha 0.7 --beta 0.4 -q 0.3 --exact
      asep probability -n 1000000 --site 1=1 --site 500=0 --alpha 0.7 --beta 0.4
    """
    process, by_site = lattice._process, _read_sites(sites)
    if sites and process.lanes > 1:
        raise InputError("--site cannot name a lane; give a whole WORD, with / between the lanes, as in '1**/0**'")
    pattern = read_state_pattern(by_site or word, process)
    with progress_bar("Solving") as progress:
        solution = Solution(lattice._request(progress=progress, **choices))
        (value, logarithm), method = solution.ask(lambda law: law.likelihood(pattern))
    codes = np.minimum(pattern, len(process.letters))
    key, asked = "word", words_of(codes[None], f"{process.letters}*", process.lanes)[0]
    if sites:
        key, asked = "sites", " ".join(f"{site}={asked[site - 1]}" for site in sorted(by_site))
    result = {
        key: inert(asked) if output.format == "csv" else asked,
        "probability": value,
        "log_probability": logarithm,
    }
    facts = [
        (key, asked if len(asked) <= 80 else f"{asked[:38]}…{asked[-38:]}"),
        ("probability", readable(value, logarithm)),
        ("log probability", readable(logarithm)),
        ("method", method),
    ]
    report = Report(lattice, method, {}, result, lambda: {name: [plain(result[name])] for name in result}, facts)
    report.write(output)


def _read_sites(texts: tuple[str, ...]) -> dict[int, str]:
    letters: dict[int, str] = {}
    for text in (part for listed in texts for part in listed.split(",")):
        site, equals, letter = text.partition("=")
        if not equals:
            raise InputError(f"--site takes a site and its letter, as in 500=1, not {shown(text)}")
        if letters.setdefault(number := options.WHOLE.convert(site, None, None), letter) != letter:
            raise InputError(f"site {number} is given two letters")
    return letters
