"""The steps of one instant, and what members say to each other."""

from typing import Any, Final, NamedTuple

from fractalsc.kernel.events import Message

DISRUPT: Final = 0
DELIVER: Final = 1
ASK: Final = 2
REVIEW: Final = 3
START: Final = 4
"""Disruptions strike; goods arrive; customers and orders arrive; policies are reviewed; machines and vehicles start."""


Dated = list[tuple[int, int]]
"""Units by the time at which they expire, soonest first."""


def take_dated(dated: Dated, quantity: int) -> Dated:
    """Remove the first units."""
    taken: Dated = []
    while quantity:
        expires, units = dated.pop(0)
        if units > quantity:
            dated.insert(0, (expires, units - quantity))
        taken.append((expires, min(units, quantity)))
        quantity -= min(units, quantity)
    return taken


class Consignment:
    """Units of one order that were served together, with the times at which they passed its stages."""

    def __init__(self, quantity: int, placed: int, sent: int, arrived: int, processed: int, served: int) -> None:
        self.quantity, self.placed, self.sent = quantity, placed, sent
        self.arrived, self.processed, self.served = arrived, processed, served
        self.dated: Dated | None = None
        """None if the goods keep, or are new when they leave."""
        self.ticket = 0
        """Of the customer for whom they are meant."""

    def split(self, quantity: int) -> "Consignment":
        self.quantity -= quantity
        part = Consignment(quantity, self.placed, self.sent, self.arrived, self.processed, self.served)
        part.dated, part.ticket = None if self.dated is None else take_dated(self.dated, quantity), self.ticket
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        figures = self.quantity, self.placed, self.sent, self.arrived, self.processed, self.served
        return (_marked, (figures, self.dated, self.ticket)) if self.dated or self.ticket else (Consignment, figures)


def _marked(figures: Any, dated: Dated | None, ticket: int) -> Consignment:
    goods = Consignment(*figures)
    goods.dated, goods.ticket = dated, ticket
    return goods


class Order(Message):
    """From a buyer's demand element to its supplier's."""

    def __init__(self, lane: int, quantity: int, placed: int, sent: int) -> None:
        super().__init__()
        self.lane, self.quantity, self.placed, self.sent = lane, quantity, placed, sent

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.placed, self.sent

    def traced(self) -> tuple[int, str, object]:
        return self.address, "take_order", self


class Errand(NamedTuple):
    """What a buyer needs to know to go on, if it is turned down."""

    since: int
    tried: tuple[int, ...] = ()
    ticket: int = 0
    """In an emergency, it stands for the customer who waits."""
    life: int = 0
    """What that customer needs of the goods' shelf life, when they reach the buyer."""
    repeated: int = 0
    """The units that every supplier has turned down before, and so has counted as its demand."""


class Request(Order):
    """An order that its supplier may turn down."""

    def __init__(self, lane: int, quantity: int, placed: int, sent: int, errand: Errand) -> None:
        super().__init__(lane, quantity, placed, sent)
        self.errand = errand

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.placed, self.sent, self.errand


class Refusal(Message):
    """From a storage to the buyer's demand element: this much of a request will not come."""

    def __init__(self, lane: int, quantity: int, placed: int, errand: Errand) -> None:
        super().__init__()
        self.lane, self.quantity, self.placed, self.errand = lane, quantity, placed, errand

    def contents(self) -> tuple[object, ...]:
        return self.lane, self.quantity, self.placed, self.errand

    def traced(self) -> tuple[int, str, object]:
        return self.address, "take_refusal", self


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
