"""Look at XML before libsbml does: no entities, no other folder, and sizes within the limits."""

import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.parsers import expat

from .. import limits
from ..reading import Reading
from ..text import LineError, decoded, quoted

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
MAIN = ""  # The name of the first file, and of the main model in any file.
Key = tuple[str, str]  # A file, and a model in it.


@dataclass
class _Model:
    line: int = 1
    elements: int = 0
    parts: list[Key] = field(default_factory=list)


class Vetted:
    """The `texts` of a file and of the external models that it needs, by their relative paths."""

    def __init__(self, reading: Reading) -> None:
        self.texts: dict[str, str] = {}
        self._models: dict[Key, _Model] = defaultdict(_Model)
        self._wanted: list[tuple[str, int]] = []
        reading.record(reading.path.name, data := reading.data(limits.XML_BYTES))
        self._scan(MAIN, data)
        for name, line in self._wanted:
            if name not in self.texts:
                data = reading.beside(name, line, limits.XML_BYTES)
                try:
                    self._scan(name, data, line)
                except LineError as error:
                    raise LineError(line, f"{name}:{error.line}: {error.cause}") from None
        self._sizes: dict[Key, tuple[int, int]] = {}
        self._size((MAIN, MAIN), ())

    def _scan(self, file: str, data: bytes, blame: int = 0) -> None:
        text = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", decoded(data))
        self.texts[file] = text = DECLARATION + text
        parser, children = expat.ParserCreate(namespace_separator=" "), [0]
        model = _Model()

        def refuse(cause: str) -> None:
            raise LineError(parser.CurrentLineNumber, cause)

        def start(tag: str, given: dict[str, str]) -> None:
            nonlocal model
            tag, line = tag.rpartition(" ")[2], parser.CurrentLineNumber
            pairs = [(key.rpartition(" ")[2], value) for key, value in given.items()]
            own = dict(pairs)
            if len(children) == 1 and tag != "sbml":
                refuse(f"this is not SBML: its root element is {quoted(tag)}")
            if len(children) > limits.XML_NESTING:
                refuse(f"nested deeper than the limit of {limits.XML_NESTING} levels")
            if tag in ("model", "modelDefinition", "externalModelDefinition") and len(children) < 4:
                model = self._models[file, own.get("id", MAIN)]
                model.line = blame or line
                if tag == "model":
                    self._models[file, MAIN] = model
            if tag == "externalModelDefinition":
                for source in (value for key, value in pairs if key == "source"):
                    self._wanted.append((name := _path(file, source, line), blame or line))
                    model.parts.append((name, own.get("modelRef", MAIN)))
            if tag == "submodel":
                model.parts += [(file, value) for key, value in pairs if key == "modelRef"]
            model.elements, children[-1] = model.elements + 1, children[-1] + 1
            children.append(0)

        def end(tag: str) -> None:
            if children.pop() > limits.OPERANDS and tag.endswith(("apply", "piecewise")):
                refuse(f"an operator has more than the limit of {limits.OPERANDS:,} operands")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.StartDoctypeDeclHandler = lambda *_: refuse(
            "a DOCTYPE is no part of SBML, and entities are not expanded"
        )
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            raise LineError(
                error.lineno, f"not valid XML: {expat.ErrorString(error.code)}"
            ) from None

    def _size(self, key: Key, within: tuple[Key, ...]) -> tuple[int, int]:
        """The elements and the submodels of a model that is written out."""
        model = self._models[key]
        if key in within or len(within) > limits.NESTING:
            raise LineError(model.line, f"the model {quoted(key[1])} contains itself")
        if key not in self._sizes:
            parts = [self._size(part, (*within, key)) for part in model.parts]
            size = model.elements + sum(x for x, _ in parts), sum(1 + x for _, x in parts)
            if size[0] > limits.XML_ELEMENTS or size[1] > limits.SUBMODELS:
                limit = f"{limits.XML_ELEMENTS:,} elements or {limits.SUBMODELS:,} submodels"
                raise LineError(model.line, f"written out, the model passes the limit of {limit}")
            self._sizes[key] = size
        return self._sizes[key]


def _path(file: str, source: str, line: int) -> str:
    """Of an external model, from the first file's folder."""
    name = source.removeprefix("file:")
    path = posixpath.normpath(posixpath.join(posixpath.dirname(file), name))
    if re.search(r"[:\\?#]", name) or name != unquote(name) or path.startswith(("/", "..")):
        cause = "is no plain path within the model's own folder, and so is not read"
        raise LineError(line, f"the external model {quoted(source)} {cause}")
    return path
