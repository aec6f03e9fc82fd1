"""Long work: seeds, workers, interrupts, memory, and other executors."""

import multiprocessing
import socket
import subprocess
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from systems import CASES, case

from foldline.model import SavingsModel
from foldline.stochastic import find_rare_rates, find_switching, simulate, sweep_coherence

MODEL = SavingsModel(beta=15)


@pytest.mark.parametrize("method", ["langevin", "agents"])
def test_one_seed_gives_one_result(method):
    settings = {"method": method, "households": 2000, "time": 2000, "runs": 5}
    one = simulate(MODEL, workers=1, **settings)
    assert one == simulate(MODEL, workers=3, **settings) != simulate(MODEL, seed=1, **settings)
    assert len(set(one.quantity("capital")[:, -1])) == 5


def test_what_is_recorded_does_not_change_a_run():
    stays = find_switching(MODEL, time=50_000).stays
    moment = stays.start[stays.run == 0][3]
    whole = simulate(MODEL, time=50_000, every=25_000)
    close = simulate(MODEL, time=50_000, window=(moment - 1000, 50_000), every=0.5)
    assert close.quantity("capital")[0, -1] == whole.quantity("capital")[0, -1]
    assert 0 < moment - close.flows().takeovers()[0].time < 200


def test_an_interrupted_ensemble_keeps_its_runs_and_resumes(tmp_path):
    def interrupt(text):
        if not stopped and not text.startswith("0 of"):
            stopped.append(text)
            raise KeyboardInterrupt

    stopped, settings = [], {"time": 2e5, "runs": 6, "workers": 1}
    partial = find_switching(MODEL, resume=tmp_path, progress=interrupt, **settings)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    assert not partial.complete and 0 < len(kept) < 6 and partial.edges
    assert f"interrupted; {len(kept)} of 6 runs had finished" in partial.notes[-1]
    assert find_switching(MODEL, resume=tmp_path, **settings) == find_switching(MODEL, **settings)
    assert all(path.stat().st_mtime_ns == moment for path, moment in kept.items())


def test_kept_runs_serve_only_the_same_inputs_and_may_be_damaged(tmp_path):
    first = simulate(MODEL, time=100, resume=tmp_path)
    (path,) = tmp_path.iterdir()
    for other in (MODEL.with_parameters(tau=200), SavingsModel(beta=15, variant="conserving")):
        assert simulate(other, time=100, resume=tmp_path) == simulate(other, time=100)
    path.write_bytes(path.read_bytes()[:200])
    assert simulate(MODEL, time=100, resume=tmp_path) == first


def test_an_interrupt_keeps_the_part_of_a_single_run():
    def interrupt(text):
        if not stopped and ", 0%" not in text:
            stopped.append(text)
            raise KeyboardInterrupt

    stopped = []
    run = simulate(MODEL, time=2e7, progress=interrupt)
    assert not run.complete and 0 < np.isfinite(run.quantity("capital")).mean() < 1


@pytest.mark.slow
@pytest.mark.parametrize("function", [simulate, find_switching])
def test_memory_does_not_grow_with_time(function):
    def peak(length):
        tracemalloc.start()
        function(MODEL, time=length, runs=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1e5)
    assert peak(1e6) < 1.2 * peak(1e5) + 1e5


def test_a_run_that_fails_costs_no_other():
    class Flaky(ThreadPoolExecutor):
        calls = 0

        def submit(self, call):
            self.calls += 1
            return super().submit(call if self.calls != 2 else lambda: 1 / 0)

    with Flaky() as executor:
        result = simulate(MODEL, time=100, runs=3, executor=executor)
    assert np.isfinite(result.quantity("capital")[:, -1]).tolist() == [True, False, True]
    assert not result.complete and "ZeroDivisionError" in result.notes[-1]


@pytest.mark.slow
def test_any_executor_gives_the_local_result():
    jobs = [
        lambda **crew: sweep_coherence(MODEL, [1e5, 1e6], time=5000, runs=2, **crew),
        lambda **crew: find_rare_rates(case("hysteresis"), runs=2, replicas=20, **crew),
        lambda **crew: simulate(MODEL, method="agents", households=1000, runs=2, **crew),
    ]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for job in jobs:
            assert job(executor=executor) == job()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on loopback, and its two workers."""

    def dask(*arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    port = free_port()
    address, scheduler = f"tcp://127.0.0.1:{port}", dask("scheduler", "--port", str(port))
    workers = [dask("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
    yield address, workers
    for process in (*workers, scheduler):
        process.kill()
        process.wait()


@pytest.mark.slow
def test_dask_gives_the_local_result_though_a_worker_is_lost(cluster, run_json):
    from distributed import Client

    def lose_a_worker(text):
        if int(text.split()[0]) >= 4 and workers[0].poll() is None:
            workers[0].kill()
            lost_at.append(int(text.split()[0]))

    (address, workers), settings, lost_at = cluster, {"time": 3e5, "runs": 12}, []
    with Client(address, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
        command = "switching", CASES / "hysteresis.toml", "--set", "sigma=0.5", "--runs", "4"
        assert run_json(*command, "--scheduler", address) == run_json(*command)
        executor = client.get_executor(pure=False)
        result = find_switching(MODEL, executor=executor, progress=lose_a_worker, **settings)
    assert lost_at[0] < 10 and result == find_switching(MODEL, **settings)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_one_line():
    address = f"tcp://127.0.0.1:{free_port()}"
    command = [sys.executable, "-m", "foldline.cli", "simulate", "--scheduler", address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"foldline: no Dask scheduler answers at {address}\n"


def test_runs_of_another_release_are_named_and_stay_readable(tmp_path):
    first = simulate(MODEL, time=100, resume=tmp_path)
    (path,) = tmp_path.iterdir()
    old = path.rename(tmp_path / f"{'0' * 32}.npz")
    again = simulate(MODEL, time=100, resume=tmp_path)
    assert "another release" in " ".join(again.notes) and again.complete
    assert np.array_equal(again.times, first.times) and np.load(old).files
