"""One reading of a file: its bytes, the files beside it, and what the user must be told."""

import hashlib
from pathlib import Path

from ..base import InputError, listed
from . import limits
from .text import LineError, clean_lines, quoted, read_bytes

EVENTS = "pass --ignore-events (ignore_events=True) to analyse the equations alone"


class Reading:
    def __init__(self, path: Path, ignore_events: bool = False) -> None:
        self.path, self.ignore_events = path, ignore_events
        self.source: list[str] = []  # What results record of the files.
        self.lines: dict[str, int] = {}  # Of each variable's equation.
        self.choices: dict[str, str] = {}
        self._warnings: dict[str, dict[int, None]] = {}
        self._others = 0

    def data(self, limit: int = limits.FILE_BYTES) -> bytes:
        return read_bytes(self.path, limit)

    def text(self) -> list[str]:
        self.source += (lines := clean_lines(self.data()))
        return lines

    def record(self, name: str, data: bytes) -> None:
        self.source.append(f"{name}: SHA-256 {hashlib.sha256(data).hexdigest()}")

    def beside(self, name: str, line: int, limit: int = limits.FILE_BYTES) -> bytes:
        """Another file, which must lie in the model's folder or below it, links followed."""
        folder, self._others = self.path.parent.resolve(), self._others + 1
        if self._others > limits.OTHER_FILES:
            raise LineError(line, f"it needs more than the limit of {limits.OTHER_FILES} files")
        try:
            if ":" in name or not (path := (folder / name).resolve()).is_relative_to(folder):
                raise InputError("it is outside the model's own folder, and so is not read")
            data = read_bytes(path, limit)
        except (ValueError, OSError, RuntimeError) as error:
            raise LineError(line, f"{quoted(name)}: {error}") from None
        self.record(name, data)
        return data

    def event(self, line: int, what: str) -> None:
        """Refuse it, or record that it is left out."""
        if not self.ignore_events:
            raise LineError(line, f"{what} changes the dynamics; {EVENTS}")
        self.choices["events"] = "ignored"
        self.warn(line, "an event is ignored, so this is not the whole model")

    def warn(self, line: int, text: str) -> None:
        self._warnings.setdefault(text, {})[line] = None

    def warnings(self) -> tuple[str, ...]:
        """Each once, as "file:line: text", with any further lines that it concerns."""
        found = sorted((sorted(lines), text) for text, lines in self._warnings.items())
        return tuple(
            f"{self.path.name}:{first}: {text}"
            + f" (also on line{'s' * (len(more) > 1)} {listed(more)})" * bool(more)
            for (first, *more), text in found
        )
