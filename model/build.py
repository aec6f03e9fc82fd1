"""The model's compiler, and the generated functions for one level."""

from pathlib import Path
from types import SimpleNamespace

from ..continuation.base.compiler import Compiler
from ..continuation.engine.compiled import LOOP_SOURCES
from ..continuation.formulas import source as printer


def _files(*names: str) -> list[Path]:
    return [Path(__file__).with_name(f"{name}.py") for name in names]


# Every file that goes into compiled code. A change to any of them starts a new cache folder.
PRINTER = ("source", "from_sympy", "expressions", "operations")
FORMULAS = [Path(printer.__file__).with_stem(name) for name in PRINTER]
STATEMENT = [*_files("equations", "parameters", "codegen"), *FORMULAS]
LOOPS = _files(
    "build", "loops", "flow", "kernels", "lowrank", "winding", "solver", "second_moments"
)


def compiler_of(*modules: str) -> Compiler:
    """For the model's loops, and for these further modules that call them."""
    return Compiler(*LOOP_SOURCES, *STATEMENT, *LOOPS, *_files(*modules))


compiler = compiler_of()


def generated() -> SimpleNamespace:
    """What `codegen` makes of the equations. SymPy is imported only if that is not yet cached."""

    def source() -> str:
        from .codegen import generate

        return generate()

    return compiler.module("level", source, hot=True)
