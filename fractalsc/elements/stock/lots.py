"""The free goods of an item that ages, by when they expire."""

from bisect import bisect_left
from collections.abc import Callable

from fractalsc.blueprint.chain import StockSpec
from fractalsc.elements.element import Element
from fractalsc.elements.messages import REVIEW, Consignment, Dated, take_dated


class Lots:
    """The first to expire go first. A lot's time here may end earlier: by the storage's rule, or if nobody takes it."""

    def __init__(self, element: Element, spec: StockSpec, life: int, waste: Callable[[int], None]) -> None:
        self._element, self._spec, self._life, self._waste, self.item = element, spec, life, waste, spec.item
        self._times: list[tuple[int, int]] = []  # of each lot: when it expires, and when it must leave
        self._units: list[int] = []
        self._coming: Dated = []
        self.latest: Dated = []
        """What was last handed out."""

    def expect(self, expires: int, quantity: int) -> None:
        """The age of what is about to come in. Without it, that is new."""
        self._coming.append((expires, quantity))

    def unpack(self, goods: Consignment, quantity: int, left: int) -> None:
        self._coming += [(left + self._life, quantity)] if goods.dated is None else take_dated(goods.dated, quantity)

    def _arrivals(self, quantity: int) -> Dated:
        """Those that have not expired on the way."""
        now, coming, self._coming = self._element.domain.now, self._coming, []
        return [lot for lot in coming if lot[0] >= now and lot[1]] if coming else [(now + self._life, quantity)]

    def enter(self, quantity: int) -> int:
        """Returns how many have expired already."""
        for expires, units in self._arrivals(quantity):
            self.add(expires, units, 0)
            quantity -= units
        return quantity

    def pass_on(self, quantity: int) -> int:
        """Goods go straight to a customer. Returns how many have expired already."""
        self.latest = self._arrivals(quantity)
        return quantity - sum(units for _, units in self.latest)

    def add(self, expires: int, units: int, age: int) -> None:
        keeping, now = self._spec.keeping, max(0, self._element.domain.now)
        until = max(each.last_chance(expires) for each in keeping.takers) if keeping.takers else expires
        if until <= now and expires == now + self._life:  # or new goods would be replaced for ever in this instant
            until = expires
        until = max(now, until if keeping.shelf_life is None else min(until, now + keeping.shelf_life - age))
        place = bisect_left(self._times, (expires, until))
        if place < len(self._times) and self._times[place] == (expires, until):
            self._units[place] += units
        else:
            self._times.insert(place, (expires, until))
            self._units.insert(place, units)
            expiry = self._element.event(REVIEW, Lots.expire, self, 2 * self._spec.rank)
            self._element.domain.schedule(until, expiry)

    def _first_with(self, least: int) -> int:
        return bisect_left(self._times, (self._element.domain.now + least, 0)) if least else 0

    def usable(self, least: int) -> int:
        """The units that have this much life left."""
        return sum(self._units[self._first_with(least) :])

    def by_last_time(self) -> Dated:
        """The units, by the last time at which they can serve."""
        return sorted([(until, units) for (_, until), units in zip(self._times, self._units, strict=True)])

    def take(self, quantity: int, least: int) -> Dated:
        place, taken = self._first_with(least), []
        while quantity:
            units = min(quantity, self._units[place])
            taken.append((self._times[place][0], units))
            quantity -= units
            self._units[place] -= units
            if not self._units[place]:
                del self._times[place], self._units[place]
        self.latest = taken
        return taken.copy()

    def expire(self) -> None:
        """Its lots go to the front, from where the stock takes the waste."""
        now = self._element.domain.now
        order = sorted(range(len(self._times)), key=lambda place: self._times[place][1] > now)
        self._times, self._units = [self._times[each] for each in order], [self._units[each] for each in order]
        self._waste(sum(units for (_, until), units in zip(self._times, self._units, strict=True) if until <= now))
