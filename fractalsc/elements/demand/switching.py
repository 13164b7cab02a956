"""Choosing links anew for each order: those that are open, not down, quickest so far, or not yet tried."""

from fractalsc.blueprint.options import OwnRule, Pack, for_item
from fractalsc.elements.demand.supplier import Source, Supplier, put_on_order
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, Errand, Refusal
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.calendar import Calendar
from fractalsc.policies.rules import OwnSourcing
from fractalsc.policies.sourcing import Divider, Learner, divider, sample_of
from fractalsc.units import NEVER

Lanes = tuple[int, ...]
Parts = list[tuple[Lanes, int]]
"""Each quantity is divided evenly among its lanes."""


class Choosing:
    """The first link, or the next after the one that has refused."""

    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        self.element, self.stock, self.suppliers = element, stock, suppliers
        self.sources, self.ordering = stock.spec.sources, stock.spec.ordering
        self._outages: dict[int, tuple[int, list[Calendar]]] = {}
        self.own_packs = {lane: source.pack for source in self.sources for lane in source.lanes}

    def pack(self, lane: int) -> Pack:
        return self.own_packs[lane] or self.ordering.pack

    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        return [(self._links(usable, tried)[0], quantity)]

    def _links(self, usable: Lanes, tried: Lanes) -> list[Lanes]:
        links = [source.lanes for source in self.sources if source.lanes[0] in usable]
        return sorted(links, key=lambda lanes: lanes[0] < tried[-1]) if tried else links

    def ruled_out(self, lane: int) -> Lanes:
        """By a refusal on this lane."""
        return next(source.lanes for source in self.sources if lane in source.lanes)

    def refused(self, refusal: Refusal) -> None:
        pass

    def stopped(self, lane: int) -> bool:
        """Whether the buyer has heard that the supplier, the link or its fleet is."""
        if lane not in self._outages:
            every, blueprint = self.element.calendars, self.element.member.blueprint
            link = blueprint.links[blueprint.lanes[lane].link]
            fleet = every.of(link.fleets[0]) if len(link.fleets) == 1 else None
            found = every.of_stock(blueprint.lanes[lane].supplier), every.of(link.scope), fleet
            self._outages[lane] = link.order_delay.least, [calendar for calendar in found if calendar]
        (age, calendars), now = self._outages[lane], self.element.domain.now
        return any(each.stopped(max(-1, now - age)) for each in calendars)


class Fastest(Choosing):
    """The link by which this order would be in soonest."""

    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        now, links = self.element.domain.now, self._links(usable, ())
        deliveries = [self.suppliers[lanes[0]].transit.delivery(now) for lanes in links]
        return [(links[deliveries.index(min(deliveries))], quantity)]


class FallingBack(Choosing):
    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        links = self._links(usable, tried)
        for lanes in links:
            if working := tuple([lane for lane in lanes if not self.stopped(lane)]):
                return [(working, quantity)]
        return [(links[0], quantity)]


class Splitting(Choosing):
    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        super().__init__(element, stock, suppliers)
        self._dividers: dict[Lanes, Divider] = {}

    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        sources = [source for source in self.sources if source.weight and source.lanes[0] in usable]
        if tried or not sources:
            return super().parts(quantity, usable, tried)
        if usable not in self._dividers:
            weights = [source.weight for source in sources]
            self._dividers[usable] = divider(weights, [self.pack(source.lanes[0]) for source in sources])
        return list(zip([source.lanes for source in sources], self._dividers[usable].divide(quantity), strict=True))


class ByOutlet(Choosing):
    """Each outlet of a sub-chain is a supplier of its own, with its part of the link's share."""

    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        super().__init__(element, stock, suppliers)
        total = sum(source.weight for source in self.sources)
        self.shares = {lane: each.weight / total / len(each.lanes) for each in self.sources for lane in each.lanes}
        self._seen = dict.fromkeys(suppliers, (0, 0, 0))

    def ruled_out(self, lane: int) -> Lanes:
        return (lane,)

    def news(self, lane: int) -> tuple[float, bool]:
        """Since this was last asked: the mean time of the orders delivered, or -1, and whether goods were lost."""
        ledger, (orders, time, lost) = self.suppliers[lane].ledger, self._seen[lane]
        self._seen[lane] = ledger.deliveries, ledger.delivery_time, ledger.lost
        mean = (ledger.delivery_time - time) / (ledger.deliveries - orders) if ledger.deliveries > orders else -1.0
        return mean, ledger.lost > lost


class Adapting(ByOutlet):
    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        super().__init__(element, stock, suppliers)
        self._learner = Learner(self.shares, {lane: supplier.planned for lane, supplier in suppliers.items()})

    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        for lane in usable:
            time, lost = self.news(lane)
            if lost:
                self._learner.fail(lane, self.suppliers[lane].planned)
            elif time >= 0:
                self._learner.learn(lane, time)
        ages = {lane: self.suppliers[lane].ledger.oldest(self.element.domain.now) for lane in usable}
        main, tested = self._learner.choose(ages)
        part = 0 if tested == main else sample_of(quantity, self.pack(tested).multiple, self.pack(tested).least)
        return [((main,), quantity - part), ((tested,), part)]

    def refused(self, refusal: Refusal) -> None:
        self._learner.fail(refusal.lane, self.element.domain.now - refusal.placed)


class ByOwnRule(ByOutlet):
    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        super().__init__(element, stock, suppliers)
        assert isinstance(self.ordering.sourcing, OwnRule)
        self._rule = OwnSourcing(self.ordering.sourcing)
        self._latest = dict.fromkeys(suppliers, -1.0)

    def parts(self, quantity: int, usable: Lanes, tried: Lanes) -> Parts:
        member, now, seen = self.element.member, self.element.domain.now, []
        for lane in usable:
            (link, stock, _), supplier = member.connection(lane), self.suppliers[lane]
            if (time := self.news(lane)[0]) >= 0:
                self._latest[lane] = time
            names, ledger = (member.path_of(stock.storage), member.path_of(link.scope)), supplier.ledger
            terms = self.shares[lane], for_item(link.terms.price, stock.item) + link.transport_cost, self.stopped(lane)
            times = supplier.planned, self._latest[lane], ledger.oldest(now)
            seen.append((names, terms, times, ledger.ordered - ledger.arrived.level))
        parts = divider(self._rule.weights(now, quantity, seen), [self.pack(lane) for lane in usable]).divide(quantity)
        return list(zip([(lane,) for lane in usable], parts, strict=True))


_CHOOSING: dict[object, type[Choosing]] = {
    "fastest": Fastest,
    "fallback": FallingBack,
    "split": Splitting,
    "adaptive": Adapting,
}


class Switching(Source):
    def __init__(self, element: Element, stock: Stock, suppliers: dict[int, Supplier]) -> None:
        self._element, self._stock, self._suppliers, self.item = element, stock, suppliers, stock.item
        rule = stock.spec.ordering.sourcing
        kind = _CHOOSING.get(rule, Choosing) if isinstance(rule, str) else ByOwnRule
        self._choosing: Choosing = kind(element, stock, suppliers)
        self._evenly: dict[Lanes, Divider] = {}
        self.unplaced = 0
        """What waits for a link to open."""
        self.unmet = 0
        """What every link has turned down, and was not yet ordered again."""

    def order(self, quantity: int) -> None:
        now = self._element.domain.now
        repeated = min(quantity, self.unmet)
        if self._place(quantity, Errand(now, (), 0, 0, repeated)):
            self.unmet -= repeated
        else:
            if not self.unplaced and (time := self.next_opening()) < NEVER:
                self._element.after(time - now, ASK, Switching.open_link, self)
            self.unplaced += quantity

    def next_opening(self) -> int:
        now = self._element.domain.now
        return min([NEVER, *(each.use.opens for each in self._suppliers.values() if now < each.use.opens)])

    def open_link(self) -> None:
        quantity, self.unplaced = self.unplaced, 0
        self.order(quantity)

    def turn_elsewhere(self, refusal: Refusal) -> bool:
        """Returns whether a link was left to order from."""
        self._suppliers[refusal.lane].refused(refusal)
        self._choosing.refused(refusal)
        if self._stock.relay is not None:
            self._stock.relay.divert(-refusal.quantity, (refusal.lane,))
        tried = refusal.errand.tried + self._choosing.ruled_out(refusal.lane)
        return self._place(refusal.quantity, Errand(refusal.errand.since, tried, 0, 0, refusal.errand.repeated))

    def _place(self, quantity: int, errand: Errand) -> bool:
        now, choosing = self._element.domain.now, self._choosing
        usable = [lane for lane, each in self._suppliers.items() if each.use.open_at(now) and lane not in errand.tried]
        repeated = errand.repeated
        parts = self._in_packs(choosing.parts(quantity, tuple(usable), errand.tried), quantity) if usable else []
        for lanes, part in parts:
            if lanes not in self._evenly:
                self._evenly[lanes] = divider([1] * len(lanes), [choosing.pack(lanes[0])])
            for lane, units in zip(lanes, self._evenly[lanes].divide(part) if len(lanes) > 1 else [part], strict=True):
                if units:
                    self._suppliers[lane].request(units, Errand(errand.since, errand.tried, 0, 0, min(units, repeated)))
                    repeated -= min(units, repeated)
            if self._stock.relay is not None:
                self._stock.relay.divert(part, lanes)
        return bool(usable)

    def _in_packs(self, parts: Parts, quantity: int) -> Parts:
        """Those that are not 0, each as its supplier takes it. What that adds is on order too."""
        packs, raised = self._choosing.own_packs, list[tuple[Lanes, int]]()
        for lanes, part in parts:
            if part:
                pack = packs[lanes[0]]
                raised.append((lanes, part if pack is None else pack.raised(part)))
        if (more := sum([part for _, part in raised]) - quantity) > 0:
            put_on_order(self._stock, more)
        return raised
