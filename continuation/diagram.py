"""Where do a system's states fold?"""

from collections.abc import Mapping

from .base import InputError, computing, positive
from .engine import Options
from .proofs import statement_of
from .reports import diagram_of
from .results import Diagram, Located
from .search import BranchSearch
from .systems import Progress, Sweep, System, checked_bounds, numerics_of

SECONDS = 30.0


def trace_diagram(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
    prove: bool = False,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    time_limit: float | None = None,
) -> Diagram:
    """All branches of equilibria and cycles in a range of one parameter, with their special points.

        diagram = trace_diagram(SavingsModel(levels=5), "beta", (0, 50))
        print([fold.parameters["beta"] for fold in diagram.folds])

    Args:
        vary: The parameter. The default is the system's first.
        span: Its lowest and highest value. The default is a range around its value.
        cycles: Whether to follow cycles. The default is to.
        options: Limits on the work.
        progress: Called with a line of text as each piece of work starts.
        prove, bounds, time_limit: As in `find_states`, at about 50 values across the range. Any
            branch that this uncovers is followed. The default limit is 30 seconds for all values.

    States are searched for at several parameter values, and each that lies on no known branch is
    followed by pseudo-arclength continuation (Keller 1977). So is each state that a tip reaches.
    """
    sweep = Sweep.checked(system, vary, span, options, progress)
    box = checked_bounds(system, bounds or {}, any_size=True)
    seconds = SECONDS if time_limit is None else positive(time_limit, "the time limit")
    with computing():
        search, asked = BranchSearch(sweep, cycles), prove or box or time_limit
        proving = (statement_of(search.branches.family, box), seconds) if asked else None
        return diagram_of(search.explore(proving=proving))


def trace_branch(
    system: System,
    start: Located | Mapping[str, float],
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    *,
    options: Options | None = None,
) -> Diagram:
    """The one branch of equilibria through a state, with its stability and special points.

        state = find_states(model).stable[-1]
        print(trace_branch(model, state, "beta", (0, 50)).folds)

    Args:
        start: A state, or a good guess of one as the variables' values by name. A state brings
            its value of the varied parameter; a guess is for the system's own.

    The other arguments are those of `trace_diagram`. Nothing is searched for.
    """
    sweep = Sweep.checked(system, vary, span, options)
    system = sweep.system
    p = {**system.parameters, **(start.parameters if isinstance(start, Located) else {})}[
        sweep.vary
    ]
    if not sweep.span[0] <= p <= sweep.span[1]:
        raise InputError(f"the start has {sweep.vary} = {p:g}, which is outside the range")
    with computing():
        u, search = numerics_of(system).working(start), BranchSearch(sweep, cycles=False)
        if (node := search.branches.curve.start(u, p)) is None:
            raise InputError("no regular equilibrium is near the start; take one from find_states")
        search.branches.add(node)
        return diagram_of(search)
