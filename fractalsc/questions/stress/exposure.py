"""A stress test from end to end, and its tables."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.blueprint.options import for_item
from fractalsc.errors import InputError
from fractalsc.experiment.layout import Measure
from fractalsc.experiment.prepared import sales_order, stream_order
from fractalsc.experiment.statistics import interval
from fractalsc.questions.optimise import estimates
from fractalsc.questions.stress.probe import FIGURES, KPIS, NO_HARM, OUTSIDE, Harm, Normal, Stopped, Undisturbed, unpack
from fractalsc.questions.stress.stops import Stops
from fractalsc.questions.trials import FORMAT, Trial, Trials
from fractalsc.results.results import Results
from fractalsc.results.sums.rollup import Rollup
from fractalsc.units import UNIT

REPLICATIONS = 10
"""Unless told otherwise, if two seeds give different runs."""
RUNS_OF_A_STOP = 2
"""At most: one for its duration, and one for good."""
LITTLE, LARGE = 0.1, 0.25
"""A hidden risk has at most this share of all suppliers' spend, and at least that of the worst supplier's effect."""


@dataclass
class Stress:
    """What each stop would do. All intervals are of 95%."""

    name: str
    start: float
    duration: float
    replications: int
    runs: int
    table: pd.DataFrame
    """A row for each stop, the worst first, as in stress.csv."""
    hit: pd.DataFrame
    """For each stopped `scope`: the `storage`, `item` and `customer` that miss units, and their `units_missed`."""
    normal: pd.DataFrame
    """The undisturbed runs' KPIs: scope, item, kpi, mean, ci_low, ci_high."""
    against: pd.DataFrame
    """Against an earlier test: each scope's figures, `_before` and `_after`."""
    price: pd.DataFrame
    """Against an earlier test: each kpi of normal times, `before` and `after`."""
    _results: Results
    _parents: Mapping[str, str]

    def __repr__(self) -> str:
        return f"<Stress test of {self.name}: {len(self.table):,} stops, the worst at {self.table['scope'][0]}>"


class Earlier(NamedTuple):
    start: float
    duration: float
    table: pd.DataFrame
    normal: pd.DataFrame

    @classmethod
    def of(cls, earlier: Stress | str | Path) -> "Earlier":
        if isinstance(earlier, Stress):
            return cls(earlier.start, earlier.duration, earlier.table, earlier.normal)
        if not (file := Path(earlier) / "stress.json").is_file():
            raise InputError.at(str(earlier), "this holds no stress test; name the `--out` folder of an earlier one")
        try:
            facts = json.loads(file.read_text("utf-8-sig"))
            if facts["format"] > FORMAT:
                raise InputError.at(str(file), f"it is in format {facts['format']}; upgrade fractalsc")
            table = pd.DataFrame(facts["stops"]).set_index("scope")
            if "cash_lost" not in table:  # in release 1.1.0, the profit lost was cash
                table = table.assign(cash_lost=table["profit_lost"], profit_lost=np.nan)
            table = table[["duration", *FIGURES]].astype(float).reset_index()
            return cls(
                float(facts["start"]), float(facts["duration"]), table, pd.DataFrame(facts["normal"])[["kpi", "mean"]]
            )
        except (KeyError, TypeError, ValueError, OSError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError.at(str(file), f"it is damaged ({error}); run that stress test again") from None


class Tester:
    def __init__(self, blueprint: Blueprint, params: Mapping[str, Any], stops: Stops, results: Results) -> None:
        """`results` are of an undisturbed run."""
        self._blueprint, self._params, self._stops, self._results = blueprint, params, stops, results
        rollup = Rollup(blueprint)
        self._sales, self._sellers = sales_order(rollup).tolist(), rollup.sellers.tolist()
        self._streams = stream_order(rollup)

    def _normals(self, trials: Trials, count: int) -> list[Normal]:
        (found,) = trials.run([Trial(self._params, Undisturbed())], range(1, count + 1))
        return [Normal(*unpack(each)) for each in found or ()]

    def run(
        self,
        trials: Trials,
        start: int,
        usual: int,
        lengths: Mapping[int, int],
        count: int | None,
        earlier: Earlier | None,
    ) -> Stress:
        if count is None:
            one, two = (np.concatenate(each) for each in self._normals(trials, 2))
            count = 1 if np.array_equal(one, two, equal_nan=True) else REPLICATIONS
        trials.budget = trials.runs + count * (len(lengths) + 1) - min(trials.runs, count)
        normals, harms = self._normals(trials, count), {scope: list[Harm]() for scope in lengths}
        for number, normal in enumerate(normals, 1):
            busy = set(self._streams[normal.busy.astype(int)].tolist())
            scopes = [scope for scope in lengths if not self._stops.is_idle(scope, busy)]
            stopped = [Trial(self._params, Stopped(scope, start, lengths[scope], normal)) for scope in scopes]
            found = dict(zip(scopes, trials.run(stopped, [number]), strict=True))
            for scope, runs in harms.items():
                runs.append(Harm(*unpack(each[0])) if (each := found.get(scope)) else NO_HARM)
        table, kpis = self._table(lengths, harms), np.array([each.kpis for each in normals])
        normal_times = estimates([Measure("chain", None, kpi) for kpi in KPIS], kpis).dropna(
            subset="mean", ignore_index=True
        )
        paths = self._stops.paths
        return Stress(
            self._blueprint.name,
            start / UNIT,
            usual / UNIT,
            count,
            trials.runs,
            table,
            self._hit(harms),
            normal_times,
            *(_compared(earlier, table, normal_times) if earlier else (pd.DataFrame(), pd.DataFrame())),
            self._results,
            {
                paths[each]: paths[around[0]]
                for each in lengths
                if (around := [scope for scope in self._stops.lineage(each)[1:] if scope in lengths])
            },
        )

    def _table(self, lengths: Mapping[int, int], harms: Mapping[int, Sequence[Harm]]) -> pd.DataFrame:
        rows, (spends, suppliers) = [], self._spends()
        for scope, runs in harms.items():
            values = np.array([each.figures for each in runs])
            figures = dict(zip(FIGURES, map(interval, values.T), strict=False))
            rows.append(
                {
                    "scope": self._stops.paths[scope],
                    **{name: each[0] for name, each in figures.items()},
                    "kind": "outside" if scope == OUTSIDE else str(self._blueprint.scopes[scope].kind),
                    "duration": lengths[scope] / UNIT,
                    "survived_share": np.isnan(values[:, 0]).mean(),
                    "unnoticed_share": values[:, -1].mean(),
                    **{
                        f"{name}_{side}": each[at]
                        for name, each in figures.items()
                        for at, side in ((1, "low"), (2, "high"))
                    },
                    "spend": spends.get(scope, np.nan),
                    "hidden_risk": scope in suppliers,
                }
            )
        table = pd.DataFrame(rows).round(6)
        effect, spend = (
            table["units_missed"].where(table["hidden_risk"]),
            np.array([spends[each] for each in suppliers]),
        )
        little = min(LITTLE * spend.sum(), float(np.median(spend))) if len(spend) else 0
        table["hidden_risk"] = (effect > 0) & (effect >= LARGE * effect.max()) & (table["spend"] <= little)
        order = ["units_missed", "profit_lost", "time_to_survive"]  # units first, as customers who wait cost no profit
        return table.sort_values(order, ascending=[False, False, True], kind="stable", ignore_index=True)

    def _spends(self) -> tuple[dict[int, float], set[int]]:
        """What is paid in the measured time for the goods that leave each scope; and those that are suppliers.

        A lane without a price counts at its item's value. A supplier is external, or is supplied by no member.
        """
        blueprint, stops = self._blueprint, self._stops
        spends, supplied, suppliers = defaultdict[int, float](float), set[int](), set[int]()
        lanes = map(blueprint.lanes.__getitem__, self._streams[: len(blueprint.lanes)])
        for lane, units in zip(lanes, self._results.lanes["received"], strict=True):
            link, source, buyer = (
                blueprint.links[lane.link],
                *(blueprint.stocks[each] for each in (lane.supplier, lane.buyer)),
            )
            item = blueprint.items.get(buyer.item)
            price, into = for_item(link.terms.price, buyer.item) or (item and item.value), stops.lineage(buyer.storage)
            outside = blueprint.scopes[source.storage].kind is Kind.OUTSIDE
            leaves = [OUTSIDE] if outside else [each for each in stops.lineage(source.storage)[1:] if each not in into]
            supplied.update([] if outside else into[1:2])
            for scope in (link.scope, *leaves) if price else ():
                spends[scope] += units * (price or 0)
            suppliers.update(([link.scope] if outside else leaves[:1]) if price else [])
        return spends, {
            each for each in suppliers if each not in supplied or blueprint.nodes[blueprint.node_of[each]].external
        }

    def _hit(self, harms: Mapping[int, Sequence[Harm]]) -> pd.DataFrame:
        blueprint, units = self._blueprint, defaultdict[tuple[str, str, str, str], float](float)
        names = [blueprint.storage_path(lane.buyer) for lane in blueprint.lanes]
        names += [each.delivery.name or "" for each in blueprint.customers]
        for scope, runs in harms.items():
            for run in runs:
                for place, fewer in zip(run.streams.tolist(), run.units.tolist(), strict=True):
                    stock = self._sellers[stream := self._sales[int(place)]]
                    who = blueprint.storage_path(stock), blueprint.stocks[stock].item, names[stream]
                    units[self._stops.paths[scope], *who] += fewer / len(runs)
        rows = [
            (*who, round(fewer, 6)) for who, fewer in sorted(units.items(), key=lambda row: -row[1]) if fewer > 1e-7
        ]
        return pd.DataFrame(rows, columns=["scope", "storage", "item", "customer", "units_missed"])


def _compared(earlier: Earlier, table: pd.DataFrame, normal: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    columns = ["scope", "duration", *FIGURES]
    both = earlier.table[columns].merge(table[columns], "outer", "scope", suffixes=("_before", "_after"))
    gain = both["units_missed_before"].fillna(0) - both["units_missed_after"].fillna(0)
    both = both.reindex(gain.abs().sort_values(ascending=False, kind="stable").index).reset_index(drop=True)
    before, after = (each.set_index("kpi")["mean"] for each in (earlier.normal, normal))
    return (
        both[["scope", *(f"{name}_{when}" for name in columns[1:] for when in ("before", "after"))]],
        pd.DataFrame({"before": before, "after": after}, index=after.index).dropna().reset_index(),
    )
