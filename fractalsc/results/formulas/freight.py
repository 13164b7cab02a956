"""How far goods and vehicles went, and their CO2. A lane counts for its buyer, and a delivery for its seller."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from fractalsc.blueprint.options import Delivery
from fractalsc.coded import Coded, kinds
from fractalsc.ledgers.accounts import HaulLedger, SalesLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import Books, of_items
from fractalsc.results.sums.rollup import Rollup, kept
from fractalsc.results.sums.sheet import BUYS, CARRIES, WHOLE, Kpi, Sheet
from fractalsc.units import UNIT

Legs = Mapping[str, float]
"""Kilometres by mode."""


def freight(keys: frozenset[str], emissions: bool, carriers: bool) -> Iterator[Kpi]:
    if keys.isdisjoint(("distance", "location", "emissions", "speed", "distance_cost")):
        return
    if emissions or "weight" in keys:
        yield Kpi("tonne_km", BUYS, partial(_total, False))
    if emissions:
        yield Kpi("co2", BUYS, partial(_total, True))
    if carriers:
        yield Kpi("distance", (*WHOLE, *CARRIES), lambda sheet: sheet.work("driven") / UNIT, by_item=False)


def _total(as_co2: bool, sheet: Sheet) -> Floats:
    return sheet.sum("inbound", _moved, as_co2) + sheet.sum("sales", _delivered, as_co2)


def _moved(books: Books, as_co2: bool) -> Floats:
    factors = books.blueprint.emissions

    def rate(legs: Legs) -> float:
        return sum(km * factors.get(mode, 0) for mode, km in legs.items()) if as_co2 else sum(legs.values())

    return np.asarray(legs_of_sales(books).array(float, rate) * tonnes(books))


def _delivered(books: Books, as_co2: bool) -> Floats:
    return _moved(books, as_co2) * (np.arange(len(books.served)) >= books.lanes)


@kept
def _direct_legs(rollup: Rollup) -> Coded[Legs]:
    blueprint, storages = rollup.blueprint, rollup.storages
    ways = kinds(rollup.links, storages[rollup.suppliers], storages[rollup.buyers])
    places: dict[int, int] = {}  # customers who are reached alike mostly share one `Delivery`
    alike = np.array([places.setdefault(id(each.delivery), len(places)) for each in blueprint.customers], int)
    sellers = storages[rollup.sellers[len(ways) :]]

    def delivery(number: int) -> Legs:
        own: Delivery = blueprint.customers[number].delivery
        return own.haul.legs(blueprint.roads.to(sellers.item(number), own.location))

    return Coded.joined(
        [ways.map(lambda lane: blueprint.legs(blueprint.lanes[lane])), kinds(alike, sellers).map(delivery)]
    )


def legs_of_sales(books: Books) -> Coded[Legs]:
    """For each lane and then for each stream of customers. On rounds, they are the mean."""
    blueprint, direct, sent = books.blueprint, _direct_legs(books.rollup), books.of_lanes("sent")
    on_rounds = (node.planner for node in blueprint.nodes if node.planner and node.planner.rounds)
    if not (lanes := [lane for planner in on_rounds for lane in planner.lanes if sent[lane]]):
        return direct
    ridden: list[Legs] = []
    for lane in lanes:
        mean, total = books.figure(HaulLedger, "ridden")[lane] / sent[lane], sum(direct[lane].values())
        mode = blueprint.links[blueprint.lanes[lane].link].haul.mode
        ridden.append({each: mean * km / total for each, km in direct[lane].items()} if total else {mode: mean})
    codes = direct.codes.astype(int)
    codes[lanes] = len(direct.values) + np.arange(len(lanes))
    return Coded(direct.values + ridden, codes).take(slice(None))


def tonnes(books: Books) -> Floats:
    """That left, on each lane and to each stream of customers."""
    left = np.concatenate([books.figure(SalesLedger, "sent")[: books.lanes], books.served[books.lanes :]])
    return np.asarray(left * np.nan_to_num(of_items(books.rollup, "weight"))[books.rollup.sellers] / (1000 * UNIT))
