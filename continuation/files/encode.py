"""Results as strict JSON. docs/files.md describes the format."""

import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import orjson

from ..results import Branch, Result, Tipping

FORMAT = 6


def version() -> str:
    from importlib import metadata

    return metadata.version("foldline")


def json_chunks(result: Result, extra: dict[str, Any] | None = None) -> Iterator[bytes]:
    """The document in pieces, so that only one branch at a time is held as text."""
    document: dict[str, Any] = {"format": FORMAT, "version": version(), "kind": result.KIND}
    document |= _fields(result)
    if isinstance(result, Tipping):
        document |= _fields(document.pop("diagram"))
    branches = document.pop("branches", None)
    yield _dumps(document | (extra or {}))[:-1]
    if branches is not None:
        yield b',"branches":['
        for index, branch in enumerate(branches):
            yield b",\n" if index else b"\n"
            yield _dumps(_branch(branch, str(result.inputs.vary)))
        yield b"]"
    yield b"}\n"


def _fields(instance: Any) -> dict[str, Any]:
    return {each.name: getattr(instance, each.name) for each in fields(instance)}


def _dumps(value: Any) -> bytes:
    """Numbers that are not finite become null."""
    return orjson.dumps(
        value, default=lambda strided: strided.tolist(), option=orjson.OPT_SERIALIZE_NUMPY
    )


def _branch(branch: Branch, vary: str) -> dict[str, Any]:
    count = branch.parameter.size
    columns = (
        branch.parameter.tolist(),
        branch.stable.tolist(),
        branch.unstable.tolist(),
        _rows(branch.values, count),
        _rows(branch.observables, count),
    )
    points = [
        {"parameters": {vary: p}, "stable": stable, "unstable": n, "values": x, "observables": y}
        for p, stable, n, x, y in zip(*columns, strict=True)
    ]
    if branch.period is not None and branch.trusted is not None:
        extremes = (_rows(each or {}, count) for each in (branch.minimum, branch.maximum))
        more = zip(branch.period.tolist(), branch.trusted.tolist(), *extremes, strict=True)
        for point, values in zip(points, more, strict=True):
            point.update(zip(("period", "trusted", "minimum", "maximum"), values, strict=True))
    for point, rates in zip(points, _rows(branch.growth, count), strict=True):
        if growth := {name: rate for name, rate in rates.items() if not math.isnan(rate)}:
            point["growth"] = growth
    head = {"id": branch.id, "kind": branch.kind, "ends": branch.ends, "limits": branch.limits}
    return head | {"points": points}


def _rows(columns: dict[str, Any], count: int) -> list[dict[str, float]]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows] if columns else [{}] * count
