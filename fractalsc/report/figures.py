"""A KPI as text, and the lack of anything to show."""

import pandas as pd

from fractalsc.errors import InputError

_SHARES = ("fill_rate", "utilisation", "ready_rate", "cycle_service_level", "on_time_in_full", "load_factor")


class NothingToDraw(InputError):
    pass


def is_share(kpi: str) -> bool:
    return kpi in _SHARES or kpi.endswith("_share")


def number(value: float, kpi: str = "") -> str:
    if pd.isna(value):
        return "-"
    if is_share(kpi):
        return f"{value:.1%}" if value == 1 or value < 0.9995 else ">99.9%"
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}" if abs(value) >= 1 else f"{value:.3g}"
