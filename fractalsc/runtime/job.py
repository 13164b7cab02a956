"""The settings of one run. They are made once, and go one way: to the coordinator, its hosts and its brokers."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.cut import Cut


class Job(NamedTuple):
    blueprint: Blueprint
    cut: Cut
    seed: int
    detail: Literal["kpis", "totals", "all"] = "all"
    """What it keeps: KPIs alone, also the whole chain's stock and backlog over time, or all series and activity."""
    trace: bool = False
    plugins: Mapping[str, bytes] = {}
