"""What planners know of a chain: lead times, ways to supply, capacities and costs."""

import math
from collections import defaultdict
from collections.abc import Mapping

from fractalsc.blueprint.chain import CustomerSpec, RecipeSpec, StorageSpec, WorkshopSpec
from fractalsc.blueprint.options import for_item
from fractalsc.blueprint.plans import PULL, PlannedStock, PlanSpec, Rule, Way
from fractalsc.errors import Problems
from fractalsc.language.keys.planning import MOST_PERIODS, Observe, Planning
from fractalsc.language.syntax import limits
from fractalsc.units import NEVER, UNIT, exact
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.mean_demand import open_share
from fractalsc.wiring.supply.supply import Supply

PLANNED = Rule("planned", {})
SPARE_PERIODS = 4
"""By default a plan looks this far past the longest way from a source to the market."""
ROOMY = 4
"""A storage is taken never to fill if it holds all that enters it in this many periods."""


def _step(form: Planning) -> int:
    every = exact(form.every)
    return exact(form.step) if form.step else every if every % UNIT else UNIT


class PlanModel:
    def __init__(
        self,
        layout: Layout,
        linker: Linker,
        supply: Supply,
        span: float,
        forms: Mapping[int, Planning],
        problems: Problems,
    ) -> None:
        """`forms` has the plan of each stock that is steered."""
        self._span, self._forms = span, forms
        self._layout, self._linker, self._supply, self._problems = layout, linker, supply, problems
        self._workshops = {each.scope: each for site in layout.sites for each in site.workshops}
        self._customers: dict[int, list[CustomerSpec]] = defaultdict(list)
        for customers, _ in layout.customers:
            self._customers[customers.stock].append(customers)
        self._turns: dict[int, float] = defaultdict(float)
        """For each manufacturing element, the time of one batch of each item that is asked of it."""
        for number in supply.downstream_first:
            for recipe, _ in map(layout.recipes.__getitem__, supply.ways_to_make(number)):
                self._turns[recipe.workshop] += self._batch_time(number, recipe) * (supply.units[number] > 0)
        self._lead_times: dict[int, float] = {}
        for number in reversed(supply.downstream_first):
            self._lead_times[number] = self._lead_time(number)

    def _lanes(self, number: int) -> list[tuple[int, float]]:
        """With the share of a stock's orders that each gets."""
        sources = self._layout.stocks[number].sources
        total = sum(source.share for source in sources)
        return [(lane, each.share / total / len(each.lanes)) for each in sources for lane in each.lanes if each.share]

    def _lead_time(self, number: int) -> float:
        """The planned time of its slowest way. A supplier that keeps no stock adds its own."""
        layout, times, form = self._layout, [0.0], self._forms.get(number)
        releases = exact(form.every) if form and form.spread == "first" else _step(form) if form else UNIT

        def wait(supplier: int) -> float:
            spec = layout.stocks[supplier]
            return self._lead_times[supplier] if spec.policy == PULL and spec.opening else 0

        def stages(stock: int, *names: str) -> float:
            spec = layout.stocks[stock]
            demand = spec.desk != spec.storage and layout.sites[layout.node_of[spec.storage]].demand
            return sum(stage.time.expected for name, stage in (demand.stages if demand else ()) if name in names)

        for recipe, _ in map(layout.recipes.__getitem__, self._supply.ways_to_make(number)):
            times.append(self._making_time(number, recipe) + max((wait(taken) for taken, _ in recipe.takes), default=0))
        for lane in (self._linker.lanes[lane] for lane, _ in self._lanes(number)):
            time = lane.transit.to_plan_with(releases, exact(self._span)) / UNIT + wait(lane.supplier)
            times.append(
                time + stages(number, "placement", "receiving") + stages(lane.supplier, "processing", "shipping")
            )
        given: float | None = layout.stocks[number].policy.settings.get("lead_time")
        return given if given is not None and layout.stocks[number].policy.name == PLANNED.name else max(times)

    def _batch_time(self, number: int, recipe: RecipeSpec) -> float:
        """Of one time unit's demand."""
        process, lot = recipe.process, min(self._supply.units[number] / self._span, recipe.batch.max / UNIT)
        time = recipe.time.expected + (process.time_per_unit.expected * lot if process.time_per_unit else 0)
        return time + (process.setup_time.expected if process.setup_time else 0)

    def _making_time(self, number: int, recipe: RecipeSpec) -> float:
        """With a wait for a machine, and until 99% of it is good."""
        good, workshop = recipe.process.good_share, self._workshops[recipe.workshop]
        time = self._batch_time(number, recipe)
        runs = math.ceil(math.log(0.01) / math.log1p(-good)) if good < 1 else 1
        # Each item wants a batch in each time unit. If the machines cannot keep up with that, the items take turns.
        turn = max(time, self._turns[recipe.workshop]) / (workshop.machines or math.inf)
        return (time * min(runs, 10) + (max(time, turn) if turn > 1 else 0)) / self._manned(workshop)

    def plan(self, site: Site, numbers: list[int], horizon: float | None) -> PlanSpec:
        assert site.expanded.body
        form = site.expanded.body.planning
        assert form
        every, place = exact(form.every), {number: place for place, number in enumerate(numbers)}
        step = _step(form)
        stocks = tuple(self._stock(number, form, step) for number in numbers)
        ways = tuple(way for number in numbers for way in self._ways(number, place))
        reach = [stock.lag for stock in stocks]
        for way in ways:
            for taken, _ in way.takes:
                reach[taken] = max(reach[taken], reach[way.stock] + stocks[taken].lag)
        longest = max(reach, default=0)
        periods = form.periods or longest + 1 + SPARE_PERIODS
        observe = form.observe or Observe.model_construct()
        limited = {way.workshop: self._workshops[way.workshop] for way in ways if way.load}
        spec = PlanSpec(
            scope=site.scope,
            every=every,
            step=step,
            periods=periods,
            planners=tuple(form.planners),
            observe=observe.model_dump(exclude={"source"}),
            reads_each_step=observe.model_dump(exclude={"source"}, exclude_defaults=True) != {},
            spread=form.spread,
            grain=exact(form.multiple),
            stocks=stocks,
            ways=ways,
            machine_time={scope: self._machine_time(each, form.every) for scope, each in limited.items()},
            usual_queue={scope: self._usual_queue(each, step / UNIT) for scope, each in limited.items()},
        )
        self._check(form, spec, longest, horizon)
        self._warn_of_blocking(form, numbers)
        return spec

    def _check(self, form: Planning, plan: PlanSpec, longest: int, horizon: float | None) -> None:
        def refuse(text: str) -> None:
            self._problems.add(form.where(), text)

        if horizon is None:
            refuse("planning goes on for ever; set a `horizon`")
        if not plan.ways:
            remedy = "remove their `replenish` entries, or give those `policy: planned`"
            refuse(f"there is nothing to plan, as no stock here has a supplier and no policy of its own; {remedy}")
        if plan.periods <= longest:
            remedy = f"raise `periods` to {longest + 1} or more"
            refuse(f"goods take {longest} periods to reach the market, so a plan would never order them; {remedy}")
        if plan.periods > MOST_PERIODS or len(plan.stocks) * plan.periods > limits.PLAN_CELLS:
            limit = f"{MOST_PERIODS:,} periods, or of {limits.PLAN_CELLS:,} stocks times periods"
            refuse(f"a plan would pass the limit of {limit}; raise `every`")
        if max(exact(horizon or 0) // plan.every, plan.every // plan.step) > limits.PLANS:
            limit = f"{limits.PLANS:,} plans in a run, or of steps in a period"
            refuse(f"this passes the limit of {limit}; raise `every` or `step`")
        if all(rule.name == "safety_stock" for rule in plan.planners):
            refuse("no planner decides on releases; add {planner: lp}")

    def _stock(self, number: int, form: Planning, step: int) -> PlannedStock:
        period = form.every
        spec, customers = self._layout.stocks[number], self._customers[number]
        lost = bool(customers) and all(each.lost for each in customers) and not spec.lanes_out
        costs = [
            each.terms.lost_cost + for_item(each.terms.price, "") if lost else each.backorder_cost * period
            for each in customers
        ]
        # A release comes after the customers of its instant, so it cannot serve them even with no lead time.
        time = max(exact(self._lead_times[number]), bool(customers)) + (exact(period) - step) * (form.spread == "last")
        lag = -(-time // exact(period))
        early, blocks = lag - time / exact(period), self._can_block(number)
        if lag and blocks and not spec.made:
            early = min(1, early + 2 * step / exact(period))  # keeps room for the products
        return PlannedStock(number, lag, early, blocks, spec.holding_cost * period, max(costs, default=0), lost)

    def _can_block(self, number: int) -> bool:
        beside = [self._layout.stocks[other] for other in self._storage(number).stocks]
        return any(each.made for each in beside) and any(each.sources and not each.made for each in beside)

    def _storage(self, number: int) -> StorageSpec:
        scope = self._layout.stocks[number].storage
        storages = self._layout.sites[self._layout.node_of[scope]].storages
        return next(each for each in storages.values() if each.scope == scope)

    def _warn_of_blocking(self, form: Planning, numbers: list[int]) -> None:
        stocks, units = self._layout.stocks, self._supply.units
        shared = {each.scope: each for each in map(self._storage, filter(self._can_block, numbers))}
        for storage in shared.values():
            flow = sum(units[each] * stocks[each].keeping.size for each in storage.stocks) / self._span * form.every
            if storage.capacity is not None and storage.capacity < ROOMY * flow:
                text = f"inputs can fill {self._layout.scopes[storage.scope].path} and block its machines"
                remedy = "give inputs and products a storage each"
                self._supply.warnings.add(form.where(), f"{text}, so the plan may make too little; {remedy}")

    def _ways(self, number: int, place: dict[int, int]) -> list[Way]:
        """Goods under way cost at least what they would at their source, or a plan would use the road as a store."""
        layout, ways = self._layout, []
        for recipe, _ in map(layout.recipes.__getitem__, self._supply.ways_to_make(number)):
            process, runs = recipe.process, 1 / recipe.process.good_share
            uses = 1 if process.rework else runs
            takes = tuple((place[taken], float(rate) * uses) for taken, rate in recipe.takes if taken in place)
            gives = tuple((place[given], float(rate) * uses) for given, rate in recipe.gives if given in place)
            held = sum(layout.stocks[taken].holding_cost * float(rate) for taken, rate in recipe.takes)
            load = process.time_per_unit.expected if process.time_per_unit else 0
            load += recipe.time.expected * UNIT / recipe.batch.max if recipe.batch.max < NEVER else 0
            load *= runs * (self._workshops[recipe.workshop].machines is not None)
            cost = process.unit_cost * runs + held * recipe.time.expected
            ways.append(Way(place[number], cost, takes, gives, recipe.workshop, load))
        if lanes := self._lanes(number):
            cost, draws = 0.0, defaultdict[int, float](float)
            for lane, share in ((self._linker.lanes[lane], share) for lane, share in lanes):
                link, supplier = self._linker.links[lane.link], layout.stocks[lane.supplier]
                held = (
                    max(for_item(link.holding_cost, supplier.item), supplier.holding_cost)
                    * lane.lead_time(link).expected
                )
                price = 0 if lane.supplier in place else for_item(link.terms.price, supplier.item)
                cost += share * (price + link.transport_cost + held)
                if lane.supplier in place:
                    draws[place[lane.supplier]] += share
            ways.append(Way(place[number], cost, tuple(draws.items())))
        return ways

    def _usual_queue(self, workshop: WorkshopSpec, step: float) -> float:
        times = (self._layout.recipes[number][0].time.expected for number in workshop.recipes)
        return (workshop.machines or 0) * max(step, *times)

    def _machine_time(self, workshop: WorkshopSpec, period: float) -> float:
        time, running = (
            (workshop.machines or 0) * period * self._manned(workshop) / (1 + workshop.failure.rate),
            workshop.running,
        )
        if running.breakdowns:
            between, repair = (value.expected for value in running.breakdowns)
            time *= between / (between + repair)
        return time

    def _manned(self, workshop: WorkshopSpec) -> float:
        shifts = workshop.running.shifts
        hours = sum(end - start for start, end in shifts.hours) / shifts.period.multiple(1) if shifts else 1
        return hours * self._open(workshop.scope)

    def _open(self, scope: int) -> float:
        """The share of the run that its calendar leaves. One that is never open is met as a disruption is."""
        closed = self._layout.closed.get(scope)
        return (open_share(closed, max(1, exact(self._span)), 0) or 1) if closed else 1
