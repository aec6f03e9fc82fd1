"""The model's compiler, and the generated functions for one level."""

from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any

from ..continuation.atomic import atomic_file
from ..continuation.compiled import Compiler, inner

# Every file that goes into compiled code. A change to any of them starts a new cache folder.
SOURCES = ("equations", "parameters", "codegen", "build", "kernels", "lowrank", "winding", "solver")

compiler = Compiler(*(Path(__file__).with_name(f"{name}.py") for name in SOURCES))


def generated() -> SimpleNamespace:
    """What `codegen` makes of the equations. SymPy is imported only if that is not yet cached."""
    path = compiler.folder / "level.py"
    if not path.exists():
        from .codegen import generate

        with atomic_file(path, text=True) as file:
            file.write(generate())
    names: dict[str, Any] = {"__name__": __name__}
    exec(compile(path.read_text(encoding="utf-8"), path, "exec"), names)
    for value in names.values():
        if isinstance(value, FunctionType):
            inner(value)
    return SimpleNamespace(**names)
