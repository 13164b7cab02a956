"""The fractal as nested boxes, few enough to read, with supply flowing from left to right."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

import networkx as nx

from fractalsc.errors import counted
from fractalsc.report.run.view import View, role

PARTS = ("sub-chain", "member", "carrier")
MOST_BOXES, MOST_COLUMNS, MOST_ROWS = 30, 6, 10
PAD, HEAD, GAP_X, GAP_Y, LINE, LETTER = 0.16, 0.3, 0.7, 0.18, 0.19, 0.078
"""Inches."""

Flow = tuple[str, str]


@dataclass(eq=False)
class Box:
    """One or several scopes. A box with no parts stands for all that is inside them."""

    name: str
    kind: str
    paths: list[str]
    copies: int = 1
    lines: list[tuple[str, str]] = field(default_factory=list)
    """(kind, text) of what is listed in it."""
    columns: list[list["Box"]] = field(default_factory=list)
    footer: list["Box"] = field(default_factory=list)
    """The carriers, which stand outside the flow."""
    x: float = 0
    y: float = 0
    width: float = 0
    height: float = 0

    @property
    def title(self) -> str:
        return self.name if self.copies == 1 else f"{self.name} × {self.copies:,}"

    def parts(self) -> list["Box"]:
        return [*(part for column in self.columns for part in column), *self.footer]

    def walk(self, depth: int = 0) -> Iterator[tuple["Box", int]]:
        yield self, depth
        for part in self.parts():
            yield from part.walk(depth + 1)


class NetworkLayout:
    def __init__(self, view: View, top: str, flows: Mapping[Flow, float]) -> None:
        self._view, self._flows = view, flows
        self._lineages = {path: view.lineage(path) for flow in flows for path in flow if path in view.kind}
        self._volume: dict[str, float] = defaultdict(float)
        for flow, units in flows.items():
            for path in {path for end in flow for path in self._lineages.get(end, ())}:
                self._volume[path] += units
        self._stack_copies = len(view.within("member", "carrier", scope=top)) > MOST_BOXES // 2
        self.root = Box(view.results.run.name if top == "chain" else top, view.kind[top], [top])
        self._open(self.root)
        leaves = [box for box, _ in self.root.walk() if not box.parts()]
        for box in leaves:
            box.lines = self._contents(box, 6 if len(leaves) <= 12 else 0)
        places = view.results.places
        external = set(places.loc[places["external"] > 0, "scope"])
        for box in (box for box, _ in self.root.walk() if box.paths and external.issuperset(box.paths)):
            box.name += " (external)"

    def _open(self, root: Box) -> None:
        """Level by level, for as long as the drawing stays small."""
        pending, boxes = deque([root]), 1
        while pending:
            box = pending.popleft()
            if box.kind == "sub-chain":
                self._arrange(box, self._parts(box))
                columns, rows = _extent(root)
                if box is not root and (
                    boxes + len(box.parts()) > MOST_BOXES or columns > MOST_COLUMNS or rows > MOST_ROWS
                ):
                    box.columns, box.footer = [], []
                boxes += len(box.parts())
                pending += box.parts()

    def _parts(self, box: Box) -> list[Box]:
        view = self._view
        named: dict[str, list[str]] = defaultdict(list)
        for path in (child for parent in box.paths for child in view.children[parent] if view.kind[child] in PARTS):
            step = path.rpartition(".")[2]
            step = f"{box.name}.self" if step == "self" else step
            named[role(step).replace("[*]", "") if self._stack_copies else step].append(path)
        return [
            Box(
                name, min((view.kind[path] for path in paths), key=PARTS.index), paths, -(-len(paths) // len(box.paths))
            )
            for name, paths in named.items()
        ]

    def owner(self, boxes: list[Box]) -> dict[str, Box]:
        """For each end of a flow, the one of these boxes that holds it."""
        box_of = {path: box for box in boxes for path in box.paths}
        found = {end: [box_of[path] for path in lineage if path in box_of] for end, lineage in self._lineages.items()}
        return {end: holders[-1] for end, holders in found.items() if holders}

    def _arrange(self, box: Box, parts: list[Box]) -> None:
        box.footer = bundle([part for part in parts if part.kind == "carrier"], 4, self._volume)
        parts = [part for part in parts if part.kind != "carrier"]
        owner, number = self.owner(parts), {part: place for place, part in enumerate(parts)}
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(parts)))
        graph.add_edges_from((number[owner[a]], number[owner[b]]) for a, b in self._flows if a in owner and b in owner)
        loops = nx.condensation(graph)  # members may supply each other, with different items
        tiers = [
            sorted(part for loop in generation for part in loops.nodes[loop]["members"])
            for generation in nx.topological_generations(loops)
        ]
        height: dict[int, float] = {}
        for tier in tiers:  # beside their suppliers, so that few arrows cross
            above = {part: [height[other] for other in graph.predecessors(part) if other in height] for part in tier}
            tier.sort(key=lambda part: sum(above[part]) / max(1, len(above[part])))
            height.update((part, (place + 0.5) / len(tier)) for place, part in enumerate(tier))
        merged = groupby(enumerate(tiers), lambda pair: pair[0] * min(len(tiers), MOST_COLUMNS) // len(tiers))
        columns = [[parts[part] for _, tier in group for part in tier] for _, group in merged]
        rows = 1 if len(tiers) > MOST_COLUMNS else MOST_ROWS if len(parts) <= MOST_BOXES else MOST_BOXES // len(columns)
        box.columns = [bundle(column, min(rows, MOST_ROWS), self._volume) for column in columns]

    def _contents(self, box: Box, most: int) -> list[tuple[str, str]]:
        view = self._view
        if box.kind not in ("member", "carrier"):
            members = sum(len(view.within("member", scope=path)) for path in box.paths)
            return [("", counted(members, "member"))] if members else []
        lines = []
        for kind in ("storage", "manufacturing", "fleet"):
            paths = view.within(kind, scope=box.paths[0])
            names = [path.rpartition(".")[2] for path in paths]
            if kind == "fleet":
                names = [f"{name} × {len(view.children[path])}" for name, path in zip(names, paths, strict=True)]
            lines += [(kind, name) for name in (names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"])]
        return lines if most else []


def bundle(parts: list[Box], most: int, volume: Mapping[str, float]) -> list[Box]:
    """At most this many boxes: those with the largest flows, and one for the rest."""
    if len(parts) <= most:
        return parts
    ranked = sorted(parts, key=lambda part: -sum(volume.get(path, 0) for path in part.paths))
    kept, rest = set(ranked[: most - 1]), ranked[most - 1 :]
    name = f"{len(rest):,} others" if kept else f"{rest[0].name} …"
    return [
        *(part for part in parts if part in kept),
        Box(name, "bundle", [path for part in rest for path in part.paths]),
    ]


def _extent(box: Box) -> tuple[int, int]:
    """In columns and rows of the smallest boxes."""
    columns = [[_extent(part) for part in column] for column in box.columns]
    across = sum(max(width for width, _ in column) for column in columns)
    return max(1, across), max((sum(height for _, height in column) for column in columns), default=1)


def measure(box: Box, most_letters: int) -> None:
    for part in box.parts():
        measure(part, most_letters)
    texts = [len(box.title) * 1.15, *(len(text) + 2 for _, text in box.lines)]
    box.width = max(0.9, min(most_letters * 1.15, max(texts)) * LETTER + 2 * PAD)
    box.height = HEAD + LINE * len(box.lines) + 0.06
    if box.parts():
        across = sum(max(part.width for part in column) + GAP_X for column in box.columns) - GAP_X
        box.width = max(box.width, max(across, sum(part.width + GAP_Y for part in box.footer) - GAP_Y) + 2 * PAD)
        box.height = (
            HEAD + _flow_height(box) + max((part.height + GAP_Y for part in box.footer), default=0) + PAD + 0.06
        )


def _flow_height(box: Box) -> float:
    return max((sum(part.height + GAP_Y for part in column) - GAP_Y for column in box.columns), default=0)


def place(box: Box, x: float, y: float) -> None:
    """Give a measured box and its parts their top left corners. y grows downwards."""
    box.x, box.y = x, y
    left, top, room = x + PAD, y + HEAD + 0.06, _flow_height(box)
    for column in box.columns:
        width = max(part.width for part in column)
        down = top + (room - sum(part.height + GAP_Y for part in column) + GAP_Y) / 2
        for part in column:
            place(part, left + (width - part.width) / 2, down)
            down += part.height + GAP_Y
        left += width + GAP_X
    left = x + (box.width - sum(part.width + GAP_Y for part in box.footer) + GAP_Y) / 2
    for part in box.footer:
        place(part, left, top + room + GAP_Y)
        left += part.width + GAP_Y
