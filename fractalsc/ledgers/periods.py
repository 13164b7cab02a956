"""The weeks and months of a run that has dates."""

from datetime import datetime, timedelta
from itertools import count, islice, takewhile

from fractalsc.blueprint.chain import Blueprint
from fractalsc.units import NEVER

MOST = {"week": 160, "month": 600}
STOCK_WEEKS = 1_500_000
"""A chain whose stocks times its weeks are more keeps only months."""


def period_starts(blueprint: Blueprint) -> dict[str, list[int]]:
    """Mondays and firsts of months after the warm-up, up to the first at or past the horizon."""
    if (clock := blueprint.clock) is None or clock.date(blueprint.warmup).year > 9900:
        return {}
    day, horizon = clock.date(blueprint.warmup).replace(hour=0, minute=0, second=0, microsecond=0), blueprint.horizon
    dates = {
        "week": (day + timedelta(7 * weeks - day.weekday()) for weeks in count(1)),
        "month": (datetime(day.year + month // 12, month % 12 + 1, 1) for month in count(day.month)),
    }
    found = {}
    for period, starts in dates.items():
        times = [clock.ticks(start) for start in islice(starts, MOST[period])]
        inside = len(list(takewhile(lambda time: time < (horizon or NEVER), times)))
        if (inside < len(times) or not horizon) and (period == "month" or inside * blueprint.size[0] <= STOCK_WEEKS):
            found[period] = times[: inside + 1]
    return found
