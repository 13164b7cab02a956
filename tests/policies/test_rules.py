"""Users' own rules of sourcing, rationing and dispatch."""

import pytest

import fractalsc

from support import events, haul, load, problems, run, same_kpis, shop, timed

RULES = """
import fractalsc

@fractalsc.sourcing("least_owed")
class LeastOwed:
    head_start: float = 0

    def split(self, time, quantity, suppliers):
        return min(suppliers, key=lambda each: each.on_order - self.head_start * (each.link == "near"))

@fractalsc.rationing("reserve")
class Reserve:
    units: float

    def share(self, time, stock, claims):
        for claim in claims:
            given = max(0, min(claim.quantity, stock - self.units * (claim.name != "vip")))
            stock -= given
            yield given

@fractalsc.dispatch("smallest")
class Smallest:
    def choose(self, time, jobs):
        return min(jobs, key=lambda job: job.quantity)
"""


@pytest.fixture(autouse=True)
def plugged(tmp_path):
    from fractalsc.policies.plugins import load_plugin

    (tmp_path / "rules.py").write_text(RULES)
    load_plugin(tmp_path / "rules.py")


def two_sources(rule):
    file = shop(50, {"every": 1, "quantity": 10}, {"level": 50, "sourcing": rule}, {"name": "far", "lead_time": 99}, 9)
    file["chain"]["parts"]["mill"] = {"storage": {"s": {"stock": {"x": "unlimited"}}}}
    file["chain"]["links"].append({"name": "near", "from": "mill", "to": "shop", "lead_time": 99, "order_delay": 1})
    return file


def test_a_rule_of_sourcing_has_settings_and_goes_to_workers_and_through_scml(tmp_path):
    assert run(two_sources("least_owed")).kpi("ordered", "near") == 40
    chain = load(two_sources({"rule": "least_owed", "head_start": 25}))
    assert chain.run().kpi("ordered", "near") == 60
    same_kpis(chain.run(), chain.run(workers=2))
    assert fractalsc.export_chain("scml", chain, tmp_path / "a.xml") == []
    fractalsc.import_chain("scml", tmp_path / "a.xml", tmp_path / "a.yaml")
    assert fractalsc.load(tmp_path / "a.yaml").run().kpi("ordered", "near") == 60


def test_a_rule_sees_its_suppliers_and_may_give_weights():
    seen = []

    @fractalsc.sourcing("weights")
    class Weights:
        def split(self, time, quantity, suppliers):
            seen.append(suppliers[1])
            return [1, 4]

    file = two_sources("weights")
    file["chain"]["links"][1] |= {"lead_time": 1.5, "price": 2}
    assert run(file).kpi("ordered", "near") == 72
    assert seen[3] == fractalsc.Supplier("mill.s", "near", 0.5, 2, False, 2.5, 2.5, 2, 16)


def test_a_rule_of_rationing_may_hold_stock_back():
    file = shop(10, {"every": 1, "quantity": 4, "shortage": "lost"}, horizon=5)
    member = file["chain"]["parts"]["shop"]
    member["storage"]["shelf"]["rationing"] = {"rule": "reserve", "units": 3}
    member["demand"]["customers"].append({"item": "x", "name": "vip", "every": 4, "quantity": [0, 2]})
    results = run(file)
    assert (results.kpi("lost_sales"), results.kpi("end_stock"), results.kpi("end_backlog")) == (13, 1, 0)


def test_one_rule_of_dispatch_serves_vehicles_and_machines():
    file = haul([("x", 5, 0), ("z", 2, 0)])
    file["chain"]["parts"]["haulier"]["transport_planning"]["strategy"] = "smallest"
    assert timed(events(file, "depart")) == [(0, 2), (20, 5)]
    site, file["chain"]["links"] = file["chain"]["parts"]["site"], []
    site["manufacturing"] = {"m": {"recipes": [{"makes": "x"}, {"makes": "z"}], "time": 1, "dispatch": "smallest"}}
    assert timed(events(file, "finish_batch")) == [(1, 2), (2, 5)]


@pytest.mark.parametrize("answer", ["None", "[1]", "[0, 0]", "[1, float('nan')]", "[-1, 2]", "'ab'", "1 / 0"])
def test_a_wrong_answer_ends_the_run_with_the_rules_name(answer):
    fractalsc.sourcing("wrong")(type("Wrong", (), {"split": lambda *_: eval(answer)}))
    with pytest.raises(fractalsc.RunError, match="the rule 'wrong'"):
        run(two_sources("wrong"))


def test_a_rule_cannot_give_more_than_there_is():
    fractalsc.rationing("lavish")(type("Lavish", (), {"share": lambda _, time, stock, claims: [claims[0].quantity]}))
    file = shop(1, {"every": 1, "quantity": 4}, horizon=5)
    file["chain"]["parts"]["shop"]["storage"]["shelf"]["rationing"] = "lavish"
    with pytest.raises(fractalsc.RunError, match="within it and the stock"):
        run(file)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("least_owd", "did you mean 'least_owed'"),
        ("smallest", "needs --plugin"),
        ({"rule": "least_owed", "head": 1}, "unknown key 'head'"),
        ({"head_start": 1}, "it needs `rule`"),
        ({"rule": "split", "x": 1}, "has no settings"),
    ],
)
def test_a_rule_that_is_wrongly_named_is_refused(rule, words):
    assert words in problems(two_sources(rule))[0][1]


def test_a_name_has_one_meaning():
    for name in ("adaptive", "smallest", "min_max"):
        with pytest.raises(fractalsc.InputError, match="choose another"):
            fractalsc.sourcing(name)(type("Rule", (), {"split": print}))
