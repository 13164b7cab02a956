"""Standard tables are read by columns, from text and from Parquet."""

import random
from datetime import UTC, datetime
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from companies import as_a_large_one, same_results, saved, tables

import fractalsc
from fractalsc.studio.matching import sheets_of
from fractalsc.tables.files.reader import TableReader

from support import call

CELLS = ["a", " b ", "1,5", '"x;y"', "", "Total", '="007"', '"say ""hi"""', "ä\xa0", "site", "7"]


@pytest.mark.parametrize("seed", range(40))
def test_a_text_has_the_same_cells_by_columns_as_by_rows(seed):
    luck = random.Random(seed)
    widths = luck.choices([3] * 9 + [0, 1, 2, 4], k=80)
    rows = [";".join(luck.choices(CELLS + ['"two\nlines"'] * (width == 3), k=width)) for width in widths]
    data = luck.choice(["\n", "\r\n"]).join(["A title", "site;item;quantity", *["a;b;1"] * 5, *rows]).encode()

    def read(by_columns):
        table = TableReader(data, "f.csv").table(["site", "item", "quantity"], by_columns=by_columns)
        ordinary = [table.ordinary[row] for row in range(len(table.ordinary))] if by_columns else []
        assert len(ordinary) > 10 or not by_columns
        return {row.line: [*row.cells, "", "", "", ""][:4] for row in (*table.rows, *ordinary) if any(row.cells)}

    assert read(True) == read(False)


def test_parquet_tables_give_the_results_of_csv_tables(tmp_path, monkeypatch):
    as_a_large_one(monkeypatch)
    folders = (saved(tmp_path / suffix, tables(1), suffix) for suffix in ("csv", "parquet"))
    one, other = (fractalsc.load(folder).run() for folder in folders)
    assert one.kpis.equals(other.kpis)
    same_results(one, fractalsc.load(tmp_path / "csv").run(workers=2))


@pytest.fixture
def shop(tmp_path):
    pq.write_table(pa.table({"site": ["shop"]}), tmp_path / "sites.parquet")
    pq.write_table(pa.table({"site": ["shop"], "item": [2**60 + 1], "on_hand": [9]}), tmp_path / "stock.parquet")
    return tmp_path


def test_parquet_columns_keep_their_meaning(shop):
    columns = {
        "site": pa.array(["shop", "shop"]).dictionary_encode(),
        "item": [2**60 + 1] * 2,
        "date": [datetime(2026, 3, day, 12, tzinfo=UTC) for day in (1, 3)],
        "quantity": pa.array([0.1, 2], pa.float32()),
        "price": [Decimal("10.50"), Decimal("2.00")],
    }
    pq.write_table(pa.table(columns), shop / "demand.parquet")
    results = fractalsc.load(shop).run()
    assert results.kpi("demanded", item=str(2**60 + 1)) == 2.1
    assert results.kpi("revenue_rate") * results.run.end_time == pytest.approx(0.1 * 10.5 + 2 * 2)
    assert sheets_of("demand.parquet", TableReader.at(shop / "demand.parquet"))[0].header == list(columns)


def test_a_fault_in_parquet_has_its_line(shop):
    pd.DataFrame({"site": "shop", "item": 2**60 + 1, "date": "2026-01-01", "quantity": [1, -4]}).to_parquet(
        shop / "demand.parquet"
    )
    with pytest.raises(fractalsc.InputError, match=r"demand.parquet:3: .*negative"):
        fractalsc.load(shop)
    (shop / "demand.parquet").write_bytes((shop / "demand.parquet").read_bytes()[:-20] + b"PAR1")
    with pytest.raises(fractalsc.InputError, match=r"demand.parquet.*cannot be read.*export it again"):
        fractalsc.load(shop)


@pytest.mark.parametrize(
    ("cells", "told"),
    [
        ({"min": 9, "max": 2}, "max"),
        ({"min": 1, "max": 2, "review": 0}, "review"),
        ({"min": 1, "max": 2, "multiple": -1}, "multiple"),
        ({"min": 1}, "min"),
        ({"min": 1, "max": 2, "on_hand": "many"}, "many"),
    ],
)
def test_a_fault_of_a_plain_item_is_told_as_in_a_small_company(cells, told, monkeypatch):
    def message():
        frames = tables(0)
        rows = frames["stock"].to_dict("records")
        rows[-2] = {"site": "east", "item": rows[-2]["item"], **cells}
        with pytest.raises(fractalsc.InputError, match=f"stock.csv:96: .*{told}") as caught:
            fractalsc.load(frames | {"stock": pd.DataFrame(rows)})
        return str(caught.value)

    small = message()
    as_a_large_one(monkeypatch)
    assert message() == small


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_rows_past_the_limit_are_refused(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr("fractalsc.tables.files.grids.ROWS", 150)
    done = call("validate", saved(tmp_path / "t", tables(0), suffix))
    assert done.exit_code == 2
    assert f"demand.{suffix}: it has over 150 rows, which is the limit; leave out" in done.stderr


def test_long_loading_tells_its_steps(monkeypatch, caplog):
    fractalsc.load(frames := tables(0))
    assert not caplog.messages
    for module in ("columns.reader", "company.model"):
        monkeypatch.setattr(f"fractalsc.tables.{module}.MANY_ROWS", 100)
    fractalsc.load(frames)
    assert caplog.messages == [
        f"loading: checking {len(frames['demand'])} rows of demand",
        "loading: joining 96 stocks to their lanes and their demand",
    ]


def test_a_large_file_with_odd_quotes_is_told_the_cause(monkeypatch):
    reader = TableReader(b'site,item\na, "b,c"\n' + b"a,b\n" * 30, "f.csv")
    monkeypatch.setattr("fractalsc.tables.files.grids.BYTES", 100)
    with pytest.raises(fractalsc.InputError, match="stands after a space"):
        reader.table(["site", "item"], by_columns=True)


@pytest.mark.parametrize(("hour", "first"), [(19, "2026-01-05"), (0, "2026-01-04")])
def test_times_with_a_zone_are_read_as_in_text(shop, hour, first):
    """In UTC, unless they are whole days."""
    moments = pd.date_range(f"2026-01-04 {hour}:00", periods=2, tz="America/New_York")
    lines = pd.DataFrame({"site": "shop", "item": 2**60 + 1, "date": moments, "quantity": 1})
    lines.to_csv(shop / "demand.csv", index=False)
    assert f"2 lines from {first} to" in (in_text := call("validate", shop).stdout)
    (shop / "demand.csv").unlink()
    lines.to_parquet(shop / "demand.parquet")
    assert call("validate", shop).stdout == in_text


@pytest.mark.parametrize("name", ["demand", "demand.parquet"])
def test_a_partitioned_table_is_not_passed_over(shop, name):
    pd.DataFrame({"site": ["shop"], "quantity": [1]}).to_parquet(shop / name, partition_cols=["site"])
    with pytest.raises(fractalsc.InputError, match="is a folder; write the table as one file"):
        fractalsc.load(shop)
