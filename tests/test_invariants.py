"""The two promises that every feature keeps, on generated patterns."""

from collections import Counter

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fractalsc.language.keys.json_schema import json_schema

from generators import pattern
from support import load, same_kpis

seeds = st.integers(0, 2**32)
quick = settings(
    max_examples=40, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)  # a seed cannot be shrunk


def wide(results):
    return results.kpis.dropna(subset="item").pivot(index=["scope", "item"], columns="kpi", values="value")


@quick
@given(seeds)
def test_units_are_conserved(seed):
    file = pattern(seed)
    for part in (file["chain"]["parts"]["importer"], file["chain"]["parts"]["hub"]["parts"]["shop"]):
        part.pop("external", None)  # it changes what is added up, and nothing that happens
    model = (chain := load(file)).model(seed)
    keys = [
        (agent.path, item)
        for agent in model.agents
        if hasattr(agent, "stock")
        for item in ("a", "b", "r", "part", "chips")
    ]
    opening = {(path, item): model.agent(path).stock(item) for path, item in keys}
    results, blueprint = model.results(), chain._blueprint
    waiting, coming = Counter(), Counter()
    for entry in blueprint.customers:
        waiting[blueprint.storage_path(entry.stock), blueprint.stocks[entry.stock].item] += entry.waiting / 1e6
    for order in (order for node in blueprint.nodes if node.demand for order in node.demand.orders if order.placed):
        coming[blueprint.storage_path(order.stock), blueprint.stocks[order.stock].item] += order.quantity.expected

    def within(scope, item, before):
        paths = "" if scope == "chain" else scope.removesuffix("self").rstrip(".") + "."
        inside = (
            (path.removeprefix(paths), units)
            for (path, its), units in before.items()
            if its == item and f"{path}.".startswith(paths)
        )
        return sum(units for rest, units in inside if "." not in rest or not scope.endswith("self"))

    table, kinds = (
        wide(results).reindex(
            columns=[*dict.fromkeys([*results.kpis["kpi"], "waste", "lost_in_transit", "returned"])], fill_value=0
        ),
        dict(zip(results.scopes["scope"], results.scopes["kind"], strict=True)),
    )
    links = table[[kinds[scope] == "link" for scope, _ in table.index]]
    # Served but not yet picked up, so still in the supplier's stock.
    set_aside = (links["served"] - links["received"] - links["end_in_transit"] - links["lost_in_transit"]).round(6)
    assert (set_aside >= 0).all()
    for (scope, item), row in table.iterrows():
        if kinds[scope] in ("storage", "member", "sub-chain"):
            asked = row["demanded"] + within(scope, item, waiting)
            assert asked == pytest.approx(row["served"] + row["lost_sales"] + row["end_backlog"], abs=1e-7)
            assert 0 <= row["received"] <= row["ordered"] + within(scope, item, coming) + 1e-7
            assert row["end_stock"] >= 0
        if kinds[scope] == "storage":
            storage = model.agent(scope)
            (stock,) = (stock for stock in storage.stocks if stock.item == item)
            left = (
                opening[scope, item]
                + row["received"]
                + row["returned"]
                + row["produced"]
                - row["consumed"]
                - row["served"]
                - row["waste"]
            )
            assert stock.lots is None or stock.lots.usable(0) == stock.free
            assert row["end_stock"] >= round(left, 6) >= 0
            assert left == pytest.approx(stock.free / 1e6, abs=1e-7)
            if not stock.spec.made and item in "ab":  # no machine owes or takes it
                awaited = stock.awaited.on_order() if stock.awaited else 0
                awaited += sum(order.away for order in stock.waiting()) + (stock.coming.level if stock.coming else 0)
                assert stock.position / 1e6 == pytest.approx(left + awaited / 1e6 - row["end_backlog"], abs=1e-7)
    outside = set(results.lanes.loc[results.lanes["supplier"] == "outside", "link"])
    for item, row in table.loc["chain"].iterrows():
        entering = sum((links["end_in_transit"] + links["lost_in_transit"]).get((link, item), 0) for link in outside)
        bought = sum(links["received"].get((link, item), 0) for link in outside)
        came = (
            opening["chain", item]
            + bought
            + entering
            + within("chain", item, coming)
            + row["produced"]
            + row["returned"]
        )
        assert came == pytest.approx(
            row[["served", "consumed", "end_stock", "end_in_transit", "waste", "lost_in_transit"]].sum(), abs=1e-7
        )


@quick
@given(seeds)
def test_finite_demand_is_served_in_full(seed):
    results = load(pattern(seed, endless=False, options=False)).run(seed)
    assert not results.run.stalled
    assert results.open_orders.empty
    table = wide(results)
    assert table["ordered"].equals(table["received"])


@settings(quick, max_examples=24)
@given(seeds, st.integers(2, 9), st.sampled_from([0, 3.5]))
def test_kpis_are_the_same_on_any_cut(seed, domains, warmup):
    chain = load(pattern(seed) | {"warmup": warmup})
    oracle = chain.run(seed, domains=1)
    assert oracle.run.domains == 1
    for other in (chain.run(seed), chain.run(seed, domains=domains), chain.model(seed, domains=99).results()):
        assert other.run.domains > 1
        same_kpis(oracle, other)
    for table in ("series", "activity", "open_orders", "lanes"):
        assert getattr(oracle, table).equals(getattr(other, table))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_kpis_are_the_same_on_worker_processes(seed):
    chain = load(pattern(seed))
    oracle, other = chain.run(seed, domains=1), chain.run(seed, workers=2 + seed // 3)
    assert other.run.workers == 2 + seed // 3
    same_kpis(oracle, other)
    assert oracle.series.equals(other.series)


@settings(quick, max_examples=20)
@given(seeds, st.sampled_from([0, 3.5]))
def test_money_and_freight_add_up_from_the_members_without_the_external_ones(seed, warmup):
    file = pattern(seed) | {"warmup": warmup, "emissions": {"road": 0.1, "sea": 0.01}}
    importer, hub = (file["chain"]["parts"][name] for name in ("importer", "hub"))
    importer |= {"external": True, "fixed_cost": 5}
    hub["parts"]["shop"].pop("external", None)
    hub.pop("fixed_cost", None)  # it would be the sub-chain's, and no member's
    results = load(file).run(seed, series=False)
    table = results.kpis[results.kpis["item"].isna()].pivot(index="scope", columns="kpi", values="value")
    scopes = results.scopes.set_index("scope")
    members = table.loc[scopes.index[scopes["kind"].isin(["member", "carrier"])].drop("importer")]
    for kpi in {"stock_value", "tonne_km", "co2", "distance", "holding_cost_rate", "transport_cost_rate"} & {*table}:
        assert members[kpi].sum() == pytest.approx(table.fillna(0).loc["chain", kpi])
    if "profit_rate" in table and results.run.end_time > warmup:
        profit = members["profit_rate"].sum() - members.loc["haulier", "cost_rate"]
        assert profit == pytest.approx(table.loc["chain", "profit_rate"])


def test_the_generated_patterns_use_every_option():
    schema = json_schema()
    keys = {key for form in (schema, *schema["$defs"].values()) for key in form.get("properties", ())}
    used = set().union(*(load(pattern(seed))._document.keys for seed in range(40)))
    structure = {
        "format",
        "name",
        "description",
        "time_unit",
        "warmup",
        "params",
        "include",
        "patterns",
        "use",
        "with",
        "if",
    }
    from_tables = {
        key
        for form in ("Forecasts", "History", "Rows", "Tables", "Source", "Join", "Levels")
        for key in schema["$defs"][form]["properties"]
    } | {"table", "tables", "rows", "levels"}
    assert keys - used <= structure | from_tables | {"inlet", "outlet", "mode", "weights"}


def test_what_is_called_a_deadlock_never_ends():
    def at_gates(file, seed):
        outcomes = load(file).run(seed, series=False)._source.merged.outcomes
        orders = [order for outcome in outcomes for order in outcome.open_orders]
        return {order[:4]: order.hopeless for order in orders if order.waits_for == "room"}

    verdicts = []
    for seed in range(18):
        file = pattern(
            seed, endless=True, company=False, flows=seed % 2
        )  # levels in days would change with the horizon
        plant = file["chain"]["parts"]["plant"]  # its inputs and products share one small storage
        stock = {item: 0 for storage in plant["storage"].values() for item in storage["stock"]}
        plant["storage"] = {"store": {"stock": stock, "capacity": 24}}
        early, late = at_gates(file, seed), at_gates(file | {"horizon": 60}, seed)
        assert {goods for goods, hopeless in early.items() if hopeless} <= late.keys()
        verdicts += {*early.values()}
    assert min(verdicts.count(True), verdicts.count(False)) >= 3
