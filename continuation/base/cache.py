"""Where compiled code is kept: a folder of the user's, named after all that went into the code.

Each file starts with a checksum of the rest. Damaged machine code could kill the process, so a file
that does not match is never loaded. It is compiled again instead.
"""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import platformdirs

from .atomic import atomic_file

DAMAGED = "The compile cache was damaged, and is being rebuilt. This takes up to a minute."
rebuilding = threading.Event()  # Set once the user has been told so.


def cache_folder(sources: Iterable[Path], *facts: str) -> Path:
    """A writable folder whose name changes with any source file or fact, so it is never stale."""
    digest = hashlib.sha256(repr(facts).encode())
    for source in sources:
        digest.update(os.fsencode(source) + b"\0" + source.read_bytes())
    root = os.environ.get("FOLDLINE_CACHE") or platformdirs.user_cache_dir("foldline")
    folder = Path(root, digest.hexdigest()[:20])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _throwaway_folder()
    return folder


def _throwaway_folder() -> Path:
    """Private to this process: code from a shared temporary folder could be someone else's."""
    logging.getLogger("foldline").warning(
        "The cache folder cannot be written, so compiled code is not kept; "
        "set FOLDLINE_CACHE to a folder that can."
    )
    folder = tempfile.mkdtemp(prefix="foldline-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _checksum(path: Path, content: bytes) -> bytes:
    """It covers the name too, so that one entry cannot pass for another. Python sees a comment."""
    return f"# {hashlib.sha256(os.fsencode(path.name) + content).hexdigest()}".encode()


def keep(path: Path, content: bytes) -> None:
    """If the disk is full the run goes on, and the next one compiles again."""
    with suppress(OSError), atomic_file(path) as file:
        file.write(_checksum(path, content) + b"\n" + content)


def fetch(path: Path) -> bytes | None:
    """What was kept under this name, if it is there and whole."""
    try:
        checksum, _, content = path.read_bytes().partition(b"\n")
        if checksum == _checksum(path, content):
            return content
    except FileNotFoundError:
        return None
    except OSError:
        pass
    if not rebuilding.is_set():
        rebuilding.set()
        logging.getLogger("foldline").warning(DAMAGED)
    return None
