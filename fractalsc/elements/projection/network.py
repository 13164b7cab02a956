"""Giving stocks their projections, once all elements of a domain exist."""

from collections.abc import Mapping

from fractalsc.blueprint.chain import Blueprint, CustomerSpec, StockSpec
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.blueprint.wiring import made_from
from fractalsc.elements.demand.demand import Demand
from fractalsc.elements.projection.look import Look
from fractalsc.elements.projection.projection import Buyer, ByLevels, Projected, Projection
from fractalsc.elements.projection.queue import Queue
from fractalsc.elements.projection.reviews import Reviews, Trigger
from fractalsc.elements.projection.shelf import Goods, Lot
from fractalsc.elements.projection.ways import Made, Way, Ways
from fractalsc.elements.stock.stock import Stock
from fractalsc.forecasting.sources import FAR, Forecast
from fractalsc.units import NEVER, UNIT


class Network:
    """The projections of some stocks. With each, it needs all that order from it or are made from it."""

    def __init__(self, blueprint: Blueprint, desks: Mapping[int, Demand], forecasts: Mapping[int, Forecast]) -> None:
        """`desks` go by their scopes."""
        self._blueprint, self._desks, self._look, self._ways = blueprint, desks, Look(), Ways(blueprint)
        self._products = made_from(blueprint)
        self._customers: dict[int, list[CustomerSpec]] = {}
        for customers in blueprint.customers:
            self._customers.setdefault(customers.stock, []).append(customers)
        self._open_orders = self._find_open_orders()
        self._forecasts = forecasts
        self._queues: dict[int, Queue] = {}
        self._projections: dict[int, Projection] = {}

    def project(self, stocks: list[int]) -> None:
        # Buyers come first, in an order that no cut changes, as their figures are added up in it.
        for _, _, _, number in sorted([_turn(self._blueprint.stocks[number], number) for number in stocks]):
            self._projections[number] = self._projection(number, self._forecasts.get(number))

    def _find_open_orders(self) -> dict[int, list[tuple[int, int, int]]]:
        """For each stock: when they arrive, their quantities, and when they expire or -1."""
        found: dict[int, list[tuple[int, int, int]]] = {}
        for desk in self._desks.values():
            for storage in desk.storages.values():
                for number, time, quantity, expires, _ in storage.expected:
                    found.setdefault(number, []).append((time, quantity, expires))
        return found

    def _projection(self, number: int, forecast: Forecast | None) -> Projection:
        spec = self._blueprint.stocks[number]
        desk, way = self._desks[spec.desk], self._ways.of(number)
        stock, replenisher = desk.stocks[number], desk.replenishers.get(number)
        if replenisher is None or spec.ordering.echelon:
            found = Projection(stock, forecast, way, self._look)
        elif spec.policy.name == PROJECTED:
            found = self._projected(stock, forecast, way)
            replenisher.advisor = Reviews(found, self._queue(desk, way), self._blueprint.today)
        elif replenisher.levels is not None:
            found = ByLevels(stock, forecast, way, self._look, replenisher)
        else:
            found = Projection(stock, forecast, way, self._look)
        sources = [each for each in spec.sources if each.usual]
        found.in_packs((sources[0].pack if len(sources) == 1 else None) or spec.ordering.pack)
        self._connect(found)
        if not isinstance(found, Projected) or found.buyers or found.booked or way.by_size or found.goods.perishes:
            return found
        if found.rhythm is not None:
            found.regular = found.rhythm.gap <= UNIT and way.fixed >= 0
            stock.domain.schedule(found.rhythm.first_from(1), Trigger(desk, found))
        return found

    def _queue(self, desk: Demand, way: Way) -> Queue | None:
        if not isinstance(way, Made) or not way.shared:
            return None
        if way.workshop not in self._queues:
            ways = [(stock, self._ways.of(stock.number)) for stock in desk.stocks.values() if stock.spec.made]
            own = [(stock, its) for stock, its in ways if isinstance(its, Made) and its.workshop == way.workshop]
            self._queues[way.workshop] = Queue(desk.plan, own)
        return self._queues[way.workshop]

    def _projected(self, stock: Stock, forecast: Forecast | None, way: Way) -> Projected:
        keeping, lots = stock.spec.keeping, list[Lot]()
        on_the_shelf = NEVER if keeping.shelf_life is None else keeping.shelf_life + 1
        for time, quantity, expires in sorted(self._open_orders.get(stock.number, [])):
            lots.append(Lot(time, min(time + on_the_shelf, NEVER if expires < 0 else expires + 1), quantity / UNIT))
        found = Projected(stock, forecast, way, self._look, Goods(stock, lots))
        found.factor = float(stock.spec.policy.settings.get("safety_factor", 0))
        found.lost_share = _lost_share(self._customers.get(stock.number, []))
        found.life = min(on_the_shelf, self._life_on_arrival(stock.spec))
        return found

    def _life_on_arrival(self, spec: StockSpec) -> int:
        """Of goods that are new when they leave their supplier, less what those who take them here want."""
        if spec.keeping.life is None:
            return NEVER
        lanes = [self._blueprint.lanes[lane] for each in spec.sources if each.usual for lane in each.lanes]
        wanted = [each.on_arrival + each.transit.least for each in spec.keeping.takers]
        return max(1, spec.keeping.life + 1 - max([0, *[each.transit.least for each in lanes]]) - min(wanted or [0]))

    def _connect(self, projection: Projection) -> None:
        """To its customers' booked orders, and to its buyers."""
        blueprint, number, spec = self._blueprint, projection.stock.number, projection.stock.spec
        for customers in self._customers.get(number, []):
            if customers.booked is not None:
                projection.booked.append((customers.booked[0], customers.booked[1] / UNIT))
        for lane in sorted(spec.lanes_out, key=lambda lane: blueprint.stocks[blueprint.lanes[lane].buyer].storage):
            self._add_buyer(projection, lane)
        for _, _, _, product, rate in sorted(
            [(*_turn(blueprint.stocks[product], product), rate) for product, rate in self._products.get(number, [])]
        ):
            projection.buyers.append(Buyer(self._projections[product], rate, 0, -FAR, FAR))
            if rate % 1:
                projection.whole_until = -FAR
        for buyer in projection.buyers:
            projection.whole_until = min(projection.whole_until, buyer.projection.whole_until)

    def _add_buyer(self, projection: Projection, number: int) -> None:
        blueprint = self._blueprint
        lane = blueprint.lanes[number]
        spec, own = blueprint.stocks[lane.buyer], projection.stock.spec
        delay = lane.transit.order_delay + self._ways.stage(spec, "placement")
        for each in self._ways.shares(lane.buyer):
            if each.lane == number:
                projection.buyers.append(
                    Buyer(self._projections[lane.buyer], each.share, delay, each.since, min(FAR, each.until))
                )
        if delay and not blueprint.links[lane.link].may_refuse:
            placed = self._desks[spec.desk].storages[spec.storage].purchases[number][1]
            projection.under_way.append((placed, self._desks[own.desk].storages[own.storage].buyers[number][1].ledger))


def _turn(spec: StockSpec, number: int) -> tuple[int, int, str, int]:
    return spec.rank, spec.storage, spec.item, number


def _lost_share(customers: list[CustomerSpec]) -> float:
    """Of its sales. Where some wait and some do not, each stream counts by what it is known to ask for."""
    streams = [each for each in customers if each.quantity != ()]
    lost = [each for each in streams if each.lost]
    if len(lost) in (0, len(streams)):
        return float(len(lost) > 0)
    return sum([_known_rate(each) for each in lost]) / sum([_known_rate(each) for each in streams])


def _known_rate(customers: CustomerSpec) -> float:
    quantity, least = customers.quantity, 1 / UNIT
    if isinstance(quantity, Replay):
        return max(least, sum(quantity.past().quantities) / max(UNIT, -quantity.span.begin))
    mean = quantity[0].expected if isinstance(quantity, tuple) else quantity.expected
    return max(least, mean / max(least, customers.every.expected))
