"""Cutting a chain by item. Items that share nothing never affect each other, so each group of them can run alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint, DemandSpec, Kind, Node, StockSpec, Whole
from fractalsc.blueprint.cut import Union
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.plans import PlanSpec
from fractalsc.units import NEVER


class Tie(NamedTuple):
    """Something that these stocks share."""

    what: str
    scope: int
    stocks: list[int]


def item_ties(blueprint: Blueprint) -> Iterator[Tie]:
    for node in blueprint.nodes:
        own = [each for each in node.storages if blueprint.scopes[each.scope].kind is Kind.STORAGE]
        yield from (Tie("the room", each.scope, list(each.stocks)) for each in own if each.capacity is not None)
        if node.demand and node.demand.stages:
            yield Tie("the stages", node.demand.scope, [stock for each in own for stock in each.stocks])
        products = (
            {blueprint.stocks[stock].item: stock for each in own for stock in each.stocks} if node.workshops else {}
        )
        for workshop in node.workshops:
            recipes = [blueprint.recipes[number] for number in workshop.recipes]
            used = (stock for recipe in recipes for stock, _ in (*recipe.takes, *recipe.gives))
            yield Tie("the recipes", workshop.scope, [*(products[recipe.item] for recipe in recipes), *used])
        if node.planner:
            yield Tie("the vehicles", node.planner.scope, [blueprint.lanes[lane].buyer for lane in node.planner.lanes])
    for customers in (each for each in blueprint.customers if each.returns):
        desk = blueprint.stocks[customers.stock].desk
        yield Tie("the returns", desk, [customers.stock, blueprint.returned_to(customers)])
    for plan in blueprint.plans:
        yield Tie("the plan", plan.scope, [stock.number for stock in plan.stocks])


def item_groups(blueprint: Blueprint) -> list[int]:
    """For each stock, its group. Groups are numbered by their first stocks."""
    numbers: dict[str, int] = {}
    items = [numbers.setdefault(stock.item, len(numbers)) for stock in blueprint.stocks]
    if len(numbers) == 1:
        return items
    tied = Union((items[tie.stocks[0]], items[stock]) for tie in item_ties(blueprint) for stock in tie.stocks)
    groups: dict[int, int] = {}
    of_item = [groups.setdefault(tied.find(item), len(groups)) for item in range(len(numbers))]
    return [of_item[item] for item in items]


def events_by_stock(blueprint: Blueprint) -> list[float]:
    """Roughly, in a run."""
    events, horizon = [0.0] * len(blueprint.stocks), blueprint.horizon
    for each in blueprint.customers:
        if isinstance(each.quantity, Replay):
            turns = horizon / each.quantity.span.length if horizon and each.quantity.endless else 1
            events[each.stock] += turns * len(each.quantity.times)
        elif isinstance(each.quantity, tuple):
            events[each.stock] += len(each.quantity)
        else:
            events[each.stock] += (horizon or 0) / (each.every.mean_ticks or NEVER)
    for lane, orders in zip(blueprint.lanes, blueprint.traffic, strict=True):
        events[lane.buyer] += orders * (10 if lane.drive else 5)
    return events


def split(blueprint: Blueprint, slice_of: Sequence[int], count: int) -> list[Blueprint]:
    """One for each slice, with all scopes and links, and with the stocks that `slice_of` gives it.

    What belongs to no item, such as a fixed cost or an idle fleet, is in the first.
    """
    return _Splitter(blueprint, slice_of, count).slices()


class _Numbering:
    """Of things that each go to one slice."""

    def __init__(self, slices: Sequence[int], count: int) -> None:
        self.slices, self.new = slices, list[int]()
        self.old: list[list[int]] = [[] for _ in range(count)]
        for number, its in enumerate(slices):
            self.new.append(len(self.old[its]))
            self.old[its].append(number)

    def of(self, numbers: Sequence[int]) -> tuple[int, ...]:
        return tuple(map(self.new.__getitem__, numbers))

    def shares(self, pairs: Sequence[tuple[int, Fraction]]) -> tuple[tuple[int, Fraction], ...]:
        return tuple((self.new[number], share) for number, share in pairs)

    def by_slice(self, numbers: Sequence[int]) -> dict[int, list[int]]:
        found: dict[int, list[int]] = defaultdict(list)
        for number in numbers:
            found[self.slices[number]].append(self.new[number])
        return found


class _Splitter:
    def __init__(self, blueprint: Blueprint, slice_of: Sequence[int], count: int) -> None:
        self._blueprint, self._count = blueprint, count
        of_item = {stock.item: its for stock, its in zip(blueprint.stocks, slice_of, strict=True)}
        self._stocks = _Numbering(slice_of, count)
        self._lanes = _Numbering([slice_of[lane.buyer] for lane in blueprint.lanes], count)
        self._customers = _Numbering([slice_of[each.stock] for each in blueprint.customers], count)
        self._recipes = _Numbering([of_item[recipe.item] for recipe in blueprint.recipes], count)

    def slices(self) -> list[Blueprint]:
        nodes = zip(*map(self._node, self._blueprint.nodes), strict=True)
        whole = self._blueprint.whole
        return [self._slice(number, own, whole) for number, own in enumerate(nodes)]

    def _slice(self, number: int, nodes: tuple[Node, ...], whole: Whole) -> Blueprint:
        blueprint, new, stocks, lanes = (
            self._blueprint,
            self._stocks.new,
            self._stocks.old[number],
            self._lanes.old[number],
        )
        recipes = (blueprint.recipes[each] for each in self._recipes.old[number])
        customers = (blueprint.customers[each] for each in self._customers.old[number])
        items = dict.fromkeys(blueprint.stocks[each].item for each in stocks)
        share = len(stocks) / len(blueprint.stocks)
        return blueprint._replace(
            nodes=nodes,
            stocks=tuple(self._stock(blueprint.stocks[each]) for each in stocks),
            customers=tuple(each._replace(stock=new[each.stock]) for each in customers),
            recipes=tuple(
                each._replace(takes=self._stocks.shares(each.takes), gives=self._stocks.shares(each.gives))
                for each in recipes
            ),
            lanes=tuple(
                each._replace(supplier=new[each.supplier], buyer=new[each.buyer])
                for each in map(blueprint.lanes.__getitem__, lanes)
            ),
            load=tuple(load * share for load in blueprint.load),
            traffic=tuple(blueprint.traffic[each] for each in lanes),
            plans=tuple(self._plan(plan) for plan in blueprint.plans if self._slice_of(plan) == number),
            items={item: blueprint.items[item] for item in items if item in blueprint.items},
            rates=tuple(blueprint.rates[each] for each in stocks),
            of_whole=whole._replace(numbers=tuple(whole.numbers[each] for each in stocks)),
        )

    def _stock(self, stock: StockSpec) -> StockSpec:
        lanes, ordering, sharing = self._lanes, stock.ordering, stock.sharing
        return stock._replace(
            sources=tuple(source._replace(lanes=lanes.of(source.lanes)) for source in stock.sources),
            lanes_out=lanes.of(stock.lanes_out),
            ordering=ordering._replace(emergency=lanes.of(ordering.emergency)) if ordering.emergency else ordering,
            sharing=sharing
            and sharing._replace(lanes=lanes.shares(sharing.lanes), inputs=self._stocks.shares(sharing.inputs)),
        )

    def _slice_of(self, plan: PlanSpec) -> int:
        return self._stocks.slices[plan.stocks[0].number] if plan.stocks else 0

    def _plan(self, plan: PlanSpec) -> PlanSpec:
        return plan._replace(stocks=tuple(each._replace(number=self._stocks.new[each.number]) for each in plan.stocks))

    def _node(self, node: Node) -> Iterator[Node]:
        """As each slice has it."""
        stocks, demand, planner = self._stocks, node.demand, node.planner
        held = [(storage, stocks.by_slice(storage.stocks)) for storage in node.storages]
        customers = self._customers.by_slice(demand.customers if demand else ())
        policies, orders, workshops = (
            stocks.by_slice(demand.policies if demand else ()),
            defaultdict(list),
            defaultdict(list),
        )
        for order in demand.orders if demand else ():
            orders[stocks.slices[order.stock]].append(order._replace(stock=stocks.new[order.stock]))
        for workshop in node.workshops:
            home = self._recipes.slices[workshop.recipes[0]] if workshop.recipes else 0
            workshops[home].append(workshop._replace(recipes=self._recipes.of(workshop.recipes)))
        driven = self._lanes.slices[planner.lanes[0]] if planner and planner.lanes else 0
        for number in range(self._count):
            own = tuple(customers[number]), tuple(orders[number]), tuple(policies[number])
            yield node._replace(
                storages=tuple(storage._replace(stocks=tuple(its[number])) for storage, its in held),
                demand=demand and DemandSpec(demand.scope, *own, demand.stages),
                workshops=tuple(workshops[number]),
                planner=planner._replace(lanes=self._lanes.of(planner.lanes)) if planner and number == driven else None,
                fixed_cost=0 if number else node.fixed_cost,
            )
