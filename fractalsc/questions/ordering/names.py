"""Sites, suppliers, machines and dates as their users write them, and what a unit is worth."""

import math
from collections.abc import Mapping
from datetime import datetime, timedelta

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.units import UNIT, show


class Names:
    def __init__(self, blueprint: Blueprint, sites: Mapping[str, str]) -> None:
        """`sites` has the path of each site of the standard tables."""
        self._blueprint, self._sites = blueprint, {path: name for name, path in sites.items()}
        self._found: dict[int, str] = {}

    def site(self, stock: int) -> str:
        """The member, or the storage if it has several."""
        blueprint, storage = self._blueprint, self._blueprint.stocks[stock].storage
        if storage not in self._found:
            node = blueprint.nodes[blueprint.node_of[storage]]
            own = sum(blueprint.scopes[each.scope].kind == Kind.STORAGE for each in node.storages)
            path = blueprint.scopes[node.scope if own == 1 else storage].path
            outside = blueprint.scopes[storage].kind == Kind.OUTSIDE
            self._found[storage] = "outside" if outside else self._sites.get(path) or self._written(path)
        return self._found[storage]

    def usual_supplier(self, stock: int) -> str:
        """Nothing if it has none, or several."""
        lanes = [lane for each in self._blueprint.stocks[stock].sources if each.usual for lane in each.lanes]
        return self.site(self._blueprint.lanes[lanes[0]].supplier) if len(lanes) == 1 else ""

    def machine(self, workshop: int) -> str:
        blueprint = self._blueprint
        path, member = blueprint.scopes[workshop].path, blueprint.nodes[blueprint.node_of[workshop]].scope
        return self._written(path.rpartition(".")[2] if blueprint.scopes[member].path in self._sites else path)

    def _written(self, path: str) -> str:
        return ".".join(self._blueprint.names.get(step, step) for step in path.split("."))


def time_told(blueprint: Blueprint, time: int) -> str:
    """A date stands for its beginning, so any later time of a day is before the next."""
    if blueprint.clock is None:
        return f"time {show(round(time, -2))}"
    time += UNIT // 100 * (time % UNIT == 1)  # just after a moment's customers, which a date would round away
    moment = min(blueprint.clock.date(time), datetime(9999, 12, 30))
    return f"{moment + timedelta(hours=23, minutes=59, seconds=59.99):%Y-%m-%d}"


def price_of(blueprint: Blueprint, lane: int) -> float:
    """Its link's, or else the item's value. NaN if there is neither."""
    item = blueprint.stocks[blueprint.lanes[lane].buyer].item
    price = blueprint.links[blueprint.lanes[lane].link].price_of(item)
    return _value(blueprint, item) if price is None else price


def worth_of(blueprint: Blueprint, stock: int) -> float:
    """The item's value, or else its price from the usual supplier."""
    spec = blueprint.stocks[stock]
    if not math.isnan(value := _value(blueprint, spec.item)) or not spec.sources:
        return value
    return price_of(blueprint, max(spec.sources, key=lambda source: source.usual).lanes[0])


def _value(blueprint: Blueprint, item: str) -> float:
    value = blueprint.items[item].value if item in blueprint.items else None
    return math.nan if value is None else value
