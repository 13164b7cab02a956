"""Each stock's two small charts, as the points of an SVG. A thousand of them would take Matplotlib minutes."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fractalsc.clock import Clock
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.ordering.fans import Fan
from fractalsc.questions.ordering.orders import Orders
from fractalsc.questions.ordering.outlook import AT_RISK
from fractalsc.questions.ordering.reasons import figure
from fractalsc.report.figures import shown
from fractalsc.units import UNIT

LEFT, RIGHT, TOP, BOTTOM = 56, 510, 24, 132
"""The plot, in a picture of 520 by 152."""


class Panel(NamedTuple):
    title: str
    past: str
    """A path."""
    band: str
    middle: str
    levels: list[tuple[int, str]]
    """The marks of the upright axis: a place and its text."""
    times: list[tuple[int, str, str]]
    """Those of time, each with the anchor of its text."""


class Card(NamedTuple):
    title: str
    facts: str
    at_risk: bool
    panels: tuple[Panel, Panel]


def cards(found: Orders) -> Iterator[Card]:
    clock, outlook = found._written["clock"], found._written["outlook"]
    rows = found.outlook.iloc[list(found._fans)].to_dict("records")
    for row, fan in zip(rows, found._fans.values(), strict=True):
        description = found._written["descriptions"].get(row["item"])
        title = f"{row['item']}{f' ({description})' if description else ''} at {row['site']}"
        times = np.arange(fan.stock.shape[1], dtype=float) * outlook.step
        stock = _panel("Projected stock", clock, times, fan.stock, np.zeros(0), np.zeros(0))
        yield Card(title, _facts(row), row["run_out_chance"] > AT_RISK, (_demand(fan, clock, outlook.day), stock))


def _facts(row: dict[Any, Any]) -> str:
    told = [f"{name.replace('_', ' ')} {figure(row[name])}" for name in ("on_hand", "on_order")]
    told += [f"{name} {figure(row[name])}" for name in ("owed", "surplus", "expiring") if row[name]]
    told += [f"orders {figure(row['ordered'])} today"] if row["ordered"] else []
    if not pd.isna(row["runs_out"]):
        told.append(f"runs out in {row['run_out_chance']:.0%} of the futures, about {shown(row['runs_out'], '')}")
    return ", ".join(told)


def _demand(fan: Fan, clock: Clock | None, day: float) -> Panel:
    """Each period is a step, as wide as it lasts."""
    days = fan.period / day
    name = {1: "day", 7: "week", 30: "month", 31: "month"}.get(round(days, 0 if days > 1 else 3), f"{days:.3g} days")  # type: ignore[call-overload]
    what = "Sales and forecast" if len(fan.past) else "Forecast" if fan.sells else "Demand in the futures"
    past, coming = np.arange(-len(fan.past), 1), np.arange(fan.demand.shape[1] + 1)
    earlier, later = (np.repeat(edges * float(fan.period), 2)[1:-1] for edges in (past, coming))
    return _panel(f"{what}, a {name}", clock, later, np.repeat(fan.demand, 2, axis=1), earlier, np.repeat(fan.past, 2))


def _panel(title: str, clock: Clock | None, times: Floats, band: Floats, earlier: Floats, past: Floats) -> Panel:
    first, last = earlier.min(initial=0), times[-1]
    low, high = -_round(-band.min(initial=0)), _round(max(band.max(), np.nan_to_num(past).max(initial=0))) or 1

    def across(time: Any) -> Any:
        return np.rint(LEFT + (time - first) / (last - first) * (RIGHT - LEFT)).astype(int)

    def up(units: Any) -> Any:
        return np.rint(BOTTOM - (units - low) / (high - low) * (BOTTOM - TOP)).astype(int)

    def points(times: Floats, units: Floats) -> str:
        return " ".join(map("{},{}".format, across(times).tolist(), up(units).tolist()))

    seen = np.flatnonzero(~np.isnan(past))
    stretches = np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1) if len(seen) else []
    levels = {int(up(units)): figure(units) for units in (low, high, 0) if not units or abs(up(units) - up(0)) > 11}
    marks = [(last, "end"), (0, "start")]
    if first:  # there is no room for the text of the end beside today's
        room = across(0) - LEFT > 140
        marks = [(first, "start"), (0, "end")] if room else [(0, "middle")]
        marks += [(last, "end")] if RIGHT - across(0) > (75 if room else 110) else []
    return Panel(
        title,
        "".join(f"M{points(earlier[each], past[each])}" for each in stretches),
        f"{points(times, band[0])} {points(times[::-1], band[2][::-1])}",
        points(times, band[1]),
        list(levels.items()),
        [(int(across(time)), _time(clock, time), anchor) for time, anchor in marks],
    )


def _round(units: float) -> float:
    """Upwards, to a figure that suits an axis."""
    if units <= 1e-9:
        return 0
    power = 10.0 ** math.floor(math.log10(units))
    return next(step * power for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if step * power >= units * (1 - 1e-9))


def _time(clock: Clock | None, time: float) -> str:
    if not time:
        return "today"
    return f"{time / UNIT:,.4g}" if clock is None else f"{clock.date(int(time)):%d %b %Y}".lstrip("0")
