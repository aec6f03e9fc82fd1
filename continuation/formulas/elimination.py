"""Remove inputs from formulas: those that other formulas define, and those that equations fix."""

from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter

from .derivatives import gradients
from .expressions import Expressions, Term


def resolved(graph: Expressions, formulas: Mapping[Term, Term]) -> dict[Term, Term]:
    """Each of these inputs in terms of none of them. Raises `graphlib.CycleError`."""
    needs = {
        key: [x for x in graph.needed([node]) if x in formulas] for key, node in formulas.items()
    }
    done = dict[Term, Term]()
    for key in TopologicalSorter(needs).static_order():
        [done[key]] = graph.substitute([formulas[key]], {x: done[x] for x in needs[key]})
    return done


def is_linear(graph: Expressions, root: Term, inputs: Collection[Term]) -> bool:
    """Whether the formula is a constant plus multiples of these inputs, by its structure."""
    moving = graph.dependents([root], inputs)
    for name, operands in (graph.nodes[node] for node in moving):
        first, *others = [operand in moving for operand in operands] or [False]
        linear = {"mul": not (first and any(others)), "div": not any(others), "if": not first}
        if not linear.get(name, name in ("input", "add", "sub", "neg")):
            return False
    return True


def solved(
    graph: Expressions, residuals: Sequence[Term], unknowns: Collection[Term]
) -> dict[Term, Term] | None:
    """The unknowns at which all residuals vanish, if each in turn appears linearly in one."""
    left, found = list(residuals), dict[Term, Term]()
    while left:
        if (pivot := _pivot(graph, left, unknowns)) is None:
            return None
        residual, unknown, formula = pivot
        left.remove(residual)
        left, found[unknown] = graph.substitute(left, {unknown: formula}), formula
    remaining = set(graph.needed(residuals)).intersection(unknowns) - found.keys()
    return None if remaining else resolved(graph, found)


def _pivot(
    graph: Expressions, residuals: Sequence[Term], unknowns: Collection[Term]
) -> tuple[Term, Term, Term] | None:
    """Equations with few unknowns come first, and constant coefficients, which cannot vanish."""
    choices = []
    for residual in residuals:
        own = [node for node in graph.needed([residual]) if node in unknowns]
        for unknown in (each for each in own if is_linear(graph, residual, [each])):
            slope = gradients(graph, [residual], [unknown])[0].get(0, graph.zero)
            if slope != graph.zero:
                choices.append((len(own), slope not in graph.constants, residual, unknown, slope))
    if not choices:
        return None
    *_, residual, unknown, slope = min(choices)
    [rest] = graph.substitute([residual], {unknown: graph.zero})
    return residual, unknown, graph.apply("div", graph.apply("neg", rest), slope)
