"""The map. Its countries are Natural Earth's (1:50 million, public domain), in fiftieths of a degree."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from fractalsc.report.run.maps.tours import driven, typical
from fractalsc.report.run.view import Floats, View
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, label, new_chart, thousands

MOST_LANES, MOST_NAMES = 400, 18
_SERVICE = colors.LinearSegmentedColormap.from_list("service", ["#d55e00", "#f0c05a", "#0072b2"]).with_extremes(
    bad="#9aa5b1"
)


class Spot(NamedTuple):
    name: str
    x: float
    y: float
    volume: float
    service: float
    customer: bool


@cache
def countries() -> list[Floats]:
    with np.load(Path(__file__).parents[2] / "countries.npz") as stored:
        return np.split(np.cumsum(stored["steps"].T, axis=0) / 50, np.cumsum(stored["lengths"])[:-1])


def _spots(view: View) -> tuple[dict[str, Spot], Counter[tuple[str, str]]]:
    """Members and named customers, and the units between them."""
    results, spots, flows = view.results, dict[str, Spot](), Counter[tuple[str, str]]()
    places = {path: (x, y) for path, x, y in results.places[["scope", "x", "y"]].dropna().itertuples(index=False)}
    asked, got, service = (view.kpi(name, view.item) for name in ("demanded", "received", "fill_rate"))
    for path in view.within("member"):
        if place := places.get(name := path.removesuffix(".self")):
            volume, rate = max(asked.get(path, 0), got.get(path, 0)), service.get(path, np.nan)
            spots[path] = Spot(
                name.rpartition(".")[2], *place, volume, np.nan if name in results.run.to_order else rate, False
            )
    lanes = results.lanes[results.lanes["item"] == view.item] if view.item else results.lanes
    for supplier, buyer, units in zip(lanes["supplier"], lanes["buyer"], lanes["received"], strict=True):
        flows[view.parent.get(supplier) or "", view.parent[buyer] or ""] += units
    inside = set(view.within("storage"))
    for row in results.customers.dropna(subset="x").to_dict("records") if not view.item else ():
        if row["scope"] in inside:
            rate, key = (
                1 - row["missed"] / row["demanded"] if row["demanded"] else np.nan,
                f"{row['scope']}\0{row['customer']}",
            )
            spots[key] = Spot(row["customer"], row["x"], row["y"], row["demanded"], rate, True)
            flows[view.parent[row["scope"]] or "", key] += row["served"]
    return spots, Counter({ends: units for ends, units in flows.items() if units and spots.keys() >= set(ends)})


def map(view: View) -> Chart:
    """Sites and customers by their volume and service, lanes by their flow, and typical tours of rounds."""
    spots, flows = _spots(view)
    if not spots:
        raise view.nothing("locations")
    on_earth = bool(view.results.places["on_earth"].max())
    across = [spot.x for spot in spots.values()]
    if on_earth and np.ptp(np.mod(across, 360)) < np.ptp(across) - 1:  # the Pacific lies between them
        spots = {key: spot._replace(x=spot.x % 360) for key, spot in spots.items()}
    chart, (axes,) = new_chart(view.title("Map"), 6.2)
    _frame(axes, np.array([spot[1:3] for spot in spots.values()]), on_earth)
    for ends in _tours(axes, view, spots) if not view.heat else ():
        flows.pop(ends, None)
    lanes = flows.most_common(MOST_LANES)
    widths = [0.4 + 4 * math.sqrt(units / lanes[0][1]) for _, units in lanes]
    links = defaultdict(list)
    for link, supplier, buyer in (
        view.results.lanes[["link", "supplier", "buyer"]].itertuples(index=False) if view.heat else ()
    ):
        links[view.parent.get(supplier), view.parent[buyer]].append(link)
    axes.add_collection(
        LineCollection(
            [[spots[end][1:3] for end in ends] for ends, _ in lanes],
            linewidths=widths,
            color=[view.heat_of(links[ends]) for ends, _ in lanes] if view.heat and lanes else MUTED,
            alpha=0.9 if view.heat else 0.45,
        )
    )
    paths = {id(spot): path for path, spot in spots.items()}
    ranked = sorted(spots.values(), key=lambda spot: -spot.volume)
    worst = min((spot.service for spot in ranked if spot.service == spot.service), default=1)
    scale, largest = (
        colors.Normalize(min(0.9, math.floor(worst * 10) / 10), 1),
        420 * min(1, 6 / math.sqrt(len(ranked))),
    )
    for customer, mark in ((False, "s"), (True, "o")):
        some = [spot for spot in ranked if spot.customer == customer]
        sizes = [14 + largest * spot.volume / (ranked[0].volume or 1) for spot in some]
        xs, ys, rates = ([spot[field] for spot in some] for field in (1, 2, 4))
        tints = (
            [view.heat_of([paths[id(spot)]]) for spot in some]
            if view.heat and some
            else _SERVICE(scale(np.array(rates, float)))
        )
        axes.scatter(
            xs, ys, sizes, np.array(tints), marker=mark, edgecolors=MUTED if view.heat else "white", lw=0.8, zorder=3
        )
    chart.colorbar(
        view.heat_scale if view.heat else ScalarMappable(scale, _SERVICE),
        ax=axes,
        shrink=0.5,
        ticks=ticker.MaxNLocator(5, steps=[1, 2, 5, 10]),
        label="units missed" if view.heat else "fill rate",
        format=thousands() if view.heat else ticker.PercentFormatter(1, 0),
    )
    _name(axes, ranked, largest)
    if any(spot.customer for spot in ranked):
        keys = [Line2D([], [], marker=mark, ls="", color=MUTED) for mark in "so"]
        axes.legend(keys, ["site", "customer"], loc="lower left", ncols=2)
    return chart


def _tours(axes: Axes, view: View, spots: dict[str, Spot]) -> list[tuple[str, str]]:
    """Returns the lanes that they stand for."""
    tours = driven(view.results.activity)
    tours = typical([tour for tour in tours if tour.start >= view.results.run.warmup] or tours)
    ways = [[view.parent.get(path) or "" for path in (tour.depot, *tour.stops, tour.depot)] for tour in tours]
    ways = [way for way in ways if spots.keys() >= set(way)][:MOST_LANES]
    for way, colour in zip(ways, cycle(COLOURS)):
        points = np.array([spots[stop][1:3] for stop in way])
        axes.plot(*points[:-1].T, color=colour, lw=1.8, zorder=2)
        axes.plot(*points[-2:].T, color=colour, lw=1, ls=(0, (4, 3)), zorder=2)
    if ways:
        axes.set_title("Each colour is a typical tour; its way back is dashed", fontsize=9)
    return [(way[0], stop) for way in ways for stop in way]


def _frame(axes: Axes, points: Floats, on_earth: bool) -> None:
    middle, (width, height) = (points.max(axis=0) + points.min(axis=0)) / 2, 1.25 * np.ptp(points, axis=0)
    stretch = 1 / max(0.2, math.cos(math.radians(middle[1]))) if on_earth else 1
    width = max(width, 1.45 * height * stretch, 4 if on_earth else 0) or 10
    low, high = (middle + side * np.array([width, width / 1.45 / stretch]) / 2 for side in (-1, 1))
    if not on_earth:
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1, xlabel="km", ylabel="km")
        return
    axes.set(xlim=(low[0], high[0]), ylim=(max(-90, low[1]), min(90, high[1])), aspect=stretch, xticks=[], yticks=[])
    rings = (
        ring + np.array([turn, 0])
        for ring in countries()
        for turn in ((0, 360, -360) if high[0] > 170 or low[0] < -165 else (0,))
    )
    seen = [ring for ring in rings if (ring.max(axis=0) > low).all() and (ring.min(axis=0) < high).all()]
    axes.add_collection(PolyCollection(seen, facecolors="#fbfaf7", edgecolors="#c3cad2", linewidths=0.5, zorder=0))
    axes.set_facecolor("#e8f0f6")
    axes.spines[:].set_visible(False)


def _name(axes: Axes, ranked: list[Spot], largest: float) -> None:
    """The largest, as far as their names do not cover each other."""
    (left, right), (bottom, top), taken = axes.get_xlim(), axes.get_ylim(), list[tuple[float, float, float]]()
    for spot in ranked[:200]:
        text = label(spot.name, 22)
        x, y, half = (spot.x - left) / (right - left), (spot.y - bottom) / (top - bottom), 0.0052 * len(text)
        if len(taken) < MOST_NAMES and all(abs(x - a) > half + c or abs(y - b) > 0.035 for a, b, c in taken):
            taken.append((x, y, half))
            above = 4 + math.sqrt(14 + largest * spot.volume / (ranked[0].volume or 1)) / 2
            axes.annotate(
                text, (spot.x, spot.y), (0, above), textcoords="offset points", ha="center", fontsize=8, color=INK
            )
