"""What users wrote and stored with each release. The files in `format-1` and `release-1.1` never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fractalsc

from support import pick
from surface import surface


@pytest.fixture
def kept(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "kept")


def as_worked_out(results):
    # Each shop holds its level less two days' sales.
    assert [results.kpi("mean_stock", f"shop[{name}]") for name in ("north", "south")] == [8, 4]
    assert (results.kpi("fill_rate"), results.kpi("cost_rate")) == (1, 6)


def test_its_pattern_runs(kept):
    as_worked_out(fractalsc.load(kept / "pattern.yaml").run())


def test_its_scml_imports(kept):
    fractalsc.import_chain("scml", kept / "chain.xml", kept / "imported.yaml")
    assert fractalsc.load(kept / "imported.yaml").run().kpi("mean_stock") == 12


def test_its_run_opens_whole(kept):
    results = fractalsc.open_results(kept / "run")
    as_worked_out(results)
    assert (results.run.params, len(results.lanes), results.series["time"].max()) == ({"level": 10}, 2, 12)
    assert all(getattr(results, table).empty for table in ("activity", "open_orders", "disruptions", "plans"))
    assert fractalsc.plot(results, "stock_by_storage").axes[0].lines


def test_its_experiment_runs_and_its_records_open_whole(kept):
    stored = fractalsc.open_results(kept / "records.sqlite")
    for results in (stored, fractalsc.load_experiment(kept / "experiment.yaml").run(workers=1)):
        assert list(pick(results.summary, "mean_stock")["mean"]) == [12, 32]
        assert list(pick(results.differences, "mean_stock")["mean"]) == [20]
        assert sorted(set(results.runs["seed"])) == [3_000_001, 3_000_002]
    assert fractalsc.plot(stored, "stock_bands").axes[0].lines


@pytest.fixture
def newer(tmp_path):
    return shutil.copytree(Path(__file__).parent / "release-1.1", tmp_path / "newer")


def as_the_tables_say(results):
    # The north holds its level less two days' sales. The south gets a van every other day, from 10 km away.
    assert [results.kpi("mean_stock", f"shops.{name}") for name in ("north", "south")] == [6, 8.5]
    assert [results.kpi(kpi) for kpi in ("fill_rate", "distance")] == [1, 10 * 20]


@pytest.mark.parametrize("name", ["tables", "tables.xlsx"])
def test_the_standard_tables_of_1_1_run(newer, name):
    as_the_tables_say(fractalsc.load(newer / name).run())


def test_tables_of_a_later_format_are_refused(newer):
    (newer / "tables" / "settings.csv").write_text("setting,value\nformat,2")
    with pytest.raises(fractalsc.InputError, match=r"settings.csv:2: .*format 2.*upgrade"):
        fractalsc.load(newer / "tables")


def test_a_run_of_1_1_opens_whole(newer):
    as_the_tables_say(results := fractalsc.open_results(newer / "run"))
    assert [len(getattr(results, table)) for table in ("hauls", "customers", "places", "stocks")] == [1, 1, 3, 4]
    assert results.periods.query("period == 'week' and scope == 'chain'")["demanded"].sum() == 3 * 20


def test_the_questions_of_1_1_and_their_answers_are_read(newer):
    stored = json.loads((newer / "optimise" / "best.json").read_text())["params"]
    assert (
        fractalsc.optimise(newer / "search.yaml", newer / "optimise", workers=1).params
        == stored
        == {"stock_scale": 0.4}
    )
    assert fractalsc.load(newer / "tune" / "tuned.yaml").run().kpi("fill_rate") >= 0.95
    again = fractalsc.stress(newer / "tables", against=newer / "stress", workers=1)
    assert (again.start, again.duration) == (10, 6)
    assert again.price["before"].tolist() == pytest.approx(again.price["after"].tolist())
    stored = pd.read_csv(newer / "stress" / "stress.csv").set_index("scope")["profit_lost"]
    compared = again.against.set_index("scope")
    assert compared["cash_lost_before"].to_dict() == pytest.approx(stored.to_dict())
    assert compared["profit_lost_before"].isna().all()


def test_every_public_name_is_still_there(kept, newer):
    promised = {line for folder in (kept, newer) for line in (folder / "surface.txt").read_text().splitlines()}
    assert promised - surface() == set()
