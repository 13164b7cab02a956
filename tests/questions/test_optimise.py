import json
import sqlite3

import pytest

import fractalsc

from questions.optima import PROBLEMS
from support import CASES, SHOP, call, load

STEADY = """\
horizon: 30
params: {low: 1, high: 9, price: dear}
chain:
  storage: {shelf: {stock: {x: =high}, holding_cost: "=2 if price == 'dear' else 1"}}
  demand:
    customers: [{item: x, every: 1, quantity: 2, shortage: lost}]
    replenish: [{item: x, policy: min_max, min: =low, max: =high}]
  links: [{from: outside, to: self, lead_time: 3}]
"""
LEVEL = {"search": {"level": {"min": 0, "max": 40, "whole": True}}}
SERVED = {"minimise": "mean_stock", "subject_to": [{"kpi": "fill_rate", "at_least": 0.95}]}


def test_the_exact_answers_are_the_published_ones():
    assert PROBLEMS["min-max"].least == pytest.approx(35.022, abs=1e-3)  # Zheng and Federgruen's table 1
    for problem in PROBLEMS.values():
        for place in range(len(problem.best)):
            for step in (-1, 1):
                cost, fill = problem.exact(*(each + step * (at == place) for at, each in enumerate(problem.best)))
                assert cost > problem.least or fill < problem.target


@pytest.mark.parametrize("name", ["min-max", "spares"])
def test_it_comes_close_to_the_exact_optimum(name):
    problem = PROBLEMS[name]
    found = fractalsc.optimise(CASES / "optima" / f"{name}.yaml", workers=1, budget=300, **problem.keys)
    cost, fill = problem.exact(**found.params)
    assert (found.feasible, found.runs <= 300) == (True, True)
    assert cost <= 1.02 * problem.least
    assert not problem.target or fill >= problem.target
    assert found.kpis["mean"][0] == pytest.approx(cost, rel=0.02)


def test_refused_candidates_are_passed_over_and_lists_are_searched():
    span = {"min": 0, "max": 20, "whole": True}
    found = fractalsc.optimise(
        load(STEADY),
        workers=1,
        search={"low": span, "high": span, "price": ["dear", "cheap"]},
        minimise="cost_rate",
        subject_to={"kpi": "fill_rate", "at_least": 1},
        budget=500,
    )
    # Three days' demand is 6, and each sale must be ordered again at once.
    assert (found.params["high"], found.params["price"], found.feasible) == (6, "cheap", True)
    assert (found.candidates["low"] <= found.candidates["high"]).all()


def test_without_a_feasible_candidate_it_gives_the_nearest(tmp_path):
    (tmp_path / "shop.yaml").write_text(SHOP)
    ask = {"pattern": "shop.yaml", "search": {"level": [2, 4, 6]}, **SERVED, "budget": 60}
    (tmp_path / "ask.yaml").write_text(json.dumps(ask))
    done = call("optimise", tmp_path / "ask.yaml", "--workers", 1, "--out", tmp_path / "out")
    best = json.loads((tmp_path / "out" / "best.json").read_text())
    assert (done.exit_code, best["params"], best["feasible"]) == (0, {"level": 6}, False)
    assert {"kpi", "scope", "item", "mean", "ci_low", "ci_high"} == set(best["kpis"][0])
    assert "No candidate meets" in (tmp_path / "out" / "report.html").read_text()


def test_two_objectives_give_a_curve_on_which_no_point_beats_another(tmp_path):
    found = fractalsc.optimise(
        load(SHOP), tmp_path, workers=1, **LEVEL, minimise="mean_stock", maximise="fill_rate", budget=300
    )
    assert len(found.front) >= 5
    for column in ("level", "chain:mean_stock", "chain:fill_rate"):
        assert found.front[column].is_monotonic_increasing
    assert {"front.csv", "trade_off.png"} < {file.name for file in tmp_path.iterdir()}


def test_workers_and_an_interruption_change_nothing_and_the_check_has_seeds_of_its_own(tmp_path):
    def stop(progress):
        if progress.done == 40:
            raise KeyboardInterrupt

    def ask(out, **options):
        fractalsc.optimise(load(SHOP), tmp_path / out, **LEVEL, **SERVED, budget=120, **options)
        return [(tmp_path / out / name).read_text() for name in ("best.json", "candidates.csv")]

    with pytest.raises(KeyboardInterrupt):
        ask("broken", workers=1, progress=stop)
    heard = []
    assert ask("broken", workers=2, progress=heard.append) == ask("whole", workers=1)
    assert heard[0].done == 41

    best = json.loads((tmp_path / "whole" / "best.json").read_text())
    with sqlite3.connect(tmp_path / "whole" / "trials.sqlite") as records:
        query = "SELECT DISTINCT seed FROM runs WHERE replication > 1000 ORDER BY 1"
        seeds = [seed for (seed,) in records.execute(query)]
    by_hand = [load(SHOP, **best["params"]).run(seed, series=False).kpi("mean_stock") for seed in seeds]
    assert best["kpis"][0]["mean"] in [
        pytest.approx(sum(part) / len(part)) for part in (by_hand, by_hand[len(seeds) // 2 :])
    ]


@pytest.mark.parametrize(
    ("lines", "line", "told"),
    [
        ("search: {levl: [1, 2]}\nminimise: cost_rate", 2, "did you mean 'level'"),
        ("search: {level: {min: 9, max: 2}}\nminimise: cost_rate", 2, "swap"),
        ("search: {level: [1, 2]}\nminimise: cost_rat", 3, "cost_rate"),
        ("search: {level: [1]}\nminimise: cost_rate\nsubject_to: [{kpi: fill_rate}]", 4, "at_least"),
        ("vary: {level: [1, 2]}", 2, "fractalsc experiment"),
    ],
)
def test_a_faulty_file_is_told_by_its_line(tmp_path, lines, line, told):
    (tmp_path / "shop.yaml").write_text(SHOP)
    (tmp_path / "ask.yaml").write_text(f"pattern: shop.yaml\n{lines}\n")
    done = call("optimise", tmp_path / "ask.yaml", "--out", tmp_path / "out")
    assert (done.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert any(f"ask.yaml:{line}:" in each and told in each for each in done.stderr.splitlines())
