"""The `foldline` command. See docs/command-line.md."""

from .entry import main
from .explorer import write_explorer

__all__ = ["main", "write_explorer"]
