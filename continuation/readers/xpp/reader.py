"""XPPAUT's `.ode` files."""

import math

from ...formulas import Definition, Term, gradients
from ..text import LineError, quoted, unknown
from .declarations import Declarations, declarations, number
from .lines import statements
from .scope import OdeScope


def read_ode(lines: list[str]) -> Definition:
    declared = declarations(statements(lines))
    if not declared.equations:
        raise LineError(len(lines), "the file has no differential equation, such as x'=-x")
    scope = OdeScope(declared)
    graph, spelled = scope.graph, {key: name.text for key, name in declared.spelling.items()}
    scope.translate_helpers()
    noisy = [scope.require(formula) for formula in declared.equations.values()]
    observables = _observables(declared, scope)
    wieners = [scope.values[name] for name in declared.wieners]
    quiet = dict.fromkeys(wieners, graph.zero)
    noise = gradients(graph, noisy, wieners)
    amplitudes = iter(graph.substitute([node for row in noise for node in row.values()], quiet))
    observed = graph.substitute(list(observables.values()), quiet)
    return Definition(
        graph,
        start={spelled[name]: value for name, value in _start(declared, scope).items()},
        parameters={spelled[name]: declared.constants[name] for name in declared.parameters},
        inputs={
            spelled[key]: scope.values[key] for key in (*declared.equations, *declared.parameters)
        },
        equations=graph.substitute(noisy, quiet),
        observables=dict(zip(observables, observed, strict=True)),
        noise=[{process: next(amplitudes) for process in row} for row in noise],
        processes=len(wieners),
        span=_span(declared),
        any_case=True,
    )


def _observables(declared: Declarations, scope: OdeScope) -> dict[str, Term]:
    """The aux quantities that are functions of the state and have a name of their own."""
    taken = {*declared.equations, *declared.parameters}
    nodes = {key: scope.translate(formula) for key, (_, formula) in declared.aux.items()}
    return {
        declared.aux[key][0]: node
        for key, node in nodes.items()
        if key not in taken and node not in scope.graph.refusals
    }


def _start(declared: Declarations, scope: OdeScope) -> dict[str, float]:
    """Zero unless given. A formula sees the parameters and the values given before it."""
    graph = scope.graph
    start = dict.fromkeys(declared.equations, 0.0)
    known = {scope.values[name]: graph.zero for name in (*start, *declared.wieners)}
    known |= {scope.values[name]: graph.constant(x) for name, x in declared.constants.items()}
    for name, formula in declared.starts:
        if name not in start:
            raise unknown(name, start, "variable", formula.line)
        [node] = graph.substitute([scope.starting_value(formula)], known)
        if not math.isfinite(graph.constants[node]):
            raise LineError(formula.line, f"the start of {quoted(name)} is no finite number")
        start[name], known[scope.values[name]] = graph.constants[node], node
    return start


def _span(declared: Declarations) -> tuple[float, float] | None:
    if not {"parmin", "parmax"} <= declared.options.keys():
        return None
    low, high = (number(declared.options[name].text) for name in ("parmin", "parmax"))
    return (low, high) if low is not None and high is not None and low < high else None
