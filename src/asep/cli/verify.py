"""`asep verify`: the paper's statements, checked up to a size, and Theorem 2 proved."""

import textwrap
from collections.abc import Iterator
from dataclasses import asdict

import click

from asep._runtime.version import __version__
from asep.cli import options
from asep.cli.output import Output, aligned, progress_bar
from asep.verify import Finding, check_paper


@click.command(short_help="Check the paper, and prove its Theorem 2.")
@click.option("-n", type=options.WHOLE, default=4, metavar="N", help="Largest size.  [default: 4]")
@options.output_options("text", "json", "csv")
def verify(n: int, output: Output) -> None:
    """Check the paper up to a size, and prove its Theorem 2 for all.

    Shows a counterexample for each misprint, and exits with 1 if a true statement fails. Past size 3, type B is
    checked to one size less.

    \b
    Example:
      asep verify -n 3
    """
    with progress_bar("Checking") as progress:
        findings = list(check_paper(n, progress=progress))
    records = [asdict(finding) | {"as_expected": finding.as_expected} for finding in findings]
    for record in records:  # The other columns keep their places.
        record["proved"] = record.pop("proved")
    passed = all(finding.as_expected for finding in findings)
    if output.format == "json":
        output.json({"n": n, "as_expected": passed, "version": __version__, "findings": records})
    elif output.format == "csv":
        output.csv(list(records[0]), [list(record.values()) for record in records], {"n": n, "version": __version__})
    else:
        output.lines(_report(findings))
    if not passed:
        raise click.exceptions.Exit(1)


def _report(findings: list[Finding]) -> Iterator[str]:
    def verdict(finding: Finding) -> str:
        if not finding.as_expected:
            return "FAILED"
        if finding.proved:
            return "proved"
        return "holds" if finding.expected_to_hold else "false"

    rows = [(verdict(f), "all n" if f.proved else f"n ≤ {f.size}", f.name, f.claim) for f in findings]
    for finding, line in zip(findings, aligned(rows), strict=True):
        yield line
        for part in (finding.counterexample or "").splitlines():
            yield from textwrap.wrap(part, 110, initial_indent=" " * 9, subsequent_indent=" " * 9)
    failed = sum(not finding.as_expected for finding in findings)
    yield f"\n{failed} of {len(findings)} checks FAILED." if failed else "\nAll as expected."
