import shutil
import sqlite3

import pandas as pd
import pytest
from scipy.stats import poisson

import fractalsc
from fractalsc.experiment.schema import SEEDS
from fractalsc.questions.trials import FRESH

from generators import pattern
from questions.optima import PROBLEMS
from support import CASES, call, load, same_kpis

TWO_ITEMS = """\
horizon: 400
warmup: 10
params: {opening: 90}
chain:
  storage: {shelf: {stock: {cheap: 90, dear: =opening, odd: 5}, holding_cost: {cheap: 1, dear: 20, odd: 1}}}
  demand:
    customers:
      - {item: cheap, every: 1, quantity: {dist: poisson, mean: 40}}
      - {item: dear, every: 1, quantity: {dist: poisson, mean: 40}}
    replenish:
      - {item: cheap, level: 90}
      - {item: dear, level: 90}
      - {item: odd, policy: forecast, window: 3, cover: 2, review: 1}
  links: [{from: outside, to: self, lead_time: 1}]
"""


def tuned(text, *target, params={}, budget=40, **options):  # noqa: B006
    return fractalsc.tune(load(text, **params), *target, budget=budget, workers=1, **options)


def served(level):
    """The share of a day's demand for one of the two items that this level meets."""
    return sum(poisson.sf(range(int(level)), 40)) / 40


@pytest.mark.parametrize("name", ["spares", "hub-and-shops"])
def test_it_comes_close_to_the_exact_optimum(name):
    problem = PROBLEMS[name]
    found = fractalsc.tune(CASES / "optima" / f"{name}.yaml", 0.95, budget=160, workers=1)
    cost, fill = problem.exact(*map(int, found.levels["level_after"][:2]))
    assert (found.met, found.runs <= 160) == (True, True)
    assert (cost <= 1.08 * problem.least, fill >= 0.947) == (True, True)


def test_one_target_favours_the_cheap_item_and_others_hold_for_each():
    def fills(**options):
        found = tuned(TWO_ITEMS, 0.95, **options)
        assert found.left_alone.values.tolist() == [["shelf", "odd", "its policy is forecast"]]
        return list(map(served, found.levels["level_after"]))

    cheap, dear = fills()
    assert (cheap > 0.98, dear < 0.93, (cheap + dear) / 2) == (True, True, pytest.approx(0.955, abs=0.007))
    assert fills(each=True) == pytest.approx([0.956, 0.956], abs=0.008)
    assert fills(by_item={"dear": 0.99}) == pytest.approx([0.956, 0.992], abs=0.008)


def test_the_tuned_pattern_keeps_its_params_and_todays_stock(tmp_path):
    found = tuned(TWO_ITEMS, 0.95, tmp_path, params={"opening": 17})
    chain = fractalsc.load(tmp_path / "tuned.yaml")
    assert chain.params == {"opening": 17}
    assert found.levels["stock_after"].tolist() == [found.levels["level_after"][0], 17]
    by_hand = TWO_ITEMS.replace("cheap: 90", f"cheap: {found.levels['level_after'][0]}")
    for item, level in found.levels[["item", "level_after"]].values:
        by_hand = by_hand.replace(f"{item}, level: 90", f"{item}, level: {level}")
    same_kpis(chain.with_params(opening=5).run(), load(by_hand, opening=5).run())
    again = fractalsc.tune(chain, 0.99, tmp_path / "again", budget=20, workers=1)
    assert again.levels["level_before"].tolist() == found.levels["level_after"].tolist()
    assert fractalsc.load(tmp_path / "again" / "tuned.yaml").run().kpi("fill_rate") > 0.98


def test_tables_get_a_stock_table_to_paste_back(tmp_path):
    assert call("new", "--tables", tmp_path / "company").exit_code == 0
    done = call(
        "tune", tmp_path / "company", "--fill-rate", "97%", "--budget", 24, "--workers", 1, "--out", tmp_path / "out"
    )
    assert done.exit_code == 0
    expected = fractalsc.load(tmp_path / "out" / "tuned.yaml").run()
    assert expected.kpi("fill_rate") > 0.95
    assert call("tune", tmp_path / "company", "--out", tmp_path / "company").exit_code == 2
    shutil.copy(tmp_path / "out" / "stock.csv", tmp_path / "company")
    same_kpis(fractalsc.load(tmp_path / "company").run(), expected)


def test_a_history_is_resampled_and_then_replayed(tmp_path):
    days = pd.date_range("2026-01-05", periods=140)
    sold = pd.DataFrame(
        {"date": days, "site": "shop", "item": "=x", "quantity": poisson.rvs(9, size=140, random_state=1) + 1}
    )
    tables = {
        "sites": pd.DataFrame({"site": ["shop"]}),
        "lanes": pd.DataFrame({"from": ["outside"], "to": "shop", "lead_time": 3}),
        "stock": sold[["date", "site", "item"]].assign(on_hand="full", level=80),  # dates that change nothing
        "demand": sold,
    }
    found = fractalsc.tune(tables, 0.95, tmp_path, budget=40, workers=1)
    replayed = found.replayed.set_index("kpi").loc["fill_rate"]
    assert (replayed["before"], found.kpis["ci_high"][0] > found.kpis["ci_low"][0]) == (1, True)
    assert 0.945 <= replayed["after"] == fractalsc.load(tmp_path / "tuned.yaml").run().kpi("fill_rate") < 0.99


@pytest.mark.parametrize(
    ("storage", "making", "named"),
    [
        ("", "manufacturing: {oven: {recipes: [{makes: x}], time_per_unit: 0.2}}", "oven cannot keep up"),
        (", capacity: 6", "links: [{from: outside, to: self, lead_time: 2}]", "shelf has no room"),
    ],
)
def test_a_target_out_of_reach_names_the_bottleneck(storage, making, named):
    found = tuned(f"""
horizon: 200
chain:
  storage: {{shelf: {{stock: {{x: 6}}{storage}}}}}
  demand:
    customers: [{{item: x, every: 1, quantity: {{dist: poisson, mean: 8}}}}]
    replenish: [{{item: x, level: 6}}]
  {making}
""")
    assert (found.met, named in found.bottlenecks[0]) == (False, True)


def test_workers_change_nothing():
    one, two = (fractalsc.tune(load(TWO_ITEMS), budget=20, workers=workers) for workers in (1, 2))
    assert (one.levels.equals(two.levels), one.kpis.equals(two.kpis)) == (True, True)


@pytest.mark.parametrize("seed", [3, 4, 7, 13, 14, 17])
def test_with_any_options_the_check_is_what_the_tuned_pattern_gives(seed, tmp_path):
    file = pattern(seed, projected=seed != 14)  # or it would have no stock with levels that sells
    found, chain = tuned(file, 0.9, tmp_path, budget=12), fractalsc.load(tmp_path / "tuned.yaml")
    with sqlite3.connect(tmp_path / "trials.sqlite") as records:
        fresh = {number for (number,) in records.execute("SELECT replication FROM runs") if number >= FRESH}
    numbers, told = (
        ([1], found.replayed[["kpi", "after"]]) if len(found.replayed) else (fresh, found.kpis[["kpi", "mean"]])
    )
    runs = [chain.run(SEEDS + number, domains=3, series=False) for number in numbers]
    for kpi, mean in told.values:
        assert mean == pytest.approx(pd.Series([run.kpi(kpi) for run in runs], dtype=float).mean(), nan_ok=True)


def test_a_stock_whose_lead_time_a_planner_allows_for_is_left_alone():
    with pytest.raises(fractalsc.InputError, match="a planner allows for its lead time"):
        tuned(pattern(11))


def test_a_closed_loop_is_left_alone_and_what_it_supplies_is_tuned():
    found = fractalsc.tune("closed-loop", 0.95, budget=20, workers=1)
    looped = found.left_alone.query("reason == 'it is part of a closed loop'")
    assert set(looped.query("scope == 'works.yard'")["item"]) == {"pump", "worn pump", "casting"}
    assert (set(found.levels["item"]), found.met) == ({"pump"}, True)
