"""From an experiment file to its scenarios."""

import numpy as np
import pytest

import fractalsc
from fractalsc.bundled import bundled
from fractalsc.pattern.document import resolved

from generators import pattern
from support import SHOP, experiment, load, same_kpis


def test_named_scenarios_are_crossed_with_the_grid():
    planned = experiment(
        scenarios={"now": None, "busy": {"rate": 9}}, vary={"level": range(1, 3), "lead": np.array([3])}
    )
    assert planned.scenarios == [f"{name}, level={level}, lead=3" for name in ("now", "busy") for level in (1, 2)]
    assert experiment().scenarios == ["base"]


def test_a_range_includes_both_ends_with_no_residue():
    assert experiment(vary={"lead": {"from": 0, "to": 0.3, "step": 0.1}}).scenarios == [
        "lead=0",
        "lead=0.1",
        "lead=0.2",
        "lead=0.3",
    ]
    assert experiment(vary={"lead": {"from": 2, "to": 4}}).scenarios == ["lead=2", "lead=3", "lead=4"]


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    sample = {"count": 10, "params": {"rate": {"min": 2, "max": 7}, "level": {"min": 1, "max": 5, "whole": True}}}
    table = experiment(sample=sample, replications=1).run(workers=1).scenarios
    assert sorted((table["param.rate"] - 2) // 0.5) == list(range(10))
    assert sorted(table["param.level"]) == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]


def test_a_chains_params_carry_over():
    results = fractalsc.Experiment(load(SHOP, rate=0), replications=1, keep={"kpis": "demanded"}).run(workers=1)
    assert set(results.runs["value"]) == {0}


def test_keep_chooses_kpis_and_scopes():
    runs = (
        experiment(replications=1, keep={"kpis": ["mean_stock", "fill_rate"], "scopes": ["shop.*", "links[1]"]})
        .run(workers=1)
        .runs
    )
    assert set(zip(runs["scope"], runs["kpi"], strict=True)) == {
        *(("shop.shelf", "mean_stock"), ("shop.shelf", "fill_rate")),
        *(("shop.demand", "fill_rate"), ("links[1]", "fill_rate")),
    }


@pytest.mark.parametrize(
    ("lines", "where", "told"),
    [
        ("replicatons: 3", "study.yaml:2", "did you mean 'replications'?"),
        ("replications: 0", "study.yaml:2", "at least 1"),
        ("replications: =3", "study.yaml:2", "whole number"),
        ("format: 2", "study.yaml:2", "format 2"),
        ("vary:\n  levle: [1]", "study.yaml:3", "did you mean 'level'?"),
        ("vary:\n  level: 5", "study.yaml:3", "give a list"),
        ("vary:\n  level: []", "study.yaml:3", "give a list"),
        ("vary:\n  level: [1, 2, 1.0]", "study.yaml:3", "twice"),
        ("vary:\n  level: {from: 3, to: 1}", "study.yaml:3", "swap them"),
        ("vary:\n  level: {from: 0, to: 1e12}", "study.yaml:3", "limit of 10,000"),
        ("vary: {level: {from: 1, to: 999}, lead: {from: 1, to: 999}}", "study.yaml:2", "998,001 scenarios"),
        ("replications: 999999\nvary: {level: [1, 2]}", "study.yaml:2", "limit of 1,000,000"),
        ("vary: {lead: [1, -1]}", "shop.yaml:10", "in the scenario 'lead=-1' of"),
        ("vary: {lead: [1]}\nscenarios:\n  a: {lead: 2}", "study.yaml:4", "also set by `vary`, on line 2"),
        ("scenarios: {today: {}}\nbaseline: todya", "study.yaml:3", "did you mean 'today'?"),
        ("vary: {lead: [1, 2], level: [1, 2]}\nbaseline: {lead: 1}", "study.yaml:3", "give more params"),
        ("compare:\n  - fill_rate\n  - fillrate", "study.yaml:4", "did you mean 'fill_rate'?"),
        ("precision: {kpi: fill_rate, scope: shp, relative: 0.1}", "study.yaml:2", "did you mean 'shop'?"),
        ("precision: {kpi: fill_rate}", "study.yaml:2", "`half_width` or `relative`"),
        ("keep: {scopes: [depot*]}", "study.yaml:2", "no scope matches"),
        ("keep: {kpis: [lost_sales]}\ncompare: [served]", "study.yaml:3", "no kpi 'served' is kept"),
        ("sample: {count: 3, params: {lead: {min: 2, max: 1}}}", "study.yaml:2", "raise max"),
    ],
)
def test_every_fault_is_told_before_the_first_run(tmp_path, lines, where, told):
    (tmp_path / "shop.yaml").write_text(SHOP)
    (tmp_path / "study.yaml").write_text(f"pattern: shop.yaml\n{lines}")
    with pytest.raises(fractalsc.InputError) as caught:
        fractalsc.load_experiment(tmp_path / "study.yaml")
    (problem,) = caught.value.problems
    assert str(problem.where).endswith(where)
    assert told in str(problem)


@pytest.mark.parametrize("name", bundled("experiments"))
def test_bundled_experiments_are_sound(name):
    assert len(fractalsc.load_experiment(name).scenarios) > 1


ODD = """
    include: [depots]
    horizon: 1e1
    params: {code: 007, text: '007', none: '', word: 'true', merge: '<<', list: [a: 'x, y', null]}
    chain: {storage: {NO: {stock: {'=f"{code}é"': 1.50, '1e3': 2, 'a: #b': 3}}}}
"""


@pytest.mark.parametrize("written", [ODD, pattern(5), pattern(6)], ids=range(3))
def test_the_resolved_pattern_reads_back_the_same(written):
    chain = load(written)
    again = fractalsc.loads(resolved(chain._document))
    assert again.params == chain.params
    same_kpis(again.run(series=False), chain.run(series=False))
