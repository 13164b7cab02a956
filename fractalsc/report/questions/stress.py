"""The tables and charts of `stress`."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from fractalsc.clock import Clock, spelled
from fractalsc.errors import counted, listed
from fractalsc.questions.stress.exposure import Stress
from fractalsc.report.figures import Listing, NothingToDraw, heading, number
from fractalsc.report.questions.answer import with_interval
from fractalsc.report.run.answers import numbered_lanes
from fractalsc.report.run.maps import network as drawing
from fractalsc.report.run.maps import places
from fractalsc.report.run.view import View
from fractalsc.report.style import COLOURS, HEAT, INK, Chart, label, legend, new_chart, thousands
from fractalsc.spelling.names import described
from fractalsc.spelling.words import unit_named
from fractalsc.units import exact

MOST_BARS, MOST_ROWS = 20, 3000
Branch = tuple[str, str, list["Branch"]]
Row = Mapping[Hashable, Any]


def _units(test: Stress) -> str:
    unit = test._results.run.time_unit
    return f"{unit_named(unit)}s" if unit_named(unit) else unit or "time units"


def _names(test: Stress) -> dict[str, str]:
    """A link without a name is told by its ends, and one of several between the same by what it carries."""
    numbered = numbered_lanes(test._results)
    found: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)
    for link, supplier, buyer in test._results.lanes[["link", "supplier", "buyer"]].itertuples(index=False):
        found[link][supplier.rpartition(".")[0] or supplier, buyer.rpartition(".")[0] or buyer] = None
    return {
        path: f"{path}: {' to '.join(next(iter(found[path])))}{' and more' * (len(found[path]) > 1)}"
        if "links[" in path and found[path]
        else numbered.get(path, path)
        for path in test.table["scope"]
    }


def question(test: Stress) -> str:
    run, unit = test._results.run, unit_named(test._results.run.time_unit)
    when = (
        spelled(Clock(datetime.fromisoformat(run.start), unit).date(exact(test.start)))
        if run.start and unit
        else f"time {test.start:g}"
    )
    own = ", or for its own duration" * bool((test.table["duration"] != test.duration).any())
    stopped = f"{counted(len(test.table), 'stop')}, each alone, from {when} for {test.duration:g} {_units(test)}{own}"
    return stopped + f". Means of {test.replications:,} replications" * (test.replications > 1)


def notes(test: Stress) -> list[str]:
    table, names, run = test.table, _names(test), test._results.run
    found = ["No stop reaches a customer; try a longer one."] * bool((table["unnoticed_share"] == 1).all())
    if hidden := [names[path] for path in table.loc[table["hidden_risk"], "scope"]]:
        found.append(f"Little is spent on {listed(hidden, 5)}, and much depends on {'them' if hidden[1:] else 'it'}.")
    if table["profit_lost"][0] < 0 < table["units_missed"][0]:
        found.append(
            "The worst stop raises the profit, as the model puts too little cost on missed units. "
            "Give customers who wait a backorder_cost, and those who leave a price or a lost_cost."
        )
    elif table["profit_lost"][0] == 0 < table["units_missed"][0]:
        found.append("No profit is lost, as waiting costs nothing here. Set backorder_cost, or shortage to lost.")
    if run.horizon and test.start + table["duration"].max() >= run.horizon:
        found.append(
            "A stop lasts until the horizon, so its recovery is not seen; start earlier, or raise the horizon."
        )
    return found


def _survival(row: Row) -> str:
    if row["survived_share"] == 1:
        return "past the horizon"
    text = with_interval(row["time_to_survive"], row["time_to_survive_high"], "")
    return text + f"; {row['survived_share']:.0%} survive" * bool(row["survived_share"])


def _figure(row: Row, name: str) -> str:
    return with_interval(row[name], row[f"{name}_high"], "")


def _most_hit(test: Stress, by: "pd.Series[str]") -> dict[Any, str]:
    units = test.hit.groupby(["scope", by])["units_missed"].sum().sort_values(ascending=False, kind="stable")
    found = defaultdict(list)
    for scope, name in units.index:
        found[scope].append(name)
    return {scope: listed(names, 3) for scope, names in found.items()}


def listings(test: Stress) -> list[Listing]:
    names, rows, units = _names(test), test.table.head(MOST_ROWS).to_dict("records"), _units(test)
    currency = test._results.run.currency
    ranking = pd.DataFrame(
        [
            (
                names[row["scope"]],
                _survival(row),
                *(_figure(row, name) for name in ("units_missed", "profit_lost", "cash_lost", "time_to_recover")),
            )
            for row in rows
        ],
        columns=[
            "stopped",
            f"{units} to survive",
            "units missed",
            *(heading(name, currency) for name in ("profit_lost", "cash_lost")),
            f"{units} to recover",
        ],
    )
    items = _most_hit(test, test.hit["item"].map(lambda item: described(item, test._results.run.descriptions)))
    customers = _most_hit(
        test,
        test.hit["customer"].where(
            test.hit["customer"] != "", test.hit["storage"].str.replace(r"\.[^.]*$", "", regex=True)
        ),
    )
    hit = [(names[path], items[path], customers[path]) for path in test.table["scope"] if path in items]
    hidden = test.table.loc[test.table["hidden_risk"], ["scope", "spend", "units_missed", "profit_lost"]]
    spread = " Mean ± half the 95% interval." * (test.replications > 1)
    return [
        *_remedy(test, names),
        Listing(
            "Exposures, worst first",
            ranking,
            f"The time to survive is that of a stop for good. Cash also counts a change in stock.{spread}",
        ),
        Listing(
            "Little spend, large effect",
            hidden.assign(scope=hidden["scope"].map(names)).rename(columns={"scope": "supplier"}),
            "The spend is that of the measured time.",
        ),
        Listing(
            "Who is hit",
            pd.DataFrame(hit, columns=["stopped", "items", "customers, or where they buy"]),
            "The worst hit first; hit.csv has all.",
        ),
    ]


def _remedy(test: Stress, names: Mapping[str, str]) -> list[Listing]:
    if not len(test.against):
        return []

    def figure(row: Row, name: str, when: str) -> str:
        if pd.isna(row[f"duration_{when}"]):
            return "not tested"
        if pd.isna(value := row[f"{name}_{when}"]):
            return "past the horizon" if name == "time_to_survive" else "not known"
        return number(value)

    def change(row: Row, name: str) -> str:
        return " → ".join(figure(row, name, when) for when in ("before", "after"))

    shown = {
        "time_to_survive": f"{_units(test)} to survive",
        "units_missed": "units missed",
        "profit_lost": heading("profit_lost"),
        "cash_lost": heading("cash_lost"),
    }
    bought = [
        (names.get(row["scope"], row["scope"]), *(change(row, name) for name in shown))
        for row in test.against.head(MOST_ROWS).to_dict("records")
    ]
    price = [
        (heading(kpi), number(old, kpi), number(new, kpi), with_interval(new - old, float("nan"), kpi, signed=True))
        for kpi, old, new in test.price.itertuples(index=False)
    ]
    return [
        Listing(
            "What the remedy bought",
            pd.DataFrame(bought, columns=["stopped", *shown.values()]),
            "Before and after, the largest change first.",
        ),
        Listing("What it costs in normal times", pd.DataFrame(price, columns=["KPI", "before", "after", "change"])),
    ]


def sheets(test: Stress) -> list[Listing]:
    table = test.table.assign(hidden_risk=test.table["hidden_risk"].map({True: "yes", False: ""})).dropna(
        axis=1, how="all"
    )
    normal = [(heading(kpi), (mean, kpi)) for kpi, mean in test.normal[["kpi", "mean"]].itertuples(index=False)]
    price = [(heading(kpi), (old, kpi), (new, kpi)) for kpi, old, new in test.price.itertuples(index=False)]
    found = [
        Listing(
            "Exposures",
            table,
            f"{question(test)}. Times are in {_units(test)}; a blank time to survive is past the horizon.",
        ),
        Listing("Who is hit", test.hit),
        Listing("Remedy", test.against),
        Listing(
            "Normal times",
            pd.DataFrame(price or normal, columns=["KPI", *(("before", "after") if price else ("mean",))]),
        ),
    ]
    return [each._replace(rows=each.rows.rename(columns={"scope": "stopped"})) for each in found if len(each.rows)]


def tree(test: Stress) -> list[Branch]:
    """Empty if nothing that was stopped lies inside another."""
    names, parts = _names(test), defaultdict[str | None, list[Branch]](list)
    for row in test.table.to_dict("records") if test._parents else ():
        survives = _survival(row) + f" {_units(test)}" * (row["survived_share"] == 0)
        text = f"{number(row['units_missed'])} units missed; time to survive: {survives}"
        parts[test._parents.get(row["scope"])].append((names[row["scope"]], text, parts[row["scope"]]))
    return parts[None]


def _bars(test: Stress, title: str, rows: pd.DataFrame, name: str, colours: Any) -> Chart:
    if not len(rows):
        raise NothingToDraw
    chart, (axes,) = new_chart(f"{title}: {test.name}", 1.6 + 0.27 * len(rows))
    half, names = (rows[f"{name}_high"] - rows[name]).fillna(0), _names(test)
    errors = [half.clip(upper=rows[name]), half] if half.any() else None
    axes.barh(range(len(rows)), rows[name], 0.66, color=colours, xerr=errors, error_kw={"lw": 0.9, "ecolor": INK})
    axes.set_yticks(range(len(rows)), [label(names[path], 46) for path in rows["scope"]])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(thousands())
    return chart


def exposures(test: Stress) -> Chart:
    """How many fewer units final customers get at once, for the worst stops."""
    rows = test.table[test.table["units_missed"] > 0].head(MOST_BARS)
    chart = _bars(test, "Exposures", rows, "units_missed", HEAT(rows["units_missed"] / rows["units_missed"].max()))
    chart.axes[0].set_xlabel("units missed")
    return chart


def survival(test: Stress) -> Chart:
    """The time to survive against the duration of the stop. Where a bar ends before its mark, customers notice."""
    table = test.table.dropna(subset="time_to_survive")
    rows = table.reindex((table["time_to_survive"] - table["duration"]).sort_values(kind="stable").index).head(
        MOST_BARS
    )
    short = rows["time_to_survive"] < rows["duration"]
    chart = _bars(test, "Time to survive", rows, "time_to_survive", [COLOURS[5 if each else 0] for each in short])
    (marks,) = chart.axes[0].plot(rows["duration"], range(len(rows)), "|", color=INK, markersize=13, mew=2)
    chart.axes[0].set_xlabel(label(_units(test)))
    legend(chart.axes[0], [(marks, "duration")])
    return chart


def _view(test: Stress) -> View:
    view = View(test._results)
    view.heat = dict(zip(test.table["scope"], test.table["units_missed"].clip(lower=0), strict=True))
    return view


def network(test: Stress) -> Chart:
    """Each part and link by the units that customers miss when it stops. Grey ones were not stopped."""
    return drawing.network(_view(test))


def map(test: Stress) -> Chart:
    """Sites and lanes by the units that customers miss when they stop."""
    return places.map(_view(test))


CHARTS = exposures, survival, network, map
