"""What each stock really held in the past."""

from datetime import datetime

import numpy as np

from fractalsc.clock import Clock, spelled
from fractalsc.coded import Coded, Ints, kinds
from fractalsc.errors import InputError, Problems, counted
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.past.history import refuse_numbers_among_dates


class StockHistory:
    def __init__(self, rows: Rows, stocks: Ints, problems: Problems) -> None:
        """`stocks` are the rows of the table stock that these are about, or -1."""
        self._rows, self.stocks = rows, stocks
        alike = kinds(stocks, rows["date"])
        again = (alike.array(int) != np.arange(len(rows))) & (stocks >= 0)
        for first in np.flatnonzero(again)[:1].tolist():
            text = f"this stock and date are also on line {rows.at(alike[first]).line}"
            problems.take(InputError(*one_fault(rows.places(again), text, "keep one row, or add `repeated: sum`")))
        refuse_numbers_among_dates(rows)

    def at_the_start(self, clock: Clock | None, count: int) -> Coded[float | None]:
        """For each of `count` stocks, what was recorded then, if anything."""
        own = self._rows["date"].equals(clock.start if clock else 0.0) & (self.stocks >= 0)
        held = dict(zip(self.stocks[own].tolist(), self._rows["on_hand"].take(own), strict=True))
        return Coded.of(max(0.0, held[stock]) if stock in held else None for stock in range(count))

    @property
    def understood(self) -> str:
        dates, stocks = self._rows["date"].values, np.unique(self.stocks, return_inverse=True)[1]
        means = np.bincount(stocks, self._rows["on_hand"].array(float)) / np.bincount(stocks)
        first, last = (
            spelled(each) if isinstance(each, datetime) else f"{each:g}" for each in (min(dates), max(dates))
        )
        held = f"which held {means.sum():,.0f} units on average"
        return f"stock history: {counted(len(means), 'stock')} from {first} to {last}, {held}"
