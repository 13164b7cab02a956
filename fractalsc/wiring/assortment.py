"""All items of a chain, and the slices in which they are run."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.balance import balance
from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.items import events_by_stock, item_groups, split
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.blueprint.transit import Transit
from fractalsc.effort import Effort
from fractalsc.wiring.copies import Copies, with_copies
from fractalsc.wiring.pooling import pooled

STOCKS_PER_SLICE = 2000
"""The agents of so many fit a processor's cache well, and outweigh what each slice costs."""
STOCKS_PER_SCOPE = 10
"""Each slice has all scopes, so a chain with many gets larger slices."""
EVENTS_PER_STOCK = 30
"""Building and measuring a stock takes as long as these."""


class Slice(NamedTuple):
    """Some items, with all that it takes to run them anywhere."""

    built: Blueprint
    work: float
    """In events."""
    copies: Copies | None = None
    transits: Mapping[int, Transit] = {}

    def blueprint(self) -> Blueprint:
        return self.built if self.copies is None else with_copies(self.built, self.copies, self.transits)


class Assortment:
    def __init__(self, built: Blueprint, copies: Copies | None = None, sites: Mapping[str, str] = {}) -> None:
        self.built, self.copies = built, copies
        """`built` has all scopes, links, recipes and fleets, and the stocks that are no copies."""
        self.sites = sites
        """The path of each site of the standard tables."""

    @cached_property
    def _ready(self) -> Blueprint:
        """`built`, with what its forecasts pool if it has any."""
        built, copies = self.built, self.copies
        histories = (each.quantity for each in (*built.customers, *(copies.streams.specs.values if copies else ())))
        draws = [each.drawn for each in histories if isinstance(each, Replay)]
        if built.pooled or not draws or not (any(draws) or built.plans or PROJECTED in self.rules()):
            return built
        return built._replace(pooled=pooled(built, copies))

    @cached_property
    def whole(self) -> Blueprint:
        return Slice(self._ready, 0, self.copies, self._transits).blueprint()

    @property
    def described(self) -> Blueprint:
        """`built`, with the facts of all items."""
        return self.built._replace(items={**self.built.items, **self.copies.facts}) if self.copies else self.built

    @cached_property
    def _transits(self) -> dict[int, Transit]:
        return {lane.link: lane.transit for lane in self.built.lanes} if self.copies else {}

    @cached_property
    def _groups(self) -> list[int]:
        return item_groups(self.built)

    @cached_property
    def _work(self) -> list[float]:
        """Of each group of `built`."""
        if not max(self._groups):
            return [EVENTS_PER_STOCK * len(self._groups) + sum(self.built.load)]
        work: list[float] = np.bincount(self._groups, np.add(events_by_stock(self.built), EVENTS_PER_STOCK)).tolist()
        return work

    @cached_property
    def _events_of_copies(self) -> NDArray[np.float64]:
        return self.copies.events(self.built.horizon) if self.copies else np.zeros(0)

    @property
    def items(self) -> int:
        return len({stock.item for stock in self.built.stocks}) + (len(self.copies.items.values) if self.copies else 0)

    @property
    def groups(self) -> int:
        """Of items that affect each other."""
        return len(self._work) + (len(self.copies.items.values) if self.copies else 0)

    @property
    def effort(self) -> Effort:
        return Effort(*self.built.size, sum(self.built.load) + float(self._events_of_copies.sum()))

    @property
    def work(self) -> float:
        """Of a run, in events."""
        return sum(self._work) + float(np.sum(self._events_of_copies + EVENTS_PER_STOCK))

    def rules(self) -> set[str]:
        return self.built.rules() | {rule.name for rule in (self.copies.policies.values if self.copies else ())}

    @property
    def usual_slices(self) -> int:
        """As many as its size asks for."""
        wanted = round(self.built.size[0] / max(STOCKS_PER_SLICE, STOCKS_PER_SCOPE * len(self.built.scopes)))
        return min(wanted, self.groups) if wanted > 1 else 1

    def slices(self, wanted: int, by_stocks: bool = False) -> list[Slice]:
        """About so many, of like work as far as its groups allow. Cut `by_stocks`, they do not move with demand."""
        if wanted <= 1:
            return [Slice(self._ready, self.work, self.copies, self._transits)]
        work = (EVENTS_PER_STOCK * np.bincount(self._groups)).tolist() if by_stocks else self._work
        copied = np.cumsum(self._events_of_copies * (not by_stocks) + EVENTS_PER_STOCK)
        count = min(len(work), max(1, math.ceil(wanted * sum(work) / (sum(work) + copied[-1:].sum()) - 0.5)))
        homes = balance(work, {}, count)
        *own, bare = split(self._ready, [homes[group] for group in self._groups], count + 1)
        found = list(map(Slice, own, np.bincount(homes, work).tolist()))
        if self.copies:
            starts, before = self.copies.starts(), np.append(0, copied)
            shares = np.linspace(0, copied[-1], max(1, wanted - count) + 1)
            edges = np.unique(starts[np.minimum(np.searchsorted(before[starts], shares), len(starts) - 1)]).tolist()
            for first, end in pairwise(edges):
                found.append(
                    Slice(bare, float(before[end] - before[first]), self.copies.between(first, end), self._transits)
                )
        return list(map(_with_its_forecasts, found))


def _with_its_forecasts(own: Slice) -> Slice:
    if not (forecasts := own.built.forecasts):
        return own
    items = dict.fromkeys(
        [*(stock.item for stock in own.built.stocks), *(own.copies.items.values if own.copies else ())]
    )
    return own._replace(
        built=own.built._replace(forecasts={item: forecasts[item] for item in items if item in forecasts})
    )
