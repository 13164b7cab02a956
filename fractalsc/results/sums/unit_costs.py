"""What a unit of each stock costs each scope that holds it.

A scope pays a link's price where goods cross its boundary. Inside, they keep their cost, and a recipe adds its
`unit_cost` to its inputs'. Where nothing gives a price, a unit costs its item's value.

A stock's standard cost is that of its usual supply, and the goods that it has at the start cost that. It is taken to
use those last: only as far as it ever fell below them. What it received is used first in, first out.
So a dearer supplier counts as far as its goods were used, and stock that is never needed changes nothing.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import of_items
from fractalsc.results.sums.rollup import Rollup, of_kind


class Inflows(NamedTuple):
    """The units of the measured time, and none below 0."""

    bought: Floats
    """For each lane. Into a stock with several ways of supply, only those that were used."""
    made: Floats
    """For each way of making."""
    free: Floats
    """For each stock: co-products, whose recipe's product bears all costs, and what came back as another item."""
    awaited: Floats
    """For each stock: the orders from before the run, which cost the standard."""
    used: Floats
    """For each stock."""
    opening: Floats
    """The part of that which it had at the start."""


class Costs(NamedTuple):
    """Of one unit. NaN where nothing gives a price or a value."""

    of_holdings: Floats
    of_supplies: Floats
    of_makings: Floats


class Holdings:
    """Each stock, once for each member and sub-chain that holds it. They are ordered by stock, innermost last."""

    def __init__(self, rollup: Rollup) -> None:
        self._scopes, (self.scopes, self.stocks), sales = len(rollup.kinds), rollup.holdings, rollup.pairs("sales")
        self._keys = self.stocks * self._scopes + self.scopes
        scopes, self.sales = sales.where(of_kind(rollup.kinds, Kind.SUB_CHAIN, Kind.MEMBER)[sales.owners])
        self.sellers = self.find(scopes, rollup.sellers[self.sales])
        """For each of the `sales`: the holding whose scope's boundary it crosses."""

    def __len__(self) -> int:
        return len(self._keys)

    def find(self, scopes: Ints, stocks: Ints) -> Ints:
        """-1 where the scope does not hold the stock."""
        keys = stocks * self._scopes + scopes
        places = np.minimum(np.searchsorted(self._keys, keys), len(self) - 1)
        return np.where(self._keys[places] == keys, places, -1)

    def innermost(self, stocks: Ints) -> Ints:
        """-1 for the outside supplier's."""
        places = np.searchsorted(self.stocks, stocks, "right") - 1
        return np.where(self.stocks[places] == stocks, places, -1)

    def of_each(self, stocks: Ints) -> tuple[Ints, Ints]:
        """All holdings of these stocks, each with its stock's place among them."""
        firsts, ends = (np.searchsorted(self.stocks, stocks, side) for side in ("left", "right"))
        places = np.repeat(np.arange(len(stocks)), ends - firsts)
        return places, (ends - np.cumsum(ends - firsts))[places] + np.arange(len(places))

    def total(self, holdings: Ints, amounts: Floats) -> Floats:
        return np.bincount(holdings, amounts, len(self)).astype(float, copy=False)


class Supplies:
    """Each lane, once for each holding that it leads to."""

    def __init__(self, rollup: Rollup, holdings: Holdings, values: Floats) -> None:
        blueprint = rollup.blueprint
        buyers, usual = rollup.buyers, [0.0] * len(blueprint.lanes)
        for source in (source for stock in blueprint.stocks for source in stock.sources):
            for lane in source.lanes:
                usual[lane] = source.usual / len(source.lanes)
        self.prices, links = np.full(len(buyers), np.nan), blueprint.links
        priced = np.flatnonzero(np.array([link.priced for link in links], bool)[rollup.links])
        self.prices[priced] = [
            links[link].price_of(item)
            for link, item in zip(rollup.links[priced].tolist(), rollup.items.take(buyers[priced]), strict=True)
        ]
        """For each lane."""
        self.lanes, self.holdings = holdings.of_each(buyers)
        self.usual = np.array(usual, float)[self.lanes]
        self.emergency = np.array([link.use.emergency for link in links], bool)[rollup.links[self.lanes]]
        suppliers, paid = rollup.sellers[self.lanes], np.where(np.isnan(self.prices), values[buyers], self.prices)
        inside = holdings.find(holdings.scopes[self.holdings], suppliers)
        self._paid = np.where(inside < 0, paid[self.lanes], np.nan)
        self._sources = np.where(inside < 0, holdings.innermost(suppliers), inside)

    def costs(self, of_holdings: Floats, chosen: Ints) -> Floats:
        """Goods with no price and no value cost what they cost their supplier."""
        paid, sources = self._paid[chosen], self._sources[chosen]
        return np.where(np.isnan(paid) & (sources >= 0), of_holdings[sources], paid)


class Makings:
    """Each recipe that has a machine, once for each holding of its product."""

    def __init__(self, rollup: Rollup, holdings: Holdings, values: Floats) -> None:
        blueprint, recipes = rollup.blueprint, defaultdict[tuple[int, str], list[int]](list)
        for number, recipe in enumerate(blueprint.recipes):
            if rollup.capacity[recipe.workshop]:
                recipes[blueprint.node_of[recipe.workshop], recipe.item].append(number)
        ways = [
            (number, recipe, turn == 0)
            for number, stock in enumerate(blueprint.stocks)
            if stock.made and stock.opening is not None
            for turn, recipe in enumerate(recipes[blueprint.node_of[stock.storage], stock.item])
        ]
        stocks, numbers, firsts = np.array(ways, int).reshape(-1, 3).T
        places, self.holdings = holdings.of_each(stocks)
        self.stocks, self.recipes, self.usual = stocks[places], numbers[places], firsts[places].astype(float)
        self.work = np.array([recipe.process.unit_cost for recipe in blueprint.recipes], float)[self.recipes]
        self._values = values[self.stocks]
        takes = [
            (making, stock, float(rate))
            for making, recipe in enumerate(self.recipes.tolist())
            for stock, rate in blueprint.recipes[recipe].takes
        ]
        owners, inputs, self._rates = np.array(takes, float).reshape(-1, 3).T
        self._owners = owners.astype(int)
        self._inputs = holdings.find(holdings.scopes[self.holdings[self._owners]], inputs.astype(int))

    def costs(self, of_holdings: Floats, chosen: Ints) -> Floats:
        inputs, count = of_holdings[self._inputs] * self._rates, len(self.recipes)
        costs = self.work + np.bincount(self._owners, np.nan_to_num(inputs), count)
        priced = (self.work > 0) | (np.bincount(self._owners, ~np.isnan(inputs), count) > 0)
        return np.asarray(np.where(priced, costs, self._values)[chosen])


class UnitCosts:
    """What does not depend on the run is worked out once."""

    def __init__(self, rollup: Rollup) -> None:
        blueprint = rollup.blueprint
        values = of_items(rollup, "value")
        holdings = self.holdings = Holdings(rollup)
        self.supplies, self.makings = Supplies(rollup, holdings, values), Makings(rollup, holdings, values)
        ranks = np.array([stock.rank for stock in blueprint.stocks], int)[holdings.stocks]
        regular = ~self.supplies.emergency  # its goods go straight to a customer, and its lanes may form a loop
        self._tiers = [
            (
                np.flatnonzero(regular & (ranks[self.supplies.holdings] == rank)),
                np.flatnonzero(ranks[self.makings.holdings] == rank),
            )
            for rank in np.unique(ranks)[::-1]
        ]
        """The supplies and the makings of each rank, from the sources to the market."""
        self.standard = values[holdings.stocks]
        """For each holding."""
        for supplies, makings in self._tiers:
            owners, costs = self._ways(self.standard, supplies, makings)
            weights = np.concatenate([self.supplies.usual[supplies], self.makings.usual[makings]]) * ~np.isnan(costs)
            total = holdings.total(owners, weights)
            mean = holdings.total(owners, np.nan_to_num(costs) * weights / np.where(total > 0, total, 1)[owners])
            self.standard = np.where(total > 0, mean, self.standard)

    def _ways(self, of_holdings: Floats, supplies: Ints, makings: Ints) -> tuple[Ints, Floats]:
        """The holding that each leads to, and the cost of a unit."""
        return (
            np.concatenate([self.supplies.holdings[supplies], self.makings.holdings[makings]]),
            np.concatenate([self.supplies.costs(of_holdings, supplies), self.makings.costs(of_holdings, makings)]),
        )

    def actual(self, flows: Inflows) -> Costs:
        holdings, bought = self.holdings, flows.bought[self.supplies.lanes] * ~self.supplies.emergency
        free, standard = flows.free[holdings.stocks], np.nan_to_num(self.standard)
        used, new = flows.used[holdings.stocks], np.maximum(0, flows.used - flows.opening)[holdings.stocks]
        by_lanes = holdings.total(self.supplies.holdings, bought)
        others = free + flows.awaited[holdings.stocks] + holdings.total(self.makings.holdings, flows.made)
        share_used = np.clip(new - by_lanes, 0, others) / np.maximum(1, others)
        made = flows.made * share_used[self.makings.holdings]
        weight = new / np.maximum(1, used) / np.maximum(1, np.maximum(by_lanes, new))
        costs = self.standard - standard * free * share_used * weight
        for supplies, makings in self._tiers:
            owners, paid = self._ways(costs, supplies, makings)
            units = np.concatenate([bought[supplies], made[makings]])
            more = holdings.total(owners, units * np.nan_to_num(paid - standard[owners])) * weight
            costs = np.where(more != 0, np.nan_to_num(costs) + more, costs)
        every_supply, every_making = np.arange(len(bought)), np.arange(len(flows.made))
        return Costs(costs, self.supplies.costs(costs, every_supply), self.makings.costs(costs, every_making))
