"""What `validate` says of the tables: totals that users can hold against their own."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate

import numpy as np

from fractalsc.errors import counted
from fractalsc.tables.columns.catalogue import TABLES
from fractalsc.tables.columns.rows import Rows
from fractalsc.tables.company.company import Company
from fractalsc.tables.company.lanes import Way
from fractalsc.tables.past.receipts import ENOUGH, Times, count_of, mean_of

MOST_SUPPLIERS = 8
LATE = 1.25
"""Deliveries that took this many times the stated lead time get a warning."""


def understood(company: Company, read: Mapping[str, Rows]) -> Iterator[str]:
    counts = (counted(len(read[name]), "row") + f" of {name}" for name in TABLES if len(read.get(name, ())))
    yield f"tables: {', '.join(counts)}"
    yield from company.demand.understood
    yield from _stock(company)
    if company.stock_history:
        yield company.stock_history.understood
    yield from _items(company)
    yield from _lanes(company)
    yield from _receipts(company)
    if made := {item for site in company.network.sites.values() for item in site.made}:
        machines = set(map(str.lower, filter(None, company.network.tables["recipes"]["machine"].values)))
        where = f", on {counted(len(machines), 'machine')}" if machines else ""
        yield f"recipes: {counted(len(made), 'item')} made{where}"
    if far := _with_distances(company.network.tables["customers"]):
        yield f"customers: {far:,} with a distance or a location"


def _units(figure: float) -> str:
    return f"{round(figure, 6):,.12g}"


def _stock(company: Company) -> Iterator[str]:
    network = company.network
    ours = network.opening & network.stock["site"].test(
        lambda name: not network.sites[name].record.cells.get("external")
    )
    held = network.stock["on_hand"].array(float, lambda units: units if isinstance(units, float) else 0) * ours
    worth = np.nansum(held * company.fact("value"))
    valued = f" worth {worth:,.2f} {company.settings['currency'] or ''}".rstrip() if worth else ""
    full = int(np.sum(network.stock["on_hand"].equals("full") & ours))
    told = [f"{_units(held.sum())} units on hand{valued}"] if held.any() or not full else []
    if full:
        told.append(f"{counted(full, 'stock')} that {'starts' if full == 1 else 'start'} full")
    for table, words in (("open_orders", "on order"), ("open_sales", "ordered by customers")):
        if units := math.fsum(network.tables[table]["quantity"]):
            told.append(f"{_units(units)} {words}")
    yield f"stock: {', '.join(told)}"


def _items(company: Company) -> Iterator[str]:
    network = company.network
    stocked = [network.items[item].cells for item in set(network.stock["item"].values) if item in network.items]
    counts = {name: sum(name in cells for cells in stocked) for name in ("value", "weight", "shelf_life")}
    if told := [f"{count:,} with a {name.replace('_', ' ')}" for name, count in counts.items() if count]:
        yield f"items: {', '.join(told)}"


def _with_distances(customers: Rows) -> int:
    names = [name for name in customers.columns if name.partition(" ")[0] in ("distance", "latitude", "x")]
    return len(set(customers["customer"].take(np.any([customers[name].given() for name in names], 0)))) if names else 0


def _lanes(company: Company) -> Iterator[str]:
    unit, times = company.settings["time_unit"], [way.lead_time for way in company.ways if "lead_time" in way.link]
    if not times:
        return
    shortest, longest = (f"{round(time, 2):g}" for time in (min(times), max(times)))
    span = longest if shortest == longest else f"{shortest} to {longest}"
    told = [f"lead times of {span} {unit}{'' if longest == '1' else 's'}"]
    for key, words in (("min_order", "a least order"), ("multiple", "packs")):
        rules = ((way, way.link[key]) for way in company.ways if key in way.link)
        items = {
            item for way, rule in rules for item in way.items if (rule.get(item) if isinstance(rule, dict) else rule)
        }
        if items:
            told.append(f"{counted(len(items), 'item')} with {words}")
    yield f"lanes: {', '.join(told)}"


def _receipts(company: Company) -> Iterator[str]:
    """For each supplier and buyer, what deliveries took against what their lanes state. The widest gaps come first."""
    if not company.receipts:
        return
    pairs: dict[tuple[str, str, bool], list[tuple[Way, Times]]] = defaultdict(list)
    for way in company.ways:
        ends = way.supplier.name if way.supplier else "outside", way.buyer.name
        found = (company.receipts.of(*ends, item) for item in way.items)
        pairs[*ends, way.drawn] += [(way, times) for times in found if times]
    told = [_compared(company, *key, own) for key, own in pairs.items() if own]
    yield from (text for _, text in sorted(told, key=lambda each: -each[0])[:MOST_SUPPLIERS])
    if len(told) > MOST_SUPPLIERS:
        yield f"receipts: and those of {counted(len(told) - MOST_SUPPLIERS, 'more lane')}"


def _compared(
    company: Company, supplier: str, buyer: str, drawn: bool, own: list[tuple[Way, Times]]
) -> tuple[float, str]:
    times = tuple(sorted(sum((Counter(dict(each)) for _, each in own), Counter[float]()).items()))
    count, mean, unit = count_of(times), mean_of(times), company.settings["time_unit"]
    so_far = zip(times, accumulate(number for _, number in times), strict=True)
    slow = next(time for (time, _), number in so_far if number >= 0.9 * count)
    deliveries = "1 delivery" if count == 1 else f"{count:,} deliveries"
    took = f"{deliveries} from {supplier} to {buyer} took {mean:.3g} {unit}s on average"
    took += f", and nine in ten at most {slow:.3g}"
    if drawn:
        return 0, f"receipts: {took}; lead times are drawn from them"
    scale = company.settings["lead_time_scale"] or 1
    stated = sum((way.lead_time / scale + way.link.get("order_delay", 0)) * count_of(each) for way, each in own) / count
    working = any("calendar" in way.link for way, _ in own)
    if count >= ENOUGH and mean > LATE * stated * (7 / 5 if working else 1):
        text = f"{took}, and the lane states {stated:.3g}; clear its `lead_time` to draw from them"
        company.warnings.add(own[0][0].link.at, text)
    clock = " on its calendar" if working else ""
    return abs(mean - stated) * count, f"receipts: {took}; the lane states {stated:.3g}{clock}"
