"""What companies' own files say: totals, packs, machines, groups, receipts and dates. All values are by arithmetic."""

from collections import Counter

import pandas as pd
import pytest

import fractalsc

from support import call, events, load, problems, run, shop, timed

MONDAY = "2027-01-04"


def model(settings=(), **tables):
    """One shop that stocks tea, unless these tables say otherwise."""
    rows = {"sites": [{"site": "shop"}], "stock": [{"site": "shop", "item": "tea", "on_hand": 1000}], **tables}
    rows["settings"] = [
        {"setting": name, "value": value} for name, value in {"start": MONDAY, **dict(settings)}.items()
    ]
    return {"tables": {name: {"values": own} if isinstance(own, list) else own for name, own in rows.items()}}


def sales(*rows):
    return [{"site": "shop", "item": "tea", "date": date, "quantity": quantity} for date, quantity in rows]


def understood(pattern):
    return "\n".join(load(pattern)._blueprint.understood)


def test_a_weekly_total_is_asked_for_at_the_noons_of_its_open_days():
    office = {"calendars": [{"calendar": "office", "days": "mon-fri", "closed": "2027-01-06"}]}
    pattern = model(
        {"totals": "week"}, sites=[{"site": "shop", "calendar": "office"}], demand=sales((MONDAY, 40)), **office
    )
    assert timed(events(pattern, "meet_customer")) == [(0.5, 10), (1.5, 10), (3.5, 10), (4.5, 10)]


def test_whole_units_stay_whole_and_the_odd_ones_favour_no_weekday():
    weeks = [{"site": "shop", "item": "tea", "date": 7 * week, "quantity": 1} for week in range(700)]
    asked = timed(events(model({"totals": "week"}, demand=weeks), "meet_customer"))
    assert [(time // 7, quantity) for time, quantity in asked] == [(week, 1) for week in range(700)]
    assert all(85 < count < 115 for count in Counter(time % 7 for time, _ in asked).values())


def test_monthly_totals_follow_the_calendar_and_those_before_the_start_are_past():
    pattern = model({"totals": "month", "start": "2027-01-22"}, demand=sales(("2027-01-01", 62), ("2027-02-01", 84)))
    assert timed(events(pattern, "meet_customer")) == [(day + 0.5, 2 if day < 10 else 3) for day in range(38)]


def test_a_week_that_is_closed_throughout_loses_no_units():
    closed = [{"calendar": "c", "closed": MONDAY, "until": "2027-01-12"}]
    pattern = model(
        {"totals": "week"}, sites=[{"site": "shop", "calendar": "c"}], calendars=closed, demand=sales((MONDAY, 9))
    )
    assert timed(events(pattern, "meet_customer")) == [(9, 9)]


def test_one_source_may_have_totals_and_another_lines():
    pattern = model(demand=[])
    pattern["tables"]["demand"] = [
        {"values": sales((MONDAY, 14)), "totals": "week"},
        {"values": sales(("2027-01-12", 5))},
    ]
    assert timed(events(pattern, "meet_customer")) == [*((day + 0.5, 2) for day in range(7)), (8, 5)]
    assert "1 line and 1 weekly total" in understood(pattern)


def test_a_level_in_days_goes_by_the_whole_of_the_last_period_and_the_run_can_start_after_it():
    stock = [{"site": "shop", "item": "tea", "level": "10 days", "on_hand": "full"}]
    settings = {"totals": "week", "start": "after history", "resample": "weeks", "horizon": 0.25}
    lanes = [{"from": "outside", "to": "shop", "lead_time": 1}]
    results = run(model(settings, stock=stock, lanes=lanes, demand=sales((MONDAY, 21), ("2027-01-11", 49))))
    assert (results.run.start, results.kpi("mean_stock")) == ("2027-01-18", 50)


def test_totals_of_overlapping_periods_are_doubted():
    (warning,) = load(model({"totals": "week"}, demand=sales((MONDAY, 1), ("2027-01-05", 1))))._blueprint.warnings
    assert "less than a week apart" in str(warning)


def test_a_pattern_has_totals_too(tmp_path):
    (tmp_path / "sales.csv").write_text("week,units\n2027-01-04,70\n2027-01-11,7\n")
    table = {"file": str(tmp_path / "sales.csv"), "column": "units", "totals": "week"}
    asked = timed(events(shop(100, {"table": table}, time_unit="day"), "meet_customer"))
    assert asked == [(day + 0.5, 10 if day < 7 else 1) for day in range(14)]


@pytest.mark.parametrize(
    ("own", "of_the_link", "ordered"),
    [
        ({}, {"min_order": 30, "multiple": 12}, 36),
        ({"min_order": 50, "multiple": 7}, {"min_order": 0}, 14),
        ({"min_order": 20, "multiple": 7}, {"multiple": {"x": 6}}, 24),
    ],
)
def test_a_suppliers_rules_go_before_the_stocks(own, of_the_link, ordered):
    assert run(shop(0, None, {"level": 10, **own}, of_the_link, horizon=5)).kpi("ordered") == ordered


def two_suppliers(first, second, **policy):
    pattern = shop(10, {"every": 1, "quantity": 10}, {"level": 10, **policy}, {"name": "a", **first}, horizon=2000)
    pattern["chain"]["links"].append({"from": "outside", "to": "shop", "name": "b", **second})
    return pattern


@pytest.mark.parametrize("switching", [{}, {"closes": 5000}])
def test_each_of_two_suppliers_gets_its_own_packs_and_its_share(switching):
    pattern = two_suppliers({"min_order": 30, "share": 3}, {"multiple": 7, **switching}, sourcing="split")
    results = run(pattern)
    assert results.kpi("received", "a") == pytest.approx(15_000, abs=40)
    assert results.kpi("received", "b") == pytest.approx(5_000, abs=40)
    assert results.kpi("received", "b") % 7 == 0
    assert results.kpi("mean_stock") < 10 + 30, "what a pack adds is known to be on order"


def test_an_order_goes_in_the_packs_of_the_link_that_is_open():
    pattern = two_suppliers({"multiple": 25, "closes": 0.5}, {"multiple": 40}) | {"horizon": 3.5}
    results = run(pattern)
    assert (results.kpi("received", "a"), results.kpi("received", "b")) == (25, 40)


def test_a_purchase_unit_converts_price_and_lots():
    lanes = [{"from": "outside", "to": "shop", "lead_time": 1, "price": 48, "min_order": 2, "purchase_unit": 24}]
    stock = [{"site": "shop", "item": "tea", "level": 73}]
    coming = [{"site": "shop", "item": "tea", "quantity": 1, "arrives": 50, "purchase_unit": 24}]
    results = run(model({"horizon": 10}, lanes=lanes, stock=stock, open_orders=coming))
    assert (results.kpi("ordered"), results.kpi("cost_rate")) == (72, pytest.approx(3 * 48 / 10))


def plant(*recipes, level=5, horizon=100):
    stock = [{"site": "shop", "item": "wood", "on_hand": "unlimited"}]
    stock += [{"site": "shop", "item": item, "level": level} for item in {each["makes"] for each in recipes}]
    return model({"horizon": horizon}, stock=stock, recipes=[{"site": "shop", **each} for each in recipes])


def test_products_that_name_a_machine_share_it():
    cut = {"takes": "wood", "quantity": 1, "batch": 1}
    pattern = plant(
        {"makes": "leg", "time": 1, "machine": "Saw", **cut}, {"makes": "top", "time": 3, "machine": "saw", **cut}
    )
    assert run(pattern).kpi("utilisation", "shop.Saw") == pytest.approx((5 + 15) / 100)


def test_the_steps_of_a_routing_follow_each_other():
    pattern = plant(
        {"makes": "leg", "takes": "wood", "quantity": 2},
        {"makes": "leg", "step": 20, "machine": "lathe", "time_per_unit": 2},
        {"makes": "leg", "step": 10, "machine": "saw", "time_per_unit": 1, "setup_time": 0.5},
        {"makes": "leg", "step": 30, "machine": "saw", "time": 4},
    )
    results = run(pattern)
    assert results.kpi("mean_stock", item="leg") == pytest.approx(5 * (100 - (0.5 + 5 + 10 + 4)) / 100)
    assert results.kpi("utilisation", "shop.saw") == pytest.approx((0.5 + 5 + 4) / 100)


GROUPED = [
    {"item": "tea", "group": "drinks", "description": "Green tea"},
    {"item": "coffee", "group": "drinks"},
    {"item": "rice", "group": "food"},
    {"item": "drinks", "group": "food"},
    {"item": "soap"},
]


def test_the_narrowest_lane_brings_an_item():
    stock = [{"site": "shop", "item": item, "level": 1} for item in ("tea", "coffee", "rice", "soap")]
    times = {None: 4, "food": 3, "Drinks": 2, "tea": 1}
    for to in ("shop", "any"):
        lanes = [{"from": "outside", "to": to, "item": item, "lead_time": time} for item, time in times.items()]
        results = run(model({"horizon": 9}, items=GROUPED, stock=stock, lanes=lanes))
        assert [results.kpi("delivery_time", item=each["item"]) for each in stock] == [1, 2, 3, 4]


def test_a_lane_to_any_site_serves_those_that_have_no_other_and_the_preferred_goes_first():
    sites = [{"site": "shop"}, {"site": "depot"}, {"site": "near", "external": True}, {"site": "far", "external": True}]
    lanes = [
        {"from": "far", "to": "any", "item": "tea", "lead_time": 9, "preference": 2},
        {"from": "near", "to": "any", "item": "tea", "lead_time": 3, "preference": 1},
        {"from": "depot", "to": "shop", "lead_time": 1},
    ]
    stock = [{"site": site, "item": "tea", "level": 5} for site in ("shop", "depot")]
    flows = run(model({"horizon": 9}, sites=sites, lanes=lanes, stock=stock)).lanes
    assert dict(zip(flows["link"], flows["received"], strict=True)) == {"near to depot": 10, "depot to shop": 5}


def test_rows_of_stock_for_a_group_or_any_site_fill_in_what_is_blank():
    items = [each for each in GROUPED if each["item"] != "drinks"]
    stock = [
        {"site": "shop", "item": "tea", "min": 1, "max": 3},
        {"site": "shop", "item": "drinks", "level": 20, "multiple": 4},
        {"site": "shop", "item": "soap"},
        {"site": "any", "item": "rice", "level": 99},
        {"site": "any", "item": "any", "level": 7},
    ]
    results = run(
        model({"horizon": 9}, items=items, stock=stock, lanes=[{"from": "outside", "to": "shop", "lead_time": 1}])
    )
    assert dict(zip(results.stocks["item"], results.lanes["received"], strict=True)) == {
        "coffee": 20,
        "soap": 7,
        "tea": 4,
    }


def test_reports_show_descriptions_and_what_a_lane_carries(tmp_path):
    stock = [{"site": "shop", "item": item, "level": 1} for item in ("tea", "soap")]
    lanes = [
        {"from": "outside", "to": "shop", "item": each["item"], "lead_time": time} for time, each in enumerate(stock, 1)
    ]
    items = [{"item": "tea", "description": "<b>Green</b>"}, {"item": "soap"}]
    fractalsc.save(run(model({"horizon": 9}, items=items, stock=stock, lanes=lanes)), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ">outside to shop: tea &lt;b&gt;Green&lt;/b&gt;<" in page
    assert ">outside to shop: soap<" in page
    assert fractalsc.open_results(tmp_path).run.descriptions == {"tea": "<b>Green</b>"}


def deliveries(item, days, count, supplier="outside"):
    return [
        {"site": "shop", "item": item, "from": supplier, "ordered": "2026-06-01", "received": f"2026-06-{1 + days:02}"}
    ] * count


def bought(receipts, lane=(), **settings):
    stock = [{"site": "shop", "item": item, "level": 1, "on_hand": 1} for item in ("tea", "rice")]
    demand = [{"site": "shop", "item": each["item"], "quantity": 1, "every": 35} for each in stock]
    lanes = [{"from": "outside", "to": "shop", **dict(lane)}]
    office = [{"calendar": "office", "days": "mon-fri"}]
    return model(
        {"horizon": 14_000, **settings}, stock=stock, demand=demand, lanes=lanes, receipts=receipts, calendars=office
    )


def test_an_item_with_few_deliveries_draws_from_all_of_its_supplier():
    results = run(bought(deliveries("tea", 4, 6) + deliveries("rice", 20, 2)))
    assert results.kpi("delivery_time", item="tea") == 4
    assert results.kpi("delivery_time", item="rice") == pytest.approx((6 * 4 + 2 * 20) / 8, abs=1.1)


@pytest.mark.parametrize(
    ("lane", "scale", "time"), [({"calendar": "office"}, 1, 14), ({"order_delay": 2}, 1, 14), ({}, 0.5, 7)]
)
def test_a_past_delivery_has_its_weekends_and_its_orders_way_in_it(lane, scale, time):
    pattern = bought(deliveries("tea", 14, 5), lane, lead_time_scale=scale, horizon=100)
    assert run(pattern).kpi("delivery_time") == time


def test_stated_lead_times_are_held_against_receipts_and_kept():
    pattern = bought(deliveries("tea", 10, 9) + deliveries("tea", 20, 1), {"lead_time": 7}, horizon=100)
    told = "10 deliveries from outside to shop took 11 days on average, and nine in ten at most 10; the lane states 7"
    assert told in understood(pattern)
    assert "clear its `lead_time`" in str(load(pattern)._blueprint.warnings[0])
    assert run(pattern).kpi("delivery_time") == 7


def test_a_receipt_before_its_order_is_refused():
    ((_, message),) = problems(bought([{"site": "shop", "item": "tea", "ordered": 5, "received": 3}]))
    assert "received before it was ordered" in message


@pytest.mark.parametrize(
    ("written", "days"),
    [
        ("7 00:00:00", 7),
        ("1 12:00:00", 1.5),
        ("2 days, 6:00:00", 2.25),
        ("3.00:00:00", 3),
        ("P7D", 7),
        ("P2W", 14),
        ("PT36H", 1.5),
        ("P1DT6H", 1.25),
        ("P0Y0M3D", 3),
    ],
)
def test_durations(written, days):
    assert run(bought(deliveries("tea", 1, 1), {"lead_time": written}, horizon=30)).kpi("delivery_time") == days


def test_open_sales_are_asked_for_when_they_are_due_and_wait_then():
    owed = [
        {"site": "shop", "item": "tea", "quantity": units, "due": due}
        for units, due in ((3, "2026-12-01"), (8, "2027-01-08"))
    ]
    stock = [{"site": "shop", "item": "tea", "on_hand": 9}]
    results = run(model({"horizon": 10, "shortage": "lost"}, stock=stock, open_sales=owed))
    assert (results.kpi("mean_stock"), results.kpi("mean_backlog")) == pytest.approx((6 * 4 / 10, 2 * 6 / 10))


def test_lots_and_open_orders_expire_on_their_dates():
    lots = [(5, "2027-01-06"), (7, "2027-01-10"), (1, None)]
    stock = [{"site": "shop", "item": "tea", "on_hand": units, "expires": date} for units, date in lots]
    coming = [{"site": "shop", "item": "tea", "quantity": 10, "arrives": 1, "expires": "2027-01-08"}]
    results = run(model({"horizon": 10}, items=[{"item": "tea", "shelf_life": 30}], stock=stock, open_orders=coming))
    assert (results.kpi("waste"), results.kpi("mean_stock")) == pytest.approx((22, (5 * 2 + 7 * 6 + 10 + 10 * 3) / 10))


def test_an_expiry_with_no_shelf_life_is_told():
    (warning,) = load(
        model({"horizon": 1}, stock=[{"site": "shop", "item": "tea", "on_hand": 1, "expires": 3}])
    )._blueprint.warnings
    assert "no `shelf_life`" in str(warning)


def test_a_stock_starts_with_what_its_history_has_for_that_day():
    held = [
        {"site": "shop", "item": "tea", "date": date, "on_hand": units}
        for date, units in ((MONDAY, 30), ("2027-01-05", 10))
    ]
    pattern = model({"horizon": 1}, stock=[{"site": "shop", "item": "tea"}], stock_history=held)
    assert run(pattern).kpi("mean_stock") == 30
    assert "1 stock from 2027-01-04 to 2027-01-05, which held 20 units on average" in understood(pattern)


def files(folder, pattern, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "m.yaml").write_text("tables:\n  sites: {values: [{site: shop}]}\n" + pattern)
    return folder / "m.yaml"


def test_dates_across_the_top_with_a_table_of_flags(tmp_path):
    pattern = """\
  stock: {file: sales.csv, repeated: first}
  demand:
    file: sales.csv
    across: date
    join: {file: flags.csv, across: date, on: [site, item, date]}
    columns: {quantity: cell, in_stock: flags.cell}
    fill: {quantity: 0}
    totals: week
"""
    sold = "site,item,2027-01-04,2027-01-11,Total\nshop,tea,7,,7\nshop,rice,14,21,35\nTotal,,21,21,42\n"
    flags = "item,site,2027-01-04,2027-01-11,2027-01-18\nrice,shop,True,True,False\ntea,shop,True,False,False\n"
    told = call("validate", files(tmp_path, pattern, sales=sold, flags=flags)).stdout
    assert "4 weekly totals from 2027-01-04 to 2027-01-11, 42 units; replayed; the shelf ran empty in 1 of them" in told


def test_a_file_of_settings_may_say_totals(tmp_path):
    pattern = "  settings: settings.csv\n  stock: {values: [{site: shop, item: tea}]}\n  demand: sales.csv\n"
    sold = "site,item,date,quantity\nshop,tea,2027-01-04,7\n"
    told = call("validate", files(tmp_path, pattern, settings="setting,value\nname,x\ntotals,week\n", sales=sold))
    assert "1 weekly total" in told.stdout


def test_the_latest_rows_a_joined_namesake_and_dates_in_a_condition(tmp_path):
    pattern = """\
  stock:
    - {file: ledger.csv, columns: {on_hand: closing}, others: ignore, latest: date, repeated: sum}
    - {values: [{site: shop, item: tea, on_hand: 99}, {site: shop, item: rice, on_hand: 2}], repeated: first}
  demand:
    file: lines.csv
    join: {file: heads.csv, on: order, as: head}
    if: =head_date > "2027-01-05"
    columns: {date: head.date}
    others: ignore
"""
    ledger = "site,item,date,closing\nshop,tea,31.01.2027,5\nshop,tea,01.02.2027,30\nshop,tea,01.02.2027,10\n"
    lines = "order,site,item,quantity,date\n1,shop,tea,1,2020-01-01\n2,shop,tea,8,2020-01-01\n"
    told = call(
        "validate",
        files(tmp_path, pattern, ledger=ledger, lines=lines, heads="order,date\n1,31.12.2026\n2,06.01.2027\n"),
    ).stdout
    assert "1 line from 2027-01-06 to 2027-01-06, 8 units" in told
    assert "stock: 42 units on hand" in told


@pytest.mark.parametrize(
    ("condition", "units"),
    [
        ('date >= "2026-02-01"', 110),
        ('date < "2026-02"', 1),
        ('date == "2026-02-01"', 10),
        ('date != "01.02.2026"', 101),
    ],
)
def test_dates_with_dots_have_the_day_first_in_a_condition(condition, units, tmp_path):
    pattern = (
        f"  stock: {{values: [{{site: shop, item: tea}}]}}\n  demand:\n    file: sales.csv\n    if: ={condition}\n"
    )
    sold = "site,item,date,quantity\nshop,tea,01.01.2026,1\nshop,tea,01.02.2026,10\nshop,tea,01.03.2026,100\n"
    assert f", {units} units;" in call("validate", files(tmp_path, pattern, sales=sold)).stdout


@pytest.mark.parametrize(("cell", "told"), [("01/02/2026", "set `dates`"), ("soon", "'soon' is no date")])
def test_a_condition_guesses_no_date(cell, told, tmp_path):
    pattern = '  stock: {file: held.csv, others: ignore, if: =seen > "2026-01-15", repeated: first}\n'
    held = f"site,item,seen\nshop,tea,01/01/2026\nshop,tea,02/02/2026\nshop,tea,{cell}\n"
    assert told in call("validate", files(tmp_path, pattern, held=held)).stderr


def test_a_header_among_dates_that_is_none_is_refused(tmp_path):
    pattern = "  stock: {file: s.csv}\n  demand: {file: s.csv, across: date, columns: {quantity: cell}}\n"
    sold = "site,item,Jan 2026,Mrch 2026,Apr 2026\nshop,tea,1,2,3\n"
    assert "'Mrch 2026' stands among dates" in call("validate", files(tmp_path, pattern, s=sold)).stderr


def test_a_figure_in_kilograms_cannot_also_be_in_cartons():
    lanes = [{"from": "outside", "to": "shop", "lead_time": 1, "min_order": "50 kg", "purchase_unit": 24}]
    ((_, message),) = problems(model({"horizon": 1}, items=[{"item": "tea", "weight": 0.5}], lanes=lanes))
    assert "names its own unit" in message


def test_a_second_for_each_unit_is_no_rounded_part_of_a_day():
    pattern = plant(
        {"makes": "leg", "takes": "wood", "quantity": 1, "time_per_unit": "1 s", "machine": "saw"}, level=864_000
    )
    assert run(pattern).kpi("utilisation", "shop.saw") == pytest.approx(10 / 100)


def test_what_has_expired_before_the_start_is_not_sold():
    stock = [{"site": "shop", "item": "tea", "on_hand": 100, "expires": "2026-12-20", "shortage": "lost"}]
    results = run(
        model({"horizon": 3}, items=[{"item": "tea", "shelf_life": 30}], stock=stock, demand=sales((MONDAY, 80)))
    )
    assert (results.kpi("served"), results.kpi("waste")) == (0, 100)


def test_a_preference_goes_before_the_breadth_of_a_row():
    sites = [{"site": "shop"}, {"site": "u", "external": True}, {"site": "v", "external": True}]
    lanes = [
        {"from": "v", "to": "shop", "item": "tea", "lead_time": 1, "preference": 2},
        {"from": "u", "to": "shop", "lead_time": 1, "preference": 1},
    ]
    results = run(model({"horizon": 3}, sites=sites, lanes=lanes, stock=[{"site": "shop", "item": "tea", "level": 5}]))
    assert list(results.lanes["link"]) == ["u to shop"]


def test_tuned_stock_has_a_row_for_each_item_of_a_group_and_each_lot(tmp_path):
    items = [{"item": name, "group": "all", "shelf_life": 60, "value": 1} for name in ("tea", "rice")]
    stock = [{"site": "shop", "item": "tea", "on_hand": 5, "expires": date} for date in ("2027-02-01", "2027-02-09")]
    demand = [{"site": "shop", "item": each["item"], "quantity": 2, "every": 1} for each in items]
    lanes, stock = (
        [{"from": "outside", "to": "shop", "lead_time": 3}],
        [*stock, {"site": "shop", "item": "all", "level": 1}],
    )
    fractalsc.tune(
        load(model({"horizon": 40}, items=items, stock=stock, demand=demand, lanes=lanes)),
        budget=12,
        workers=1,
        out=tmp_path,
    )

    rows = pd.read_csv(tmp_path / "stock.csv")
    assert list(rows["item"]) == ["tea", "tea", "rice"]
    assert list(rows["expires"][:2]) == ["2027-02-01", "2027-02-09"]
    assert (rows["level"] >= 2 * 3).all()
