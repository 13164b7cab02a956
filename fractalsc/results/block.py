"""One slice's rows of the tables that go by item. A block leaves its worker packed, a few scopes at a time."""

import pickle
from collections.abc import Callable, Collection, Sequence

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results import breakdowns
from fractalsc.results.breakdowns import Columns, Subtotal
from fractalsc.results.formulas.kpis import Kpis, values_of
from fractalsc.results.series import goods_series, of_scopes
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.deliveries import Deliveries
from fractalsc.results.sums.rollup import KEY_BITS, Figures, latest
from fractalsc.results.sums.sheet import Sheet, Spreads, Term

BY_SCOPES = ("kpis", "series")
BY_STOCKS = ("stocks", "lanes", "shares", "series_of_scopes")
SUBTOTALS = ("customers", "freight", "hauls")
STOCKS_PER_BATCH = 3000
"""Of all slices together. They have about 300,000 rows of KPIs or of series."""


def scopes_per_batch(blueprint: Blueprint) -> int:
    return max(1, STOCKS_PER_BATCH * len(blueprint.scopes) // blueprint.size[0])


class Block:
    items: list[str]
    """By their numbers in its columns."""

    def rows(self, table: str, batch: int = 0) -> Columns | None:
        """Only the tables `BY_SCOPES` have several batches."""
        raise NotImplementedError

    def subtotals(self, table: str) -> list[Subtotal]:
        raise NotImplementedError


def in_batch(columns: Columns, batch: int, step: int) -> Columns | None:
    first, end = np.searchsorted(columns["key"], [(each * step) << KEY_BITS for each in (batch, batch + 1)])
    return {name: column[first:end] for name, column in columns.items()} if end > first else None


class _ByItem(Sheet):
    def __init__(self, books: Books, spreads: Callable[[], Spreads], deliveries: Deliveries) -> None:
        self._books, self._rows, self._spreads, self._deliveries = books, books.rollup.by_item, spreads, deliveries
        super().__init__(self._rows.kinds, False, books.span)

    def add_up(self, term: Term) -> Floats:
        if term.latest:
            return latest(self._rows.pairs(term.relation), term.of(self._books), len(self._rows))
        if term.relation in ("work", "nodes"):
            return np.zeros(len(self._rows))
        return self._rows.sum(term.relation, term.of(self._books))

    def measure_spreads(self) -> Spreads:
        return self._spreads()

    def measure_percentiles(self) -> Sequence[Floats]:
        return self._deliveries.by(self._rows.pairs("purchases"), self._books.lanes).percentiles(len(self._rows))


class LiveBlock(Block):
    """It has the slice's books, and makes a table when it is asked for."""

    def __init__(
        self,
        books: Books,
        kpis: Kpis,
        spreads: Callable[[], Spreads],
        deliveries: Deliveries,
        series: Figures | None,
        ends: Sequence[int],
    ) -> None:
        self.books, self._series, self._ends = books, series, ends if series else ()
        self.items, self._step = books.rollup.items.values, scopes_per_batch(books.blueprint)
        self._tables: dict[str, Columns | None] = {"kpis": None}
        if kpis.by_item:
            rows, values = books.rollup.by_item, values_of(kpis.by_item, _ByItem(books, spreads, deliveries))
            self._tables["kpis"] = {"key": rows.keys, "item": rows.items, "value": values}

    def _table(self, name: str) -> Columns | None:
        if name not in self._tables:
            self._tables[name] = self._make(name)
        return self._tables[name]

    def _make(self, name: str) -> Columns | None:
        rollup, series = self.books.rollup, self._series
        if name in ("stocks", "lanes"):
            return (breakdowns.stocks if name == "stocks" else breakdowns.lanes)(self.books)
        if series is None:
            return None
        if name == "shares":
            return breakdowns.shares(rollup, lambda: series(PurchaseLedger, "ordered"), self._ends)
        return goods_series(rollup, series) if name == "series" else of_scopes(self._table("series") or {})

    def rows(self, table: str, batch: int = 0) -> Columns | None:
        columns = self._table(table)
        return in_batch(columns, batch, self._step) if columns and table in BY_SCOPES else columns

    def subtotals(self, table: str) -> list[Subtotal]:
        return {"customers": breakdowns.customers, "freight": breakdowns.legs, "hauls": breakdowns.hauls}[table](
            self.books
        )

    def packed(self, tables: Collection[str] | None) -> "PackedBlock":
        """With these tables, or with all."""
        wanted = [name for name in (*BY_SCOPES, *BY_STOCKS, *SUBTOTALS) if tables is None or name in tables]
        packs = {}
        for name in (name for name in wanted if name not in SUBTOTALS):
            several = name in BY_SCOPES and (whole := self._table(name))
            for batch in np.unique((whole["key"] >> KEY_BITS) // self._step).tolist() if several and whole else [0]:
                if columns := self.rows(name, batch):
                    packs[name, batch] = _pack(columns)
        return PackedBlock(self.items, packs, {name: self.subtotals(name) for name in wanted if name in SUBTOTALS})


def _pack(columns: Columns) -> tuple[int, bytes]:
    import pyarrow as pa

    data = pickle.dumps(columns, pickle.HIGHEST_PROTOCOL)
    return len(data), pa.Codec("zstd", 1).compress(data, asbytes=True)


class PackedBlock(Block):
    def __init__(
        self, items: list[str], packs: dict[tuple[str, int], tuple[int, bytes]], subtotals: dict[str, list[Subtotal]]
    ) -> None:
        self.items, self._packs, self._subtotals = items, packs, subtotals

    def rows(self, table: str, batch: int = 0) -> Columns | None:
        import pyarrow as pa

        if (table, batch) not in self._packs:
            return None
        size, data = self._packs[table, batch]
        columns: Columns = pickle.loads(pa.Codec("zstd").decompress(data, size))
        return columns

    def subtotals(self, table: str) -> list[Subtotal]:
        return self._subtotals.get(table, [])
