"""The network drawing, with its nesting."""

from collections import defaultdict
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from fractalsc.report.run.maps.network_layout import (
    GAP_X,
    HEAD,
    LINE,
    PAD,
    PARTS,
    Box,
    NetworkLayout,
    bundle,
    measure,
    place,
)
from fractalsc.report.run.view import View
from fractalsc.report.style import COLOURS, INK, MUTED, Chart, Entries, label, thousands

LETTERS, MOST_ARROWS = 30, 80
_MARKS = {"storage": ("v", COLOURS[0]), "manufacturing": ("s", COLOURS[1]), "fleet": ("o", COLOURS[2])}
_SHADES = ("#f7f9fb", "#eaf0f6", "#dde7f0")
_BY_FLEET = COLOURS[2]


def network(view: View) -> Chart:
    """Who supplies whom, and what lies inside what."""
    top = next(path for path in reversed(view.lineage(view.scope)) if view.kind[path] in PARTS)
    lanes = view.results.lanes
    lanes = lanes[lanes["item"] == view.item] if view.item else lanes
    boxes = NetworkLayout(view, top, lanes.groupby(["supplier", "buyer"], sort=False)["received"].sum().to_dict())  # type: ignore[arg-type]
    root = boxes.root
    owner = boxes.owner([box for box, _ in root.walk() if not box.parts()])
    before, after = (Box("outside" if top == "chain" else "suppliers", "outside", []), Box("buyers", "outside", []))
    flows: dict[tuple[Box, Box, bool], float] = defaultdict(float)
    links = defaultdict(list)
    for link, supplier, buyer, fleet, units in lanes[["link", "supplier", "buyer", "via", "received"]].itertuples(
        index=False
    ):
        if owner.get(supplier) is not owner.get(buyer):
            flows[flow := (owner.get(supplier, before), owner.get(buyer, after), fleet is not None)] += units
            links[flow].append(link)
    market = _market(view, root, flows)
    drawn = [box for box in (before, root, after) if box is root or any(box in ends for ends in flows)]
    drawn += [market] * bool(market.parts())
    for box in drawn:
        measure(box, LETTERS)
    width = sum(box.width + GAP_X for box in drawn) - GAP_X
    size = max(7.0, width + 0.5), (height := max(box.height for box in drawn)) + 1.3
    left = (size[0] - width) / 2
    for box in drawn:
        place(box, left, 0.65 + (height - box.height) / 2)
        left += box.width + GAP_X
    chart = Chart(figsize=size)
    axes = chart.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(size[1], 0))
    axes.set_axis_off()
    axes.text(0.12, 0.3, label(view.title("Network"), 60), fontsize=13, fontweight="bold")
    everything = [pair for box in drawn for pair in box.walk()]
    for box, depth in everything:
        paths = ["outside"] if box is before else box.paths if box.kind != "outside" and not box.parts() else []
        _draw_box(axes, box, depth, view.heat_of(paths) if view.heat and paths else None)
    leaves = [box for box, _ in everything if not box.parts()]
    for (source, target, by_fleet), units in sorted(flows.items(), key=lambda flow: -flow[1])[:MOST_ARROWS]:
        colour = view.heat_of(links[source, target, by_fleet]) if view.heat else _BY_FLEET if by_fleet else MUTED
        _draw_arrow(axes, source, target, leaves, colour, 0.7 if view.heat else units / (max(flows.values()) or 1))
    if view.heat:
        key = chart.add_axes((0.5 - 1.5 / size[0], 0.3 / size[1], 3 / size[0], 0.1 / size[1]))
        chart.colorbar(view.heat_scale, key, orientation="horizontal", format=thousands(), ticks=MaxNLocator(4))
        key.text(-0.04, 0.5, "units missed", ha="right", va="center", transform=key.transAxes)
    else:
        _draw_key(axes, {kind for box in leaves for kind, _ in box.lines}, {by_fleet for _, _, by_fleet in flows})
    return chart


def _market(view: View, root: Box, flows: dict[tuple[Box, Box, bool], float]) -> Box:
    """The customers that have names. Their flows are added to the others."""
    holders = {path: box for box, _ in root.walk() if not box.parts() for path in box.paths}
    sales = [
        (sellers[-1], name, units)
        for storage, name, units in view.results.customers[["scope", "customer", "served"]].itertuples(index=False)
        if not view.item and (sellers := [holders[path] for path in view.lineage(storage) if path in holders])
    ]
    volume: dict[str, float] = defaultdict(float)
    for _, name, units in sales:
        volume[name] += units
    boxes = bundle([Box(name, "outside", [name]) for name in sorted(volume, key=lambda name: -volume[name])], 8, volume)
    box_of = {name: box for box in boxes for name in box.paths}
    for seller, name, units in sales:
        flows[seller, box_of[name], False] += units
    return Box("customers", "sub-chain", [], columns=[boxes] if boxes else [])


def _draw_box(axes: Axes, box: Box, depth: int, heat: Any) -> None:
    holds_parts = bool(box.parts())
    fill = _SHADES[depth % 3] if holds_parts else _SHADES[1] if box.kind in ("sub-chain", "bundle") else "white"
    for shift in (0.08, 0.04, 0) if box.copies > 1 or box.kind == "bundle" else (0,):
        frame = FancyBboxPatch((box.x + shift, box.y + shift), box.width, box.height, "round,pad=0,rounding_size=0.07")
        frame.set(
            facecolor=fill if heat is None else heat,
            edgecolor="#b3bfcc" if holds_parts else MUTED,
            linewidth=0.9,
            zorder=depth / 100,
        )
        frame.set_linestyle("--" if box.kind == "outside" else "-")
        axes.add_patch(frame)
    colour = MUTED if heat is None and (holds_parts or box.kind == "outside") else INK
    axes.text(
        box.x + PAD, box.y + 0.19, label(box.title, LETTERS), va="center", fontsize=9, weight="bold", color=colour
    )
    for line, (kind, text) in enumerate(box.lines):
        x, y = box.x + PAD, box.y + HEAD + LINE * (line + 0.4)
        if kind:
            axes.plot(x + 0.04, y, marker=_MARKS[kind][0], color=_MARKS[kind][1], markersize=5.5)
        axes.text(x + 0.15 * bool(kind), y, label(text, LETTERS), va="center", fontsize=8.5)


def _draw_arrow(axes: Axes, source: Box, target: Box, leaves: list[Box], colour: Any, share: float) -> None:
    if target.x >= source.x + source.width:
        points = _forward(source, target, leaves)
    else:  # members that supply each other share a column: down on its right, up on its left
        side = 1 if target.y >= source.y else -1
        (x0, y0), (x1, y1) = ((box.x + box.width * (side + 1) / 2, box.y + box.height / 2) for box in (source, target))
        out = side * (max(side * x0, side * x1) + 0.26)
        points = [(x0, y0), (out, y0), (out, y1), (x1 + side * 0.08, y1), (x1, y1)]
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 2), Path.LINETO])
    axes.add_patch(
        FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=9, color=colour, lw=0.7 + 1.8 * share, zorder=2)
    )


def _forward(source: Box, target: Box, leaves: list[Box]) -> list[tuple[float, float]]:
    """Curves from left to right, which pass below any boxes in the way."""
    (x0, y0), (x1, y1) = (source.x + source.width, _port(source, target)), (target.x, _port(target, source))
    bend, (low, high) = min(0.45, max(0.25, (x1 - x0) / 2)), sorted((y0, y1))
    points = [(x0, y0), (x0 + bend, y0)]
    between = [box for box in leaves if x0 <= box.x <= x1 - box.width and low - box.height < box.y < high]
    if between:
        below = max(box.y + box.height for box in between) + 0.1
        for box in sorted(leaves, key=lambda box: box.y):  # the way below may lead through further ones
            if x0 <= box.x <= x1 - box.width and box.y - 0.05 < below < box.y + box.height + 0.05:
                between, below = [*between, box], box.y + box.height + 0.1
        start, stop = min(box.x for box in between), max(box.x + box.width for box in between)
        points += [(x, below) for x in (start - bend, start, start, stop, stop, stop + bend)]
    return [*points, (x1 - bend, y1), (x1 - 0.08, y1), (x1, y1)]


def _port(box: Box, other: Box) -> float:
    """Arrows meet a box a little towards where they come from, so that their heads stay apart."""
    middle = box.y + box.height / 2
    return middle + max(-0.3, min(0.3, (other.y + other.height / 2 - middle) / 4)) * box.height


def _draw_key(axes: Axes, kinds: set[str], carriage: set[bool]) -> None:
    entries: Entries = [
        (Line2D([], [], marker=mark, color=colour, linestyle=""), kind)
        for kind, (mark, colour) in _MARKS.items()
        if kind in kinds
    ]
    for by_fleet in sorted(carriage):
        entries.append(
            (Line2D([], [], color=_BY_FLEET if by_fleet else MUTED), "supply by fleet" if by_fleet else "supply")
        )
    if entries:
        axes.legend(*zip(*entries, strict=True), loc="lower center", ncols=5, handletextpad=0.4, columnspacing=1.4)
