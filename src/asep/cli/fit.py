"""`asep fit`: rates from ribosome profiling reads."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from asep._files.records import entries
from asep._runtime.checks import at_most
from asep._runtime.version import __version__
from asep.cli import options
from asep.cli.clashes import claim_input
from asep.cli.lattice_options import one_gene
from asep.cli.observables import with_error
from asep.cli.output import Output, aligned, progress_bar, site_table, tell
from asep.errors import FitWarning, InputError
from asep.formats import read_counts
from asep.plots.canvas import save_figure
from asep.ribosomes.fit import Fit, fit_rates
from asep.ribosomes.genes.coding import gene_length
from asep.sweep.axis import read_axis

_ESTIMATES = "alpha", "alpha_error", "current", "current_error"
_SCALARS = *_ESTIMATES, "mean_density", "deviance", "warnings", "method", "seed", "dispersion"


def _claimed(_context: click.Context, _option: click.Parameter, path: str) -> str:
    claim_input("COUNTS", path)
    return path


@click.command(short_help="Rates of codons from ribosome profiling.")
@click.argument("counts", callback=_claimed)
@click.option(
    "--mean-density", required=True, metavar="RHO", help="Ribosomes for each codon, as from a polysome profile."
)
@click.option("--mean-density-error", default="0", metavar="E", help="Its standard error.  [default: 0]")
@click.option("--particle-size", type=options.WHOLE, required=True, metavar="L", help="Codons that a ribosome covers.")
@click.option(
    "--dispersion", metavar="PHI", help="Reads with mean m have the variance m + PHI m².  [default: from the samples]"
)
@click.option("--mask", multiple=True, metavar="VALUES", help="Sites to ignore, like 1,2 or 1:10:10. May be repeated.")
@click.option(
    "--column", multiple=True, metavar="NAME", help="The column of reads: its name, or its number. Repeat for samples."
)
@click.option("--per", type=click.Choice(["codon", "base"]), help="What a row stands for, if the file does not say.")
@options.input_option("--gene", "The coding sequence, whose length the reads must match.")
@click.option("--record", metavar="NAME", help="The gene to take, if that file has several.")
@options.header_option
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook: its name, or its number from 1.")
@options.seed_option
@options.figure_option("--plot", "Draw the reads against the fit, and the rates")
@options.output_options("text", "json", "csv")
def fit(
    counts: str,
    mask: tuple[str, ...],
    column: tuple[str, ...],
    per: str | None,
    gene: str | None,
    record: str | None,
    header: bool | None,
    sheet: str | None,
    seed: int,
    plot: Path | None,
    output: Output,
    **choices: Any,
) -> None:
    """A rate for each codon, and for initiation, from the reads in the file COUNTS.

    It has a row for each codon or base of one gene, and a column for each sample; or it is wiggle or bedGraph. NA
    masks a site. Error bars need several samples, or --dispersion. The unit of time is the mean wait on a codon.

    \b
    Example:
      asep fit counts.tsv --mean-density 0.025 --particle-size 10 --plot fit.png
    """
    if record is not None and gene is None:
        raise InputError("--record belongs to --gene")
    codons = None if gene is None else gene_length(*one_gene(gene, record))
    reads = read_counts(counts, column=column, per=per, codons=codons, header=header, sheet=sheet, note=tell)
    axes = [read_axis(text, "--mask") for text in mask]
    at_most(sum(axis.count for axis in axes), reads.shape[-1], "the values of --mask are limited to")
    sites: list[Any] = [site for axis in axes for site in axis]
    with progress_bar("Fitting") as progress, warnings.catch_warnings(action="ignore", category=FitWarning):
        fitted = fit_rates(reads, mask=sites, rng=seed, progress=progress, **choices)
    for warning in fitted.warnings:
        tell(f"warning: {warning}")
    settings = {name: choices[name] for name in ("particle_size", "mean_density_error")}
    settings["samples"] = 1 if reads.ndim == 1 else len(reads)
    scalars = {name: getattr(fitted, name) for name in _SCALARS} | settings | {"version": __version__}
    columns = fitted._columns()
    if output.format == "json":
        output.json(scalars | {name: values for name, values in columns.items() if name != "site"})
    elif output.format == "csv":
        output.csv(list(columns), zip(*map(entries, columns.values()), strict=True), scalars)
    else:
        output.lines(_summary(fitted))
    if plot is not None:
        save_figure(fitted.plot(), plot)


def _summary(fit: Fit) -> Iterator[str]:
    def cells(site: int) -> list[str]:
        reads = "masked" if math.isnan(fit.counts[site]) else f"{fit.counts[site]:.6g}"
        rate, error = fit.rates[site], fit.rates_error[site]
        return [reads, f"{fit.expected[site]:.4g}", f"{rate:.3g}" if math.isnan(error) else with_error(rate, error)]

    def estimate(name: str) -> tuple[str, str]:
        value, error = getattr(fit, name), getattr(fit, f"{name}_error")
        return name, f"{value:.3g}, with no error" if math.isnan(error) else with_error(value, error)

    yield f"n = {len(fit.rates)}:  size {fit.lattice.particle_size}, mean density {fit.mean_density:.4g}"
    yield ""
    deviance = f"{fit.deviance:,.0f}" + (" (THE MODEL DOES NOT FIT)" if fit._misfits else "")
    dispersion = "not known, so there are no error bars" if math.isnan(fit.dispersion) else f"{fit.dispersion:.3g}"
    facts = [("deviance", deviance), ("dispersion", dispersion), estimate("alpha"), estimate("current")]
    yield from aligned([*facts, ("seed", str(fit.seed))])
    yield from ("", "The mean wait on a codon is 1. A bias of the library towards some sequences looks like rates.", "")
    yield from site_table(len(fit.rates), ["reads", "fit", "rate"], cells)
