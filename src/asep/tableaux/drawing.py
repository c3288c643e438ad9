"""Pictures of tableaux: terminal text, SVG and TikZ."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from asep.algebra.notation import GREEK_NAMES
from asep.tableaux.panel import Panel, Tile, squared

_PIXELS = 36
_MARGIN = 0.3
_GAP = 3.2
_DOT_RADIUS = 0.13
_SVG_DOTS = {"1": "black", "0": "white", "2": "#a6a6a6"}
_TIKZ_DOTS = {"1": "black", "0": "white", "2": "black!35"}
_TO_TEX = str.maketrans({letter: f"\\{name} " for letter, name in GREEK_NAMES.items()})


class _Scene(NamedTuple):
    tiles: list[Tile]
    dots: list[tuple[complex, str]]
    arrows: list[tuple[complex, complex]]
    extent: complex


@dataclass(frozen=True, repr=False)
class Picture:
    """A tableau, or two with an insertion between them. It prints as text, and shows as SVG in a notebook."""

    _panels: tuple[Panel, ...]
    _caption: str = ""

    def __repr__(self) -> str:
        first, *rest = (panel.lines() for panel in self._panels)
        if not rest:
            return "\n".join(first)
        arrow, width = f"   ─{self._caption}→   ", max(map(len, first))
        lines = list(zip_longest(reversed(first), reversed(rest[0]), fillvalue=""))[::-1]
        return "\n".join(
            left.ljust(width) + (arrow if row == len(lines) // 2 else " " * len(arrow)) + right
            for row, (left, right) in enumerate(lines)
        )

    def to_svg(self) -> str:
        return "\n".join(self._svg(self._scene()))

    def to_tikz(self) -> str:
        """Return a tikzpicture, which needs only ``\\usepackage{tikz}``."""
        return "\n".join(self._tikz(self._scene()))

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def _scene(self) -> _Scene:
        """The panels side by side on one base line."""
        scene, left, height = _Scene([], [], [], 0j), 0.0, 0.0
        for position, panel in enumerate(self._panels):
            tiles, dots = list(panel.tiles()), list(panel.dots())
            points = [corner for tile in tiles for corner in tile.corners] + [point for point, _ in dots] or [0j]
            xs, ys = [point.real for point in points], [point.imag for point in points]
            height = max(height, max(ys) - min(ys))
            if position:
                scene.arrows.append((complex(left + 0.4, height / 2), complex(left + _GAP - 0.4, height / 2)))
                left += _GAP
            shift = complex(left - min(xs), -min(ys))
            scene.tiles.extend(tile._replace(corners=tuple(p + shift for p in tile.corners)) for tile in tiles)
            scene.dots.extend((point + shift, letter) for point, letter in dots)
            left += max(xs) - min(xs)
        return scene._replace(extent=complex(left, height))

    def _svg(self, scene: _Scene) -> Iterator[str]:
        def pixels(point: complex) -> tuple[str, str]:
            x, y = point.real + _MARGIN, scene.extent.imag - point.imag + _MARGIN
            return _short(x * _PIXELS), _short(y * _PIXELS)

        def path(*points: complex) -> str:
            return " ".join(",".join(pixels(point)) for point in points)

        def text(point: complex, content: str, size: int, more: str = "") -> str:
            x, y = pixels(point)
            return f'<text x="{x}" y="{y}" dy="0.28em" font-size="{size}"{more}>{content}</text>'

        width, height = pixels(complex(scene.extent.real + _MARGIN, -_MARGIN))
        size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
        yield f'<svg xmlns="http://www.w3.org/2000/svg" {size}>'
        yield '<rect width="100%" height="100%" fill="white"/>'
        yield '<g stroke="black" stroke-linejoin="round">'
        for tile in scene.tiles:
            yield f'<polygon points="{path(*tile.corners)}" fill="{"#d9d9d9" if tile.shaded else "white"}"/>'
        for point, letter in scene.dots:
            x, y = pixels(point)
            yield f'<circle cx="{x}" cy="{y}" r="{_short(_DOT_RADIUS * _PIXELS)}" fill="{_SVG_DOTS[letter]}"/>'
        for start, end in scene.arrows:
            yield f'<polygon points="{path(start, end, end - 0.2 + 0.08j, end - 0.2 - 0.08j, end)}"/>'
        yield '</g>\n<g font-family="Times New Roman, serif" font-style="italic" text-anchor="middle">'
        for tile in scene.tiles:
            if tile.letter:
                yield text(tile.centre, tile.letter + tile.factor, 14 if tile.factor else 20)
            elif tile.factor:
                yield text(tile.centre, squared(tile.factor), 14, ' fill="#666666"')
        for start, end in scene.arrows:
            yield text((start + end) / 2 + 0.4j, self._caption, 16)
        yield "</g>\n</svg>"

    def _tikz(self, scene: _Scene) -> Iterator[str]:
        def at(point: complex) -> str:
            return f"({_short(point.real)},{_short(point.imag)})"

        yield r"\begin{tikzpicture}[x=7mm, y=7mm, line join=round]"
        for tile in scene.tiles:
            yield rf"\draw{'[fill=black!15]' * tile.shaded} {' -- '.join(map(at, tile.corners))} -- cycle;"
        for tile in scene.tiles:
            if label := tile.letter.translate(_TO_TEX) + squared(tile.factor, "^2"):
                style = ["text=black!60"] * (not tile.letter) + [r"font=\footnotesize"] * bool(tile.factor)
                yield rf"\node[{', '.join(style)}] at {at(tile.centre)} {{${label.strip()}$}};"
        for point, letter in scene.dots:
            yield rf"\draw[fill={_TIKZ_DOTS[letter]}] {at(point)} circle[radius={_DOT_RADIUS}];"
        for start, end in scene.arrows:
            yield rf"\draw[-latex] {at(start)} -- node[above] {{${self._caption.translate(_TO_TEX)}$}} {at(end)};"
        yield r"\end{tikzpicture}"


def _short(value: float) -> str:
    return f"{round(value, 3) + 0:.10g}"
