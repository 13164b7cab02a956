"""Dates, calendars, today's state, and entries from rows."""

import pytest

from support import events, load, refused, run, shop

JULY = {
    "start": "2026-07-01",
    "time_unit": "day",
    "calendars": {"office": {"days": "mon-fri", "closed": ["2026-07-06..2026-07-07"]}},
}


@pytest.mark.parametrize(("unit", "time"), [("hour", 744), ("week", 31 / 7), ("month", 1), ("year", 1 / 12)])
def test_a_date_is_its_midnight_in_any_unit(unit, time):
    assert run(shop(1, start="2026-07-01", time_unit=unit, horizon="1 Aug 2026")).run.end_time == pytest.approx(
        time, abs=1e-6
    )


def test_dates_need_a_start_and_must_be_clear():
    chain = "chain: {storage: {s: {stock: {x: 1}}}}"
    refused(f"horizon: 2026-08-01\n{chain}", 1, "give the file a `start`")
    refused(f"start: 2026-08-01\n{chain}", 1, "set `time_unit`")
    refused(f"time_unit: day\nstart: 01/02/2026\nhorizon: 2026-08-01\n{chain}", 2, "no clear date")
    refused(f"time_unit: day\nstart: 2026-01-02\ncalendars: {{a: {{holidays: France}}}}\n{chain}", 3, "ISO code")


def test_a_closed_storage_fails_orders_and_a_closed_machine_is_idle():
    file = shop(100, {"every": 1, "quantity": 1, "shortage": "lost"}, {"level": 0}, horizon=10, **JULY)
    member = file["chain"]["parts"]["shop"]
    member["storage"]["shelf"] |= {"calendar": "office", "stock": {"x": 100, "y": 0}}
    member["manufacturing"] = {"line": {"recipes": [{"makes": "y"}], "time": 5, "calendar": "office"}}
    member["demand"]["orders"] = [{"item": "y", "quantity": 1}]
    results = run(file)
    assert [results.kpi(kpi) for kpi in ("lost_sales", "utilisation", "idle_share", "failed_share")] == [4, 0.5, 0.5, 0]


def test_a_weekend_is_no_reason_to_fall_back():
    file = shop(0, {"every": 1, "quantity": 1}, {"sourcing": "fallback"}, {"calendar": "office"}, 10, **JULY)
    file["chain"]["links"].append({"name": "air", "from": "outside", "to": "shop"})
    assert run(file).kpi("ordered", "air") == 0


@pytest.mark.parametrize("queued", [{}, {"patience": 50}])
def test_customers_who_wait_at_the_start_are_served_first_and_count_for_no_service(queued):
    entry = {"every": 1, "quantity": 2, "waiting": 7, "price": 1, **queued}
    results = run(shop(4, entry, {"level": 0}, horizon=4, orders={"quantity": 20, "arrives": 2}))
    kpis = "demanded", "served", "ordered", "fill_rate", "order_fill_rate"
    assert list(map(results.kpi, kpis)) == [8, 15, 0, 0.5, 0.5]
    assert results.kpi("mean_backlog") == (5 + 7) / 4


def test_an_echelon_counts_what_is_on_its_way():
    file = shop(0, replenish={"level": 10}, orders={"quantity": 10, "arrives": 3}, horizon=5)
    depot = {
        "storage": {"s": {"stock": {"x": 5}}},
        "demand": {"replenish": [{"item": "x", "level": 15, "position": "echelon"}]},
    }
    file["chain"]["parts"]["depot"] = depot
    file["chain"]["links"] = [{"from": "outside", "to": "depot"}, {"from": "depot", "to": "shop", "order_delay": 1}]
    assert run(file).kpi("ordered") == 0


def test_opening_stock_has_used_part_of_its_life():
    file = shop(10, horizon=10)
    file["chain"]["parts"]["shop"]["storage"]["shelf"] |= {"shelf_life": 5, "age": {"x": 3}}
    assert run(file).kpi("mean_stock") == 2


@pytest.mark.parametrize(("warmup", "share"), [(0, 3 / 8), (2, 1 / 6), (9, None)])
def test_a_delivery_is_judged_once_it_is_received_or_overdue(warmup, share):
    entry = {"every": 1, "quantity": 1, "promised": 2, "lead_time": 2}
    assert run(shop(3, entry, link={"lead_time": 50}, horizon=10, warmup=warmup)).kpi("delivered_on_time") == share


def test_the_direct_way_is_a_great_circle():
    file = shop(
        1,
        {"every": 1, "quantity": 1, "location": {"latitude": 0, "longitude": 90}},
        horizon=1,
        items={"x": {"weight": 1000}},
    )
    file["chain"]["location"] = {"latitude": 90, "longitude": 0}
    assert run(file).kpi("tonne_km") == pytest.approx(10_007.6, abs=0.1)


def test_rows_repeat_entries_stock_and_items(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "range.csv").write_text("shop,item,units,worth\na,0042,5,2\na,tea,7,3\nb,tea,9,3\n")
    (tmp_path / "sales.csv").write_text("day,shop,item,sold\n0,a,tea,2\n0,a,tea,3\n1,b,tea,1\n")
    text = """
        horizon: 2
        items: {rows: {file: range.csv}, =item: {value: =worth}}
        chain:
          parts:
            shop:
              rows: {file: range.csv, key: [shop, item]}
              storage:
                shelf: {stock: {rows: &own {file: range.csv, where: {shop: =shop, item: =item}}, =item: =units}}
              demand:
                replenish: [{rows: *own, item: =item, level: =units}]
                customers:
                  - rows: *own
                    item: =item
                    table: {file: sales.csv, column: sold, where: {shop: =shop, item: =item}, repeated: keep}
              disruptions: [{rows: *own, if: =units > 8, start: 0, duration: 5}]
          links: [{from: outside, to: shop}]
    """
    results = load(text).run()
    assert [results.kpi("demanded", f"shop[{name}]") for name in ("a/0042", "a/tea", "b/tea")] == [0, 5, 1]
    assert (results.kpi("order_fill_rate"), results.kpi("stock_value")) == (pytest.approx(2 / 3), 10 + 21 + 27)


@pytest.mark.parametrize("turn", [1, -1])
def test_of_dates_before_the_start_the_latest_holds(turn):
    steps = [{"time": "2026-05-01", "factor": 2}, {"time": "2026-06-01", "factor": 3}][::turn]
    changes = [{"time": "2026-05-01", "level": 50}, {"time": "2026-06-01", "level": 20}][::turn]
    results = run(
        shop(0, {"every": 1, "quantity": 1, "steps": steps}, {"changes": changes, "level": 9}, horizon=4, **JULY)
    )
    assert (results.kpi("demanded"), results.kpi("end_stock")) == (12, 20)


@pytest.mark.parametrize(("every", "quantity", "level"), [(7, 70, 140), (1, 7, 70), (1 / 3, 7, 210)])
def test_days_of_demand_count_the_customers_who_find_it_open(every, quantity, level):
    header = {**JULY, "calendars": {"office": {"days": "mon-fri"}}}
    customers = {"every": every, "quantity": quantity, "calendar": "office"}
    assert run(shop(0, customers, {"level": "14 days"}, horizon=28, **header)).kpi("end_stock") == level


@pytest.mark.parametrize(("first", "times"), [("2026-06-01", [5, 12]), ("2026-06-24", [0, 7])])
def test_reviews_that_began_before_the_start_keep_their_weekday(first, times):
    file = shop(50, {"every": 1, "quantity": 1}, {"level": 60, "review": 7, "start": first}, horizon=13, **JULY)
    assert [row["time"] for row in events(file, "take_order")] == times
