"""The time from an order to its delivery: its mean, its percentiles and its stages."""

from collections.abc import Iterator

import numpy as np

from fractalsc.ledgers.purchases import STAGES
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.sheet import Kpi, Sheet, ratio
from fractalsc.units import UNIT

PERCENTILES = (50, 90, 95)


def lead_times(sheet: Sheet, delivery_times: list[tuple[int, int, int]]) -> Iterator[Kpi]:
    buys = sheet.whole | sheet.link
    yield "delivery_time", ratio(sheet.purchases("delivery_time"), sheet.purchases("deliveries") * UNIT), buys
    for percent, times in zip(PERCENTILES, _percentiles(sheet, delivery_times), strict=True):
        yield f"delivery_time_p{percent}", times / UNIT, buys
    units = sheet.purchases("received") * UNIT
    for stage in STAGES:
        yield f"{stage}_time", ratio(sheet.purchases(stage), units), buys if sheet.uses("stages") else sheet.link


def _percentiles(sheet: Sheet, delivery_times: list[tuple[int, int, int]]) -> Iterator[Floats]:
    """For each row, the least time within which that share of its orders came."""
    lanes, times, orders = np.array(delivery_times, float).reshape(-1, 3).T
    by_lane, counts = np.argsort(lanes, kind="stable"), np.bincount(lanes.astype(int), minlength=sheet.lanes)
    rows, bought = sheet.rollup.pairs("purchases")
    each, ends = counts[bought], np.cumsum(counts)[bought]
    entries, rows = by_lane[np.repeat(ends - np.cumsum(each), each) + np.arange(each.sum())], np.repeat(rows, each)
    entries = entries[np.lexsort((times[entries], rows))]
    so_far = np.concatenate([[0], np.cumsum(orders[entries])])
    edges = so_far[np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=len(sheet.whole)))])]
    before, total = edges[:-1], np.diff(edges)
    for percent in PERCENTILES:
        found = np.full(len(total), np.nan)
        places = np.searchsorted(so_far, (before + np.ceil(total * percent / 100))[total > 0]) - 1
        found[total > 0] = times[entries[places]]
        yield found
