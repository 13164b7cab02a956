"""Ordered now, when can it be used? By mean times, calendars and timetables, and with no shortage."""

from math import ceil

from fractalsc.blueprint.chain import Blueprint, RecipeSpec, Source, StockSpec
from fractalsc.blueprint.transit import Transit
from fractalsc.blueprint.windows import end_of_work
from fractalsc.blueprint.wiring import first_recipes
from fractalsc.units import NEVER


class Way:
    """Of a stock that nobody supplies, and the base of the others."""

    def __init__(self) -> None:
        self.fixed = 0
        """The time that it always takes, or -1."""
        self.variance = 0.0
        """Of that time, in time units."""
        self.lot = 0
        """The latest order, where its size adds to the time."""
        self.usual_lot = self.wait = 0
        """That of the orders after it; and the time for which other products go first."""
        self.by_size = False

    def arrival(self, ordered: int) -> int:
        return ordered + self.fixed

    def next_arrival(self, ordered: int) -> int:
        """Of an order after the latest."""
        return self.arrival(ordered)


class ByLane(Way):
    def __init__(self, transit: Transit, before: int, source: Way, after: int, variance: float) -> None:
        """Stages take the time `before` the supplier serves, and that `after`. Its `source` is waited for."""
        super().__init__()
        self._transit, self._before, self._source, self._after = transit, before, source, after
        steady = transit.steady and source.fixed >= 0
        self.fixed = before + transit.order_delay + source.fixed + transit.least + after if steady else -1
        self.variance = variance + source.variance
        self._arrivals: dict[int, int] = {}

    def arrival(self, ordered: int) -> int:
        if self.fixed >= 0:
            return ordered + self.fixed
        ready = self._source.arrival(ordered + self._before + self._transit.order_delay)
        if ready not in self._arrivals:
            self._arrivals[ready] = self._transit.arrival(self._transit.serving(ready)) + self._after
        return self._arrivals[ready]


class Slowest(Way):
    """Of several, all of which an order needs."""

    def __init__(self, ways: list[Way]) -> None:
        super().__init__()
        self._ways, times = ways, [each.fixed for each in ways]
        self.fixed, self.variance = max(times) if min(times) >= 0 else -1, max([each.variance for each in ways])

    def arrival(self, ordered: int) -> int:
        return ordered + self.fixed if self.fixed >= 0 else max([each.arrival(ordered) for each in self._ways])


class Divided(Way):
    """Each order is divided among several, so that a unit takes their mean time."""

    def __init__(self, ways: list[tuple[float, Way]]) -> None:
        super().__init__()
        self._ways, self.fixed = ways, -1
        self.variance = sum([share * way.variance for share, way in ways])
        if min([way.fixed for _, way in ways]) >= 0:
            self.fixed = self.arrival(0)

    def arrival(self, ordered: int) -> int:
        if self.fixed >= 0:
            return ordered + self.fixed
        return ordered + round(sum([share * (way.arrival(ordered) - ordered) for share, way in self._ways]))


class Dated(Way):
    """Its links open and close. An order waits while none is open."""

    def __init__(self, ways: list[tuple[int, int, Way]]) -> None:
        super().__init__()
        self._ways, self.fixed, self.variance = ways, -1, max([way.variance for _, _, way in ways])

    def arrival(self, ordered: int) -> int:
        for since, until, way in self._ways:
            if ordered < until:
                return way.arrival(max(since, ordered))
        return self._ways[-1][2].arrival(ordered)


class Made(Way):
    def __init__(self, blueprint: Blueprint, recipe: RecipeSpec, inputs: Way) -> None:
        super().__init__()
        node, process = blueprint.nodes[blueprint.node_of[recipe.workshop]], recipe.process
        workshop = next(each for each in node.workshops if each.scope == recipe.workshop)
        self._inputs, self._closed = inputs, blueprint.closed.get(recipe.workshop, ())
        self._time, self._set_up = recipe.time.mean_ticks, process.setup_time.mean_ticks if process.setup_time else 0
        self._per_unit = process.time_per_unit.expected if process.time_per_unit else 0.0
        self._batch, self._machines, self._stretch = recipe.batch.max, workshop.machines or NEVER, 1.0
        if (shifts := workshop.running.shifts) is not None:
            self._stretch = shifts.period.multiple(1) / sum([end - start for start, end in shifts.hours])
        self.workshop, self.shared = recipe.workshop, self._machines < NEVER and len(workshop.recipes) > 1
        self.by_size = self._per_unit > 0 or self.shared or (self._batch < NEVER and self._machines < NEVER)
        self.fixed = -1 if self.by_size or self._closed or inputs.fixed < 0 else inputs.fixed + self._work(0)
        self.variance = inputs.variance + recipe.time.variance * self._stretch**2

    def _work(self, lot: int) -> int:
        turns = max(1, ceil(lot / self._batch / self._machines))
        batch = self._time + self._per_unit * min(lot, self._batch)
        return round((self._set_up + turns * batch) * self._stretch)

    def load(self, lot: int) -> int:
        """For how long it keeps others from the machines."""
        if not (lot and self.shared):
            return 0
        work = self._set_up + ceil(lot / self._batch) * self._time + self._per_unit * lot
        return round(work * self._stretch / self._machines)

    def arrival(self, ordered: int) -> int:
        if self.fixed >= 0:
            return ordered + self.fixed
        return end_of_work(self._closed, self._inputs.arrival(ordered), self.wait + self._work(self.lot))

    def next_arrival(self, ordered: int) -> int:
        work = self.wait + self._work(self.usual_lot)
        return end_of_work(self._closed, self._inputs.arrival(ordered), work)


class Share:
    """Of a stock's orders between two times, which go by one lane."""

    def __init__(self, lane: int, share: float, since: int, until: int) -> None:
        self.lane, self.share, self.since, self.until = lane, share, since, until


class Ways:
    """Of the stocks of a blueprint. Those of one link share theirs."""

    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint, self._recipes, self._none = blueprint, first_recipes(blueprint), Way()
        self._of_stocks: dict[int, Way] = {}
        self._of_lanes: dict[tuple[int, int, int, int], Way] = {}

    def of(self, number: int) -> Way:
        if number not in self._of_stocks:
            self._of_stocks[number] = self._find(number)
        return self._of_stocks[number]

    def _find(self, number: int) -> Way:
        if (recipe := self._recipes.get(number)) is not None:
            return Made(self._blueprint, recipe, _slowest([self._waited_for(taken) for taken, _ in recipe.takes]))
        stock = self._blueprint.stocks[number]
        if len(stock.sources) == 1 and len(stock.sources[0].lanes) == 1 and not stock.ordering.switches:
            return self.of_lane(stock.sources[0].lanes[0])
        by_time: dict[tuple[int, int], list[tuple[float, Way]]] = {}
        for each in self.shares(number):
            by_time.setdefault((each.since, each.until), []).append((each.share, self.of_lane(each.lane)))
        if len(by_time) > 1 or (by_time and (0, NEVER) not in by_time):
            return Dated([(since, until, _divided(ways)) for (since, until), ways in by_time.items()])
        return _divided(by_time[0, NEVER]) if by_time else self._none

    def _waited_for(self, number: int) -> Way:
        """A stock that gets only what is asked of it adds its own time."""
        return self.of(number) if self._blueprint.stocks[number].to_order else self._none

    def of_lane(self, number: int) -> Way:
        blueprint = self._blueprint
        lane = blueprint.lanes[number]
        supplier, buyer = blueprint.stocks[lane.supplier], blueprint.stocks[lane.buyer]
        source = self._waited_for(lane.supplier)
        key = id(lane.transit), supplier.desk, buyer.desk, id(source)
        if key not in self._of_lanes:
            link = blueprint.links[lane.link]
            before = self.stage(buyer, "placement") + self.stage(supplier, "processing")
            after = self.stage(supplier, "shipping") + self.stage(buyer, "receiving")
            variance = lane.lead_time(link).variance + link.order_delay.variance
            self._of_lanes[key] = ByLane(lane.transit, before, source, after, variance)
        return self._of_lanes[key]

    def stage(self, stock: StockSpec, name: str) -> int:
        demand = self._blueprint.nodes[self._blueprint.node_of[stock.storage]].demand
        if demand is None or stock.desk == stock.storage:
            return 0
        return sum([stage.time.mean_ticks for own, stage in demand.stages if own == name])

    def shares(self, number: int) -> list[Share]:
        """In the order of their times."""
        blueprint = self._blueprint
        stock = blueprint.stocks[number]
        if not stock.ordering.switches:
            return _shares([(each, each.usual) for each in stock.sources], 0, NEVER)
        uses = [blueprint.links[blueprint.lanes[each.lanes[0]].link].use for each in stock.sources]
        edges, found = sorted({0, NEVER, *[max(0, time) for use in uses for time in (use.opens, use.closes)]}), []
        if len(edges) == 2:
            return _shares([(each, each.usual) for each in stock.sources], 0, NEVER)
        for place in range(len(edges) - 1):
            usable = [each for each, use in zip(stock.sources, uses, strict=True) if use.open_at(edges[place])]
            weights = [(each, each.weight) for each in usable if each.weight]
            if stock.ordering.sourcing in ("first", "fallback", "cheapest", "fastest") or not weights:
                weights = [(each, 1) for each in usable[:1]]
            found += _shares(weights, edges[place], edges[place + 1])
        return found


def _shares(weights: list[tuple[Source, int]], since: int, until: int) -> list[Share]:
    total = sum([weight for _, weight in weights])
    return [
        Share(lane, weight / total / len(source.lanes), since, until)
        for source, weight in weights
        for lane in source.lanes
        if weight
    ]


def _divided(ways: list[tuple[float, Way]]) -> Way:
    return ways[0][1] if len(ways) == 1 else Divided(ways)


def _slowest(ways: list[Way]) -> Way:
    return Way() if not ways else ways[0] if len(ways) == 1 else Slowest(ways)
