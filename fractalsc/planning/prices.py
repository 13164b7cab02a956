"""The prices of a plan: the pattern's own costs, and made-up ones that rank what it leaves unpriced."""

from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.plans import PlanSpec
from fractalsc.planning.interface import Floats


class Prices(NamedTuple):
    """For each stock, per unit and period, in a currency in which the highest holding cost is about 1."""

    scale: float
    holding: Floats
    shortage: Floats
    last: float
    """The factor on shortage in the last period, so that the end of the plan is no reason not to buy."""


def prices(plan: PlanSpec) -> Prices:
    scale = max(stock.holding for stock in plan.stocks) or 1
    count, periods = len(plan.stocks), plan.periods
    # Stock that is free would come early, and where it costs the same it should wait upstream.
    holding = np.maximum([stock.holding / scale for stock in plan.stocks], 1e-3) * np.linspace(1.001, 1, count)
    value = np.zeros(count)  # the most that it can cost to get one unit there
    for way in reversed(plan.ways):
        inputs = sum(rate * (value[taken] + periods * holding[taken]) for taken, rate in way.takes)
        value[way.stock] = max(value[way.stock], way.cost / scale + inputs)
    value += periods * holding
    own = np.array([stock.shortage / scale for stock in plan.stocks])
    shortage = np.where(own > 0, own, 10 * periods * value.max())
    for way in plan.ways:  # a shortage of inputs matters less than one of what is made from them
        for taken, _ in (pair for pair in way.takes if not own[pair[0]]):
            shortage[taken] = min(shortage[taken], shortage[way.stock] / 2 / sum(rate for _, rate in way.takes))
    shortage = np.maximum(shortage, 1e-3)
    return Prices(scale, holding, shortage, min(1e6, 1 + 8 * float((value / shortage).max())))
