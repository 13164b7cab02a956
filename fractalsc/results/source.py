"""Where the tables of a run come from. A report asks only for the rows that it shows, as a large run has millions."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.columns import MEANS, TOTALS
from fractalsc.results.frames import Batch, batches_of

ROWS_PER_BATCH = 200_000
Curves = dict[str, dict[str, Floats]]
"""For each series: by scope or by item, a value for each interval."""


class Source:
    """It has each table as a whole. Those that hold blocks know quicker ways."""

    is_vast = False
    """Whether the run is past the limits of release 1.1.0, so that no program expects its CSV files."""

    def __init__(self, make: Callable[[str], pd.DataFrame]) -> None:
        self._make, self._frames = make, dict[str, pd.DataFrame]()

    def frame(self, table: str) -> pd.DataFrame:
        if table not in self._frames:
            self._frames[table] = self._make(table)
        return self._frames[table]

    def batches(self, table: str) -> Iterable[Batch]:
        """At least one."""
        intervals = max(1, len(self.times)) if table == "series" else 1  # those of one scope and item stay together
        return batches_of(self.frame(table), ROWS_PER_BATCH // intervals * intervals)

    def of_scope(self, table: str, scope: str) -> pd.DataFrame:
        rows = self.frame(table)
        return rows[rows["scope"] == scope]

    def of_item(self, item: str) -> pd.DataFrame:
        """Its KPIs."""
        rows = self.frame("kpis")
        return rows[rows["item"] == item]

    def of_kpi(self, kpi: str) -> pd.DataFrame:
        rows = self.frame("kpis")
        return rows[rows["kpi"] == kpi]

    @cached_property
    def overview(self) -> pd.DataFrame:
        """The KPIs of every scope with all its items, and those of each item in the whole chain."""
        return self.make_overview()

    def make_overview(self) -> pd.DataFrame:
        rows = self.frame("kpis")
        return rows[rows["item"].isna() | (rows["scope"] == "chain")]

    @cached_property
    def times(self) -> Floats:
        """At which the intervals of the series end."""
        return np.asarray(self.of_scope("series", "chain")["time"].unique(), float)

    @cached_property
    def of_scopes(self) -> Curves:
        """Each scope's series, added up over its items. It has only those that are defined."""
        return self.add_up_scopes()

    def add_up_scopes(self) -> Curves:
        return summed([self.frame("series")], "scope", len(self.times))


def summed(frames: Iterable[pd.DataFrame], by: str, intervals: int) -> Curves:
    """Each scope and item has one run of rows, with one for each interval."""
    found: Curves = {name: {} for name in (*MEANS, *TOTALS)}
    for frame in (frame for frame in frames if len(frame)):
        codes, labels = pd.factorize(frame[by].iloc[::intervals], use_na_sentinel=False)
        for name, curves in found.items():
            add_curves(curves, labels.tolist(), codes, frame[name].to_numpy(float).reshape(-1, intervals))
    return found


def add_curves(curves: dict[str, Floats], labels: list[str], codes: Ints, values: Floats) -> None:
    own = np.flatnonzero(~np.isnan(values[:, 0]))
    own = own[np.argsort(codes[own], kind="stable")]
    firsts = np.flatnonzero(np.diff(codes[own], prepend=-1))
    for code, curve in zip(
        codes[own][firsts].tolist(), np.add.reduceat(values[own], firsts) if len(own) else (), strict=True
    ):
        curves[labels[code]] = curves[labels[code]] + curve if labels[code] in curves else curve
