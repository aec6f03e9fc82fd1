"""Compile functions with numba, and keep the result on disk. Importing this imports numba."""

import logging
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from .atomic import atomic_file
from .cache import cache_folder
from .threads import cores

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives infinities, which the loops handle, instead of raising.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def inner(function: F) -> F:
    """Let compiled code call this function."""
    register_jitable(**OPTIONS)(function)
    return function


def inner_reordered(function: F) -> F:
    """As `inner`, but sums may be reordered so that they run on vector units."""
    register_jitable(fastmath={"reassoc", "contract"}, **OPTIONS)(function)
    return function


def inlined(function: F) -> F:
    """As `inner`, for the body of a loop so hot that passing arrays to it would show."""
    register_jitable(forceinline=True, **OPTIONS)(function)
    return function


@intrinsic  # type: ignore[untyped-decorator]
def call_address(context: Any, address: Any, x: Any, out: Any) -> Any:
    """Call the C function of two arrays at an address. Its value means nothing if it has none.

    Unlike a function object, a number costs nothing to pass, and code that takes one can be cached.
    """

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        from llvmlite import ir

        arrays = zip(signature.args[1:], arguments[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, each).data for kind, each in arrays]
        kind = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), pointers)

    return numba.float64(address, x, out), code


class Compiler:
    """Compiles functions into a cache folder that is tied to the given source files.

    numba notices changes only in the file of the function that it caches, not in those that the
    function calls. So the folder's name depends on all of them. numba writes its files atomically,
    and each function has one signature, so processes that compile at once write the same entries.
    """

    def __init__(self, *sources: Path) -> None:
        machine = llvmlite.binding.get_host_cpu_name()
        self.folder = cache_folder([Path(__file__), *sources], numba.__version__, machine)

    def entry(self, function: F) -> F:
        """Make the function callable from Python and from compiled code, and cache it."""
        with self._caching():
            return cast(F, numba.njit(cache=True, nogil=True, **OPTIONS)(function))

    def c_function(self, function: Callable[..., Any], signature: Any) -> Any:
        """Make the function callable by its `address`, and cache it."""
        with self._caching():
            return numba.cfunc(signature, cache=True, error_model="numpy")(function)

    @contextmanager
    def _caching(self) -> Iterator[None]:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(self.folder)  # Read once, when the function is wrapped.
        try:
            yield
        finally:
            numba.config.CACHE_DIR = previous

    def module(self, name: str, source: Callable[[], str], hot: bool = False) -> SimpleNamespace:
        """Generated functions for compiled code. `source` is called only if they are not cached."""
        path = self.folder / f"{name}.py"
        if not path.exists():
            with atomic_file(path, text=True) as file:
                file.write(source())
        names: dict[str, Any] = {"__name__": __name__}
        exec(compile(path.read_text(encoding="utf-8"), path, "exec"), names)
        for value in names.values():
            if isinstance(value, FunctionType):
                (inlined if hot else inner)(value)
        return SimpleNamespace(**names)

    @contextmanager
    def assisted(self, work: Callable[[], None]) -> Iterator[None]:
        """While the cache is empty, let a second process fill it with what `work` compiles."""
        with ExitStack() as stack:
            if cores() > 1 and not any(self.folder.glob("*/*.nbi")):
                code = f"from {work.__module__} import {work.__name__} as work; work()"
                quiet: dict[str, Any] = dict.fromkeys(
                    ("stdin", "stdout", "stderr"), subprocess.DEVNULL
                )
                with suppress(OSError):
                    assistant = subprocess.Popen([sys.executable, "-P", "-c", code], **quiet)
                    stack.enter_context(assistant)
                    stack.callback(assistant.kill)
            yield


@contextmanager
def announcing(message: str) -> Iterator[None]:
    """Log the message once if numba starts to compile, as opposed to loading from its cache."""

    class Herald(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                logging.getLogger("foldline").warning(message)
            self.told = True

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Herald()):
        yield
