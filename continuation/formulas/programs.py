"""Straight-line Python generated from an expression graph.

The source holds only numbered locals, numbers and the names of operations: nothing from a file.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Matrix, Vector
from .expressions import Expressions, Term

_LONGEST_INLINE = 200  # Characters; keeps brackets within what Python's parser accepts.


class Program:
    """Evaluates some nodes of a graph, compiling on first use. It never raises or warns."""

    def __init__(
        self,
        graph: Expressions,
        variables: Sequence[Term],
        parameters: Mapping[str, Term],
        outputs: Sequence[Term],
    ) -> None:
        self._graph = graph
        self._variables = variables
        self._parameters = parameters
        self._outputs = outputs

    def at(self, x: Vector, parameters: Mapping[str, float]) -> Sequence[float]:
        """The outputs at one point. Floats are fast, but only NumPy goes outside a domain."""
        values = np.asarray(x, float).tolist()
        try:
            return self._on_floats(values, parameters)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return [float(value) for value in self._on_arrays(values, parameters)]

    def at_many(self, points: Matrix, parameters: Mapping[str, float]) -> Matrix:
        """The outputs at each row of `points`, as rows."""
        columns = np.ascontiguousarray(np.transpose(points), float)
        result = np.empty((len(self._outputs), columns.shape[1]))
        with np.errstate(all="ignore"):
            for row, values in enumerate(self._on_arrays(columns, parameters)):
                result[row] = values
        return result.T

    @cached_property
    def _on_floats(self) -> Callable[..., Sequence[float]]:
        return self._compile(arrays=False)

    @cached_property
    def _on_arrays(self) -> Callable[..., Sequence[Any]]:
        return self._compile(arrays=True)

    def _compile(self, arrays: bool) -> Callable[..., Sequence[Any]]:
        namespace: dict[str, Any] = {
            f"{name}_": operation.array if arrays else operation.scalar
            for name, operation in self._graph.operations.items()
        }
        namespace |= {"__builtins__": {}, "float": float, "inf": math.inf, "nan": math.nan}
        namespace["keys"] = tuple(self._parameters)
        exec("\n ".join(["def program(x, p):", *self._body(arrays)]), namespace)
        return namespace["program"]

    def in_place(self) -> str:
        """The source of `program(x, out)` for numba, if there are variables and no parameters."""
        reads = [f"x[{index}]" for index in range(len(self._variables))]
        writes = [f"out[{index}]" for index in range(len(self._outputs))]
        return "\n ".join(["def program(x, out):", *self.assignments(reads, writes)])

    def assignments(self, reads: Sequence[str], writes: Sequence[str]) -> list[str]:
        """Lines for numba that read each variable from a place, and write each output to one."""
        lines, outputs = self._steps(arrays=False)
        first = [f"v{node} = {place}" for node, place in zip(self._variables, reads, strict=True)]
        return (
            first
            + lines
            + [f"{place} = {text}" for place, text in zip(writes, outputs, strict=True)]
        )

    def _body(self, arrays: bool) -> list[str]:
        lines, outputs = self._steps(arrays)
        unpack = "".join(f"v{node}, " for node in self._variables) + "= x"
        return [unpack, *lines, "return (" + "".join(f"{text}, " for text in outputs) + ")"]

    def _steps(self, arrays: bool) -> tuple[list[str], list[str]]:
        """The lines that compute what is shared, and the text of each output."""
        graph = self._graph
        order = graph.needed(self._outputs)
        uses = Counter(operand for node in order for operand in graph.nodes[node][1])
        uses.update(self._outputs)
        lines = [
            f"v{node} = float(p[keys[{position}]])"
            for position, node in enumerate(self._parameters.values())
            if node in uses
        ]
        text: dict[Term, str] = {}
        for node in order:
            text[node] = source = self._source(node, text, arrays)
            if graph.nodes[node][1] and (uses[node] > 1 or len(source) > _LONGEST_INLINE):
                lines.append(f"v{node} = {source}")
                text[node] = f"v{node}"
        return lines, [text[node] for node in self._outputs]

    def _source(self, node: Term, text: Mapping[Term, str], arrays: bool) -> str:
        name, operands = self._graph.nodes[node]
        if not operands:
            return repr(self._graph.constants[node]) if name == "constant" else f"v{node}"
        arguments = [text[operand] for operand in operands]
        if (inline := self._graph.operations[name].inline) and not arrays:
            return inline.format(*arguments)
        return f"{name}_({', '.join(arguments)})"
