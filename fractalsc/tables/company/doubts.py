"""Cells and settings of the standard tables that are allowed, and that do nothing or look mistyped."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from fractalsc.clock import Clock
from fractalsc.coded import Ints
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.syntax.tree import Map
from fractalsc.tables.columns.counting import Claim
from fractalsc.tables.columns.measures import WorkingDaysOnly
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.columns.unit_words import read_unit, same_currency
from fractalsc.tables.company.lanes import Way
from fractalsc.tables.company.network import HANDED_DOWN, Network
from fractalsc.tables.series.ambiguous_times import SURELY_WRONG, far_dates

_NEEDS = (
    ("lanes", "lead_time_sd", "lead_time"),
    ("demand", "sd", "every"),
    ("demand", "order", "date"),
    ("stock", "refund", "returns"),
    ("customers", "refund", "returns"),
)
"""In each table, a column that does nothing without the other."""
DEAREST_HOLDING = 3
_DEAR, _IN_PERCENT = f"this `holding_rate` is over {DEAREST_HOLDING:.0%} a year", "if it is in percent, add the sign %"


def _warn(warnings: Problems, places: Iterable[Where], text: str, remedy: str) -> None:
    warnings.take(InputError(*one_fault(places, text, remedy)))


def without_far_dates(demand: Rows, warnings: Problems) -> Rows:
    """Each far date is named with its rows, and those that are surely wrong are left out."""
    dates = demand["date"]
    far = far_dates([date for date in dates.values if isinstance(date, datetime)])
    for moments in (far.wrong, far.doubtful):
        if rows := dates.where(moments.__contains__):
            _warn(warnings, map(demand.at, rows), *far.fault(dates[rows[0]]))
    return demand.only(~dates.test(far.wrong.__contains__)) if far.wrong else demand


def warn_of_idle_cells(network: Network, clock: Clock | None) -> None:
    tables, warnings = network.tables, network.warnings
    for table, name, needed in (each for each in _NEEDS if each[1] in tables[each[0]].columns):
        rows = tables[table]
        idle = rows.places(rows[name].test(bool) & ~rows[needed].given())
        _warn(warnings, idle, f"'{name}' does nothing, as this row has no '{needed}'", "fill that in, or clear it")
    groups = {site.path[:depth] for site in network.sites.values() if site.stock for depth in range(len(site.path))}
    for name in ("capacity", *HANDED_DOWN):
        empty = (site for site in network.sites.values() if not site.stock and name in site.record.cells)
        idle = (site.record.at for site in empty if name == "capacity" or site.path not in groups)
        _warn(warnings, idle, f"'{name}' does nothing, as this site holds no stock", "give it to the sites that do")
    for rows in (tables["sites"], tables["stock"]):
        dear = map(rows.at, rows["holding_rate"].where(lambda rate: rate and rate > DEAREST_HOLDING))
        _warn(warnings, dear, _DEAR, _IN_PERCENT)
    lanes = tables["lanes"]
    timing = enumerate(zip(lanes["lead_time"], lanes["calendar"], lanes["via"], strict=True))
    idle = (lanes.at(row) for row, (time, *others) in timing if isinstance(time, WorkingDaysOnly) and not any(others))
    _warn(warnings, idle, "this lead time is in working days, and its lane works every day", "give it a `calendar`")
    if clock:
        orders = tables["open_orders"]
        dated = ((row, date) for row, date in enumerate(orders["arrives"]) if isinstance(date, datetime))
        far = (orders.at(row) for row, date in dated if abs(date - clock.start) > timedelta(SURELY_WRONG))
        _warn(warnings, far, "this order arrives years from the start", "if that is not meant, mend its year")


def warn_of_unused_receipts(rows: Rows, ways: list[Way], warnings: Problems) -> None:
    """Of suppliers that are no sites."""
    if len(rows) and all(way.supplier for way in ways):
        text = f"'{rows['from'][0]}' is no site, and no lane is from outside, so this delivery counts for none"
        _warn(warnings, map(rows.at, range(len(rows))), text, "check its spelling")


def warn_of_empty_stocks(network: Network, recorded: Ints) -> None:
    stocks = np.unique(recorded[recorded >= 0])
    empty = stocks[~network.stock["on_hand"].given()[stocks]].tolist()
    text = "this stock starts empty, as it has no `on_hand` and stock_history no row for the start"
    _warn(network.warnings, map(network.stock.at, empty), text, "fill in one of them")


def warn_of_settings(settings: Map, paid_in: Claim | None, has_history: bool, warnings: Problems) -> None:
    if settings["resample"] in ("days", "weeks") and not has_history:
        warnings.add(settings.where("resample"), "`resample` does nothing, as no demand has a date; clear it")
    if settings["totals"] and not has_history:
        warnings.add(settings.where("totals"), "`totals` does nothing, as no demand has a date; clear it")
    if isinstance(rate := settings["holding_rate"], int | float) and rate > DEAREST_HOLDING:
        warnings.add(settings.where("holding_rate"), f"{_DEAR}; {_IN_PERCENT}")
    named = {term.name for term in read_unit(str(settings["currency"] or "")).of if term.family == "money"} - {""}
    if paid_in and named and not any(same_currency(paid_in.term.name, each) for each in named):
        text = f"'{paid_in.header}' is in {paid_in.term.name}, and is read as {settings['currency']} with no exchange"
        warnings.add(paid_in.at, f"{text}; convert it, or change the setting `currency`")
