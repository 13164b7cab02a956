"""Following demand upstream: who is reviewed before whom, what cannot be supplied, and how busy each site is."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from fractalsc.blueprint.chain import CustomerSpec
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import Ordering
from fractalsc.blueprint.plans import PULL
from fractalsc.clock import per_day
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.keys.fields import AT_ONCE
from fractalsc.language.keys.schema import Header
from fractalsc.language.syntax import limits
from fractalsc.policies.replenish import make_policy
from fractalsc.spelling.words import unit_named
from fractalsc.units import NEVER, UNIT, exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.mean_demand import in_days, in_units, mean_demand
from fractalsc.wiring.supply.paces import Pace, pace_of

EVENTS_PER_ORDER = 2.5
"""The work of an order at each of its ends, against that of one customer."""


class Supply:
    def __init__(self, layout: Layout, linker: Linker, header: Header, problems: Problems) -> None:
        self._layout, self._linker, self._horizon, self._problems = layout, linker, header.horizon, problems
        self._per_day = per_day(unit_named(header.time_unit) or "day")
        self.warnings, self._resampled, self._refusing = Problems(), 0.0, dict[int, bool]()
        self.load = [float(bool(site.demand or site.planner)) for site in layout.sites]
        self.traffic = [0.0] * len(linker.lanes)
        self._recipes: dict[tuple[int, str], list[int]] = defaultdict(list)  # those that have a machine
        for site in layout.sites:
            for workshop in site.workshops:
                for recipe in workshop.recipes if workshop.machines != 0 else ():
                    self._recipes[site.number, layout.recipes[recipe][0].item].append(recipe)
        self.downstream_first = self._rank()
        self._follow(self.downstream_first)

    def _site(self, stock: int) -> int:
        return self._layout.node_of[self._layout.stocks[stock].storage]

    def ways_to_make(self, stock: int) -> list[int]:
        spec = self._layout.stocks[stock]
        return self._recipes.get((self._site(stock), spec.item), []) if spec.made and spec.opening else []

    def _draws_on(self, stock: int) -> dict[int, Where]:
        """The stocks that an order of this one asks, and the lines that say so."""
        lanes = [self._linker.lanes[lane] for source in self._layout.stocks[stock].sources for lane in source.lanes]
        found = {lane.supplier: self._linker.written[lane.link].where() for lane in lanes}
        for recipe, where in (self._layout.recipes[number] for number in self.ways_to_make(stock)):
            found.update((taken, where) for taken, _ in recipe.takes)
        return found

    def _rank(self) -> list[int]:
        """Give each stock its rank, and return them downstream first."""
        layout = self._layout
        upstream = {stock: self._draws_on(stock) for stock in range(len(layout.stocks))}
        try:
            order = list(TopologicalSorter(upstream).static_order())[::-1]
        except CycleError as error:
            loop = error.args[1]
            steps = [f"{layout.stocks[stock].item} at {layout.path_of(stock)}" for stock in loop]
            shown = " -> ".join(steps if len(steps) < 10 else [*steps[:6], "...", *steps[-2:]])
            raise InputError.at(
                upstream[loop[1]][loop[0]],
                f"supply runs in a loop ({shown}), so orders would circle for ever; remove a link or a recipe, "
                "narrow a link with `items`, or give a link between neighbours `role: emergency`",
            ) from None
        ranks = [0] * len(order)
        for stock in order:
            if ranks[stock]:
                layout.stocks[stock] = layout.stocks[stock]._replace(rank=ranks[stock])
            for supplier in upstream[stock]:
                ranks[supplier] = max(ranks[supplier], ranks[stock] + 1)
        return order

    def _arrivals(self, customers: CustomerSpec, where: Where) -> tuple[float, float]:
        """The customers and the units expected in a run."""
        if customers.booked:
            return 1, customers.booked[1] / UNIT
        if isinstance(customers.quantity, Replay):
            replay = customers.quantity
            if replay.endless and self._horizon is None:
                kind = "resampled demand" if replay.block else "all rows lie before `start`, and their forecast"
                self._problems.add(where, f"{kind} never ends; set a `horizon`")
            elif replay.endless and self._horizon:
                times = self._horizon * UNIT / replay.span.length
                self._resampled += times * len(replay.times)
                turns = self._horizon * UNIT / (replay.block or replay.span.day or UNIT)
                if max(self._resampled, turns) > limits.RESAMPLED:
                    text = f"over {limits.RESAMPLED:,} order lines would be drawn, which is the limit; lower `horizon`"
                    raise InputError.at(where, text)
                return times * len(replay.times), times * sum(replay.quantities) / UNIT
            first = bisect_left(replay.times, 0)
            last = len(replay.times) if self._horizon is None else bisect_left(replay.times, exact(self._horizon))
            return last - first, sum(replay.quantities[first:last]) / UNIT
        if isinstance(customers.quantity, tuple):
            return len(customers.quantity), sum(quantity.expected for quantity in customers.quantity)
        if self._horizon is None:
            self._problems.add(where, "these customers never stop coming; set a `horizon`, or list their quantities")
        arrivals = (self._horizon or 1) / customers.every.expected
        self._check_pace(arrivals, where, "every")
        return arrivals, arrivals * customers.quantity.expected

    def _check_pace(self, events: float, where: Where, key: str) -> None:
        if events > limits.ARRIVALS:
            self._problems.add(
                where,
                f"this makes about {events:.0e} events, past the limit of {limits.ARRIVALS:.0e}; "
                f"raise `{key}` or lower `horizon`",
            )

    def _follow(self, downstream_first: list[int]) -> None:
        layout = self._layout
        asks, units, one_off, rates = ([0.0] * len(layout.stocks) for _ in range(4))
        self.units, self.rates = units, rates
        """Asked of each stock in a run, and in a time unit on average."""
        broken: set[int] = set()  # stocks that are asked for parts of a unit
        horizon = None if self._horizon is None else exact(self._horizon)
        waited_for: set[int] = set()  # stocks for which someone will wait if they are empty
        back = [0.0] * len(layout.stocks)  # the rate of returns
        bought_once = {
            order.stock: where for order, where in layout.orders if order.quantity.expected and not order.placed
        }
        for customers, where in layout.customers:
            arrivals, asked = self._arrivals(customers, where)
            asks[customers.stock] += arrivals
            units[customers.stock] += asked
            rate, whole = mean_demand(customers, horizon)
            rates[customers.stock] += rate
            if customers.returns and customers.returns.item == layout.stocks[customers.stock].item:
                back[customers.stock] += rate * customers.returns.share
            if not whole:
                broken.add(customers.stock)
            if (asked and not customers.lost) or customers.waiting:
                waited_for.add(customers.stock)
        for order, where in layout.orders:
            one_off[order.stock] += 0 if order.placed else order.quantity.expected
            if order.placed and layout.stocks[order.stock].opening is None:
                bought_once[order.stock] = where
        paces = self._paces(downstream_first, horizon) if any(map(in_days, layout.stocks)) else {}
        for stock in downstream_first:
            spec = layout.stocks[stock]
            self.load[self._site(stock)] += asks[stock]
            if spec.opening is None:
                if stock in bought_once:
                    self._problems.add(
                        bought_once[stock], f"{spec.item} is unlimited here; give it an opening quantity"
                    )
                continue
            entry = layout.written[stock].replenish
            if in_days(spec):
                try:
                    daily = paces[stock].while_there_is_demand() * self._per_day
                    spec = layout.stocks[stock] = in_units(spec, daily, stock not in broken)
                except ValueError as error:
                    self._problems.add(
                        entry.where() if entry else layout.written[stock].where, f"at its mean demand, {error}"
                    )
                    spec = layout.stocks[stock] = spec._replace(policy=PULL, ordering=Ordering(), opening=AT_ONCE)
            assert spec.opening is not None
            policy = make_policy(*spec.policy)
            orders = min(asks[stock], units[stock] / policy.lot) if policy.lot else asks[stock]
            if spec.review and self._horizon:
                reviews = self._horizon * UNIT / spec.review.multiple(1)
                orders = min(orders, reviews)
                if entry and not policy.at_rest():
                    self._check_pace(reviews, entry.where("review"), "review")
            orders, ordered = orders + (stock in bought_once), units[stock] + one_off[stock]
            self.load[self._site(stock)] += orders * EVENTS_PER_ORDER
            level = policy.trigger / UNIT if policy.trigger < NEVER else 0
            self._check_batches(stock, one_off[stock] + max(0, level - spec.opening.expected))
            opening = spec.opening.expected + spec.keeping.pending / UNIT
            told_to_buy = bought_once.get(stock) or (entry.where() if entry and spec.policy != PULL else None)
            needed = told_to_buy is not None or (stock in waited_for and not opening)
            shares = self._shares(stock)
            self._book(stock, orders)
            if not shares and not self.ways_to_make(stock) and not spec.keeping.side_product:
                helped = spec.ordering.emergency or back[stock] or (stock not in waited_for and self._may_refuse(stock))
                if told_to_buy or not helped:
                    self._unsupplied(stock, told_to_buy, needed, units[stock] > opening)
            for supplier, share in shares:
                asks[supplier] += orders
                units[supplier] += ordered * share
                rates[supplier] += (rates[stock] - back[stock]) * share * self._inputs_per_good_unit(stock)
                if stock in broken or (spec.made and share % 1):
                    broken.add(supplier)
                if (needed or stock in waited_for or units[stock]) and not self._may_refuse(supplier):
                    waited_for.add(supplier)

    def _paces(self, downstream_first: list[int], horizon: int | None) -> dict[int, Pace]:
        """What is asked of each stock over time. What customers bring back is not ordered upstream."""
        layout, week = self._layout, exact(7 * self._per_day)
        histories = (each.quantity.span.end for each, _ in layout.customers if isinstance(each.quantity, Replay))
        last_changes = (stretches[-1][1] for stretches in self._linker.stretches.values())
        end = horizon or max([UNIT, *histories, *last_changes])
        asked, passed_on = defaultdict[int, Pace](Pace), defaultdict[int, Pace](Pace)
        for customers, _ in layout.customers:
            pace, returns = pace_of(customers, horizon, end, week), customers.returns
            back = returns.share if returns and returns.item == layout.stocks[customers.stock].item else 0
            asked[customers.stock].add(pace, 1, 0, end)
            passed_on[customers.stock].add(pace, 1 - back, 0, end)
        for stock in (stock for stock in downstream_first if stock in passed_on):
            for supplier, share, since, until in self._shares_over_time(stock):
                for paces in (asked, passed_on):
                    paces[supplier].add(passed_on[stock], share * self._inputs_per_good_unit(stock), since, until)
        return asked

    def _shares_over_time(self, stock: int) -> Iterator[tuple[int, float, int, int]]:
        """What one unit ordered asks of each stock upstream, and from when until when."""
        if not (stretches := self._linker.stretches.get(stock)):
            yield from ((supplier, share, 0, NEVER) for supplier, share in self._shares(stock))
            return
        for since, until, shares in stretches:
            lasting = self._horizon is None and until == stretches[-1][1]
            for source, share in zip(self._layout.stocks[stock].sources, shares, strict=True):
                for lane in source.lanes:
                    yield (
                        self._linker.lanes[lane].supplier,
                        share / len(source.lanes),
                        since,
                        NEVER if lasting else until,
                    )

    def _may_refuse(self, stock: int) -> bool:
        """Whether all its buyers turn elsewhere if it is short."""
        lanes, links = self._layout.stocks[stock].lanes_out, self._linker.links
        if stock not in self._refusing:
            self._refusing[stock] = bool(lanes) and all(
                links[self._linker.lanes[each].link].may_refuse for each in lanes
            )
        return self._refusing[stock]

    def _inputs_per_good_unit(self, stock: int) -> float:
        processes = (self._layout.recipes[number][0].process for number in self.ways_to_make(stock))
        return next((1 if each.rework else 1 / each.good_share for each in processes), 1)

    def _check_batches(self, stock: int, units: float) -> None:
        """Batches that take no time, or find a machine each, all happen in one instant."""
        layout = self._layout
        for recipe, where in (layout.recipes[number] for number in self.ways_to_make(stock)):
            batches = units * UNIT / recipe.batch.max
            if batches > limits.BATCHES_AT_ONCE:
                (workshop,) = (
                    each for each in layout.sites[self._site(stock)].workshops if each.scope == recipe.workshop
                )
                if not exact(recipe.time.expected) or (workshop.machines or NEVER) > limits.BATCHES_AT_ONCE:
                    self._problems.add(
                        where,
                        f"about {batches:.0e} batches would start with no time passing, past the limit of "
                        f"{limits.BATCHES_AT_ONCE:,}; raise `batch`",
                    )

    def _shares(self, stock: int) -> list[tuple[int, float]]:
        """What one unit ordered asks of each stock upstream."""
        if recipes := self.ways_to_make(stock):
            return [(taken, float(rate)) for taken, rate in self._layout.recipes[recipes[0]][0].takes]
        sources, lanes = self._layout.stocks[stock].sources, self._linker.lanes
        total = sum(source.share for source in sources)
        return [(lanes[lane].supplier, each.share / total / len(each.lanes)) for each in sources for lane in each.lanes]

    def _book(self, stock: int, orders: float) -> None:
        """Its orders, on their lanes and fleets."""
        for number in (lane for source in self._layout.stocks[stock].sources for lane in source.lanes):
            self.traffic[number] = orders
            if (planner := self._linker.links[self._linker.lanes[number].link].planner) is not None:
                self.load[self._layout.node_of[planner]] += 2 * orders * EVENTS_PER_ORDER

    def _unsupplied(self, stock: int, told_to_buy: Where | None, needed: bool, runs_out: bool) -> None:
        spec, written = self._layout.stocks[stock], self._layout.written[stock]
        remedy = (
            "raise `machines`" if spec.made else "add a link to it (`from: outside` will do), a recipe, or more stock"
        )
        place, trail = f"{spec.item} in {written.storage}", f"at {self._layout.path_of(stock)}"
        if needed and not written.listed:
            self._problems.add(told_to_buy or written.where, f"nobody can supply {place}; {remedy}", trail)
        elif runs_out and written.listed:
            remedy = "add a lane to the site, or a recipe"
            self.warnings.add(written.where, f"nobody can supply '{spec.item}', so it may run out; {remedy}", trail)
        elif runs_out:
            self.warnings.add(written.where, f"nobody can supply {place}, so it may run out; {remedy}", trail)
