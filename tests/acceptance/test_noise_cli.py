"""The commands with noise: tables, files, JSON and bad input."""

import subprocess
import sys

import pytest
from systems import CASES

from foldline.continuation import load, save

WELL = CASES / "hysteresis.toml"
COMMANDS = {
    "simulate": (
        "--set beta=15 --runs 2 --every 10 --ramp tau=300:310",
        "mean_saving",
        "-budget.png",
    ),
    "switching": (f"{WELL} --set sigma=0.5 --time 900 --from 1 --to 2", "1 -> 2", ".graphml"),
    "coherence": ("--range 1e5:1e6 --points 3 --time 5000 --runs 2", "316227.8", "-spectra.png"),
    "rare": (f"{WELL} --households 1,1.5 --replicas 20 --runs 2 --from 1", "2 (100%)", ".png"),
    "warning": ("--set beta=15 --time 30000 --runs 2", "autocorrelation", ".csv"),
    "control": ("--set beta=15 --time 5000 --runs 2 --against both", "prevented", ".csv"),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_prints_a_table_and_writes_its_files(command, run, tmp_path):
    arguments, says, ending = COMMANDS[command]
    status, out, err = run(command, *arguments.split(), "--out", tmp_path)
    assert status == 0 and says in out, err
    assert (tmp_path / f"{command}{ending}").stat().st_size and any((tmp_path / "runs").iterdir())
    result = load(tmp_path / f"{command}.json")
    assert load(save(result, tmp_path / "again.json")) == result
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / f"{command}.json").read_bytes()


def test_switching_prints_json(run_json):
    document = run_json("switching", "--set", "beta=15", "--time", "3e4", "--seed", "7")
    assert (document["format"], document["inputs"]["options"]["seed"]) == (6, 7)
    assert {"id", "kind", "stable", "values", "visits", "mean_resting_time"} < {
        *document["states"][0]
    }
    assert {"source", "target", "count", "rate"} < {*document["edges"][0]}


def test_a_noisy_result_opens_without_importing_its_package():
    path = CASES.parent / "saved" / "format-1" / "switching.json"
    code = f"from foldline.continuation import load; print(len(load({str(path)!r}).edges))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "2\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate --households 0", "households must be positive"),
        ("simulate --households nan", "finite"),
        ("simulate --households 3", "fewer than the 5 levels"),
        ("simulate --dt -1", "dt must be positive"),
        ("simulate --dt 50", "too large to be stable"),
        (f"simulate {WELL} --dt 1.5", "too large to be stable"),
        ("switching --time 0", "time must be positive"),
        ("switching --time 1e30", "past the limit"),
        ("coherence --runs 0", "runs must be a whole number"),
        ("simulate --runs 1.5", "not a whole number"),
        ("simulate --seed -1", "seed must be"),
        ("simulate --time 1e9 --every 1", "the output would hold"),
        ("simulate --method agents --households 1e10", "too many to hold"),
        ("simulate --method agent", "did you mean 'agents'"),
        ("simulate --growth 1", "out of range"),
        ("simulate --ramp epsilon=0.1:2", "epsilon must lie"),
        ("simulate --ramp beta=3", "two values"),
        ("simulate --window 20000:30000", "holds no part"),
        ("simulate --observable nothing", "unknown observable"),
        ("simulate --start 9", "unknown stable state"),
        (f"simulate {CASES / 'circle.toml'}", "has no noise"),
        (f"simulate {WELL} --method agents", "belongs to the savings model"),
        ("switching --from 1", "go together"),
        ("coherence --households 1e5,-2", "must be positive"),
        ("coherence --vary beta", "give the values"),
        ("coherence --range 5:1", "lower end first"),
        ("coherence --time 10", "fewer than 64 samples"),
        ("rare --set beta=5", "needs two stable states"),
        ("rare --replicas 2", "at least 10"),
        ("warning --runs 1", "at least 2 runs"),
        ("control --against sideways", "unknown direction"),
    ],
)
def test_bad_input_is_one_line(run, arguments, message):
    status, out, err = run(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
