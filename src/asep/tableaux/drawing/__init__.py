"""Pictures of tableaux: terminal text, SVG and TikZ.

A panel is one tableau, and lays itself out as text or as a scene. A picture puts panels side by side, and `svg` and
`tikz` write its scene.
"""

from asep.tableaux.drawing.picture import Picture

__all__ = ["Picture"]
