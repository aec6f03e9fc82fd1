"""The commands for shocks, noise and rates, as a user runs them."""

import pytest
from paths import DATA
from pytest import approx

from foldline.continuation import load

CASES = DATA / "tipping"


def test_basins_as_json(run_json):
    box = "--bound", "x=-2:2", "--bound", "y=-2:2", "--samples", "2000"
    state = run_json("basins", CASES / "basin-parabola.toml", *box)["states"][1]
    assert (state["values"], state["least_shock"]) == ({"x": 1, "y": 0}, approx(0.8660254))
    assert state["fraction"] == approx(0.2357023, abs=state["fraction_error"])


def test_a_critical_rate_as_json(run_json):
    ramp = "--ramp", "lam=0:3", "--start", "1"
    (threshold,) = run_json("critical-rate", CASES / "rate-shift.toml", *ramp)["thresholds"]
    assert (threshold["rate"], threshold["tips"]) == (approx(2.1620322634), "faster")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "says", "figure"),
    [
        ("basins may.toml --samples 256", "1.666722", "basins"),
        (
            "basins may.toml --vary c --range 2:2.5 --points 2 --samples 64",
            "2.5",
            "basins-resilience",
        ),
        ("barriers may.toml", "4.1275", "barriers"),
        ("critical-rate rate-overshoot.toml --ramp mu=1-2/cosh(t)^2", "slower", "critical-rate"),
        (
            "tipping may.toml --range 1:3 --by all --from 1 --to 2",
            "likeliest route",
            "tipping-graph",
        ),
    ],
    ids=["basins", "along", "barriers", "rate", "graph"],
)
def test_each_prints_a_table_and_writes_its_files(run, tmp_path, arguments, says, figure):
    command, file, *rest = arguments.split()
    status, out, _ = run(command, CASES / file, *rest, "--out", tmp_path)
    assert status == 0 and says in out
    assert load(tmp_path / f"{command}.json").complete and (tmp_path / f"{figure}.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("basins", "--bound", "c_1=0:1"), "takes no bounds"),
        (("basins", "--bound", "x=1"), "a name and a range"),
        (("barriers", "--from", "9"), "unknown stable state '9'"),
        (("critical-rate",), "--ramp"),
        (("critical-rate", "--ramp", "epsilon=0.05:7"), "goes too far"),
        (("tipping", "--by", "nose"), "did you mean 'noise'"),
        (("tipping", CASES / "rate-shift.toml", "--by", "noise"), "has no noise"),
    ],
)
def test_bad_input_is_one_line(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
