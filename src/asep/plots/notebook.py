"""A figure that a notebook can show without pyplot. Importing this loads Matplotlib."""

import io

from matplotlib.figure import Figure


class NotebookFigure(Figure):
    """A fresh notebook knows nothing of Matplotlib, and shows a plain `Figure` only as text."""

    def _repr_png_(self) -> bytes:
        with io.BytesIO() as picture:
            self.savefig(picture, format="png", dpi=110)
            return picture.getvalue()
