"""What MkDocs adds to the pages of docs/: the README as the home page, the notebooks, and the command reference."""

import re
import sys
from pathlib import Path

import click
import nbformat
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

from asep.cli.main import asep

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "manual"))
from notebooks import TUTORIALS, notebook_of  # noqa: E402


def on_files(files, config):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    # Files outside docs/ are not on the site, so their links become plain text.
    home = re.sub(r"\[([^\]]+)\]\((?!docs/|https?:)[^)]+\)", r"\1", readme).replace("](docs/", "](")
    pages = {"index.md": home, "reference/commands.md": "# Commands\n\n" + "\n".join(_help_pages(asep, None))}
    pages |= {f"tutorials/{page.stem}.ipynb": nbformat.writes(notebook_of(page)) for page in TUTORIALS}
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown, page, **_):
    if not page.file.src_uri.startswith("tutorials/"):
        return markdown
    title, _, rest = markdown.partition("\n")
    return f"{title}\n\n[Download this page as a notebook]({page.file.name}.ipynb){{download}}\n{rest}"


def on_page_content(html, page, **_):
    """Markdown hides a backslash escape behind a placeholder, which would be typeset if it stood in a formula."""
    if "klzzwxh" in re.sub(r"<[^>]+>", "", html):
        raise PluginError(f"{page.file.src_uri} has an escaped sign in a formula; use a command such as \\lbrace")


def _help_pages(command, parent):
    context = click.Context(command, parent, info_name=command.name, terminal_width=90)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for inner in getattr(command, "commands", {}).values():
        yield from _help_pages(inner, context)
