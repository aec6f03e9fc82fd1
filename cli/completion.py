"""Shell completion. click completes commands and options; this adds files and a system's names."""

import logging
from collections.abc import Callable
from typing import Any

import click
from click.shell_completion import CompletionItem, get_completion_class

Completer = Callable[[click.Context, click.Parameter, str], Any]


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> int:
    """The script that lets the Tab key complete commands and names.

    \b
    bash, in ~/.bashrc:    eval "$(foldline completion bash)"
    zsh, in ~/.zshrc:      eval "$(foldline completion zsh)"
    fish, in config.fish:  foldline completion fish | source
    """
    kind: Any = get_completion_class(shell)
    click.echo(kind(context.find_root().command, {}, "foldline", "_FOLDLINE_COMPLETE").source())
    return 0


def paths(kind: str) -> Completer:
    """The shell knows best which "file" or "dir" is meant."""
    return lambda context, parameter, begun: [CompletionItem(begun, type=kind)]


def words(*choices: str) -> Completer:
    return lambda context, parameter, begun: [word for word in choices if word.startswith(begun)]


def names(kind: str, ending: str = "") -> Completer:
    """The "parameters" or "variables" of the system on the line so far."""

    def complete(context: click.Context, parameter: click.Parameter, begun: str) -> list[str]:
        from ..continuation import InputError, read_system
        from ..model import SavingsModel

        logging.disable()
        # An option that still lacks its value keeps click from taking the file off the arguments.
        file = context.params.get("file") or next(iter(context.args), None)
        try:
            system = read_system(file) if file else SavingsModel()
        except InputError:
            return []
        return [name + ending for name in getattr(system, kind) if name.startswith(begun)]

    return complete
