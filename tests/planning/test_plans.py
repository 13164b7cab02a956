"""Planned chains, against the paper's verification and plans worked out by hand."""

import pytest

import fractalsc
from fractalsc.blueprint.plans import Issue
from fractalsc.forecasting.sources import Given, Together, by_step
from fractalsc.planning import program

from support import problems, run, same_kpis, shop


def plant(demand, storage=None, line=None, customers=None, **planning):
    """Makes x in one period, from material that takes no time to come. Forecasts are perfect."""
    return {
        "horizon": len(demand),
        "chain": {
            "planning": {"every": 1, "planners": [{"planner": "lp"}], "periods": len(demand), **planning},
            "storage": {
                "bin": {"stock": {"m": 0}, "holding_cost": 1},
                "shelf": {"stock": {"x": 0}, "holding_cost": 1, **(storage or {})},
            },
            "manufacturing": {
                "line": {
                    "recipes": [{"makes": "x", "takes": {"m": 2}}],
                    "time": 1,
                    "batch": {"max": 10},
                    **(line or {}),
                }
            },
            "demand": {
                "customers": [{"item": "x", "every": 1, "quantity": demand, "forecast": {}, **(customers or {})}]
            },
            "links": [{"from": "outside", "to": "self", "items": "m"}],
        },
    }


def releases(pattern, item="x"):
    return list(run(pattern).plans.query("item == @item")["release"])


def test_a_small_plan_is_as_worked_out():
    # 25 are wanted at time 4 and 10 can be made in a period, so they start as late as can be: 5, 10, 10.
    pattern = plant([0, 4, 0, 0, 25, 0])
    assert releases(pattern) == [4, 5, 10, 10, 0, 0]
    assert releases(pattern, "m") == [8, 10, 20, 20, 0, 0]
    results = run(pattern)
    assert results.kpi("fill_rate") == 1
    assert results.kpi("mean_stock") == pytest.approx((5 + 15) / 6)


def test_a_storage_limits_what_is_made_ahead():
    assert releases(plant([0, 0, 0, 0, 25, 0], {"capacity": 12})) == [0, 2, 10, 10, 3, 0]


def test_waiting_is_chosen_where_it_costs_less_than_holding():
    # The 5 over capacity: held for a period at 1, or owed for one at 0.5 or 2.
    for cost, expected in ((0.5, [0, 10, 5, 0, 0]), (2, [5, 10, 0, 0, 0])):
        assert releases(plant([0, 0, 15, 0, 0], customers={"backorder_cost": cost})) == expected


def test_demand_that_cannot_be_met_is_owed_or_lost_and_the_plan_goes_on():
    assert releases(plant([30, 0, 0, 0, 0])) == [10, 10, 10, 0, 0]
    assert releases(plant([30, 0, 7, 0, 0], customers={"shortage": "lost"})) == [0, 7, 0, 0, 0]


def test_perfect_forecasts_give_full_service_and_an_empty_hub():
    results = fractalsc.load("semiconductor", forecast_error=0, weeks=40).run(series=False)
    assert (results.kpi("fill_rate"), results.kpi("mean_stock", "hub")) == (1, 0)


def weekly(level=0.95, forecast=None, horizon=400, lead=2, **strategy):
    customers = {"item": "x", "every": 1, "quantity": {"dist": "poisson", "mean": 1000}, "forecast": forecast or {}}
    steps = [{"planner": "safety_stock", "service_level": level, **strategy}, {"planner": "lp"}]
    shop = {"storage": {"s": {"stock": {"x": 0}}}, "demand": {"customers": [customers]}}
    parts = {"depot": {"storage": {"s": {"stock": {"x": 0}}}}, "shop": shop}
    links = [{"from": "outside", "to": "depot", "lead_time": 1}, {"from": "depot", "to": "shop", "lead_time": lead}]
    return {
        "horizon": horizon,
        "warmup": 10,
        "chain": {"planning": {"every": 1, "planners": steps}, "parts": parts, "links": links},
    }


def test_perfect_forecasts_of_random_demand_need_no_stock_anywhere():
    results = run(weekly(horizon=30))
    assert (results.kpi("fill_rate"), results.kpi("mean_stock")) == (1, 0)


@pytest.mark.parametrize("smoothing", ["none", "exponential", "kernel"])
def test_a_steady_bias_is_corrected_in_full(smoothing):
    results = run(weekly(forecast={"bias": -0.25}, horizon=30, smoothing=smoothing) | {"warmup": 15})
    assert (results.kpi("fill_rate"), results.kpi("mean_stock")) == (1, 0)


def test_safety_stock_is_as_theory_says_and_a_higher_target_buys_service_with_stock():
    patterns = [weekly(level, {"error": 0.05}, 300, window=200) for level in (0.7, 0.95)]
    for pattern in patterns:  # the theory is that of a supplier who always delivers
        pattern["chain"]["parts"]["depot"]["storage"]["s"]["stock"]["x"] = "unlimited"
    low, high = map(run, patterns)
    # Errors of the next three periods have 1, 2 and 3 times the variance of the first.
    late = high.plans.query("scope == 'shop.s' and time > 200")
    assert late["safety_stock"].mean() == pytest.approx(1.645 * 50 * 6**0.5, rel=0.15)
    assert low.kpi("on_time_in_full") == pytest.approx(0.7, abs=0.1)
    assert high.kpi("on_time_in_full") == pytest.approx(0.95, abs=0.05)
    assert high.kpi("fill_rate") > low.kpi("fill_rate")
    assert high.kpi("mean_stock") > low.kpi("mean_stock")


def test_requirements_pass_up_one_lead_time_earlier_and_echelons_limits_safety_stock():
    plans = run(weekly(horizon=20)).plans.set_index(["scope", "time"])
    assert list(plans.loc["depot.s", "requirement"])[:-2] == list(plans.loc["shop.s", "forecast"])[2:]
    for echelons in (1, 2):
        plans = run(weekly(0.9, {"error": 0.1}, 20, echelons=echelons)).plans
        assert list(plans.groupby("scope")["safety_stock"].max() > 0) == [echelons == 2, True]


def test_future_demand_changes_no_earlier_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{issued},{issued + ahead},{90 + 3 * ahead + issued % 4}" for issued in range(1, 31) for ahead in range(6))
    (tmp_path / "f.csv").write_text("issued,week,x\n" + "\n".join(rows))
    plans = []
    for later in (100, 500):
        pattern = weekly(
            forecast={"table": {"file": "f.csv", "column": "x", "issued": "issued", "time": "week"}}, horizon=30
        )
        pattern["chain"]["parts"]["shop"]["demand"]["customers"][0]["quantity"] = [80, 120, 95] * 5 + [later] * 15
        plans.append(run(pattern).plans)
    assert plans[0].query("time <= 15").equals(plans[1].query("time <= 15"))
    assert plans[0].query("time == 15")["safety_stock"].min() > 0
    assert not plans[0].query("time == 16")["release"].equals(plans[1].query("time == 16")["release"])
    assert list(plans[0].query("scope == 'shop.s'")["forecast"])[:4] == [91, 92, 93, 90]


def test_a_sub_chain_plans_for_itself_from_the_demand_that_it_has_seen():
    pattern = weekly(horizon=30) | {"warmup": 15}
    chain = pattern["chain"]
    chain["parts"]["shop"]["demand"]["customers"] = [{"item": "x", "every": 1, "quantity": 7}]
    chain["parts"]["depot"]["planning"] = chain.pop("planning")
    results = run(pattern)
    assert set(results.plans["scope"]) == {"depot.s"}
    assert results.plans["release"].iloc[-1] == 7


def test_lost_sales_count_for_more_than_a_suppliers_safety_stock():
    pattern = weekly(0.99, {"error": 0.3}, 80)
    pattern["chain"]["parts"]["shop"]["demand"]["customers"][0] |= {"shortage": "lost", "price": 15}
    pattern["chain"]["links"][0]["price"] = 10
    depot = run(pattern).plans.query("scope == 'depot.s' and time > 30")
    assert (depot["stock"] < 0.7 * depot["safety_stock"]).any()


def test_a_newer_issue_replaces_only_the_times_that_it_covers():
    monthly, weekly_row = [Issue(0, 0, 28, 280), Issue(0, 28, 56, 560)], Issue(7, 14, 21, 7)
    source = Given(iter([*monthly, weekly_row]), Together([]), alone=True)
    assert by_step(source, 0, list(range(0, 64, 7))) == pytest.approx([70] * 4 + [140] * 5)
    assert by_step(source, 7, list(range(7, 71, 7))) == pytest.approx([70, 7, 70] + [140] * 6)


def test_forecasts_that_are_unevenly_apart_say_what_a_row_covers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text("issued,t,x\n0,0,7\n0,1,7\n0,3,8\n0,5,8\n")

    def pattern(**keys):
        return weekly(
            forecast={"table": {"file": "f.csv", "column": "x", "issued": "issued", "time": "t", **keys}}, horizon=11
        )

    assert "`covers: 1` if rows are left out" in problems(pattern())[0][1]
    for covers, expected in ((1, [7, 7, 0, 8, 0, 8, 8]), ("next", [7, 3.5, 3.5, 4, 4, 4, 4])):
        assert list(run(pattern(covers=covers)).plans.query("scope == 'shop.s'")["forecast"])[:7] == expected


def test_plans_are_the_same_on_any_cut_and_when_stepped():
    chain = fractalsc.load("semiconductor", weeks=22, shipping="lognormal")
    oracle, model = chain.run(domains=1), chain.model(domains=4)
    model.advance_to(14)
    while model.running:
        model.step()
    for other in (model.results(), chain.run(workers=2)):
        assert other.run.domains > 2
        same_kpis(oracle, other)
        assert oracle.plans.equals(other.plans)


def test_a_solver_failure_is_told_with_its_time_and_cause(monkeypatch):
    solve, calls = program.milp, iter(range(99))
    monkeypatch.setattr(
        program,
        "milp",
        lambda *a, options, **k: solve(*a, **k, options={"time_limit": 9 * (next(calls) < 2), "presolve": False}),
    )
    with pytest.raises(fractalsc.RunError, match=r"at time 2, the planner 'lp' of chain .*Time limit.*`time_limit`"):
        run(plant([5] * 6))


def daily(storage=None, line=None, lead_time=3):
    """Ten a day, planned by the week."""
    pattern = plant([0] * 140, storage, {"batch": None, **(line or {})}, {"quantity": 10}, every=7, periods=None)
    pattern["chain"]["links"][0]["lead_time"] = lead_time
    return pattern | {"warmup": 91}


@pytest.mark.parametrize(
    "line",
    [
        {"time": 0},
        {"time": 7},
        {"time": 0, "time_per_unit": 1, "machines": 20},
        {"time": 3, "machines": "unlimited", "shifts": {"period": 1, "hours": [[0, 0.3]]}},
        {"time": 7, "machines": "unlimited", "yield": 0.95},
    ],
)
def test_the_planned_lead_time_allows_for_all_that_lengthens_production(line):
    assert run(daily(line=line)).kpi("fill_rate") > 0.99


def test_goods_that_come_early_do_not_choke_a_shared_storage():
    pattern = daily()
    pattern["chain"]["storage"] = {"s": {"stock": {"m": 0, "x": 0}, "capacity": 200}}
    results = run(pattern)
    assert results.kpi("served") >= 490
    assert "give inputs and products a storage each" in results.run.warnings[0]
    pattern["chain"]["storage"]["s"]["capacity"] = 4 * 7 * (10 + 20)
    assert not run(pattern).run.warnings


def test_a_machine_that_needs_full_batches_to_keep_up_gets_them():
    # 22 in two days is one a day more than is sold, so the backlog of the first two weeks is gone after 140 more.
    pattern = daily(line={"time": 2, "batch": {"max": 22}}, lead_time=7)
    assert run(pattern | {"horizon": 280, "warmup": 210}).kpi("fill_rate") == 1


def test_items_that_take_turns_on_a_machine_are_started_earlier():
    pattern, items = daily(), [f"x{number}" for number in range(10)]
    chain = pattern["chain"]
    chain["storage"]["shelf"]["stock"] = dict.fromkeys(items, 0)
    chain["manufacturing"]["line"]["recipes"] = [{"makes": item, "takes": {"m": 1}} for item in items]
    chain["demand"]["customers"] = [chain["demand"]["customers"][0] | {"item": item} for item in items]
    assert run(pattern).kpi("fill_rate") == 1


def bought(shelf=None, lead_time=7, **customers):
    """A shop that sells 40 a day and plans by the week."""
    entry = {"item": "x", "every": 1, "quantity": 40, "forecast": {}, **customers}
    chain = {
        "planning": {"every": 7},
        "storage": {"s": {"stock": {"x": 0}, **(shelf or {})}},
        "demand": {"customers": [entry]},
        "links": [{"from": "outside", "to": "self", "lead_time": lead_time}],
    }
    return {"horizon": 140, "warmup": 70, "chain": chain}


@pytest.mark.parametrize("shortage", ["backorder", "lost"])
@pytest.mark.parametrize("capacity", [60, 200])
def test_a_shelf_that_holds_less_than_a_period_still_serves_from_daily_deliveries(capacity, shortage):
    assert run(bought({"capacity": capacity}, 1, shortage=shortage)).kpi("fill_rate") == 1


@pytest.mark.parametrize(
    ("customers", "swing"),
    [
        ({"season": {"period": 7, "factors": [1, 1, 1, 1, 1, 0, 0]}}, 200 * 2 / 7),
        ({"every": 7, "quantity": 280}, 280 * 6 / 7),
    ],
)
def test_safety_stock_covers_demand_that_runs_ahead_of_even_releases(customers, swing):
    results = run(bought(**customers))
    assert results.kpi("fill_rate") == 1
    assert results.plans["safety_stock"].iloc[-1] == pytest.approx(swing)


def test_a_forecast_that_never_applies_is_pointed_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = {"file": "f.csv", "column": "x", "issued": "issued", "time": "t"}
    for issued, expected in ((0, 0), (140, 1)):
        (tmp_path / "f.csv").write_text(f"issued,t,x\n{issued},0,280\n{issued},7,280\n")
        warnings = run(bought(forecast={"table": table})).run.warnings
        assert sum("check its dates" in warning for warning in warnings) == expected


def dated_shop(**keys):
    """It sells 10 a day, knows that, and plans each week."""
    header = {"start": "2026-03-02", "time_unit": "day", "calendars": {"office": {"days": "mon-fri"}}}
    file = shop(140, {"every": 1, "quantity": 10, "forecast": {}}, horizon=70, **header, **keys)
    file["chain"]["planning"] = {"every": 7}
    return file


@pytest.mark.parametrize("arrives", [0, 31, 35, 300])
def test_a_plan_knows_when_an_order_from_before_the_run_arrives(arrives):
    results = run(dated_shop(link={"lead_time": 7}, orders={"quantity": 210, "arrives": arrives}))
    assert results.kpi("fill_rate") == 1
    assert results.kpi("ordered") == 770 - 140 - 210 * (arrives < 70)


def test_a_plan_counts_working_days():
    assert run(dated_shop(link={"lead_time": 7, "calendar": "office"})).kpi("fill_rate") == 1
