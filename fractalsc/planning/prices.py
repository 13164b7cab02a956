"""The prices of a plan: the pattern's own costs, and made-up ones that rank what it leaves unpriced."""

from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.plans import PlanSpec
from fractalsc.planning.interface import Floats


class Prices(NamedTuple):
    """For each stock and period, per unit, in a currency in which the highest holding cost is about 1."""

    scale: float
    holding: Floats
    owed: Floats
    lost: Floats
    unsafe: Floats
    """Of a unit short of the safety stock. It is less than that of one owed or lost, so customers come first."""


def prices(plan: PlanSpec) -> Prices:
    scale = max(stock.holding for stock in plan.stocks) or 1
    count, periods = len(plan.stocks), plan.periods
    # Stock that is free would come early, and where it costs the same it should wait upstream.
    holding = np.maximum([stock.holding / scale for stock in plan.stocks], 1e-3) * np.linspace(1.001, 1, count)
    value = periods * holding  # more than it can cost to have one unit there
    for way in reversed(plan.ways):
        inputs = sum(rate * value[taken] for taken, rate in way.takes)
        value[way.stock] = max(value[way.stock], way.cost / scale + inputs + periods * holding[way.stock])
    own = np.array([stock.shortage / scale / (periods if stock.lost else 1) for stock in plan.stocks])
    shortage = np.where(own > 0, own, 10 * periods * max(value.max(), own.max()))
    for way in plan.ways:  # a shortage of inputs matters less than one of what is made from them
        share = max(1, periods - plan.stocks[way.stock].lag) / periods / 2
        for taken, _ in (pair for pair in way.takes if not own[pair[0]]):
            shortage[taken] = min(shortage[taken], shortage[way.stock] * share / sum(rate for _, rate in way.takes))
    flat = np.ones(periods)
    each_period = np.outer(np.maximum(shortage, 1e-5), flat)
    at_the_end = np.outer(value, np.arange(periods) == periods - 1)  # or the end of a plan would be a reason not to buy
    lost = each_period * periods + 2 * value[:, None]
    return Prices(scale, np.outer(holding, flat), each_period + 2 * at_the_end, lost, each_period / 2 + at_the_end)
