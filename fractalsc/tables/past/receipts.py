"""Past deliveries, as the lead times of lanes that state none."""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from fractalsc.clock import per_day
from fractalsc.coded import Coded, kinds
from fractalsc.errors import InputError, Problems
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.files.labels import label

ENOUGH = 5
"""Deliveries of one item to one site. Fewer show no spread, so the supplier's other items are counted with them."""
LONGEST = 3 * 365
"""Days."""
Times = tuple[tuple[float, int], ...]
"""The times that deliveries took, in rising order, each with their number."""
_ALL = None


def mean_of(times: Times) -> float:
    return sum(time * count for time, count in times) / count_of(times)


def count_of(times: Times) -> int:
    return sum(count for _, count in times)


def _deliveries(rows: Rows, unit: str, problems: Problems, warnings: Problems) -> tuple[Rows, Coded[float | None]]:
    """The rows that are any, and the time that each took."""
    done = rows["ordered"].given() & rows["received"].given()
    text = "this row lacks 'ordered' or 'received', so it is left out"
    warnings.take(InputError(*one_fault(rows.places(~done), text, "put what is still to come into open_orders")))
    rows = rows.only(done & ~rows["quantity"].test(lambda units: units is not None and units <= 0))
    ordered, received = rows["ordered"], rows["received"]
    took = kinds(ordered, received).map(lambda row: _between(ordered[row], received[row], unit))
    for bad, text, remedy in (
        (~took.given(), "one of 'ordered' and 'received' is a date, and the other a number", "write two dates"),
        (took.test(lambda time: time and time < 0), "this was received before it was ordered", "mend its dates"),
    ):
        problems.take(InputError(*one_fault(rows.places(bad), text, remedy)))
    slow = took.test(lambda time: time and time > LONGEST * per_day(unit))
    text = "this delivery took over three years, so it is left out"
    warnings.take(InputError(*one_fault(rows.places(slow), text, "mend its dates")))
    return rows.only(~slow), took.take(~slow)


class Receipts:
    """A supplier that is no site is `outside`. A row that names none counts for every supplier."""

    def __init__(self, rows: Rows, sites: Collection[str], unit: str, problems: Problems, warnings: Problems) -> None:
        known = set(map(label, sites))
        rows, took = _deliveries(rows, unit, problems, warnings)
        self.strangers = rows.only(rows["from"].test(lambda name: name and label(name) not in known | {"outside"}))
        """The rows whose supplier is no site."""
        strange = rows["site"].test(lambda site: label(site) not in known)
        text = "this row's site is not in the table sites, so it counts only for its supplier as a whole"
        warnings.take(InputError(*one_fault(rows.places(strange), text, "check its spelling")))
        self._times: dict[tuple[str | None, ...], Counter[float]] = defaultdict(Counter)
        self._pools: dict[tuple[str | None, ...], Times] = {}
        suppliers = rows["from"].map(lambda name: name and (label(name) if label(name) in known else "outside"))
        deliveries = zip(suppliers, rows["site"].map(label), rows["item"].map(label), took, strict=True)
        for (supplier, site, item, time), count in Counter(deliveries).items() if not problems.count else ():
            for key in ((supplier, site, item), (supplier, site, _ALL), (supplier, _ALL, _ALL), ("", _ALL, _ALL)):
                self._times[key][time or 0.0] += count

    def __bool__(self) -> bool:
        return bool(self._times)

    def of(self, supplier: str, site: str | None = _ALL, item: str | None = _ALL) -> Times:
        key = site and label(site), item and label(item)
        if (own := (label(supplier), *key)) not in self._pools:
            unnamed = self._times.get((None, *key), Counter()) if site else Counter[float]()
            self._pools[own] = tuple(sorted((self._times.get(own, Counter()) + unnamed).items()))
        return self._pools[own]

    def drawn_from(self, supplier: str, site: str, item: str) -> Times:
        own = self.of(supplier, site, item)
        return own if count_of(own) >= ENOUGH else self.of(supplier, site) or self.of(supplier)

    def of_all_suppliers(self) -> Times:
        return self.of("")


def _between(ordered: Any, received: Any, unit: str) -> float | None:
    if isinstance(ordered, datetime) != isinstance(received, datetime):
        return None
    took = received - ordered
    return round(float(took / timedelta(1) * per_day(unit) if isinstance(took, timedelta) else took), 6)
