"""The tables of demand, customers and open sales as streams of customers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fractalsc.blueprint.history import Replay
from fractalsc.clock import Clock
from fractalsc.coded import Coded, Ints, Mask
from fractalsc.errors import Where
from fractalsc.language.syntax.tree import Map, Settled
from fractalsc.spelling.names import natural
from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.company.network import Names, Network, haul, location, picked, varying
from fractalsc.tables.past.forecasts import Forecasts
from fractalsc.tables.past.history import History
from fractalsc.tables.shorthand.expiry import time_of
from fractalsc.units import exact

SHORTAGE = ("shortage", "backorder_cost", "lost_cost")


class Demand:
    """A stock is known by its row in the network's table of stock."""

    def __init__(self, network: Network, settings: Map, clock: Clock | None) -> None:
        self._network, self._settings, rows = network, settings, network.tables["demand"]
        self._usual = {name: settings[name] for name in (*SHORTAGE, "promised") if settings.get(name) is not None}
        self._places = {name: settings.where(name) for name in self._usual}
        self.history: History | None = None
        self.undated: dict[int, list[Settled]] = defaultdict(list)
        """For each stock, its steady customers and then those that wait."""
        self.understood: list[str] = []
        self.endless = False
        customers = network.tables["customers"]
        records = network.unique(customers.with_columns(site=network.sites_of(customers)).records(), "customer", "site")
        names = Names(filter(None, (customers if len(customers) else rows)["customer"].values))
        self._customers = {(names.get(each.cells["customer"]), each.cells.get("site")): each for each in records}
        self._by_name: dict[str | None, list[tuple[str | None, Record]]] = defaultdict(list)
        for (name, site), record in self._customers.items():
            self._by_name[name].append((site, record))
        who = names.resolve(rows, "customer", "no customer of the table customers", network.problems)
        stocks, sound = network.stocks_of(rows), self._sound(rows)
        dated, steady = sound & rows["date"].given(), sound & ~rows["date"].given()
        if dated.any():
            own = rows if dated.all() else rows.only(dated)
            self.history = History(own, stocks[dated], who.take(dated), settings, clock, network.warnings)
            self.understood.append(self.history.understood)
            self.endless = self.history.drawn or self.history.block > 0
        if steady.any():
            self._add_steady(rows.only(steady), stocks[steady], who.take(steady))
        rows = network.tables["forecasts"]
        self.forecasts = Forecasts(rows, network.stocks_of(rows), settings, clock, network.problems, network.warnings)
        if len(rows) and not network.problems.count:
            self._add_forecast(rows)
        self._add_waiting(clock)

    def _add_forecast(self, rows: Rows) -> None:
        """A stock with a forecast and no demand is new. It gets customers, with a history that has no lines."""
        self.understood.append(self.forecasts.understood)
        history, (stocks, firsts) = self.history, np.unique(self.forecasts.stocks, return_index=True)
        new = ~np.isin(stocks, [*self.undated, *(history.stocks.tolist() if history else ())])
        empty = history.likes.values[0] if history else Replay((), (), self.forecasts.span, drawn=True)
        for stock, first in zip(stocks[new].tolist(), firsts[new].tolist(), strict=True):
            self.undated[stock].append(self.entry(stock, None, rows.at(first), {"table": empty}))
        self.endless |= not history

    def _sound(self, rows: Rows) -> Mask:
        fault, quantities = self._network.fault, rows["quantity"]
        blank, negative = ~quantities.given(), quantities.test(lambda quantity: quantity is not None and quantity < 0)
        for bad, kind in ((blank, "blank"), (negative, "negative")):
            if self._settings.get(kind) not in ("skip", "zero"):
                remedy = f"mend it, or leave such rows out with the setting `{kind}: skip` (in a pattern, a param)"
                fault(rows.places(bad), f"the cell in column 'quantity' is {kind}", remedy)
        untimed = rows.places(rows["date"].given() == rows["every"].given())
        fault(untimed, "this row needs either a `date` or an `every`", "fill in one of those columns, and only one")
        return ~(blank | negative | bool(self._network.problems.count))

    def _add_steady(self, rows: Rows, stocks: Ints, who: Coded[Any]) -> None:
        scale, self.endless = self._settings["demand_scale"], True
        every, quantities, deviations, prices = (list(rows[name]) for name in ("every", "quantity", "sd", "price"))
        names = who.map(lambda name: natural(name or ""))

        def turn(row: int) -> tuple[object, ...]:
            return names[row], every[row], quantities[row], deviations[row] or 0, prices[row] or 0

        for row in sorted(range(len(rows)), key=turn):
            stock, at = stocks.item(row), rows.at(row)
            own = {"every": every[row], "quantity": varying(quantities[row], deviations[row], scale, at)}
            own |= {} if prices[row] is None else {"price": prices[row]}
            self.undated[stock].append(self.entry(stock, who[row], at, own))
        total = math.fsum(quantity / gap for quantity, gap in zip(quantities, every, strict=True) if gap) * scale
        self.understood.append(f"steady demand: {total:,.10g} units a {self._settings['time_unit']}")

    def _add_waiting(self, clock: Clock | None) -> None:
        """Those who have ordered for a later date ask then, and wait for what is missing."""
        rows, owed = self._network.tables["open_sales"], defaultdict[tuple[float, int], list[Record]](list)
        for row, (stock, record) in enumerate(zip(self._network.stocks_of(rows).tolist(), rows.records(), strict=True)):
            if stock >= 0:
                owed[max(0, time_of(record.cells.get("due", 0), clock, rows, row)), stock].append(record)
        for (due, stock), records in sorted(owed.items()):
            if units := math.fsum(record.cells["quantity"] for record in records):
                usual = 0 if all("price" in record.cells for record in records) else self._usual_price(stock)
                worth = math.fsum(record.cells["quantity"] * record.cells.get("price", usual) for record in records)
                own: dict[str, Any] = {"waiting": units, **({"price": worth / units} if worth else {})}
                own |= {"wanted": due, "shortage": "backorder"} if due else {}
                self.undated[stock].append(self.entry(stock, None, records[0].at, own))
                if due and self.forecasts.end:
                    self.forecasts.consume(stock, exact(due), units)

    def _usual_price(self, stock: int) -> float:
        """The mean of that stock's demand."""
        prices = [entry["price"] for entry in self.undated[stock] if entry.get("price") and "every" in entry]
        units, worth = (sum(each[stock : stock + 1]) for each in (self.history.sales if self.history else ([], [])))
        return math.fsum([worth, *prices]) / (units + len(prices) or 1)

    def with_returns_or_lives(self) -> set[str | None]:
        """The customers who bring goods back, or want them fresh."""
        special = {"returns", "returns_after", "returns_as", "min_life"}
        return {name for (name, _), record in self._customers.items() if record.cells.keys() & special}

    def way_to(self, customer: str | None) -> tuple[object, ...]:
        """The same for customers who are reached alike, however far that is."""
        return tuple(
            (site, tuple(record.cells), record.cells.get("mode")) for site, record in self._by_name.get(customer, ())
        )

    def entries(self, stocks: Mask) -> dict[int, list[Settled]]:
        """All the customers of these stocks."""
        found: dict[int, list[Settled]] = defaultdict(list)
        if history := self.history:
            streams = np.flatnonzero(stocks[history.stocks])
            for stream, replay in zip(streams.tolist(), history.replays(streams), strict=True):
                stock = history.stocks.item(stream)
                found[stock].append(self.entry(stock, history.customers[stream], history.at(stream), {"table": replay}))
        for stock in (stock for stock in self.undated if stocks[stock]):
            found[stock] += self.undated[stock]
        return found

    def entry(self, stock: int, customer: str | None, at: Where, own: dict[str, Any]) -> Settled:
        site, item = self._network.names_of(stock)
        entry, places = {"item": item, **self._usual}, self._places
        for record, keys in self._terms(stock, site, customer or ""):
            if keys:
                entry.update(keys)
                places = places | dict.fromkeys(keys, record.at)
        if customer:
            entry["name"] = customer
        if "every" in own:
            entry.update(self._network.calendar(self._network.sites[site].record))
        return Settled(at, entry | own, places)

    def _of_customers(self, record: Record) -> dict[str, Any]:
        at, cells = record
        keys = picked(cells, *SHORTAGE, "min_life")
        if "returns" in cells:
            item = cells.get("returns_as")
            item = item and (self._network.item_names.get(item) or item)
            how = {"after": cells.get("returns_after"), "as": item, "refund": cells.get("refund")}
            keys["returns"] = Settled(at, {"share": cells["returns"], **how})
        elif "returns_after" in cells or "returns_as" in cells:
            self._network.problems.add(at, "this row says how goods come back, and not how many; fill in 'returns'")
        return keys

    def _terms(self, stock: int, site: str, customer: str) -> Iterator[tuple[Record, dict[str, Any]]]:
        """The later ones go before the earlier."""
        own = self._network.stock.record(stock)
        yield own, self._of_customers(own)
        for record in (
            filter(None, (self._customers.get((customer, each)) for each in (None, site))) if customer else ()
        ):
            keys = picked(record.cells, "lead_time") | self._of_customers(record) | haul(record) | location(record)
            if "lead_time" in keys:
                keys["lead_time"] *= self._settings["lead_time_scale"]
            yield record, keys
