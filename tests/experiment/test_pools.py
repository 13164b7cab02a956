"""Workers that die as they start, and threads that share a process."""

import gc
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

import fractalsc
from fractalsc.experiment import tasks as runs
from fractalsc.policies import plugins
from fractalsc.policies.replenish import POLICIES
from fractalsc.runtime.workers import pools

from support import SHOP, experiment, pick


def kill_new_workers(monkeypatch, how_many):
    hire, hired = pools.Worker, count()

    def doomed(*arguments):
        worker = hire(*arguments)
        if next(hired) < how_many:
            worker.kill()
        return worker

    monkeypatch.setattr(pools, "Worker", doomed)


def test_three_workers_killed_as_they_start_fail_only_their_run(monkeypatch):
    kill_new_workers(monkeypatch, 3)
    (error,) = experiment(replications=1).run(workers=2).failures["error"]
    assert "tried 3 times" in error


def test_workers_that_never_start_end_the_experiment(monkeypatch):
    kill_new_workers(monkeypatch, 99)
    with pytest.raises(fractalsc.RunError, match="no worker starts"):
        experiment(replications=20).run(workers=2)


def test_a_run_that_only_waited_behind_a_deadly_one_does_not_fail(monkeypatch):
    def outcomes(self, tasks):
        together = list(tasks)
        return [(task, pools.Lost("died") if "deadly" in together else 1) for task in together]

    monkeypatch.setattr(pools.ClusterPool, "_outcomes", outcomes)
    found = dict(pools.ClusterPool(None).perform(iter(["deadly", "harmless"])))
    assert found == {"deadly": pools.Lost("died"), "harmless": 1}


def test_threads_of_one_worker_each_run_the_class_that_they_were_sent(monkeypatch, request):
    def forget():
        for table in (POLICIES, plugins._PLUGINS, plugins._UNPACKED):
            table.pop("sent", None)

    request.addfinalizer(forget)
    tasks, perform, register = [], runs.perform, plugins._registrar
    monkeypatch.setattr(runs, "perform", lambda task: tasks.append(task) or perform(task))
    pattern, expected = SHOP.replace("level: =level}", "policy: sent, review: 1}"), []
    for units in (0, 50):
        kind = type("Steady", (), {"order": lambda self, review, units=units: units, "__module__": "__main__"})
        fractalsc.policy("sent")(kind)
        stock = pick(experiment(pattern, replications=1).run(workers=1).runs, "mean_stock")["value"].item()
        assert (stock > 12) == bool(units)
        expected.append(perform(tasks[-1]))
        tasks[-1] = tasks[-1]._replace(plugins=plugins.pack(["sent"]))
    forget()
    monkeypatch.setattr(plugins, "_registrar", lambda *arguments: time.sleep(0.02) or register(*arguments))
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(perform, [tasks[0], *tasks * 3])) == [expected[0], *expected * 3]
    assert gc.isenabled()
