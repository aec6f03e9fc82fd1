"""A program evaluates some nodes of a graph. It is a C function from one vector to another."""

import ctypes
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Counts, Matrix, Vector
from .expressions import Expressions, Term
from .hazards import inputs_of, out_of_range, zero_by_zero
from .machine_code import Writer, address_of, pointer_to, translated

CANCELLED = 2.0**-10  # Nearer to 0/0 than this, a derivative has lost more than six digits.
_BUILDING = threading.RLock()  # A second copy of some code would free the first while it runs.
_POINTER = ctypes.c_void_p
_RESCUE = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, _POINTER)
_MANY = ctypes.CFUNCTYPE(None, _POINTER, _POINTER, ctypes.c_int64)

# `plain` does the arithmetic, and `program` passes a point at which that fails to the function
# whose address is the first entry of the plan. `many` runs the program on rows.
_FRAME = """
define void @program(ptr %x, ptr %out) {{
  %nearness = call double @plain(ptr %x, ptr %out)
  %fine = fcmp oge double %nearness, {cancelled}
  br i1 %fine, label %done, label %hard
hard:
  %rescue = load ptr, ptr {plan}
  call void %rescue(ptr {plan}, ptr %x, ptr %out)
  br label %done
done:
  ret void
}}
define void @many(ptr %x, ptr %out, i64 %count) {{
entry:
  br label %row
row:
  %i = phi i64 [0, %entry], [%next, %row]
  %from = getelementptr [{inputs} x double], ptr %x, i64 %i
  %to = getelementptr [{outputs} x double], ptr %out, i64 %i
  call void @program(ptr %from, ptr %to)
  %next = add i64 %i, 1
  %more = icmp slt i64 %next, %count
  br i1 %more, label %row, label %done
done:
  ret void
}}
"""


class Program:
    """Compiles on first use. Outside its domain it gives NaN or infinity, and never raises.

    The first `variables` inputs are the state. Output k goes to entry `places[k]` of `width`, and
    the other entries are left as they are. `quotients` are the formulas in which to look for 0/0.
    """

    def __init__(
        self,
        graph: Expressions,
        inputs: Sequence[Term],
        variables: int,
        outputs: Sequence[Term],
        quotients: Sequence[Term] | None = None,
        layout: tuple[Sequence[int], int] | None = None,
    ) -> None:
        self.graph, self.inputs, self.variables, self.outputs = graph, inputs, variables, outputs
        self.places, self.width = layout or (range(len(outputs)), len(outputs))
        self._nearness, self._divisors = zero_by_zero(graph, quotients or outputs)
        self._first_rescue = _RESCUE(self._prepare_rescue)
        self._plan: Counts = np.array([address_of(self._first_rescue), 0])

    @cached_property
    def address(self) -> int:
        """Of `void program(double *inputs, double *outputs)`. It is valid while this lives."""
        with _BUILDING:
            return self._engine.get_function_address("program")

    def at(self, point: Vector) -> Vector:
        return self.at_many(point[None])[0]

    def at_many(self, points: Matrix) -> Matrix:
        """The outputs for each row of inputs."""
        points = np.ascontiguousarray(points, float).reshape(len(points), len(self.inputs))
        out = np.zeros((len(points), self.width))
        if out.size:
            self._many(points.ctypes.data, out.ctypes.data, len(points))
        return out

    @cached_property
    def _many(self) -> Any:
        with _BUILDING:
            return _MANY(self._engine.get_function_address("many"))

    @cached_property
    def _engine(self) -> Any:
        writer, trouble = Writer(self.graph), out_of_range(self.graph, self.outputs)
        values = writer.evaluate([*self.outputs, self._nearness, trouble], self.inputs)
        total = "0.0"
        for node, place in zip(self.outputs, self.places, strict=True):
            writer.store(values[node], "%out", place)
        for node in dict.fromkeys(self.outputs):
            total = writer.apply("add", total, values[node])
        # The sign says whether anything left the range. 0·total is NaN if an output is not finite.
        failed = writer.apply("add", values[trouble], writer.apply("mul", "0.0", total))
        nearness = values[self._nearness]
        result = writer.apply("if", failed, writer.apply("neg", nearness), nearness)
        sizes = {"inputs": len(self.inputs), "outputs": self.width, "cancelled": CANCELLED}
        frame = _FRAME.format(plan=pointer_to(self._plan.ctypes.data), **sizes)
        head = "define double @plain(ptr noalias %x, ptr noalias %out) {"
        return translated([*writer.declared, head, *writer.lines, f"ret double {result} }}", frame])

    def _prepare_rescue(self, plan: int, x: int, out: int) -> None:
        """Most programs never need it, so the way out is only built at the first bad point."""
        with _BUILDING:
            self._plan[1] = self._tape.words.ctypes.data
            self._plan[0] = self._tape.rescue
        _RESCUE(self._tape.rescue)(plan, x, out)

    @cached_property
    def _tape(self) -> Any:
        from .tape import Tape

        moved = inputs_of(self.graph, self._divisors, self.inputs)
        plain = self._engine.get_function_address("plain")
        outputs = dict(zip(self.places, self.outputs, strict=True))
        return Tape(self.graph, self.inputs, self.variables, moved, outputs, self.width, plain)
