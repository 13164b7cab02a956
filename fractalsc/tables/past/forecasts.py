"""The company's own forecasts, and the time that each row is for."""

from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fractalsc.blueprint.history import Span
from fractalsc.blueprint.plans import LONG_AGO, Issues
from fractalsc.clock import Clock, per_day, spelled
from fractalsc.coded import Coded, Ints, kinds
from fractalsc.errors import InputError, Problems, counted
from fractalsc.language.syntax.tree import Map
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.past.history import refuse_numbers_among_dates
from fractalsc.tables.series.history import day_length
from fractalsc.tables.series.totals import periods_of
from fractalsc.units import UNIT, exact

_NAMES = ("day", "week", "month")
_DAYS = (1, 7, 28)
"""The fewest in each."""


def _period_of(days: Any) -> Ints:
    """The longest that fits into so many."""
    return np.asarray(np.searchsorted(_DAYS[1:], days + 0.5))


class Forecasts:
    def __init__(
        self, rows: Rows, stocks: Ints, settings: Map, clock: Clock | None, problems: Problems, warnings: Problems
    ) -> None:
        """`stocks` are the rows of the table stock that these are about, or -1."""
        self._rows, self.stocks, self._clock, self._unit = rows, stocks, clock, unit_named(settings["time_unit"])
        self.end = 0
        if not len(rows) or problems.count:
            return
        refuse_numbers_among_dates(rows)
        self._starts, self._issued = (self._ticks(name) for name in ("date", "issued"))
        self._refuse_repeats(problems)
        self._quantities = rows["quantity"].array(float) * settings["demand_scale"]
        self._periods = self._find_periods(settings["totals"], warnings)
        self._ends = kinds(rows["date"], self._periods).array(np.int64, self._end_of)
        self.end = int(self._ends.max())

    def _ticks(self, name: str) -> Ints:
        rows, clock = self._rows, self._clock
        if clock is None and (dated := rows[name].where(lambda cell: isinstance(cell, datetime))):
            raise InputError.at(rows.at(dated[0]), "this row has a date, and the run has none; add the setting `start`")

        def ticks(cell: Any) -> int:
            if cell is None:
                return LONG_AGO
            return clock.ticks(cell) if clock and isinstance(cell, datetime) else exact(cell)

        return rows[name].array(np.int64, ticks)

    def _refuse_repeats(self, problems: Problems) -> None:
        rows = self._rows
        alike = kinds(self.stocks, rows["date"], rows["issued"])
        again = alike.array(int) != np.arange(len(rows))
        for first in np.flatnonzero(again)[:1].tolist():
            text = f"this stock and date are also on line {rows.at(alike[first]).line}"
            remedy = "keep one row, say when each was `issued`, or add `repeated: sum`"
            problems.take(InputError(*one_fault(rows.places(again), text, remedy)))

    def _find_periods(self, usual: str | None, warnings: Problems) -> Ints:
        """For each row, by the distance to the dates beside it."""
        rows, day = self._rows, per_day(self._unit or "day") * UNIT
        order = np.lexsort((self._starts, self._issued, self.stocks))
        stocks, issued, starts = self.stocks[order], self._issued[order], self._starts[order]
        goes_on = (stocks[1:] == stocks[:-1]) & (issued[1:] == issued[:-1])
        ahead = np.append(np.where(goes_on, np.diff(starts) / day, np.inf), np.inf)
        behind = np.roll(ahead, 1)
        least = np.full(stocks.max() + 1, np.inf)
        np.minimum.at(least, stocks, ahead)
        finest = least.min() if np.isfinite(least.min()) else np.diff(np.unique(starts)).min(initial=2**62) / day
        firsts = rows["date"].test(lambda date: isinstance(date, datetime) and date.day == 1)[order]
        # Rows with gaps between them are for the table's finest period, unless their dates are those of months.
        gaps, among_finer = least[stocks], np.isin(starts, starts[least[stocks] < 27.5])
        by_months = ~np.isin(stocks, stocks[~firsts]) & (np.isfinite(gaps) | ~among_finer)
        by_months |= (gaps > 28.5) & (gaps < 31.5)
        found = np.where(by_months, _NAMES.index("month"), _period_of(np.where(gaps < 7.5, gaps, finest)))
        if len(rows["date"].values) == 1:
            found[:] = _NAMES.index(usual or "day")
            if not rows["totals"].given().all():
                text = f"all forecasts have one date, so each is read as that of a {usual or 'day'}"
                warnings.add(rows.at(0), f"{text}; add the next date, or give this table `totals: week` or month")
        # Weeks that are near, and months that are far.
        monthly = firsts & np.roll(firsts, -1) & (ahead > 27.5) & (ahead < 31.5)
        found[monthly | (np.roll(monthly, 1) & np.isinf(ahead) & np.isfinite(behind))] = _NAMES.index("month")
        periods = np.empty_like(found)
        periods[order] = found
        said = rows["totals"].array(int, lambda name: _NAMES.index(name) if name else -1)
        return np.where(said < 0, periods, said)

    def _end_of(self, row: int) -> int:
        period, begin, day = _NAMES[self._periods[row]], self._starts.item(row), per_day(self._unit or "day")
        if period == "day" or self._clock is None:
            return begin + exact(day * {"day": 1, "week": 7, "month": 365 / 12}[period])
        try:
            return periods_of(period, [begin], self._clock, self._unit).span.end
        except ValueError as error:
            raise InputError.at(self._rows.at(row), str(error)) from None

    def consume(self, stock: int, due: int, units: float) -> None:
        """An open sale is a part of what is forecast for its time."""
        own = self._of_stock.get(stock, np.zeros(0, int))
        own = own[(self._starts[own] <= due) & (due < self._ends[own])]
        self._quantities[own] = np.maximum(0, self._quantities[own] - units)

    @cached_property
    def _of_stock(self) -> dict[int, Ints]:
        order = np.argsort(self.stocks, kind="stable")
        stocks, firsts = np.unique(self.stocks[order], return_index=True)
        return dict(zip(stocks.tolist(), np.split(order, firsts[1:]), strict=True))

    @property
    def span(self) -> Span:
        """In place of a history's, where there is none: the day before the run."""
        day = day_length(self._unit)
        return Span(-(day or UNIT), 0, day or UNIT, day, gap=0 if day else UNIT, moment=0)

    def by_item(self, items: Coded[str], storages: Ints) -> dict[str, Issues]:
        """With the item and the storage of each row of the table stock."""
        codes, storages = items.codes[self.stocks], storages[self.stocks]
        order = np.lexsort((self._starts, self._issued, storages, codes))
        columns = [each[order] for each in (storages, self._issued, self._starts, self._ends, self._quantities)]
        kept, firsts = np.unique(codes[order], return_index=True)
        return {
            items.values[code]: Issues._make(column[first:end] for column in columns)
            for code, (first, end) in zip(kept.tolist(), pairwise([*firsts.tolist(), len(order)]), strict=True)
        }

    @property
    def understood(self) -> str:
        dates = self._rows["date"].values
        first, last = (
            spelled(each) if isinstance(each, datetime) else f"{each:g}" for each in (min(dates), max(dates))
        )
        counts = np.bincount(self._periods, minlength=len(_NAMES)).tolist()
        told = " and ".join(counted(count, name) for count, name in zip(counts, _NAMES, strict=True) if count)
        stocks = counted(len(np.unique(self.stocks)), "stock")
        return f"forecasts: {told} of {stocks} from {first} to {last}, {self._quantities.sum():,.12g} units"
