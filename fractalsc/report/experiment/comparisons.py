"""Scenarios side by side, each with its interval."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from fractalsc.experiment.layout import Measure
from fractalsc.report.experiment.study import MOST_MEASURES, Study
from fractalsc.report.figures import is_share
from fractalsc.report.style import COLOURS, MUTED, Chart, label, legend, new_chart, thousands

MOST_ROWS = 30
MOST_RESOURCES = 6


def scale(axis: Axis, measure: Measure, ticks: int = 5) -> None:
    axis.set_major_locator(ticker.MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    percent = ticker.FuncFormatter(lambda share, _: f"{round(100 * share, 6):g}%")
    axis.set_major_formatter(percent if is_share(measure.kpi) else thousands())


def spread(table: pd.DataFrame) -> "pd.Series[float]":
    return (table["ci_high"] - table["mean"]).fillna(0)


def comparison(study: Study) -> Chart:
    """Each scenario's mean, with its interval."""
    return _panels(study, "Scenarios", study.names, paired=False)


def differences(study: Study) -> Chart:
    """Each scenario less the baseline, paired by seed. A difference is clear where its interval leaves out zero."""
    if not (names := [name for name in study.names if name != study.design.baseline]):
        raise study.nothing("second scenario")
    return _panels(study, "Differences from the baseline", names, paired=True)


def _panels(study: Study, subject: str, names: list[str], paired: bool) -> Chart:
    measures = study.drawable()[:MOST_MEASURES]
    shown, note = _rows(study, names, measures[0])
    chart, panels = new_chart(study.title(subject), max(2.8, 1.9 + 0.28 * len(shown)), len(measures), len(measures))
    for axes, measure in zip(panels, measures, strict=True):
        _dots(axes, study.of(measure, paired).loc[shown], COLOURS[0])
        _name_rows(axes, list(map(study.short, shown)), axes is panels[0])
        axes.set_xlabel("\n".join(label(part, 24) for part in str(measure).partition(" of ")[::2] if part))
        scale(axes.xaxis, measure, 2 if len(measures) > 2 else 4)
        if paired:
            axes.axvline(0, color=MUTED, lw=1)
    baseline = f"; the baseline is {label(study.design.baseline, 50)}" if paired else ""
    chart.supxlabel(f"mean and {study.interval}{baseline}{note}", fontsize=9, color=MUTED)
    return chart


def _rows(study: Study, names: list[str], by: Measure) -> tuple[list[str], str]:
    """All scenarios, or some at even steps from the lowest to the highest."""
    if len(names) <= MOST_ROWS:
        return names, ""
    ranked = study.of(by).loc[names, "mean"].sort_values(kind="stable").index
    picks = np.linspace(0, len(names) - 1, MOST_ROWS).round().astype(int)
    return list(ranked[picks]), f"; {MOST_ROWS} of {len(names):,} scenarios, by {label(str(by))}"


def _dots(axes: Axes, table: pd.DataFrame, colour: str, shift: float = 0, marker: str = "o") -> Artist:
    rows = np.arange(len(table)) + shift
    axes.hlines(rows, table["ci_low"], table["ci_high"], color=colour, lw=1.8)
    return axes.plot(table["mean"].to_numpy(), rows, marker, color=colour, markersize=5)[0]


def _name_rows(axes: Axes, names: list[str], labelled: bool = True) -> None:
    axes.set_yticks(range(len(names)), [label(name, 44) if labelled else "" for name in names], fontsize=9)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid()


def utilisation(study: Study) -> Chart:
    """The utilisation of fleets and manufacturing elements in each scenario."""
    inside = study.scope.removesuffix(".self")
    found = [
        measure
        for measure in study.kept
        if measure.kpi == "utilisation"
        and study.kinds.get(measure.scope) in ("fleet", "manufacturing")
        and (inside == "chain" or f"{measure.scope}.".startswith(f"{inside}."))
    ]
    tables = {measure: table for measure in found if (table := study.of(measure))["n"].any()}
    if not tables:
        raise study.nothing("machines or vehicles")
    busiest = sorted(tables, key=lambda measure: -tables[measure]["mean"].max())[:MOST_RESOURCES]
    names, note = _rows(study, study.names, busiest[0])
    chart, (axes,) = new_chart(study.title("Utilisation by scenario"), max(3, 1.7 + 0.34 * len(names)))
    shifts = np.linspace(-0.3, 0.3, len(busiest) + 2)[1:-1]
    entries = [
        (_dots(axes, tables[measure].loc[names], colour, shift, marker), measure.scope)
        for measure, colour, shift, marker in zip(busiest, COLOURS, shifts, "osD^v<", strict=False)
    ]
    _name_rows(axes, list(map(study.short, names)))
    axes.set_xlim(-0.01, 1.02)
    scale(axes.xaxis, busiest[0], 6)
    legend(axes, entries)
    note += f"; the {len(busiest)} busiest of {len(tables):,}" if len(tables) > len(busiest) else ""
    axes.set_xlabel(f"mean and {study.interval}{note}", fontsize=9, color=MUTED)
    return chart
