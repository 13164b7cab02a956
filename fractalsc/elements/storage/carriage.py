"""How served goods leave a storage: at once or by a fleet, and perhaps through a shipping stage."""

from dataclasses import dataclass
from functools import partial

from fractalsc.elements.messages import Consignment, Notice, Shipment
from fractalsc.elements.stages import Stage
from fractalsc.elements.stock.claims import Carriage
from fractalsc.elements.stock.stock import Stock
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import Gauge, SalesLedger


class Direct(Carriage):
    """Carriage is unlimited, so each lot leaves as it is served."""

    def __init__(self, stock: Stock, shipped: Gauge, lane: int, buyer: Channel, lead_time: Draw) -> None:
        self.stock, self.shipped, self.lane, self.buyer, self.lead_time = stock, shipped, lane, buyer, lead_time

    def take(self, goods: Consignment | None, owed: int) -> None:
        if goods is not None:
            now = self.stock.domain.now
            self.stock.held.add(-goods.quantity, now)
            self.shipped.add(goods.quantity, now)
            self.buyer.send(self.lead_time.next(), Shipment(self.lane, goods.quantity, 0, now, [goods]))


@dataclass
class Disrupted(Carriage):
    """Direct carriage on a link that can be stopped or slowed, lose what is on it, or end at a closed gate."""

    way: Direct
    calendar: Calendar | None
    gate: Calendar | None

    def take(self, goods: Consignment | None, owed: int) -> None:
        if goods is not None:
            way, now, quantity = self.way, self.way.stock.domain.now, goods.quantity
            way.stock.held.add(-quantity, now)
            way.shipped.add(quantity, now)
            delay = self.calendar.delay(now, way.lead_time.next()) if self.calendar else way.lead_time.next()
            lost = self.calendar.loss(quantity, now, now + delay) if self.calendar else 0
            delay += self.gate.delay(now + delay) if self.gate else 0
            way.buyer.send(delay, Shipment(way.lane, quantity - lost, lost, now, [goods]))


@dataclass
class Dock:
    """What a storage still owes on one route."""

    planner: Channel
    delay: Draw
    owed: int = 0
    last_heard: int = 0


@dataclass
class ByFleet(Carriage):
    """Goods are set aside, and stay until a vehicle comes."""

    stock: Stock
    aside: Gauge
    lane: int
    dock: Dock

    def take(self, goods: Consignment | None, owed: int) -> None:
        dock, now, quantity = self.dock, self.stock.domain.now, goods.quantity if goods else 0
        self.aside.add(quantity, now)
        dock.owed += owed
        # Notices never overtake each other, or the planner would believe an old figure.
        dock.last_heard = max(dock.last_heard, now + dock.delay.next())
        dock.planner.send(dock.last_heard - now, Notice(self.lane, quantity, dock.owed, goods))


@dataclass
class Shipping(Carriage):
    """Goods pass the shipping stage first. Until then, a planner counts them as still owed."""

    stock: Stock
    ledger: SalesLedger
    carriage: Carriage
    stage: Stage
    calendar: Calendar | None

    def take(self, goods: Consignment | None, owed: int) -> None:
        if change := owed + (goods.quantity if goods else 0):
            self.carriage.take(None, change)
        if goods is not None:
            self.ledger.aside.add(goods.quantity, self.stock.domain.now)
            self.stage.enter(self.calendar, partial(self._shipped, goods))

    def _shipped(self, goods: Consignment) -> None:
        self.ledger.aside.add(-goods.quantity, self.stock.domain.now)
        self.carriage.take(goods, -goods.quantity)
        self.stock.made_room()
