"""An XPPAUT file: our right-hand sides must be those of one long Euler step of XPPAUT's.

They are compared at the file's start and at a point beside it: at t = 0 as written, and at a late
time as analysed. Events and noise are off on both sides.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from foldline.continuation import InputError, find_states, read_system
from foldline.continuation.systems.transient import in_time, switching_times

STEPS = 2.0**20, 2.0**6, 2.0**-4, 2.0**-14  # The longest after which all is finite serves.
LATE = 1e7 + 0.375  # Not on a jump of a square wave.
SINGLE = 3e-7  # XPPAUT writes single precision.
DIVISOR = 2.5e-15  # XPPAUT divides by this in place of 0.
OPTIONS = "@ meth=euler,t0={},dt={step},total={step},nout=1,njmp=1,trans=0,bound=1e37,bounds=1e37"


def by_xppaut(path: Path, time: float, start: dict[str, float], step: float) -> np.ndarray | None:
    """The rows before and after the step; None if XPPAUT does not run the file."""
    text = path.read_text("latin-1").replace("\r", "")
    text = re.split(r"(?im)^\s*d\w*([ \t]+[^\s=/'].*)?[ \t]*$", text)[0]
    text = re.sub(r"(?im)^\s*(@|(only|set|global)\s)(.*\\.*\n)*.*$", "", text)
    text = re.sub(r"(?im)^\s*wiener\s", "number ", text)
    starts = "".join(f"init {name}={x!r}\n" for name, x in start.items())
    with tempfile.TemporaryDirectory() as folder:
        for other in (each for each in path.parent.iterdir() if each.name in text):
            shutil.copy(other, folder)
        options = OPTIONS.format(time, step=step)
        Path(folder, "run.ode").write_text(f"{text}\n\n{starts}{options}\ndone\n", "latin-1")
        command = ["xppaut", "run.ode", "-silent"]
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
        rows = Path(folder, "output.dat")
        return np.loadtxt(rows, ndmin=2)[:2, 1:] if rows.exists() and rows.stat().st_size else None


def check(path: Path) -> tuple[str, str]:
    try:
        own = read_system(path, ignore_events=True)
    except InputError:
        if by_xppaut(path, 0.0, {}, STEPS[-1]) is None:
            return "XPPAUT does not run it", "refused"
        raise
    beside = own.start_values * (1 + 0.05 * np.cos(np.arange(len(own.variables)))) + 0.003
    moved = dict(zip(own.written.start, beside.tolist(), strict=False))  # Not a forcing's phase.
    verdict = ", with --ignore-events" * bool(own.written.choices)
    late = LATE + 2 * switching_times(own.definition, own.code, own.parameters).max(initial=0.0)
    old = path.read_text("latin-1").split()[0].isdecimal()  # That format has no `init`.
    for time, start in ((0.0, {}), (0.0, moved), (float(late), moved))[: 1 if old else None]:
        system = own.with_parameters(**start)
        x, definition = system.start_values, system.definition
        runs = ((step, by_xppaut(path, time, start, step)) for step in STEPS)
        step, rows = next(((h, x) for h, x in runs if x is None or len(x) == 2), (0.0, None))
        if rows is None:
            if not start:
                return "XPPAUT does not run it", "loads"
            continue
        rates = definition.equations if time else definition.timed or definition.equations
        if definition.phase:
            x = np.append(x[:-1], time * system.field(x, system.parameters)[-1] % (2 * np.pi))
        ours = in_time(definition, system.code, system.parameters, rates)(x, np.array([time]))[0]
        rounding = 1e-12 * np.abs(x) @ abs(system.jacobian(x, system.parameters)).T
        x, ours, rounding = (each[: len(moved)] for each in (x, ours, rounding))
        before, after = rows[:, : x.size]
        theirs = (after - x) / step
        room = SINGLE * (abs(theirs) + abs(x) / step) + np.nan_to_num(rounding) + DIVISOR
        if not np.allclose(before, x, SINGLE, 1e-37):
            verdict = ", from another start"  # XPPAUT loses the sign in `x(0) = -1`, for one.
            continue
        if (off := ~(np.abs(ours - theirs) <= room)).any():
            k = int(off.argmax())
            return "DIFFERS", f"{system.variables[k]}' = {ours[k]} for {theirs[k]} at t = {time:g}"
    return f"agrees{verdict}", ""


def states(path: Path) -> tuple[str, str]:
    result = find_states(read_system(path, ignore_events=True))
    kinds = {state.id: state.kind for state in result.states}
    return f"the start: {kinds.get(result.start, result.start)}", f"{len(result.inputs.variables)}"
