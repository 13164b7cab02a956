"""What looks wrong in a company's data, though a run would take it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from fractalsc.errors import counted, listed
from fractalsc.spelling.names import described, natural
from fractalsc.tables.company.company import Company
from fractalsc.units import UNIT

BUYING, SELLING = 8, 50
"""A price that is this many times an item's value, or that part of it, is likely for another unit."""
MANY_LINES = 100


class Oddities:
    def __init__(self, company: Company) -> None:
        self._company, self._network = company, company.network
        self._values, self._descriptions = (
            {item: own.cells[name] for item, own in company.network.items.items() if name in own.cells}
            for name in ("value", "description")
        )
        history, stocks = company.demand.history, list(company.demand.undated)
        if history:
            stocks += np.unique(history.stocks[history.lines.streams[history.lines.quantities > 0]]).tolist()
        self._sold = set(self._network.stock["item"].take(np.array(stocks, int)).values)
        inputs = filter(None, self._network.tables["recipes"]["takes"].values)
        self._used = self._sold | set(map(self._item, inputs))

    def __iter__(self) -> Iterator[str]:
        paid = self._purchase_prices()
        yield from self._far_from_value("is bought for", paid, BUYING, "give its lane a `purchase_unit`")
        yield from self._far_from_value("has inputs of", self._dear_inputs(paid), BUYING, "count both in one unit")
        yield from self._far_from_value("sells for", self._sales_prices(), SELLING, "count both in one unit")
        yield from self._one_large_line()
        free = {item for item in self._used if self._values.get(item) == 0}
        yield from self._have(free, "a value of 0, so holding costs nothing; give the cost of a unit")
        if any(self._values.values()):
            yield from self._have(self._sold - self._values.keys(), "sales and no value; add what is missing")
        bought = [way for way in self._company.ways if not way.supplier or way.supplier.record.cells.get("external")]
        if any(way.supplier for way in bought):
            lone = {item for way in bought if not way.supplier for item in way.items}
            lone -= {item for way in bought if way.supplier for item in way.items}
            yield from self._have(lone & self._used, "demand and no supplier; add one to the suppliers' terms")
        quick = {item for way in bought if not way.lead_time for item in way.items}
        yield from self._have(quick & self._used, "a lead time of 0, which may mean that nobody has filled it in")

    def _one_large_line(self) -> Iterator[str]:
        history = self._company.demand.history
        units = history.lines.quantities / UNIT if history else np.zeros(0)
        if history and len(units) >= MANY_LINES and units.max() > units.sum() / 4 > 0:
            text = f"one line of {units.max():,.12g} units is {units.max() / units.sum():.0%} of all demand"
            yield f"{history.line_at(int(units.argmax()))}: {text}; if it was a slip or was cancelled, remove it"

    def _item(self, written: str) -> str:
        return self._network.item_names.get(written) or written

    def _have(self, items: Collection[str], what: str) -> Iterator[str]:
        if items:
            names = listed((described(item, self._descriptions) for item in sorted(items, key=natural)), 3)
            yield f"{counted(len(items), 'item')} ({names}) {'has' if len(items) == 1 else 'have'} {what}"

    def _purchase_prices(self) -> dict[str, float]:
        """By each item's first lane that has one."""
        found: dict[str, float] = {}
        for way in (way for way in self._company.ways if "price" in way.link):
            prices = way.link["price"]
            found = (prices if isinstance(prices, dict) else dict.fromkeys(way.items, prices)) | found
        return found

    def _sales_prices(self) -> dict[str, float]:
        history, items = self._company.demand.history, self._network.stock["item"]
        sales = enumerate(zip(*history.sales, strict=True)) if history else ()
        return {items[row]: worth / units for row, (units, worth) in sales if units}

    def _dear_inputs(self, paid: Mapping[str, float]) -> dict[str, float]:
        """What those of each product cost, where that is more than its value."""
        costs, found = {**self._values, **paid}, defaultdict[tuple[str, str], float](float)
        for _, cells in self._network.tables["recipes"].records():
            if "takes" in cells:
                cost = cells.get("quantity", 0) * costs.get(self._item(cells["takes"]), 0)
                found[cells["site"], self._item(cells["makes"])] += cost
        return {item: cost for (_, item), cost in found.items() if cost > self._values.get(item, 0)}

    def _far_from_value(self, how: str, prices: Mapping[str, float], most: float, remedy: str) -> Iterator[str]:
        known = {item: price for item, price in prices.items() if price and self._values.get(item)}
        far = sorted((item for item in known if not 1 / most < known[item] / self._values[item] < most), key=natural)
        for item in far[:1]:
            text = f"{described(item, self._descriptions)} {how} {known[item]:,.6g}"
            text += f" and has a value of {self._values[item]:,.6g}"
            others = f" (also {listed(far[1:], 3)})" if far[1:] else ""
            yield f"{text}{others}; if one is for a carton, {remedy}"
