"""What a run gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from fractalsc.errors import InputError, suggest
from fractalsc.results.source import Source


class WorkerTime(NamedTuple):
    domains: int
    events: int
    busy: float
    """Seconds spent on rounds; for the rest of `RunInfo.round_seconds` it waited."""


@dataclass(frozen=True)
class RunInfo:
    name: str
    description: str
    time_unit: str
    params: Mapping[str, Any]
    seed: int
    warmup: float
    horizon: float | None
    end_time: float
    events: int
    domains: int
    rounds: int
    workers: int
    seconds: float
    """To build the agents, simulate and compute the KPIs."""
    round_seconds: float
    worker_times: tuple[WorkerTime, ...]
    activity_limit: int
    """The most rows of `activity` that were kept for one element."""
    stalled: bool
    """Whether some of the open orders can never be served."""
    warnings: tuple[str, ...]
    version: str
    to_order: tuple[str, ...] = ()
    """The members and sub-chains that keep none of what they sell."""
    compiled: bool = False
    """Whether every host ran the compiled core."""
    start: str | None = None
    """The date of time 0."""
    currency: str = ""
    names: Mapping[str, str] = field(default_factory=dict)
    """The steps of paths that differ from the names as they were written, as St_ Louis does."""
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """Of the items that have one."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "to_order", tuple(self.to_order))  # JSON has only lists


class Results:
    """A finished run, as pandas frames. Each is made on first use."""

    def __init__(self, run: RunInfo, source: Source) -> None:
        self.run, self._source = run, source

    @cached_property
    def kpis(self) -> pd.DataFrame:
        """Columns scope, item, kpi, value. The item is None for all items together; an undefined value is NaN."""
        return self._source.frame("kpis")

    @cached_property
    def series(self) -> pd.DataFrame:
        """A row for each scope, item and interval of time."""
        return self._source.frame("series")

    @cached_property
    def activity(self) -> pd.DataFrame:
        """The batches and trips of each machine and vehicle."""
        return self._source.frame("activity")

    @cached_property
    def open_orders(self) -> pd.DataFrame:
        """What is still owed at the end, and what it waits for."""
        return self._source.frame("open_orders")

    @cached_property
    def disruptions(self) -> pd.DataFrame:
        """When each disruption struck, where, and to what effect."""
        return self._source.frame("disruptions")

    @cached_property
    def plans(self) -> pd.DataFrame:
        """What the planners saw and decided, for each planning time and planned stock."""
        return self._source.frame("plans")

    @cached_property
    def scopes(self) -> pd.DataFrame:
        """The fractal tree: each path with its kind, its parent and its number of machines."""
        return self._source.frame("scopes")

    @cached_property
    def lanes(self) -> pd.DataFrame:
        """The units that each storage received from each other."""
        return self._source.frame("lanes")

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """Each of the chain's stocks: what it held, what it missed, and what that was waiting for."""
        return self._source.frame("stocks")

    @cached_property
    def customers(self) -> pd.DataFrame:
        """The customers that have a name."""
        return self._source.frame("customers")

    @cached_property
    def freight(self) -> pd.DataFrame:
        """Tonne-kilometres and CO2 by lane and mode."""
        return self._source.frame("freight")

    @cached_property
    def hauls(self) -> pd.DataFrame:
        """Each buyer's share of the vehicles' kilometres, cost and CO2."""
        return self._source.frame("hauls")

    @cached_property
    def periods(self) -> pd.DataFrame:
        """The main KPIs by week and by month, if the run has a `start`."""
        return self._source.frame("periods")

    @cached_property
    def places(self) -> pd.DataFrame:
        """The parts that have a location, or are external."""
        return self._source.frame("places")

    @cached_property
    def shares(self) -> pd.DataFrame:
        """For stocks with several suppliers: the units ordered from each, by the intervals of `series`."""
        return self._source.frame("shares")

    def kpi(self, kpi: str, scope: str = "chain", item: str | None = None) -> float | None:
        """One value, or None if it is undefined."""
        rows = self._source.overview
        if not (rows["scope"] == scope).any() or (item is not None and scope != "chain"):
            rows = own if len(own := self._source.of_scope("kpis", scope)) else rows
        for column, wanted in (("scope", scope), ("item", item), ("kpi", kpi)):
            found = rows[rows[column].isna() if wanted is None else rows[column] == wanted]
            if found.empty:
                subject = "the run" if column == "scope" else scope
                remedy = suggest(str(wanted), rows[column].dropna(), "leave it out")
                raise InputError.at(self.run.name, f"{subject} has no {column} '{wanted}'; {remedy}")
            rows = found
        value = float(rows["value"].iloc[0])
        return None if pd.isna(value) else value

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds all its frames, and needs neither the run's ledgers nor its folder."""
        frames = {
            name: getattr(self, name) for name, each in vars(Results).items() if isinstance(each, cached_property)
        }
        return Results, (self.run, Source(frames.__getitem__))

    def __repr__(self) -> str:
        return f"<Results of {self.run.name}, seed {self.run.seed}, up to {self.run.end_time:g}>"
