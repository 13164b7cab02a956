"""What planners know of a chain. Unlike the rest of the blueprint, quantities and costs here are in plain units."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LONG_AGO = -(2**62)
"""When a forecast with no date of issue was known."""


class Rule(NamedTuple):
    """A policy or a planner by its registered name."""

    name: str
    settings: Mapping[str, Any]


class Noise(NamedTuple):
    """Forecasts that are made from the demand to come."""

    bias: float
    error: float


class Issue(NamedTuple):
    """One row of a table of forecasts: from `issued` on, `quantity` is expected from `start` to `end`."""

    issued: int
    start: int
    end: int
    quantity: float


class Issues(NamedTuple):
    """The rows of the table forecasts for one item, by columns. They are ordered by their storages."""

    storages: NDArray[np.int64]
    issued: NDArray[np.int64]
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    quantities: NDArray[np.float64]

    def at(self, storage: int) -> list[Issue]:
        own = slice(*np.searchsorted(self.storages, [storage, storage + 1]))
        return list(map(Issue, *(column[own].tolist() for column in self[1:])))


class Pooled(NamedTuple):
    """What the stocks of one history teach each other's forecasts. Each part goes by the period it is known from."""

    weekdays: dict[int, NDArray[np.float64]]
    seasons: dict[int, Mapping[str | None, NDArray[np.float64]]]
    losses: list[NDArray[np.float64]]
    """How well each method has done."""


class PlannedStock(NamedTuple):
    number: int
    lag: int
    """From a release until its goods can be used, in whole planning periods."""
    early: float
    """The share of a release that comes in the period before that, as the lag is rounded up."""
    blocks: bool
    """Whether its storage holds both bought inputs and products. If inputs fill it, the machines stop for good."""
    holding: float
    shortage: float
    """What a unit costs for each period, or once if it is `lost`; 0 if the pattern does not say."""
    lost: bool


class Way(NamedTuple):
    """A way to release one unit: a recipe, or a purchase as sourcing divides it. Stocks go by place in the plan."""

    stock: int
    cost: float
    takes: tuple[tuple[int, float], ...]
    gives: tuple[tuple[int, float], ...] = ()
    workshop: int = -1
    load: float = 0
    """The machine time that it needs."""


class PlanSpec(NamedTuple):
    scope: int
    every: int
    step: int
    periods: int
    planners: tuple[Rule, ...]
    observe: Mapping[str, str]
    reads_each_step: bool
    """Whether `observe` needs more than the state at the end of a period. The swing of demand always does."""
    spread: str
    grain: int
    stocks: tuple[PlannedStock, ...]
    """Buyers come before their suppliers."""
    ways: tuple[Way, ...]
    machine_time: Mapping[int, float]
    """Of each manufacturing element with a limit, in one period."""
    usual_queue: Mapping[int, float]
    """The machine time of the orders that must wait there for its batches to be full."""


PROJECTED = "projected"
PULL = Rule("base_stock", {"level": 0})
