"""The drawing of one level, and the tree of all levels."""

from collections import deque
from functools import partial
from typing import Any

from nicegui import events, ui

from fractalsc.errors import listed
from fractalsc.studio.fractal import Group
from fractalsc.studio.scene import Scene, draw_level
from fractalsc.studio.session import Session
from fractalsc.studio.views.building import add_link, add_part
from fractalsc.studio.views.widgets import box, button

TREE_NODES = 400
_KEY = {"goods": "shipment", "order": "order", "working": "working", "waiting": "waiting", "failed": "failed"}


class Drawing(ui.element, component="network.js"):
    pass


class Network:
    def __init__(self, session: Session) -> None:
        self._session, self.scene = session, Scene([], [], [], [])
        with box("head across"):
            self._trail = box("across fill trail").style("gap: 0; overflow: hidden")
            button("Add part", "add_box", partial(add_part, session))
            button("Add link", "trending_flat", partial(add_link, session))
        with box("stage down fill") as self._stage:
            self._empty = ui.label("Add a part to begin.").classes("muted absolute")
            self.drawing = Drawing()
        with box("key across"):
            for name, text in _KEY.items():
                ui.label(text).classes(f"mark {name}")
            ui.label("Double-click a node to open it").classes("fill cut text-right")
            fit = ui.switch("Fit", on_change=lambda: self._stage.classes(toggle="fitted")).props("dense size=xs")
            fit.tooltip("Shrink a large drawing so that all of it shows")
        self.drawing.props.update(nodes=[], edges=[], selected=[-1, -1])
        self.drawing.on("pick", partial(self._pick, False)).on("enter", partial(self._pick, True)).on(
            "edge", self._pick_edge
        )
        session.on("level", self._draw)
        session.on("selection", self._mark)

    def _links(self, edge: int) -> Group:
        blueprint = self._session.fractal and self._session.fractal.blueprint
        lanes = self.scene.edges[edge].lanes
        return (
            tuple(dict.fromkeys(blueprint.links[blueprint.lanes[lane].link].scope for lane in lanes))
            if blueprint
            else ()
        )

    def _draw(self) -> None:
        session, fractal = self._session, self._session.fractal
        scene = self.scene = draw_level(fractal, session.trail[-1]) if fractal else Scene([], [], [], [])
        self._empty.visible = not fractal
        self._stage.classes(**{"remove" if session.checked.chain else "add": "stale"})
        self.drawing.props["nodes"] = [
            {
                "title": node.title,
                "kind": node.kind,
                "note": node.note,
                "opens": node.opens,
                "many": len(node.scopes) > 1,
            }
            | {"column": column, "row": row, "tier": tier}
            for node, (column, row), tier in zip(scene.nodes, scene.places, scene.tiers, strict=True)
        ]
        self.drawing.props["edges"] = [
            {
                "source": edge.source,
                "target": edge.target,
                "title": listed(fractal.scopes[link].path for link in self._links(place)),
            }
            for place, edge in enumerate(scene.edges)
            if fractal
        ]
        with self._trail.clear():
            for depth, group in enumerate(session.trail if fractal else (), 1):
                if 1 < depth < len(session.trail) - 2:
                    continue
                if depth > 1:
                    ui.icon("chevron_right").classes("muted")
                title = (
                    "…" if 2 < depth == len(session.trail) - 2 else fractal.node(group).title[:22] if fractal else ""
                )
                button(title, None, partial(session.go, session.trail[:depth])).props("color=dark")

    def _mark(self) -> None:
        selected, edges = self._session.selected, range(len(self.scene.edges))
        node = next((place for place, node in enumerate(self.scene.nodes) if node.scopes == selected), -1)
        self.drawing.props["selected"] = [node, next((edge for edge in edges if self._links(edge)[:1] == selected), -1)]

    def _pick(self, enter: bool, event: events.GenericEventArguments) -> None:
        if event.args < len(self.scene.nodes) and (node := self.scene.nodes[event.args]).scopes:
            trail = self._session.trail
            self._session.go([*trail, node.scopes] if enter and node.opens else trail, node.scopes)

    def _pick_edge(self, event: events.GenericEventArguments) -> None:
        if event.args < len(self.scene.edges):
            self._session.go(self._session.trail, self._links(event.args)[:1])


class Tree:
    """It holds the first levels of a large chain. Its deeper ones open in the drawing."""

    def __init__(self, session: Session) -> None:
        self._session, self._trails = session, dict[str, list[Group]]()
        ui.label("Fractal").classes("head across")
        with box("fill scrolls").style("padding: 6px"):
            self._tree = ui.tree([], on_select=self._pick).props(
                "dense no-transition no-nodes-label=' ' selected-color=primary"
            )
        session.on("checked", self._grow)
        session.on("selection", self._mark)

    def _grow(self) -> None:
        roots: list[dict[str, Any]] = []
        fractal, pending = self._session.fractal, deque([(list[Group]([(0,)]), roots)])
        self._trails.clear()
        while pending and fractal:
            trail, siblings = pending.popleft()
            node = fractal.node(trail[-1])
            entry: dict[str, Any] = {"id": f"{fractal.scopes[trail[-1][0]].path} {len(trail[-1])}", "label": node.title}
            self._trails[entry["id"]] = trail
            siblings.append(entry)
            if node.opens and len(self._trails) + len(pending) < TREE_NODES:
                pending += (([*trail, group], entry.setdefault("children", [])) for group in fractal.groups(trail[-1]))
        self._tree.props["nodes"] = roots
        self._tree.expand([root["id"] for root in roots])

    def _mark(self) -> None:
        session = self._session
        self._tree.expand([key for key, trail in self._trails.items() if trail[-1] in session.trail])
        self._tree.props["selected"] = next(
            (key for key, trail in self._trails.items() if trail[-1] == session.selected), None
        )

    def _pick(self, event: events.ValueChangeEventArguments[Any]) -> None:
        session = self._session
        if (trail := self._trails.get(event.value)) and session.fractal:
            session.go(trail if session.fractal.node(trail[-1]).opens else trail[:-1], trail[-1])
