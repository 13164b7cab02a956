"""What planners know of a chain. Unlike the rest of the blueprint, quantities and costs here are in plain units."""

from collections.abc import Mapping
from typing import Any, NamedTuple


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


PULL = Rule("base_stock", {"level": 0})
