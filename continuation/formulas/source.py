"""An expression graph as lines of Python, for loops that numba compiles around them.

The source holds only numbered locals, numbers and the names of operations: nothing from a file.
"""

from collections import Counter
from collections.abc import Mapping

from .expressions import Expressions, Term

LONGEST_INLINE = 200  # Characters; keeps brackets within what Python's parser accepts.
INFIX = {"add": "({} + {})", "sub": "({} - {})", "neg": "(-{})", "div": "({} / {})"}
INFIX |= {"mul": "({} * {})", "if": "({1} if {0} else {2})"}


def source_lines(
    graph: Expressions, reads: Mapping[Term, str], writes: Mapping[str, Term]
) -> list[str]:
    """Lines that read each input from its place, and write each output to its place."""
    order = graph.needed(writes.values())
    uses = Counter(operand for node in order for operand in graph.nodes[node][1])
    uses.update(writes.values())
    lines, text = [f"v{node} = {place}" for node, place in reads.items()], dict[Term, str]()
    for node in order:
        name, operands = graph.nodes[node]
        arguments = [text[operand] for operand in operands]
        if not operands:
            text[node] = repr(graph.constants[node]) if name == "constant" else f"v{node}"
        elif name in INFIX:
            text[node] = INFIX[name].format(*arguments)
        else:
            text[node] = f"{name}_({', '.join(arguments)})"
        if operands and (uses[node] > 1 or len(text[node]) > LONGEST_INLINE):
            lines.append(f"v{node} = {text[node]}")
            text[node] = f"v{node}"
    return lines + [f"{place} = {text[node]}" for place, node in writes.items()]
