"""Machine code straight from an expression graph, by LLVM. It needs no compiler to be installed.

The intermediate code holds only numbered values, numbers and the names of C's mathematical
functions: nothing from a file. An operation that C lacks calls back into Python.
"""

import ctypes
import struct
import threading
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

from .expressions import Expressions, Term
from .operations import Operation, compute

OPTIMISED = 1500  # Lines. Longer code is translated the quick way, in a time that is linear.
BLOCK = 500  # Lines. LLVM's time grows faster than the length of a block.
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "chain": "fmul", "div": "fdiv"}
_TESTS = {"lt": "olt", "le": "ole", "gt": "ogt", "ge": "oge", "eq": "oeq", "ne": "une"}
_IN_C = {
    name: name
    for name in (
        *("pow", "exp", "expm1", "log", "log1p", "log2", "log10", "erf", "erfc", "lgamma", "fmod"),
        *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "floor", "ceil", "trunc"),
        *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    )
} | {"sqrt": "llvm.sqrt.f64", "abs": "llvm.fabs.f64"}
_LOCK = threading.Lock()


class Writer:
    """Collects the lines of one function, and the declarations that they need."""

    def __init__(self, graph: Expressions) -> None:
        self.graph, self.lines, self.declared = graph, list[str](), set[str]()

    def value(self, instruction: str) -> str:
        if len(self.lines) % BLOCK == BLOCK - 1:
            self.lines.append(f"br label %b{len(self.lines)} b{len(self.lines)}:")
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def load(self, pointer: str, index: int) -> str:
        return self.value(f"load double, ptr {self._entry(pointer, index)}")

    def store(self, value: str, pointer: str, index: int) -> None:
        self.lines.append(f"store double {value}, ptr {self._entry(pointer, index)}")

    def _entry(self, pointer: str, index: int) -> str:
        return self.value(f"getelementptr double, ptr {pointer}, i64 {index}")

    def evaluate(self, roots: Iterable[Term], inputs: Sequence[Term]) -> dict[Term, str]:
        """Compute the roots from the inputs, which are read from %x."""
        values, places = dict[Term, str](), {node: index for index, node in enumerate(inputs)}
        for node in self.graph.needed(roots):
            name, operands = self.graph.nodes[node]
            if operands:
                values[node] = self.apply(name, *[values[operand] for operand in operands])
            elif name == "constant":
                values[node] = "0x" + struct.pack(">d", self.graph.constants[node]).hex()
            else:
                values[node] = self.load("%x", places[node])
        return values

    def apply(self, name: str, *operands: str) -> str:
        a, b = operands[0], operands[-1]
        if name in _ARITHMETIC:
            return self.value(f"{_ARITHMETIC[name]} double {a}, {b}")
        if name in _TESTS:
            return self._choose(_TESTS[name], a, b, "1.0", "0.0")
        match name:
            case "neg":
                return self.value(f"fneg double {a}")
            case "if":
                return self._choose("une", a, "0.0", operands[1], b)
            case "not":
                return self.apply("eq", a, "0.0")
            case "and":
                return self._choose("une", a, "0.0", self.apply("ne", b, "0.0"), "0.0")
            case "or":
                return self._choose("une", a, "0.0", "1.0", self.apply("ne", b, "0.0"))
            case "sign" | "heav":  # NaN stays NaN.
                below = self._choose("olt", a, "0.0", "-1.0" if name == "sign" else "0.0", a)
                return self._choose("ogt" if name == "sign" else "oge", a, "0.0", "1.0", below)
            case "max" | "min":
                better = self._choose("oge" if name == "max" else "ole", a, b, a, b)
                return self._choose("uno", a, a, a, better)
            case "mod":  # It has the divisor's sign.
                rest = self.apply("fmod", a, b)
                sign = self.apply("mul", rest, self.apply("sign", b))
                return self._choose("olt", sign, "0.0", self.apply("add", rest, b), rest)
        return self._call(name, operands)

    def _choose(self, test: str, a: str, b: str, yes: str, no: str) -> str:
        condition = self.value(f"fcmp {test} double {a}, {b}")
        return self.value(f"select i1 {condition}, double {yes}, double {no}")

    def _call(self, name: str, operands: Sequence[str]) -> str:
        if name in _IN_C:
            callee = f"@{_IN_C[name]}"
            self.declared.add(f"declare double {callee}({', '.join(['double'] * len(operands))})")
        else:
            callee = pointer_to(address_of(_callback(self.graph.operations[name], len(operands))))
        return self.value(f"call double {callee}({', '.join(f'double {x}' for x in operands)})")


def pointer_to(address: int) -> str:
    return f"inttoptr (i64 {address} to ptr)"


def address_of(function: Any) -> int:
    return ctypes.cast(function, ctypes.c_void_p).value or 0


@cache  # Also keeps it alive.
def _callback(operation: Operation, count: int) -> Any:
    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1))(partial(compute, operation))


def translated(lines: Sequence[str]) -> Any:
    """An engine that has `get_function_address`. The code lives as long as the engine."""
    from llvmlite import binding

    with _LOCK:
        machine = _target().create_target_machine(opt=int(len(lines) < OPTIMISED), jit=True)
        module = binding.parse_assembly("\n".join(lines))
        engine = binding.create_mcjit_compiler(module, machine)
        engine.finalize_object()
        return engine


@cache
def _target() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_default_triple()
