"""The dated rows of the table of demand, as the order lines of each stock and customer."""

from datetime import datetime, time
from functools import cached_property
from typing import Any

import numpy as np

from fractalsc.blueprint.history import Replay, Span, Totals
from fractalsc.blueprint.lines import Lines
from fractalsc.clock import Clock, per_day, spelled
from fractalsc.coded import Coded, Ints
from fractalsc.errors import InputError, Problems, Where, counted
from fractalsc.language.syntax.tree import Map
from fractalsc.spelling.names import natural
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.series.history import block, dated_span, numbered_span
from fractalsc.tables.series.totals import PERIODS, periods_of
from fractalsc.units import LARGEST, UNIT, exact

STALE_DAYS = 62
_KINDS = (None, *PERIODS)
"""Order lines, and totals."""


def _kinds(rows: Rows, settings: Map) -> Coded[str | None]:
    return rows["totals"].map(lambda own: own or settings["totals"])


def _covered(
    rows: Rows, settings: Map, clock: Clock | None, warnings: Problems
) -> tuple[Span, dict[str | None, Totals | None]]:
    """The time that these rows cover, and the periods of those that are totals."""
    unit, kinds = unit_named(settings["time_unit"]), _kinds(rows, settings)
    spans, totals = list[Span](), dict[str | None, Totals | None]()
    for kind in (kind for kind in _KINDS if kind in kinds):
        own = kinds.equals(kind)
        dates, at = rows["date"].take(own).values, rows.at(int(own.argmax()))
        dated = clock and isinstance(dates[0], datetime)
        ticks = set(map(clock.ticks if clock and dated else exact, dates))
        if kind is None:
            spans.append(dated_span(dates, clock) if clock and dated else numbered_span(ticks, unit))
            totals[kind] = None
            continue
        try:
            totals[kind], span, doubt = periods_of(kind, ticks, clock, unit)
        except ValueError as error:
            raise InputError.at(at, str(error)) from None
        if doubt:
            warnings.add(at, f"{doubt}; date each total on its first day, or change `totals`")
        spans.append(span)
    begin, end = min(span.begin for span in spans), max(span.end for span in spans)
    joint = Span(begin, end, end - begin, spans[-1].day, moment=spans[0].moment)
    return spans[0] if len(spans) == 1 else joint, totals


def end_of_history(demand: Rows, settings: Map) -> datetime:
    rows = demand.only(demand["date"].test(lambda date: isinstance(date, datetime)))
    if not len(rows):
        raise InputError.at(settings.where("start"), "no demand has a date, so there is no history; write a date here")
    first = datetime.combine(min(rows["date"].values).replace(day=1), time())
    clock = Clock(first, unit_named(settings["time_unit"]) or "day")
    return clock.date(_covered(rows, settings, clock, Problems())[0].end)


def refuse_numbers_among_dates(rows: Rows) -> None:
    dated = rows["date"].test(lambda date: isinstance(date, datetime))
    if dated.any() and not dated.all():
        text, remedy = "the cell in column 'date' is a number among dates", "write it as in 2026-03-31"
        raise InputError(*one_fault(rows.places(~dated), text, remedy))


class History:
    """Its streams are ordered by the row of their stock, and then by their customer's name."""

    def __init__(
        self, rows: Rows, stocks: Ints, who: Coded[Any], settings: Map, clock: Clock | None, warnings: Problems
    ) -> None:
        self._rows, self._settings, dates = rows, settings, rows["date"]
        ticks = dates.map(lambda date: clock.ticks(date) if clock and isinstance(date, datetime) else exact(date))
        dated = sorted({date for date in dates.values if isinstance(date, datetime)})
        refuse_numbers_among_dates(rows)
        self.span, totals = _covered(rows, settings, clock, warnings)
        self.block = self._block(unit_named(settings["time_unit"]))
        self.drawn = not self.block and max(ticks.values) < 0
        unpriced = ~rows["price"].given()
        self.priced = not unpriced.all()
        if self.priced:
            text = "the cell in column 'price' is blank, so this line brings no revenue"
            warnings.take(InputError(*one_fault(rows.places(unpriced), text, "fill it in")))
        names = sorted({name or "" for name in who.values}, key=natural)
        places = {name: place for place, name in enumerate(names)}
        keys = stocks.astype(np.int64) * len(names) + who.array(np.int32, lambda name: places[name or ""])
        keys = keys * len(_KINDS) + _kinds(rows, settings).array(np.int8, _KINDS.index)
        keys, self._firsts, streams = np.unique(keys, return_index=True, return_inverse=True)
        keys, kinds = np.divmod(keys, len(_KINDS))
        likes = [
            Replay((), (), self.span, block=self.block, totals=totals.get(kind), drawn=self.drawn) for kind in _KINDS
        ]
        self.likes = Coded(likes, kinds).take(slice(None))
        """For each stream, its history without the lines."""
        self.stocks, self.customers = keys // len(names), Coded(names, keys % len(names))
        self.order_texts = sorted({order for order in rows["order"].values if order})
        numbers = {text: number for number, text in enumerate(self.order_texts, 1)} | {None: 0}
        self.lines = Lines(
            streams.astype(np.int32),
            self._checked(ticks, 2**62, "date"),
            rows["order"].array(np.int32, numbers.get),
            self._checked(rows["quantity"].map(self._units), LARGEST * UNIT, "quantity"),
            rows["price"].array(float, lambda price: price or 0.0),
            rows["in_stock"].equals(False),
        )
        first, last = (
            map(spelled, (dated[0], dated[-1])) if dated else (f"time {min(dates.values):g}", f"{max(dates.values):g}")
        )
        counts = np.bincount(kinds[streams], minlength=len(_KINDS)).tolist()
        nouns = ("line" if kind is None else f"{kind}ly total" for kind in _KINDS)
        told = " and ".join(counted(count, noun) for count, noun in zip(counts, nouns, strict=True) if count)
        self.understood = f"history: {told} from {first} to {last}, {self._totals()}"
        if short := int(self.lines.short.sum()):
            self.understood += f"; the shelf ran empty in {short:,} of them"
        if self.drawn and -self.span.end > STALE_DAYS * per_day(unit_named(settings["time_unit"]) or "day") * UNIT:
            text = f"the history ends on {last}, long before the `start`, so its forecast is an old one"
            warnings.add(settings.where("start"), f"{text}; export newer sales, or set `start` to: after history")

    def _units(self, quantity: float) -> int:
        return exact(quantity * self._settings["demand_scale"])

    def _checked(self, millionths: Coded[int], most: int, column: str) -> Ints:
        if huge := millionths.where(lambda each: abs(each) > most):
            text = f"the cell in column '{column}' comes to more than the limit of {LARGEST:g}"
            raise InputError(*one_fault(map(self._rows.at, huge), text, "mend it, or use a larger unit"))
        return millionths.array(np.int64)

    def _block(self, unit: str | None) -> int:
        resample, where = self._settings["resample"], self._settings.where("resample")
        if resample in (None, "no", "none", "false", False):
            return 0
        if resample not in ("days", "weeks"):
            raise InputError.at(where, f"`resample` is '{resample}'; choose from days, weeks, no")
        try:
            return block(resample, unit, self.span)
        except ValueError as error:
            raise InputError.at(where, f"`resample`: {error}") from None

    def _totals(self) -> str:
        units = self.lines.quantities / UNIT
        money = f" worth {np.sum(units * self.lines.prices):,.2f} {self._settings['currency'] or ''}".rstrip()
        use = f"resampled by {self._settings['resample']}" if self.block else "replayed"
        use = "the future is drawn from its forecast" if self.drawn else use
        return f"{units.sum():,.12g} units{money if self.priced else ''}; {use}"

    def at(self, stream: int) -> Where:
        return self._rows.at(self._firsts.item(stream))

    def line_at(self, line: int) -> Where:
        return self._rows.at(line)

    def lines_of(self, streams: Ints) -> Lines:
        """With the streams numbered anew, in this order."""
        numbers = np.full(len(self.stocks), -1, np.int32)
        numbers[streams] = np.arange(len(streams))
        renumbered = numbers[self.lines.streams]
        return self.lines._replace(streams=renumbered).take(renumbered >= 0)

    def replays(self, streams: Ints) -> list[Replay | None]:
        return self.lines_of(streams).replays(list(self.likes.take(streams)), self.priced)

    @cached_property
    def sales(self) -> tuple[list[float], list[float]]:
        """By the row of a stock: the millionths of its lines that have a price, and their worth."""
        lines = self.lines.take(self.lines.prices > 0)
        stocks, units = self.stocks[lines.streams], lines.quantities.astype(float)
        return np.bincount(stocks, units).tolist(), np.bincount(stocks, units * lines.prices).tolist()
