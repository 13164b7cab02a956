"""Whose goods a stock with several ways of supply has not yet used, so that they are in no cost of sales."""

from collections import deque
from collections.abc import Callable

from fractalsc.ledgers.accounts import Ledger


class UnusedLedger(Ledger):
    """Beside a `PurchaseLedger`."""

    COUNTERS = ("unused",)

    def __init__(self, index: int, receipts: "Receipts") -> None:
        super().__init__(index)
        self._receipts = receipts
        self.units = 0

    @property
    def unused(self) -> int:
        self._receipts.use_up()
        return self.units


class Receipts:
    """First in, first out. The opening stock is no part of them, as it is taken to be used last."""

    def __init__(self, left: Callable[[], int]) -> None:
        """`left` tells how much of all that came in is still there."""
        self._left, self._total = left, 0
        self._lots: deque[tuple[UnusedLedger | None, int]] = deque()
        self.coming_by: UnusedLedger | None = None
        """The lane of the goods that are being put in. Others were made, came back, or were ordered before the run."""

    def add(self, quantity: int) -> None:
        """Before they count as left."""
        self.use_up()
        self._lots.append((self.coming_by, quantity))
        self._count(self.coming_by, quantity)
        self.coming_by = None

    def use_up(self) -> None:
        while (used := self._total - self._left()) > 0:
            ledger, units = self._lots.popleft()
            if units > used:
                self._lots.appendleft((ledger, units - used))
            self._count(ledger, -min(units, used))

    def _count(self, ledger: UnusedLedger | None, units: int) -> None:
        self._total += units
        if ledger is not None:
            ledger.units += units
