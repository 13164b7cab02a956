"""The reviews of a stock with the policy `projected`."""

from math import floor
from typing import Final, NamedTuple

from fractalsc.elements.demand.replenisher import Advisor
from fractalsc.elements.element import Element
from fractalsc.elements.messages import DISRUPT
from fractalsc.elements.projection.projection import CRUMB, Projected
from fractalsc.elements.projection.queue import Queue
from fractalsc.elements.projection.shelf import Lot
from fractalsc.elements.projection.ways import Made
from fractalsc.forecasting.sources import FAR
from fractalsc.kernel.events import Event
from fractalsc.units import LARGEST, UNIT

MOST_SKIPPED: Final = 32
"""The reviews for which a trigger is worked out at once."""


class Reason(NamedTuple):
    """For an order. Its quantities are in units."""

    arrival: int
    cover: int
    sales: float
    orders: float
    """Of buyers, of production, and those that are booked."""
    safety_stock: float
    lost: float
    wasted: float
    lacking: float


class Reviews(Advisor):
    def __init__(self, projection: Projected, queue: Queue | None, before_customers: bool) -> None:
        """The review at time 0 may come `before_customers`."""
        self._projection, self._queue, self._first = projection, queue, 0 if before_customers else -1

    def _begin(self) -> int:
        time = self._projection.stock.domain.now
        self._projection.look.begin(time, time if time == self._first else time + 1)
        return time

    def order(self) -> int:
        projection, way, rhythm = self._projection, self._projection.way, self._projection.rhythm
        if way.by_size and rhythm is not None:
            self._begin()
            usual = max(projection.asked(projection.look.now + rhythm.gap), projection.pack_least)
            way.usual_lot = way.lot = round(usual * UNIT)
            # A longer wait would mean larger orders, and those a still longer wait.
            way.wait = 0 if self._queue is None else min(rhythm.gap, self._queue.ahead_of(projection.stock))
            way.lot = self._quantity() or way.lot
        return self._quantity()

    def _quantity(self) -> int:
        time, projection = self._begin(), self._projection
        now, end = projection.look.now, projection.cover(time)
        sales, orders = projection.sales(now, end), projection.orders(end).mean
        lacking = projection.lacking(projection.usable(time), end, sales + orders)
        units = min(lacking + projection.safety_stock(now, end, sales, orders), float(LARGEST))
        if now <= projection.whole_until:
            return max(0, floor(units + 0.5 + CRUMB)) * UNIT
        return round(units * UNIT) if units > CRUMB else 0

    def placed(self, quantity: int) -> None:
        projection = self._projection
        if self._queue is not None and isinstance(projection.way, Made):
            self._queue.add(projection.stock, projection.way.load(quantity))
        if projection.lost_share > 0 or projection.goods.perishes:
            arrival = projection.usable(projection.stock.domain.now)
            projection.goods.placed(Lot(arrival, arrival + projection.life, quantity / UNIT))

    def reason(self) -> Reason:
        """Ask it before the order is placed."""
        time, projection = self._begin(), self._projection
        now, arrival, end = projection.look.now, projection.usable(time), projection.cover(time)
        sales, orders = projection.sales(now, end), projection.orders(end).mean
        lacking, shelf = projection.lacking(arrival, end, sales + orders), projection.shelf
        lost, wasted = (0.0, 0.0) if shelf is None else (shelf.lost, shelf.wasted)
        safety_stock = projection.safety_stock(now, end, sales, orders)
        return Reason(arrival, end, sales, orders, safety_stock, lost, wasted, lacking)


class Trigger(Event):
    """Whenever a forecast is revised, it works out the position above which no review will order until the next time.

    So a quiet stock is not reviewed each day. That needs a stock that only sells, and whose goods keep.
    """

    def __init__(self, element: Element, projection: Projected) -> None:
        super().__init__(element.place(DISRUPT), element.next_serial())
        self._projection, self.item = projection, projection.stock.item

    def fire(self) -> int:
        projection = self._projection
        stock, look, rhythm, forecast = projection.stock, projection.look, projection.rhythm, projection.forecast
        assert rhythm is not None
        review, highest = stock.domain.now, -float("inf")
        look.begin(review, review + 1)
        revised = FAR if forecast is None else forecast.revised(look.now)
        quiet_until = projection.quiet_until()
        for _ in range(MOST_SKIPPED):
            end = projection.cover(review)
            sales = projection.sales(review + 1, end)
            highest = max(highest, sales + projection.safety_stock(review + 1, end, sales, 0.0))
            review = rhythm.first_from(max(review + 1, quiet_until - 1))
            if quiet_until or review + 1 >= revised:
                break
        if review + 1 <= projection.whole_until:
            highest -= 0.5
        late = 0 if stock.coming is None else stock.coming.level
        stock.trigger = floor((highest + 2 * CRUMB) * UNIT) + late
        stock.move(0)
        stock.domain.idle_events += 1
        return review

    def traced(self) -> tuple[int, str, object]:
        return self.sender, "revise_forecast", self
