"""The settings of one run. They are made once, and go one way: to the coordinator, its hosts and its brokers."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.blueprint.cut import Cut
from fractalsc.forecasting.sources import Forecast
from fractalsc.ledgers.sampler import Grid
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.results.outcome import Extent

Detail = Literal["kpis", "totals", "all"]
"""What a run keeps: KPIs alone, also the whole chain's stock and backlog over time, or all series and activity."""


class Job(NamedTuple):
    blueprint: Blueprint
    cut: Cut
    seed: int
    detail: Detail = "all"
    trace: bool = False
    plugins: Mapping[str, bytes] = {}
    wanted: Wanted = Wanted()
    others: Extent | None = None
    """If its blueprint is one of several slices: how far the others are known to go."""
    forecasts: Mapping[int, Forecast] | None = None
    """Of its drawn histories, by the first stream of each, if they stay as they are all through the run."""


def sampling(blueprint: Blueprint, detail: Detail) -> tuple[Grid | None, int]:
    """The grid of the series, and the batches or trips that an element keeps. A larger chain gets fewer."""
    if detail == "kpis":
        return None, 0
    workers = sum(scope.kind in (Kind.MANUFACTURING, Kind.VEHICLE) for scope in blueprint.scopes)
    points = max(50, min(500, 1_000_000 // (max(blueprint.size) + workers)))
    if detail == "totals" and blueprint.horizon is None:  # no warm-up to advise on, so a rough curve will do
        points = min(points, 100)
    return Grid(points, blueprint.horizon), max(20, min(5000, 200_000 // max(1, workers))) * (detail == "all")
