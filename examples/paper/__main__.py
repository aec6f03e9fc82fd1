"""Remake every result of the paper: python examples/paper [--quick] [--out DIR]"""

import runpy
import time
from pathlib import Path

from common import OUT

scripts = sorted(Path(__file__).parent.glob("[0-9]_*.py"))
for number, script in enumerate(scripts, 1):
    print(f"[{number}/{len(scripts)}] {script.name}", flush=True)
    start = time.perf_counter()
    runpy.run_path(str(script), run_name="__main__")
    print(f"      took {time.perf_counter() - start:.0f} s", flush=True)
print(f"The figures are in {OUT}")
