"""What a scene shows at one moment of a run, as plain values for the page."""

from collections import Counter
from typing import Any

import numpy as np

from fractalsc.blueprint.chain import Blueprint
from fractalsc.report.figures import TO_ORDER, number
from fractalsc.report.run.digest import made_to_order
from fractalsc.results.results import Results
from fractalsc.runtime.watch import Watch
from fractalsc.studio.drawing.fractal import Node
from fractalsc.studio.drawing.scene import Scene

MOST_DOTS, MOST_TOURS, MOST_STOCKS, MOST_ROWS = 240, 100, 40, 40
STATES = ("working", "failed", "blocked", "waiting")
Table = list[list[str]]


class Frames:
    """It remembers the frame before, to scale the bars and to show what passed with no delay."""

    def __init__(self, blueprint: Blueprint, scene: Scene, whole: Node) -> None:
        self._blueprint, self._scene = blueprint, scene
        self._rows = [whole, *(node for node in scene.nodes if node.scopes)][:MOST_ROWS]
        self._edge_of = {lane: place for place, edge in enumerate(scene.edges) for lane in edge.lanes}
        self._node_of = {scope: place for place, node in enumerate(scene.nodes) for scope in node.scopes}
        self._peaks = [1e-9] * len(scene.nodes)
        self._passed: dict[tuple[int, bool], float] = {}

    def drawing(self, watch: Watch, now: float) -> dict[str, Any]:
        groups = [node.scopes for node in self._scene.nodes]
        figures = {
            name: watch.totals(name, groups) for name in ("stock", "limited", "backlog", "load", "machines", *STATES)
        }
        self._peaks = list(map(max, self._peaks, figures["stock"]))
        nodes = [
            _state(node.kind, {name: values[place] for name, values in figures.items()}, self._peaks[place])
            for place, node in enumerate(self._scene.nodes)
        ]
        moving = {"dots": self._dots(watch, now), "pulses": self._pulses(watch), "tours": self._tours(watch, now)}
        return {"nodes": nodes, **moving}

    def _tours(self, watch: Watch, now: float) -> list[list[Any]]:
        """[the nodes from the supplier and back to it, the leg that is being driven, how far it has come on that]"""
        tours = []
        for storages, leg, left, arrives in sorted(watch.touring()):
            nodes = [self._node_of.get(self._blueprint.scopes[each].parent) for each in (*storages, storages[0])]
            along = max(0, min(1, (now - left) / (arrives - left))) if arrives > left else 1
            tours += [[nodes, leg, round(along, 3)]] * (None not in nodes)
        return tours[:MOST_TOURS]

    def _dots(self, watch: Watch, now: float) -> list[list[Any]]:
        """[key, edge, whether it is an order, how far it has come]"""
        dots, on_edge, blueprint = {}, Counter[tuple[int, bool]](), self._blueprint
        most = max(2, MOST_DOTS // 2 // max(1, len(self._scene.edges)))
        for lane, is_order, due in sorted(each for each in watch.moving() if each.lane in self._edge_of):
            link, edge = blueprint.links[blueprint.lanes[lane].link], self._edge_of[lane]
            length = (link.order_delay if is_order else blueprint.lead_time(lane)).expected
            key = f"{edge} {is_order} {due}"
            if key not in dots and on_edge[edge, is_order] < min(most, 12):
                on_edge[edge, is_order] += 1
                dots[key] = [key, edge, is_order, round(max(0, min(1, 1 - (due - now) / length)), 3) if length else 0]
        return list(dots.values())

    def _pulses(self, watch: Watch) -> list[list[Any]]:
        """[edge, whether it is an order] of what has passed since the last frame on a link that takes no time."""
        pulses, blueprint = [], self._blueprint
        for is_order, totals in ((True, watch.read("ordered")), (False, watch.read("received"))):
            for place, edge in ((place, edge) for place, edge in enumerate(self._scene.edges) if edge.lanes):
                link, total = blueprint.links[blueprint.lanes[edge.lanes[0]].link], totals[edge.lanes].sum()
                instant = not (link.order_delay if is_order else blueprint.lead_time(edge.lanes[0])).expected
                pulses += [[place, is_order]] * bool(instant and total > self._passed.get((place, is_order), total))
                self._passed[place, is_order] = total
        return pulses

    def so_far(self, watch: Watch) -> Table:
        groups = [node.scopes for node in self._rows]
        columns = (watch.totals(name, groups) for name in ("filled", "demanded", "stock", "limited", "backlog"))
        return [["so far", "demanded", "fill rate", "stock", "backlog"]] + [
            [
                node.title,
                number(demanded),
                number(filled / demanded, "fill_rate") if demanded else "-",
                number(stock) if limited else "-",
                number(backlog),
            ]
            for node, filled, demanded, stock, limited, backlog in zip(self._rows, *columns, strict=True)
        ]

    def worst_stocks(self, watch: Watch, wanted: str) -> tuple[Table, list[int]]:
        """Of those whose item or path has all the words, the ones that have missed most so far; and their numbers."""
        figures, blueprint, words = watch.stocks(self._rows[0].scopes), self._blueprint, wanted.casefold().split()
        missed, table, numbers = (
            figures["demanded"] - figures["filled"],
            [["item", "site", "missed", "fill rate", "stock"]],
            [],
        )
        for place in np.lexsort((-figures["stock"], -missed.round(6))):
            stock, asked = int(figures["number"][place]), figures["demanded"][place]
            names = [blueprint.stocks[stock].item, blueprint.storage_path(stock).removesuffix(".stock")]
            if all(word in " ".join(names).casefold() for word in words):
                rate = number(1 - missed[place] / asked, "fill_rate") if asked else "-"
                table.append([*names, number(round(missed[place], 6)), rate, number(figures["stock"][place])])
                numbers.append(stock)
            if len(numbers) == MOST_STOCKS:
                break
        return table, numbers

    def kpis(self, results: Results) -> Table:
        """A node of several scopes has their sum, their mean utilisation, and their fill rate by demand."""
        paths = [[self._blueprint.scopes[scope].path for scope in node.scopes] for node in self._rows]
        names, kpis = ["demanded", "fill_rate", "mean_stock", "utilisation", "cost_rate"], results._source.overview
        kpis = kpis[
            kpis["kpi"].isin(read := [*names, "served", "lost_sales"])
            & kpis["item"].isna()
            & kpis["scope"].isin({path for each in paths for path in each})
        ]
        wide, table = kpis.pivot(index="scope", columns="kpi", values="value").reindex(columns=read), []
        for node, group in zip(self._rows, paths, strict=True):
            rows = wide.reindex(group)
            values = rows.sum(min_count=1)
            values["utilisation"] = rows["utilisation"].mean()
            if len(group) > 1 and values["demanded"] > 0:
                values["fill_rate"] = (rows["fill_rate"] * rows["demanded"]).sum() / values["demanded"]
            table.append([node.title, *(number(values[name], name) for name in names)])
            if all(made_to_order(results, path, values.to_dict()) for path in group):
                table[-1][2] = TO_ORDER
        return [["KPIs", "demanded", "fill rate", "mean stock", "utilisation", "cost rate"], *table]


def _state(kind: str, figures: dict[str, float], peak: float) -> dict[str, Any]:
    """A node's line of text, how full it is, and the shares of its machines in each state."""
    busy, machines = sum(figures[state] for state in STATES), figures["machines"]
    whole = busy if machines == float("inf") else machines
    states = [[state, figures[state] / whole] for state in STATES if figures[state]]
    words = []
    if kind in ("storage", "member", "sub-chain"):
        words.append(f"stock {number(figures['stock'])}" if figures["limited"] else "unlimited")
    if figures["backlog"] or kind == "demand":
        words.append(f"owes {number(figures['backlog'])}")
    if kind in ("manufacturing", "fleet", "vehicle", "carrier", "transport_planning"):
        counts = (state if machines == 1 else f"{figures[state]:,.0f} {state}" for state in STATES if figures[state])
        words.append(", ".join(counts) or "idle")
    fill = figures["stock"] / peak if figures["limited"] and kind != "demand" else None
    return {
        "text": " · ".join(words),
        "fill": fill,
        "states": states if machines else None,
        "short": figures["backlog"] > 0,
    }
