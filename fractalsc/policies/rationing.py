"""Who gets scarce stock. A new rule is one entry of `RATIONING`."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

from fractalsc.policies.sourcing import Divider
from fractalsc.units import UNIT


class Claim(Protocol):
    quantity: int


Order = TypeVar("Order", bound=Claim)


def in_turn(orders: Iterable[Order], free: int, whole: bool) -> Iterator[tuple[Order, int]]:
    """Nobody passes an order that waits to be served whole."""
    for order in orders:
        if not free or (whole and order.quantity > free):
            return
        yield order, min(order.quantity, free)
        free -= min(order.quantity, free)


def in_proportion(orders: Iterable[Order], free: int, whole: bool) -> Iterator[tuple[Order, int]]:
    """Whole stock goes to whole orders in whole units."""
    waiting = list(orders) if free else []
    wanted = [order.quantity for order in waiting]
    shares = wanted if sum(wanted) <= free else Divider(wanted, any(each % UNIT for each in wanted)).divide(free)
    return ((order, share) for order, share in zip(waiting, shares, strict=True) if share)


class Rationing(NamedTuple):
    shares: Callable[[Iterable[Any], int, bool], Iterator[tuple[Any, int]]]
    pools: bool = False
    """Whether the orders of one instant are taken together."""
    ranks: bool = False
    """Whether they queue by priority."""


RATIONING = {
    "fcfs": Rationing(in_turn),
    "priority": Rationing(in_turn, pools=True, ranks=True),
    "proportional": Rationing(in_proportion, pools=True),
}
