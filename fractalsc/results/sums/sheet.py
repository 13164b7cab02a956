"""What the formulas of the KPIs work on: sums of the ledgers for each row, wherever those were added up."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Kind
from fractalsc.coded import Ints, Mask
from fractalsc.ledgers.accounts import ComingLedger, Ledger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.books import Books
from fractalsc.results.sums.rollup import Relation, of_kind
from fractalsc.units import UNIT

WHOLE = Kind.SUB_CHAIN, Kind.MEMBER
HOLDS = (*WHOLE, Kind.STORAGE)
TRADES = (*HOLDS, Kind.DEMAND, Kind.LINK)
BUYS = (*WHOLE, Kind.LINK)
CARRIES = Kind.CARRIER, Kind.PLANNER, Kind.FLEET, Kind.VEHICLE
MAKES = (*WHOLE, Kind.MANUFACTURING)
PERCENTILES = (50, 90, 95)


def ratio(top: Floats, bottom: Floats | float) -> Floats:
    """Undefined, not 0, where there is nothing to divide by."""
    quotients = np.full(top.shape, np.nan)
    bottom = np.asarray(bottom, float)  # NumPy 1 cannot divide by an integer past 64 bits
    np.divide(top, bottom, out=quotients, where=bottom > 0)
    return quotients


class Term(NamedTuple):
    """One sum. Its `amount` is a function of a module, so that a worker can be told of it."""

    relation: Relation
    amount: Callable[..., Floats]
    """Of the books and the `arguments`: a value for each ledger."""
    arguments: tuple[Any, ...] = ()
    latest: bool = False
    """The largest, in place of the sum."""

    def of(self, books: Books) -> Floats:
        return self.amount(books, *self.arguments)


class Spreads(NamedTuple):
    """For demand, for orders and for stock: a value for each row, or NaN."""

    spreads: Floats
    """Each variance, times the square of the number of bins."""
    totals: Floats
    bins: int


class Sheet:
    """Its rows are scopes with all their items together, or else single items of scopes."""

    def __init__(self, kinds: Ints, all_items: bool, span: float) -> None:
        self.kinds, self.all_items, self.span = kinds, all_items, float(max(0, span))
        self._totals: dict[Term, Floats] = {}

    def add_up(self, term: Term) -> Floats:
        raise NotImplementedError

    def measure_spreads(self) -> Spreads:
        raise NotImplementedError

    def measure_percentiles(self) -> Sequence[Floats]:
        raise NotImplementedError

    @cached_property
    def spreads(self) -> Spreads:
        return self.measure_spreads()

    @cached_property
    def percentiles(self) -> Sequence[Floats]:
        """For each of `PERCENTILES`, the least time within which that share of a row's orders came."""
        return self.measure_percentiles()

    def _total(self, term: Term) -> Floats:
        if term not in self._totals:
            self._totals[term] = self.add_up(term)
        return self._totals[term]

    def sum(self, relation: Relation, amount: Callable[..., Floats], *arguments: Any) -> Floats:
        return self._total(Term(relation, amount, arguments))

    def figure(self, relation: Relation, kind: type[Ledger], name: str) -> Floats:
        return self._total(Term(relation, Books.figure, (kind, name), name in kind.LATEST))

    def sales(self, name: str) -> Floats:
        return self.figure("sales", SalesLedger, name)

    def purchases(self, name: str) -> Floats:
        return self.figure("purchases", PurchaseLedger, name)

    def stocks(self, name: str) -> Floats:
        return self.figure("stocks", StockLedger, name)

    def coming(self, name: str) -> Floats:
        return self.figure("stocks", ComingLedger, name)

    def recipes(self, name: str) -> Floats:
        return self.figure("recipes", RecipeLedger, name)

    def work(self, name: str) -> Floats:
        return self.figure("work", WorkLedger, name)

    def mean(self, areas: Floats) -> Floats:
        return ratio(areas, self.span * UNIT)

    def of_kind(self, *kinds: Kind) -> Mask:
        return of_kind(self.kinds, *kinds)


class Kpi(NamedTuple):
    name: str
    kinds: tuple[Kind, ...]
    """Of the scopes that report it."""
    formula: Callable[[Sheet], Floats]
    by_item: bool = True


class Needs(NamedTuple):
    """What some formulas ask of the sheet of all items."""

    terms: tuple[Term, ...]
    spreads: bool
    percentiles: bool


def needs_of(formulas: Iterable[Callable[[Sheet], object]], all_items: bool = True) -> Needs:
    """No formula chooses its sums by their values, so a trial on a row of zeros shows them all."""
    sheet = _Trial(np.zeros(1, int), all_items, 0)
    for formula in formulas:
        formula(sheet)
    return Needs(tuple(sheet._totals), "spreads" in vars(sheet), "percentiles" in vars(sheet))


class _Trial(Sheet):
    def add_up(self, term: Term) -> Floats:
        return np.zeros(1)

    def measure_spreads(self) -> Spreads:
        return Spreads(np.zeros((3, 1)), np.zeros((3, 1)), 0)

    def measure_percentiles(self) -> Sequence[Floats]:
        return [np.zeros(1)] * len(PERCENTILES)
