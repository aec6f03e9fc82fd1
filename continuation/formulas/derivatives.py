"""Exact sparse derivatives of an expression graph, in forward mode."""

import math
from collections.abc import Sequence

from .expressions import Expressions, Term

Gradient = dict[int, Term]  # By the position of the input; what is absent is zero.


class TooLargeError(Exception):
    """The derivatives would have more terms than were allowed."""


def gradients(
    graph: Expressions, roots: Sequence[Term], inputs: Sequence[Term], budget: float = math.inf
) -> list[Gradient]:
    """The derivatives of each root by the inputs."""
    order = graph.needed(roots)
    if budget < math.inf:
        _check_size(graph, order, roots, inputs, budget)
    known = {node: {position: graph.one} for position, node in enumerate(inputs)}
    for node in order:
        name, operands = graph.nodes[node]
        if any(operand in known for operand in operands):
            parts = [known.get(operand, {}) for operand in operands]
            rule = _choice if name == "if" else _chain_rule
            if gradient := rule(graph, node, parts):
                known[node] = gradient
    return [known.get(root, {}) for root in roots]


def _check_size(
    graph: Expressions,
    order: list[Term],
    roots: Sequence[Term],
    inputs: Sequence[Term],
    budget: float,
) -> None:
    """Count the terms before any is built."""
    reach = {node: {node} for node in inputs}
    size = 0
    for node in order:
        if parts := [reach[operand] for operand in graph.nodes[node][1] if operand in reach]:
            reach[node] = set().union(*parts)
            size += len(reach[node])
            if size > budget:
                raise TooLargeError
    if sum(len(reach.get(root, ())) for root in roots) > budget:
        raise TooLargeError


def _choice(graph: Expressions, node: Term, parts: list[Gradient]) -> Gradient:
    test, (_, yes, no) = graph.nodes[node][1][0], parts
    return {
        position: graph.apply(
            "if", test, yes.get(position, graph.zero), no.get(position, graph.zero)
        )
        for position in yes | no
    }


def _chain_rule(graph: Expressions, node: Term, parts: list[Gradient]) -> Gradient:
    name, operands = graph.nodes[node]
    names = {"a": operands[0], "b": operands[-1], "r": node} | {
        str(i): x for i, x in enumerate(operands)
    }
    result: Gradient = {}
    for rule, part in zip(graph.operations[name].partials, parts, strict=True):
        partial = graph.build(rule, names) if part else graph.zero
        if partial == graph.zero:
            continue
        for position, inner in part.items():
            term = inner if partial == graph.one else graph.apply("chain", partial, inner)
            result[position] = (
                graph.apply("add", result[position], term) if position in result else term
            )
    return result
