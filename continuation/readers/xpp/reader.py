"""XPPAUT's `.ode` files."""

import math
import re

from ...formulas import Definition, Term, gradients, is_linear, solved
from ..reading import Reading
from ..syntax import NAME
from ..text import LineError, quoted, unknown
from .arrays import written_out
from .declarations import Declarations, declarations, leading_number, number
from .lines import statements
from .odd_names import with_plain_names
from .old_style import is_old_style, old_statements
from .scope import OdeScope

AUTO_RANGE = {"parmin": 0.0, "parmax": 2.0}  # XPPAUT's defaults.
UNSOLVED = "an algebraic constraint that is not linear in its unknown cannot be solved"


def read_ode(reading: Reading) -> Definition:
    lines = reading.text()
    found = old_statements(lines) if is_old_style(lines) else statements(lines, reading)
    declared = declarations(with_plain_names(written_out(found, reading), reading), reading)
    if not declared.equations:
        raise LineError(len(lines), "the file has no differential equation, such as x'=-x")
    scope = OdeScope(declared)
    graph, spelled = scope.graph, {key: name.text for key, name in declared.spelling.items()}
    scope.translate_helpers()
    _warn_of_order(declared)
    reading.lines |= {spelled[name]: x.line for name, x in declared.equations.items()}
    known = _unknowns(declared, scope)
    noisy = graph.substitute([*map(scope.require, declared.equations.values())], known)
    observables = {
        spelled[name]: scope.values[name] for name in (*declared.unknowns, *scope.computed)
    }
    observables = _observables(declared, scope) | observables
    wieners, others = _wieners(declared, scope, noisy)
    quiet = dict.fromkeys(wieners, graph.zero)
    noise = gradients(graph, noisy, wieners)
    amplitudes = iter(graph.substitute([node for row in noise for node in row.values()], quiet))
    observed = graph.substitute(graph.substitute([*observables.values()], known), quiet)
    names = (*declared.equations, *declared.parameters, *scope.computed)
    return Definition(
        graph,
        start={spelled[name]: value for name, value in _start(declared, scope).items()},
        parameters={spelled[name]: declared.constants[name] for name in declared.parameters},
        inputs={spelled[name]: scope.values[name] for name in names},
        equations=graph.substitute(noisy, quiet),
        observables=dict(zip(observables, observed, strict=True)),
        noise=[{process: next(amplitudes) for process in row} for row in noise],
        processes=len(wieners),
        span=_span(declared),
        any_case=True,
        initial={spelled[name]: node for name, node in scope.computed.items()},
        time=scope.time,
        random=(*scope.random, *others),
        sets=_sets(declared),
    )


def _warn_of_order(declared: Declarations) -> None:
    later = set(declared.fixed)
    for name, formula in declared.fixed.items():
        later.remove(name)
        if later.intersection(re.findall(NAME, formula.text)):
            lag = "it has its current value here, and its last one in XPPAUT"
            declared.reading.warn(
                formula.line, f"a fixed quantity is used above its definition: {lag}"
            )


def _unknowns(declared: Declarations, scope: OdeScope) -> dict[Term, Term]:
    residuals = [*map(scope.require, declared.constraints)]
    unknowns = {scope.values[name] for name in declared.unknowns}
    if (known := solved(scope.graph, residuals, unknowns)) is None or len(known) < len(unknowns):
        first = [*declared.constraints, *map(declared.spelling.__getitem__, declared.unknowns)][0]
        raise LineError(first.line, f"0=…: {UNSOLVED}")
    return known


def _wieners(
    declared: Declarations, scope: OdeScope, rates: list[Term]
) -> tuple[list[Term], list[Term]]:
    """Those that are white noise; or else all as random numbers, if they enter nonlinearly."""
    wieners = [scope.values[name] for name in declared.wieners]
    linear = not wieners or all(is_linear(scope.graph, rate, wieners) for rate in rates)
    return (wieners, []) if linear else ([], wieners)


def _observables(declared: Declarations, scope: OdeScope) -> dict[str, Term]:
    """The aux quantities that can be computed, and have a name of their own."""
    taken, graph, found = {*declared.equations, *declared.parameters}, scope.graph, {}
    for key, (name, formula) in declared.aux.items():
        node = scope.translate(formula)
        if node in graph.refusals:
            declared.reading.warn(
                formula.line, f"an aux quantity is left out: {graph.refusals[node][1]}"
            )
        elif key not in taken:
            found[name] = node
        elif node != scope.values[key]:
            declared.reading.warn(
                formula.line, "an aux quantity is left out, since its name is taken"
            )
    return found


def _start(declared: Declarations, scope: OdeScope) -> dict[str, float]:
    """Zero unless given. A formula sees the parameters and the values given before it."""
    start = dict.fromkeys(declared.equations, 0.0)
    known = {scope.values[name]: 0.0 for name in (*start, *declared.wieners)} | {scope.time: 0.0}
    known |= {scope.values[name]: declared.constants[name] for name in declared.parameters}
    for name, formula in declared.starts:
        if name in declared.unknowns:
            continue
        if name not in start:
            raise unknown(name, start, "variable", formula.line)
        value = scope.graph.value(scope.starting_value(formula), known)
        if value is None or not math.isfinite(value):
            raise LineError(formula.line, f"the start of {quoted(name)} is no finite number")
        if value != leading_number(formula.text):
            unlike = "outside arrays XPPAUT takes only the number that it begins with"
            declared.reading.warn(formula.line, f"a start is computed from its formula; {unlike}")
        start[name] = known[scope.values[name]] = value
    return start


def _sets(declared: Declarations) -> dict[str, dict[str, float]]:
    """A set may also hold options, which do not concern the equations."""
    own, sets = {*declared.equations, *declared.parameters}, {}
    for name, formula in declared.sets.items():
        pairs = re.findall(rf"({NAME})\s*=\s*([^\s,]+)", formula.text.lower())
        sets[name] = {declared.spelling[k].text: leading_number(x) for k, x in pairs if k in own}
    return sets


def _span(declared: Declarations) -> tuple[float, float] | None:
    given = {key: number(x.text) for key, x in declared.options.items() if key in AUTO_RANGE}
    low, high = (AUTO_RANGE | given).values()
    return (low, high) if given and low is not None and high is not None and low < high else None
