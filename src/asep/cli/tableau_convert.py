"""`asep tableau convert`: a tableau from one of its forms to another."""

import re
from collections.abc import Callable
from typing import NamedTuple

import click

from asep import tableaux
from asep._runtime.version import __version__
from asep.cli import options
from asep.cli.output import Output
from asep.cli.tableau_text import read_inversion_table, read_tableau, text_options
from asep.errors import InputError, shown
from asep.tableaux import Picture, RhombicTableau, StaircaseTableau, TypeBTableau

_TYPE_B_FORMS = "type-b-permutation-tableau", "signed-permutation"
_FORMS = (
    "staircase",
    "inversion-table",
    "coloured-permutation",
    "permutation",
    "alternative",
    "tree-like",
    "permutation-tableau",
    *_TYPE_B_FORMS,
)


class _Converted(NamedTuple):
    text: str
    statistics: dict[str, int]
    draw: Callable[..., Picture] | None = None


def _form_option(flag: str, name: str, text: str) -> options.Decorator:
    choice = click.Choice(_FORMS, case_sensitive=False)
    return click.option(
        flag, name, type=choice, default="staircase", metavar="FORM", help=f"{text}  [default: staircase]"
    )


@click.command()
@text_options
@_form_option("--from", "source", "The form of TEXT.")
@_form_option("--to", "target", "The form to write.")
@click.option("--start", type=click.Choice([0, 1]), metavar="0|1", help="A permutation's least entry.  [default: 0]")
@click.option("--picture", is_flag=True, help="Draw the result as text.")
@click.option("--filling", is_flag=True, help="In a picture, mark the cells that q counts.")
@options.output_options("text", "json", "csv", "svg", "tikz")
def convert(
    text: str,
    symmetry: str | None,
    source: str,
    target: str,
    start: int | None,
    picture: bool,
    filling: bool,
    output: Output,
) -> None:
    """Convert between tableaux and permutations.

    JSON and CSV add the state, the weight and the statistics of the result. With --symmetry, a staircase tableau or
    an inversion table is of type B, and the other forms are those of its whole, unfolded tableau.

    \b
    The forms, each with the same tableau:
      staircase             ..a/ba/b
      inversion-table       '1b 0a 1ab'
      coloured-permutation  '2a 3ab 0 1b'
      permutation           '1 3 2 0'       these four are for
      alternative           '110: ./<'      tableaux with only
      tree-like             11/10/01        alpha and beta
      permutation-tableau   1/1/0

    \b
    And for type B, with the symmetry CP and only alpha and beta:
      signed-permutation          '[2, -1]'
      type-b-permutation-tableau  1/1
    A TEXT that begins with a minus goes last, after --.

    \b
    Example:
      asep tableau convert b.a/.g/d --to coloured-permutation
      asep tableau convert '3 4 1 2' --from permutation --to tree-like -o tree.svg
    """
    drawn = picture or output.format in ("svg", "tikz")
    if start is not None and target not in ("permutation", "coloured-permutation"):
        raise InputError("--start is for --to permutation and --to coloured-permutation; TEXT shows its own start")
    if picture and output.format in ("json", "csv"):
        raise InputError(f"--picture draws text, which has no place in {output.format.upper()}")
    if filling and (not drawn or target == "coloured-permutation"):
        raise InputError("--filling is for the picture of a tableau: by --picture, or in the format svg or tikz")
    if {source, target} & {*_TYPE_B_FORMS}:
        if symmetry not in (None, "CP"):
            raise InputError("signed permutations and permutation tableaux of type B belong to the symmetry CP")
        symmetry = "CP"
    tableau = _read(text, source, symmetry)
    result = _converted(tableau, target, start or 0)
    if drawn:
        if result.draw is None:
            raise InputError(f"the form {target} has no picture; write it as text, JSON or CSV")
        drawing = result.draw(filling=True) if filling else result.draw()
        if output.format == "text":
            output.lines([str(drawing)])
        else:
            output.lines([drawing.to_svg() if output.format == "svg" else drawing.to_tikz()])
    elif output.format == "text":
        output.lines([result.text])
    else:
        record = {"form": target, "text": result.text, **result.statistics, "state": tableau.state}
        record |= {"weight": str(tableau.weight()), "size": tableau.size, "symmetry": symmetry, "version": __version__}
        if output.format == "json":
            output.json(record)
        else:
            output.csv(list(record), [list(record.values())])


def _read(text: str, form: str, symmetry: str | None) -> StaircaseTableau | TypeBTableau:
    """Return the tableau that corresponds to an object of this form, such as a permutation."""
    if form == "inversion-table":
        return read_inversion_table(text, symmetry)
    if form == "staircase":
        try:
            tableau = read_tableau(text, symmetry)
        except InputError as error:
            raise InputError(f"{error}; if this is no staircase tableau, name its form with --from") from None
        if isinstance(tableau, RhombicTableau):
            raise InputError("rhombic tableaux have no other form")
        return tableau
    if form == "signed-permutation":
        return tableaux.from_signed_permutation(_images(text))
    if form == "type-b-permutation-tableau":
        return tableaux.from_type_b_permutation_tableau(tableaux.TypeBPermutationTableau(text))
    if form == "coloured-permutation":
        whole = tableaux.from_coloured_permutation(tableaux.ColouredPermutation(text))
    elif form == "permutation":
        whole = tableaux.from_permutation(_images(text))
    elif form == "alternative":
        whole = tableaux.from_alternative(tableaux.AlternativeTableau.from_text(text))
    elif form == "tree-like":
        whole = tableaux.from_tree_like(tableaux.TreeLikeTableau(text))
    else:
        whole = tableaux.from_permutation_tableau(tableaux.PermutationTableau(text))
    return whole.fold(symmetry) if symmetry else whole


def _images(text: str) -> list[int]:
    """Read a permutation in one-line notation. Up to ten entries may run together, as in 3412."""
    line = re.sub("#.*", "", text).strip().replace("−", "-")
    # Without commas, (1 3 2) is how a cycle is written.
    if re.search(r"\)\s*\(", line) or ("(" in line and "," not in line):
        raise InputError(f"{shown(line)} looks like cycles; give the images in order, without round brackets")
    words = re.findall(r"[^\s,;()\[\]]+", line)
    words = list(words[0]) if len(words) == 1 and len(words[0]) <= 10 and "-" not in line else words
    if strangers := [word for word in words if not re.fullmatch(r"-?\d{1,9}", word)]:
        raise InputError(f"a permutation is whole numbers, as in '3 4 1 2', but this one has {shown(strangers[0])}")
    return list(map(int, words))


def _converted(tableau: StaircaseTableau | TypeBTableau, form: str, start: int) -> _Converted:
    """Return the object of this form that corresponds to the tableau."""
    if form == "staircase":
        return _Converted(tableau.to_text(), {}, tableau.picture)
    if form == "inversion-table":
        return _Converted(tableau.inversion_table().to_text(), {})
    if isinstance(tableau, TypeBTableau) and form == "signed-permutation":
        images = tableaux.to_signed_permutation(tableau)
        counts = {"crossings": tableaux.crossings(images) if images else 0, "negatives": sum(x < 0 for x in images)}
        return _Converted(" ".join(map(str, images)), counts)
    if isinstance(tableau, TypeBTableau) and form == "type-b-permutation-tableau":
        shifted = tableaux.to_type_b_permutation_tableau(tableau)
        return _Converted(shifted.to_text(), _counts(shifted.superfluous_ones, shifted.diagonal_ones), shifted.picture)
    whole = tableau.unfold() if isinstance(tableau, TypeBTableau) else tableau
    if form == "coloured-permutation":
        coloured = tableaux.to_coloured_permutation(whole, start=start)
        return _Converted(coloured.to_text(), _counts(coloured.hole_sorting_index), coloured.picture)
    if form == "permutation":
        images = tableaux.to_permutation(whole, start=start)
        return _Converted(" ".join(map(str, images)), {"crossings": tableaux.crossings(images)})
    if form == "alternative":
        arrows = tableaux.to_alternative(whole)
        free = {part.__name__: len(part()) for part in (arrows.free_cells, arrows.free_columns, arrows.free_rows)}
        return _Converted(arrows.to_text(with_state=True), free, arrows.picture)
    if form == "tree-like":
        tree = tableaux.to_tree_like(whole)
        counts = _counts(tree.crossings, tree.top_dots, tree.left_dots, tree.diagonal_crossings)
        return _Converted(tree.to_text(), counts, tree.picture)
    bits = tableaux.to_permutation_tableau(whole)
    counts = _counts(bits.superfluous_ones, bits.top_ones, bits.unrestricted_rows)
    return _Converted(bits.to_text(), counts, bits.picture)


def _counts(*methods: Callable[[], int]) -> dict[str, int]:
    return {method.__name__: method() for method in methods}
