"""The order lines of many streams of customers, by columns."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.history import Replay
from fractalsc.coded import Ints, Mask


class Lines(NamedTuple):
    streams: Ints
    times: Ints
    orders: Ints
    """0 for a line with no order number. The others rise as their texts do."""
    quantities: Ints
    prices: NDArray[np.float64]
    short: Mask
    """Where the shelf ran empty."""

    @classmethod
    def none(cls) -> "Lines":
        nothing = np.zeros(0, np.int32)
        return cls(nothing, nothing, nothing, nothing, np.zeros(0), np.zeros(0, bool))

    def take(self, rows: Ints | Mask | slice) -> "Lines":
        return Lines._make(column[rows] for column in self)

    def replays(self, likes: Sequence[Replay | None], priced: bool) -> list[Replay | None]:
        """For each stream, its lines with all else of its like, if it has one."""
        lines = self.take(self.quantities > 0)
        lines = lines.take(np.lexsort(lines[-2::-1]))
        edges = np.searchsorted(lines.streams, np.arange(len(likes) + 1)).tolist()
        numbered = (np.bincount(lines.streams, lines.orders, len(likes)) > 0).tolist()
        times, orders, quantities, prices = (_shared(column) for column in lines[1:-1])
        short = self._times_short(len(likes))
        return [
            like
            and Replay(
                times[first:end],
                quantities[first:end],
                like.span,
                None,
                prices[first:end] if priced else (),
                orders[first:end] if has_numbers else (),
                like.block,
                like.closed,
                like.totals,
                own_short,
                like.drawn,
            )
            for (first, end), like, has_numbers, own_short in zip(pairwise(edges), likes, numbered, short, strict=True)
        ]

    def _times_short(self, streams: int) -> list[tuple[int, ...]]:
        lines = self.take(self.short)
        if not len(lines.streams):
            return [()] * streams
        lines = lines.take(np.lexsort((lines.times, lines.streams)))
        times, edges = _shared(lines.times), np.searchsorted(lines.streams, np.arange(streams + 1)).tolist()
        return [times[first:end] for first, end in pairwise(edges)]


def _shared(column: NDArray[Any]) -> tuple[Any, ...]:
    """Equal numbers are one object, which takes a quarter of the room."""
    distinct, places = np.unique(column, return_inverse=True)
    return tuple(distinct.astype(object)[places].tolist())
