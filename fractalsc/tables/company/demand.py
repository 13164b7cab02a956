"""The tables of demand, customers and open sales as streams of customers."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from fractalsc.blueprint.history import Span
from fractalsc.clock import Clock, spelled
from fractalsc.errors import InputError, Where, counted
from fractalsc.language.syntax.tree import Map, Settled
from fractalsc.spelling.names import natural
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.rows import Record, Rows, one_fault
from fractalsc.tables.company.network import Names, Network, haul, location, picked, varying
from fractalsc.tables.series.history import Line, block, dated_span, history, numbered_span
from fractalsc.units import UNIT, exact

_SHORTAGE = ("shortage", "backorder_cost", "lost_cost")
Stream = tuple[tuple[str, str], str]
"""A site and an item, and a customer's name or no text."""


class Demand:
    def __init__(self, network: Network, settings: Map, clock: Clock | None) -> None:
        self._network, self._settings, self._clock, self._rows = network, settings, clock, network.tables["demand"]
        self._usual = {name: settings[name] for name in (*_SHORTAGE, "promised") if settings.get(name) is not None}
        self._places = {name: settings.where(name) for name in self._usual}
        self.entries: dict[str, dict[str, list[Settled]]] = defaultdict(lambda: defaultdict(list))
        """By site and item."""
        self.understood: list[str] = []
        self.span: Span | None = None
        self.endless = False
        customers = network.tables["customers"]
        named = Rows(customers.files, customers.lines, {**customers.columns, "site": network.sites_of(customers)})
        records = network.unique(named.records(), "customer", "site")
        names = Names(customers["customer"] if len(customers) else filter(None, self._rows["customer"]))
        self._customers = {(names.get(each.cells["customer"]), each.cells.get("site")): each for each in records}
        who = names.resolve(self._rows, "customer", "no customer of the table customers", network.problems)
        streams = list(zip(network.stocks_of(self._rows), who, strict=True))
        if kept := self._sound_rows():
            self._add(streams, kept)
        self._add_waiting()

    def _sound_rows(self) -> list[int]:
        rows, fault = self._rows, self._network.fault
        quantities, timing = rows["quantity"], list(zip(rows["date"], rows["every"], strict=True))
        blank = [row for row, quantity in enumerate(quantities) if quantity is None]
        negative = [row for row, quantity in enumerate(quantities) if quantity is not None and quantity < 0]
        for bad, kind in ((blank, "blank"), (negative, "negative")):
            if self._settings.get(kind) not in ("skip", "zero"):
                remedy = f"mend it, or leave such rows out with the setting `{kind}: skip` (in a pattern, a param)"
                fault(map(rows.at, bad), f"the cell in column 'quantity' is {kind}", remedy)
        untimed = (rows.at(row) for row, (date, every) in enumerate(timing) if (date is None) == (every is None))
        fault(untimed, "this row needs either a `date` or an `every`", "fill in one of those columns, and only one")
        skipped = {*blank, *negative}
        return [] if self._network.problems.count else [row for row in range(len(rows)) if row not in skipped]

    def _add(self, streams: list[Any], kept: list[int]) -> None:
        rows, scale = self._rows, self._settings["demand_scale"]
        dates, orders, quantities, prices = (rows[name] for name in ("date", "order", "quantity", "price"))
        ticks = {date: self._ticks(date) for date in set(dates) - {None}}
        units = {quantity: exact(quantity * scale) for quantity in set(quantities) - {None}}
        lines, firsts = defaultdict[Stream, list[Line]](list), dict[Stream, int]()
        steady = []
        for row in kept:
            if (date := dates[row]) is None:
                steady.append(row)
            else:
                lines[streams[row]].append((ticks[date], orders[row] or "", units[quantities[row]], prices[row] or 0.0))
                firsts.setdefault(streams[row], row)
        if lines:
            self._add_history(lines, firsts, ticks, [row for row in kept if dates[row] is not None])
        every, deviations, self.endless = rows["every"], rows["sd"], self.endless or bool(steady)
        for row in sorted(
            steady,
            key=lambda row: (
                natural(streams[row][1] or ""),
                every[row],
                quantities[row],
                deviations[row] or 0,
                prices[row] or 0,
            ),
        ):
            quantity = varying(quantities[row], deviations[row], scale, at := rows.at(row))
            price = {} if prices[row] is None else {"price": prices[row]}
            self._entry(streams[row], at, {"every": every[row], "quantity": quantity, **price})
        if steady:
            total = math.fsum(quantities[row] / every[row] for row in steady if every[row]) * scale
            self.understood.append(f"steady demand: {total:,.10g} units a {self._settings['time_unit']}")

    def _ticks(self, date: datetime | float) -> int:
        return self._clock.ticks(date) if self._clock and isinstance(date, datetime) else exact(date)  # type: ignore[arg-type]

    def _add_history(
        self,
        lines: Mapping[Stream, list[Line]],
        firsts: Mapping[Stream, int],
        ticks: Mapping[Any, int],
        kept: list[int],
    ) -> None:
        rows, clock, settings = self._rows, self._clock, self._settings
        dated = sorted(date for date in ticks if isinstance(date, datetime))
        if dated and len(dated) < len(ticks):
            numbered = (rows.at(row) for row in kept if not isinstance(rows["date"][row], datetime))
            raise InputError(
                *one_fault(numbered, "the cell in column 'date' is a number among dates", "write it as in 2026-03-31")
            )
        unit = unit_named(settings["time_unit"])
        self.span = dated_span(dated, clock) if clock and dated else numbered_span(set(ticks.values()), unit)
        resample = None if settings["resample"] in ("no", "none", "false", False) else settings["resample"]
        if resample not in (None, "days", "weeks"):
            raise InputError.at(settings.where("resample"), f"`resample` is '{resample}'; choose from days, weeks, no")
        try:
            drawn = block(resample, unit, self.span)
        except ValueError as error:
            raise InputError.at(settings.where("resample"), f"`resample`: {error}") from None
        prices = rows["price"]
        unpriced = [row for row in kept if prices[row] is None]
        if priced := len(unpriced) < len(kept):
            text = "the cell in column 'price' is blank, so this line brings no revenue"
            self._network.warnings.take(InputError(*one_fault(map(rows.at, unpriced), text, "fill it in")))
        for stream in sorted(lines, key=lambda stream: natural(stream[1]) if stream[1] else ("", "")):
            table = history(lines[stream], self.span, priced, drawn)
            self._entry(stream, rows.at(firsts[stream]), {"table": table})
        self.endless = drawn > 0
        total = sum(line[2] for each in lines.values() for line in each) / UNIT
        worth = math.fsum(line[2] * line[3] for each in lines.values() for line in each) / UNIT
        money = f" worth {worth:,.2f} {settings['currency'] or ''}".rstrip() if priced else ""
        first, last = map(spelled, (dated[0], dated[-1])) if dated else (f"time {min(ticks):g}", f"{max(ticks):g}")
        use = f"resampled by {resample}" if drawn else "replayed"
        self.understood.append(
            f"history: {counted(len(kept), 'line')} from {first} to {last}, {total:,.12g} units{money}; {use}"
        )
        if not drawn and max(ticks.values()) < 0:
            remedy = "set `start` earlier, or add the setting `resample` with the value weeks to draw from it"
            raise InputError.at(settings.where("start"), f"the history ends on {last}, before the `start`; {remedy}")

    def _add_waiting(self) -> None:
        rows, owed = self._network.tables["open_sales"], defaultdict[Any, list[Record]](list)
        for stock, record in zip(self._network.stocks_of(rows), rows.records(), strict=True):
            owed[stock].append(record)
        for stock, records in ((stock, records) for stock, records in owed.items() if stock):
            if units := math.fsum(record.cells["quantity"] for record in records):
                usual = 0 if all("price" in record.cells for record in records) else self._usual_price(*stock)
                worth = math.fsum(record.cells["quantity"] * record.cells.get("price", usual) for record in records)
                self._entry(
                    (stock, ""), records[0].at, {"waiting": units, **({"price": worth / units} if worth else {})}
                )

    def _usual_price(self, site: str, item: str) -> float:
        """The mean of that stock's demand."""
        sales: list[tuple[float, float]] = []
        for entry in self.entries[site][item]:
            if "table" in entry:
                sales += zip(entry["table"].quantities, entry["table"].prices, strict=False)
            elif "price" in entry:
                sales.append((1, entry["price"]))
        sales = [(units, price) for units, price in sales if price]
        return math.fsum(units * price for units, price in sales) / (sum(units for units, _ in sales) or 1)

    def _entry(self, stream: Stream, at: Where, own: dict[str, Any]) -> None:
        (site, item), customer = stream
        entry, places = {"item": item, **self._usual}, self._places
        for record, keys in self._terms(site, item, customer):
            if keys:
                entry.update(keys)
                places = places | dict.fromkeys(keys, record.at)
        if customer:
            entry["name"] = customer
        if "every" in own:
            entry.update(self._network.calendar(self._network.sites[site].record))
        self.entries[site][item].append(Settled(at, entry | own, places))

    def _of_customers(self, record: Record) -> dict[str, Any]:
        at, cells = record
        keys = picked(cells, *_SHORTAGE, "min_life")
        if "returns" in cells:
            item = cells.get("returns_as")
            item = item and (self._network.item_names.get(item) or item)
            how = {"after": cells.get("returns_after"), "as": item, "refund": cells.get("refund")}
            keys["returns"] = Settled(at, {"share": cells["returns"], **how})
        elif "returns_after" in cells or "returns_as" in cells:
            self._network.problems.add(at, "this row says how goods come back, and not how many; fill in 'returns'")
        return keys

    def _terms(self, site: str, item: str, customer: str) -> Iterator[tuple[Record, dict[str, Any]]]:
        """The later ones go before the earlier."""
        stock = self._network.sites[site].stock[item]
        yield stock, self._of_customers(stock)
        for record in (
            filter(None, (self._customers.get((customer, each)) for each in (None, site))) if customer else ()
        ):
            keys = picked(record.cells, "lead_time") | self._of_customers(record) | haul(record) | location(record)
            if "lead_time" in keys:
                keys["lead_time"] *= self._settings["lead_time_scale"]
            yield record, keys
