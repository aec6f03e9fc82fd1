"""The commands for the other ways to tip, and their options."""

from typing import Any

import click

from .completion import names, words
from .options import BOUND, FILES, OUTPUT, SYSTEM, with_options
from .types import Count, Course, Names, Range


@click.command()
@with_options(SYSTEM)
@BOUND
@click.option("--samples", type=Count(), help="Starts in the box.  [default: 16384, or 1024]")
@click.option("--seed", type=int, default=0, metavar="S", help="Of those starts.  [default: 0]")
@click.option("--plane", type=Names(), help="The picture's variables.  [default: the first two]")
@click.option(
    "--vary",
    metavar="NAME",
    shell_complete=names("parameters"),
    help="Repeat it all along this parameter.",
)
@click.option("--range", "span", type=Range(), help="Its range.")
@click.option("--points", type=int, help="How many values in that range.  [default: 15]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the starts on this Dask scheduler.")
@with_options(FILES)
def basins(**options: Any) -> int:
    """Each attractor's share of a box, and the least shock that tips it."""
    from . import resilience_jobs

    return resilience_jobs.basins(**options)


@click.command()
@with_options(SYSTEM)
@click.option("--from", "source", metavar="ID", help="The state to leave.  [default: each]")
@with_options(OUTPUT)
def barriers(**options: Any) -> int:
    """The paths by which weak noise tips each state, and their actions."""
    from . import resilience_jobs

    return resilience_jobs.barriers(**options)


@click.command("critical-rate")
@with_options(SYSTEM)
@click.option("--ramp", type=Course(), required=True, help="Or a formula in t: NAME=1-2/cosh(t)^2.")
@click.option(
    "--shape",
    default="linear",
    shell_complete=words("linear", "tanh"),
    metavar="NAME",
    help="linear (the default) or tanh.",
)
@click.option("--start", metavar="ID", help="The state at FROM.  [default: the start's, or each]")
@click.option("--try", "tried", type=Range(), help="The least and the largest rate to try.")
@with_options(OUTPUT)
def critical_rate(**options: Any) -> int:
    """The rates of a ramp at which its outcome changes."""
    from . import resilience_jobs

    return resilience_jobs.critical_rate(**options)


COMMANDS = (basins, barriers, critical_rate)
