"""The mean demand of customers, and the levels that are given in days of it."""

import math
from functools import lru_cache

from fractalsc.blueprint.chain import CustomerSpec, StockSpec
from fractalsc.blueprint.distributions import Cover, Fixed
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import Shape
from fractalsc.blueprint.plans import PULL, Rule
from fractalsc.blueprint.windows import Windows
from fractalsc.policies.replenish import make_policy
from fractalsc.units import UNIT, Period, exact

SAMPLES = 840
"""Of a shape over the run, for its mean."""


def mean_demand(customers: CustomerSpec, horizon: int | None) -> tuple[float, bool]:
    """Units in a time unit, and whether they come in whole numbers."""
    quantity, shape = customers.quantity, customers.shape
    if isinstance(quantity, Replay):
        rate, whole = quantity.rate, not any(each % UNIT for each in quantity.quantities)
    else:
        values = quantity if isinstance(quantity, tuple) else (quantity,)
        gap = len(values) * customers.every.expected
        rate, whole = sum(each.expected for each in values) / gap if gap else 0, all(each.whole for each in values)
    if shape is None:
        return rate, whole
    span = horizon or UNIT
    end = horizon or max((end for _, end in shape.closed), default=1)
    gap = customers.every.expected if isinstance(customers.every, Fixed) else 0
    share = 1 if isinstance(quantity, Replay) or shape.postponed else open_share(shape.closed, end, gap)
    return rate * _mean_factor(shape._replace(closed=()), span) * share, whole


def mean_rate(customers: CustomerSpec, horizon: int | None) -> float:
    if isinstance(customers.quantity, Replay) and customers.shape is None:
        return customers.quantity.rate
    return mean_demand(customers, horizon)[0]


@lru_cache(maxsize=64)
def open_share(closed: Windows, end: int, gap: float) -> float:
    """Those who come at a fixed `gap` are counted, as all Mondays may be open though two days in seven are not."""
    period = Period.of(gap) if exact(gap) else Period(1, 1)

    def before(time: int) -> int:
        return -((1 - 2 * min(time, end)) * period.parts // (2 * period.ticks))

    return 1 - sum(before(until) - before(since) for since, until in closed) / before(end)


@lru_cache(maxsize=64)
def _mean_factor(shape: Shape, span: int) -> float:
    season, steady = sum(shape.season) / len(shape.season), shape._replace(season=(1.0,))
    if not shape.trend and all(time == 0 for time, _ in shape.steps):
        return season * steady.at(0)
    return season * math.fsum(steady.at((2 * step + 1) * span // (2 * SAMPLES)) for step in range(SAMPLES)) / SAMPLES


def is_cover(value: object) -> bool:
    return type(value) is Cover


def in_days(stock: StockSpec) -> bool:
    if is_cover(stock.opening) or Cover in map(type, stock.policy.settings.values()):
        return True
    return any(Cover in map(type, rule.settings.values()) for _, rule in stock.ordering.changes)


def in_units(stock: StockSpec, daily: float, whole: bool) -> StockSpec:
    """Where demand comes in whole units, levels are raised to whole units. Raises the policy's own objections."""

    def units(value: Cover) -> float:
        exact = round(value.value * daily, 6)
        return math.ceil(exact) if whole else exact

    def settled(rule: Rule) -> Rule:
        covers = {name: units(value) for name, value in rule.settings.items() if isinstance(value, Cover)}
        if covers.get("quantity", 1) <= 0:  # nobody asks for it
            return PULL
        if negative := [name for name, value in covers.items() if value < 0 and name not in ("min", "point")]:
            raise ValueError(f"`{negative[0]}` is below 0; raise it")
        make_policy(rule.name, settings := {**rule.settings, **covers})
        return Rule(rule.name, settings)

    policy, opening = settled(stock.policy), stock.opening
    if isinstance(opening, Cover):
        full = policy.settings.get("level", make_policy(*policy).peak)
        opening = Fixed(max(0, full if opening.full else units(opening)))
    changes = tuple((time, settled(rule)) for time, rule in stock.ordering.changes)
    ordering = stock.ordering._replace(changes=changes) if changes else stock.ordering
    return stock._replace(opening=opening, policy=policy, ordering=ordering)
