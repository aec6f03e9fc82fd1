"""Saved results back into their dataclasses, guided by the fields' annotations.

Earlier formats only lack fields, whose defaults are right for them.
"""

import math
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from ..base import Counts, End, InputError, Vector
from ..results import KINDS, Branch, Result, Tipping
from .encode import FORMAT

_hints = cache(get_type_hints)


def from_document(document: Any) -> Result:
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise InputError("it is not a foldline result")
    if document["format"] > FORMAT:
        raise InputError(f"it has format {document['format']}; upgrade foldline to open it")
    try:
        kind = _kind(document["kind"])
        return _build(kind, document | {"diagram": document} if kind is Tipping else document)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"it is damaged ({type(error).__name__}: {error})") from None


def _kind(name: str) -> type[Result]:
    if name not in KINDS:
        from importlib.metadata import entry_points

        for package in entry_points(group="foldline.results"):
            package.load()
    return KINDS[name]


def _build(kind: Any, value: Any) -> Any:
    if kind in (Vector, Counts):
        return np.array(value, float if kind == Vector else np.int64)
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:  # Always `something | None`.
        return None if value is None else _build(arguments[0], value)
    if origin is tuple and arguments[-1] is not ...:
        return tuple(_build(*pair) for pair in zip(arguments, value, strict=True))
    if origin is tuple:
        return tuple(_build(arguments[0], each) for each in value)
    if origin is dict:
        return {key: _build(arguments[1], each) for key, each in value.items()}
    if kind is Branch:
        return _branch(value)
    if isinstance(kind, type) and is_dataclass(kind):
        hints, value = _hints(kind), _with_infinities(value)
        return kind(**{name: _build(hints[name], value[name]) for name in hints if name in value})
    if isinstance(kind, type) and issubclass(kind, Enum):
        return kind(value)
    return math.nan if kind is float and value is None else value


def _branch(saved: dict[str, Any]) -> Branch:
    points = [_with_infinities(point) for point in saved["points"]]
    moments = sorted({name for point in points for name in point.get("growth", ())})

    def columns(key: str) -> dict[str, Any]:
        return {
            name: np.array([_build_number(point[key][name]) for point in points])
            for name in points[0][key]
        }

    (parameter,) = columns("parameters").values()
    of_cycles: dict[str, Any] = {}
    if saved["kind"] == "cycle":
        of_cycles = {
            key: np.array([point[key] for point in points]) for key in ("period", "trusted")
        }
        of_cycles |= {key: columns(key) for key in ("minimum", "maximum")}
    return Branch(
        **of_cycles,
        id=saved["id"],
        kind=saved["kind"],
        ends=(End(saved["ends"][0]), End(saved["ends"][1])),
        parameter=parameter,
        values=columns("values"),
        observables=columns("observables"),
        growth={
            name: np.array([point.get("growth", {}).get(name, math.nan) for point in points])
            for name in moments
        },
        stable=np.array([point["stable"] for point in points], bool),
        unstable=np.array([point["unstable"] for point in points], np.int64),
    )


def _with_infinities(saved: dict[str, Any]) -> dict[str, Any]:
    """A null is infinite if it drifts or the state is heavy-tailed, and else undefined."""
    if drift := saved.get("drift"):
        endless = {name: math.copysign(math.inf, rate) for name, rate in drift.items() if rate}
        places = (key for key in ("values", "minimum", "maximum") if saved.get(key))
        return saved | {key: saved[key] | endless for key in places}
    if not saved.get("growth"):
        return saved

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: restored(each) for name, each in value.items()}
        if isinstance(value, list):
            return [restored(each) for each in value]
        return math.inf if value is None else value

    numbers = ("values", "observables", "minimum", "maximum", "orbit")
    return saved | {key: restored(saved[key]) for key in numbers if saved.get(key)}


def _build_number(value: float | None) -> float:
    return math.nan if value is None else value
