"""A program as a list of instructions, which `rescue` can run in other arithmetic."""

from collections.abc import Mapping, Sequence

import numpy as np

from . import rescue
from .expressions import Expressions, Term
from .machine_code import Writer, translated
from .operations import Rule

_HUGE = ("gt", ("abs", "a"), 300.0)
_HALF = ("mul", 0.5, ("exp", ("abs", "a")))
# In terms of the few operations that `rescue` has for numbers of any size. "r" is the usual result.
REWRITTEN: dict[str, Rule] = {
    "sqrt": ("pow", "a", 0.5),
    "log2": ("div", ("log", "a"), np.log(2)),
    "log10": ("div", ("log", "a"), np.log(10)),
    "log1p": ("if", ("gt", "a", 1e100), ("log", "a"), "r"),
    "expm1": ("if", ("gt", "a", 300.0), ("exp", "a"), "r"),
    "cosh": ("if", _HUGE, _HALF, "r"),
    "sinh": ("if", _HUGE, ("mul", ("sign", "a"), _HALF), "r"),
    "max": ("if", ("lt", ("sub", "a", "b"), 0.0), "b", ("if", ("eq", "b", "b"), "a", "b")),
    "min": ("if", ("gt", ("sub", "a", "b"), 0.0), "b", ("if", ("eq", "b", "b"), "a", "b")),
}


class Tape:
    """`words` has a header, the inputs to move, the outputs, and then the instructions.

    An instruction is a code, a count, and that many operands. An operation without a code of its
    own is a small C function of an array of doubles, and its code is that function's address.
    """

    def __init__(
        self,
        graph: Expressions,
        inputs: Sequence[Term],
        variables: int,
        moved: Sequence[bool],
        outputs: Mapping[int, Term],
        width: int,
        plain: int,
    ) -> None:
        own, new = _rewritten(graph, inputs, list(outputs.values()))
        order = own.needed(new[node] for node in outputs.values())
        row = {node: index for index, node in enumerate(order)}
        others = {own.nodes[n][0]: len(own.nodes[n][1]) for n in order if own.nodes[n][1]}
        others = {name: count for name, count in others.items() if name not in rescue.CODES}
        self._engine = translated(_functions(own, others))
        codes = rescue.CODES | {n: self._engine.get_function_address(f"{n}_") for n in others}
        place = {new[node]: index for index, node in enumerate(inputs)}
        words = [plain, len(inputs), variables, len(outputs), width, len(order), *moved]
        words += [x for at, node in outputs.items() for x in (at, row[new[node]])]
        for node in order:
            name, operands = own.nodes[node]
            numbers = [row[operand] for operand in operands]
            if name == "constant":
                numbers = [int(np.float64(own.constants[node]).view(np.int64))]
            numbers = [place[node]] if name == "input" else numbers
            words += [codes[name], len(numbers), *numbers]
        self.words, self.rescue = np.array([len(words) + 1, *words], np.int64), rescue.address()


def _rewritten(
    graph: Expressions, inputs: Sequence[Term], roots: list[Term]
) -> tuple[Expressions, dict[Term, Term]]:
    """A new graph, since another thread may be adding to the old one."""
    own = Expressions()
    own.operations, new = graph.operations, {node: own.input() for node in inputs}
    for node in graph.needed(roots):
        name, operands = graph.nodes[node]
        if name == "constant":
            new[node] = own.constant(graph.constants[node])
        elif operands:
            usual = own.apply(name, *[new[operand] for operand in operands])
            names = {"a": new[operands[0]], "b": new[operands[-1]], "r": usual}
            new[node] = own.build(REWRITTEN.get(name, "r"), names)
    return own, new


def _functions(graph: Expressions, counts: Mapping[str, int]) -> list[str]:
    writer = Writer(graph)
    for name, count in counts.items():
        writer.lines.append(f"define double @{name}_(ptr %x, ptr %unused) {{")
        result = writer.apply(name, *[writer.load("%x", index) for index in range(count)])
        writer.lines.append(f"ret double {result} }}")
    return [*writer.declared, *writer.lines]
