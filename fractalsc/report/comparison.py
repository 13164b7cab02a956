"""Two runs side by side."""

import pandas as pd

from fractalsc.report.figures import Listing, heading, is_share, number
from fractalsc.report.run.answers import Answers, period
from fractalsc.results.results import Results

_OF_THE_CHAIN = (
    *("demanded", "fill_rate", "order_fill_rate", "delivered_on_time", "lost_sales", "order_cycle_time", "revenue"),
    *("cost_of_sales", "write_off", "operating_profit", "cost", "profit"),
    *("stock_value", "mean_stock", "utilisation", "tonne_km", "co2"),
)


def side_by_side(one: Results, other: Results) -> pd.DataFrame:
    keys = ["scope", "item", "kpi"]
    first, second = (each.kpis.set_index(keys)["value"] for each in (one, other))
    table = pd.concat({"a": first, "b": second}, axis=1, sort=False).reset_index()
    table["item"] = table["item"].astype(object).where(table["item"].notna(), None)
    return table.assign(change=table["b"] - table["a"])


def _change(before: float, after: float, kpi: str) -> str:
    if pd.isna(after - before) or after == before:
        return ""
    if is_share(kpi):
        return f"{100 * (after - before):+.1f} points"
    return (
        ("+" if after > before else "")
        + number(after - before)
        + (f" ({(after - before) / abs(before):+.0%})" if before else "")
    )


def listings(one: Results, other: Results) -> list[Listing]:
    """What was set differently, the whole chain, and then what changed most."""
    facts = [
        {"model": run.name, "measured": period(run), "seed": run.seed, **run.params} for run in (one.run, other.run)
    ]
    names = [name for name in facts[0] | facts[1] if facts[0].get(name) != facts[1].get(name)]
    differences = pd.DataFrame(
        [(name, *(f"{each.get(name, '-')!s:.60}" for each in facts)) for name in names], columns=["what", "A", "B"]
    )
    answers, currency = [Answers(one), Answers(other)], one.run.currency * (one.run.currency == other.run.currency)

    def rows(triples: list[tuple[str, str, float, float]], header: str) -> pd.DataFrame:
        texts = [
            (name, heading(kpi, currency), number(a, kpi), number(b, kpi), _change(a, b, kpi))
            for name, kpi, a, b in triples
        ]
        return pd.DataFrame(texts, columns=[header, "KPI", "A", "B", "change"])

    first, second = (each.by_scope.loc["chain"].to_dict() for each in answers)
    chain = [
        ("", kpi, first[kpi], second[kpi])
        for kpi in _OF_THE_CHAIN
        if any(pd.notna(each[kpi]) and each[kpi] for each in (first, second))
    ]
    found = [Listing("Set differently", differences), Listing("The chain", rows(chain, "").drop(columns=""))]
    members = [each.by_scope[[each.kind.get(path) == "member" for path in each.by_scope.index]] for each in answers]
    for header, tables in (("site", members), ("item", [each.by_item for each in answers])):
        before, after = tables[0].align(tables[1], axis=0)
        largest = []
        money = "operating_profit" if all(each["operating_profit"].any() for each in (before, after)) else "cost"
        for kpi in ("missed", "stock_value" if before["stock_value"].any() else "mean_stock", money):
            change = (after[kpi].fillna(0) - before[kpi].fillna(0)).abs()
            largest += [
                (name, kpi, before[kpi][name], after[kpi][name]) for name in change[change > 1e-9].nlargest(3).index
            ]
        found += [Listing(f"The {header}s that changed most", rows(largest, header))] * (len(before) > 1)
    return found
