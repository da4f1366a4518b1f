"""The flow on a real cluster of two worker processes, on loopback."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from time import monotonic, sleep

import pytest

import eas

distributed = pytest.importorskip("distributed")
pytest.importorskip("prefect_dask")

VOM = [n / 100 for n in range(500)]


def wait_for(condition, seconds=200):
    deadline = monotonic() + seconds
    while not (found := condition()):
        assert monotonic() < deadline
        sleep(0.02)
    return found


@contextmanager
def worker(address, name, folder):
    """With no nanny, so that one that is killed stays dead."""
    options = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1", "--name", name]
    options += ["--dashboard-address", "127.0.0.1:0", "--local-directory", folder]
    with subprocess.Popen([sys.executable, "-m", "dask", "worker", address, *options], cwd=folder) as process:
        try:
            yield process
        finally:
            process.kill()


def test_two_workers_give_the_same_tables_though_one_is_killed(small, cli, run_scenarios, tmp_path):
    table = {"grid": {"resource.vom_usd_per_mwh": VOM}, "monte_carlo": {"draws": 100}}
    alone = run_scenarios(small.run_file, small.workspace, table)
    command = ["scenarios", small.run_file, "--workspace", small.workspace, "--json"]
    command += ["--set", f"scenarios.grid.resource.vom_usd_per_mwh={VOM}"]
    command += ["--set", "scenarios.monte_carlo.draws=100"]
    with ExitStack() as stack:
        local = {"host": "127.0.0.1", "dashboard_address": None}
        local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=0, **local))
        address, scheduler = cluster.scheduler_address, cluster.scheduler
        processes = {name: stack.enter_context(worker(address, name, tmp_path)) for name in ("one", "two")}
        wait_for(lambda: len(scheduler.workers) == 2)
        states = list(scheduler.workers.values())
        job = stack.enter_context(ThreadPoolExecutor(1)).submit(cli, *command, "--dask", address)
        wait_for(lambda: job.done() or all(state.processing for state in states))
        assert not job.done(), job.result().stderr
        lost = {task.key for task in states[0].processing}
        processes[states[0].name].kill()
        done = job.result()
        assert lost and len(scheduler.workers) == 1
        # Each batch that the dead worker held was handed out again.
        assert all(
            sum(t.key == key and t.finish == "processing" for t in scheduler.transition_log) > 1
            for key in lost
        )

    assert "Running on 2 Dask workers" in done.stderr
    release = eas.open_release(json.loads(done.stdout)["release"])
    assert release.table_names == alone.table_names
    for name in alone.table_names:
        assert release.table(name).equals(alone.table(name))
