"""Customers' orders whose lines lie in several slices. Each slice has counted such an order, and it is only one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fractalsc.coded import Ints
from fractalsc.ledgers.baskets import BASKET, DUE, LATE


def repeated_orders(slices: Sequence[Sequence[tuple[int, bytes]]]) -> Iterator[tuple[int, dict[str, Ints]]]:
    """For each demand element: by the counter of `OrderLedger` that lacks them, the times of the repeats."""
    by_desk = defaultdict(list)
    for desk, baskets in (entry for own in slices for entry in own):
        by_desk[desk].append(np.frombuffer(baskets, np.int64).reshape(-1, len(BASKET)))
    for desk, parts in ((desk, parts) for desk, parts in by_desk.items() if len(parts) > 1):
        times, numbers, short_at, marks = np.concatenate(parts).T
        order = np.lexsort((numbers, times))
        times, numbers, short_at, marks = times[order], numbers[order], short_at[order], marks[order]
        orders = np.cumsum((np.diff(times, prepend=-1) != 0) | (np.diff(numbers, prepend=-1) != 0))
        short = np.flatnonzero(short_at >= 0)
        short = short[np.lexsort((short_at[short], orders[short]))]
        due, late = (np.flatnonzero(marks & mark) for mark in (DUE, LATE))
        yield (
            desk,
            {
                "joined": times[_repeats(orders)],
                "joined_short": short_at[short][_repeats(orders[short])],
                "joined_due": times[due][_repeats(orders[due])],
                "joined_late": times[late][_repeats(orders[late])],
            },
        )


def _repeats(rising: Ints) -> Ints:
    return np.flatnonzero(np.diff(rising, prepend=-1) == 0)
