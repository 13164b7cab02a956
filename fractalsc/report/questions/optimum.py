"""The tables and charts of `optimise`."""

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from fractalsc.experiment.layout import Measure
from fractalsc.questions.optimise import Optimum, column_of
from fractalsc.report.figures import Listing, NothingToDraw, is_share, number
from fractalsc.report.questions.answer import before_and_after
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, label, legend, new_chart, thousands


def question(optimum: Optimum) -> str:
    problem = optimum._problem
    aims = " and ".join(f"the {'least' if aim.sign > 0 else 'most'} {aim.measure}" for aim in problem.objectives)
    limits = f", with {' and '.join(map(str, problem.constraints))}" if problem.constraints else ""
    return f"Asked for {aims}{limits}. {optimum.runs:,} runs"


def notes(optimum: Optimum) -> list[str]:
    problem, found = optimum._problem, []
    if not optimum.feasible and optimum.candidates["met"].any() and problem.constraints:
        found.append(
            "The check does not confirm that these params meet every constraint. "
            "They are the nearest; raise the budget, or widen the search."
        )
    elif not optimum.feasible:
        found.append(
            "No candidate meets every constraint. These params come nearest; widen the search, or ease a constraint."
        )
    for (name, value), axis in zip(optimum.params.items(), problem.space.axes, strict=True):
        if not axis.choices and axis.low < axis.high and (value == axis.high or value == axis.low != 0):
            found.append(f"The best {name} lies at the edge of its range, so a wider one may do better.")
    return found


def sheets(optimum: Optimum) -> list[Listing]:
    tried = optimum.candidates.map(lambda value: value if type(value) in (int, float) else str(value))
    return [*listings(optimum), Listing("Candidates", tried, f"{question(optimum)}.")]


def listings(optimum: Optimum) -> list[Listing]:
    problem = optimum._problem
    own = problem.own.params if problem.own else {}
    rows = [(name, str(own.get(name, "-")), str(value)) for name, value in optimum.params.items()]
    found = [Listing("The answer", pd.DataFrame(rows, columns=["param", "the pattern's own", "best"]))]
    found.append(before_and_after(optimum.own, optimum.kpis, ("the pattern's own", "best")))
    if len(front := optimum.front):
        figures = {
            str(each): [number(value, each.kpi) for value in front[column_of(each)]] for each in problem.measures
        }
        table = pd.concat([front[problem.space.names].astype(str), pd.DataFrame(figures)], axis=1)
        found.append(Listing("The trade-off", table, "The answer above is the point nearest to the best of both."))
    return found


def _scale(axis: Axis, measure: Measure) -> None:
    axis.set_label_text(label(str(measure)))
    axis.set_major_formatter(ticker.PercentFormatter(1) if is_share(measure.kpi) else thousands())


def _tried(axes: Axes, optimum: Optimum, across: str, up: str) -> None:
    tried, entries = optimum.candidates, []
    for met, colour, name in ((True, COLOURS[0], "meets the constraints"), (False, "#b8c1cb", "does not")):
        if len(some := tried[tried["met"] == met]):
            entries.append(
                (axes.scatter(some[across], some[up], 8 + 4 * np.sqrt(some["runs"]), colour, alpha=0.6, lw=0), name)
            )
    if optimum._problem.constraints:
        legend(axes, list(entries))


def progress(optimum: Optimum) -> Chart:
    """Each candidate at the run in which it was first tried. Larger dots got more runs, and the line is the answer."""
    measure = optimum._problem.objectives[0].measure
    chart, (axes,) = new_chart(f"The search: {optimum.name}")
    _tried(axes, optimum, "run", column_of(measure))
    axes.axhline(optimum.kpis["mean"][0], color=INK, lw=1)
    values = optimum.candidates[column_of(measure)]
    if values.min() > 0 and values.max() > 8 * values.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    _scale(axes.yaxis, measure)
    axes.set_xlabel("runs")
    return chart


def trade_off(optimum: Optimum) -> Chart:
    """The candidates that no other beat in both objectives during the search, with their intervals on fresh seeds."""
    if not len(front := optimum.front):
        raise NothingToDraw
    first, second = (aim.measure for aim in optimum._problem.objectives)
    chart, (axes,) = new_chart(f"The trade-off: {optimum.name}")
    _tried(axes, optimum, *(names := [column_of(first), column_of(second)]))
    (xs, across), (ys, up) = ((front[name], front[f"{name}_high"] - front[name]) for name in names)
    axes.errorbar(xs, ys, up, across, "o-", color=COLOURS[5], markersize=4, lw=1.2)
    _scale(axes.xaxis, first)
    _scale(axes.yaxis, second)
    return chart


def effects(optimum: Optimum) -> Chart:
    """The objective as each param moves alone, on the same seeds. A hollow point breaks a constraint."""
    if not len(sweeps := optimum.sweeps):
        raise NothingToDraw
    problem = optimum._problem
    names, measure = problem.space.names, problem.objectives[0].measure
    columns = min(3, len(names))
    chart, panels = new_chart(f"Each param: {optimum.name}", 1 + 2.4 * -(-len(names) // columns), len(names), columns)
    for axes, name, axis in zip(panels, names, problem.space.axes, strict=True):
        rows = sweeps[sweeps["param"] == name]
        xs, ys = list(range(len(rows))) if axis.choices else list(rows["value"]), rows[column_of(measure)]
        axes.plot(xs, ys, color=COLOURS[0], ls="" if axis.choices else "-", zorder=1)
        axes.scatter(
            xs, ys, 30, [COLOURS[0] if met else "white" for met in rows["met"]], edgecolors=COLOURS[0], zorder=2
        )
        for x in (x for x, value in zip(xs, rows["value"], strict=True) if value == optimum.params[name]):
            axes.axvline(x, color=MUTED, lw=0.8, ls=":")
        if axis.choices:
            axes.set_xticks(xs, [label(str(value), 14) for value in rows["value"]])
        axes.set_xlabel(label(name))
        _scale(axes.yaxis, measure)
        axes.grid(axis="y")
    return chart


CHARTS = trade_off, progress, effects
