"""How far goods and vehicles went, and their CO2. A lane counts for its buyer, and a delivery for its seller."""

from collections.abc import Iterator, Mapping

import numpy as np

from fractalsc.blueprint.chain import Lane
from fractalsc.ledgers.accounts import HaulLedger, SalesLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.sheet import Kpi, Sheet
from fractalsc.units import UNIT


def legs_of_sales(sheet: Sheet) -> list[Mapping[str, float]]:
    """Kilometres by mode, for each lane and then for each stream of customers. On rounds, they are the mean."""
    blueprint = sheet.blueprint
    stocks, lanes = blueprint.stocks, {}

    def of_lane(lane: Lane) -> Mapping[str, float]:
        if (key := (lane.link, stocks[lane.supplier].storage, stocks[lane.buyer].storage)) not in lanes:
            lanes[key] = blueprint.legs(lane)
        return lanes[key]

    legs = list(map(of_lane, blueprint.lanes))
    for planner in (node.planner for node in blueprint.nodes if node.planner and node.planner.rounds):
        for lane in (lane for lane in planner.lanes if sheet.of_lanes("sent")[lane]):
            ridden = sheet.figure(HaulLedger, "ridden")[lane] / sheet.of_lanes("sent")[lane]
            direct, mode = sum(legs[lane].values()), blueprint.links[blueprint.lanes[lane].link].haul.mode
            legs[lane] = {each: ridden * km / direct for each, km in legs[lane].items()} if direct else {mode: ridden}
    deliveries = (
        each.delivery.haul.legs(blueprint.roads.to(stocks[each.stock].storage, each.delivery.location))
        for each in blueprint.customers
    )
    return [*legs, *deliveries]


def tonnes(sheet: Sheet) -> Floats:
    """That left, on each lane and to each stream of customers."""
    left = np.concatenate([sheet.figure(SalesLedger, "sent")[: sheet.lanes], sheet.served[sheet.lanes :]])
    return np.asarray(left * sheet.of_items("weight")[sheet.rollup.sellers] / (1000 * UNIT))


def freight(sheet: Sheet) -> Iterator[Kpi]:
    blueprint = sheet.blueprint
    if not sheet.uses("distance", "location", "emissions", "speed", "distance_cost"):
        return
    legs, moved, delivered = legs_of_sales(sheet), tonnes(sheet), np.arange(len(sheet.served)) >= sheet.lanes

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
