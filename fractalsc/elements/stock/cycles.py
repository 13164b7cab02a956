"""A stock's replenishment cycles, its spells of shortage, and what those waited for."""

from fractalsc.ledgers.accounts import StockLedger


class Cycles:
    """A cycle ends when the last unit of a replenishment is in. Units count towards the oldest."""

    def __init__(self, ledger: StockLedger, warmup: int) -> None:
        self._ledger, self._warmup = ledger, warmup
        self.ordered = self.settled = 0
        self._open: list[int] = []  # for each replenishment, all units ordered up to it
        self._ended = -1
        self._failed = self._begun = False
        self._void = False  # an order of the warm-up was short in this cycle, so it cannot count as a good one
        self.short_since = -1

    def expect(self, quantity: int, last: bool = True) -> None:
        """More is on order. A co-product's replenishment is complete with the `last` batch of an order."""
        self.ordered += quantity
        if last:
            self._open.append(self.ordered)

    def settle(self, quantity: int, now: int, received: bool = True) -> None:
        """Replenishments that are complete at one instant end one cycle, and one that is wholly lost ends none."""
        self.settled += quantity
        complete, self._begun = False, self._begun or received
        while self._open and self._open[0] <= self.settled:
            self._open.pop(0)
            complete = True
        if not complete or not self._begun:
            return
        self._begun = False
        if now != self._ended or self._failed:
            if not self._count_if_short() and not self._void:
                self._ledger.cycles += 1
            self._ended, self._failed, self._void = now, False, False

    def _count_if_short(self) -> bool:
        short = self._failed or self.short_since >= 0
        self._ledger.cycles += short
        self._ledger.short_cycles += short
        return short

    def fail(self, arrived: int, now: int) -> None:
        """An order that arrived then is not served when it asks."""
        if arrived < self._warmup:
            self._void = True
            return
        self._failed = True
        if self.short_since < 0:
            self.short_since = now

    def recover(self, now: int) -> None:
        """The stock is supplied, and nobody waits."""
        if self.short_since >= 0:
            self._ledger.longest_shortage = max(self._ledger.longest_shortage, now - self.short_since)
            self._failed = self._failed or now > self._ended
            self.short_since = -1

    def close(self, end: int) -> None:
        """The open cycle counts only if it has failed already."""
        self._count_if_short()
        self.recover(end)


class Awaited:
    """A stock's replenishment. Missing units are put down to it as far as it is behind its planned time."""

    def __init__(self) -> None:
        self._excused = 0

    def overdue(self) -> int:
        """The units that would be in by now, had all gone as planned."""
        raise NotImplementedError

    def book(self, ledger: StockLedger, units: int) -> None:
        raise NotImplementedError

    def blame(self, ledger: StockLedger, missed: int, measured: bool) -> None:
        overdue = self.overdue()
        self._excused = min(self._excused, overdue)
        if units := min(missed, overdue - self._excused):
            self._excused += units
            if measured:
                self.book(ledger, units)

    def received(self, quantity: int) -> None:
        self._excused = max(0, self._excused - quantity)
