"""What will be asked of a stock, and what it will order in turn. Quantities are in units.

Demand only ever adds up, so each question is about one span of time from `now`, the first time whose demand is unknown.
"""

from math import ceil, floor, sqrt
from typing import Final

from fractalsc.blueprint.options import Pack
from fractalsc.elements.demand.replenisher import Replenisher
from fractalsc.elements.projection.look import NOTHING, Estimate, Look, Rhythm
from fractalsc.elements.projection.shelf import Goods, Shelf
from fractalsc.elements.projection.ways import Way
from fractalsc.elements.stock.stock import Stock
from fractalsc.forecasting.sources import FAR, Forecast
from fractalsc.ledgers.accounts import SalesLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.policies.levels import Levels
from fractalsc.units import NEVER, UNIT

CRUMB: Final = 1e-5
"""What is left of rounding needs no order."""
PROBE: Final = 2.0
"""A buyer's orders vary as much as they would rise if its demand were this many deviations higher."""
QUIET_FOR: Final = 28 * UNIT
"""What is worked out for a stock with an even forecast holds for up to this time."""


class Buyer:
    """A stock that orders from another, or is made from it."""

    def __init__(self, projection: "Projection", share: float, delay: int, since: int, until: int) -> None:
        """Each unit that it orders between these times asks for the `share`, so much later."""
        self.projection, self.share, self.delay, self.since, self.until = projection, share, delay, since, until
        self._stock, self._cycles = projection.stock, projection.stock.cycles
        self._kept: dict[int, Estimate] = {}
        """By how far they look ahead. They hold while the stock stands as it did."""
        self._kept_until = self._position = self._settled = 0
        self._latest, self._ahead = NOTHING, -1

    def orders(self, now: int, end: int) -> Estimate:
        """That it will place before `end`. They are worked out anew only if they may have changed."""
        if now >= self._kept_until or self._stock.position != self._position or self._cycles.settled != self._settled:
            self._kept_until, self._ahead = self.projection.quiet_until(), -1
            self._position, self._settled = self._stock.position, self._cycles.settled
            self._kept.clear()
        if end - now != self._ahead:
            self._ahead, found = end - now, self._kept.get(end - now)
            if found is None:
                found = self._kept[self._ahead] = Estimate()
                self.projection.add_orders(found, self.share, end)
            self._latest = found
        return self._latest


class Projection:
    """Of a stock whose policy is not known, so that it is taken to order what it is asked for."""

    def __init__(self, stock: Stock, forecast: Forecast | None, way: Way, look: Look) -> None:
        self.stock, self.forecast, self.way, self.look = stock, forecast, way, look
        self.rhythm = None if stock.spec.review is None else Rhythm(stock.spec.review)
        self.buyers: list[Buyer] = []
        self.booked: list[tuple[int, float]] = []
        """What customers have ordered for later."""
        self.under_way: list[tuple[PurchaseLedger, SalesLedger]] = []
        """The two ends of each lane on which orders take time to reach it."""
        self.whole_until = FAR if forecast is None else forecast.whole_until
        self.pack_least = self.pack_multiple = 0.0
        self._asked: dict[int, Estimate] = {}
        self._looked = -1

    def in_packs(self, pack: Pack) -> None:
        self.pack_least, self.pack_multiple = pack.raised(1) / UNIT if pack.least else 0.0, pack.multiple / UNIT

    def sales(self, start: int, end: int) -> float:
        return 0.0 if self.forecast is None or end <= start else self.forecast.between(self.look.now, start, end)

    def pace(self, start: int, end: int) -> float:
        """Of its sales in a time unit. It counts whole ones, as customers may come only at their edges."""
        units = max(1, (end - start) // UNIT)
        return self.sales(start, start + units * UNIT) / units

    def sales_variance(self, start: int, end: int, mean: float) -> float:
        return 0.0 if self.forecast is None or end <= start else self.forecast.variance(self.look.now, start, end, mean)

    def orders(self, end: int) -> Estimate:
        """That will reach it before `end`: those of buyers and of production, and those that customers have booked."""
        if len(self.buyers) == 0 and len(self.booked) == 0:
            return NOTHING
        if self._looked != self.look.number:
            self._looked, self._asked = self.look.number, {}
        found = self._asked.get(end)
        if found is None:
            found = self._asked[end] = self._orders(end)
        return found

    def _orders(self, end: int) -> Estimate:
        found, now = Estimate(), self.look.now
        for time, units in self.booked:
            found.mean += units if now <= time < end else 0.0
        for placed, taken in self.under_way:
            found.mean += max(0, placed.ordered - taken.demanded) / UNIT
        for buyer in self.buyers:
            until = min(end - buyer.delay, buyer.until)
            if until > buyer.since:
                found.join(buyer.orders(now, until))
                if buyer.since > now:
                    earlier = Estimate()
                    buyer.projection.add_orders(earlier, buyer.share, buyer.since)
                    found.mean -= earlier.mean
        return found

    def asked(self, end: int) -> float:
        return self.sales(self.look.now, end) + self.orders(end).mean

    def add_orders(self, estimate: Estimate, share: float, end: int) -> None:
        """Those that it will place after this instant's review, and before `end`."""
        look, rhythm = self.look, self.rhythm
        first, last = look.now, end - 1
        if rhythm is not None:
            first = rhythm.first_from(look.time + 1)
            last = rhythm.last_before(end) if first < end else last
        if last < first:
            return
        sales, others = self.sales(look.now, last + 1), self.orders(last + 1)
        own_variance = self.sales_variance(look.now, last + 1, sales)
        variance = own_variance + others.variance()
        reviews = max(1.0, float(last - first) / float(UNIT if rhythm is None else rhythm.gap) + 1)
        asked = sales + others.mean
        need, deviation = self.need(first, last, asked), sqrt(variance)
        step = asked / reviews if rhythm is not None else self.pace(look.now, last + 1) + others.mean / reviews
        units = self.ordered(need, step)
        if variance > 0:
            higher = self.ordered(need + PROBE * deviation, step)
            common = others.common * others.common
            if self.forecast is not None:
                common += own_variance * self.forecast.common(look.now)
            estimate.add(share * units, share * (higher - units) / PROBE, min(1.0, common / variance))
        else:
            estimate.mean += share * units

    def quiet_until(self) -> int:
        """Until when a look that reaches as far would find the same, to within a unit, if nothing moves."""
        return 0

    def need(self, first: int, last: int, asked: float) -> float:
        """What the reviews from the `first` to the `last` must order in all, if so much is `asked` until then."""
        return asked

    def ordered(self, need: float, step: float) -> float:
        """For such a need, which grows by a `step` from review to review."""
        if need <= CRUMB:
            return 0.0
        lot = self.pack_least if self.pack_least > step else self.pack_multiple
        return max(self.pack_least, ceil(need / lot - CRUMB) * lot) if lot > 0 else max(self.pack_least, need)


class ByLevels(Projection):
    def __init__(self, stock: Stock, forecast: Forecast | None, way: Way, look: Look, replenisher: Replenisher) -> None:
        super().__init__(stock, forecast, way, look)
        self._replenisher = replenisher

    @property
    def levels(self) -> Levels:
        """Those of today."""
        assert self._replenisher.levels is not None
        return self._replenisher.levels

    def need(self, first: int, last: int, asked: float) -> float:
        """How far its position would fall below the trigger."""
        return asked + (self.levels.trigger - self.stock.position) / UNIT

    def ordered(self, need: float, step: float) -> float:
        if need < -CRUMB:
            return 0.0
        levels = self.levels
        if levels.lot:
            lot = super().ordered(levels.lot / UNIT, step)
            return (floor(need / lot + CRUMB) + 1) * lot
        gap = (levels.top - levels.trigger) / UNIT
        if gap <= max(step, CRUMB):
            return super().ordered(need + gap, step)
        # The first order also makes up for the fall past the trigger. Later ones are of whole steps.
        above = (self.stock.position - levels.trigger) / UNIT
        past = min(need, max(1, ceil(above / step - CRUMB)) * step - above) if step > 0 else max(0.0, -above)
        first = super().ordered(gap + max(0.0, past), 0.0)
        lot = super().ordered(ceil(gap / step - CRUMB) * step if step > 0 else gap, 0.0)
        return first + (0.0 if need < first - CRUMB else (floor((need - first) / lot + CRUMB) + 1) * lot)


class Projected(Projection):
    """Of a stock with that policy."""

    def __init__(self, stock: Stock, forecast: Forecast | None, way: Way, look: Look, goods: Goods) -> None:
        super().__init__(stock, forecast, way, look)
        self.goods, self.factor, self.lost_share = goods, 0.0, 0.0
        self.regular = False
        """Whether it only sells, is reviewed each day and has a fixed lead time, and its goods keep."""
        self.life = NEVER
        """For how long goods serve once they are here."""
        self.shelf: Shelf | None = None
        """As the latest projection left it, unless that needed none."""

    def usable(self, ordered: int) -> int:
        """An order comes after the customers of its instant, so it cannot serve them even with no lead time."""
        way, look = self.way, self.look
        arrival = ordered + way.fixed if way.fixed >= 0 else way.arrival(ordered)
        return max(arrival, look.now if ordered == look.time else ordered + 1)

    def cover(self, review: int) -> int:
        """Until when an order of this review must last. It need not outlast its goods."""
        assert self.rhythm is not None
        following = self.rhythm.first_from(review + 1)
        end = max(self.way.next_arrival(following), following + 1) if self.way.by_size else self.usable(following)
        return min(end, self.usable(review) + self.life) if self.goods.perishes else end

    def quiet_until(self) -> int:
        now, forecast = self.look.now, self.forecast
        if forecast is None or not self.regular or now > self.whole_until or self.goods.due_after(now):
            return 0
        return min(now + QUIET_FOR, forecast.revised(now)) if forecast.is_even(now) else 0

    def safety_stock(self, start: int, end: int, sales: float, others: float) -> float:
        """For that span, with these expected `sales` and orders of `others`. Buyers' errors count as they are today."""
        if self.factor == 0:
            return 0.0
        variance = self.sales_variance(start, end, sales)
        if len(self.buyers) > 0:
            variance += self.orders(self.look.now + end - start).variance()
        if self.way.variance > 0 and end > start:
            rate = self.pace(start, end) + others * UNIT / float(end - start)
            variance += rate * rate * self.way.variance
        return self.factor * sqrt(variance)

    def lacking(self, arrival: int, end: int, asked: float) -> float:
        """What must come at the `arrival` for the stock to last until `end`, by when so much is `asked`."""
        stock, goods, now = self.stock, self.goods, self.look.now
        loses = self.lost_share > 0 and stock.net / UNIT < self.asked(arrival)
        if not (loses or goods.perishes or goods.due_after(arrival)):
            self.shelf = None
            return asked - stock.position / UNIT
        lots = goods.lots(now, arrival, loses or goods.perishes)
        shelf = self.shelf = Shelf(lots, max(0, -stock.net) / UNIT, now)
        lowest, since, so_far = float("inf"), now, 0.0
        for time in sorted({min(arrival, end), end, *shelf.changes(end)}):
            total = asked if time == end else self.asked(time)
            losable = self.lost_share * self.sales(since, time) if time <= arrival else 0.0
            left = shelf.serve(max(0.0, total - so_far), min(losable, total - so_far), time)
            since, so_far = time, total
            if time > arrival:
                lowest = min(lowest, left)
        return -(lowest if end > arrival else shelf.serve(0.0, 0.0, end))

    def need(self, first: int, last: int, asked: float) -> float:
        end = self.cover(last)
        sales, others = self.sales(last + 1, end), self.orders(end).mean - self.orders(last + 1).mean
        level = sales + others + self.safety_stock(last + 1, end, sales, others)
        if self.look.now <= self.whole_until:
            level = float(floor(level + 0.5))
        return self.lacking(self.usable(first), end, asked + sales + others) + level - sales - others
