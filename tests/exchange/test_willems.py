"""Chains of our own making, in the layout of Willems's."""

import csv
import random

import pytest
from scipy import stats

import fractalsc

from support import call, same_kpis


def write(path, stages, arcs, rng=None, **dialect):
    rows = [{"/arcs/arc/@from": supplier, "/arcs/arc/@to": buyer} for supplier, buyer in arcs]
    rows += [
        {f"/stages/stage/@{key}": value for key, value in {"stageName": name, **figures}.items()}
        for name, figures in stages.items()
    ]
    header = ["/@company", *dict.fromkeys(key for row in rows for key in row)]
    for shuffled in (rows, header) if rng else ():
        rng.shuffle(shuffled)
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        file.write("/chain\r\n")
        writer = csv.DictWriter(file, header, **dialect)
        writer.writeheader()
        writer.writerows(rows)
    return path


def imported(path, **params):
    assert fractalsc.import_chain("willems", path, path.with_suffix(".yaml")) == []
    return fractalsc.load(path.with_suffix(".yaml"), **params)


def test_levels_costs_and_flows_are_as_worked_out(tmp_path):
    stages = {
        "Part": {"stageTime": 4, "stageCost": 2},
        "Left": {"stageTime": 0, "stageCost": 1},
        "Right": {"stageTime": 2.5, "stageCost": 3},
        "Shop": {"stageTime": 0, "stageCost": 0, "avgDemand": 10, "serviceLevel": 0.9},
    }
    arcs = [("Part", "Left"), ("Part", "Right"), ("Left", "Shop"), ("Right", "Shop")]
    chain = imported(write(tmp_path / "c.csv", stages, arcs), horizon=50, warmup=10, holding_rate=0)
    model = chain.model()
    assert [model.agent(name).stock() for name in stages] == [4 * 20, 0, 3 * 10, 10]
    results = model.results()
    assert results.kpi("fill_rate") == 1
    assert results.kpi("cost_rate") == pytest.approx(10 * (2 * 2 + 1 + 3))


def test_demand_keeps_a_deviation_above_its_mean_and_meets_its_service_level(tmp_path):
    stages = {"Shop": {"stageTime": 3, "stageCost": 1, "avgDemand": 700, "stDevDemand": 1400, "serviceLevel": 0.9}}
    model = imported(write(tmp_path / "c.csv", stages, []), horizon=20_000, warmup=0).model()
    assert model.agent("Shop").stock() == pytest.approx(stats.gamma.ppf(0.9, 3 / 4, scale=2800), abs=1)
    results = model.results()
    assert results.kpi("demanded") / 20_000 == pytest.approx(700, rel=0.05)
    assert results.kpi("demand_sd") == pytest.approx(1400, rel=0.07)
    assert results.kpi("on_time_in_full") == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_any_columns_in_any_order_give_one_chain_that_conserves_units(tmp_path, seed):
    rng = random.Random(seed)
    times = [
        {"stageTime": 0},
        {"stageTime": 2.5, "stDevStageTime": 3},
        {
            "stageTime": 3,
            **{f"StageTime_{n}_{half}": value for n in range(1, 6) for half, value in (("v", n), ("p", 0.2))},
        },
    ]
    names = [f"S{number}" for number in range(rng.randint(2, 9))]
    stages = {name: {"stageCost": rng.randint(0, 9), **rng.choice(times[: seed % 3 + 1])} for name in names}
    for name in {names[-1], rng.choice(names)}:
        stages[name] |= {"avgDemand": 0.5, "stDevDemand": 2, "serviceLevel": 0.95, "maxServiceTime": 2}
    arcs = [(one, other) for one in names for other in names if one < other and rng.random() < 0.4]
    chain = imported(write(tmp_path / "a.csv", stages, arcs), horizon=30, warmup=0)
    model = chain.model()
    opening, results = {name: model.agent(name).stock(name) for name in names}, model.results()
    same_kpis(
        results, imported(write(tmp_path / "b.csv", stages, arcs, rng, delimiter=";"), horizon=30, warmup=0).run()
    )
    assert set(chain.graph().edges()) == set(arcs)
    for name in names:
        made, sold, used, left = (
            results.kpi(kpi, "chain", name) for kpi in ("produced", "served", "consumed", "end_stock")
        )
        assert opening[name] + made == pytest.approx(sold + used + left)


SHOP = {"stageTime": 1, "avgDemand": 1, "serviceLevel": 0.9}


@pytest.mark.parametrize(
    ("stages", "arcs", "told"),
    [
        ({"Shop": SHOP}, [("Shap", "Shop")], "c.csv:3: this arc names 'Shap', which is no stage; did you mean 'Shop'"),
        ({"A": SHOP, "B": SHOP}, [("A", "B"), ("B", "A")], "loop"),
        ({"A": {**SHOP, "stageTime": -1}}, [], "c.csv:3: '-1'"),
        ({"A": {**SHOP, "stageTime": "soon"}}, [], "not a number"),
        ({"A": {**SHOP, "StageTime_1_v": 2}}, [], "lacks its value or its chance"),
        ({"A": {"avgDemand": 1}}, [], "stageTime"),
    ],
)
def test_a_broken_file_is_refused_and_nothing_is_written(tmp_path, stages, arcs, told):
    done = call("import", "willems", write(tmp_path / "c.csv", stages, arcs), "--out", tmp_path / "c.yaml")
    assert done.exit_code == 2
    assert told in done.stderr
    assert not (tmp_path / "c.yaml").exists()


def test_unknown_columns_and_missing_costs_are_named_and_an_earlier_pattern_is_kept(tmp_path):
    (tmp_path / "c.yaml").write_text("mine")
    source = write(tmp_path / "c.csv", {"A": {**SHOP, "reviewPeriod": 7}}, [])
    told = call("import", "willems", source, "--out", tmp_path / "c.yaml").stderr
    assert "reviewPeriod" in told
    assert "stageCost of A was taken to be 0" in told
    assert (tmp_path / "c.yaml.bak").read_text() == "mine"
    assert call("import", "willems", source, "--out", source).exit_code == 2
