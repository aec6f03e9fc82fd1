"""What users meet every day: a damaged cache, Ctrl-C, locked files, encodings, a lost cluster."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from xml.etree import ElementTree

import networkx as nx
import psutil
import pytest
from paths import DATA
from systems import case

from foldline.continuation import InputError, export, find_states, find_tipping, from_function, load
from foldline.continuation.base import Interruptible, Pace, checkpoint, computing, pace
from foldline.model import SavingsModel, search

FOLDLINE = [sys.executable, "-m", "foldline.cli"]
HYSTERESIS = DATA / "cases" / "hysteresis.toml"


def foldline(*arguments, **environment):
    command = [*FOLDLINE, *(x if isinstance(x, bytes) else str(x) for x in arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True)


PROGRAM = """
from pathlib import Path
import numba
from foldline.continuation.base.compiler import Compiler, announcing

compiler = Compiler(Path(__file__))
cube = compiler.module("made", lambda: "def cube(x):\\n    return x**3\\n").cube
with announcing("Compiling"):
    half = compiler.c_function(lambda x: x / 2, numba.float64(numba.float64)).ctypes
    print(compiler.entry(lambda x: cube(x) + 1)(2.0), half(1.0))
"""
DAMAGES = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[:-9],
    "zeroed": lambda content: content[:-20] + bytes(16) + content[-4:],
}


def test_a_damaged_cache_heals_with_one_line_of_notice(tmp_path):
    def said():
        env = os.environ | {"FOLDLINE_CACHE": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, program], env=env, capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, "9.0 0.5\n"), done.stderr
        return done.stderr.splitlines()

    (program := tmp_path / "program.py").write_text(PROGRAM)
    assert said() == ["Compiling"]
    files = sorted(path for path in (tmp_path / "cache").rglob("*") if path.is_file())
    for path, damage in zip(files, DAMAGES.values(), strict=True):
        path.write_bytes(damage(path.read_bytes()))
    (notice,) = said()
    assert "damaged" in notice and said() == []


def test_an_interrupt_that_some_code_swallows_is_not_lost():
    with computing():
        with Interruptible() as work:
            signal.raise_signal(signal.SIGINT)
            with pytest.raises(KeyboardInterrupt):
                checkpoint()
            with ThreadPoolExecutor() as pool:
                assert isinstance(pool.submit(checkpoint).exception(), KeyboardInterrupt)
        checkpoint()  # The partial result can be reported.
    assert work.interrupted


def test_an_interrupted_slide_is_not_taken_for_a_failed_one(monkeypatch):
    def carry(*arguments):
        slides.append(signal.raise_signal(signal.SIGINT))
        return original(*arguments)

    original, slides = search.carry, []
    monkeypatch.setattr(search, "carry", carry)
    result = find_states(SavingsModel(12))
    assert len(slides) == 1 and not result.complete and result.stable


@contextmanager
def on_a_terminal(*arguments, **environment):
    """The process, and a function that reads its standard error until a pattern shows."""
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "200"} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen([*FOLDLINE, *map(str, arguments)], env=env, **pipes) as process:
        os.close(theirs)

        def shown(pattern, text=""):
            while not re.search(pattern, text):
                text += os.read(ours, 4096).decode(errors="replace")
            return text

        try:
            yield process, shown
        finally:
            process.kill()
            os.close(ours)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "busy"),
    [
        ("states --levels 200", r"beside stable state \d\d"),
        ("tipping --levels 100", r"branch of state \d+ of \d+, about .* left"),
        ("switching --set beta=15 --time 1e9", r"% of the work, about .* left"),
    ],
)
def test_ctrl_c_gives_the_partial_result_and_leaves_no_process(command, busy, tmp_path):
    with on_a_terminal(*command.split(), "--out", tmp_path) as (process, shown):
        shown(busy)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=60)[0].decode()
        assert process.returncode == 1 and "interrupted" in out
        assert "Traceback" not in shown("foldline: interrupted; the result is partial")
    assert children and not any(child.is_running() for child in children)
    assert not load(tmp_path / f"{command.split()[0]}.json").complete
    assert not [*tmp_path.rglob("*.tmp")]


@pytest.mark.slow
def test_ctrl_c_ends_the_first_compilation(tmp_path):
    with on_a_terminal("states", FOLDLINE_CACHE=str(tmp_path)) as (process, shown):
        shown("Compiling")
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=20)
        assert process.returncode == 1 and "Traceback" not in shown("foldline: interrupted")
    psutil.wait_procs(children, timeout=5)
    assert not any(x.is_running() and x.status() != "zombie" for x in children)


def test_the_time_left_follows_from_the_share_that_is_done(monkeypatch):
    clock = iter([0, 0.5, 60, 60, 3600])
    monkeypatch.setattr(pace, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    resumed = Pace(done=0.5)
    lines = [resumed.left(share) for share in (0.51, 0.6, 0.9, 0.6)]
    assert lines == ["", ", about 4 min left", ", about 15 s left", ", about 4.0 h left"]


@pytest.mark.parametrize("name", ["tipping-edges.csv", "tipping-diagram.png"])
def test_a_file_that_cannot_be_replaced_costs_nothing_else(run, tmp_path, name):
    (tmp_path / name / "in the way").mkdir(parents=True)
    status, out, err = run("tipping", HYSTERESIS, "--out", tmp_path)
    assert status == 1 and "0.38490017946" in out
    assert re.fullmatch(rf"foldline: cannot write \S+{name} \(.*\)", err.splitlines()[-1])
    assert sum(path.is_file() for path in tmp_path.iterdir()) == 11


def test_export_writes_the_rest_before_it_raises(tmp_path):
    (tmp_path / "states.json" / "in the way").mkdir(parents=True)
    with pytest.raises(OSError, match=r"states\.json"):
        export(find_states(case("hysteresis")), tmp_path)
    assert (tmp_path / "states.csv").exists() and (tmp_path / "states.pdf").exists()


def test_export_raises_the_error_itself(tmp_path):
    with pytest.raises(InputError, match="unknown observable"):
        export(find_states(case("hysteresis")), tmp_path, observable="nothing")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_greek_names_are_spelt_out_where_they_cannot_be_shown(encoding):
    done = foldline("tipping", DATA / "faults" / "greek.toml", PYTHONIOENCODING=encoding)
    assert done.returncode == 0 and "\\u03b" in done.stdout.decode(encoding), done.stderr


@pytest.mark.slow
def test_a_file_name_that_is_not_utf8_reaches_every_output(tmp_path):
    path, out = os.fsencode(tmp_path) + b"/caf\xe9\x01.ode", os.fsencode(tmp_path) + b"/\xff"
    with open(path, "w") as file:
        file.write("par p=0\nx'=p+x-x^3\nstray text\n")
    done = foldline("tipping", path, "--json", "--out", out)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["inputs"]["system"] == r"caf\xe9\x01.ode"
    assert len(nx.read_graphml(os.fsdecode(out + b"/tipping.graphml"))) == 2


def test_graphml_keeps_observables_and_spells_as_the_schema_does(tmp_path):
    def observe(x, _):
        return {"kind": x[0], "low": 7.0, "gap": float("nan")}

    system = from_function(lambda x, p: p["p"] + x - x**3, [1.0], {"p": 0.0}, observe=observe)
    export(find_tipping(system), tmp_path)
    node = nx.read_graphml(tmp_path / "tipping.graphml").nodes["1"]
    assert (node["kind"], node["kind_"], node["low_"]) == ("equilibrium", pytest.approx(-1), 7)
    words = {each.text for each in ElementTree.parse(tmp_path / "tipping.graphml").iter()}
    assert {"true", "NaN"} <= words and not {"True", "False", "nan"} & words


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_lost_cluster_is_named_with_the_way_to_resume(lost, run, tmp_path):
    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1"]
        return subprocess.Popen([*command, "--no-dashboard"], stderr=subprocess.DEVNULL)

    def wait_for(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def sabotage():
        wait_for(lambda: [*tmp_path.glob("out/runs/*.npz")])
        processes[lost == "workers"].kill()

    code = "from foldline.cli import cluster, main; cluster.WITHOUT_WORKERS = 1; exit(main())"
    file = tmp_path / "scheduler.json"
    processes = [dask("scheduler", "--port", 0, "--scheduler-file", file)]
    try:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        processes.append(dask("worker", address, "--no-nanny", "--nthreads", 1))
        job = ["switching", HYSTERESIS, "--runs", 24, "--time", 2e4, "--out", tmp_path / "out"]
        with ThreadPoolExecutor() as pool:
            pool.submit(sabotage)
            command = [sys.executable, "-c", code, *map(str, job), "--scheduler", address]
            done = subprocess.run(command, capture_output=True, text=True, timeout=200)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert done.returncode == 1 and "runs had finished" in done.stdout
    assert "Traceback" not in done.stderr
    assert re.search(rf"{lost}.* lost; repeat the command .* resumes from", done.stderr)
    assert run(*job)[0] == 0
