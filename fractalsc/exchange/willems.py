"""One of Willems's real chains as a pattern, with base-stock levels from its service levels."""

import math
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from scipy.special import gammaincinv

from fractalsc.errors import InputError, Problem, listed
from fractalsc.exchange.stages import Stage, read_stages
from fractalsc.language.syntax.dump import flow, readable
from fractalsc.units import LARGEST

DEFAULT_SERVICE, BEST_SERVICE = 0.95, 0.9999
_HEAD = """\
# One of the chains in S. P. Willems, "Real-World Multiechelon Supply Chains Used for Inventory Optimization",
# Manufacturing & Service Operations Management 10(1), 2008. Cite it if you use it.
#
# Assumptions:
# - Times are days. Each stage makes an item of its own name from one unit of each predecessor's, in the stage's
#   time, at the stage's cost and with no limit on capacity. Links take no time.
# - A time with a deviation, and daily demand, are gamma: the file's mean and deviation hold even where the
#   deviation is the larger. Demands are independent, and what is not on hand is backordered.
# - Every stage starts at its base-stock level, and orders up to it each day. The level is the quantile, at the
#   service level, of a gamma with the mean n*m and the variance n*s^2 + m^2*d^2. Here m and s are the mean and
#   deviation of the daily demand that reaches the stage, n is its time in whole days (at least 1 where it has
#   customers), and d is that time's deviation. An inner stage takes the highest service level downstream.
# - The rule takes inputs to be on hand, so shortages upstream leave service below the file's levels. It does not
#   optimise where stock is held. maxServiceTime is the customers' due time, and does not lower the stock.
# - The file has no holding costs. A unit costs `holding_rate` times its cumulative cost in a year.
"""
_STAGE = """
patterns:
  stage:
    params: {item: goods, time: 0, cost: 0, value: 0, level: 0, takes: {}, inputs: {}, sales: 0, due: 0}
    storage:
      inputs: {stock: =inputs}
      store: {stock: {=item: =level}, holding_cost: =value * holding_rate / 365}
    manufacturing:
      line: {recipes: [{makes: =item, takes: =takes}], time: =time, machines: unlimited, unit_cost: =cost}
    demand:
      customers: [{if: =sales != 0, item: =item, every: 1, quantity: =sales, due: =due}]
      replenish: [{item: =item, level: =level, review: 1}]
    outlet: store

chain:
  parts:
"""


def import_willems(path: Path, notes: list[Problem]) -> str:
    stages = read_stages(path, notes)
    levels, values = _levels(stages, notes), dict[str, float]()
    ramp = min(90, math.ceil(max(_moments(stage)[0] for stage in stages.values())))
    top = {"format": 1, "name": f"willems-{path.stem}", "time_unit": "day", "horizon": "=horizon", "warmup": "=warmup"}
    params = {"horizon": 365, "warmup": f"=min({ramp}, horizon // 4)", "holding_rate": 0.25}
    lines = [_HEAD + readable({**top, "params": params}) + _STAGE.rstrip("\n")]
    if free := [stage for stage in stages.values() if "stageCost" not in stage.figures]:
        notes.append(Problem(free[0].where, f"the stageCost of {listed(each.name for each in free)} was taken to be 0"))
    for name, stage in stages.items():
        values[name] = stage.figures.get("stageCost", 0) + sum(values[supplier] for supplier in stage.inputs)
        if max(values[name], levels[name]) > LARGEST:
            raise InputError.at(stage.where, f"the cost or the level of {name} passes {LARGEST:g}; use larger units")
        given = {
            "item": name,
            "time": _time(stage, notes),
            "cost": stage.figures.get("stageCost"),
            "value": round(values[name], 6),
            "level": levels[name],
            "sales": _gamma(stage, "avgDemand", "stDevDemand", notes),
            "due": stage.figures.get("maxServiceTime"),
            "takes": dict.fromkeys(stage.inputs, 1),
            "inputs": dict.fromkeys(stage.inputs, 0),
        }
        part = {"use": "stage", "with": {key: value for key, value in given.items() if value}}
        lines.append(f"    {flow({name: part})[1:-1]}")
    links = [{"from": list(stage.inputs), "to": name} for name, stage in stages.items() if stage.inputs]
    lines += ["  links:"] * bool(links) + [f"    - {flow(link)}" for link in links]
    return "\n".join(lines) + "\n"


def _gamma(stage: Stage, mean_name: str, sd_name: str, notes: list[Problem]) -> Any:
    mean, sd = stage.figures.get(mean_name, 0), stage.figures.get(sd_name, 0)
    if sd > 1000 * mean:
        notes.append(Problem(stage.where, f"{sd_name} of {stage.name} was left out, as its mean is next to 0"))
        stage.figures[sd_name] = sd = 0
    return {"dist": "gamma", "mean": mean, "sd": sd} if sd else mean


def _time(stage: Stage, notes: list[Problem]) -> Any:
    if not stage.times:
        return _gamma(stage, "stageTime", "stDevStageTime", notes)
    mean = _moments(stage)[0]
    if abs(stage.figures.get("stageTime", mean) - mean) > 0.05 * mean + 0.01:
        text = f"the discrete times of {stage.name} have a mean of {mean:g}, and were used in place of its stageTime"
        notes.append(Problem(stage.where, text))
    if abs((total := sum(chance for _, chance in stage.times)) - 1) > 0.02:
        notes.append(Problem(stage.where, f"the chances of {stage.name}'s times add up to {total:g}, and were scaled"))
    values, weights = map(list, zip(*stage.times, strict=True))
    return {"dist": "discrete", "values": values, "weights": weights}


def _moments(stage: Stage) -> tuple[float, float]:
    """The mean and the variance of its time."""
    if not stage.times:
        mean = stage.figures["stageTime"]
        return mean, stage.figures.get("stDevStageTime", 0) ** 2 if mean else 0
    total = sum(chance for _, chance in stage.times)
    mean = sum(value * chance for value, chance in stage.times) / total
    return mean, sum((value - mean) ** 2 * chance for value, chance in stage.times) / total


def _service(stage: Stage, notes: list[Problem]) -> float:
    given = stage.figures.get("serviceLevel")
    level = DEFAULT_SERVICE if not given else min(given / 100 if given > 1 else given, BEST_SERVICE)
    if level != given:
        notes.append(Problem(stage.where, f"the serviceLevel of {stage.name} was taken to be {level:g}"))
    return level


def _levels(stages: dict[str, Stage], notes: list[Problem]) -> dict[str, int]:
    markets = {name: stage.figures for name, stage in stages.items() if stage.figures.get("avgDemand")}
    service = {name: _service(stages[name], notes) for name in markets}
    reach: dict[str, Counter[str]] = defaultdict(Counter)  # the units of a stage in one unit of each market's
    levels = {}
    for name, stage in reversed(stages.items()):
        units = reach.pop(name, Counter()) + Counter([name] if name in markets else [])
        if units.total() > LARGEST:
            raise InputError.at(stage.where, f"a product holds over {LARGEST:g} units of {name}; check the arcs")
        for supplier in stage.inputs:
            reach[supplier].update(units)
        daily = sum(count * markets[market]["avgDemand"] for market, count in units.items())
        spread = sum((count * markets[market].get("stDevDemand", 0)) ** 2 for market, count in units.items())
        time, time_variance = _moments(stage)
        days = max(math.ceil(round(time, 6)), name in markets)
        mean, variance = days * daily, days * spread + daily**2 * time_variance
        if mean > 1e-6 and variance > 1e-12:
            mean = float(gammaincinv(mean**2 / variance, max(map(service.__getitem__, units)))) * variance / mean
        levels[name] = math.ceil(round(mean, 6))
    return levels
