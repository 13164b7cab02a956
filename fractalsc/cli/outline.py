"""What `validate` shows: the fractal tree, the cuts by item and by place, and what tied them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, islice

from fractalsc.blueprint.chain import Blueprint, Kind, Node
from fractalsc.blueprint.cut import Cut
from fractalsc.blueprint.cut import cut as cut_by_place
from fractalsc.blueprint.items import item_ties
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.blueprint.wiring import Wire, wires
from fractalsc.clock import spelled
from fractalsc.errors import counted, listed
from fractalsc.runtime.slicing import Slicing
from fractalsc.units import NEVER, show
from fractalsc.wiring.assortment import Assortment

MOST_LINES, MOST_DOMAINS, MOST_TIES = 80, 20, 3


def outline(assortment: Assortment, slicing: Slicing) -> Iterator[str]:
    blueprint, items = assortment.built, assortment.items
    kinds = Counter(scope.kind for scope in blueprint.scopes)
    counts = [
        (kinds[Kind.MEMBER], "member"),
        (items, "item"),
        (kinds[Kind.LINK], "link"),
        (kinds[Kind.VEHICLE], "vehicle"),
    ]
    yield f"{blueprint.name} is valid: " + ", ".join(counted(count, noun) for count, noun in counts if count)
    yield from (f"  {line}" for line in _understood(assortment))
    yield ""
    tree = _Tree(blueprint).lines([0], "", "")
    yield from islice(tree, MOST_LINES)
    yield from ("..." for _ in islice(tree, 1))
    yield ""
    yield from _slices(assortment, slicing) if items > 1 else ()
    yield from _domains(blueprint, cut_by_place(blueprint, slicing.domains, max(slicing.hosts)))


def _understood(assortment: Assortment) -> Iterator[str]:
    blueprint, copies = assortment.built, assortment.copies
    yield from blueprint.understood
    if clock := blueprint.clock:
        end = "the last work" if blueprint.horizon is None else spelled(clock.date(blueprint.horizon))
        yield f"run: from {spelled(clock.start)} until {end}"
    if not blueprint.understood:
        return
    stocks = zip(blueprint.whole.numbers, blueprint.stocks, blueprint.rates, strict=True)
    limited = [(number, stock, rate) for number, stock, rate in stocks if stock.opening]
    unsupplied = [(number, stock.item, stock.storage) for number, stock, _ in limited if not stock.supplied]
    unasked = [(number, stock.item, stock.storage) for number, stock, rate in limited if not rate]
    if copies:
        rows = (copies.links >= 0) & ~copies.asked()
        unasked += zip(
            copies.numbers[rows].tolist(), copies.items.take(rows), copies.storages[rows].tolist(), strict=True
        )
    unasked = [each for each in unasked if each[1] not in blueprint.forecasts]
    for lack, found in (("supply", unsupplied), ("demand", sorted(unasked))):
        names = (f"{item} at {blueprint.scopes[storage].path.rpartition('.')[0]}" for _, item, storage in found)
        yield from [f"{counted(len(found), 'stock')} with no {lack}: {listed(names, 5)}"] * bool(found)


def _slices(assortment: Assortment, slicing: Slicing) -> Iterator[str]:
    blueprint, count = assortment.built, len(slicing.slices)
    groups = f"{counted(assortment.groups, 'group')} of items that affect each other"
    workers = f" on {counted(slicing.workers, 'worker')}" if count > 1 else ""
    yield f"by item: {groups}, run in {counted(count, 'slice')}{workers}"
    ties = ((tie, dict.fromkeys(blueprint.stocks[stock].item for stock in tie.stocks)) for tie in item_ties(blueprint))
    largest = sorted((each for each in ties if len(each[1]) > 1), key=lambda each: -len(each[1]))
    for tie, items in largest[:MOST_TIES]:
        yield f"       {listed(items, 3)}: tied by {tie.what} of {blueprint.scopes[tie.scope].path}"
    if len(largest) > MOST_TIES:
        yield f"       and {counted(len(largest) - MOST_TIES, 'more tie')}"
    yield "by place, in each slice:" if count > 1 else "by place:"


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
    for wire in (wire for wire in wires(blueprint) if not wire.delay):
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
    if wire.setting == PROJECTED:
        return f"{blueprint.scopes[link.scope].path} ({link.label}), whose supplier projects its buyers' orders"
    kind = "the emergency link " * link.use.emergency
    return f"{kind}{blueprint.scopes[link.scope].path} ({link.label}), whose {wire.setting} can be 0"
