"""The groups of flows whose variation is measured. Rows with the same flows, as a shop and its shelf, share one."""

from typing import NamedTuple

import numpy as np

from fractalsc.ledgers.accounts import Ledger, LevelLedger, SalesLedger, StockLedger
from fractalsc.ledgers.flows import FLOWS
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.results.sums.rollup import Ints, Pairs, Rollup


class Groups(NamedTuple):
    of_row: Ints
    """For demand, for orders and for stock: each row's group, or -1."""
    sizes: Ints
    starts: Ints
    of_flow: Ints
    """The groups of flow f are `of_flow[starts[f] : starts[f + 1]]`."""


def group_flows(rollup: Rollup) -> Groups:
    blueprint, count = rollup.blueprint, len(rollup.scope_of)
    sales, purchases, stocks = (rollup.pairs(relation) for relation in ("sales", "purchases", "stocks"))
    sells = np.bincount(sales.owners, minlength=count) > 0
    is_made = np.array([stock.made for stock in blueprint.stocks])
    made = stocks.where(is_made[stocks.ledgers] & (sells & ~rollup.all_items)[stocks.owners])
    buys = sells & (np.bincount(made.owners, minlength=count) == 0)  # else production orders stand for purchases
    measured = np.array([blueprint.stock_sd and stock.opening is not None for stock in blueprint.stocks])
    sides: list[tuple[int, type[Ledger], Pairs]] = [
        (0, SalesLedger, sales),
        (1, StockLedger, made),
        (1, PurchaseLedger, purchases.where(buys[purchases.owners])),
        (2, LevelLedger, stocks.where(measured[stocks.ledgers])),
    ]
    rows = np.concatenate([pairs.owners + side * count for side, _, pairs in sides])
    flows = np.concatenate([pairs.ledgers * len(FLOWS) + FLOWS.index(kind) for _, kind, pairs in sides])
    # A set of flows is known by the sum of their random 64-bit marks, which two sets share by a chance of 2^-64.
    marks, sums = (
        np.random.PCG64(0).random_raw(len(FLOWS) * max(len(is_made), len(rollup.sellers))),
        np.zeros(3 * count, np.uint64),
    )
    np.add.at(sums, rows, marks[flows])
    sizes, of_row = np.bincount(rows, minlength=3 * count), np.full(3 * count, -1)
    _, first, of_row[sizes > 0] = np.unique(sums[sizes > 0], return_index=True, return_inverse=True)
    first = np.flatnonzero(sizes)[first]
    own = first[of_row[rows]] == rows
    starts = np.concatenate([[0], np.cumsum(np.bincount(flows[own], minlength=len(marks)))])
    return Groups(of_row.reshape(3, count), sizes[first], starts, of_row[rows[own]][np.argsort(flows[own])])
