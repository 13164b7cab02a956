"""The stocks that can be tuned. Each has one figure to set, its top: the position to which it orders."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import StockSpec
from fractalsc.blueprint.distributions import Cover, Fixed
from fractalsc.blueprint.plans import PULL
from fractalsc.coded import Ints
from fractalsc.experiment.prepared import sales_order
from fractalsc.ledgers.sampler import Floats
from fractalsc.pattern.build import Expansion
from fractalsc.results.sums.rollup import Rollup
from fractalsc.units import NEVER, UNIT
from fractalsc.wiring.supply.mean_demand import mean_demand

TUNED = ("base_stock", "min_max", "reorder_point")


class Setting(NamedTuple):
    """All that tuning changes of one stock."""

    stock: int
    top: float
    lot: float
    follows: bool
    """Whether it starts at its top."""


def top_and_lot(stock: StockSpec) -> tuple[float, float]:
    keys = stock.policy.settings
    if stock.policy.name == "min_max":
        return keys["max"], keys["max"] - keys["min"]
    return (keys["point"] + keys["quantity"], keys["quantity"]) if "point" in keys else (keys.get("level", 0), 0)


def levels(policy: str, top: float, lot: float) -> dict[str, float]:
    keys = {"base_stock": {"level": top}, "min_max": {"min": top - lot, "max": top}}
    found = keys.get(policy, {"point": top - lot, "quantity": lot})
    return {
        name: int(value) if value % 1 == 0 else value
        for name, exact in found.items()
        for value in [round(float(exact), 6)]
    }


def with_settings(stock: StockSpec, setting: Setting) -> StockSpec:
    rule = stock.policy._replace(settings=levels(stock.policy.name, setting.top, setting.lot))
    return stock._replace(policy=rule, opening=Fixed(round(setting.top, 6)) if setting.follows else stock.opening)


class Stocks:
    """Copies of one stock, as in the shops of one pattern, form a class that is tuned as one. Arrays are by class."""

    def __init__(self, chain: Expansion) -> None:
        blueprint = self.blueprint = chain.blueprint
        self._chain, rollup = chain, Rollup(blueprint)
        self.own, self.sales, self.sellers = (
            set(rollup.of_chain("stocks").tolist()),
            sales_order(rollup),
            rollup.sellers,
        )
        self._customers = defaultdict(list)
        for entry in blueprint.customers:
            self._customers[entry.stock].append(entry)
        self.selling = set(self.sellers[self.sales].tolist())
        self._planned = {each.number for plan in blueprint.plans for each in plan.stocks}
        self._waited_for = self._passing_on(self._planned)
        self._looped = self._in_loops()
        self._echelons = any(stock.ordering.echelon for stock in blueprint.stocks)
        self._recipes = {(blueprint.node_of[each.workshop], each.item): each for each in reversed(blueprint.recipes)}
        self.objective, weights = self._weights()
        self.left_alone: dict[int, str] = {}
        classes: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for number in sorted(self.own):
            stock = blueprint.stocks[number]
            if reason := self._reason(number, stock):
                self.left_alone[number] = reason
            elif stock.opening and (
                chain.layout.written[number].replenish or weights[number] or number in self.selling
            ):
                role = re.sub(r"\[[^\]]+\]", "", blueprint.storage_path(number))
                lanes = (blueprint.lanes[lane] for each in stock.sources for lane in each.lanes)
                times = [(blueprint.links[lane.link][2:4], lane.transit.mean(blueprint.horizon)) for lane in lanes]
                streams = [
                    (each.every, each.quantity, each.lost)
                    for each in self._customers[number]
                    if "[" in blueprint.storage_path(number)
                ]
                classes[
                    role,
                    stock.item,
                    str((stock.policy, stock.opening, stock.review, times, streams)),
                    weights[number],
                    blueprint.rates[number],
                ].append(number)
        self.members = list(classes.values())
        self.class_of = {number: place for place, members in enumerate(self.members) for number in members}
        firsts = [members[0] for members in self.members]
        self.copies, self.sells = np.array(list(map(len, self.members))), np.isin(firsts, list(self.selling))
        self.rates = np.array([blueprint.rates[number] for number in firsts], float)
        held = np.array([weights[number] for number in firsts], float)
        self.holding: Floats = np.maximum(held, 1e-3 * (held[held > 0].min() if held.any() else 1))
        """What one unit adds to the objective in a time unit. None is quite free, or its level would have no end."""
        costly = self.objective == "cost"
        self.waiting, self.losing = (
            np.array([costly * self._mean_of_customers(number, lost) for number in firsts], float)
            for lost in (False, True)
        )
        self.whole = self._whole()[firsts]
        self.tops = np.array([top_and_lot(blueprint.stocks[number])[0] for number in firsts], float)
        self.lots = np.array([self._lot(number, place) for place, number in enumerate(firsts)], float)
        self.follows = [self._follows(number) for number in firsts]

    def _weights(self) -> tuple[str, list[float]]:
        blueprint = self.blueprint
        values = {item: facts.value or 0 for item, facts in blueprint.items.items()}
        for name, weights in (
            ("cost", [stock.holding_cost for stock in blueprint.stocks]),
            ("stock_value", [values.get(stock.item, 0) for stock in blueprint.stocks]),
        ):
            if any(weights[number] for number in self.own if blueprint.stocks[number].opening):
                return name, weights
        return "mean_stock", [1.0] * len(blueprint.stocks)

    def _passing_on(self, numbers: Iterable[int]) -> set[int]:
        """The stocks with no level through which the orders of these go."""
        blueprint, found, pending = self.blueprint, set[int](), list(numbers)
        while pending:
            stock = blueprint.stocks[pending.pop()]
            lanes = (blueprint.lanes[lane].supplier for source in stock.sources for lane in source.lanes)
            recipes = (
                each
                for each in blueprint.recipes
                if stock.made
                and each.item == stock.item
                and blueprint.node_of[each.workshop] == blueprint.node_of[stock.storage]
            )
            for supplier in {*lanes, *(taken for each in recipes for taken, _ in each.takes)} - found:
                if blueprint.stocks[supplier].policy == PULL:
                    found.add(supplier)
                    pending.append(supplier)
        return found

    def _in_loops(self) -> set[int]:
        """Stocks of what comes back as another item, of what is made of that, and of the other inputs for it.

        Returns come as they will, so a higher level does not bring more of them, as the search takes for granted.
        """
        blueprint = self.blueprint
        sold = {blueprint.stocks[each.stock].item for each in blueprint.customers}
        worn = {each.returns.item for each in blueprint.customers if each.returns} - sold
        found = {number for number, stock in enumerate(blueprint.stocks) if stock.item in worn}
        recipes = [((blueprint.node_of[each.workshop], each.item), dict(each.takes)) for each in blueprint.recipes]
        remade = {product for product, takes in recipes if found & takes.keys()}
        found.update(taken for product, takes in recipes if product in remade for taken in takes)
        places = ((blueprint.node_of[stock.storage], stock.item) for stock in blueprint.stocks)
        return found | {number for number, place in enumerate(places) if place in remade}

    def _reason(self, number: int, stock: StockSpec) -> str | None:
        reasons = {
            "it is planned": number in self._planned,
            "a planner allows for its lead time": number in self._waited_for,
            f"its policy is {stock.policy.name}": stock.policy.name not in TUNED,
            "its levels change by date": stock.ordering.changes,
            "it is part of an echelon": self._echelons and stock.sharing,
            "it is part of a closed loop": number in self._looped,
            "nobody supplies it": not (stock.sources or stock.made),
        }
        return next((reason for reason, holds in reasons.items() if holds and stock.opening), None)

    def _mean_of_customers(self, number: int, lost: bool) -> float:
        """Their cost of waiting, or of a lost sale."""
        streams = [(mean_demand(each, self.blueprint.horizon)[0], each) for each in self._customers[number]]
        costs = (
            rate * (each.terms.lost_cost if lost else each.backorder_cost)
            for rate, each in streams
            if each.lost == lost
        )
        return sum(costs) / (self.blueprint.rates[number] or 1)

    def _whole(self) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
        """Whether all demand that reaches a stock is in whole units, or is so large that they lose nothing."""
        blueprint = self.blueprint
        whole = np.array(
            [
                all(mean_demand(each, blueprint.horizon)[1] for each in self._customers[number])
                for number in range(len(blueprint.stocks))
            ]
        )
        for number in sorted(range(len(whole)), key=lambda number: blueprint.stocks[number].rank):
            for supplier, rate in self.draws_on(number).items():
                whole[supplier] &= whole[number] and rate % 1 == 0
        return np.asarray(whole | (np.array(blueprint.rates) > 200))

    def draws_on(self, number: int) -> Mapping[int, float]:
        """The inputs of its first recipe, or its main supplier, with the units that it takes of each."""
        blueprint, stock = self.blueprint, self.blueprint.stocks[number]
        if recipe := stock.made and self._recipes.get((blueprint.node_of[stock.storage], stock.item)):
            return {taken: float(rate) for taken, rate in recipe.takes}
        main = max(stock.sources, key=lambda source: source.share, default=None)
        return {blueprint.lanes[main.lanes[0]].supplier: 1.0} if main else {}

    def _lot(self, number: int, place: int) -> float:
        """The economic lot if an order has a cost. One that serves trips, set-ups or batches stays; others shrink."""
        blueprint, stock = self.blueprint, self.blueprint.stocks[number]
        lot, rate = top_and_lot(stock)[1], blueprint.rates[number]
        recipe = self._recipes.get((blueprint.node_of[stock.storage], stock.item)) if stock.made else None
        links = [blueprint.links[blueprint.lanes[lane].link] for source in stock.sources for lane in source.lanes]
        cost = stock.order_cost + (recipe.process.setup_cost if recipe else 0)
        batched = recipe and (
            recipe.process.setup_time or recipe.batch.min or recipe.batch.max < NEVER or recipe.time.expected
        )
        least = 1 if self.whole[place] else max(rate, 1 / UNIT) / 10
        if stock.policy.name == "base_stock":
            return 0
        if cost and self.objective == "cost":
            backlog = 1 + self.holding[place] / self.waiting[place] if self.waiting[place] > self.holding[place] else 1
            overshoot = (
                rate * stock.review.multiple(1) / UNIT / 2 if stock.review and stock.policy.name == "min_max" else 0
            )
            economic = max(least, math.sqrt(2 * cost * rate * backlog / self.holding[place]) - overshoot)
            lot = max(economic, lot) if batched or any(link.fleets for link in links) else economic
        elif not (cost or batched or any(link.fleets for link in links)):
            lot = min(lot, least) or least
        return max(1, round(lot)) if self.whole[place] else float(f"{lot:.4g}")

    def is_listed(self, number: int) -> bool:
        """In a standard table, whose stock on hand no tuning changes."""
        return self._chain.layout.written[number].listed

    def _follows(self, number: int) -> bool:
        stock, written = self.blueprint.stocks[number], self._chain.layout.written[number].spec.opening
        assert stock.opening
        if self.is_listed(number):
            return isinstance(written, Cover) and written.full
        return (
            stock.opening.fixed
            and not stock.keeping.pending
            and abs(stock.opening.expected - top_and_lot(stock)[0]) < 1e-6
        )

    def settings(self, tops: Floats) -> tuple[Setting, ...]:
        rows = zip(self.members, tops.tolist(), self.lots.tolist(), self.follows, strict=True)
        return tuple(Setting(number, *row) for members, *row in rows for number in members)

    def rounded(self, tops: Floats) -> Floats:
        """Upwards, to whole units or to five digits, and then down until each storage holds its stocks' tops."""
        steps = np.where(self.whole, 1, 10.0 ** np.maximum(-6, np.floor(np.log10(np.maximum(tops, 1e-9))) - 4))
        tops = np.maximum(self.lots, np.ceil(tops / steps - 1e-6) * steps)
        for _, classes, sizes, room in self.limited_storages():
            if (needed := tops[classes] @ sizes) > room:
                tops[classes] = np.floor(tops[classes] * room / needed / steps[classes]) * steps[classes]
                self.lots[classes] = np.minimum(self.lots[classes], np.maximum(steps[classes], tops[classes]))
        return np.asarray(np.maximum(tops, self.lots).round(6))

    def limited_storages(self) -> list[tuple[str, Ints, Floats, float]]:
        """Each one's path, its tuned classes, their sizes, and the room that its other stocks leave."""
        blueprint, found = self.blueprint, []
        for storage in (
            storage for node in blueprint.nodes for storage in node.storages if storage.capacity is not None
        ):
            sizes = {number: blueprint.stocks[number].keeping.size / UNIT for number in storage.stocks}
            others = (
                size * opening.expected
                for number, size in sizes.items()
                if (opening := blueprint.stocks[number].opening)
                and not (number in self.class_of and self.follows[self.class_of[number]])
            )
            tuned = [number for number in sizes if number in self.class_of]
            starting = any(self.follows[self.class_of[number]] for number in tuned)
            room = max(0.0, (storage.capacity or 0) / UNIT - sum(others) * starting)
            found.append(
                (
                    blueprint.scopes[storage.scope].path,
                    np.array([self.class_of[n] for n in tuned], int),
                    np.array([sizes[n] for n in tuned]),
                    room,
                )
            )
        return found

    def suppliers(self, numbers: Iterable[int]) -> list[int]:
        """The classes whose shortages delay these stocks. A stock that only passes orders on is looked through."""
        found, pending = set(), [supplier for number in numbers for supplier in self.draws_on(number)]
        while pending:
            if (number := pending.pop()) in self.class_of:
                found.add(self.class_of[number])
            elif self.blueprint.stocks[number].to_order:
                pending += self.draws_on(number)
        return sorted(found)
