import math

import numpy as np
import pytest
from scipy import stats

import fractalsc
from fractalsc.experiment.statistics import mser5
from fractalsc.report.experiment.study import Study

from support import SHOP, experiment, load, pick, shop


@pytest.fixture(scope="module")
def results():
    return experiment(vary={"level": [8, 12]}, replications=12, confidence=0.9, seed=7).run(workers=1)


def values(results, scenario, kpi="mean_stock"):
    return pick(results.runs, kpi).query("scenario == @scenario")["value"].to_numpy()


def test_replications_have_distinct_seeds_that_scenarios_share(results):
    seeds = pick(results.runs, "demanded").pivot(index="replication", columns="scenario", values="seed")
    assert list(seeds.index) == list(range(1, 13))
    assert list(seeds["level=8"]) == list(seeds["level=12"])
    assert seeds["level=8"].nunique() == 12
    assert list(values(results, "level=8", "demanded")) == list(values(results, "level=12", "demanded"))
    assert not set(experiment(seed=8, replications=12).run(workers=1).runs["seed"]) & set(seeds["level=8"])


def test_a_row_is_reproduced_alone(results):
    rows = results.runs.query("scenario == 'level=8' and replication == 12").reset_index(drop=True)
    alone = load(SHOP, level=8).run(seed=rows["seed"][0]).kpis
    assert rows[list(alone)].equals(alone)


def test_intervals_are_students(results):
    interval = stats.ttest_1samp(values(results, "level=8"), 0).confidence_interval(0.9)
    row = pick(results.summary, "mean_stock").iloc[0]
    assert [row["n"], row["ci_low"], row["ci_high"]] == pytest.approx([12, *interval])


def test_differences_are_paired(results):
    interval = stats.ttest_rel(values(results, "level=12"), values(results, "level=8")).confidence_interval(0.9)
    ((_, row),) = pick(results.differences, "mean_stock").iterrows()
    assert [row["ci_low"], row["ci_high"]] == pytest.approx(list(interval))


def test_95_percent_intervals_cover_a_known_answer_95_percent_of_the_time():
    """Each of 1,000 shops has its own stream, so each gives an independent interval around 40 days x 4 units."""
    shops = SHOP.replace("    shop:\n", "    shop:\n      count: 1000\n")
    summary = (
        experiment(shops, replications=4, keep={"kpis": ["demanded"], "scopes": ["shop[*]"]}).run(workers=1).summary
    )
    rows = summary[summary["item"].isna()]
    assert len(rows) == 1000
    covered = ((rows["ci_low"] <= 160) & (rows["ci_high"] >= 160)).mean()
    assert covered == pytest.approx(0.95, abs=3.5 * math.sqrt(0.95 * 0.05 / 1000))  # a normal quantile would give 0.86


def test_an_undefined_kpi_lowers_n_and_is_never_a_zero():
    results = experiment(params={"rate": 0.02}, replications=30).run(workers=1)
    with_demand = (values(results, "base", "demanded") > 0).sum()
    assert 0 < with_demand < 30
    assert list(pick(results.summary, "fill_rate").iloc[0][["n", "mean"]]) == [with_demand, 1]
    never = pick(results.summary, "utilisation").iloc[0]
    assert never["n"] == 0
    assert never[["mean", "ci_low", "ci_high"]].isna().all()


def test_one_replication_has_a_mean_and_no_interval():
    row = pick(experiment(replications=1).run(workers=1).summary, "demanded").iloc[0]
    assert row["mean"] > 0
    assert math.isnan(row["ci_low"])


def test_each_scenario_is_replicated_until_it_is_precise():
    """Demand over 40 days has a variance of 40 x rate, so a half-width of 3 needs about 1.96² x 40 x rate / 9 runs."""
    precision = {"kpi": "demanded", "half_width": 3}
    rows = pick(experiment(vary={"rate": [0, 8]}, precision=precision).run(workers=1).summary, "demanded")
    assert (rows["ci_high"] - rows["mean"] <= 3).all()
    assert list(rows["n"]) == [10, pytest.approx(137, rel=0.5)]  # four standard errors of an estimated variance


def test_a_precision_out_of_reach_is_told():
    results = experiment(precision={"kpi": "demanded", "relative": 0.0001, "max_replications": 15}).run(workers=1)
    assert list(results.scenarios["runs"]) == [15]
    assert "did not reach the precision" in Study(results).notes()[0]


def test_mser5_cuts_off_a_transient():
    steady = np.tile([9.0, 11, 10, 12, 8, 10, 11, 10, 12, 8], 40)
    assert mser5(steady) == 0
    assert mser5(np.concatenate([np.linspace(60, 20, 50), steady])) == 50
    assert mser5(np.full(400, 0.1)) == 0
    assert mser5(np.arange(400.0)) is None


def test_warm_up_advice_finds_the_time_that_surplus_stock_takes_to_sell():
    """412 less 4 a day reaches the steady 4 on day 101, which is in the batch of five days that ends at 105."""
    pattern = shop(412, {"every": 1, "quantity": 4}, {"level": 12}, {"lead_time": 2}, horizon=400)
    results = experiment(pattern, replications=2).run(workers=1)
    assert results.warmup["advised"][0] == 105
    assert "MSER-5 advises a warm-up" in Study(results).notes()[0]


def test_a_backlog_that_grows_for_ever_is_told():
    queue = fractalsc.loads("""
        horizon: 200
        chain:
          storage: {s: {stock: {x: 0}}}
          manufacturing: {m: {recipes: [{makes: x}], batch: 1, time: 2}}
          demand: {customers: [{item: x, every: 1, quantity: 1}]}
    """)
    assert "does not settle" in Study(fractalsc.Experiment(queue, replications=2).run(workers=1)).notes()[0]


def test_a_kpi_that_is_never_defined_is_not_pursued():
    results = experiment(precision={"kpi": "utilisation", "relative": 0.1}).run(workers=1)
    assert list(results.scenarios["runs"]) == [20]
    assert "utilisation is undefined" in Study(results).notes()[0]
