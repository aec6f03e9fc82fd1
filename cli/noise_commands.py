"""The commands with noise, and their options."""

from typing import Any

import click

from .completion import names, words
from .options import FILES, OUTPUT, SYSTEM, with_options
from .types import Count, Numbers, Ramp, Range

_HOUSEHOLDS = [click.option("--households", type=float, metavar="N", help="[default: 250000]")]
_RUNS = [
    click.option("--runs", type=Count(), metavar="R", help="Independent runs."),
    click.option("--seed", type=int, metavar="S", help="One seed gives one result.  [default: 0]"),
    click.option("--dt", type=float, help="The time step.  [default: from the fastest rate]"),
    click.option("--workers", type=int, help="Threads.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
]
_COURSE = [
    click.option("--time", type=float, metavar="T", help="The length of each run."),
    click.option(
        "--method",
        metavar="NAME",
        shell_complete=words("langevin", "agents"),
        help="langevin (the default) or agents.",
    ),
    click.option("--start", metavar="ID", help="Start in this stable state."),
]
_CHANGE = [
    click.option("--growth", type=float, metavar="RATE", help="N grows as exp(RATE t)."),
    click.option("--ramp", "ramps", type=Ramp(), multiple=True, help="Move a parameter linearly."),
]
_SWEEP = [
    click.option("--households", type=Numbers(), metavar="N,...", help="One or more values of N."),
    click.option(
        "--vary",
        metavar="NAME",
        shell_complete=names("parameters"),
        help="What to sweep.  [default: households]",
    ),
    click.option("--range", "span", type=Range(), help="Its range, by factors if it is positive."),
    click.option("--points", type=int, help="How many values in that range.  [default: 9]"),
]


def _run(name: str, options: dict[str, Any]) -> int:
    from . import noise_jobs

    return noise_jobs.run(name, options)


@click.command()
@with_options(SYSTEM, _HOUSEHOLDS, _COURSE, _CHANGE, _RUNS)
@click.option("--every", type=float, metavar="T", help="The time between samples.")
@click.option("--window", type=Range(), help="Record only between these times.")
@with_options(OUTPUT)
def simulate(**options: Any) -> int:
    """Time series with noise."""
    return _run("simulate", options)


@click.command()
@with_options(SYSTEM, _HOUSEHOLDS, _COURSE, _CHANGE, _RUNS)
@click.option("--dwell", type=float, metavar="T", help="The shortest visit that is a rest.")
@click.option("--core", type=float, metavar="X", help="How near a state counts as entered.")
@click.option("--from", "source", metavar="ID", help="With --to: the most probable paths.")
@click.option("--to", "target", metavar="ID", help="The end of those paths.")
@with_options(OUTPUT)
def switching(**options: Any) -> int:
    """Resting times, and the graph of switches under noise."""
    return _run("switching", options)


@click.command()
@with_options(SYSTEM, _SWEEP, _COURSE, _RUNS)
@click.option("--burn-in", type=float, metavar="T", help="Time left out.  [default: 4 %]")
@click.option("--observable", metavar="NAME", help="Whose correlation time.  [default: production]")
@with_options(FILES)
def coherence(**options: Any) -> int:
    """The correlation time and the spectrum over the strength of the noise."""
    return _run("coherence", options)


@click.command()
@with_options(SYSTEM, _SWEEP, _RUNS)
@click.option("--from", "source", metavar="ID", help="The state to leave.  [default: each]")
@click.option("--replicas", type=int, default=200, help="Trajectories in a run.  [default: 200]")
@with_options(FILES)
def rare(**options: Any) -> int:
    """Rates of switches that are too rare to see, by splitting."""
    return _run("rare", options)


@click.command()
@with_options(SYSTEM[1:], _HOUSEHOLDS, _COURSE, _RUNS)
@click.option("--horizon", type=float, metavar="T", help="How soon a switch must follow an alarm.")
@with_options(FILES)
def warning(**options: Any) -> int:
    """How well the savings model's switches can be seen coming."""
    return _run("warning", options)


@click.command()
@with_options(SYSTEM[1:], _HOUSEHOLDS, _COURSE, _RUNS)
@click.option("--threshold", type=float, help="The rise of consumption at which to act.")
@click.option("--share", type=float, help="The share of households moved at each action.")
@click.option(
    "--against",
    metavar="WAY",
    shell_complete=words("down", "up", "both"),
    help="Switches down (the default), up or both.",
)
@with_options(FILES)
def control(**options: Any) -> int:
    """What answering each consumption spike achieves, and its cost."""
    return _run("control", options)


COMMANDS = (simulate, switching, coherence, rare, warning, control)
