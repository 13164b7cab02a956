"""How far goods and vehicles went, and their CO2. A lane counts for its buyer, and a delivery for its seller."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from fractalsc.blueprint.chain import Blueprint, Lane
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sheet import Kpi, Sheet
from fractalsc.units import UNIT


def legs_of_sales(blueprint: Blueprint) -> list[Mapping[str, float]]:
    """Kilometres by mode, for each lane and then for each stream of customers."""
    stocks, lanes = blueprint.stocks, {}

    def of_lane(lane: Lane) -> Mapping[str, float]:
        if (key := (lane.link, stocks[lane.supplier].storage, stocks[lane.buyer].storage)) not in lanes:
            lanes[key] = blueprint.legs(lane)
        return lanes[key]

    place_of = cache(blueprint.place_of)
    deliveries = (
        each.delivery.haul.legs(place_of(stocks[each.stock].storage), each.delivery.location)
        for each in blueprint.customers
    )
    return [*map(of_lane, blueprint.lanes), *deliveries]


def tonnes(sheet: Sheet) -> Floats:
    """That left, on each lane and to each stream of customers."""
    left = np.concatenate([sheet.figure(SalesLedger, "sent")[: sheet.lanes], sheet.served[sheet.lanes :]])
    return np.asarray(left * sheet.of_items("weight")[sheet.rollup.sellers] / (1000 * UNIT))


def freight(sheet: Sheet) -> Iterator[Kpi]:
    blueprint = sheet.blueprint
    if not sheet.uses("distance", "location", "emissions"):
        return
    legs, moved, delivered = legs_of_sales(blueprint), tonnes(sheet), np.arange(len(sheet.served)) >= sheet.lanes

    def total(rates: list[float]) -> Floats:
        amounts = np.array(rates) * moved
        return sheet.sum("inbound", amounts) + sheet.sum("sales", amounts * delivered)

    if blueprint.emissions or any(item.weight is not None for item in blueprint.items.values()):
        yield "tonne_km", total([sum(each.values()) for each in legs]), sheet.whole | sheet.link
    if factors := blueprint.emissions:
        rates = [sum(km * factors.get(mode, 0) for mode, km in each.items()) for each in legs]
        yield "co2", total(rates), sheet.whole | sheet.link
    if sheet.carries.any():
        yield "distance", sheet.work("driven") / UNIT, (sheet.whole | sheet.carries) & sheet.all_items
