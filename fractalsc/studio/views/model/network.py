"""The drawing of one level, as a network or on a map."""

from functools import partial

from nicegui import events, ui

from fractalsc.errors import listed
from fractalsc.studio.drawing.fractal import Group
from fractalsc.studio.drawing.places import HEIGHT, WIDTH, draw_map, located
from fractalsc.studio.drawing.scene import Scene, draw_level
from fractalsc.studio.session import Session
from fractalsc.studio.views.model.building import add_link, add_part
from fractalsc.studio.views.widgets import box, button

_KEY = {"goods": "shipment", "order": "order", "working": "working", "waiting": "waiting", "failed": "failed"}


class Drawing(ui.element, component="network.js"):
    pass


class Map(ui.element, component="map.js"):
    pass


class Network:
    def __init__(self, session: Session) -> None:
        self._session, self.scene = session, Scene([], [], [], [])
        with box("head across"):
            self._trail = box("across fill trail").style("gap: 0; overflow: hidden")
            self._view = ui.toggle(["Network", "Map"], value="Network", on_change=self._draw).props(
                "dense unelevated no-caps padding='2px 10px'"
            )
            button("Add part", "add_box", partial(add_part, session))
            button("Add link", "trending_flat", partial(add_link, session))
        with box("stage down fill") as self._stage:
            self._empty = ui.label().classes("muted absolute")
            self._drawings = Drawing(), Map()
            self._drawings[1].props.update(land="", frame=f"0 0 {WIDTH} {HEIGHT}")
        with box("key across"):
            for name, text in _KEY.items():
                ui.label(text).classes(f"mark {name}")
            self._hint = ui.label().classes("fill cut text-right")
            fit = ui.switch("Fit", on_change=lambda: self._stage.classes(toggle="fitted")).props("dense size=xs")
            fit.tooltip("Shrink a large drawing so that all of it shows")
        for drawing in self._drawings:
            drawing.props.update(nodes=[], edges=[], selected=[-1, -1])
            drawing.on("pick", partial(self._pick, False)).on("enter", partial(self._pick, True))
            drawing.on("edge", self._pick_edge)
        self.drawing: ui.element = self._drawings[0]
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
        self._view.visible = bool(fractal and located(fractal, session.trail[-1]))
        on_map = self._view.visible and self._view.value == "Map"
        self.drawing, self._drawings[0].visible, self._drawings[1].visible = self._drawings[on_map], not on_map, on_map
        self._hint.text = "A site's core is its stock. Scroll to zoom" if on_map else "Double-click a node to open it"
        if fractal and on_map:
            scene, self.drawing.props["land"] = draw_map(fractal, session.trail[-1])
        else:
            scene = draw_level(fractal, session.trail[-1]) if fractal else Scene([], [], [], [])
        self.scene, self._empty.visible = scene, not fractal
        begin = "Add a part to begin, or drop your tables here."
        self._empty.text = begin if session.checked.empty else "Mend the faults that are listed on the left."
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
