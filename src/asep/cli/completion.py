"""`asep completion`: completion of commands, options and files in a shell."""

import os
from collections.abc import Iterator

import click
from click.shell_completion import CompletionItem, get_completion_class, shell_complete

_VARIABLE = "_ASEP_COMPLETE"


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes asep's commands in a shell.

    \b
    Example, for ~/.bashrc or ~/.zshrc, and for fish's config.fish:
      eval "$(asep completion bash)"
      asep completion fish | source
    """
    if script := get_completion_class(shell):
        click.echo(script(context.find_root().command, {}, "asep", _VARIABLE).source())


def answer_shell(root: click.Group) -> int | None:
    """If the script is asking, print its completions and return the exit status."""
    if not (instruction := os.environ.get(_VARIABLE)):
        return None
    for parameter in _parameters(root):
        parameter.callback = None  # Click would run them, and some read standard input or touch files.
        if parameter.metavar == "FILE":
            parameter.shell_complete = lambda ctx, incomplete: [CompletionItem(incomplete, type="file")]  # type: ignore[method-assign]
    return shell_complete(root, {}, "asep", _VARIABLE, instruction)


def _parameters(command: click.Command) -> Iterator[click.Parameter]:
    yield from command.params
    if isinstance(command, click.Group):
        for inner in command.commands.values():
            yield from _parameters(inner)
