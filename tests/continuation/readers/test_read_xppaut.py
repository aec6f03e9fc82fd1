"""The `.ode` reader against XPPAUT itself, on the examples of Debian's package and on ours."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from paths import DATA
from scipy.integrate import solve_ivp

from foldline.continuation import InputError
from foldline.continuation.formulas import Code
from foldline.continuation.formulas.autonomous import with_values
from foldline.continuation.readers import read_system
from foldline.continuation.systems.transient import in_time

EXAMPLES = sorted(Path("/usr/share/doc/xppaut/examples/ode").glob("*.ode"))
OURS = sorted((DATA / "ode").glob("*.ode"))
REFUSED = {
    "Volterra": "angela cuplamdif fr lamvolt tstvol2 voltex1 voltex2 vtst",
    "a map": "cobweb2 del_log gill_bruss julia kohox nochaos",
    "global event": "delta duck duckx iaf tyson",
    "algebraic constraint": "dae dae_ex2 dae_ex3",
    "delay": "dde delay junk myret",
    "external C code": "koho minode testdll tstdll",
    "Markov chain": "kepler",
    "random numbers": "junk2",
    "declared twice": "pHtools_ml pHtools_sillen",
    "no differential equation": "pHtools_simple",
    "is not closed": "clustor tstar",
}
CAUSES = {name: cause for cause, names in REFUSED.items() for name in names.split()}
LOADED = [path for path in EXAMPLES if path.stem not in (*CAUSES, "gberg")]  # It has 1/t.
# XPPAUT 6.11 crashes on fconv or gives zero, so it runs the same model written with conv.
STAND_INS = {"amari2": "amari"}
OPTIONS = "@ meth=rungekutta,total=1,dt=.0005,nout=200,njmp=200,t0=0,trans=0,bound=1e12\n"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("xppaut"), reason="xppaut is not installed"),
]


def scratch_text(path):
    """The file with our options and no sets, all variables written, and its noise off."""
    text = path.with_stem(STAND_INS.get(path.stem, path.stem)).read_text("latin-1")
    text = re.split(r"(?im)^\s*d(?:one)?\s*$", text)[0]
    text = re.sub(r"(?im)^\s*(@|only\s|set\s)(.*\\\n)*.*$", "", text)
    return re.sub(r"(?im)^wiener\s+(\w+)(\[.*\])?\s*$", r"\1\2=0", text) + "\n" + OPTIONS


def xppaut_trajectory(text, folder):
    (folder / "run.ode").write_text(text + "done\n", "latin-1")
    command = ["xppaut", "run.ode", "-silent"]
    subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
    return np.loadtxt(folder / "output.dat", ndmin=2)


@pytest.mark.parametrize("path", [p for p in EXAMPLES if p.stem in CAUSES], ids=lambda p: p.stem)
def test_what_is_no_ode_is_refused_for_its_reason(path):
    with pytest.raises(InputError, match=rf"{path.name}:\d+: .*{CAUSES[path.stem]}"):
        read_system(path)


@pytest.mark.parametrize("path", LOADED + OURS, ids=lambda path: path.stem)
def test_trajectories_agree(path, tmp_path):
    system, text = read_system(path), scratch_text(path)
    written = with_values(system.written, {})
    start = np.array([*written.start.values()])
    if path.stem.startswith("amari"):  # These start on a step, where the solution is not unique.
        start = np.where(start == 0, -0.01, start)
        text += "init u[0..89]=-.01\ninit u[111..199]=-.01\n"
    rows = xppaut_trajectory(text, tmp_path)
    times, theirs = rows[:, 0], rows[:, 1 : 1 + start.size]
    assert times[-1] == pytest.approx(1)
    rates = in_time(written, Code(written), system.parameters, written.equations)
    ours = solve_ivp(
        lambda t, x: rates(x, np.array([t]))[0],
        (0, times[-1]),
        start,
        t_eval=times,
        rtol=1e-9,
        atol=1e-11,
    )
    sizes = np.abs(theirs).max(axis=0) + 1e-12
    tolerance = 1e-5 * (sizes + 1e-3 * sizes.max())
    if "heav" in text.lower():  # A step costs XPPAUT's fixed-step method its order.
        tolerance = 1e-3 * sizes.max()
    assert (np.abs(ours.y.T - theirs) / tolerance).max() < 1
