"""The tables and charts of `tune`."""

from typing import Any

import pandas as pd
from matplotlib import ticker

from fractalsc.questions.tuning.search import Tuning
from fractalsc.report.figures import Listing, NothingToDraw, heading, number
from fractalsc.report.questions.answer import before_and_after, with_interval
from fractalsc.report.style import COLOURS, MUTED, Chart, label, legend, new_chart, thousands

_KEYS = ("level", "min", "max", "point", "quantity")


def question(tuning: Tuning) -> str:
    targets = tuning.targets["target"]
    aim = f"a fill rate of {100 * targets[0]:g}%" if targets.nunique() == 1 else "each fill rate that was asked for"
    groups = f", for each of {len(targets):,} groups" * (len(targets) > 1)
    return f"Asked for the least {heading(tuning.objective)} with {aim}{groups}. {tuning.runs:,} runs"


def notes(tuning: Tuning) -> list[str]:
    found = [] if tuning.met else [f"The target is out of reach: {'; '.join(tuning.bottlenecks)}."]
    before, after = (each.loc[each["kpi"] == "fill_rate", "mean"].iloc[0] for each in (tuning.before, tuning.kpis))
    if not tuning.met and after < before:
        found.append("These levels serve worse than today's; keep those until that is mended.")
    replayed = dict(zip(tuning.replayed.iloc[:, 0], tuning.replayed.iloc[:, -1], strict=True)).get("fill_rate", 1)
    if tuning.met and replayed < tuning.targets["target"].min() - 0.001:
        found.append(f"On the history as it was, the fill rate is {replayed:.1%}; a larger budget may close that gap.")
    return found


def _tops(tuning: Tuning) -> pd.DataFrame:
    """The position to which each stock orders, by the largest change in what that is worth."""
    table = tuning.levels.reindex(columns=[f"{key}_{when}" for key in _KEYS for when in ("before", "after")]).fillna(0)
    tops = {when: table[[f"{key}_{when}" for key in _KEYS if key != "min"]].sum(axis=1) for when in ("before", "after")}
    change = (tops["after"] - tops["before"]).abs() * tuning._written["weights"]
    return tuning.levels.assign(**tops).reindex(change[change > 0].sort_values(ascending=False, kind="stable").index)


def sheets(tuning: Tuning) -> list[Listing]:
    told = (each for each in listings(tuning) if len(each.rows) and each.title != "The largest changes")
    return [Listing("Levels", tuning.levels, f"{question(tuning)}."), *told]


def listings(tuning: Tuning) -> list[Listing]:
    def rule(row: dict[Any, Any], when: str) -> str:
        return ", ".join(f"{key} {value:,.10g}" for key in _KEYS if pd.notna(value := row.get(f"{key}_{when}")))

    rows = [
        (row["item"], row["scope"], rule(row, "before"), rule(row, "after"))
        for row in _tops(tuning).head(500).to_dict("records")
    ]
    replayed = [
        (heading(kpi), number(old, kpi), number(new, kpi)) for kpi, old, new in tuning.replayed.itertuples(index=False)
    ]
    targets = tuning.targets.assign(short=tuning.targets["mean"] - tuning.targets["target"]).sort_values("short")
    met = [
        (row["of"], f"{row['target']:.2%}", with_interval(row["mean"], row["ci_high"], "fill_rate"))
        for row in targets.to_dict("records")
    ]
    return [
        before_and_after(tuning.before, tuning.kpis, ("before", "after")),
        Listing(
            "On the history as it was",
            pd.DataFrame(replayed, columns=["KPI", "before", "after"]),
            "The levels were tuned and checked on days or weeks drawn from it.",
        ),
        Listing(
            "Targets",
            pd.DataFrame(met if len(met) > 1 else [], columns=["of", "target", "reached"]),
            "The lowest first.",
        ),
        Listing(
            "The largest changes",
            pd.DataFrame(rows, columns=["item", "storage", "before", "after"]),
            "levels.csv has every stock.",
        ),
        Listing("Left alone", tuning.left_alone.rename(columns={"scope": "storage"})),
    ]


def cost_of_service(tuning: Tuning) -> Chart:
    """What other fill rates would cost. The line is an estimate that moves only the stocks which sell."""
    if len(tuning.curve) < 2:
        raise NothingToDraw
    chart, (axes,) = new_chart(f"The cost of service: {tuning.name}")
    entries = [(axes.plot(tuning.curve["fill_rate"], tuning.curve["objective"], color=COLOURS[0])[0], "estimate")]
    for name, table, colour in (("before", tuning.before, MUTED), ("tuned", tuning.kpis, COLOURS[5])):
        rows = table.set_index("kpi").reindex(["fill_rate", tuning.objective])
        (x, y), (across, up) = rows["mean"], rows["ci_high"] - rows["mean"]
        entries.append((axes.errorbar(x, y, up, across, "o", color=colour)[0], name))
    axes.set(xlabel="fill rate", ylabel=label(heading(tuning.objective, tuning._written["currency"])))
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.yaxis.set_major_formatter(thousands())
    axes.grid()
    legend(axes, list(entries))
    return chart


def changes(tuning: Tuning) -> Chart:
    """The position to which a stock orders, before and after, where that moves the most money."""
    if not len(rows := _tops(tuning).head(14)):
        raise NothingToDraw
    chart, (axes,) = new_chart(f"The largest changes: {tuning.name}", 1.6 + 0.34 * len(rows))
    places = pd.Series(range(len(rows)))
    bars = [
        axes.barh(places + shift, rows[when], 0.38, color=colour)[0]
        for when, shift, colour in (("before", -0.2, "#b8c1cb"), ("after", 0.2, COLOURS[0]))
    ]
    axes.set_yticks(
        places, [label(f"{item} at {scope}", 44) for item, scope in zip(rows["item"], rows["scope"], strict=True)]
    )
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel="units")
    axes.xaxis.set_major_formatter(thousands())
    legend(axes, list(zip(bars, ("before", "after"), strict=True)))
    return chart


CHARTS = cost_of_service, changes
