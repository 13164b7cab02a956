"""The storage element (SE): it holds stocks, receives goods and sends them on."""

from collections.abc import Hashable, Iterable
from functools import partial

from fractalsc.blueprint.chain import StorageSpec
from fractalsc.elements.base import ElementAgent, Setting
from fractalsc.elements.carriage import ByFleet, Direct, Disrupted, Dock, Shipping
from fractalsc.elements.managed_stock import ManagedStock
from fractalsc.elements.messages import Notice, Order, Pickup, Shipment
from fractalsc.elements.room import Room
from fractalsc.elements.stages import Stage, stage
from fractalsc.elements.stock import Account, Carriage, Stock
from fractalsc.ledgers.accounts import OpenOrder, PurchaseLedger, SalesLedger
from fractalsc.units import UNIT


class StorageAgent(ElementAgent):
    def __init__(self, setting: Setting, spec: StorageSpec) -> None:
        super().__init__(setting, spec.scope)
        self.stocks: list[Stock] = []
        self.buyers: dict[int, tuple[Stock, Account]] = {}
        """By outgoing lane."""
        self.purchases: dict[int, tuple[Stock, PurchaseLedger]] = {}
        """By incoming lane."""
        self._docks: dict[Hashable, Dock] = {}
        self._calendar = self.conditions.of(spec.scope)
        self._room = None if spec.capacity is None else Room(self, spec.capacity, self.stocks)
        self._receiving: Stage | None = None
        for number in spec.stocks:
            self._add_stock(number)

    def _add_stock(self, number: int) -> None:
        spec = self.organisation.blueprint.stocks[number]
        opening = self.stream(spec.opening, self.path, spec.item, "stock")() if spec.opening else None
        if spec.managed or self._room or self.conditions.of_stock(number):
            stock: Stock = ManagedStock(self, number, spec, opening, self._room if spec.opening else None)
        else:
            stock = Stock(self.domain, number, spec, opening)
        self.organisation.stocks[number] = stock
        self.stocks.append(stock)
        self.ledgers.append(stock.ledger)
        for source in spec.sources:
            for lane in source.lanes:
                self.purchases[lane] = stock, PurchaseLedger(lane)
                self.ledgers.append(self.purchases[lane][1])
        for lane in spec.lanes_out:
            self.buyers[lane] = stock, Account(SalesLedger(lane), lane)
            stock.accounts.append(self.buyers[lane][1])
            self.ledgers.append(stock.accounts[-1].ledger)

    def start(self) -> None:
        shipping = self._shipping_stage()
        self._receiving = stage(self, "receiving", self._calendar) or (Stage(self, "receiving") if self._room else None)
        for lane, (stock, account) in self.buyers.items():
            carriage, terms = self._carriage(stock, account, lane), self.organisation.connection(lane).link.terms
            account.carriage = (
                Shipping(stock, account.ledger, carriage, shipping, self._calendar) if shipping else carriage
            )
            account.due, account.priority = (
                self.lane_stream(terms.due, lane, "due") if terms.due else None,
                terms.priority,
            )

    def _shipping_stage(self) -> Stage | None:
        return self.organisation.stages.get("shipping")

    def _carriage(self, stock: Stock, account: Account, lane: int) -> Carriage:
        link, _, buyer = self.organisation.connection(lane)
        if link.planner is None or link.planner_delay is None:
            channel, lead_time = (
                self.channel(buyer.storage, Shipment),
                self.lane_stream(link.lead_time, lane, "lead_time"),
            )
            direct = Direct(stock, account.ledger.shipped, lane, channel, lead_time)
            return Disrupted(direct, calendar) if (calendar := self.conditions.of(link.scope)) else direct
        if (key := self.route_key(lane)) not in self._docks:
            self._docks[key] = Dock(
                self.channel(link.planner, Notice), self.lane_stream(link.planner_delay, lane, "delay")
            )
        return ByFleet(stock, account.ledger.aside, lane, self._docks[key])

    def receive(self, shipment: Shipment) -> None:
        stock, ledger = self.purchases[shipment.lane]
        now = stock.domain.now
        if shipment.lost:
            ledger.lost += shipment.lost
            ledger.settle(shipment.lost, now, received=False)
            stock.adjust(-shipment.lost)
            if not shipment.quantity:
                return
        if self._receiving is None:
            ledger.settle(shipment.quantity, now)
            stock.put(shipment.quantity)
        else:
            put_away = partial(self._put_away, stock, ledger, now)
            self._receiving.enter(self._calendar, partial(stock.deposit, shipment.quantity, put_away))

    def _put_away(self, stock: Stock, ledger: PurchaseLedger, arrival: int, quantity: int) -> None:
        ledger.receiving += quantity * (self.domain.now - arrival)
        ledger.settle(quantity, self.domain.now)
        stock.put(quantity)

    def hand_over(self, pickup: Pickup) -> None:
        stock, account = self.buyers[pickup.lane]
        account.ledger.aside.add(-pickup.quantity, self.domain.now)
        stock.held.transfer(pickup.quantity, self.domain.now, account.ledger.shipped)
        stock.made_room()

    def stock(self, item: str | None = None) -> float:
        """The units here now."""
        return sum(stock.on_hand for stock in self.stocks if stock.holds(item)) / UNIT

    def close(self, end: int) -> None:
        for stock in self.stocks:
            stock.close(end)

    def open_orders(self) -> Iterable[OpenOrder]:
        return self._room.open_orders() if self._room else ()


class OutsideAgent(StorageAgent):
    """The unlimited supplier. It takes its own orders, and has none of its buyer's stages."""

    def take_order(self, order: Order) -> None:
        stock, account = self.buyers[order.lane]
        stock.serve(account, order.quantity)

    def _shipping_stage(self) -> None:
        return None
