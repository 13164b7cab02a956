"""KPIs and tables as text, and the lack of anything to show."""

from datetime import datetime
from typing import Any, NamedTuple

import pandas as pd

from fractalsc.clock import spelled
from fractalsc.errors import InputError
from fractalsc.report.names import as_written

_SHARES = (
    "fill_rate",
    "utilisation",
    "ready_rate",
    "cycle_service_level",
    "on_time_in_full",
    "load_factor",
    "order_fill_rate",
    "delivered_on_time",
    "run_out_chance",
)
_HEADINGS = {
    "co2": "CO2 (kg)",
    "tonne_km": "tonne-km",
    "distance": "distance (km)",
    "scope": "site",
    "abc": "ABC",
    "error_share": "error",
    "bias_share": "bias",
    "order_value": "value",
    "run_out_chance": "chance of running out",
    "profit": "cash profit",
    "profit_rate": "cash profit rate",
    "profit_lost": "operating profit lost",
    "write_off": "goods written off",
}
_MONEY = (
    "revenue",
    "profit",
    "cost_of_sales",
    "write_off",
    "stock_value",
    "amount",
    "profit_lost",
    "cash_lost",
    "order_value",
    "unit_price",
    "short_value",
    "surplus_value",
    "expiring_value",
)
TO_ORDER = "to order"
"""In place of a fill rate that is 0 by design."""


class NothingToDraw(InputError):
    pass


def is_share(kpi: str) -> bool:
    return kpi in _SHARES or kpi.endswith("_share")


def number(value: float, kpi: str = "") -> str:
    if pd.isna(value):
        return "-"
    if is_share(kpi):
        return f"{value:.1%}" if not 0.9995 <= value < 1 else ">99.9%"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}" if abs(value) >= 1 else f"{value:.3g}"


class Listing(NamedTuple):
    """A table for readers. The terminal, the report and the workbook each show it in their way."""

    title: str
    rows: pd.DataFrame
    """Its columns are named as KPIs are."""
    note: str = ""
    verbatim: bool = False
    """Whether it is to be read back, so that its headers and its text stay as they are."""

    def headers(self, currency: str) -> list[str]:
        return [name if self.verbatim else heading(name, currency) for name in self.rows.columns]

    def words(self) -> list[bool]:
        """For each column, whether it holds text."""
        return [isinstance(first, str) and not is_share(str(name)) for name, first in self.rows.iloc[0].items()]

    def texts(self, most: int) -> list[list[str]]:
        return [list(map(shown, row, self.rows.columns)) for row in self.rows.head(most).itertuples(index=False)]


def is_money(name: str) -> bool:
    return name in _MONEY or name.endswith(("cost", "profit"))


def heading(name: str, currency: str = "") -> str:
    words = _HEADINGS.get(name, name.replace("_", " "))
    return f"{words} ({currency})" if currency and is_money(name) else words


def shown(value: Any, name: str) -> str:
    if isinstance(value, datetime):
        return "-" if value is pd.NaT else spelled(value)
    return "" if value is None else as_written(value) if isinstance(value, str) else number(value, name)
