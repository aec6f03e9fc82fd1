"""The compiler of these loops, and the savings model's drift as generated functions."""

from pathlib import Path
from types import SimpleNamespace

from ...continuation.base.compiler import Compiler
from ...model.build import STATEMENT

compiler = Compiler(*STATEMENT, *sorted(Path(__file__).parent.glob("*.py")))


def drift() -> SimpleNamespace:
    def source() -> str:
        from .codegen import generate

        return generate()

    return compiler.module("drift", source, hot=True)
