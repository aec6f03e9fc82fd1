"""XPPAUT's `special` sums: which weight multiplies which element of an array."""

from collections.abc import Iterator

from .. import limits
from ..syntax import Tree
from ..text import LineError, quoted
from .declarations import Network

# The arguments of each kind. Those that start with f also take a second array and a function.
_SIGNATURES = {
    "conv": "ends,length,reach,weights,array",
    "sparse": "length,links,weights,indices,array",
    "mmult": "links,length,weights,array",
}


def is_supported(network: Network) -> bool:
    return network.kind.removeprefix("f") in _SIGNATURES


def terms(network: Network, position: int) -> Iterator[Tree]:
    """The terms of one element, as formulas."""
    kind, given = network.kind.removeprefix("f"), _named(network)
    if not 0 <= position < int(given["length"]):
        raise LineError(network.line, f"element {position} of this special sum does not exist")
    for weight, offset in _links(kind, given, position):
        value: Tree = "call", "shift", (given["array"], offset)
        if "function" in given:
            own = "call", "shift", (given["second"], float(position))
            value = "call", given["function"], (value, own)
        term = "chain", ("entry", given["weights"], weight), (("mul", value),)
        if kind == "sparse":  # A negative index marks a link that is absent.
            yield "call", "if", (("chain", offset, (("ge", 0.0),)), term, 0.0)
        else:
            yield term


def _named(network: Network) -> dict[str, str]:
    signature = _SIGNATURES[network.kind.removeprefix("f")]
    names = (signature + ",second,function" * network.kind.startswith("f")).split(",")
    if len(names) != len(network.arguments):
        raise LineError(network.line, f"expected {network.kind}({','.join(names)})")
    given = dict(zip(names, network.arguments, strict=True))
    for size in (given[name] for name in ("length", "reach", "links") if name in given):
        if not (size.isdecimal() and len(size) < 10 and int(size) <= limits.ARRAY_LENGTH):
            cause = f"must be a whole number up to the limit of {limits.ARRAY_LENGTH:,}"
            raise LineError(network.line, f"the size {quoted(size)} {cause}")
    if given.get("ends", "even")[:1] not in ("e", "p", "z", "0"):
        raise LineError(network.line, "the ends of a convolution are even, periodic or 0")
    return given


def _links(kind: str, given: dict[str, str], position: int) -> Iterator[tuple[int, Tree]]:
    """Each term's place in the table of weights, and its offset in the array."""
    if kind == "conv":
        reach = int(given["reach"])
        for weight in range(2 * reach + 1):
            offset = _folded(position + weight - reach, int(given["length"]), given["ends"][0])
            if offset is not None:
                yield weight, float(offset)
        return
    links = int(given["links"])
    for link in range(links):
        weight = position * links + link
        yield weight, ("entry", given["indices"], weight) if kind == "sparse" else float(link)


def _folded(offset: int, length: int, ends: str) -> int | None:
    """Where an offset beyond the array's ends lands, if anywhere."""
    if ends == "p":
        return offset % length
    if ends == "e" and abs(offset) < 2 * length:
        offset = abs(offset) if abs(offset) < length else abs(2 * length - 2 - abs(offset))
    return offset if 0 <= offset < length else None
