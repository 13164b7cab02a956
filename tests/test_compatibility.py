"""What users wrote and stored with the first release. The files in `format-1` never change."""

import shutil
from pathlib import Path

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


def test_every_public_name_is_still_there(kept):
    assert set((kept / "surface.txt").read_text().splitlines()) - surface() == set()
