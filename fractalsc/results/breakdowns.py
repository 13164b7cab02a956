"""The tables for those who run the chain: each stock, lane, customer and leg of freight."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.coded import Coded, Ints, kinds
from fractalsc.ledgers.accounts import HaulLedger, SalesLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger, ScheduleLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.columns import CAUSES
from fractalsc.results.formulas.cash import revenues
from fractalsc.results.formulas.freight import legs_of_sales, tonnes
from fractalsc.results.sums.books import Books, of_items
from fractalsc.results.sums.exact import parts_of
from fractalsc.results.sums.rollup import Rollup
from fractalsc.results.sums.sheet import ratio
from fractalsc.units import UNIT

Columns = dict[str, NDArray[Any]]
"""Of one slice. `key` orders the rows among those of all; scopes and items are given by their numbers."""


def _missed(books: Books) -> Floats:
    demanded, filled, earlier = (
        books.figure(SalesLedger, name) for name in ("demanded", "filled", "filled_unmeasured")
    )
    return demanded - filled + earlier


def stocks(books: Books) -> Columns:
    rollup, sellers, count = books.rollup, books.rollup.sellers, len(books.limited)
    own, final = rollup.of_chain("stocks"), np.zeros(len(sellers), bool)
    final[rollup.of_chain("sales")] = True
    held = np.where(books.limited, ratio(books.figure(StockLedger, "held"), books.span * UNIT), np.nan)
    asked, missed = books.figure(SalesLedger, "demanded"), _missed(books)
    used = np.bincount(sellers, books.served, count) + books.figure(StockLedger, "consumed")
    table = {
        "key": rollup.numbers,
        "scope": rollup.storages,
        "item": rollup.items.codes,
        "demanded": np.bincount(sellers, asked, count) / UNIT,
        "missed": np.bincount(sellers, missed, count) / UNIT,
        "final_demand": np.bincount(sellers, asked * final, count) / UNIT,
        "final_missed": np.bincount(sellers, missed * final, count) / UNIT,
        "mean_stock": held,
        "stock_value": held * of_items(rollup, "value"),
        "days_of_supply": ratio(held * books.span, used),
        **{cause: (units / UNIT).round(6) for cause, units in zip(CAUSES, _causes(books), strict=True)},
    }
    return {name: column[own] for name, column in table.items()}


def _causes(books: Books) -> list[Floats]:
    """What came late is divided by where the stock's orders spent more time than planned."""
    buyers, count = books.rollup.buyers, len(books.limited)
    missed, late, inputs, machines, closed = (
        books.figure(StockLedger, f"missed{cause}") for cause in ("", "_late", "_inputs", "_machines", "_closed")
    )
    times = np.array([np.bincount(buyers, np.maximum(0, each), count) for each in _delays(books)], float)
    supplier, _, capacity = late * np.nan_to_num(ratio(times, times.sum(axis=0)))
    level = missed - late - inputs - machines - closed
    return [supplier + inputs, np.maximum(0, late - supplier - capacity), capacity + machines, level, closed]


def _delays(books: Books) -> tuple[Floats, Floats, Floats]:
    """For each lane, units times the time that they lost against its plan: at the supplier, on the way, in stages.

    Goods that are still on the way count as far as they are past the longest time that the lane plans for.
    """
    blueprint, spent, planned = (
        books.blueprint,
        partial(books.figure, PurchaseLedger),
        partial(books.figure, ScheduleLedger),
    )
    places: dict[int, int] = {}
    alike = np.array([places.setdefault(id(lane.transit), len(places)) for lane in blueprint.lanes], int)
    transits = kinds(alike).map(lambda lane: blueprint.lanes[lane].transit)
    steady, least = transits.test(attrgetter("steady")), transits.array(float, attrgetter("least"))
    under_way = books.of_lanes("aside_level") + books.of_lanes("shipped_level") - spent("arrived_level")
    # Timing a lane is dear, and matters only where its buyer has missed demand while goods were late.
    late, longest = books.figure(StockLedger, "missed_late")[books.rollup.buyers] > 0, np.zeros(books.lanes)
    longest[late] = transits.take(late).array(float, lambda transit: transit.longest(blueprint.horizon))
    so_far = books.of_lanes("aside") + books.transit - spent("receiving") - under_way * longest
    carriage = np.maximum(spent("shipping") + spent("transport"), so_far)
    # An order that has met a supplier's closed days, and is not yet in, has no entry for them.
    unbooked = (under_way + books.of_lanes("backlog_level")) * transits.test(attrgetter("supplier"))
    waited = np.maximum(spent("waiting"), books.of_lanes("backlog") - spent("processing") - unbooked * longest)
    return (
        waited - planned("serving"),
        carriage - np.where(steady, spent("received") * least, planned("carriage")),
        spent("placement") + spent("processing") + spent("receiving") - planned("receiving"),
    )


def _ends(rollup: Rollup, lanes: Ints) -> Columns:
    buyers = rollup.buyers[lanes]
    return {
        "key": rollup.numbers[buyers],
        "link": np.array([link.scope for link in rollup.blueprint.links], int)[rollup.links[lanes]],
        "supplier": rollup.storages[rollup.suppliers[lanes]],
        "buyer": rollup.storages[buyers],
        "item": rollup.items.codes[buyers],
    }


def lanes(books: Books) -> Columns:
    """`via` is the number of each one's link."""
    own = {"via": books.rollup.links, "received": books.figure(PurchaseLedger, "received") / UNIT}
    return _ends(books.rollup, np.arange(books.lanes)) | own


def shares(rollup: Rollup, ordered: Callable[[], Floats], ends: Sequence[int]) -> Columns:
    """`ordered` gives each lane's units up to these times."""
    of_stocks = ([lane for source in stock.sources for lane in source.lanes] for stock in rollup.blueprint.stocks)
    rivals = np.array([lane for own in of_stocks if len(own) > 1 for lane in own] if ends else [], int)
    units = np.diff(ordered()[rivals], prepend=0) if len(rivals) else np.zeros((0, 0))
    rows, times = np.nonzero(units)
    return _ends(rollup, rivals[rows]) | {
        "time": np.array(ends, float)[times] / UNIT,
        "ordered": units[rows, times] / UNIT,
    }


class Subtotal(NamedTuple):
    """One slice's share of a row."""

    label: tuple[Any, ...]
    turn: tuple[int, ...]
    """Of its first ledger in the whole chain."""
    parts: list[list[float]]
    """For each figure, numbers whose exact sum it is."""


def _subtotals(books: Books, sales: Ints, labels: Coded[tuple[Any, ...]], *figures: Floats) -> list[Subtotal]:
    """Of these lanes and streams of customers, each with its label and its figures."""
    keys, labels = books.rollup.stream_keys()[sales], labels.merged()
    order = np.lexsort((sales, keys))
    firsts = order[Coded(labels.values, labels.codes[order]).firsts()]
    turns = zip(keys[firsts].tolist(), sales[firsts].tolist(), strict=True)
    count = len(labels.values)
    parts = [
        np.array([np.bincount(labels.codes, part, count) for part in parts_of(figure)]).reshape(-1, count).T.tolist()
        for figure in figures
        if count
    ]
    return [Subtotal(label, turn, own) for label, turn, *own in zip(labels.values, turns, *parts, strict=True)]


def customers(books: Books) -> list[Subtotal]:
    """Those that have a name, at each member that serves them."""
    blueprint = books.blueprint
    named = [
        (number, each) for number, each in enumerate(blueprint.customers, books.lanes) if each.delivery.name is not None
    ]
    labels = Coded.of(
        (blueprint.storage_path(each.stock), each.delivery.name, *(each.delivery.location or (None, None))[:2])
        for _, each in named
    )
    sales = np.array([number for number, _ in named], int)
    figures = books.figure(SalesLedger, "demanded"), _missed(books), books.served, revenues(books)
    return _subtotals(books, sales, labels, *(each[sales] for each in figures))


def legs(books: Books) -> list[Subtotal]:
    """Tonnes by the ends of a lane, its mode and its length. What goes to an external buyer is not the chain's."""
    blueprint, rollup, ways, moved = books.blueprint, books.rollup, legs_of_sales(books), tonnes(books)
    sales = rollup.of_chain("sales")
    sales = np.concatenate([rollup.of_chain("inbound"), sales[sales >= books.lanes]])
    origins = Coded([scope.path for scope in blueprint.scopes], rollup.storages[rollup.sellers])
    names = Coded.of(each.delivery.name or "customers" for each in blueprint.customers)
    ends = Coded.joined([Coded(origins.values, rollup.storages[rollup.buyers]), names])
    driven = ways.map(lambda own: [leg for leg in own.items() if leg[1]])
    found = []
    for place in range(max(map(len, driven.values), default=0)):
        own = sales[driven.array(int, len)[sales] > place]
        alike = kinds(origins.codes[own], ends.codes[own], ways.codes[own]).map(own.item)
        labels = Coded([(origins[each], ends[each], *driven[each][place]) for each in alike.values], alike.codes)
        found += [each._replace(turn=(*each.turn, place)) for each in _subtotals(books, own, labels, moved[own])]
    return found


def hauls(books: Books) -> list[Subtotal]:
    """Each buyer's share of what vehicles did, by its supplier."""
    blueprint, path = books.blueprint, books.blueprint.storage_path
    if not (driven := sorted(lane for node in blueprint.nodes if node.planner for lane in node.planner.lanes)):
        return []
    own = np.array(driven)
    ways, moved, factors = legs_of_sales(books).take(own), tonnes(books)[own], blueprint.emissions
    return _subtotals(
        books,
        own,
        Coded.of((path(blueprint.lanes[lane].supplier), path(blueprint.lanes[lane].buyer)) for lane in driven),
        books.of_lanes("sent")[own] / UNIT,
        *(books.figure(HaulLedger, name)[own] for name in ("driven", "cost")),
        moved * ways.array(float, lambda way: sum(way.values())),
        moved * ways.array(float, lambda way: sum(km * factors.get(mode, np.nan) for mode, km in way.items())),
    )
