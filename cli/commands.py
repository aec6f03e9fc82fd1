"""The commands and their options. Numerical modules load only once a command runs."""

from typing import Any

import click

from . import noise_commands, resilience_commands
from .completion import completion, names, words
from .options import BOUND, FILES, OUTPUT, SYSTEM, with_options
from .overview import Overview
from .types import Names, Range

_RANGE = [
    click.option(
        "--vary",
        metavar="NAME",
        shell_complete=names("parameters"),
        help="The parameter to vary.  [default: the first]",
    ),
    click.option("--range", "span", type=Range(), help="Its range.  [default for beta: 0:50]"),
    click.option(
        "--max-step", type=float, help="Largest relative change in a step.  [default: 0.4]"
    ),
    click.option("--max-steps", type=int, help="Steps for each end of a branch.  [default: 5000]"),
]
_SWEEP = [
    *_RANGE,
    click.option(
        "--scale",
        type=click.Choice(["auto", "linear", "log"]),
        default="auto",
        help="The parameter's axis in the diagram.",
    ),
]
_CYCLES = [
    click.option("--cycles/--no-cycles", default=None, help="Follow cycles.  [default: yes]"),
]
_PROOF = [
    click.option("--prove", is_flag=True, help="Prove that no equilibrium is missing in a box."),
    BOUND,
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="For the proof.  [default: 10 for states, 30 for a diagram]",
    ),
]
_SECOND = [
    click.option(
        "--second",
        metavar="NAME",
        shell_complete=names("parameters"),
        help="The second parameter.  [default: the next]",
    ),
    click.option(
        "--second-range",
        "second_span",
        type=Range(),
        help="Its range.  [default: around its value]",
    ),
]


@click.group(
    cls=Overview, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="foldline")
def foldline() -> None:
    """Which stable states does a system have, where do they fold, and where does it tip to?

    SYSTEM is a .toml, XPPAUT .ode or SBML .xml file; without one it is the savings model.
    `foldline COMMAND --help` lists a command's options.
    """


@foldline.command()
@with_options(SYSTEM, _PROOF, OUTPUT)
def states(**options: Any) -> int:
    """The stable states, and the saddles between them."""
    from . import jobs

    return jobs.states(jobs.Request(**options))


@foldline.command()
@with_options(SYSTEM, _SWEEP, OUTPUT)
def folds(**options: Any) -> int:
    """The folds of all branches."""
    from . import jobs

    return jobs.folds(jobs.Request(**options))


@foldline.command()
@with_options(SYSTEM, _SWEEP, _CYCLES, _PROOF, OUTPUT)
def diagram(**options: Any) -> int:
    """All branches, with their stability and special points."""
    from . import jobs

    return jobs.diagram(jobs.Request(**options))


@foldline.command()
@with_options(SYSTEM, _SWEEP, _CYCLES)
@click.option(
    "--by",
    "mechanisms",
    shell_complete=words("shock", "noise", "rate", "all"),
    type=Names(),
    help="Add tips by shock, noise, rate, or all.",
)
@click.option("--from", "source", metavar="ID", help="Show the cascades from this state.")
@click.option("--to", "target", metavar="ID", help="With --from: show the paths to this state.")
@with_options(OUTPUT)
def tipping(**options: Any) -> int:
    """Where each stable state tips to when its branch ends."""
    from . import jobs

    return jobs.tipping(jobs.Request(**options))


@foldline.command()
@with_options(SYSTEM, _RANGE, _SECOND, _CYCLES, FILES)
def curves(**options: Any) -> int:
    """The map of two parameters, with its curves of bifurcations."""
    from . import jobs

    return jobs.curves(jobs.Request(**options))


@foldline.command()
@with_options(SYSTEM, FILES[1:])
def info(**options: Any) -> int:
    """What was read from a file, and what was set aside."""
    from .info import show
    from .request import Request

    return show(Request(**options, out=None))


@foldline.command("compile")
def compile_() -> int:
    """Fill the compile cache now, as for a container or a cluster."""
    from .compiling import compile_all

    return compile_all()


for command in (*resilience_commands.COMMANDS, *noise_commands.COMMANDS, completion):
    foldline.add_command(command)
