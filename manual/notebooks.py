"""The tutorials as notebooks. A page is the only copy of its text, and its `pycon` blocks become code cells.

Run this file to draw the tutorials' pictures again, from the notebooks in a real kernel.
"""

import base64
import doctest
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

TUTORIALS = sorted((Path(__file__).parents[1] / "docs" / "tutorials").glob("*.md"))

# A picture straight after a block is what the block's last line shows.
_BLOCK = re.compile(r"^```pycon\n(.*?)^```\n(?:\n!\[[^\]]*\]\(([^)]+)\)\n)?", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"\[([^\]]+)\]\((?!https?:)[^)]+\)")
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def notebook_of(page: Path) -> nbformat.NotebookNode:
    """Each code cell notes the output and the picture that the page shows for it."""
    cells, pieces = [], _BLOCK.split(page.read_text(encoding="utf-8"))
    for text, code, picture in zip(pieces[::3], [*pieces[1::3], ""], [*pieces[2::3], None], strict=True):
        if text.strip():  # A notebook is moved away from the pages that its links lead to.
            cells.append(new_markdown_cell(_LINK.sub(r"\1", text.strip())))
        source, examples = "", doctest.DocTestParser().get_examples(code)
        for example in examples:
            source += example.source
            if example.want or example is examples[-1]:
                cells.append(new_code_cell(source.strip(), metadata={"shown": example.want}))
                source = ""
        if picture:
            cells[-1].metadata["picture"] = picture
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def executed(page: Path) -> list[nbformat.NotebookNode]:
    """The code cells, after a run in a fresh kernel and an empty folder."""
    notebook = notebook_of(page)
    with tempfile.TemporaryDirectory() as folder:
        # Local sockets need no port, so kernels that start together cannot take each other's.
        client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}})
        if sys.platform != "win32":
            client.km = client.create_kernel_manager()
            client.km.transport, client.km.ip = "ipc", f"{folder}/kernel"
        client.execute(cleanup_kc=True)
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def picture_of(cell: nbformat.NotebookNode) -> bytes:
    """What a cell showed, in the format of its picture's file."""
    shown = cell.outputs[-1].data
    return (
        shown["image/svg+xml"].encode()
        if cell.metadata.picture.endswith(".svg")
        else base64.b64decode(shown["image/png"])
    )


if __name__ == "__main__":
    for page in TUTORIALS:
        for cell in executed(page):
            if "picture" in cell.metadata:
                (page.parent / cell.metadata.picture).write_bytes(picture_of(cell))
