"""Run a folder of public models, and print the tally.

    python collection.py suite FOLDER       the SBML Test Suite's semantic cases
    python collection.py biomodels FOLDER   BioModels, beside their attractors.json
    python collection.py proofs FOLDER      `states --prove` on the small ones among them
    python collection.py ode FOLDER         XPPAUT files, against XPPAUT's right-hand sides
    python collection.py ode-states FOLDER  `states` on the same files

Further arguments select models by parts of their names. Each model runs in a process of its own,
for at most SECONDS_EACH (from the environment; 60). Needs Linux or macOS.
"""

import logging
import multiprocessing
import os
import re
import sys
import time
import traceback
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

import check_biomodels
import check_proofs
import check_sbml_suite
import check_xppaut
import numpy as np

from foldline.cli.compiling import PARTS
from foldline.continuation import InputError
from foldline.continuation.base import cores

CHECKS = {
    "suite": ("*/*-sbml-l*.xml", check_sbml_suite.check),
    "biomodels": ("*.xml", check_biomodels.check),
    "proofs": ("*.xml", check_proofs.check),
    "ode": ("*.ode", check_xppaut.check),
    "ode-states": ("*.ode", check_xppaut.states),
}
CAUSES = "event|delay|fast reaction|explicit time|algebraic|random|kinetic law|rate of change|map"
SECONDS = float(os.environ.get("SECONDS_EACH", 60))


def outcome(check, path: Path) -> tuple[str, str]:
    """The kind of outcome, and its details."""
    try:
        with np.errstate(all="ignore"):
            return check(path)
    except InputError as error:
        cause = str(error).removeprefix(str(path))
        named = re.search(CAUSES, cause)
        return f"refused: {named[0] if named else 'other'}", cause
    except Exception:
        return "TRACEBACK", " ".join(traceback.format_exc().split("\n")[-6:])


def outcomes(check, paths: list[Path]):
    context, waiting, running = multiprocessing.get_context("fork"), paths[::-1], {}
    while waiting or running:
        while waiting and len(running) < cores():
            (reader, writer), path = context.Pipe(False), waiting.pop()
            job = context.Process(target=lambda w=writer, p=path: w.send(outcome(check, p)))
            job.start()
            writer.close()
            running[reader] = job, path, time.monotonic()
        ready = wait(list(running), 0.5)
        for reader, (job, path, begun) in list(running.items()):
            if reader in ready or time.monotonic() - begun > SECONDS:
                try:
                    result = reader.recv() if reader in ready else ("too slow", "")
                except EOFError:
                    result = "CRASH", ""
                job.kill()
                job.join()
                del running[reader]
                yield path, time.monotonic() - begun, *result


def main(kind: str, folder: str, *names: str) -> None:
    logging.disable()
    import libsbml  # noqa: F401  Once for all processes.

    pattern, check = CHECKS[kind]
    paths = sorted(Path(folder).glob(pattern))
    paths = [path for path in paths if not names or any(name in path.name for name in names)]
    PARTS["the engine"]()  # Loads the compiled code once for all.
    PARTS["the interval arithmetic"]()
    tally = Counter()
    for path, seconds, verdict, details in outcomes(check, paths):
        print(f"{path.stem}\t{seconds:.1f} s\t{verdict}\t{details}", flush=True)
        tally[verdict] += 1
    for verdict, count in tally.most_common():
        print(f"{count:6}  {verdict}")


if __name__ == "__main__":
    main(*sys.argv[1:])
