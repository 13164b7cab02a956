"""The chain of tests/cases/tree.yaml with `delay=0`, in other simulators.

Each module's `simulate` builds the model, runs it, and returns the customers' demand and fill rate.
"""

from typing import NamedTuple


class Site(NamedTuple):
    supplier: int | None
    lead_time: int
    low: int
    high: int
    sells: bool


def tree(regions: int, stores: int) -> list[Site]:
    sites = [Site(None, 5, 60 * regions * stores, 120 * regions * stores, False)]
    for _ in range(regions):
        sites += [Site(0, 3, 50 * stores, 100 * stores, False), *[Site(len(sites), 2, 30, 80, True)] * stores]
    return sites
