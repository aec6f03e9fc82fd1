"""The package as users get it, and its compile cache."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from paths import ROOT

from foldline.continuation.base.cache import cache_folder

PACKAGES = [path.parent.name for path in ROOT.glob("*/py.typed")]


def shell(*command, **keywords):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stderr
    return done


def test_the_cache_folder_follows_the_sources(tmp_path, monkeypatch):
    monkeypatch.setenv("FOLDLINE_CACHE", str(tmp_path))
    source = tmp_path / "equations.py"
    source.write_text("x = 1")
    first = cache_folder([source])
    assert first == cache_folder([source]) and first.parent == tmp_path
    source.write_text("x = 2")
    assert cache_folder([source]) != first


def test_a_cache_that_cannot_be_written_is_replaced(monkeypatch, caplog):
    monkeypatch.setenv("FOLDLINE_CACHE", f"{__file__}/below")
    (cache_folder([]) / "probe").touch()
    assert "FOLDLINE_CACHE" in caplog.text


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    for name in PACKAGES:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    who = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for command in (("init",), ("add", "."), (*who, "commit", "-m", "Test")):
        shell("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def environment(tmp_path_factory, checkout):
    """A new virtual environment, with foldline and its dependencies from a git URL."""
    folder = tmp_path_factory.mktemp("venv")
    shell(sys.executable, "-m", "venv", folder)
    shell(folder / "bin" / "pip", "install", f"git+{checkout.as_uri()}")
    return folder


def snapshot(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_installs_from_git_and_wheel_and_caches_safely(checkout, environment, tmp_path):
    (tmp_path / "model.py").write_text("raise SystemExit('the wrong model.py was imported')")
    env = os.environ | {"FOLDLINE_CACHE": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    where = {"cwd": tmp_path, "env": env}
    job = [environment / "bin" / "foldline", "tipping", "--levels", "30", "--out"]
    with_extras = f"foldline[sbml,cluster] @ git+file://localhost{checkout}"
    (installed,) = environment.glob("lib/*/site-packages/foldline")

    # Two first runs at once, which write nothing into the install.
    before, pipes = snapshot(installed), {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    runs = [subprocess.Popen([*job, out], text=True, **pipes, **where) for out in ("a", "b")]
    said = [run.communicate()[1] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], said
    assert any("Compiling" in text for text in said)
    assert snapshot(installed) == before

    shell(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, checkout)
    (wheel,) = tmp_path.glob("*.whl")
    modules = {
        f"foldline/{p.relative_to(ROOT)}"
        for n in PACKAGES
        for p in (ROOT / n).rglob("*")
        if p.suffix in (".py", ".html", ".js")
    }
    assert modules <= set(zipfile.ZipFile(wheel).namelist())
    assert "Compiling" not in shell(*job, "c", **where).stderr
    (tmp_path / "m.xml").write_text("<sbml/>")
    needy = [job[0], "states", "m.xml"], [job[0], "simulate", "--scheduler", "127.0.0.1:1"]
    for extra, command in zip(("[sbml]", "[cluster]"), needy, strict=True):
        done = subprocess.run(command, capture_output=True, text=True, **where)
        assert done.returncode == 2 and extra in done.stderr and done.stderr.count("\n") == 1

    # The wheel, without the extras and then with them; and the git URL with them.
    pip = environment / "bin" / "pip"
    for out, source in zip("def", (wheel, f"{wheel}[sbml,cluster]", with_extras), strict=True):
        shell(pip, "uninstall", "--yes", "foldline")
        shell(pip, "install", source)
        shell(*job, out, **where)
    shell(environment / "bin" / "python", "-c", "import distributed, libsbml")
    results = {(tmp_path / out / "tipping.json").read_text() for out in "abcdef"}
    assert len(results) == 1
    assert sum(s["parameters"]["beta"] == 50 for s in json.loads(results.pop())["states"]) == 14

    # Changed equations are never served from the cache, even with the same size and date.
    code = "from foldline.model import *; print(SavingsModel(2).field([0.3, 1, 2, 9] * 2)[0])"
    probe = [environment / "bin" / "python", "-c", code]
    old, equations = float(shell(*probe, **where).stdout), installed / "model" / "equations.py"
    stat = equations.stat()
    equations.write_text(equations.read_text().replace("(q - c) / tau", "(c - q) / tau"))
    os.utime(equations, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    shutil.rmtree(installed / "model" / "__pycache__", ignore_errors=True)
    assert float(shell(*probe, **where).stdout) == pytest.approx(-old) != 0
