"""Sweeps on worker processes and Dask give the same rows, and lose none when killed."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import costshare
from tests.analysis.sweep.helpers import GRID, sweep, without_timings
from tests.processes import wait_for

pytestmark = pytest.mark.slow


def assert_same_rows(result, expected):
    pd.testing.assert_frame_equal(without_timings(result.runs), without_timings(expected.runs))
    last = result.runs.index[-1]
    pd.testing.assert_frame_equal(result.trace(last), expected.trace(last))


@pytest.mark.parametrize(
    "options", [{"workers": 1}, {"workers": 2}, {"workers": 2, "start_method": "spawn"}], ids=str
)
def test_local_workers_give_the_same_rows(options):
    expected = sweep()
    assert_same_rows(costshare.sweep(GRID, **options), expected)


def test_a_dask_cluster_gives_the_same_rows_without_the_network_file(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="the extra [cluster] is not installed")
    Path("net.csv").write_text("from,to,cost\ns,a,1\na,b,1\ns,b,1.5\nb,c,2\n")
    scenario = GRID | {"network": {"file": "net.csv"}, "players": {"source": "s", "sample": 2}}
    loaded = costshare.load(scenario)
    expected = sweep(loaded)
    Path("net.csv").unlink()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same_rows(costshare.sweep(loaded, cluster=client), expected)
        assert_same_rows(costshare.sweep(loaded, cluster=cluster.scheduler_address), expected)


def test_a_worker_that_dies_fails_only_its_own_run():
    def fatal(model, rng):
        if model.protocol.kind == "prim" and model.setup.seed == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        return model.players

    runs = costshare.sweep(GRID, {"dynamics.schedule": fatal}, workers=1).runs
    assert runs["status"].tolist() == ["error"] + ["converged"] * 5
    assert "worker died" in runs["error"][0]


def stored_runs():
    try:
        return costshare.open_results("out").runs
    except costshare.InputError:
        return pd.DataFrame()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("kill", "status"), [("SIGKILL", -9), ("Ctrl-C", 130)])
def test_a_killed_sweep_resumes_and_leaves_no_worker(kill, status):
    scenario = GRID | {"sweep": {**GRID["sweep"], "seeds": 250}, "optimum": {"time_limit": 0}}
    expected = sweep(scenario)
    Path("s.json").write_text(json.dumps(scenario))
    command = [sys.executable, "-m", "costshare", "sweep", "s.json", "--out=out", "--workers=1"]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as parent:
        wait_for(lambda: len(stored_runs()) >= 5)
        workers = psutil.Process(parent.pid).children(recursive=True)
        if kill == "SIGKILL":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)
        assert parent.wait(60) == status
        assert workers
        wait_for(lambda: all(map(is_gone, workers)))
        assert b"Traceback" not in parent.stderr.read()
    finished = stored_runs()
    assert 5 <= len(finished) < 500
    resumed = sweep("s.json", out="out")
    assert_same_rows(resumed, expected)
    # A run played again would have other timings.
    assert set(finished["seconds.dynamics"]) <= set(resumed.runs["seconds.dynamics"])


def test_a_script_needs_no_guard_and_can_send_its_own_protocol_to_workers():
    Path("study.py").write_text(
        "import costshare\n"
        "class Backward(costshare.Ordered):\n"
        "    kind = 'backward'\n"
        "    def priority(self, player, terminal): return -player\n"
        "result = costshare.compare('diamond', {'protocol': Backward()}, seeds=2, workers=1)\n"
        "print(result.table['protocol'][0], len(result.runs), len(result.failed))\n"
    )
    assert subprocess.check_output([sys.executable, "study.py"], text=True) == "backward 14 0\n"
