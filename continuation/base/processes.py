"""Second processes that never outlive the one that started them."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

running: set["subprocess.Popen[bytes]"] = set()

# Its standard input closes when the parent ends, however that happens.
_SCRIPT = """
import os, threading
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
from {module} import {name} as work
work()
"""


@contextmanager
def in_background(work: Callable[[], None]) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a function of some module, quietly, for at most as long as this block lasts."""
    script = _SCRIPT.format(module=work.__module__, name=work.__name__)
    with subprocess.Popen(
        [sys.executable, "-P", "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        running.add(process)
        try:
            yield process
        finally:
            process.kill()
            running.discard(process)
