"""The figures that a reader wants first, as text. The terminal and the report both show them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from fractalsc.errors import counted, listed
from fractalsc.report.figures import is_share, number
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
    "profit_rate": "profit rate",
    "waste": "waste",
    "bullwhip": "bullwhip",
}
TO_ORDER = "to order"


class Table(NamedTuple):
    columns: list[str]
    rows: list[tuple[str, int, list[str]]]
    """(path, depth, cells)"""
    left_out: int


def headline(results: Results) -> list[tuple[str, str]]:
    """The chain's KPIs that say something."""
    values = wide(results, ["chain"]).iloc[0].to_dict()
    names = ["fill_rate", "lost_sales", "mean_stock", "mean_backlog", "cost_rate", "profit_rate", "waste", "bullwhip"]
    names += ["utilisation", "trips"]
    if made_to_order(results, "chain", values):
        names[0] = "order_cycle_time"
    names = names if values["demanded"] else ["makespan", "produced", *names]
    shown = (name for name in names if pd.notna(values[name]) and (values[name] or is_share(name)))
    return [(LABELS[name], number(values[name], name)) for name in shown]


def made_to_order(results: Results, path: str, values: Mapping[Any, float]) -> bool:
    """Its fill rate is 0 by design, and its order cycle time tells its service."""
    return path in results.run.to_order and values["fill_rate"] == 0 == values["lost_sales"] < values["served"]


def members(results: Results, most: int, kpis: list[str]) -> Table:
    """The chain and its parts, down to the depth that fits in `most` rows."""
    scopes = results.scopes
    scopes = scopes[scopes["kind"].isin(["sub-chain", "member", "carrier"])]
    depths: dict[str, int] = {}
    for path, parent in zip(scopes["scope"], scopes["parent"], strict=True):
        depths[path] = depths.get(parent, -1) + 1
    paths = sorted(depths, key=depths.__getitem__)
    deepest = max(1, depths[paths[most]] - 1) if len(paths) > most else len(paths)
    paths = [path for path in depths if depths[path] <= deepest][:most]
    values = wide(results, paths)
    columns = [name for name in kpis if values[name].notna().any() and (values[name].any() or is_share(name))]
    rows = [(path, depths[path], [number(values[name][path], name) for name in columns]) for path in paths]
    for path, _, cells in rows if "fill_rate" in columns else ():
        if made_to_order(results, path, values.loc[path].to_dict()):
            cells[columns.index("fill_rate")] = TO_ORDER
    return Table([LABELS[name] for name in columns], rows, len(depths) - len(paths))


def wide(results: Results, paths: list[str]) -> pd.DataFrame:
    kpis = results.kpis
    kpis = kpis[kpis["scope"].isin(paths) & kpis["item"].isna()]
    return kpis.pivot(index="scope", columns="kpi", values="value").reindex(columns=list(LABELS))


def stall(results: Results, most: int) -> list[str]:
    """The open orders of a run that stalled."""
    if not results.run.stalled:
        return []
    orders, kpis = results.open_orders, results.kpis
    gate = orders["waits_for"] == "room"
    held = kpis[(kpis["kpi"] == "end_stock") & kpis["item"].notna() & (kpis["value"] > 0)]
    lines = []
    for scope, waiting in list(orders[gate].groupby("scope", sort=False))[:most]:
        inside = _units(held[held["scope"] == scope], "value") or "nothing"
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
    unit = f" ({run.time_unit})" if run.time_unit else ""
    span = f"seed {run.seed}, time {run.warmup:,.10g} to {run.end_time:,.10g}{unit}"
    return ", ".join([span, *(counted(count, noun) for count, noun in counts), f"{run.seconds:.2f} s"])
