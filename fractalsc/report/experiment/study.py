"""The KPIs of an experiment that its charts and its summary are about."""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from fractalsc.errors import InputError, counted
from fractalsc.experiment.design import cell_value
from fractalsc.experiment.layout import Measure, explain_missing
from fractalsc.experiment.results import ExperimentResults
from fractalsc.experiment.statistics import Estimates
from fractalsc.report.figures import NothingToDraw, is_share, number

MOST_MEASURES = 4
_USUAL = (
    "fill_rate",
    "makespan",
    "operating_profit_rate",
    "cost_rate",
    "mean_stock",
    "utilisation",
    "order_cycle_time",
    "mean_backlog",
    "bullwhip",
)


class Study:
    def __init__(
        self, results: ExperimentResults, scope: str = "chain", item: str | None = None, kpis: Sequence[str] = ()
    ) -> None:
        self.results, self.design, self.scope, self.item = results, results._design, scope, item
        self.names = [scenario.name for scenario in results._scenarios]
        self.params: dict[str, list[Any]] = {
            name: [scenario.params[name] for scenario in results._scenarios] for name in self.design.varied
        }
        layouts = {id(scenario.layout): scenario.layout for scenario in results._scenarios}.values()
        self.kinds = {path: kind for layout in layouts for path, kind in layout.kinds.items()}
        self.kept = dict.fromkeys(chain.from_iterable(layout.measures for layout in layouts))
        self._places: dict[int, dict[Measure, int]] = {}
        narrowed = (scope, item) != ("chain", None)
        self.measures = [Measure(scope, item, kpi) for kpi in kpis] or ([] if narrowed else self.design.compare)
        here = [measure for measure in self.kept if measure[:2] == (scope, item)]
        for measure in self.measures or ([Measure(scope, item, "")] if narrowed and not here else []):
            if measure not in self.kept:
                raise InputError.at(results.name, explain_missing(measure, self.kept))
        self.measures = self.measures or self._telling(here or list(self.kept)[:200])

    def _telling(self, options: list[Measure]) -> list[Measure]:
        """The usual KPIs that are defined, above all those that differ between scenarios."""
        target, timed = self.design.target, self.results._scenarios[0].horizon is not None
        sells = any(each.kpi == "revenue_rate" for each in options)
        pointless = ["makespan"] * timed + ["operating_profit_rate"] * (not sells)
        usual = [each for kpi in _USUAL for each in options if each.kpi == kpi and kpi not in pointless]
        ranked = dict.fromkeys(
            [*([target.measure] if target and target.measure in options else []), *(usual or options)]
        )
        means = {measure: self.of(measure)["mean"].dropna() for measure in ranked}
        defined = [measure for measure, values in means.items() if values.any()]
        differing = [measure for measure in defined if means[measure].nunique() > 1]
        return (differing or defined or [measure for measure, values in means.items() if len(values)])[:MOST_MEASURES]

    def of(self, measure: Measure, paired: bool = False) -> pd.DataFrame:
        """n, mean, ci_low and ci_high for each scenario; if `paired`, of its difference from the baseline."""
        rows = {}
        for scenario, measures, estimates in self.results._paired if paired else self.results._estimates:
            if id(measures) not in self._places:
                self._places[id(measures)] = {each: place for place, each in enumerate(measures)}
            if (place := self._places[id(measures)].get(measure)) is not None:
                rows[scenario.name] = [column[place] for column in estimates]
        missing = [0, np.nan, np.nan, np.nan]
        return pd.DataFrame([rows.get(name, missing) for name in self.names], self.names, list(Estimates._fields))

    def drawable(self) -> list[Measure]:
        if not (found := [measure for measure in self.measures if self.of(measure)["n"].any()]):
            raise self.nothing("defined KPI")
        return found

    def nothing(self, missing: str) -> NothingToDraw:
        return NothingToDraw.at(self.results.name, f"the experiment has no {missing} to draw; choose another chart")

    def title(self, subject: str) -> str:
        return f"{subject}: {self.results.name}"

    @property
    def interval(self) -> str:
        return f"{self.design.confidence * 100:.4g}% interval"

    def facts(self) -> str:
        runs = sum(good for _, good, _ in self.results._counts.values())
        return f"{counted(len(self.names), 'scenario')}, {counted(runs, 'run')}, seed {self.design.seed}"

    def fixed(self) -> dict[str, Any]:
        """The params that the experiment sets for every scenario."""
        return {
            name: cell_value(value)
            for name, value in self.results._scenarios[0].given.items()
            if name not in self.params
        }

    def varying(self) -> dict[str, list[Any]]:
        """The params that take several values, as a table would hold them."""
        columns = {name: list(map(cell_value, values)) for name, values in self.params.items()}
        return {name: values for name, values in columns.items() if len(set(values)) > 1}

    def short(self, name: str, most: int = 40) -> str:
        """A scenario's name for a chart. One that must be cut gets its number, as cut names can look alike."""
        return name if len(name) <= most else f"#{self.names.index(name) + 1} {name[: most - 7]}…"

    def table(self, paired: bool = False) -> list[tuple[str, list[str]]]:
        """Each scenario with each measure as mean ± half-width."""
        columns = [
            [
                _estimate(measure, count, mean, high, self.results._counts[name][1], paired)
                for name, count, mean, _, high in self.of(measure, paired).itertuples()
            ]
            for measure in self.measures
        ]
        rows = ((name, [column[place] for column in columns]) for place, name in enumerate(self.names))
        return [(name, cells) for name, cells in rows if not paired or name != self.design.baseline]

    @cached_property
    def letters(self) -> str:
        """All text of the user's that a chart may show."""

        return "".join(map(str, (self.design, *self.names, *self.kinds, *{each.item for each in self.kept})))

    def notes(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        results, counts = self.results, self.results._counts.values()
        notes = list(self.design.warnings)
        if missing := sum(wanted - good for wanted, good, _ in counts) - len(results.failures):
            notes.append(f"{counted(missing, 'run')} still to do; give the experiment's command again to finish it")
        if stalled := sum(stalled for _, _, stalled in counts):
            notes.append(
                f"{counted(stalled, 'run')} stalled with open orders; `fractalsc run` with such a seed lists them"
            )
        if target := self.design.target:
            table = self.of(target.measure)
            if undefined := int((table["n"] == 0).sum()):
                notes.append(
                    f"{target.measure} is undefined in {counted(undefined, 'scenario')}, so it has no precision there"
                )
            table = table[table["n"] > 0]
            if rough := [
                name
                for name, row in table.iterrows()
                if not row["ci_high"] - row["mean"] <= target.allowed(row["mean"])
            ]:
                notes.append(f"{counted(len(rough), 'scenario')} did not reach the precision; raise `max_replications`")
        return notes + self._warmup_advice() if self.design.steady else notes

    def _warmup_advice(self) -> list[str]:
        table, advice = self.results.warmup, []
        if len(short := table[table["advised"] > table["used"]]):
            name, used, advised = short.iloc[int(short["advised"].argmax())]
            advice.append(
                f"for a steady state, MSER-5 advises a warm-up of {advised:g}, not {used:g} (most for {name})"
            )
        if len(unsettled := table[table["advised"].isna()]):
            which = f"{counted(len(unsettled), 'scenario')}, such as {unsettled['scenario'].iloc[0]}"
            advice.append(f"stock plus backlog does not settle in {which}; the means there depend on the horizon")
        return advice


def _estimate(measure: Measure, count: int, mean: float, high: float, runs: int, signed: bool) -> str:
    if not count:
        return "-"
    half = high - mean
    digits = 1 - int(np.floor(np.log10(half))) if half > 1e-12 * abs(mean) else None  # two of the half-width
    scale, unit = (100, "%") if is_share(measure.kpi) else (1, "")
    if digits is None:
        text = "+" * (signed and mean > 0) + number(mean, measure.kpi)
    else:
        places = min(8, max(0, digits - 2 * (scale == 100)))
        text = f"{mean * scale:{'+' * signed},.{places}f}{unit} ± {half * scale:,.{places}f}"
    return text + (f" (n={count})" if count < runs and not signed else "")
