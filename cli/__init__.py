"""The `foldline` command. See docs/command-line.md."""

from .entry import main

__all__ = ["main"]
