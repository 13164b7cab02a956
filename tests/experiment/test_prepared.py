"""Many runs of a chain that is cut by item."""

import pandas as pd
import pytest
from companies import as_a_large_one, saved, tables

import fractalsc
from fractalsc.experiment import prepared, tasks
from fractalsc.experiment.layout import Measure
from fractalsc.questions.problem import Kpis

from support import same_tables


@pytest.fixture(autouse=True)
def nothing_kept():
    yield
    tasks._prepared.cache_clear()
    prepared.forget()


@pytest.fixture
def started(monkeypatch):
    """The slices that are run, each by its items."""
    found, start = [], prepared.Part.start

    def noted(part, *arguments, **named):
        found.append({stock.item for stock in part.ready.blueprint.stocks})
        return start(part, *arguments, **named)

    monkeypatch.setattr(prepared.Part, "start", noted)
    return found


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_an_experiment_has_the_tables_of_the_whole(seed, tmp_path, monkeypatch):
    def results():
        model = saved(tmp_path, tables(seed, 12))
        return fractalsc.Experiment(model, vary={"stock_scale": [1, 2]}, replications=2).run(workers=1)

    whole = results()
    as_a_large_one(monkeypatch, 10)
    same_tables(whole, results())


def test_a_scenario_reruns_only_the_slices_that_it_touches(tmp_path, monkeypatch, started):
    (tmp_path / "model.yaml").write_text(
        "params: {vans: 1}\ntables: .\nchain: {parts: {depot: {transport: {van: {load: =20 * vans}}}}}"
    )
    saved(tmp_path, frames := tables(2, exported=False))
    as_a_large_one(monkeypatch)
    experiment = fractalsc.Experiment(tmp_path / "model.yaml", vary={"vans": [1, 2, 3]}, replications=1)
    experiment.run(workers=1)
    carried = set(frames["lanes"]["item"].dropna())
    assert sum(carried <= items for items in started) == 3
    others = [item for items in started if not carried <= items for item in items]
    assert len(others) == len(set(others)) > 10


@pytest.mark.parametrize("seed", [1, 4])
def test_tune_sets_the_levels_that_it_would_on_the_whole(seed, monkeypatch, started):
    whole = fractalsc.tune(tables(seed, 12), fill_rate=0.9, budget=30, workers=1)
    assert min(map(len, started)) == 12
    as_a_large_one(monkeypatch, 10)
    sliced = fractalsc.tune(tables(seed, 12), fill_rate=0.9, budget=30, workers=1)
    assert min(map(len, started)) < 6
    pd.testing.assert_frame_equal(whole.levels, sliced.levels)


@pytest.mark.parametrize("seed", [0, 5, 7])
def test_stress_finds_the_harm_that_it_would_on_the_whole(seed, monkeypatch):
    whole = fractalsc.stress(tables(seed, 12, exported=False), 10, 1.5, replications=1, workers=1)
    as_a_large_one(monkeypatch, 10)
    sliced = fractalsc.stress(tables(seed, 12, exported=False), 10, 1.5, replications=1, workers=1)
    assert whole.table["units_missed"].max() > 0
    for name in ("table", "hit", "normal"):
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(sliced, name), atol=1e-5)


def test_a_stop_reruns_only_the_slices_that_it_reaches(monkeypatch, started):
    frames = tables(2, exported=False)
    as_a_large_one(monkeypatch)
    fractalsc.stress(frames, 10, 1.5, only="depot to north", replications=1, workers=1)
    carried = set(frames["lanes"]["item"].dropna())
    others = [item for items in started if not carried <= items for item in items]
    assert len(others) == len(set(others)) > 10
    assert sum(carried <= items for items in started) > 1


def test_optimise_finds_an_items_kpi_in_its_slice(monkeypatch):

    whole = fractalsc.load(tables(2)).run(7)
    as_a_large_one(monkeypatch)
    measures = [("east", "item 017", "mean_stock"), ("chain", None, "cost_rate"), ("east", "none", "mean_stock")]
    probe = Kpis(tuple(Measure(*each) for each in measures))
    *found, missing = probe(prepared.Prepared(fractalsc.load(tables(2))._assortment, None), 7)
    assert found == [whole.kpi(kpi, scope, item) for scope, item, kpi in measures[:2]]
    assert pd.isna(missing)
