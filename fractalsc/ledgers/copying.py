"""Copying figures out of many ledgers. Most of a large chain's stand still at any time, and those are passed over."""

from collections.abc import Sequence

from fractalsc.ledgers.accounts import Gauge, Ledger, Row


class Copier:
    """Keeps a copy of the marked figures: for each ledger in turn, its counters, and each gauge's level and moment."""

    def __init__(self, ledgers: list[Ledger], counters: Sequence[str], gauges: Sequence[str]) -> None:
        self._ledgers = ledgers
        self.width = len(counters) + 2 * len(gauges)
        self._row, self._versions = Row(self.width * len(ledgers)), [-1] * len(ledgers)

    def copy(self) -> bytes:
        row, versions = self._row, self._versions
        for place, ledger in enumerate(self._ledgers):
            version = ledger.version()
            if version < 0 or version != versions[place]:
                versions[place], row.place = version, place * self.width
                self.enter(ledger, row)
        return row.figures.tobytes()

    def enter(self, ledger: Ledger, row: Row) -> None:
        ledger.mark(row)


class Charter(Copier):
    """Of the figures that are `CHARTED`."""

    def enter(self, ledger: Ledger, row: Row) -> None:
        ledger.chart(row)


def areas(ledgers: list[Ledger], name: str, time: int) -> list[int]:
    return [_gauge(ledger, name).area(time) for ledger in ledgers]


def levels(ledgers: list[Ledger], name: str) -> list[int]:
    return [_gauge(ledger, name).level for ledger in ledgers]


def _gauge(ledger: Ledger, name: str) -> Gauge:
    gauge: Gauge = getattr(ledger, name)
    return gauge


def by_kind(ledgers: Sequence[Ledger]) -> dict[type[Ledger], list[Ledger]]:
    found: dict[type[Ledger], list[Ledger]] = {}
    for ledger in ledgers:
        if (alike := found.get(type(ledger))) is None:
            alike = found[type(ledger)] = []
        alike.append(ledger)
    return found


def indices(ledgers: list[Ledger]) -> list[int]:
    return [ledger.index for ledger in ledgers]
