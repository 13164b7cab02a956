"""What each selling stock would cost and miss at any top, and the cheapest tops that meet the targets."""

from collections.abc import Sequence

import numpy as np

from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.tuning.probe import Seen
from fractalsc.questions.tuning.stocks import Stocks

_SHARES = 1 - np.geomspace(0.99, 1e-4, 78)
"""The quantiles of need at which a curve is computed."""


def by_class(
    stocks: Stocks, runs: Sequence[Seen], watched: Sequence[int]
) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """The asks and the shortfalls of these runs, pooled for each class."""
    asks = np.vstack([run.asks for run in runs])
    owners = np.array([stocks.class_of[number] for number in asks[:, 0].astype(int).tolist()], int)
    order = np.argsort(owners, kind="stable")
    classes, starts = np.unique(owners[order], return_index=True)
    shortfalls, rows = np.hstack([run.shortfalls for run in runs]), {number: row for row, number in enumerate(watched)}
    pooled = {
        place: shortfalls[[rows[number] for number in members]].ravel()
        for place, members in enumerate(stocks.members)
        if members[0] in rows
    }
    return dict(zip(classes.tolist(), np.split(asks[order, 1:], starts[1:]), strict=False)), pooled


def _above(levels: Floats, values: Floats, weights: Floats) -> Floats:
    """For each level, the weighted sum of what the values exceed it by."""
    order = np.argsort(values)
    places = np.searchsorted(values[order], levels)
    counts, sums = (np.append(np.cumsum(each[order][::-1])[::-1], 0) for each in (weights, weights * values))
    return np.asarray(sums[places] - levels * counts[places])


class Curves:
    """Rows are the selling classes. Costs are per time unit, and misses are units in one run."""

    def __init__(
        self, stocks: Stocks, runs: Sequence[Seen], watched: Sequence[int], span: float, low: Floats, high: Floats
    ) -> None:
        asks, shortfalls = by_class(stocks, runs, watched)
        self.classes: Ints = np.flatnonzero(stocks.sells)
        self.tops, self.costs, self.misses = np.zeros((3, len(self.classes), len(_SHARES) + 2))
        for row, place in enumerate(self.classes.tolist()):
            before, quantity, count = asks.get(place, np.zeros((1, 3))).T
            needs, order = before + quantity, np.argsort(before + quantity)
            so_far = np.cumsum((count * quantity)[order])
            tops = np.array([0, *needs[order][np.searchsorted(so_far, _SHARES * so_far[-1])], needs.max()])
            tops[1::6] *= np.linspace(0.1, 1, len(tops[1::6]))  # a few large orders leave wide gaps between needs
            tops = self.tops[row] = np.sort(np.clip(tops, low[place], max(low[place], high[place])))
            self.misses[row] = np.maximum(0, _above(tops, needs, count) - _above(tops, before, count)) / len(runs)
            samples = shortfalls[place]
            owed = _above(tops, samples, np.full(len(samples), 1 / len(samples)))
            held = tops - samples.mean() + owed
            self.costs[row] = stocks.copies[place] * (stocks.holding[place] * held + stocks.waiting[place] * owed)
            self.costs[row] += stocks.losing[place] * self.misses[row] / span

    def at(self, table: Floats, tops: Floats) -> Floats:
        """`costs` or `misses`, between the computed tops."""
        rows = np.arange(len(tops))
        right = np.clip((self.tops < tops[:, None]).sum(axis=1), 1, self.tops.shape[1] - 1)
        width = self.tops[rows, right] - self.tops[rows, right - 1]
        share = np.clip((tops - self.tops[rows, right - 1]) / np.where(width > 0, width, 1), 0, 1)
        return np.asarray(table[rows, right - 1] * (1 - share) + table[rows, right] * share)

    def cheapest(self, groups: Ints, allowed: Floats) -> Floats:
        """The tops at which no group misses more than it is allowed. In a group, a missed unit has one price."""
        rows, count = np.arange(len(groups)), len(allowed)

        def priced(logs: Floats) -> Floats:
            return np.asarray(self.tops[rows, (self.costs + np.exp(logs)[groups, None] * self.misses).argmin(axis=1)])

        def enough(tops: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
            return np.bincount(groups, self.at(self.misses, tops), count) <= allowed

        low, high = np.full(count, -40.0), np.full(count, 25.0)
        for _ in range(18):
            met = enough(priced(middle := (low + high) / 2))
            low, high = np.where(met, low, middle), np.where(met, middle, high)
        below, above, least, most = priced(low), priced(high), np.zeros(count), np.ones(count)
        for _ in range(14):  # between two neighbouring solutions
            met = enough(below + (middle := (least + most) / 2)[groups] * (above - below))
            least, most = np.where(met, least, middle), np.where(met, middle, most)
        return np.asarray(below + most[groups] * (above - below))
