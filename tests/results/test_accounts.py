"""The operating profit, against arithmetic."""

import random

import pytest

import fractalsc

import support
from support import CASES, load, run

SALES = {"every": 1, "quantity": 10, "price": 10}


def shop(*arguments, **keys):
    """Whose stock costs nothing to hold."""
    file = support.shop(*arguments, **keys)
    del file["chain"]["parts"]["shop"]["storage"]["shelf"]["holding_cost"]
    return file


def totals(results, scope="chain", *kpis):
    span = results.run.end_time - results.run.warmup
    return [
        pytest.approx(results.kpi(f"{kpi}_rate", scope) * span) for kpi in kpis or ("cost_of_sales", "operating_profit")
    ]


def two_tiers(price, **top):
    file = shop(50, SALES, {"level": 50}, horizon=30, **top)
    depot = {"storage": {"rack": {"stock": {"x": 200}}}, "demand": {"replenish": [{"item": "x", "level": 100}]}}
    file["chain"]["parts"]["depot"] = depot
    file["chain"]["links"] = [
        {"from": "outside", "to": "depot", "lead_time": 3, "price": 6},
        {"from": "depot", "to": "shop", "lead_time": 1, "price": price},
    ]
    return file


def test_each_scope_has_the_cost_that_it_pays():
    results = run(two_tiers(7))
    assert [totals(results, scope) for scope in ("chain", "depot", "shop")] == [[1800, 1200], [1800, 300], [2100, 900]]


def test_goods_that_pass_at_no_price_are_not_sold_and_not_free():
    results = run(two_tiers(None))
    assert [totals(results, scope) for scope in ("chain", "depot", "shop")] == [[1800, 1200], [0, 0], [1800, 1200]]
    assert totals(run(two_tiers(None, items={"x": {"value": 8}})), "shop") == [2400, 600]
    assert totals(run(two_tiers(0, items={"x": {"value": 8}})), "shop") == [0, 3000]


def test_an_external_supplier_costs_its_price():
    file = two_tiers(7)
    file["chain"]["parts"]["depot"]["external"] = True
    assert totals(run(file)) == [2100, 900]


def switching(**top):
    file = shop(50, SALES, {"level": 50}, {"lead_time": 1, "price": 6, "closes": 31}, horizon=59, **top)
    file["chain"]["links"].append({"from": "outside", "to": "shop", "lead_time": 1, "price": 8, "opens": 31})
    return file


def test_a_dearer_supplier_lowers_the_profit_from_its_month_on():
    results = run(switching(start="2026-01-01", time_unit="day"))
    months = results.periods.query("scope == 'chain' and period == 'month'")
    cheap = 32  # days of sales: one of the opening stock, and January's 31 orders
    assert months["operating_profit"].tolist() == pytest.approx([31 * 40, 40 + 27 * 20])
    assert totals(results)[1] == cheap * 40 + (59 - cheap) * 20
    assert totals(run(switching(warmup=40)))[1] == 19 * 20


def test_a_few_dear_units_do_not_make_the_opening_stock_dear():
    """Of 300 sold, 10 are bought on day 20, at 20 in place of 6."""
    file = shop(1000, SALES, None, {"price": 6, "closes": 10}, horizon=30, orders={"quantity": 10, "time": 20})
    file["chain"]["links"].append({"from": "outside", "to": "shop", "price": 20, "opens": 10})
    assert totals(run(file))[0] == 290 * 6 + 10 * 20


def test_emergency_goods_cost_their_own_price():
    file = shop(25, SALES | {"shortage": "lost"}, None, {"role": "emergency", "price": 9}, 4, items={"x": {"value": 6}})
    assert totals(run(file))[0] == 25 * 6 + 15 * 9


@pytest.mark.parametrize(("returns", "profit"), [({}, 0), ({"refund": 0.25}, 750), ({"as": "worn"}, 400)])
def test_returns(returns, profit):
    """All 100 come back. As the same item they cost nothing, and as another they are not refunded."""
    file = shop(100, SALES | {"returns": {"share": 1, "after": 0.5, **returns}}, horizon=10, items={"x": {"value": 6}})
    file["chain"]["parts"]["shop"]["storage"]["shelf"] = {"stock": {"x": 100, "worn": 0}}
    assert totals(run(file), "chain", "operating_profit") == [profit]


def test_goods_lost_on_the_way_are_written_off():
    file = shop(0, None, None, {"name": "road", "lead_time": 4, "price": 6}, 10, {"quantity": 10})
    file["chain"]["disruptions"] = [{"at": "road", "start": 1, "stock_lost": 0.3}]
    assert totals(run(file), "chain", "write_off", "operating_profit") == [18, -18]


def factory(**keys):
    line = {"recipes": [{"makes": "chair", "takes": {"board": 2}, "gives": {"chips": 1}}], "unit_cost": 1, **keys}
    return run(f"""
        horizon: 50
        items: {{board: {{value: 1.5}}, chips: {{value: 9}}}}
        chain:
          storage: {{yard: {{stock: {{chair: 0, board: unlimited, chips: 0}}}}}}
          manufacturing: {{line: {line}}}
          demand:
            customers:
              - {{item: chair, every: 1, quantity: 10, price: 10}}
              - {{item: chips, every: 1, quantity: 10, price: 2}}
    """)


@pytest.mark.parametrize("keys", [{}, {"yield": 0.7}, {"yield": 0.7, "bad_units": "rework"}])
def test_with_nothing_left_in_stock_the_profit_is_the_cash(keys):
    """The boards have a value and no price, so cash leaves them out."""
    results = factory(**keys)
    assert results.kpi("cost_of_sales_rate") == pytest.approx(10 * (2 * 1.5 + 1))
    boards = results.kpi("consumed") * 1.5 / 50
    assert results.kpi("operating_profit_rate") == pytest.approx(results.kpi("profit_rate") - boards)


@pytest.mark.parametrize("seed", range(20))
def test_opening_stock_that_is_never_needed_changes_no_profit(seed):
    """Each level is raised by as much as its opening stock, so that all flows stay as they are."""
    rng = random.Random(seed)
    file = two_tiers(rng.choice([None, 7]), warmup=rng.choice([0, 4.5]), items={"x": {"value": 5}})
    file["chain"]["links"].append({"from": "outside", "to": "depot", "lead_time": 1, "price": 9})
    depot, seller = (file["chain"]["parts"][name] for name in ("depot", "shop"))
    seller["demand"]["customers"][0] |= {"quantity": {"dist": "poisson", "mean": 4}, "returns": {"share": rng.random()}}
    policy = {"item": "x", "policy": "min_max", "sourcing": rng.choice(["split", "adaptive", "first"])}

    def profits(spare):
        depot["storage"] = {"rack": {"stock": {"x": 130 + spare}}}
        depot["demand"]["replenish"] = [policy | {"min": 100 + spare, "max": 140 + spare}]
        seller["storage"] = {"shelf": {"stock": {"x": 50 + spare}}}
        seller["demand"]["replenish"] = [{"item": "x", "level": 50 + spare}]
        results = load(file).run(seed, series=False)
        assert results.kpi("fill_rate") == results.kpi("fill_rate", "depot") == 1
        return [results.kpi("operating_profit_rate", scope) for scope in ("chain", "depot", "shop")]

    assert profits(rng.choice([1, 500])) == pytest.approx(profits(0))


def test_a_folder_of_release_1_1_shows_its_cash(tmp_path):
    results = fractalsc.open_results(CASES.parent / "release-1.1" / "run")
    assert results.periods["operating_profit"].isna().all()
    assert "operating profit" not in fractalsc.save(results, tmp_path).read_text("utf-8")


@pytest.mark.parametrize("price", [3, 9])
@pytest.mark.parametrize(("ordered", "lead_time"), [(20, 50), (29.5, 0)])
def test_goods_that_came_too_late_to_be_sold_change_no_profit(price, ordered, lead_time):
    """All 300 sales are of the opening stock, at a margin of 4."""
    file = shop(300, SALES, None, {"price": 6, "closes": 10}, horizon=30, orders={"quantity": 300, "time": ordered})
    file["chain"]["links"].append(
        {"from": "outside", "to": "shop", "price": price, "opens": 10, "lead_time": lead_time}
    )
    assert totals(run(file))[1] == 1200


def test_a_far_supplier_counts_once_its_goods_are_there():
    file = shop(0, SALES, {"level": 2000, "sourcing": "split"}, {"price": 8}, horizon=30)
    file["chain"]["links"].append({"from": "outside", "to": "shop", "price": 4, "lead_time": 90})
    assert totals(run(file))[1] == 300 * 2


@pytest.mark.parametrize(("value", "warned"), [(None, True), (0, False)])
def test_an_item_with_no_cost_among_others_is_named(value, warned):
    file = shop(50, SALES, horizon=3, items={"x": {"value": value}, "y": {"value": 4}})
    file["chain"]["parts"]["shop"]["storage"]["shelf"]["stock"]["y"] = 1
    assert ("nothing gives a cost for x" in str(run(file).run.warnings)) == warned


def buying(*lots, **top):
    """Each lot is a time, a quantity and a price, and has a link of its own."""
    file = shop(0, SALES, **top)
    file["chain"]["parts"]["shop"]["demand"]["orders"] = [
        {"item": "x", "time": time, "quantity": quantity} for time, quantity, _ in lots
    ]
    file["chain"]["links"] = [
        {"from": "outside", "to": "shop", "price": price, "opens": time, "closes": time + 1} for time, _, price in lots
    ]
    return run(file)


@pytest.mark.parametrize("price", [2, 9])
@pytest.mark.parametrize("warmup", [0, 40, 95])
def test_a_lot_changes_only_the_cost_of_the_sales_that_it_serves(price, warmup):
    """The first lot lasts 90 days. The second is there from day 30, and serves the last ten."""
    results = buying((0, 900, 6), (30, 5000, price), horizon=100, warmup=warmup)
    assert totals(results)[0] == 10 * (6 * max(0, 90 - warmup) + price * min(10, 100 - warmup))


def test_a_cost_of_three_times_the_revenue_is_shown_as_that(tmp_path):
    results = run(shop(100, SALES, horizon=5, items={"x": {"value": 30}}))
    page = fractalsc.save(results, tmp_path).read_text("utf-8")
    assert "300.0%" in page
    assert "-200.0%" in page
    assert "99.9%" not in page
