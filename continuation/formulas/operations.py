"""The one table of what formulas can compute: each operation, and its derivatives."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

# An operation's name with its operands; "a" and "b" are the arguments and "r" is the result.
# An operation with more arguments calls them "0", "1", ….
Rule = str | float | tuple[Any, ...]


@dataclass(frozen=True)
class Operation:
    """`scalar` may raise outside its domain, where `array` gives nan or inf."""

    scalar: Callable[..., float]
    array: Callable[..., Any]
    partials: tuple[Rule, ...]  # One for each argument.


def _chain(a: Any, b: Any) -> Any:
    """A product in which zero beats infinity, as in the derivative of x*sqrt(x) at 0."""
    return 0.0 if a == 0 or b == 0 else a * b


def _test(compare: Callable[[Any, Any], Any]) -> Operation:
    def truth(a: Any, b: Any) -> Any:
        return 1.0 * compare(a, b)

    return Operation(truth, truth, (0.0, 0.0))


def _both(a: Any, b: Any) -> Any:
    return 1.0 * ((a != 0) & (b != 0))


def _either(a: Any, b: Any) -> Any:
    return 1.0 * ((a != 0) | (b != 0))


def _scipy(name: str) -> Callable[..., Any]:
    """A function of `scipy.special`, which is imported only if a formula needs it."""
    return lambda *args: getattr(import_module("scipy.special"), name)(*args)


def _special(name: str, *partials: Rule) -> Operation:
    return Operation(lambda *args: float(_scipy(name)(*args)), _scipy(name), partials)


def _bessel(name: str, function: str, combine: str) -> Operation:
    neighbours = (combine, (name, ("sub", "a", 1.0), "b"), (name, ("add", "a", 1.0), "b"))
    return _special(function, 0.0, ("mul", 0.5, neighbours))


# An irrational constant is written as a formula, which intervals can enclose.
_SQUARE = ("mul", "a", "a")
_ARC = ("div", 1.0, ("sqrt", ("sub", 1.0, _SQUARE)))
_RADIUS = ("add", _SQUARE, ("mul", "b", "b"))
_BELL = ("mul", ("div", 2.0, ("sqrt", ("acos", -1.0))), ("exp", ("neg", _SQUARE)))

OPERATIONS = {
    "add": Operation(operator.add, np.add, (1.0, 1.0)),
    "sub": Operation(operator.sub, np.subtract, (1.0, -1.0)),
    "neg": Operation(operator.neg, np.negative, (-1.0,)),
    "mul": Operation(operator.mul, np.multiply, ("b", "a")),
    "chain": Operation(_chain, _chain, ("b", "a")),
    "div": Operation(operator.truediv, np.divide, (("div", 1.0, "b"), ("neg", ("div", "r", "b")))),
    "pow": Operation(
        math.pow,
        np.power,
        (("chain", "b", ("pow", "a", ("sub", "b", 1.0))), ("chain", "r", ("log", "a"))),
    ),
    # The derivative of a choice is the choice of the derivatives, not a sum over these partials.
    "if": Operation(lambda test, a, b: a if test else b, np.where, (0.0, 1.0, 1.0)),
    "lt": _test(operator.lt),
    "le": _test(operator.le),
    "gt": _test(operator.gt),
    "ge": _test(operator.ge),
    "eq": _test(operator.eq),
    "ne": _test(operator.ne),
    "and": Operation(_both, _both, (0.0, 0.0)),
    "or": Operation(_either, _either, (0.0, 0.0)),
    "not": Operation(lambda a: 1.0 * (a == 0), lambda a: 1.0 * (a == 0), (0.0,)),
    "sqrt": Operation(math.sqrt, np.sqrt, (("div", 0.5, "r"),)),
    "exp": Operation(math.exp, np.exp, ("r",)),
    "expm1": Operation(math.expm1, np.expm1, (("exp", "a"),)),
    "log": Operation(math.log, np.log, (("div", 1.0, "a"),)),
    "log1p": Operation(math.log1p, np.log1p, (("div", 1.0, ("add", 1.0, "a")),)),
    "log2": Operation(math.log2, np.log2, (("div", ("div", 1.0, ("log", 2.0)), "a"),)),
    "log10": Operation(math.log10, np.log10, (("div", ("div", 1.0, ("log", 10.0)), "a"),)),
    "sin": Operation(math.sin, np.sin, (("cos", "a"),)),
    "cos": Operation(math.cos, np.cos, (("neg", ("sin", "a")),)),
    "tan": Operation(math.tan, np.tan, (("add", 1.0, ("mul", "r", "r")),)),
    "asin": Operation(math.asin, np.arcsin, (_ARC,)),
    "acos": Operation(math.acos, np.arccos, (("neg", _ARC),)),
    "atan": Operation(math.atan, np.arctan, (("div", 1.0, ("add", 1.0, _SQUARE)),)),
    "atan2": Operation(
        math.atan2, np.arctan2, (("div", "b", _RADIUS), ("neg", ("div", "a", _RADIUS)))
    ),
    "sinh": Operation(math.sinh, np.sinh, (("cosh", "a"),)),
    "cosh": Operation(math.cosh, np.cosh, (("sinh", "a"),)),
    "tanh": Operation(math.tanh, np.tanh, (("sub", 1.0, ("mul", "r", "r")),)),
    "asinh": Operation(math.asinh, np.arcsinh, (("pow", ("add", _SQUARE, 1.0), -0.5),)),
    "acosh": Operation(math.acosh, np.arccosh, (("pow", ("sub", _SQUARE, 1.0), -0.5),)),
    "atanh": Operation(math.atanh, np.arctanh, (("div", 1.0, ("sub", 1.0, _SQUARE)),)),
    "erf": Operation(math.erf, _scipy("erf"), (_BELL,)),
    "erfc": Operation(math.erfc, _scipy("erfc"), (("neg", _BELL),)),
    "lgamma": Operation(math.lgamma, _scipy("gammaln"), (("polygamma", 0.0, "a"),)),
    "polygamma": _special("polygamma", 0.0, ("polygamma", ("add", "a", 1.0), "b")),
    "besselj": _bessel("besselj", "jv", "sub"),
    "bessely": _bessel("bessely", "yv", "sub"),
    "besseli": _bessel("besseli", "iv", "add"),
    "abs": Operation(abs, np.abs, (("sign", "a"),)),
    "sign": Operation(lambda a: 1.0 if a > 0 else -1.0 if a < 0 else a, np.sign, (0.0,)),
    "heav": Operation(
        lambda a: 1.0 if a >= 0 else 0.0 if a < 0 else a, lambda a: np.heaviside(a, 1.0), (0.0,)
    ),
    "floor": Operation(lambda a: float(math.floor(a)), np.floor, (0.0,)),
    "ceil": Operation(lambda a: float(math.ceil(a)), np.ceil, (0.0,)),
    "trunc": Operation(lambda a: float(math.trunc(a)), np.trunc, (0.0,)),
    "mod": Operation(operator.mod, np.mod, (1.0, ("div", ("sub", "r", "a"), "b"))),
    "fmod": Operation(math.fmod, np.fmod, (1.0, ("div", ("sub", "r", "a"), "b"))),
    "max": Operation(
        lambda a, b: a if a >= b or a != a else b, np.maximum, (("ge", "a", "b"), ("lt", "a", "b"))
    ),
    "min": Operation(
        lambda a, b: a if a <= b or a != a else b, np.minimum, (("le", "a", "b"), ("gt", "a", "b"))
    ),
}

# What both formats let a formula call, each under the name of its operation.
COMMON_FUNCTIONS = (
    *("sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "erf", "erfc", "lgamma"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("abs", "sign", "heav", "floor", "ceil", "mod", "max", "min", "not", "if"),
    *("besselj", "bessely", "besseli"),
)


def compute(operation: Operation, *arguments: float) -> float:
    """An operation on numbers; nan or inf outside its domain."""
    try:
        return operation.scalar(*arguments)
    except (ArithmeticError, ValueError):
        with np.errstate(all="ignore"):
            return float(operation.array(*arguments))
