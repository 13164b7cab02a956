"""The tree of all levels."""

from collections import deque
from typing import Any

from nicegui import events, ui

from fractalsc.studio.drawing.fractal import Group
from fractalsc.studio.session import Session

TREE_NODES = 400


class Tree:
    """It holds the first levels of a large chain. Its deeper ones open in the drawing."""

    def __init__(self, session: Session) -> None:
        self._session, self._trails = session, dict[str, list[Group]]()
        self._tree = ui.tree([], on_select=self._pick).style("padding: 6px")
        self._tree.props("dense no-transition no-nodes-label=' ' selected-color=primary")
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
