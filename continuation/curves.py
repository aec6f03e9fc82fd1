"""How do a system's bifurcations move with a second parameter?"""

from dataclasses import replace

from .base import InputError, Span, computing
from .engine import Options
from .plane import CurveSearch
from .reports import curves_of
from .results import Curves
from .systems import Progress, Sweep, System, numerics_of


def trace_curves(
    system: System,
    vary: str | None = None,
    span: tuple[float, float] | None = None,
    second: str | None = None,
    second_span: tuple[float, float] | None = None,
    *,
    cycles: bool | None = None,
    options: Options | None = None,
    progress: Progress | None = None,
) -> Curves:
    """The curves of bifurcations in a rectangle of two parameters, with special points.

        curves = trace_curves(SavingsModel(levels=5), "beta", (0, 50), "epsilon", (0.02, 0.1))
        print(curves.stable_count(20, 0.05))

    Args:
        vary, span: The first parameter and its range, as in `trace_diagram`.
        second: The second parameter. The default is the system's first other one.
        second_span: Its range. The default is a range around its value.
        cycles: Whether to follow bifurcations of cycles and homoclinic orbits. The default is
            yes for formulas of up to 24 variables, and for other systems of up to 8.
        options: Limits on the work.
        progress: Called with a line of text as each piece of work starts.

    Each fold, Hopf point, bifurcation of cycles and homoclinic orbit of several one-parameter
    diagrams is followed as the solution of its defining system. See docs/curves.md.
    """
    search = CurveSearch(
        *checked_plane(system, (vary, second), (span, second_span), options, progress),
        cycles,
    )
    with computing():
        search.explore()
        return curves_of(search)


def checked_plane(
    system: System,
    names: tuple[str | None, str | None],
    spans: tuple[Span | None, Span | None],
    options: Options | None = None,
    progress: Progress | None = None,
) -> tuple[Sweep, Sweep]:
    """A sweep for each of the two parameters, with the defaults filled in."""
    if len({*system.parameters, *filter(None, names)}) < 2:
        raise InputError(f"curves need two parameters, but the system has {len(system.parameters)}")

    def other(name: str) -> str:
        return next(own for own in system.parameters if own != numerics_of(system).spelling(name))

    vary = other(names[1]) if names[0] is None and names[1] is not None else names[0]
    first = Sweep.checked(system, vary, spans[0], options, progress)
    second = other(first.vary) if names[1] is None else names[1]
    if (
        last := Sweep.checked(first.system, second, spans[1], options, progress)
    ).vary == first.vary:
        raise InputError(f"the two parameters must differ, but both are {first.vary!r}")
    system = last.system  # It has any starting values that are varied among its parameters.
    return replace(first, system=system), last
