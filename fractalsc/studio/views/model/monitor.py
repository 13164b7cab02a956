"""What follows a run: the moving drawing, the chosen element's chart, the level's KPIs and the domains' clocks."""

import time
from typing import Any, NamedTuple

from nicegui import events, ui

from fractalsc.blueprint.chain import Kind
from fractalsc.errors import listed
from fractalsc.studio.drawing.frames import Frames, Table
from fractalsc.studio.live import LiveRun
from fractalsc.studio.session import Session, in_thread
from fractalsc.studio.views.model.network import Network
from fractalsc.studio.views.model.runner import Runner
from fractalsc.studio.views.model.tree import Tree
from fractalsc.studio.views.widgets import Sheet, box, empty_view, line_chart, search_field, tab_bar

FRAME, SLOW_FRAME = 0.15, 0.45
"""Seconds between two frames of the drawing, and between two of the chart and the tables."""
_CHARTED = {
    Kind.MANUFACTURING: "produced",
    Kind.DEMAND: "backlog",
    **dict.fromkeys((Kind.VEHICLE, Kind.FLEET, Kind.PLANNER, Kind.CARRIER), "load"),
    **dict.fromkeys((Kind.STORAGE, Kind.MEMBER, Kind.SUB_CHAIN), "stock"),
    Kind.LINK: "backlog",
}
"""What the chart of each kind of scope shows, as in the paper's figure 14."""
_UNITS = {"stock": "units on hand", "backlog": "units owed", "produced": "units made so far", "load": "units on board"}


class Details(NamedTuple):
    chart: dict[str, Any]
    kpis: Table
    lbts: str
    clocks: Table
    stocks: tuple[Table, list[int]]


class Monitor:
    def __init__(self, session: Session, runner: Runner, network: Network) -> None:
        self._session, self._runner, self._network = session, runner, network
        with box("panel down fill"):
            self._title = ui.label().classes("head across cut chart-title")
            self._chart = ui.echart(line_chart({})).classes("fill live-chart").style("height: auto")
            self._blank = empty_view("show_chart", "Press Run to see this over time.", "Click a node to chart another.")
        with box("panel down").style("flex: 0 0 50%"):
            with box("head across").style("padding-left: 0"):
                tabs = tab_bar("KPIs", "Stocks", "Domains", "Fractal").props("active-color=primary")
                self._lbts = ui.label().classes("fill text-right muted lbts")
            self._lbts.bind_visibility_from(tabs, "value", value="Domains")
            with box("fill scrolls"):
                with box("").bind_visibility_from(tabs, "value", backward=lambda name: name != "Fractal"):
                    self._hint = ui.label("Press Run to watch the chain, or Step for one round.").classes(
                        "muted padded"
                    )
                self._kpis = Sheet().classes("kpis").bind_visibility_from(tabs, "value", value="KPIs")
                self._clocks = Sheet().classes("clocks").bind_visibility_from(tabs, "value", value="Domains")
                with box("").bind_visibility_from(tabs, "value", value="Stocks"):
                    self._search = search_field("Find an item or a site", self._tick).style("margin: 4px 8px")
                    self._stocks = Sheet().classes("stocks").on("pick", self._pick)
                with box("").bind_visibility_from(tabs, "value", value="Fractal"):
                    Tree(session)
        self._listed: list[int] = []
        self._frames: Frames | None = None
        self._framed: object = None
        self._shown: object = None
        self._detailed = 0.0
        session.on("selection", self._name)
        ui.timer(FRAME, self._tick)

    def _name(self) -> None:
        fractal, selected = self._session.fractal, self._session.selected
        self._title.text = ""
        if fractal:
            path, kind, _ = fractal.scopes[selected[0]]
            name = path if len(selected) == 1 and selected[0] else fractal.node(selected).title
            self._title.text = ", ".join(filter(None, (name, self._session.item))) + f": {_UNITS[_CHARTED[kind]]}"

    def _pick(self, event: events.GenericEventArguments) -> None:
        session = self._session
        if session.fractal and event.args < len(self._listed):
            stock = session.fractal.blueprint.stocks[self._listed[event.args]]
            session.go(session.trail, (stock.storage,), stock.item)

    async def _tick(self) -> None:
        self._runner.refresh()
        session, live, scene = self._session, self._runner.live, self._network.scene
        moment: object = live, live and (live.now, live.results, bool(live.domains)), id(scene), session.selected
        moment = moment, session.item, self._search.value
        if moment == self._shown:
            return
        if live is None or session.fractal is None:
            self._show({"nodes": [], "dots": [], "pulses": []}, Details(line_chart({}), [], "", [], ([], [])))
            self._shown = moment
            return
        if self._frames is None or self._framed != (live, id(scene)):
            self._frames = Frames(session.fractal.blueprint, scene, session.fractal.node(session.trail[-1]))
            self._framed = live, id(scene)
        in_full = live.paused or not live.active or time.monotonic() > self._detailed + SLOW_FRAME
        seen = await in_thread(_look, live, self._frames, session, self._search.value or "", in_full)
        if seen and live is self._runner.live and scene is self._network.scene:
            self._show(*seen)
            self._shown = moment if in_full else None

    def _show(self, drawing: dict[str, Any], details: Details | None) -> None:
        self._network.drawing.run_method("show", drawing)
        if details:
            self._detailed, self._lbts.text, self._hint.visible = time.monotonic(), details.lbts, not details.kpis
            self._chart.visible, self._blank.visible = bool(details.kpis), not details.kpis
            self._search.visible, self._listed = bool(details.kpis), details.stocks[1]
            self._stocks.show(details.stocks[0])
            self._chart.options.clear()
            self._chart.options.update(details.chart)
            self._kpis.show(details.kpis)
            self._clocks.show(details.clocks)


def _look(
    live: LiveRun, frames: Frames, session: Session, wanted: str, in_full: bool
) -> tuple[dict[str, Any], Details | None] | None:
    def shown(time: float | None) -> str:
        return "-" if time is None else f"{time:,.2f}"

    fractal, selected = session.fractal, session.selected
    with live.held() as watch:
        if watch is None or fractal is None:
            return None
        drawing = frames.drawing(watch, live.now)
        if not in_full:
            return drawing, None
        times, curves = watch.curves(_CHARTED[fractal.scopes[selected[0]].kind], selected, session.item)
        stocks = frames.worst_stocks(watch, wanted)
        (lbts, clocks), so_far = watch.clocks(), frames.so_far(watch)
    horizon = live.length if fractal.blueprint.horizon and live.length < max(1000, 2 * live.now) else None
    chart = line_chart(
        {item or "all items": (times, values) for item, values in curves.items()}, horizon, fractal.blueprint.clock
    )
    domains = [
        [f"{place}: {listed(paths, 2)}", *map(shown, clock)]
        for place, (paths, clock) in enumerate(zip(live.domains, clocks, strict=True), 1)
    ]
    kpis = frames.kpis(live.results) if live.results else so_far
    return drawing, Details(
        chart,
        kpis,
        f"LBTS {'∞' if lbts is None else shown(lbts)}",
        [["domain", "clock", "next event", "promise"], *domains],
        stocks,
    )
