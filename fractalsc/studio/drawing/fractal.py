"""The fractal in groups that are few enough to draw, and the flows between them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.errors import counted

ALONE, MOST = 8, 30
"""More copies than `ALONE` are one node. A level has at most `MOST` nodes."""
Group = tuple[int, ...]
"""Scopes that are drawn as one node."""
ENDS = ("outside", "suppliers", "buyers", "customers")


class Node(NamedTuple):
    title: str
    kind: str
    note: str
    scopes: Group
    opens: bool


class Fractal:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint, self.scopes = blueprint, blueprint.scopes
        self.number = {scope.path: number for number, scope in enumerate(self.scopes) if scope.kind is not Kind.OUTSIDE}
        self._children: dict[int, list[int]] = defaultdict(list)
        for number, scope in enumerate(self.scopes):
            if scope.kind not in (Kind.LINK, Kind.OUTSIDE):
                self._children[scope.parent].append(number)

    def _step(self, scope: int) -> str:
        return self.scopes[scope].path.rpartition(".")[2] if scope else self.blueprint.name

    def node(self, group: Group) -> Node:
        kind, first = self.scopes[group[0]].kind, self._step(group[0])
        if len(group) == 1:
            inside = self._children[group[0]]
            pattern = self.blueprint.nodes[self.blueprint.node_of[group[0]]].pattern if inside else None
            note = counted(len(inside), "vehicle") if kind is Kind.FLEET else pattern or kind.value
            holder = self._step(self.scopes[group[0]].parent)
            note = f"{holder} itself" if first == "self" else note
            return Node(first, kind.value, note, group, bool(inside))
        stem, last = first.partition("[")[0], self._step(group[-1])
        copies = all(self._step(scope).partition("[")[0] == stem for scope in group)
        title = f"{first[:-1]} … {last.partition('[')[2]}" if copies else f"{first} …"
        return Node(title, kind.value, counted(len(group), kind.value if copies else "part"), group, True)

    def groups(self, level: Group) -> list[Group]:
        """What a node opens into."""
        scopes = list(level) if len(level) > 1 else self._children[level[0]]
        named: dict[str, list[int]] = defaultdict(list)
        for scope in scopes:
            named[self._step(scope).partition("[")[0]].append(scope)
        groups = [
            group
            for copies in named.values()
            for group in ([tuple(copies)] if len(copies) > ALONE and len(named) > 1 else zip(copies))
        ]
        if len(groups) > MOST:
            tiers = tiers_of(len(groups), self.flows(groups, ends=False))
            groups = [tuple(scope for place in tier for scope in groups[place]) for tier in tiers]
        if not 1 < len(groups) <= MOST and len(scopes) > MOST:
            size = next(
                step * 10**power for power in range(9) for step in (2, 5, 10) if step * 10**power * 12 >= len(scopes)
            )
            groups = [tuple(scopes[start : start + size]) for start in range(0, len(scopes), size)]
        return groups

    def flows(self, groups: list[Group], ends: bool) -> dict[tuple[int, int], list[int]]:
        """The lanes between groups. With `ends`, what lies beyond counts as one of `ENDS`, numbered after them."""
        owner = {scope: place for place, group in enumerate(groups) for scope in group}
        for number, scope in enumerate(self.scopes):
            if scope.parent in owner and number not in owner:
                owner[number] = owner[scope.parent]
        flows: dict[tuple[int, int], list[int]] = defaultdict(list)
        for source, target, lane in self._ways():
            if source in owner or target in owner:
                before = "outside" if self.scopes[source].kind is Kind.OUTSIDE else "suppliers"
                beyond = (before, "buyers" if target >= 0 else "customers")
                pair = [
                    owner.get(end, len(groups) + ENDS.index(name))
                    for end, name in zip((source, target), beyond, strict=True)
                ]
                if pair[0] != pair[1] and (ends or max(pair) < len(groups)):
                    flows[pair[0], pair[1]] += [lane] * (lane >= 0)
        return flows

    def _ways(self) -> Iterator[tuple[int, int, int]]:
        """(from, to, lane) of all that goods pass through; -1 is the market, and no lane."""
        blueprint, stocks = self.blueprint, self.blueprint.stocks
        for number, lane in enumerate(blueprint.lanes):
            yield stocks[lane.supplier].storage, stocks[lane.buyer].storage, number
        for stock in (stocks[each.stock] for each in blueprint.customers):
            yield from ((stock.storage, stock.desk, -1), (stock.desk, -1, -1))
        holding = {(stock.desk, stock.item): stock.storage for stock in stocks if stock.made}
        for recipe in blueprint.recipes:
            demand = blueprint.nodes[blueprint.node_of[recipe.workshop]].demand
            yield from ((stocks[taken].storage, recipe.workshop, -1) for taken, _ in recipe.takes)
            yield recipe.workshop, holding[demand.scope if demand else -1, recipe.item], -1


def tiers_of(count: int, flows: dict[tuple[int, int], list[int]]) -> list[list[int]]:
    graph: nx.DiGraph[int] = nx.DiGraph(list(flows))
    graph.add_nodes_from(range(count))
    loops = nx.condensation(graph)  # a storage may hold both what a machine takes and what it makes
    generations = nx.topological_generations(loops)
    return [sorted(place for loop in found for place in loops.nodes[loop]["members"]) for found in generations]
