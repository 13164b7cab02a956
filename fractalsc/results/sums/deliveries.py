"""How many orders came within each time, for percentiles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.rollup import Pairs
from fractalsc.results.sums.sheet import PERCENTILES


class Deliveries(NamedTuple):
    owners: Ints
    """Lanes, scopes or rows."""
    times: Floats
    orders: Floats

    @classmethod
    def of_lanes(cls, entries: Sequence[tuple[int, int, int]]) -> "Deliveries":
        lanes, times, orders = np.array(entries, float).reshape(-1, 3).T
        return cls(lanes.astype(int), times, orders)

    @classmethod
    def joined(cls, parts: Sequence["Deliveries"]) -> "Deliveries":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))._sorted()

    def by(self, purchases: Pairs, lanes: int) -> "Deliveries":
        """From those of lanes."""
        by_lane, counts = np.argsort(self.owners, kind="stable"), np.bincount(self.owners, minlength=lanes)
        each, ends = counts[purchases.ledgers], np.cumsum(counts)[purchases.ledgers]
        entries = by_lane[np.repeat(ends - np.cumsum(each), each) + np.arange(each.sum())]
        return Deliveries(np.repeat(purchases.owners, each), self.times[entries], self.orders[entries])._sorted()

    def _sorted(self) -> "Deliveries":
        """With one entry for each owner and time."""
        times, places = np.unique(self.times, return_inverse=True)
        keys, alike = np.unique(self.owners * len(times) + places, return_inverse=True)
        owners, places = np.divmod(keys, max(1, len(times)))
        return Deliveries(owners, times[places], np.bincount(alike, self.orders, len(keys)).astype(float))

    def percentiles(self, owners: int) -> list[Floats]:
        so_far = np.concatenate([[0], np.cumsum(self.orders)])
        edges = so_far[np.concatenate([[0], np.cumsum(np.bincount(self.owners, minlength=owners))])]
        before, total, found = edges[:-1], np.diff(edges), []
        for percent in PERCENTILES:
            times = np.full(owners, np.nan)
            places = np.searchsorted(so_far, (before + np.ceil(total * percent / 100))[total > 0]) - 1
            times[total > 0] = self.times[places]
            found.append(times)
        return found
