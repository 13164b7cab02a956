"""One level of the fractal as a drawing, from suppliers on the left to buyers on the right."""

from typing import NamedTuple

from fractalsc.studio.drawing.fractal import ENDS, Fractal, Group, Node, tiers_of

ROWS = 6
Places = dict[int, tuple[float, float]]


class Edge(NamedTuple):
    source: int
    target: int
    lanes: list[int]


class Scene(NamedTuple):
    nodes: list[Node]
    places: list[tuple[float, float]]
    """The column and row of each node."""
    tiers: list[tuple[int, int]]
    """The first and the last column of each node's tier."""
    edges: list[Edge]


def draw_level(fractal: Fractal, level: Group) -> Scene:
    groups = fractal.groups(level)
    flows = fractal.flows(groups, ends=True)
    nodes = [*map(fractal.node, groups), *(Node(name, "end", "", (), False) for name in ENDS)]
    linked = {node for pair in flows for node in pair}
    tiers = [found for tier in tiers_of(len(nodes), flows) if (found := [node for node in tier if node in linked])]
    places, spans = _in_columns(tiers, list(flows))
    places |= _below(places, [node for node in range(len(groups)) if node not in linked])
    number = {node: place for place, node in enumerate(sorted(places))}
    return Scene(
        [nodes[node] for node in number],
        [places[node] for node in number],
        [spans.get(node, (0, 0)) for node in number],
        [Edge(number[source], number[target], lanes) for (source, target), lanes in flows.items()],
    )


def _in_columns(tiers: list[list[int]], flows: list[tuple[int, int]]) -> tuple[Places, dict[int, tuple[int, int]]]:
    """Each node near its suppliers. The columns of one tier are staggered, so that arrows pass between."""
    places: Places = {}
    spans, first = dict[int, tuple[int, int]](), 0
    for tier in tiers:
        columns = _split(tier, ROWS)
        for across, column in enumerate(columns):
            column.sort(key=lambda node: _mean([places[a][1] for a, b in flows if b == node and a in places]))
            top = (across % 2 - len(columns[-1])) / 2
            places |= {node: (first + across, top + down) for down, node in enumerate(column)}
        spans |= dict.fromkeys(tier, (first, first + len(columns) - 1))
        first += len(columns)
    return places, spans


def _below(places: Places, loose: list[int]) -> Places:
    """Rows for the nodes that stand outside the flow."""
    width = 1 + max((int(column) for column, _ in places.values()), default=0)
    top = 1.3 + max((row for _, row in places.values()), default=0)
    return {
        node: (across + (width - len(row)) / 2, top + down)
        for down, row in enumerate(_split(loose, max(4, width)))
        for across, node in enumerate(row)
    }


def _split(things: list[int], most: int) -> list[list[int]]:
    parts = -(-len(things) // most)
    return [things[part * len(things) // parts : (part + 1) * len(things) // parts] for part in range(parts)]


def _mean(numbers: list[float]) -> float:
    return sum(numbers) / max(1, len(numbers))
