"""Parts and links, once for each row of a table."""

import pytest

import fractalsc

from support import load, refused, same_kpis

STORES = """\
horizon: 10
patterns:
  shop:
    params: {daily_sales: 1, open: true}
    storage: {shelf: {stock: {tea: 0}}}
    demand: {customers: [{if: =open, item: tea, every: 1, quantity: =daily_sales}]}
chain:
  parts:
    depot: {storage: {rack: {stock: {tea: unlimited}}}}
    store: {use: shop, rows: {file: stores.csv, key: name}}
  links:
    - {rows: {file: stores.csv}, from: depot, to: '=f"store[{name}]"', lead_time: =days, order_delay: 1}
"""
TABLE = "Name;Daily sales;Days;Open;Note\nSt. Gallen;2,5;3;TRUE;\nKöln;4;1;TRUE;new\n007;9;2;FALSE;\n"


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "stores.csv"


def test_each_row_gives_a_named_copy_its_params_and_its_link(table):
    table.write_text(TABLE, "utf-8")
    results = load(STORES).run(domains=4)
    assert [results.kpi("demanded", f"store[{name}]") for name in ("St_ Gallen", "Köln", "007")] == [25, 40, 0]
    assert [results.kpi("delivery_time", f"store[{name}]") for name in ("St_ Gallen", "Köln")] == [4, 2]
    assert results.run.domains == 4
    same_kpis(results, load(STORES).run(domains=1))


def test_the_order_of_named_rows_and_the_code_page_change_nothing(table):
    keyed = STORES.replace("{file: stores.csv}", "{file: stores.csv, key: name}")
    table.write_text(TABLE, "utf-8")
    clean, (header, *rows) = load(keyed).run(), TABLE.splitlines()
    table.write_text("\r\n".join([header, *reversed(rows)]), "cp1252")
    saved = load(keyed).run()
    same_kpis(clean, saved)
    (warning,) = saved.run.warnings
    assert "Windows-1252, as in 'Köln'" in warning


def test_500_stores_in_place(table):
    table.write_text("level\n" + "\n".join(map(str, range(1, 501))))
    chain = load(
        "chain: {parts: {s: {rows: {file: stores.csv}, if: =level > 1, storage: {a: {stock: {x: =level + index}}}}}}"
    )
    assert chain.run().kpi("end_stock") == 500 * 501 - 2


def test_faults_name_the_row(table):
    table.write_text(TABLE.replace("2,5", ""), "utf-8")
    refused(STORES, 2, "stores.csv:2", "'Daily sales' is blank", "`blank: skip`")
    assert load(STORES.replace("key: name", "key: name, blank: skip")).run().kpi("demanded") == 50
    table.write_text(TABLE.replace("2,5", "many"), "utf-8")
    refused(STORES, 6, "'many'", "row at stores.csv:2")
    table.write_text(TABLE.replace("007", "Köln"), "utf-8")
    refused(STORES, 4, "also on line 3")
    table.write_text(TABLE.replace("St. Gallen", "Москва").replace("ö", "o"), "cp1251")
    refused(STORES, 2, "`encoding`")


def test_a_column_that_nearly_names_a_param_is_pointed_out(table):
    table.write_text(TABLE.replace("Daily sales", "Daily sale"), "utf-8")
    (warning,) = load(STORES).run().run.warnings
    assert "'Daily sale' is not used" in warning


def test_columns_that_set_nothing_and_a_row_of_sums_are_pointed_out(table):
    unlinked = STORES.partition("  links:")[0].replace("tea: 0", "tea: 99")
    table.write_text("Name,Turnover\nA,5\nB,7\nGesamtsumme,12\n")
    results = load(unlinked).run()
    assert results.kpi("demanded") == 20
    assert "only the names were read, and not Turnover" in " ".join(results.run.warnings)
    table.write_text("Name,Daily sales\nA,5\nB,7\n,12\n")
    refused(unlinked.replace(", key: name", ""), 4, "as in a total")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("    ", "\t").encode(),
        lambda text: text.replace('"', "“", 1).replace('"', "”").encode(),
        lambda text: f"# 倉庫\n{text}".replace("é", "e").encode("cp932").replace(b"Cafe", b'"Caf\\xe9"'),
    ],
)
def test_yaml_as_people_save_it(tmp_path, save):
    text = 'chain:\n    parts:\n        Café:\n            storage: {s: {stock: {"a, b": 3}}}\n'
    (tmp_path / "p.yaml").write_bytes(save(text))
    assert fractalsc.load(tmp_path / "p.yaml").run().kpi("end_stock", "Café", "a, b") == 3
