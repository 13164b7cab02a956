"""What `validate` shows: the fractal tree, the domains, their lookaheads and what tied them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, islice

from fractalsc.blueprint.chain import Blueprint, Kind, Node
from fractalsc.blueprint.cut import Cut
from fractalsc.blueprint.wiring import Wire
from fractalsc.clock import spelled
from fractalsc.errors import counted, listed
from fractalsc.units import NEVER, show

MOST_LINES, MOST_DOMAINS, MOST_TIES = 80, 20, 3


def outline(blueprint: Blueprint, cut: Cut) -> Iterator[str]:
    kinds = Counter(scope.kind for scope in blueprint.scopes)
    items = len({stock.item for stock in blueprint.stocks})
    counts = [
        (kinds[Kind.MEMBER], "member"),
        (items, "item"),
        (kinds[Kind.LINK], "link"),
        (kinds[Kind.VEHICLE], "vehicle"),
    ]
    yield f"{blueprint.name} is valid: " + ", ".join(counted(count, noun) for count, noun in counts if count)
    yield from (f"  {line}" for line in _understood(blueprint))
    yield ""
    tree = _Tree(blueprint).lines([0], "", "")
    yield from islice(tree, MOST_LINES)
    yield from ("..." for _ in islice(tree, 1))
    yield ""
    yield from _domains(blueprint, cut)


def _understood(blueprint: Blueprint) -> Iterator[str]:
    yield from blueprint.understood
    if clock := blueprint.clock:
        end = "the last work" if blueprint.horizon is None else spelled(clock.date(blueprint.horizon))
        yield f"run: from {spelled(clock.start)} until {end}"
    limited = [
        (number, stock) for number, stock in enumerate(blueprint.stocks) if stock.opening and blueprint.understood
    ]
    for lack, found in (
        ("supply", [number for number, stock in limited if not stock.supplied]),
        ("demand", [number for number, _ in limited if not blueprint.rates[number]]),
    ):
        names = (
            f"{blueprint.stocks[each].item} at {blueprint.storage_path(each).rpartition('.')[0]}" for each in found
        )
        yield from [f"{counted(len(found), 'stock')} with no {lack}: {listed(names, 5)}"] * bool(found)


class _Tree:
    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint = blueprint
        self._children: dict[int, list[int]] = defaultdict(list)
        shapes: dict[object, int] = {}
        self._shape = [0] * len(blueprint.nodes)  # equal for nodes that would be shown alike
        for number in reversed(range(len(blueprint.nodes))):
            node = blueprint.nodes[number]
            self._children[number].reverse()
            inner = tuple(self._shape[child] for child in self._children[number])
            key = self._name(node.scope).partition("[")[0], self._elements(node), inner
            self._shape[number] = shapes.setdefault(key, len(shapes))
            self._children[node.parent].append(number)

    def _name(self, scope: int) -> str:
        return self._blueprint.scopes[scope].path.rpartition(".")[2]

    def _elements(self, node: Node) -> str:
        scopes = self._blueprint.scopes
        fleets = node.planner.fleets if node.planner else ()
        kinds = {
            "storage": [self._name(each.scope) for each in node.storages if scopes[each.scope].kind is Kind.STORAGE],
            "manufacturing": [self._name(workshop.scope) for workshop in node.workshops],
            "transport": [f"{self._name(fleet.scope)} ({len(fleet.vehicles)})" for fleet in fleets],
        }
        told = [f"{kind} {listed(names)}" for kind, names in kinds.items() if names]
        return "; ".join([*told, "customers"] if node.demand and node.demand.customers else told)

    def lines(self, copies: list[int], first: str, rest: str) -> Iterator[str]:
        nodes, scopes = self._blueprint.nodes, self._blueprint.scopes
        node, children = nodes[copies[0]], self._children[copies[0]]
        name = self._name(node.scope)
        if len(copies) > 1:
            name = f"{name[:-1]}..{self._name(nodes[copies[-1]].scope).partition('[')[2]}"
        told = [self._elements(node)]
        if children and node.parent >= 0:
            for key, ends in (("in", node.inlets), ("out", node.outlets)):
                paths = (scopes[end].path.removeprefix(f"{scopes[node.scope].path}.") for end in ends)
                told.append(f"{key}: {listed(paths, 3) or 'nothing'}")
        text = "; ".join(filter(None, told))
        yield first + name + (f" ({node.pattern})" if node.pattern else "") + (f": {text}" if text else "")
        groups = [list(group) for _, group in groupby(children, self._shape.__getitem__)]
        for group in groups:
            last = group is groups[-1]
            yield from self.lines(group, rest + ("└── " if last else "├── "), rest + ("    " if last else "│   "))


def _domains(blueprint: Blueprint, cut: Cut) -> Iterator[str]:
    ties: dict[int, dict[str, None]] = defaultdict(dict)
    for wire in cut.ties:
        ties[cut.domain_of[wire.sender]][_tie(blueprint, wire)] = None
    yield counted(len(cut.sites), "domain")
    homes = _sole_homes(blueprint, cut)
    for number, lookahead in enumerate(cut.domain_lookaheads()[:MOST_DOMAINS]):
        told = "no lookahead needed" if lookahead == NEVER else f"lookahead {show(lookahead)}"
        worker = f", worker {cut.host_of[number] + 1}" if cut.hosts > 1 else ""
        yield f"  {number + 1}. {listed(homes[number], 4)}: {told}{worker}"
        yield from (f"       tied by {tie}" for tie in islice(ties[number], MOST_TIES))
        if len(ties[number]) > MOST_TIES:
            yield f"       and {counted(len(ties[number]) - MOST_TIES, 'more tie')}"
    if len(cut.sites) > MOST_DOMAINS:
        yield f"  and {len(cut.sites) - MOST_DOMAINS:,} more"


def _sole_homes(blueprint: Blueprint, cut: Cut) -> dict[int, list[str]]:
    """For each domain, the largest parts that lie wholly in it."""
    nodes, scopes = blueprint.nodes, blueprint.scopes
    inside: list[set[int]] = [set() for _ in nodes]
    own = {node: domain for domain, sites in enumerate(cut.sites) for node in sites}
    for number in reversed(range(len(nodes))):
        inside[number].update([own[number]] if number in own else ())
        inside[max(0, nodes[number].parent)].update(inside[number])
    homes: dict[int, list[str]] = defaultdict(list)
    for number, node in enumerate(nodes):
        path = scopes[node.scope].path
        if len(inside[number]) == 1 and (not number or len(inside[node.parent]) > 1):
            homes[min(inside[number])].append(path)
        elif len(inside[number]) > 1 and number in own:
            homes[own[number]].append(f"{path}.self")
    return homes


def _tie(blueprint: Blueprint, wire: Wire) -> str:
    link = blueprint.links[blueprint.lanes[wire.lane].link]
    if wire.setting == "delay" and link.planner is not None:
        return f"{blueprint.scopes[link.planner].path}, whose delay can be 0"
    kind = "the emergency link " * link.use.emergency
    return f"{kind}{blueprint.scopes[link.scope].path} ({link.label}), whose {wire.setting} can be 0"
