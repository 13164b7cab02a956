import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import fractalsc
from fractalsc.experiment.schema import SEEDS

from generators import pattern
from support import call, load

LINE = """\
time_unit: day
start: 2026-01-01
horizon: 150
params: {level: 100, sold: 10}
chain:
  parts:
    depot:
      storage: {rack: {stock: {tea: =level}}}
      demand: {replenish: [{item: tea, level: =level}]}
    shop:
      storage: {shelf: {stock: {tea: 40}}}
      demand:
        customers: [{item: tea, every: 1, quantity: =sold, shortage: lost, price: 3}]
        replenish: [{item: tea, level: 40}]
  links:
    - {name: sea, from: outside, to: depot, lead_time: 5}
    - {name: road, from: depot, to: shop, lead_time: 2}
"""
RANDOM = {"sold": {"dist": "poisson", "mean": 14}}


def stressed(text=LINE, start=50.5, duration=20, out=None, params={}, **options):  # noqa: B006
    return fractalsc.stress(load(text, **params), start, duration, out, **{"workers": 1, **options})


def column(test, name):
    return dict(zip(test.table["scope"], test.table[name], strict=True))


def test_a_line_survives_for_as_long_as_the_goods_below_the_stop_last(tmp_path):
    """After day 50, the shelf has 20 units, the road 20, the depot 50 and the sea 50."""
    (tmp_path / "line.yaml").write_text(LINE)
    done = call(
        "stress", tmp_path / "line.yaml", "--start", 50.5, "--duration", 20, "--workers", 1, "--out", tmp_path / "out"
    )
    table = pd.read_csv(tmp_path / "out" / "stress.csv", index_col="scope")
    assert (done.exit_code, list(table.index)) == (0, ["shop", "road", "depot", "sea", "outside"])
    assert table["time_to_survive"].tolist() == [0.5, 2.5, 4.5, 9.5, 14.5]
    assert table["units_missed"].tolist() == [200, 180, 180, 130, 130]
    assert table["profit_lost"].tolist() == [600, 540, 540, 390, 390]
    assert table["time_to_recover"].tolist() == [0, 0, 1.5, 1.5, 6.5]
    sheet = CalamineWorkbook.from_path(tmp_path / "out" / "results.xlsx").get_sheet_by_name("Exposures").to_python()
    assert sheet[1][:3] == ["shop", 0.5, 200]


@pytest.mark.parametrize("seed", [3, 4, 7, 13, 14, 17])
def test_each_row_is_that_disruption_written_by_hand(seed):
    chain = load(pattern(seed))
    blueprint, tree = chain._blueprint, pattern(seed)
    warmup, horizon = blueprint.warmup / 1e6, blueprint.horizon / 1e6
    start, length = warmup + seed % 3 * 2.5, (horizon - warmup) / 5
    test = fractalsc.stress(chain, start, length, replications=1, workers=1)

    def by_hand(scope, duration):
        stops = [
            *tree["chain"].get("disruptions", []),
            *[{"at": scope, "start": start, "duration": duration}] * bool(scope),
        ]
        changed = {**tree, "chain": {**tree["chain"], "disruptions": stops}}
        run = load(changed).run(SEEDS + 1, domains=2, series=False)
        profit = dict(run.kpis.query("scope == 'chain' and item.isna()")[["kpi", "value"]].values)
        return np.array(
            [
                (run.kpi("fill_rate") or 0) * run.kpi("demanded"),
                profit.get("profit_rate", -profit["cost_rate"]) * (horizon - warmup),
            ]
        )

    normal = by_hand(None, 0)
    for row in test.table.iloc[seed % 3 :: 3].itertuples():
        assert (row.units_missed, row.cash_lost) == pytest.approx(normal - by_hand(row.scope, length), abs=1e-4), (
            row.scope
        )


def test_times_are_those_of_runs_by_hand_and_ordinary_shortages_are_not_blamed():
    def lost(scope, duration):
        stop = f"  disruptions: [{{at: {scope}, start: 50.5, duration: {duration}}}]\n" * bool(scope)
        model, sold = load(LINE + stop, **RANDOM).model(SEEDS + 1), []
        for day in range(150):
            model.advance_to(day + 0.9)
            sold.append(sum(each.ledger.filled for each in model._run.host.organisations[shop].stocks[1].accounts))
        return np.diff(sold, prepend=0)

    shop, test = 2, stressed(params=RANDOM, replications=1)
    normal = lost(None, 0)
    assert test.normal["mean"][0] < 1
    for row in test.table.itertuples():
        assert row.time_to_survive == np.flatnonzero(lost(row.scope, 999) < normal)[0] - 50.5
        assert row.time_to_recover == max(0, np.flatnonzero(lost(row.scope, 20) < normal)[-1] - 70.5)


def test_chance_gives_intervals_on_any_workers_and_after_an_interruption(tmp_path):
    def stop(progress):
        if progress.done == 25:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        stressed(start=138.5, duration=5, out=tmp_path, params=RANDOM, progress=stop)
    heard = []
    two = stressed(start=138.5, duration=5, out=tmp_path, params=RANDOM, workers=2, progress=heard.append)
    assert two.table.equals(stressed(start=138.5, duration=5, params=RANDOM).table)
    assert (two.replications, heard[0].done, heard[-1][:2]) == (10, 26, (60, 60))
    assert column(two, "units_missed_low")["shop"] < 65 < column(two, "units_missed_high")["shop"]
    assert (column(two, "survived_share")["shop"], 0 < column(two, "survived_share")["outside"] < 1) == (0, True)


def test_a_remedy_is_held_against_the_earlier_test(tmp_path):
    stressed(out=tmp_path, durations={"sea": 30})
    after = stressed(start=None, duration=None, out=tmp_path / "after", params={"level": 200}, against=tmp_path)
    sea = after.against.set_index("scope").loc["sea"]
    assert sea[["units_missed_before", "units_missed_after", "duration_after"]].tolist() == [230, 130, 30]
    stock = after.price.set_index("kpi").loc["mean_stock"]
    assert stock["after"] - stock["before"] == pytest.approx(100)
    assert "9.5 → 19.5" in (tmp_path / "after" / "report.html").read_text()
    with pytest.raises(fractalsc.InputError, match=r"from 50\.5 for 20"):
        stressed(duration=9, against=tmp_path)


def test_dates_lengths_and_a_table_of_durations(tmp_path):
    (tmp_path / "own.csv").write_text("Supplier;Time to recover (weeks)\nSEA;1,5\nroad;3 days\nshop;\n")
    test = stressed(start="2026-02-20 12:00", duration="2026-03-12 12:00", durations=tmp_path / "own.csv")
    assert (test.start, column(test, "duration")) == (
        50.5,
        {"shop": 20, "depot": 20, "outside": 20, "sea": 10.5, "road": 3},
    )
    (tmp_path / "own.csv").write_text("scope,duration\nsea,3\nraod,2\nshop,soon\nsea,4\n")
    with pytest.raises(fractalsc.InputError) as caught:
        stressed(durations=tmp_path / "own.csv")
    assert [each.where.line for each in caught.value.problems] == [3, 4, 5]


NESTED = """\
horizon: 60
patterns:
  source: {params: {item: a}, storage: {yard: {stock: {=item: unlimited}}}}
chain:
  parts:
    abroad:
      parts: {steel: {use: source}, bolts: {use: source, with: {item: b}}, spare: {use: source, with: {item: b}}}
    plant:
      storage: {store: {stock: {a: 9, b: 3, car: 1}}}
      manufacturing: {line: {recipes: [{makes: car, takes: {a: 1, b: 1}}]}}
      demand:
        customers: [{item: car, every: 1, quantity: 1, name: Ana}]
        replenish: [{item: a, level: 9}, {item: b, level: 3}, {item: car, level: 1}]
  links:
    - {from: abroad.steel, to: plant, lead_time: 1, price: 100}
    - {from: abroad.bolts, to: plant, lead_time: 1, price: 1}
    - {from: abroad.spare, to: plant, lead_time: 1, price: 2}
"""


def test_sub_chains_open_idle_parts_take_no_run_and_a_cheap_supplier_stands_out(tmp_path):
    test = stressed(NESTED, 10.5, 20, tmp_path)
    assert [scope for scope, hidden in column(test, "hidden_risk").items() if hidden] == ["abroad.bolts"]
    assert (column(test, "units_missed")["abroad.spare"], column(test, "survived_share")["links[3]"]) == (0, 1)
    assert test.runs == 2 + len(test.table) - 2
    assert test.hit.iloc[0, 1:4].tolist() == ["plant.store", "car", "Ana"]
    assert "<summary><b>abroad</b>" in (tmp_path / "report.html").read_text()
    assert set(stressed(NESTED, 10, only="abroad").table["scope"]) == {
        "abroad",
        "abroad.steel",
        "abroad.bolts",
        "abroad.spare",
    }
    assert set(stressed(NESTED, 10, depth=1).table["scope"]) == {"abroad", "plant", "links[1]", "links[2]", "links[3]"}


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--start 150", "not measured"),
        ("--start 2025-12-01", "not measured"),
        ("--start 02/03/2026", "several dates"),
        ("--duration 0", "no time"),
        ("--duration 3parsecs", "is no time"),
        ("--only dpot", "depot"),
        ("--against .", "no stress test"),
        ("--durations none.csv", "none.csv"),
        ("--replications 999999", "200"),
    ],
)
def test_faulty_options_are_refused(tmp_path, options, told):
    (tmp_path / "line.yaml").write_text(LINE)
    done = call("stress", tmp_path / "line.yaml", "--out", tmp_path / "out", *options.split())
    assert (done.exit_code, told in done.stderr, (tmp_path / "out").exists()) == (2, True, False)


def shop_on_a_road(price):
    """It holds 30 beyond its lead time. The run ends before it has restocked after a stop."""
    return load(f"""
        horizon: 34
        items: {{tea: {{value: 6}}}}
        chain:
          storage: {{shelf: {{stock: {{tea: 40}}}}}}
          demand:
            customers: [{{item: tea, every: 1, quantity: 10, shortage: lost, price: {price}}}]
            replenish: [{{item: tea, level: 40}}]
          links: [{{name: road, from: outside, to: self, lead_time: 1, price: 6}}]
    """)


@pytest.mark.parametrize(("price", "margin"), [(10, 4), ("null", 0)])
def test_a_lost_sale_costs_its_margin_and_one_with_no_price_gains_nothing(price, margin):
    (row,) = fractalsc.stress(shop_on_a_road(price), 20.5, 13, only="outside", workers=1).table.itertuples()
    assert (
        row.units_missed == 90
    )  # the order of day 20 still comes, so the shelf lasts to day 24, and 25 to 33 are lost
    assert row.profit_lost == pytest.approx(90 * margin)
