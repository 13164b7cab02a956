"""Problems whose cost and fill rate are known exactly for any params. Their patterns are in ../cases/optima."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, poisson

UNITS = np.arange(400)


def _beyond(level, chances):
    """The distribution of what exceeds a level."""
    return np.concatenate([[chances[: level + 1].sum()], chances[level + 1 :], np.zeros(level)])


def _left(level, chances):
    return np.maximum(level - UNITS, 0) @ chances


def _plus(chances, mean):
    return np.convolve(chances, poisson.pmf(UNITS, mean))[: len(UNITS)]


def min_max(low, gap):
    """A renewal argument, as in Zheng and Federgruen (1991)."""
    day, visits = poisson.pmf(UNITS, 10), []
    for used in range(gap):
        visits.append(((used == 0) + sum(day[used - at] * each for at, each in enumerate(visits))) / (1 - day[0]))
    costs = (_left(top, day) + 9 * np.maximum(UNITS - top, 0) @ day for top in range(low + gap, low, -1))
    return (64 + np.dot(visits, list(costs))) / sum(visits), 1


def spares(level):
    """Erlang's loss formula."""
    lost = poisson.pmf(level, 10) / poisson.cdf(level, 10)
    return level - 10 * (1 - lost), 1 - lost


def hub_and_shops(hub, shop):
    """Each unit that the hub owes is one shop's with a chance of a quarter (Graves 1985)."""
    at_hub = poisson.pmf(UNITS, 24)
    at_shop = _plus(binom.pmf(UNITS[:, None], UNITS, 0.25) @ _beyond(hub, at_hub), 1)
    return 0.5 * _left(hub, at_hub) + 4 * _left(shop, at_shop), at_shop[:shop].sum()


def serial(plant, depot, shop):
    """A stage lacks its own lead-time demand, and what its supplier owes."""
    cost, owed = 0, UNITS == 0
    for level, lead, holding in zip((plant, depot, shop), (4, 2, 1), (1, 2, 4), strict=True):
        lacking = _plus(owed, 4 * lead)
        cost, owed = cost + holding * _left(level, lacking), _beyond(level, lacking)
    return cost + 39 * UNITS @ owed, 1


class Problem(NamedTuple):
    exact: Callable
    best: tuple
    keys: dict
    target: float = 0

    @property
    def least(self):
        return self.exact(*self.best)[0]


def _problem(exact, best, kpi="cost_rate", target=0, **highest):
    search = {name: {"min": int(name == "gap"), "max": high, "whole": True} for name, high in highest.items()}
    constraints = [{"kpi": "fill_rate", "at_least": target}] * bool(target)
    return Problem(exact, best, {"search": search, "minimise": kpi, "subject_to": constraints}, target)


PROBLEMS = {
    "min-max": _problem(min_max, (6, 34), low=100, gap=150),
    "serial": _problem(serial, (19, 11, 8), plant=80, depot=80, shop=80),
    "spares": _problem(spares, (15,), "mean_stock", 0.95, level=100),
    "hub-and-shops": _problem(hub_and_shops, (27, 4), target=0.95, hub=100, shop=30),
}
