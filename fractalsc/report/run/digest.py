"""The figures that a reader wants first, as text. The terminal and the report both show them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fractalsc.errors import counted, listed
from fractalsc.report.figures import heading, is_share, number
from fractalsc.report.run.answers import Answers, period
from fractalsc.results.results import Results

LABELS = {
    "fill_rate": "fill rate",
    "order_cycle_time": "order cycle time",
    "demanded": "demanded",
    "served": "served",
    "lost_sales": "lost sales",
    "received": "received",
    "produced": "produced",
    "mean_stock": "mean stock",
    "mean_backlog": "mean backlog",
    "utilisation": "utilisation",
    "trips": "trips",
    "makespan": "makespan",
    "cost_rate": "cost rate",
    "operating_profit_rate": "operating profit rate",
    "profit_rate": "cash profit rate",
    "waste": "waste",
    "bullwhip": "bullwhip",
}


def headline(answers: Answers) -> list[tuple[str, str]]:
    """The chain's figures that say something. Money is a total over the measured time."""
    results = answers.results
    values = wide(results, ["chain"]).iloc[0].to_dict() | answers.by_scope.loc["chain"].to_dict()
    to_order = made_to_order(results, "chain", values)
    money = ("revenue", "operating_profit", "profit") if values["revenue"] else ("cost",)
    names = ["order_cycle_time" if to_order else "fill_rate", "delivered_on_time", "lost_sales", *money]
    names += ["stock_value" if values["stock_value"] > 0 else "mean_stock", "co2" if values["co2"] > 0 else "tonne_km"]
    names = names if values["demanded"] else ["makespan", "produced", *names]
    shown = [name for name in names if pd.notna(values[name]) and (values[name] or is_share(name) or "profit" in name)]
    more = (name for name in ("mean_backlog", "waste", "utilisation", "trips", "bullwhip") if values[name] > 0)
    return [
        (heading(name, results.run.currency), number(values[name], name))
        for name in [*shown, *more][: max(7, len(shown))]
    ]


def made_to_order(results: Results, path: str, values: Mapping[Any, float]) -> bool:
    """Its fill rate is 0 by design, and its order cycle time tells its service."""
    return path in results.run.to_order and values["fill_rate"] == 0 == values["lost_sales"] < values["served"]


def wide(results: Results, paths: list[str]) -> pd.DataFrame:
    kpis = results._source.overview
    kpis = kpis[kpis["scope"].isin(paths) & kpis["item"].isna()]
    return kpis.pivot(index="scope", columns="kpi", values="value").reindex(columns=list(LABELS))


def stall(results: Results, most: int) -> list[str]:
    """The open orders of a run that stalled."""
    if not results.run.stalled:
        return []
    orders, lines = results.open_orders, []
    gate = orders["waits_for"] == "room"
    for scope, waiting in list(orders[gate].groupby("scope", sort=False))[:most]:
        kpis = results._source.of_scope("kpis", str(scope))
        inside = (
            _units(kpis[(kpis["kpi"] == "end_stock") & kpis["item"].notna() & (kpis["value"] > 0)], "value")
            or "nothing"
        )
        since = f"since {waiting['since'].min():,.10g}"
        lines.append(f"{scope} is full with {inside}, and has had no room {since} for {_units(waiting)} at its gate")
    alike = orders[~gate].groupby(["scope", "item", "owed_to", "waits_for"], sort=False, as_index=False)
    orders = alike.agg({"quantity": "sum", "since": "min"})
    lines += [
        f"{scope} owes {quantity:,.10g} {item} to {owed_to} since {since:,.10g}, and waits for {waits_for}"
        for scope, item, owed_to, waits_for, quantity, since in orders.head(most).itertuples(index=False)
    ]
    return lines + [f"and {len(orders) - most:,} more, in open_orders.csv (see --out)"] * (len(orders) > most)


def _units(rows: pd.DataFrame, column: str = "quantity") -> str:
    return listed(f"{units:,.10g} {item}" for item, units in rows.groupby("item", sort=False)[column].sum().items())


def facts(results: Results) -> str:
    run = results.run
    counts = ((run.events, "event"), (run.domains, "domain"), (run.rounds, "round"), (run.workers, "worker"))
    span = f"seed {run.seed}, {period(run)}"
    return ", ".join([span, *(counted(count, noun) for count, noun in counts), f"{run.seconds:.2f} s"])
