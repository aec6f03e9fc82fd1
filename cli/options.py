"""The options that most commands have."""

from collections.abc import Callable
from typing import Any

import click

from .completion import names, paths, words
from .types import Assignment, Bound, NumberOrName, Numbers

Command = Callable[..., int]

SYSTEM = [
    click.argument("file", metavar="[SYSTEM]", shell_complete=paths("file"), required=False),
    click.option(
        "--levels", type=int, metavar="M", help="Evenly spaced saving rates.  [default: 5]"
    ),
    click.option("--rates", type=Numbers(), help="Saving rates of your own, such as 0.1,0.4,0.9."),
    click.option(
        "--variant",
        metavar="NAME",
        shell_complete=words("published", "conserving"),
        help="published (the default) or conserving.",
    ),
    click.option(
        "--set",
        "values",
        shell_complete=names("parameters", "="),
        type=Assignment(),
        multiple=True,
        help="Set a parameter or a start.",
    ),
    click.option("--named-set", metavar="NAME", help="Use this set of values of an XPPAUT file."),
    click.option(
        "--freeze",
        metavar="NAME",
        shell_complete=names("variables"),
        multiple=True,
        help="Make a variable a parameter.",
    ),
    click.option("--ignore-events", is_flag=True, help="Leave a file's events and resets out."),
    click.option(
        "--period", type=NumberOrName(), help="Of a periodic forcing, if it is not found."
    ),
]
BOUND = click.option(
    "--bound",
    "bounds",
    shell_complete=names("variables", "="),
    type=Bound(),
    multiple=True,
    help="A variable's range in the box.",
)
FILES = [
    click.option(
        "--out",
        metavar="DIR",
        shell_complete=paths("dir"),
        help="Write data and figures into this folder.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables."),
]
OUTPUT = [
    click.option("--observable", metavar="NAME", help="What the figures show of a state."),
    *FILES,
]


def with_options(*groups: list[Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed([option for group in groups for option in group]):
            command = option(command)
        return command

    return decorate
