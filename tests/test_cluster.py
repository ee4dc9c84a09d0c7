"""A real scheduler and workers: separate processes on loopback, each in a folder of its own."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import pytest
from joblib import Parallel, delayed
from joblib.parallel import get_active_backend
from tqdm import tqdm

from binco import BINCO, cluster, selection_frequencies
from binco._utils import memory
from binco.cli import main
from binco.selectors import Space
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Setting
from binco.study.networks import make_network

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

X = make_network("power-law", 60).sample(150, 0)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
PATIENCE = 120


class Cluster:
    def __init__(self, folders):
        self.folders, self.processes, self.workers = folders, [], []

    def start(self, program, *arguments):
        folder = self.folders.mktemp(program)
        own = dict.fromkeys(["HOME", "TMPDIR", "TEMP", "TMP"], str(folder))
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("DASK_")}
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
        with (folder / "log").open("w") as log:
            self.processes.append(
                subprocess.Popen(command, cwd=folder, env=inherited | own, stdout=log, stderr=log)
            )
        return folder

    def start_scheduler(self):
        folder = self.start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = folder / "address.json"
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def resize(self, size):
        while len(self.workers) > size:
            self.kill_one()
        while len(self.workers) < size:
            self.start("worker", self.address, "--no-nanny", "--nthreads", "1")
            self.workers.append(self.processes[-1])
        wait_until(lambda: len(self.client.nthreads()) == size)

    def kill_one(self):
        worker = self.workers.pop(0)
        worker.kill()
        worker.wait()

    def executed(self):
        counts = self.client.run(lambda dask_worker: dask_worker.state.executed_count)
        return pd.Series(counts)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the cluster did not come up"
        time.sleep(0.05)


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    running = Cluster(tmp_path_factory)
    try:
        running.start_scheduler()
        with distributed.Client(running.address, set_as_default=False) as running.client:
            yield running
    finally:
        for process in running.processes:
            process.kill()
            process.wait()


@contextmanager
def no_local_fits(after_each_task=lambda: None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Space, "select", lambda *_: pytest.fail("a fit ran in the caller"))
        patch.setattr(tqdm, "update", lambda *_: after_each_task())
        yield


def on_call(number, action):
    calls = itertools.count(1)
    return lambda: next(calls) == number and action()


def study(folder, **changes):
    return Study(n_replicates=8, n_resamples=20, shrink=10, out=str(folder), **changes)


def assert_same_fit(left, right):
    assert len(left.edges_) > 20
    for name in ("edges_", "hubs_", "search_"):
        pd.testing.assert_frame_equal(getattr(left, name), getattr(right, name), check_exact=True)


def test_resamples_run_on_every_worker_and_equal_the_local_ones(dask):
    dask.resize(3)
    local, before = BINCO(rule="paper", n_resamples=30).fit(X), dask.executed()
    with no_local_fits(), cluster.connected(dask.address):
        remote = BINCO(rule="paper", n_resamples=30, n_jobs=-1).fit(X)
    assert_same_fit(local, remote)
    assert (dask.executed() > before + 1).all()


def test_the_command_takes_a_scheduler(dask, tmp_path):
    dask.resize(3)
    pd.DataFrame(X).add_prefix("gene").to_csv(tmp_path / "table.csv", index=False)
    command = ["infer", str(tmp_path / "table.csv"), "--resamples", "30", "--out"]
    assert main([*command, str(tmp_path / "local"), "--jobs", "1"]) == 0
    with no_local_fits():
        assert main([*command, str(tmp_path / "remote"), "--scheduler", dask.address]) == 0
    local, remote = ((tmp_path / name / "edges.csv").read_text() for name in ("local", "remote"))
    assert local == remote and local.count("\n") > 20


def test_a_replicate_is_one_task_and_equals_the_local_one(dask, tmp_path):
    dask.resize(3)
    local, before = study(tmp_path / "local", n_jobs=1).records(Setting("hub")), dask.executed()
    with no_local_fits():
        assert study(tmp_path / "remote", scheduler=dask.address).records(Setting("hub")) == local
    assert (dask.executed() - before).sum() == 8 + 1  # One more asks whether a worker is there.


def test_resamples_survive_a_killed_worker(dask):
    dask.resize(3)
    local = BINCO().fit(X)
    with no_local_fits(on_call(10, dask.kill_one)), cluster.connected(dask.address):
        remote = BINCO(n_jobs=-1).fit(X)
    assert len(dask.workers) == 2
    assert_same_fit(local, remote)


def test_replicates_survive_a_killed_worker(dask, tmp_path):
    dask.resize(2)
    local = study(tmp_path / "local", n_jobs=1).records(Setting("hub"))
    with no_local_fits(on_call(3, dask.kill_one)):
        assert study(tmp_path / "remote", scheduler=dask.address).records(Setting("hub")) == local
    assert len(dask.workers) == 1


def test_a_single_worker_still_does_the_work(dask):
    dask.resize(1)
    with cluster.connected(dask.address):
        pids = Parallel(-1)(delayed(os.getpid)() for _ in range(3))
    assert len(set(pids)) == 1 and os.getpid() not in pids
    assert Parallel(1)([delayed(os.getpid)()]) == [os.getpid()]


def test_an_error_on_a_worker_reaches_the_caller(dask):
    dask.resize(1)
    with pytest.raises(ValueError, match="60 x 60 matrix"), cluster.connected(dask.address):
        selection_frequencies(X, [1], 4, selector=lambda X, lam: X, n_jobs=-1)


def test_the_workers_memory_is_not_counted_as_the_callers(dask, monkeypatch):
    local = memory.memory_needed(400, 5000, -1)
    dask.resize(1)
    monkeypatch.setattr(distributed.Client, "nthreads", lambda _: {"large": 10_000})
    with cluster.connected(dask.address):
        assert memory.memory_needed(400, 5000, -1) <= local


def test_a_worker_with_another_version_is_refused(dask, monkeypatch):
    dask.resize(1)
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(ValueError, match=r"Worker tcp://.* has binco .*, not 0\.0\.0"):
        cluster.connected(dask.address).__enter__()


def test_a_cluster_without_workers_is_reported(dask, monkeypatch):
    dask.resize(0)
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKERS_SECONDS", 0.2)
    with pytest.raises(ValueError, match="No worker"):
        cluster.connected(dask.address).__enter__()


@pytest.mark.parametrize("listens", [False, True], ids=["refused", "silent"])
def test_an_address_without_a_scheduler_is_reported(listens, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(ValueError, match=f"No Dask scheduler answers at '{address}'"):
            study(tmp_path, scheduler=address).records(Setting("hub"))


def kill_during_a_send(scheduler):
    client = get_active_backend()[0].client

    def send_and_drop():
        client.scheduler_comm.send({"op": "heartbeat-client"})  # One message is in the batch,
        client.submit(int, pure=False)  # and another waits in the event loop.
        scheduler.kill()
        scheduler.wait()
        client.scheduler_comm.comm.abort()

    client.loop.add_callback(send_and_drop)


@pytest.mark.parametrize("kill", [subprocess.Popen.kill, kill_during_a_send])
def test_a_lost_scheduler_is_one_line(kill, tmp_path_factory, caplog):
    own = Cluster(tmp_path_factory)
    try:
        own.start_scheduler()
        own.start("worker", own.address, "--no-nanny", "--nthreads", "1")
        tasks = (delayed(time.sleep)(0.2) for _ in range(100))
        lost = pytest.raises(ConnectionError, match=r"scheduler 'tcp.*' was lost\.$")
        with lost as caught, cluster.connected(own.address):
            results = Parallel(-1, return_as="generator")(tasks)
            next(results)
            kill(own.processes[0])
            list(results)
    finally:
        for process in own.processes:
            process.kill()
            process.wait()
    assert caught.value.__suppress_context__
    assert not [record for record in caplog.records if record.exc_info]


def test_other_errors_of_the_event_loop_are_still_logged(dask, caplog):
    dask.resize(1)
    with cluster.connected(dask.address):
        get_active_backend()[0].client.loop.add_callback(lambda: 1 / 0)
        Parallel(-1)([delayed(os.getpid)()])
    assert "ZeroDivisionError" in caplog.text


def test_a_killed_local_worker_is_one_line():
    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(ChildProcessError, match=r"^A worker .* memory.*\.$"), cluster.connected(""):
        Parallel(2)(delayed(die)() for _ in range(2))


def test_dask_is_needed_only_with_an_address(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with cluster.connected(""):
        assert selection_frequencies(X, [100], 2).counts.any()
    with socket.socket() as own, pytest.raises(ValueError, match=r"binco\[cluster\]"):
        own.bind(("127.0.0.1", 0))
        cluster.connected(f"tcp://127.0.0.1:{own.getsockname()[1]}").__enter__()
