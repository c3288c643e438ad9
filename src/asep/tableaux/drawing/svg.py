"""A scene as SVG."""

from collections.abc import Iterator

from asep.tableaux.drawing.scene import DOT_RADIUS, Scene, short, squared

_PIXELS = 36
_MARGIN = 0.3
_DOT_COLOURS = {"1": "black", "0": "white", "2": "#a6a6a6"}
_GREY, _UPRIGHT = ' fill="#666666"', ' font-style="normal"'


def svg_lines(scene: Scene, extent: complex) -> Iterator[str]:
    """Yield the lines of an SVG document, for a scene that lies between the origin and `extent`."""

    def pixels(point: complex) -> tuple[str, str]:
        return short((point.real + _MARGIN) * _PIXELS), short((extent.imag - point.imag + _MARGIN) * _PIXELS)

    def path(*points: complex) -> str:
        return " ".join(",".join(pixels(point)) for point in points)

    def text(point: complex, content: str, size: int, more: str = "") -> str:
        x, y = pixels(point)
        return f'<text x="{x}" y="{y}" dy="0.28em" font-size="{size}"{more}>{content}</text>'

    width, height = pixels(complex(extent.real + _MARGIN, -_MARGIN))
    yield f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
    yield '<rect width="100%" height="100%" fill="white"/>'
    yield '<g stroke="black" stroke-linejoin="round">'
    for tile in scene.tiles:
        yield f'<polygon points="{path(*tile.corners)}" fill="{"#d9d9d9" if tile.shaded else "white"}"/>'
    for edge in scene.edges:
        yield f'<polyline points="{path(*edge)}"/>'
    for piece in scene.axis:
        yield f'<polyline points="{path(*piece)}" stroke="#666666" stroke-dasharray="3 2"/>'
    for point, letter in scene.dots:
        x, y = pixels(point)
        yield f'<circle cx="{x}" cy="{y}" r="{short(DOT_RADIUS * _PIXELS)}" fill="{_DOT_COLOURS[letter]}"/>'
    for (start, end), _ in scene.arrows:
        yield f'<polygon points="{path(start, end, end - 0.2 + 0.08j, end - 0.2 - 0.08j, end)}"/>'
    yield '</g>\n<g font-family="Times New Roman, serif" font-style="italic" text-anchor="middle">'
    for tile in scene.tiles:
        if tile.letter:
            style = "" if tile.letter.isalpha() else _UPRIGHT
            yield text(tile.centre, tile.letter + tile.factor, 14 if tile.factor else 20, style)
        elif tile.factor:
            yield text(tile.centre, squared(tile.factor), 14, _GREY)
    for point, note in scene.notes:
        yield text(point, note, 10, _GREY + _UPRIGHT)
    for (start, end), caption in scene.arrows:
        yield text((start + end) / 2 + 0.4j, caption, 16)
    yield "</g>\n</svg>"
