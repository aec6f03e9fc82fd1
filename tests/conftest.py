import json
import os
import signal
from functools import cache

import matplotlib
import pytest
from hypothesis import Phase, settings
from systems import case

from foldline.cli import main
from foldline.cli.compiling import PARTS
from foldline.continuation import find_tipping, trace_diagram
from foldline.model import SavingsModel

matplotlib.use("agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits it ignored.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 30)),
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compile_once(request, worker_id):
    """With an empty cache, two workers would otherwise both compile everything."""
    shares = {"gw0": ["the savings model"], "gw1": ["the engine", "the interval arithmetic"]}
    if len(request.session.items) > 500:
        for part in shares.get(worker_id, ()):
            PARTS[part]()


@pytest.fixture(scope="session")
def tipping_of():
    """The default job for M levels, computed once."""
    return cache(lambda levels: find_tipping(SavingsModel(levels)))


@pytest.fixture(scope="session")
def diagram_of():
    """The diagram of a case, computed once."""
    return cache(lambda name, vary, span: trace_diagram(case(name), vary, span))


@pytest.fixture
def run(capfd):
    """Run the command line; return its status, standard output and standard error."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def run_json(run):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def run_json(*arguments):
        status, out, err = run(*arguments, "--json")
        assert status == 0, err
        return json.loads(out, parse_constant=refuse)

    return run_json
