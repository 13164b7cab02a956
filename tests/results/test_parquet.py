"""A run's folder with its large tables as Parquet."""

import json

import pandas as pd
import pytest
from companies import as_a_large_one, tables

import fractalsc

from support import call


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        as_a_large_one(patch)
        patch.setattr("fractalsc.results.block.STOCKS_PER_BATCH", 30)
        results, folder = fractalsc.load(tables(1)).run(), tmp_path_factory.mktemp("saved")
        for kind in ("csv", "parquet"):
            fractalsc.save(results, folder / kind, format=kind)
    return results, folder / "csv", folder / "parquet"


@pytest.mark.parametrize("table", ["kpis", "series", "stocks", "periods"])
def test_both_formats_open_with_all_rows(saved, table):
    results, *folders = saved
    for folder in folders:
        pd.testing.assert_frame_equal(getattr(fractalsc.open_results(folder), table), getattr(results, table))


def test_other_tools_read_it_and_it_has_its_own_version(saved):
    results, csv, parquet = saved
    assert pd.read_parquet(parquet / "kpis.parquet")["value"].equals(results.kpis["value"])
    assert [json.loads((folder / "run.json").read_text())["format"] for folder in (csv, parquet)] == [1, 2]
    assert {file.name for file in csv.iterdir()} - {file.name for file in parquet.iterdir()} == {
        "kpis.csv",
        "series.csv",
    }


def test_it_is_plotted_and_compared(saved, tmp_path):
    _, csv, parquet = saved
    for folder in (csv, parquet):
        narrowed = "--scope", "shops", "--item", "item 017", "--chart", "fulfilment"
        assert call("plot", folder, *narrowed, "--out", tmp_path / folder.name).exit_code == 0
    one, other = (file.read_bytes() for file in tmp_path.glob("*/*.png"))
    assert one == other
    assert fractalsc.compare(csv, parquet)["change"].abs().max() == 0


def test_a_save_in_one_format_leaves_nothing_of_the_other(tmp_path):
    for kind in ("csv", "parquet"):
        assert call("run", "starter", "--out", tmp_path, "--format", kind).exit_code == 0
    assert [file.name for file in tmp_path.glob("kpis.*")] == ["kpis.parquet"]
    (file := tmp_path / "kpis.parquet").write_bytes(file.read_bytes()[:-9])
    with pytest.raises(fractalsc.InputError, match=r"kpis.parquet: cannot be read.*write it again"):
        fractalsc.open_results(tmp_path)


def test_it_is_the_default_past_the_limits_of_release_1_1(monkeypatch):
    assert not fractalsc.load(tables(0)).run()._source.is_vast
    monkeypatch.setattr("fractalsc.tables.files.grids.CELLS", 1000)
    assert fractalsc.load(tables(0)).run()._source.is_vast
