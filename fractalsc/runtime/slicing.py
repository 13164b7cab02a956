"""The cut of a run: by item into slices, and by place into the domains of each."""

import math
from typing import NamedTuple

from fractalsc.blueprint.cut import cut
from fractalsc.wiring.assortment import Assortment, Slice

UNEVEN = 1.25
"""A slice with this many times a worker's fair share is cut by place, if that can be done."""
WORTH_A_WORKER = 1_000_000
"""Events, or as much work. For less, a process takes longer to start than it saves."""


class Slicing(NamedTuple):
    slices: list[Slice]
    hosts: list[int]
    """For each slice, the processes that hold its domains."""
    domains: int | None
    """That are wanted of each slice."""
    workers: int


def usual_workers(assortment: Assortment, cores: int) -> int:
    """A large run uses all cores, if its items can be parted."""
    return min(cores, assortment.usual_slices, math.ceil(assortment.work / WORTH_A_WORKER))


def slicing(assortment: Assortment, domains: int | None, workers: int, whole: bool = False) -> Slicing:
    """Size asks for slices, whatever else does. Workers prefer them to domains by place, as they never wait."""
    found = None if whole or assortment.groups == 1 else _by_item(assortment, domains, workers)
    return found or Slicing(assortment.slices(1), [workers], domains, workers)


def _by_item(assortment: Assortment, domains: int | None, workers: int) -> Slicing | None:
    """None if the chain is better left whole."""
    wanted = assortment.usual_slices
    if domains is not None and wanted == 1:
        by_place = len(cut(assortment.whole, domains, workers).sites)
        wanted = domains // by_place
    elif workers > 1:
        wanted = workers * math.ceil(wanted / workers)
    slices = assortment.slices(min(wanted, assortment.groups))
    if len(slices) == 1:
        return None
    fair = sum(each.work for each in slices) / workers
    hosts = [
        cut(each.built, None, workers).hosts if each.work > UNEVEN * fair and not each.copies else 1 for each in slices
    ]
    if domains is None and max(hosts) > 1 and assortment.usual_slices == 1:
        return None
    return Slicing(slices, hosts, domains and max(1, domains // len(slices)), workers)
