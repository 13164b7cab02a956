"""A real Dask scheduler and two worker processes, on loopback."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack

import distributed
import pytest
import scipy
from companies import as_a_large_one, same_results, tables

import fractalsc
from fractalsc.runtime.workers import cluster, pools

from support import CASES, SHOP, experiment, same_kpis, same_tables, wait_until


class Dask(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.workers = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        self.address = json.loads(
            wait_until(lambda: file.exists() and file.read_text().strip().endswith("}") and file.read_text())
        )["address"]

    def start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        words = [sys.executable, "-m", "dask", *arguments, *local]
        process = self.enter_context(subprocess.Popen(words, cwd=self.folder, stderr=subprocess.DEVNULL))
        self.callback(process.kill)
        return process

    def with_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.start("worker", self.address, "--no-nanny", "--nthreads", "1"))
        with distributed.Client(self.address) as client:
            wait_until(
                lambda: [worker.fit for worker in client.run_on_scheduler(cluster._health).values()] == [True] * 2
            )
        return self.address

    def kill_once(self, process):
        def kill(*progress):
            if getattr(progress[0], "done", True):
                process.kill()
                process.wait()

        return kill


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with Dask(tmp_path_factory.mktemp("dask")) as started:
        yield started


def test_one_worker_two_workers_and_a_cluster_give_the_same_tables_even_if_a_worker_is_killed(dask):
    planned = experiment("horizon: 1200" + SHOP[11:], vary={"level": [8, 12]}, replications=25)
    alone = planned.run(workers=1)
    same_tables(alone, planned.run(workers=2))
    same_tables(alone, planned.run(cluster=dask.with_two_workers()))
    heard = []

    def kill(status):
        heard.append(status.done)
        dask.kill_once(dask.workers[0])(status)

    same_tables(alone, planned.run(cluster=dask.address, progress=kill))
    assert 0 < heard[1] < 50


def test_a_run_whose_domains_are_on_dask_has_the_same_kpis(dask):
    chain = fractalsc.load("starter")
    results, alone = chain.run(cluster=dask.with_two_workers()), chain.run(domains=1)
    assert results.run.workers == 2
    same_kpis(results, alone)
    assert results.series.equals(alone.series)


def test_slices_on_dask_have_the_same_results_even_if_a_worker_is_killed(dask, monkeypatch):
    whole = fractalsc.load(tables(1)).run(domains=1)
    as_a_large_one(monkeypatch, 8)
    results = fractalsc.load(tables(1)).run(cluster=dask.with_two_workers())
    assert results.run.workers == 2
    same_results(whole, results)
    same_results(whole, fractalsc.load(tables(1)).run(cluster=dask.address, progress=dask.kill_once(dask.workers[0])))


def test_a_lost_domain_host_ends_the_run(dask):
    address, chain = dask.with_two_workers(), fractalsc.load(CASES / "tree.yaml", days=1e6)
    with pytest.raises(
        fractalsc.RunError, match=r"worker tcp://127.0.0.1:\d+, which hosted domains of this run, was lost"
    ):
        chain.run(cluster=address, progress=dask.kill_once(dask.workers[1]))


def test_a_version_mismatch_is_named(dask, monkeypatch):
    address = dask.with_two_workers()
    monkeypatch.setattr(fractalsc, "__version__", "99.0")
    with pytest.raises(fractalsc.RunError, match=r"has fractalsc \d.*, and this machine has fractalsc 99.0"):
        experiment().run(cluster=address)


def test_scipy_must_agree_only_where_workers_plan(dask, monkeypatch):
    address, planned = dask.with_two_workers(), fractalsc.Experiment("semiconductor")
    monkeypatch.setattr(scipy, "__version__", "9.9.0")
    assert experiment(replications=1).run(cluster=address).failures.empty
    with pytest.raises(fractalsc.RunError, match=r"tcp://\S+ has scipy 1.*, and this machine has scipy 9.9"):
        planned.run(cluster=address)


def test_a_frozen_worker_is_left_out(dask, monkeypatch):
    address = dask.with_two_workers()
    monkeypatch.setattr(cluster, "PATIENCE", 2)
    dask.workers[0].send_signal(signal.SIGSTOP)
    try:
        assert list(experiment(replications=8).run(cluster=address).scenarios["runs"]) == [8]
        assert fractalsc.load("starter").run(cluster=address).run.workers == 1
    finally:
        dask.workers[0].send_signal(signal.SIGCONT)


def test_the_runs_of_a_paused_worker_go_elsewhere_and_a_paused_cluster_is_named(dask, monkeypatch):
    def set_limit(fraction, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = fraction

    def pausing(places):
        return lambda status: status.done and client.run(set_limit, 1e-9, workers=places)

    planned = experiment("horizon: 1200" + SHOP[11:], replications=16)
    monkeypatch.setattr(pools, "CLUSTER_PATIENCE", 0.5)
    with distributed.Client(dask.with_two_workers()) as client:
        places = list(client.nthreads())
        try:
            assert list(planned.run(cluster=dask.address, progress=pausing(places[:1])).scenarios["runs"]) == [16]
            with pytest.raises(fractalsc.RunError, match="paused for lack of memory"):
                experiment(replications=5000).run(cluster=dask.address, progress=pausing(places))
        finally:
            client.run(set_limit, 0.8)


@pytest.mark.parametrize("work", [experiment(replications=5000), fractalsc.load(CASES / "tree.yaml", days=1e6)])
def test_a_scheduler_that_falls_silent_counts_as_lost(dask, monkeypatch, work):
    monkeypatch.setattr(cluster, "SILENCE", 1)

    def silence(*progress):
        if getattr(progress[0], "done", True):
            dask.scheduler.send_signal(signal.SIGSTOP)
            dask.workers[0].send_signal(signal.SIGSTOP)

    try:
        with pytest.raises(fractalsc.RunError, match="contact with the Dask scheduler"):
            work.run(cluster=dask.with_two_workers(), progress=silence)
    finally:
        dask.scheduler.send_signal(signal.SIGCONT)
        dask.workers[0].send_signal(signal.SIGCONT)


def test_a_lost_scheduler_ends_an_experiment_and_keeps_its_runs(dask, tmp_path):
    planned = experiment(replications=5000)
    with pytest.raises(fractalsc.RunError, match="contact with the Dask scheduler"):
        planned.run(tmp_path, cluster=dask.with_two_workers(), progress=dask.kill_once(dask.scheduler))
    assert fractalsc.open_results(tmp_path).scenarios["runs"][0] > 0


def test_an_unreachable_cluster_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(fractalsc.RunError, match="no Dask scheduler answers at"):
            experiment().run(cluster=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fractalsc.InputError, match=r'pip install "fractalsc\[cluster\]"'):
        fractalsc.load("starter").run(cluster="tcp://127.0.0.1:1")
