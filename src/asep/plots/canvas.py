"""The page that every figure is drawn on, and how it is saved."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from types import UnionType
from typing import TYPE_CHECKING

from asep.core.errors import InputError, require_extra, shown
from asep.core.rates import RATE_NAMES, Rates
from asep.formats.files import PathLike, replacing, writable_path
from asep.process.lattice_rules import LatticeRules, rate_texts_of, uneven_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From the palette of Okabe and Ito, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#555555"
SYMBOLS = {name: f"\\{name}" if len(name) > 1 else name for name in (*RATE_NAMES, "n")} | {"second_class": "r"}
SYMBOLS |= {"particles": "N", "particle_size": r"\ell", "attach": r"\omega_A", "detach": r"\omega_D"}
_PARTS_A_LINE = 7
_FORMATS = (".png", ".svg", ".pdf")


def new_figure(width: float = 5.6, height: float = 3.6) -> "Figure":
    require_extra("matplotlib", "plot", "drawing a figure")
    from asep.plots.notebook import NotebookFigure

    return NotebookFigure(figsize=(width, height), layout="constrained")


def require_kind(result: object, kind: type | UnionType, wanted: str) -> None:
    """Results share their attributes, so the wrong one might be drawn, under a false label."""
    if not isinstance(result, kind):
        raise InputError(f"this figure takes {wanted}, not {shown(result)}")


def finish_axes(axes: "Axes", x_label: str, y_label: str) -> None:
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.tick_params(direction="in", which="both", top=True, right=True)


def caption(values: Iterable[tuple[str, int | Fraction]]) -> str:
    """Parameters and their values as a line of mathematics."""
    return ",  ".join(f"${SYMBOLS.get(name, name)} = {_number(value)}$" for name, value in values)


def model_caption(rates: Rates, n: int, r: int) -> str:
    sizes: list[tuple[str, int | Fraction]] = [("n", n), ("r", r)] if r else [("n", n)]
    return caption(sizes + [(name, getattr(rates, name)) for name in RATE_NAMES if name != "u" or rates.u != 1])


def lattice_caption(lattice: LatticeRules) -> str:
    """The sizes, and the rates that differ from their defaults."""
    sizes: list[tuple[str, int | Fraction]] = [("n", lattice.n)]
    if lattice.particles is not None and not lattice.has_langmuir_kinetics:
        sizes.append(("particles", lattice.particles))
    sizes += [("second_class", lattice.second_class)] * bool(lattice.second_class)
    sizes += [("particle_size", lattice.particle_size)] * (lattice.particle_size > 1)
    rates = [
        (name, Fraction(text))
        for name, text in rate_texts_of(lattice).items()
        if name in ("alpha", "beta") or Fraction(text) != (name == "u")
    ]
    uneven = [f"${SYMBOLS[name]}$ by {place}" for name, place in uneven_rates(lattice).items()]
    parts = [*["ring"] * lattice.is_ring, *(caption([value]) for value in sizes + rates), *uneven]
    half = len(parts) if len(parts) <= _PARTS_A_LINE else (len(parts) + 1) // 2
    return "\n".join(",  ".join(line) for line in (parts[:half], parts[half:]) if line)


def figure_path(path: PathLike) -> Path:
    """Check that a figure can be drawn and saved there, before the work that it shows."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw {str(path)!r}: a figure's name must end in .png, .svg or .pdf")
    require_extra("matplotlib", "plot", "drawing a figure")
    return writable_path(path)


def save_figure(figure: "Figure", path: Path) -> None:
    from matplotlib import rc_context

    # Journals refuse the Type 3 fonts that Matplotlib embeds by default.
    with replacing(path, binary=True) as stream, rc_context({"pdf.fonttype": 42}):
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=200)


def _number(value: int | Fraction) -> str:
    if value.denominator == 1 and value < 10**8:
        return str(value)
    mantissa, _, exponent = f"{float(value):.10g}".partition("e")
    if len(mantissa) > 11 and value.denominator < 1000:
        return str(value)
    if not exponent:
        return mantissa
    return ("" if mantissa == "1" else rf"{mantissa}\times ") + f"10^{{{int(exponent)}}}"
