"""The groups of flows whose variation is measured. Rows with the same flows, as a shop and its shelf, share one."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.coded import Ints, kinds
from fractalsc.ledgers.accounts import Ledger, LevelLedger, SalesLedger, StockLedger
from fractalsc.ledgers.flows import FLOWS
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.variation import Bins, Moments
from fractalsc.results.sums.rollup import ItemRows, Pairs, Rollup, kept
from fractalsc.results.sums.sheet import Spreads

Side = tuple[int, type[Ledger], Pairs]
"""Demand, orders or stock; and the ledgers that count for each row."""


class Groups(NamedTuple):
    of_scope: Ints
    of_item_row: Ints
    """For demand, for orders and for stock: each row's group, or -1."""
    sizes: Ints
    starts: Ints
    of_flow: Ints
    """The groups of flow f are `of_flow[starts[f] : starts[f + 1]]`."""


def _sides(rollup: Rollup, rows: Rollup | ItemRows) -> list[Side]:
    sales, purchases, stocks = (rows.pairs(relation) for relation in ("sales", "purchases", "stocks"))
    sides: list[Side] = [(0, SalesLedger, sales)]
    if isinstance(rows, ItemRows):
        sells = np.bincount(sales.owners, minlength=len(rows)) > 0
        is_made = np.array([stock.made for stock in rollup.blueprint.stocks], bool)
        made = stocks.where(is_made[stocks.ledgers] & sells[stocks.owners])
        buys = sells & (
            np.bincount(made.owners, minlength=len(rows)) == 0
        )  # else production orders stand for purchases
        sides += (1, StockLedger, made), (1, PurchaseLedger, purchases.where(buys[purchases.owners]))
    else:
        sides.append((1, PurchaseLedger, purchases))
    if rollup.blueprint.stock_sd:
        sides.append((2, LevelLedger, stocks.where(rollup.limited[stocks.ledgers])))
    return sides


@kept
def group_flows(rollup: Rollup, of_scopes: bool, by_item: bool) -> Groups:
    scopes = len(rollup.kinds)
    count = scopes + (len(rollup.by_item) if by_item else 0)
    sides = [(0, *side) for side in (_sides(rollup, rollup) if of_scopes else ())]
    sides += [(scopes, *side) for side in (_sides(rollup, rollup.by_item) if by_item else ())]
    none = np.zeros(0, int)
    rows = np.concatenate([none, *(pairs.owners + first + side * count for first, side, _, pairs in sides)])
    flows = np.concatenate([none, *(pairs.ledgers * len(FLOWS) + FLOWS.index(kind) for _, _, kind, pairs in sides)])
    # A set of flows is known by the sum of their random 64-bit marks, which two sets share by a chance of 2^-64.
    marks = np.random.PCG64(0).random_raw(len(FLOWS) * max(len(rollup.limited), len(rollup.sellers)))
    sums = np.zeros(3 * count, np.uint64)
    np.add.at(sums, rows, marks[flows])
    sizes, of_row = np.bincount(rows, minlength=3 * count), np.full(3 * count, -1)
    _, first, of_row[sizes > 0] = np.unique(sums[sizes > 0], return_index=True, return_inverse=True)
    first = np.flatnonzero(sizes)[first]
    own = first[of_row[rows]] == rows
    starts = np.concatenate([[0], np.cumsum(np.bincount(flows[own], minlength=len(marks)))])
    of_scope, of_item_row = np.split(of_row.reshape(3, count), [scopes], axis=1)
    return Groups(of_scope, of_item_row, sizes[first], starts, of_row[rows[own]][np.argsort(flows[own])])


def spreads_of(moments: Moments, of_row: Ints, bins: int) -> Spreads:
    spreads, totals = (np.array([*values, np.nan], float) for values in (moments.spreads(bins), moments.totals))
    return Spreads(spreads[of_row], totals[of_row], bins)


class Flows(NamedTuple):
    """Of the scopes in one slice: the units in each bin of time. Other slices add to the same bins."""

    of_scope: Ints
    bins: Mapping[int, tuple[NDArray[Any], NDArray[Any]]]
    """For each group: the numbers of its bins, and their units."""

    @classmethod
    def of(cls, of_scope: Ints, bins: Mapping[int, Bins]) -> "Flows":
        return cls(of_scope, {group: (_exact(list(own)), _exact(list(own.values()))) for group, own in bins.items()})


def _exact(numbers: list[int]) -> NDArray[Any]:
    """So small that those of many slices cannot overflow; or else Python's own."""
    return np.array(numbers, np.int64 if max(map(abs, numbers), default=0) < 2**46 else object)


def joint_spreads(slices: Sequence[Flows], bins: int) -> Spreads:
    alike = kinds(*(each.of_scope.ravel() for each in slices))
    moments, of_kind = Moments(len(alike.values)), np.full(len(alike.values), -1)
    groups = np.array([each.of_scope.ravel()[alike.values] for each in slices]).T.tolist()
    for kind, own in enumerate(groups):
        if parts := [each.bins[group] for each, group in zip(slices, own, strict=True) if group >= 0]:
            numbers, units = map(np.concatenate, zip(*parts, strict=True))
            distinct, places = np.unique(numbers, return_inverse=True)
            sums = np.zeros(len(distinct), units.dtype)
            np.add.at(sums, places, units)
            exact = sums.tolist()
            moments.add(kind, sum(exact), sum(map(operator.mul, exact, exact)), -1)
            of_kind[kind] = kind
    return spreads_of(moments, of_kind[alike.codes].reshape(3, -1), bins)
