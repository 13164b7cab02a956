"""Cutting the fractal into domains, and placing the domains on hosts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from fractalsc.blueprint.balance import balance
from fractalsc.blueprint.chain import Blueprint
from fractalsc.blueprint.wiring import Wire, wires
from fractalsc.units import NEVER

MOST_DOMAINS = 256
"""Every round looks at every domain, so a default cut packs the parts into at most this many."""

PIECES_PER_WORKER = 4
"""Domains are split until none holds more than this fraction of a worker's share, where ties allow."""


class Cut(NamedTuple):
    domain_of: tuple[int, ...]
    """For each scope that is an element, its domain."""
    sites: tuple[tuple[int, ...], ...]
    """For each domain, the nodes whose elements it holds."""
    lookaheads: Mapping[int, int]
    """For each time-regulating agent or fleet, the least delay of what it sends to other domains."""
    constrained: frozenset[int]
    host_of: tuple[int, ...]
    """For each domain, its host."""
    recipients: tuple[tuple[int, ...], ...]
    """For each domain, those to which it can send."""

    @property
    def hosts(self) -> int:
        return max(self.host_of) + 1

    def domain_lookaheads(self) -> list[int]:
        least = [NEVER] * len(self.sites)
        for agent, lookahead in self.lookaheads.items():
            least[self.domain_of[agent]] = min(least[self.domain_of[agent]], lookahead)
        return least


def cut(blueprint: Blueprint, domains: int | None = None, workers: int = 1) -> Cut:
    """The top-level parts, split further for `domains` or `workers`. Ties may leave fewer than asked for."""
    every_wire = [] if domains == 1 else list(wires(blueprint))
    ties = [wire for wire in every_wire if not wire.delay]
    sites = _Splitter(blueprint, ties).split(domains, workers)
    most = domains or max(MOST_DOMAINS, workers)
    if len(sites) > most:
        packed: list[list[int]] = [[] for _ in range(most)]
        for group, chosen in zip(sites, _balance(blueprint, every_wire, sites, most), strict=True):
            packed[chosen] += group
        sites = [sorted(group) for group in packed]
    home = _homes(blueprint, sites)
    domain_of = tuple(home[node] for node in blueprint.node_of)
    lookaheads: dict[int, int] = {}
    constrained, recipients = set(), [set[int]() for _ in sites]
    for wire in every_wire:
        if domain_of[wire.sender] != domain_of[wire.recipient]:
            lookaheads[wire.sender] = min(lookaheads.get(wire.sender, NEVER), wire.delay)
            constrained.add(wire.recipient)
            recipients[domain_of[wire.sender]].add(domain_of[wire.recipient])
    host_of = _balance(blueprint, every_wire, sites, min(workers, len(sites)))
    return Cut(
        domain_of,
        tuple(map(tuple, sites)),
        lookaheads,
        frozenset(constrained),
        tuple(host_of),
        tuple(map(tuple, recipients)),
    )


def _homes(blueprint: Blueprint, groups: Sequence[Sequence[int]]) -> list[int]:
    home = [0] * len(blueprint.nodes)
    for number, group in enumerate(groups):
        for node in group:
            home[node] = number
    return home


def _balance(blueprint: Blueprint, every_wire: list[Wire], groups: list[list[int]], bins: int) -> list[int]:
    if bins == 1:
        return [0] * len(groups)
    home, node_of = _homes(blueprint, groups), blueprint.node_of
    traffic: dict[tuple[int, int], float] = defaultdict(float)
    for wire in every_wire:
        ends = home[node_of[wire.sender]], home[node_of[wire.recipient]]
        if ends[0] != ends[1]:
            traffic[ends] += blueprint.traffic[wire.lane]
    return balance([sum(blueprint.load[node] for node in group) for group in groups], traffic, bins)


class Union:
    """Disjoint sets of numbers."""

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        self._leader: dict[int, int] = {}
        for one, other in pairs:
            self._leader[self.find(other)] = self.find(one)

    def find(self, number: int) -> int:
        leader = self._leader
        while (above := leader.get(number, number)) != number:
            leader[number] = number = leader.get(above, above)
        return number


class _Splitter:
    def __init__(self, blueprint: Blueprint, ties: Sequence[Wire]) -> None:
        node_of = blueprint.node_of
        self.load = blueprint.load
        self.tied = Union((node_of[wire.sender], node_of[wire.recipient]) for wire in ties)
        self.sites = [number for number, node in enumerate(blueprint.nodes) if node.demand or node.planner]
        self.lineage: list[tuple[int, ...]] = []
        for number, node in enumerate(blueprint.nodes):
            self.lineage.append((*self.lineage[node.parent], number) if number else (0,))

    def split(self, domains: int | None, workers: int) -> list[list[int]]:
        if domains == 1:
            return [self.sites]
        heavy = sum(self.load) / workers / PIECES_PER_WORKER if workers > 1 else NEVER
        whole: list[list[int]] = []
        splittable: list[tuple[float, list[int], int]] = []
        group, depth = self.sites, 0
        while True:
            for piece in self._pieces(group, depth + 1):
                if len({self.tied.find(node) for node in piece}) == 1:
                    whole.append(piece)
                else:
                    heappush(splittable, (-sum(self.load[node] for node in piece), piece, depth + 1))
            enough = len(whole) + len(splittable) >= (domains or workers)
            if not splittable or (enough and -splittable[0][0] <= heavy):
                return sorted(whole + [piece for _, piece, _ in splittable])
            _, group, depth = heappop(splittable)

    def _pieces(self, group: list[int], depth: int) -> list[list[int]]:
        """The group by its parts at this depth of the fractal, with tied parts joined."""
        part = {node: self.lineage[node][: depth + 1][-1] for node in group}
        joined = Union((part[node], part[self.tied.find(node)]) for node in group)
        pieces: dict[int, list[int]] = defaultdict(list)
        for node in group:
            pieces[joined.find(part[node])].append(node)
        return list(pieces.values())
