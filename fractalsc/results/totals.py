"""What one slice adds to the KPIs of all items together, and those KPIs from what all slices add."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.coded import Ints
from fractalsc.ledgers.accounts import Ledger, OrderLedger
from fractalsc.ledgers.periods import period_starts
from fractalsc.ledgers.sampler import Column, Floats
from fractalsc.results.sums.books import Books, until_then
from fractalsc.results.sums.deliveries import Deliveries
from fractalsc.results.sums.exact import condensed, rounded
from fractalsc.results.sums.orders import repeated_orders
from fractalsc.results.sums.rollup import Figures, Rollup, latest, of_kind
from fractalsc.results.sums.sheet import WHOLE, Sheet, Spreads, Term
from fractalsc.results.sums.variation import Flows, joint_spreads

MOST_SCOPES = 200
"""A chain with more members and sub-chains has its periods only as a whole."""
Sums = list[Floats]
"""For each of some terms: rows of parts, with a column for each scope."""


class Period(NamedTuple):
    name: str
    since: int
    until: int


def periods_of(blueprint: Blueprint, end: int) -> list[Period]:
    found = []
    for name, starts in period_starts(blueprint).items():
        if starts[-1] >= end > blueprint.warmup:
            edges = [blueprint.warmup, *(time for time in starts if time < end), end]
            found += [Period(name, since, until) for since, until in pairwise(edges)]
    return found


def scopes_with_periods(kinds: Ints) -> Ints:
    scopes = np.flatnonzero(of_kind(kinds, *WHOLE))
    return scopes[: len(scopes) if len(scopes) <= MOST_SCOPES else 1]


def sums_of(books: Books, terms: Iterable[Term]) -> Sums:
    rollup = books.rollup
    return [
        latest(rollup.pairs(term.relation), term.of(books), len(rollup.kinds))[None]
        if term.latest
        else rollup.sum(term.relation, term.of(books))
        for term in terms
    ]


def sums_by_period(books: Books, marks: list[tuple[int, Column]], end: int, terms: Sequence[Term]) -> list[Sums]:
    """Each period's KPIs are made as the run's are, from what the ledgers gained in it."""
    rollup, columns = books.rollup, defaultdict[int, list[Column]](list)
    for time, column in marks:
        columns[time].append(column)

    def marked(figures: Figures, kind: type[Ledger], name: str) -> Floats:
        assert name not in kind.UNMARKED
        return figures(kind, name)

    @lru_cache(maxsize=2)
    def so_far(time: int) -> Books:
        if time == end:
            return books
        return Books(rollup, partial(marked, Figures(rollup, columns[time])), time - rollup.blueprint.warmup)

    scopes = scopes_with_periods(rollup.kinds)
    return [
        [parts[:, scopes] for parts in sums_of(until_then(so_far(since), so_far(until)), terms)]
        for _, since, until in periods_of(rollup.blueprint, end)
    ]


class Totals(NamedTuple):
    sums: Sums
    deliveries: Deliveries | None
    variation: Spreads | Flows | None
    """A slice that is the whole chain has measured it."""
    baskets: list[tuple[int, bytes]]


class AllItems:
    """`rollup` is of a blueprint that has all scopes."""

    def __init__(self, rollup: Rollup, slices: Sequence[Totals], bins: int) -> None:
        self.rollup, self.slices, self.bins = rollup, slices, bins

    @cached_property
    def _repeats(self) -> list[tuple[int, dict[str, Ints]]]:
        return list(repeated_orders([each.baskets for each in self.slices]))

    def repeats(self, name: str, since: int, until: int) -> Floats:
        """For each scope: the orders that were counted in several slices, beyond the first."""
        rollup, scopes = self.rollup, self.rollup.blueprint.scopes
        members = np.array([scopes[desk].parent for desk, _ in self._repeats], int)
        counts = np.array([np.sum((own[name] >= since) & (own[name] < until)) for _, own in self._repeats], float)
        above, desks = rollup.upwards(members, np.arange(len(members)))
        return np.bincount(above, counts[desks], len(rollup.kinds)).astype(float)


class JointSheet(Sheet):
    def __init__(
        self,
        whole: AllItems,
        terms: Sequence[Term],
        sums: Sequence[Sums],
        scopes: Ints,
        since: int,
        until: int,
        last: bool,
    ) -> None:
        """`sums` are those of each slice, for these terms and scopes. The `last` stretch has the closing entries."""
        super().__init__(whole.rollup.kinds[scopes], True, until - since)
        self._whole, self._sums, self._scopes = whole, sums, scopes
        self._places, self._times = {term: place for place, term in enumerate(terms)}, (since, 2**62 if last else until)

    def add_up(self, term: Term) -> Floats:
        parts = [own[self._places[term]] for own in self._sums]
        joint = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if term.latest:
            return np.asarray(joint.max(axis=0))
        total = rounded(joint if len(parts) == 1 else condensed(joint))
        if len(parts) > 1 and term.relation == "sales" and term.arguments[:1] == (OrderLedger,):
            name = term.arguments[1]
            return total + self._whole.repeats(name, *self._times)[self._scopes] if name.startswith("joined") else total
        return total

    def measure_spreads(self) -> Spreads:
        variations = [each.variation for each in self._whole.slices]
        if isinstance(variations[0], Spreads):
            return variations[0]
        return joint_spreads([each for each in variations if isinstance(each, Flows)], self._whole.bins)

    def measure_percentiles(self) -> Sequence[Floats]:
        deliveries = [each.deliveries for each in self._whole.slices if each.deliveries is not None]
        return Deliveries.joined(deliveries).percentiles(len(self.kinds))
