"""Charts of costs, the bullwhip, lead times, and service through disruptions."""

from collections import defaultdict
from collections.abc import Mapping

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullLocator

from fractalsc.errors import counted, listed
from fractalsc.ledgers.purchases import STAGES
from fractalsc.report.figures import number
from fractalsc.report.run.goods import fill_rate, holder, stock_by_member
from fractalsc.report.run.timeline import levels, value_axis
from fractalsc.report.run.view import Floats, View, largest, role
from fractalsc.report.style import COLOURS, DISRUPTED, INK, MUTED, Chart, Entries, label, legend, new_chart, thousands
from fractalsc.results.formulas.cash import COSTS

BARS = 16


def _stacked(
    view: View, subject: str, names: list[str], parts: Mapping[str, Floats], unit: str
) -> tuple[Chart, Axes, Entries]:
    """A bar for each name. A part keeps its colour when others are missing."""
    chart, (axes,) = new_chart(view.title(subject), max(3, 1.4 + 0.38 * len(names)))
    left, entries = np.zeros(len(names)), Entries()
    for (part, widths), colour in zip(parts.items(), (*COLOURS, MUTED), strict=False):
        if widths.any():
            axes.barh(range(len(names)), widths, 0.66, left, color=colour)
            entries.append((Patch(color=colour), part))
            left = left + widths
    axes.set_yticks(range(len(names)), map(label, names))
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=unit)
    axes.xaxis.set_major_formatter(thousands())
    axes.grid(axis="x")
    return chart, axes, entries


def cost_breakdown(view: View) -> Chart:
    """Cost per time unit, by kind. A member's purchases from others in the scope are no cost to the whole."""
    costs, totals = {kind: view.kpi(f"{kind}_cost_rate", view.item) for kind in COSTS}, view.kpi("cost_rate", view.item)
    members = [path for path in view.within("member", "carrier") if totals.get(path)]
    if not members:
        raise view.nothing("costs")
    groups = view.roll_up(members, BARS, totals.__getitem__)
    if len(members) > 1:
        groups = {"in all": [view.scope], **groups}
    parts = {
        kind: np.array([sum(cost.get(path, 0) for path in group) for group in groups.values()])
        for kind, cost in costs.items()
    }
    chart, axes, entries = _stacked(
        view, "Costs", list(groups), parts, f"cost per {label(view.results.run.time_unit) or 'time unit'}"
    )
    for row, total in enumerate(np.sum(list(parts.values()), axis=0)):
        axes.annotate(number(total), (total, row), (4, 0), textcoords="offset points", va="center", fontsize=9)
    axes.margins(x=0.12)
    if "purchase" in parts:
        axes.set_title("what members pay each other is not in the total", fontsize=9, color=MUTED)
    legend(axes, entries)
    return chart


def lead_times(view: View) -> Chart:
    """The time from order to delivery on each link: a unit's mean by stage, and the percentiles of whole orders."""
    lanes, received = view.results.lanes, view.kpi("received", view.item)
    lanes = lanes[lanes["buyer"].isin(view.within("storage")) | (lanes["link"] == view.scope)]
    times = {stage: view.kpi(f"{stage}_time", view.item) for stage in STAGES}
    slowest, median = (view.kpi(f"delivery_time_p{percent}", view.item) for percent in (95, 50))
    named: dict[str, list[str]] = defaultdict(list)
    ends: dict[str, tuple[dict[str, None], ...]] = defaultdict(lambda: ({}, {}))
    for link, *storages in lanes[["link", "supplier", "buyer"]].drop_duplicates().itertuples(index=False):
        for names, storage in zip(ends[link], storages, strict=True):
            names[role(view.parent.get(storage) or storage)] = None
    for link in (link for link in ends if link in slowest):
        sides = (next(iter(names)) + (f" +{len(names) - 1}" if len(names) > 1 else "") for names in ends[link])
        named[" → ".join(sides)].append(link)
    if not any(slowest[link] for links in named.values() for link in links):
        raise view.nothing("deliveries that took time")
    groups = largest(named, BARS, received.__getitem__)

    def mean(values: Mapping[str, float]) -> Floats:
        weighted = (
            ([values[link] for link in links], [received[link] + 1e-9 for link in links]) for links in groups.values()
        )
        return np.array([np.average(each, weights=weights) for each, weights in weighted])

    parts = {"waiting for stock" if stage == "waiting" else stage: mean(values) for stage, values in times.items()}
    unit = view.results.run.time_unit
    chart, axes, entries = _stacked(
        view, "Lead times", list(groups), parts, f"time ({label(unit)})" if unit else "time"
    )
    for values, marker, name in ((median, "|", "half of orders"), (slowest, "D", "95% of orders")):
        (line,) = axes.plot(mean(values), range(len(groups)), marker, color=INK, markersize=14 if marker == "|" else 4)
        entries.append((line, name))
    axes.set_xlim(0, 1.04 * axes.dataLim.x1)
    legend(axes, entries)
    return chart


def bullwhip(view: View) -> Chart:
    """How much each tier amplifies the variance of its demand. Above 1, its orders swing more than its sales."""
    ratios, tier = _amplification(view), _tiers(view)
    tiers: dict[int, list[str]] = defaultdict(list)
    for path in sorted(
        (path for path in view.within("member") if ratios.get(path)), key=lambda path: tier.get(path, 0)
    ):
        tiers[tier.get(path, 0)].append(path)
    if not tiers or not view.results.run.horizon:  # a few one-off orders have no variance to speak of
        raise view.nothing("varying demand")
    shown = [[ratios[path] for path in paths] for paths in tiers.values()][: 2 * BARS]
    chart, (axes,) = new_chart(view.title("Bullwhip by tier"), max(2.8, 1.6 + 0.42 * len(shown)))
    for row, values in enumerate(shown):
        middle = float(np.median(values))
        axes.barh(row, middle - 1, 0.6, 1, color=COLOURS[0] if middle > 1 else COLOURS[2])
        axes.plot([min(values), max(values)], [row, row], color=INK, lw=1, marker="|" if len(values) > 1 else "")
        axes.annotate(
            number(middle), (max(1, *values), row), (6, 0), textcoords="offset points", va="center", fontsize=9
        )
    names = [listed(dict.fromkeys(map(role, paths)), 2) for paths in tiers.values()][: len(shown)]
    axes.set_yticks(range(len(shown)), map(label, names))
    axes.set(xscale="log", ylim=(len(shown) - 0.5, -0.5), xlabel="variance of orders / variance of demand (log scale)")
    axes.set_xlim(min(1, *map(min, shown)) / 1.2, max(2, *map(max, shown)) * 1.6)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if axes.get_xlim()[1] < 1000 else (1,)))
    axes.xaxis.set_major_formatter(thousands())
    axes.xaxis.set_minor_locator(NullLocator())
    axes.axvline(1, color=MUTED, lw=1)
    axes.set_title("from the market upstream; a tier's median and range", fontsize=9, color=MUTED)
    return chart


def _amplification(view: View) -> dict[str, float]:
    """A member that sells one item is judged by that, and not by the sum of all its inputs."""
    kpis = view.results._source.of_kpi("bullwhip")
    rows = kpis[kpis["item"].notna() & kpis["value"].notna()]
    alone = rows[:0] if view.item else rows.drop_duplicates("scope", keep=False)
    return {**view.kpi("bullwhip", view.item), **dict(zip(alone["scope"], alone["value"], strict=True))}


def _tiers(view: View) -> dict[str, int]:
    """Each member's longest way to one that supplies no other."""
    lanes = view.results.lanes[["buyer", "supplier"]].drop_duplicates()
    pairs = zip(map(view.parent.get, lanes["buyer"]), map(view.parent.get, lanes["supplier"]), strict=True)
    loops = nx.condensation(nx.DiGraph([pair for pair in pairs if pair[1]]))
    generations = enumerate(nx.topological_generations(loops))
    return {path: tier for tier, found in generations for loop in found for path in loops.nodes[loop]["members"]}


def disruption(view: View) -> Chart:
    """Service and stock through the disruptions, which are shaded."""
    outages, path = view.results.disruptions, holder(view, view.scope)
    asked, stock = view.curve("demanded", [path]), stock_by_member(view)
    if outages.empty or asked is None or not asked[-1] or not stock:
        raise view.nothing("demand through a disruption")
    chart, (above, below) = new_chart(view.title("Through the disruptions"), 6, panels=2)
    fill_rate(above, view, path, asked)
    struck = [f"{at}: {effect}" for at, effect in outages[["at", "effect"]].drop_duplicates().itertuples(index=False)]
    legend(
        above,
        [
            (Patch(color=DISRUPTED), text)
            for text in (struck if len(struck) < 5 else [counted(len(struck), "disruption")])
        ],
    )
    legend(below, levels(below, view, stock))
    value_axis(below, view, "units on hand")
    return chart
