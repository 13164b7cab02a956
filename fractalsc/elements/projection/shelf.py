"""A stock's goods over time: those that are there, those that are due, and when each are waste. In units."""

from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.storage.waste import ShelfLife
from fractalsc.units import NEVER, UNIT


class Lot:
    def __init__(self, arrives: int, gone: int, units: float) -> None:
        """It serves from when it `arrives`, and no longer once it is `gone`."""
        self.arrives, self.gone, self.units = arrives, gone, units


class Goods:
    def __init__(self, stock: Stock, open_orders: list[Lot]) -> None:
        """The `open_orders` were placed before the run, and come in this order."""
        self._stock, self._open_orders = stock, open_orders
        self._placed: list[Lot] = []
        self._shelf_life: ShelfLife | None = None
        for each in stock.on_supply:
            if isinstance(each, ShelfLife):
                self._shelf_life = each
        self.perishes = stock.lots is not None or self._shelf_life is not None

    def placed(self, lot: Lot) -> None:
        self._placed = [*_newest(self._placed, self._on_order() - lot.units, 0), lot]

    def _on_order(self) -> float:
        """Since the run began."""
        stock = self._stock
        return (stock.position - stock.net - (0 if stock.coming is None else stock.coming.level)) / UNIT

    def due_after(self, time: int) -> bool:
        """Whether an order from before the run is."""
        return len(self._open_orders) > 0 and self._open_orders[-1].arrives > time

    def lots(self, now: int, arrival: int, with_pipeline: bool) -> list[Lot]:
        """Copies of them all. What is overdue is expected now, and what it knows nothing of at the `arrival`."""
        stock, on_order = self._stock, self._on_order()
        found = _newest(self._open_orders, 0.0 if stock.coming is None else stock.coming.level / UNIT, now)
        for lot in _newest(self._placed, on_order, now) if with_pipeline else []:
            found.append(Lot(min(arrival, lot.arrives), lot.gone, lot.units))
            on_order -= lot.units
        found.append(Lot(arrival, NEVER, on_order))
        return [*self._on_hand(now), *found]

    def _on_hand(self, now: int) -> list[Lot]:
        """Less what is owed, which takes the oldest."""
        stock = self._stock
        if stock.lots is not None:
            dated = stock.lots.by_last_time()
        else:
            dated = [(NEVER, stock.free)] if self._shelf_life is None else self._shelf_life.by_last_time()
        return _newest([Lot(now, time + 1, units / UNIT) for time, units in dated], stock.net / UNIT, now)


def _newest(lots: list[Lot], units: float, now: int) -> list[Lot]:
    """Copies of the last of them, which come to so many units."""
    found: list[Lot] = []
    for place in range(len(lots) - 1, -1, -1):
        if units <= 0:
            break
        lot = lots[place]
        found.append(Lot(max(now, lot.arrives), lot.gone, min(units, lot.units)))
        units -= lot.units
    found.reverse()
    return found


class Shelf:
    """Takes the goods through the demand that is expected. The first to expire go first."""

    def __init__(self, lots: list[Lot], owed: float, now: int) -> None:
        self._lots, self._now, self.owed = sorted(lots, key=lambda lot: lot.gone), now, owed
        self.lost = self.wasted = 0.0

    def changes(self, end: int) -> list[int]:
        """The times before `end` at which goods come or go."""
        return [time for lot in self._lots for time in (lot.arrives, lot.gone) if self._now < time < end]

    def serve(self, asked: float, losable: float, until: int) -> float:
        """Demand up to that time, with no change on the way. Returns what is left then, less what is owed."""
        left, self.owed = 0.0, self.owed + asked
        for lot in self._lots:
            if lot.arrives <= self._now:
                if lot.gone <= self._now:
                    self.wasted, lot.units = self.wasted + lot.units, 0.0
                taken = min(lot.units, self.owed)
                lot.units, self.owed = lot.units - taken, self.owed - taken
                left += lot.units
        if losable > 0 and self.owed > 0:
            lost = min(self.owed, asked) * losable / asked
            self.lost, self.owed = self.lost + lost, self.owed - lost
        self._now = until
        return left - self.owed
