"""Passing demand up through the echelons."""

import numpy as np
from scipy import sparse

from fractalsc.blueprint.plans import PlanSpec, Way
from fractalsc.planning.interface import Floats


class Requirements:
    """What a stock needs in one period, its suppliers need one lead time earlier."""

    def __init__(self, plan: PlanSpec) -> None:
        count, periods = len(plan.stocks), plan.periods
        self.lags = np.array([stock.lag for stock in plan.stocks])
        self.echelon = np.zeros(count, int)
        """The longest way from each stock to one that supplies no other."""
        self.shift = np.zeros(count, int)
        """The most periods by which its requirements come before the demand that causes them."""
        firsts: dict[int, Way] = {}  # orders owe the inputs of an item's first recipe
        rows, columns, rates = list[int](), list[int](), list[float]()
        for way in (way for way in plan.ways if firsts.setdefault(way.stock, way) is way):
            lag = int(self.lags[way.stock])
            for taken, rate in way.takes:
                self.echelon[taken] = max(self.echelon[taken], self.echelon[way.stock] + 1)
                self.shift[taken] = max(self.shift[taken], self.shift[way.stock] + lag)
                rows += range(taken * periods, (taken + 1) * periods - lag)
                columns += range(way.stock * periods + lag, (way.stock + 1) * periods)
                rates += [rate] * (periods - lag)
        self._one_echelon = sparse.csr_array((rates, (rows, columns)), (count * periods,) * 2)

    def of(self, demand: Floats) -> Floats:
        """`demand` has the shape (..., stocks, periods)."""
        passed = total = demand.reshape(-1, self._one_echelon.shape[0]).T
        for _ in range(self.echelon.max()):
            passed = self._one_echelon @ passed
            total = total + passed
        return total.T.reshape(demand.shape)
