"""The steps of one instant, and what members say to each other."""

from typing import Any, Final

from fractalsc.kernel.events import Message

DISRUPT: Final = 0
DELIVER: Final = 1
ASK: Final = 2
REVIEW: Final = 3
START: Final = 4
"""Disruptions strike; goods arrive; customers and orders arrive; policies are reviewed; machines and vehicles start."""


class Consignment:
    """Units of one order that were served together, with the times at which they passed its stages."""

    def __init__(self, quantity: int, placed: int, sent: int, arrived: int, processed: int, served: int) -> None:
        self.quantity, self.placed, self.sent = quantity, placed, sent
        self.arrived, self.processed, self.served = arrived, processed, served

    def split(self, quantity: int) -> "Consignment":
        self.quantity -= quantity
        return Consignment(quantity, self.placed, self.sent, self.arrived, self.processed, self.served)

    def __reduce__(self) -> tuple[Any, ...]:
        return Consignment, (self.quantity, self.placed, self.sent, self.arrived, self.processed, self.served)


class Order(Message):
    """From a buyer's demand element to its supplier's."""

    def __init__(self, lane: int, quantity: int, placed: int, sent: int) -> None:
        super().__init__()
        self.lane, self.quantity, self.placed, self.sent = lane, quantity, placed, sent

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.placed, self.sent

    def traced(self) -> tuple[int, str, object]:
        return self.address, "take_order", self


class Shipment(Message):
    """From a storage or a vehicle to the buyer's storage. `lost` is more that set out, and was lost on the way."""

    def __init__(self, lane: int, quantity: int, lost: int, left: int, goods: list[Consignment]) -> None:
        super().__init__()
        self.lane, self.quantity, self.lost, self.left, self.goods = lane, quantity, lost, left, goods

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.lost, self.left, self.goods

    def traced(self) -> tuple[int, str, object]:
        return self.address, "receive", self


class Notice(Message):
    """From a storage to a planner: goods newly set aside, and how much more is owed on their route."""

    def __init__(self, lane: int, quantity: int, owed: int, goods: Consignment | None) -> None:
        super().__init__()
        self.lane, self.quantity, self.owed, self.goods = lane, quantity, owed, goods

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.owed, self.goods

    def traced(self) -> tuple[int, str, object]:
        return self.address, "take_notice", self


class Pickup(Message):
    """From a planner to a storage: a vehicle takes these goods away."""

    def __init__(self, lane: int, quantity: int) -> None:
        super().__init__()
        self.lane, self.quantity = lane, quantity

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity

    def traced(self) -> tuple[int, str, object]:
        return self.address, "hand_over", self


class Signal(Message):
    """From a buyer's demand element to its supplier's: news of final demand, and of goods gone downstream."""

    def __init__(self, lane: int, quantity: int, gone: int) -> None:
        super().__init__()
        self.lane, self.quantity, self.gone = lane, quantity, gone

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.gone

    def traced(self) -> tuple[int, str, object]:
        return self.address, "take_signal", self
