"""The steps of one instant, and what members say to each other."""

from dataclasses import dataclass
from typing import ClassVar

DISRUPT, DELIVER, ASK, REVIEW, START = range(5)
"""Disruptions strike; goods arrive; customers and orders arrive; policies are reviewed; machines and vehicles start."""


@dataclass(slots=True)
class Order:
    """From a buyer's demand element to its supplier's."""

    lane: int
    quantity: int
    placed: int
    sent: int
    phase: ClassVar[int] = ASK
    handler: ClassVar[str] = "take_order"


@dataclass(slots=True)
class Consignment:
    """Units of one order that were served together, with the times at which they passed its stages."""

    quantity: int
    placed: int
    sent: int
    arrived: int
    processed: int
    served: int

    def split(self, quantity: int) -> "Consignment":
        self.quantity -= quantity
        return Consignment(quantity, self.placed, self.sent, self.arrived, self.processed, self.served)


@dataclass(slots=True)
class Shipment:
    """From a storage or a vehicle to the buyer's storage."""

    lane: int
    quantity: int
    lost: int
    """More that set out, and was lost on the way."""
    left: int
    consignments: list[Consignment]
    phase: ClassVar[int] = DELIVER
    handler: ClassVar[str] = "receive"


@dataclass(slots=True)
class Notice:
    """From a storage to a planner: goods newly set aside, and how much more is owed on their route."""

    lane: int
    quantity: int
    owed: int
    goods: Consignment | None
    phase: ClassVar[int] = ASK
    handler: ClassVar[str] = "take_notice"


@dataclass(slots=True)
class Pickup:
    """From a planner to a storage: a vehicle takes these goods away."""

    lane: int
    quantity: int
    phase: ClassVar[int] = START
    handler: ClassVar[str] = "hand_over"


@dataclass(slots=True)
class Signal:
    """From a buyer's demand element to its supplier's: news of final demand, and of goods gone downstream."""

    lane: int
    quantity: int
    gone: int
    phase: ClassVar[int] = ASK
    handler: ClassVar[str] = "take_signal"
