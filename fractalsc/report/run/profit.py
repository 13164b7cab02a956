"""The chain's profit and loss: its operating profit, and below it the way from there to cash."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fractalsc.report.figures import Listing
from fractalsc.results.formulas.accounts import OF_GOODS
from fractalsc.results.formulas.cash import COSTS

_EXPENSES = tuple(kind for kind in COSTS if kind not in OF_GOODS)
LINES = (
    *("revenue_rate", "cost_of_sales_rate", "write_off_rate", *(f"{kind}_cost_rate" for kind in _EXPENSES)),
    *("operating_profit_rate", *(f"{kind}_cost_rate" for kind in OF_GOODS), "cost_rate", "profit_rate"),
)
"""Its KPIs, in the order in which they are read."""
_OF_CASH = "Cash counts goods when they are bought or made, so it rises in a run that lives off its stock."
_RESULTS = ("operating profit", "cash profit")


def profit_and_loss(totals: Mapping[str, float], span: float, unit: str) -> Listing:
    """`totals` are the chain's. With no revenue, it lists what was paid."""
    sold = totals["revenue"] > 0
    if not sold:
        lines = _paid(totals, *COSTS)
        lines |= {"all costs": -totals["cost"]} if lines else {}
    elif np.isnan(totals["operating_profit"]):  # a run of an earlier release
        lines = {"revenue": totals["revenue"], **_paid(totals, *COSTS), "cash profit": totals["profit"]}
    else:
        lines = _accounts(totals)
    amounts = pd.Series(lines, dtype=float)
    rows = {"line": amounts.index, "amount": amounts, f"per {unit}": amounts / (span or np.nan)}
    sizes = amounts.where(amounts.index.isin(_RESULTS), amounts.abs())
    rows["revenue_share" if sold else "cost_share"] = sizes / totals["revenue" if sold else "cost"]
    return Listing("Profit and loss", pd.DataFrame(rows), _note(totals))


def _paid(totals: Mapping[str, float], *kinds: str) -> dict[str, float]:
    return {f"{kind} cost": -totals[f"{kind}_cost"] for kind in kinds if totals[f"{kind}_cost"] > 0}


def _accounts(totals: Mapping[str, float]) -> dict[str, float]:
    goods = {"cost of sales": totals["cost_of_sales"], "goods written off": np.nan_to_num(totals["write_off"])}
    lines = {"revenue": totals["revenue"], **{name: -amount for name, amount in goods.items() if amount}}
    lines |= {**_paid(totals, *_EXPENSES), "operating profit": totals["operating_profit"]}
    if used := sum(goods.values()):
        lines["add back the cost of goods"] = used
    return {**lines, **_paid(totals, *OF_GOODS), "cash profit": totals["profit"]}


def _note(totals: Mapping[str, float]) -> str:
    if totals["revenue"] > 0 and totals["cost_of_sales"] == 0:
        return "The goods have no `price` and no `value`, so the profit is before the cost of goods."
    if totals["revenue"] > 0 and totals["ordered"] > 0 and not totals["purchase_cost"] > 0:
        return "What the chain buys has no `price`. The cost of sales goes by its `value`, and cash leaves it out."
    return _OF_CASH if totals["cost_of_sales"] > 0 or totals["purchase_cost"] > 0 else ""
