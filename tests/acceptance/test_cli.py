import os
import subprocess
import sys
from pathlib import Path

import pytest
from paths import DATA

from foldline.cli import commands, jobs, overview
from foldline.continuation import load


def test_states_as_json(run_json):
    document = run_json("states", "--rates", "0.95,0.05,0.3", "--set", "beta=40")
    assert (document["format"], document["inputs"]["parameters"]["beta"]) == (6, 40)
    assert document["inputs"]["settings"]["rates"] == [0.05, 0.3, 0.95]
    assert document["version"]
    state = document["states"][0]
    assert (state["id"], state["kind"], state["stable"]) == ("1", "equilibrium", True)
    assert list(state["values"])[:5] == ["c_1", "m1_1", "m2_1", "m3_1", "c_2"]
    assert {"majority_level", "mean_saving", "production", "capital_cv"} <= set(
        state["observables"]
    )


def test_folds_and_diagram_as_json(run_json):
    (fold,) = run_json("folds", "--range", "1:50")["points"]
    assert (fold["kind"], fold["parameters"]["beta"]) == ("fold", pytest.approx(7.3822578554))
    branch = run_json("diagram", "--levels", 10)["branches"][0]
    assert branch["ends"] == ["range", "range"]
    assert sum(not point["stable"] for point in branch["points"]) == 1  # Its tail turns heavy.
    assert branch["points"][0]["growth"]["m3"] > 0 and "growth" not in branch["points"][-1]


def test_paths_and_cascades(run, run_json):
    (path,) = run_json("tipping", "--from", 2, "--to", 3)["paths"]
    assert [tip["target"] for tip in path] == ["1", "3"]
    assert "Sweeping beta down: 2 -> 1 (beta = 7.38226) -> 3" in run("tipping", "--from", 2)[1]


@pytest.mark.parametrize("variant", ["published", "conserving"])
@pytest.mark.parametrize("command", ["states", "folds", "diagram", "tipping"])
def test_each_command_prints_a_table_and_writes_its_files(run, tmp_path, command, variant):
    quick = ["--no-cycles"] if command in ("diagram", "tipping") else []
    status, out, _ = run(command, "--variant", variant, *quick, "--out", tmp_path / "new")
    assert status == 0
    assert f"variant: {variant}" in out
    assert ("oscillates" in out) == (variant == "conserving")
    assert load(tmp_path / "new" / f"{command}.json").inputs.settings["variant"] == variant
    files = {path.suffix: path.read_bytes() for path in (tmp_path / "new").iterdir()}
    assert files[".png"].startswith(b"\x89PNG") and files[".pdf"].startswith(b"%PDF")
    assert files[".csv"].startswith(b"variant,")


def test_a_partial_result_is_kept_and_exits_with_1(run, tmp_path):
    status, out, err = run("diagram", "--max-steps", 4, "--out", tmp_path)
    assert (status, "used up its steps" in out, "partial" in err) == (1, True, True)
    assert load(tmp_path / "diagram.json").branches


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--levels 1", "at least 2 levels"),
        ("--levels 1000000000", "limit of 2000"),
        ("--levels 2.5", "not a valid integer"),
        ("--levels 3 --rates 0.1,0.2", "2 rates are given"),
        ("--rates 0.1,0.4,0.1", "0.1 is repeated"),
        ("--rates 0.1,1", "between 0 and 1"),
        ("--rates 0.1,nan", "finite"),
        ("--rates 0.1;0.2", "list of numbers"),
        ("--set beta=nan", "beta must be a finite number"),
        ("--set beta=-1", "beta must not be negative"),
        ("--set tau=0", "tau must be positive"),
        ("--set epsilon=1.5", "epsilon must lie in (0, 1]"),
        ("--set bta=1", "did you mean 'beta'"),
        ("--set beta", "a name and a number"),
        ("--vary epsilom", "did you mean 'epsilon'"),
        ("--variant publshed", "did you mean 'published'"),
        ("--observable nothing", "unknown observable"),
        ("--range 5:5", "is empty"),
        ("--range 9:1", "is empty"),
        ("--range 0:inf", "finite"),
        ("--range -1:1", "beta must not be negative"),
        ("--range 5", "a range such as"),
        ("--vary tau --range 0:9", "tau must be positive"),
        ("--max-step 0", "max_step"),
        ("--to 1", "--to needs --from"),
        ("--levls 3", "--levels"),
        (f"--out {__file__}/below", "cannot write to the folder"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(run, monkeypatch, arguments, cause):
    monkeypatch.setattr(jobs, "find_tipping", lambda *_, **__: pytest.fail("the work started"))
    status, out, err = run(
        "tipping", *arguments.split(maxsplit=-1 if "out" not in arguments else 1)
    )
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [(["--help"], {"numpy", "numba", "rich"}), (["folds"], {"sympy", "matplotlib", "networkx"})],
)
def test_only_what_is_needed_is_imported(run, arguments, absent):
    run(*arguments)  # Fills the cache.
    code = f"import sys, foldline.cli as c; c.main({arguments}); print(*sys.modules)"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not absent & set(out.stdout.split())


@pytest.mark.slow
def test_one_command_fills_the_whole_cache(tmp_path):
    def compiled(*arguments):
        command = [sys.executable, "-m", "foldline.cli", *map(str, arguments)]
        env = os.environ | {"FOLDLINE_CACHE": str(tmp_path)}
        subprocess.run(command, env=env, check=True, capture_output=True)
        return set(tmp_path.rglob("*.code"))

    everything = compiled("compile")
    assert compiled("tipping", DATA / "peers" / "ab.toml", "--range", "0:0.25") == everything
    assert (
        compiled("states", DATA / "faults" / "steep-sigmoid.toml", "--set", "p=-99") == everything
    )
    assert compiled("states", "--variant", "conserving") == everything
    assert compiled("simulate", "--levels", "7", "--time", "10") == everything


def test_help_groups_every_command_under_a_question_with_an_example(run):
    status, out, _ = run("--help")
    assert status == 0 and set(overview.EXAMPLES) == set(commands.foldline.commands)
    assert all(question in out for question in overview.QUESTIONS)
    for name, example in overview.EXAMPLES.items():
        assert example in out and example in run(name, "--help")[1]


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("cr", ["critical-rate"]),
        ("states --pro", ["--prove"]),
        ("states --variant c", ["conserving"]),
        ("folds --set e", ["epsilon="]),
        (f"diagram {DATA}/cases/lorenz.toml --vary s", ["sigma"]),
    ],
)
def test_bash_completes_commands_options_and_names(run, line, offered):
    script = run("completion", "bash")[1]
    script += f"COMP_WORDS=(foldline {line}); COMP_CWORD={len(line.split())}\n"
    script += f"_foldline_completion {Path(sys.executable).with_name('foldline')}\n"
    script += 'echo "${COMPREPLY[@]}"'
    assert subprocess.check_output(["bash", "-c", script], text=True).split() == offered
