"""The two ways in which served goods leave a storage: at once, or by a fleet."""

from dataclasses import dataclass

from fractalsc.elements.messages import Notice, Shipment
from fractalsc.elements.stock import Stock
from fractalsc.kernel.agent import Channel
from fractalsc.kernel.streams import Draw
from fractalsc.ledgers.accounts import Gauge


@dataclass(slots=True)
class Direct:
    """Carriage is unlimited, so each lot leaves as it is served."""

    stock: Stock
    shipped: Gauge
    lane: int
    buyer: Channel
    lead_time: Draw

    def take(self, quantity: int, owed: int) -> None:
        if quantity:
            self.stock.held.transfer(quantity, self.stock.domain.now, self.shipped)
            self.buyer.send(self.lead_time(), Shipment(self.lane, quantity))


@dataclass(slots=True)
class Dock:
    """What a storage still owes on one route."""

    planner: Channel
    delay: Draw
    owed: int = 0
    last_heard: int = 0


@dataclass(slots=True)
class ByFleet:
    """Goods are set aside, and stay until a vehicle comes."""

    stock: Stock
    lane: int
    dock: Dock

    def take(self, quantity: int, owed: int) -> None:
        dock, now = self.dock, self.stock.domain.now
        dock.owed += owed
        # Notices never overtake each other, or the planner would believe an old figure.
        dock.last_heard = max(dock.last_heard, now + dock.delay())
        dock.planner.send(dock.last_heard - now, Notice(self.lane, quantity, dock.owed))
