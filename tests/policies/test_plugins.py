"""Users' own policies."""

import json
import os
from typing import ClassVar

import pytest

import fractalsc
from fractalsc.policies import plugins
from fractalsc.policies.replenish import POLICIES

from support import call, command, experiment, load, pick, refused, run, same_kpis, same_tables

PLUGIN = """\
import fractalsc

def scaled(units, factor):
    return units * factor

@fractalsc.policy("echo")
class Echo:
    factor: float = 1

    def order(self, review):
        return scaled(review.demand, self.factor)
"""
PATTERN = """\
horizon: 10
chain:
  parts:
    depot: {storage: {s: {stock: {x: unlimited}}}}
    shop:
      storage: {s: {stock: {x: 1}}}
      demand:
        customers: [{item: x, every: 1, quantity: 2}]
        replenish: [{item: x, policy: echo, review: 1, factor: 3}]
  links: [{from: depot, to: shop, order_delay: 1, lead_time: 1}]
"""


@pytest.fixture(autouse=True)
def _forget_policies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(PLUGIN)
    (tmp_path / "chain.yaml").write_text(PATTERN)
    yield
    plugins._PLUGINS.pop("echo", None)
    POLICIES.pop("echo", None)


def ordered(output):
    return next(row["value"] for row in json.loads(output)["kpis"] if (row["scope"], row["kpi"]) == ("shop", "ordered"))


def test_a_pattern_alone_loads_no_code():
    refused(PATTERN, 9, "there is no policy 'echo'", "--plugin")
    refused(PATTERN.replace("echo", "rules.Echo"), 9, "there is no policy")


def test_a_policy_sees_the_review_in_the_patterns_units():
    @fractalsc.policy("echo")
    class Watcher:
        factor: float
        seen: ClassVar = []

        def order(self, review):
            self.seen.append(review)
            return self.factor

    run(PATTERN)
    assert Watcher.seen[:3] == [(0, -1, 0, 0, 1, 2), (1, 0, 0, 3, 3, 2), (2, 1, 0, 3, 2, 2)]
    refused(PATTERN.replace("factor", "factro"), 9, "did you mean 'factor'?")


def test_a_policy_from_python_works_on_workers():
    @fractalsc.policy("echo")
    class Local:
        factor: float

        def order(self, review):
            return self.factor * review.demand

    results = load(PATTERN).run(workers=2)
    assert (results.run.workers, results.kpi("ordered", "shop")) == (2, 60)
    same_kpis(results, run(PATTERN, domains=1))
    same_tables(*(experiment(PATTERN, replications=3).run(workers=workers) for workers in (1, 2)))


def test_a_plugin_file_works_on_workers():
    assert ordered(call("run", "chain.yaml", "--plugin", "rules.py", "--json", "--workers", 2).stdout) == 60


def test_an_installed_package_brings_its_policy_by_an_entry_point(tmp_path):
    (tmp_path / "rules.py").write_text(PLUGIN.replace('@fractalsc.policy("echo")\n', ""))
    (info := tmp_path / "rules-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: rules\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fractalsc.policies]\necho = rules:Echo\n")
    assert ordered(command("run", "chain.yaml", "--json", env={**os.environ, "PYTHONPATH": str(tmp_path)}).stdout) == 60


def test_records_notice_a_changed_policy(tmp_path):
    plugins.load_plugin(tmp_path / "rules.py")
    assert pick(experiment(PATTERN).run("out", workers=1).summary, "ordered", "shop")["mean"].item() == 60
    (tmp_path / "rules.py").write_text(PLUGIN.replace("units * factor", "units * factor + 1"))
    plugins.load_plugin(tmp_path / "rules.py")
    with pytest.raises(fractalsc.InputError, match="code of a policy has changed"):
        experiment(PATTERN).run("out", workers=1)


@pytest.mark.parametrize(
    ("good", "bad", "status", "told"),
    [
        ("units * factor", "units / 0", 1, "the policy 'echo' stopped: rules.py:4 raised ZeroDivisionError"),
        ("units * factor", "None", 1, "gave None at time 0"),
        ("units * factor", "units *", 2, "rules.py:4: this plugin cannot be loaded"),
        ('"echo"', '"min_max"', 2, "a built-in policy or a planner has this name"),
        ("factor: float", "review: float", 2, "`review` is taken"),
    ],
)
def test_a_faulty_plugin_is_told_without_a_traceback(tmp_path, good, bad, status, told):
    (tmp_path / "rules.py").write_text(PLUGIN.replace(good, bad))
    done = call("run", "chain.yaml", "--plugin", "rules.py")
    assert done.exit_code == status
    assert told in done.stderr
