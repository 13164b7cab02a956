"""The time from an order to its delivery: its mean, its percentiles and its stages."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fractalsc.ledgers.accounts import STAGES
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sheet import Kpi, Sheet, ratio
from fractalsc.units import UNIT

PERCENTILES = (50, 90, 95)


def lead_times(sheet: Sheet) -> Iterator[Kpi]:
    buys = sheet.whole | sheet.link
    yield "delivery_time", ratio(sheet.purchases("delivery_time"), sheet.purchases("deliveries") * UNIT), buys
    for percent, times in zip(PERCENTILES, _percentiles(sheet), strict=True):
        yield f"delivery_time_p{percent}", times / UNIT, buys
    units = sheet.purchases("received") * UNIT
    for stage in STAGES:
        yield f"{stage}_time", ratio(sheet.purchases(stage), units), buys if sheet.uses("stages") else sheet.link


def _percentiles(sheet: Sheet) -> Iterator[Floats]:
    """For each row, the least time within which that share of its orders came."""
    entries = np.array(sheet.delivery_times, float).reshape(-1, 3)
    times, columns = np.unique(entries[:, 1], return_inverse=True)
    by_lane = sparse.csr_array((entries[:, 2], (entries[:, 0].astype(int), columns)), (sheet.lanes, len(times)))
    by_row = sheet.rollup.matrix("purchases", sheet.lanes) @ by_lane
    by_row.sort_indices()
    so_far = np.concatenate([[0], np.cumsum(by_row.data)])
    before, orders = so_far[by_row.indptr[:-1]], np.diff(so_far[by_row.indptr])
    for percent in PERCENTILES:
        found = np.full(len(orders), np.nan)
        places = np.searchsorted(so_far, (before + np.ceil(orders * percent / 100))[orders > 0]) - 1
        found[orders > 0] = times[by_row.indices[places]]
        yield found
