"""What has become of each stock since it was last looked at."""

from typing import Final

from fractalsc.elements.stock.stock import Stock

COLUMNS: Final = ("step", "stock", "net", "used", "short", "wasted")


class _Seen:
    def __init__(self, stock: Stock) -> None:
        self.stock, self.net = stock, stock.net
        self.came = self.missed = self.wasted = self.owed = 0


class Census:
    """Keeps a row of `COLUMNS` for each change. `used` is all that left the stock or came to be owed."""

    def __init__(self, stocks: list[Stock]) -> None:
        self._stocks = [_Seen(stock) for stock in stocks]
        self.rows: list[int] = []

    def take(self, step: int) -> None:
        for seen in self._stocks:
            stock, ledger = seen.stock, seen.stock.ledger
            net, came, missed = stock.net, stock.cycles.settled, ledger.missed - ledger.missed_closed
            owed = max(0, -net)
            if net != seen.net or came != seen.came or missed != seen.missed or owed != seen.owed:
                # Production, and orders from before the run, are owed without being missed.
                short = max(missed - seen.missed, owed - seen.owed)
                used = came - seen.came - (net - seen.net)
                self.rows += [step, stock.number, net, used, short, ledger.waste - seen.wasted]
                seen.net, seen.came, seen.missed, seen.wasted, seen.owed = net, came, missed, ledger.waste, owed
