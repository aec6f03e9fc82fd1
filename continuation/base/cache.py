"""Where compiled code is kept: a folder of the user's, named after all that went into the code."""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

import platformdirs


def cache_folder(sources: Iterable[Path], *facts: str) -> Path:
    """A writable folder whose name changes with any source file or fact, so it is never stale."""
    digest = hashlib.sha256(repr(facts).encode())
    for source in sources:
        digest.update(str(source).encode() + b"\0" + source.read_bytes())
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
