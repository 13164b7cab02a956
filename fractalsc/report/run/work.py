"""Charts of machines and vehicles: the paper's figures 15 and 16, and the Gantt chart."""

from collections.abc import Mapping
from itertools import cycle, zip_longest

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from fractalsc.report.run.timeline import time_axis, value_axis
from fractalsc.report.run.view import Floats, View
from fractalsc.report.style import COLOURS, INK, STATES, Chart, Entries, label, legend, new_chart

BARS = 24
GANTT_ROWS = 30
GANTT_BARS = 150
"""In one row. Beyond that they would blur, so the chart ends early."""

_SHARES = {
    "working": "utilisation",
    "failed": "failed_share",
    "waiting": "waiting_share",
    "blocked": "blocked_share",
    "idle": "idle_share",
}


def vehicle_utilisation(view: View) -> Chart:
    """Each vehicle's time by state."""
    return _states(view, "vehicle", "Utilisation of vehicles", "waiting for goods")


def machine_states(view: View) -> Chart:
    """Each manufacturing element's time by state."""
    return _states(view, "manufacturing", "Machine time by state", "waiting for material")


def _states(view: View, kind: str, subject: str, waiting: str) -> Chart:
    shares = {state: found for state, name in _SHARES.items() if (found := view.kpi(name)) or state == "working"}
    paths = [path for path in view.within(kind) if path in shares["working"]]
    if not paths:
        raise view.nothing("vehicles" if kind == "vehicle" else "machines")
    groups = view.roll_up(paths, BARS, shares["working"].__getitem__)
    chart, (axes,) = new_chart(view.title(subject, by_item=False), max(2.4, 1.3 + 0.36 * len(groups)))
    rows, left = np.arange(len(groups)), np.zeros(len(groups))
    for state, share in shares.items():
        widths = np.array([_mean(view, share, group) for group in groups.values()])
        axes.barh(rows, widths, 0.68, left, color=STATES[state])
        for row, width in enumerate(widths if state == "working" else ()):
            x, side, colour = (width - 0.008, "right", "white") if width > 0.08 else (width + 0.02, "left", INK)
            axes.text(x, row, f"{width:.0%}", ha=side, va="center", color=colour, fontsize=9)
        left = left + widths
    axes.set_yticks(rows, [label(name) for name in groups])
    axes.set(xlim=(0, 1), ylim=(len(groups) - 0.5, -0.5), xlabel="share of time")
    axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    entries: Entries = [(Patch(color=STATES[state]), waiting if state == "waiting" else state) for state in shares]
    ranges = [
        axes.plot([min(busy), max(busy)], [row + 0.24] * 2, color=INK, lw=1, marker="|", clip_on=False)[0]
        for row, group in enumerate(groups.values())
        if len(busy := [shares["working"][path] for path in group]) > 1
    ]
    legend(axes, entries + [(line, "least to most busy") for line in ranges[:1]])
    return chart


def _mean(view: View, share: Mapping[str, float], paths: list[str]) -> float:
    return float(np.average([share[path] for path in paths], weights=[view.machines[path] for path in paths]))


def machine_utilisation(view: View) -> Chart:
    """The share of time so far that each machine has worked, with its member's overall curve."""
    paths = [path for path in view.within("manufacturing") if view.curve("machine_utilisation", [path]) is not None]
    if not paths:
        raise view.nothing("machines")
    members = view.by_member(paths)
    title = view.title("Utilisation of machines", by_item=False)
    chart, panels = new_chart(title, max(4.6, 0.6 + 2.1 * len(members)), len(members))
    busy = view.kpi("utilisation")
    for axes, (member, machines) in zip(panels, members.items(), strict=True):
        groups = view.roll_up(machines, len(COLOURS), lambda path: busy.get(path, 0))
        entries = [
            (_so_far(axes, view, group, colour), name) for (name, group), colour in zip(groups.items(), cycle(COLOURS))
        ]
        if len(groups) > 1:
            entries.append((_so_far(axes, view, machines, INK, 2.4), f"{member} overall"))
        legend(axes, entries)
        value_axis(axes, view, "utilisation so far", share=True)
    return chart


def _so_far(axes: Axes, view: View, paths: list[str], colour: str, width: float = 1.5) -> Artist:
    curves = [view.curve("machine_utilisation", [path]) for path in paths]
    busy: Floats = np.average(np.array(curves), axis=0, weights=[view.machines[path] for path in paths])
    return axes.plot(view.edges[1:], np.cumsum(busy * np.diff(view.edges)) / view.edges[1:], color=colour, lw=width)[0]


def gantt(view: View) -> Chart:
    """Each batch and trip."""
    spans = view.results.activity
    order = {path: place for place, path in enumerate(view.within("manufacturing", "vehicle"))}
    spans = spans[spans["scope"].isin(order)]
    if view.item:
        spans = spans[(spans["what"] == view.item) | (spans["scope"].map(view.kind) == "vehicle")]
    if spans.empty:
        raise view.nothing("batches or trips")
    spans = spans.assign(length=spans["end"] - spans["start"])
    rows = {(str(path), machine): bars for (path, machine), bars in spans.groupby(["scope", "machine"], sort=False)}
    busiest = sorted(rows, key=lambda row: -rows[row]["length"].sum())
    kinds = [[row for row in busiest if view.kind[row[0]] == kind] for kind in ("manufacturing", "vehicle")]
    in_turn = [row for pair in zip_longest(*kinds) for row in pair if row]
    shown = sorted(in_turn[:GANTT_ROWS], key=list(rows).index)
    most = GANTT_BARS // 3 if (spans["state"] == "unloading").any() else GANTT_BARS  # a tour's stops are short
    end = min([view.results.run.end_time, *(rows[row]["end"].iloc[most] for row in shown if len(rows[row]) > most)])
    end = min([end, *_where_records_end(view, {path for path, _ in shown})])
    chart, (axes,) = new_chart(view.title("Batches and trips"), max(2.6, 1.5 + 0.3 * len(shown)))
    drawn = set()
    for place, row in enumerate(shown):
        for state, bars in rows[row][rows[row]["start"] < end].groupby("state"):
            extents = list(zip(bars["start"], bars["length"], strict=True))
            rim = 0.3 if bars["length"].median() > end / 150 else 0
            axes.broken_barh(extents, (place - 0.35, 0.7), facecolor=STATES[str(state)], edgecolor="white", lw=rim)
            drawn.add(state)
    names = [path if view.machines[path] == 1 else f"{path} #{machine}" for path, machine in shown]
    axes.set_yticks(range(len(shown)), map(label, names))
    axes.set_ylim(len(shown) - 0.5, -0.9 if view.results.run.warmup else -0.5)
    axes.grid(axis="x")
    time_axis(axes, view, end)
    notes = [f"the {len(shown)} busiest of {len(rows):,} machines and vehicles"] if len(rows) > len(shown) else []
    notes += ["only the start of the run"] * int(end < view.results.run.end_time)
    axes.set_title("; ".join(notes), fontsize=9)
    entries: Entries = [(Patch(color=colour), state) for state, colour in STATES.items() if state in drawn]
    legend(axes, entries)
    return chart


def _where_records_end(view: View, paths: set[str]) -> list[float]:
    """Only so many bars are kept. Past the last, an empty row would wrongly look idle."""
    spans = view.results.activity
    kept = spans[spans["scope"].isin(paths)].groupby("scope")["end"].agg(["size", "max"])
    return list(kept.loc[kept["size"] >= view.results.run.activity_limit, "max"])
