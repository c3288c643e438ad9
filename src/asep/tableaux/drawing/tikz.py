"""A scene as TikZ."""

from collections.abc import Iterator

from asep.tableaux.drawing.scene import DOT_RADIUS, Scene, short, squared
from asep.tableaux.steps import NAMES, TO_GREEK

_DOT_COLOURS = {"1": "black", "0": "white", "2": "black!35"}
_COMMANDS = {letter.translate(TO_GREEK): name for letter, name in NAMES.items()} | {"←": "leftarrow", "↑": "uparrow"}
_TO_TEX = str.maketrans({sign: f"\\{name} " for sign, name in _COMMANDS.items()})


def tikz_lines(scene: Scene) -> Iterator[str]:
    """Yield the lines of a tikzpicture. They are ASCII, and need no library of TikZ."""
    yield r"\begin{tikzpicture}[x=7mm, y=7mm, line join=round]"
    for tile in scene.tiles:
        yield rf"\draw{'[fill=black!15]' if tile.shaded else ''} {_path(*tile.corners)} -- cycle;"
    for edge in scene.edges:
        yield rf"\draw {_path(*edge)};"
    for piece in scene.axis:
        yield rf"\draw[black!60, densely dashed] {_path(*piece)};"
    for tile in scene.tiles:
        if label := tile.letter.translate(_TO_TEX) + squared(tile.factor, "^2"):
            style = [] if tile.letter else ["text=black!60"]
            if tile.factor:
                style.append(r"font=\footnotesize")
            yield rf"\node[{', '.join(style)}] at {_path(tile.centre)} {{${label.strip()}$}};"
    for point, note in scene.notes:
        yield rf"\node[text=black!60, font=\tiny] at {_path(point)} {{${note}$}};"
    for point, letter in scene.dots:
        yield rf"\draw[fill={_DOT_COLOURS[letter]}] {_path(point)} circle[radius={DOT_RADIUS}];"
    for (start, end), caption in scene.arrows:
        yield rf"\draw[-latex] {_path(start)} -- node[above] {{${caption.translate(_TO_TEX)}$}} {_path(end)};"
    yield r"\end{tikzpicture}"


def _path(*points: complex) -> str:
    return " -- ".join(f"({short(point.real)},{short(point.imag)})" for point in points)
