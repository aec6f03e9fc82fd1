"""Compile functions with numba, and keep the result on disk. Importing this imports numba."""

import hashlib
import logging
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
from numba.core import event, serialize
from numba.core.ccallback import CFunc
from numba.extending import intrinsic, register_jitable

from .cache import cache_folder, fetch, keep, rebuilding
from .interrupts import compiling
from .processes import in_background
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


class _Entries:
    """Stands in for numba's store of a function's code, which loads files unchecked."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._name = folder, f"{function.__module__}.{function.__name__}"
        self._source = Path(function.__code__.co_filename)

    def _path(self, key: object) -> Path:
        """The key holds the arguments' types, the processor, and a hash of the bytecode."""
        digest = hashlib.sha256(repr(key).encode() + self._source.read_bytes()).hexdigest()[:16]
        return self._folder / f"{self._name}.{digest}.code"

    def load(self, key: object) -> Any:
        content = fetch(self._path(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: object, code: Any) -> None:
        keep(self._path(key), serialize.dumps(code))


class Compiler:
    """Compiles functions into a cache folder that is tied to the given source files.

    The folder's name depends on all of them, so they must include those of every function that is
    called. Entries are written atomically, so processes may compile at once.
    """

    def __init__(self, *sources: Path) -> None:
        facts = numba.__version__, sys.version, llvmlite.binding.get_host_cpu_name()
        self.folder = cache_folder([Path(__file__), *sources], *facts)

    def entry(self, function: F) -> F:
        """Make the function callable from Python and from compiled code, and cache it."""
        return cast(F, self._cached(numba.njit(nogil=True, **OPTIONS)(function), function))

    def c_function(self, function: Callable[..., Any], signature: Any) -> Any:
        """Make the function callable by its `address`, and cache it."""
        types = signature.args, signature.return_type
        compiled = self._cached(CFunc(function, types, {}, {"error_model": "numpy"}), function)
        compiled.compile()
        return compiled

    def _cached(self, compiled: Any, function: Callable[..., Any]) -> Any:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(self.folder)  # Or numba would try to write in the install.
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
        compiled._cache._cache_file = _Entries(self.folder, function)
        return compiled

    def module(self, name: str, source: Callable[[], str], hot: bool = False) -> SimpleNamespace:
        """Generated functions for compiled code. `source` is called only if they are not cached."""
        if (text := fetch(path := self.folder / f"{name}.py")) is None:
            keep(path, text := source().encode())
        names: dict[str, Any] = {"__name__": __name__}
        exec(compile(b"\n" + text, path, "exec"), names)
        for value in names.values():
            if isinstance(value, FunctionType):
                (inlined if hot else inner)(value)
        return SimpleNamespace(**names)

    @contextmanager
    def assisted(self, work: Callable[[], None]) -> Iterator[None]:
        """While the cache is empty, let a second process fill it with what `work` compiles."""
        with ExitStack() as stack:
            if cores() > 1 and not any(self.folder.glob("*.code")):
                with suppress(OSError):
                    stack.enter_context(in_background(work))
            yield


class _Watch(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        compiling.append(threading.get_ident())

    def on_end(self, _: Any) -> None:
        with suppress(ValueError):
            compiling.remove(threading.get_ident())


event.register("numba:compile", _Watch())


@contextmanager
def announcing(message: str) -> Iterator[None]:
    """Log the message once if numba starts to compile, as opposed to loading from its cache."""

    class Herald(event.Listener):  # type: ignore[misc]
        told = False

        def on_start(self, _: Any) -> None:
            if not (self.told or rebuilding.is_set()):
                logging.getLogger("foldline").warning(message)
            self.told = True

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Herald()):
        yield
