"""The tables of a run, and their columns."""

from fractalsc.results.formulas.kpis import BY_PERIOD

MEANS = ("stock", "backlog", "machine_utilisation", "vehicle_utilisation", "load")
"""Time-weighted over the interval that ends at `time`."""
TOTALS = ("demanded", "filled", "served", "ordered", "received", "produced")
"""From time 0 up to `time`."""
CAUSES = ("cause_supplier", "cause_transport", "cause_capacity", "cause_level", "cause_closed")


_DECIDED = ("forecast", "requirement", "safety_stock", "release")


COLUMNS = {
    "kpis": ("scope", "item", "kpi", "value"),
    "series": ("scope", "item", "time", *MEANS, *TOTALS),
    "activity": ("scope", "machine", "start", "end", "state", "what"),
    "open_orders": ("scope", "item", "quantity", "since", "owed_to", "waits_for"),
    "disruptions": ("at", "start", "end", "effect"),
    "plans": ("time", "scope", "item", "stock", "backlog", "on_order", "demand", *_DECIDED),
    "scopes": ("scope", "kind", "parent", "machines"),
    "lanes": ("link", "supplier", "buyer", "item", "via", "received"),
    "stocks": (
        *("scope", "item", "demanded", "missed", "final_demand", "final_missed"),
        *("mean_stock", "stock_value", "days_of_supply", *CAUSES),
    ),
    "customers": ("scope", "customer", "x", "y", "demanded", "missed", "served", "revenue"),
    "freight": ("supplier", "buyer", "mode", "distance", "tonnes", "tonne_km", "co2"),
    "hauls": ("supplier", "buyer", "units", "distance", "cost", "tonne_km", "co2"),
    "periods": ("scope", "period", "start", "end", *BY_PERIOD),
    "places": ("scope", "x", "y", "on_earth", "external"),
    "shares": ("link", "supplier", "buyer", "item", "time", "ordered"),
}


FIRST_TABLES = tuple(COLUMNS)[:8]
"""Every folder has these. Those of release 1.0.0 have no others."""


DATES = {"time": "date", "start": "start_date", "end": "end_date", "since": "since_date"}
"""The columns that a run with a `start` adds, by those of their times."""


TEXT_COLUMNS = frozenset(
    "scope item kpi kind parent state what owed_to waits_for link supplier buyer via at effect".split()  # noqa: SIM905
) | frozenset(("customer", "mode", "period"))
LARGE_TABLES = ("kpis", "series")
"""They are held in blocks, and written as Parquet where that is asked for."""
