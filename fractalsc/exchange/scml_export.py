"""A chain as SCML. Members become nodes, with their paths as labels, and each link its arcs."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fractalsc.blueprint.history import Replay
from fractalsc.errors import Problem, Problems, Where, counted, listed
from fractalsc.exchange.grammar import BY_COMPONENT, BY_LABEL, FORMAT, RULES, TEXTS, grammar, xml_name, xml_text
from fractalsc.language.keys.columns import Empirical
from fractalsc.language.syntax.tree import Map, plain
from fractalsc.pattern.build import Expansion
from fractalsc.units import NEVER, show
from fractalsc.wiring.layout.layout import Site

_LINK_KEYS = ("from", "to", "rows", "if", "name", "items", "via", "order_delay", "lead_time")
_LINK_HOMES = {"return_time": "arcContainer", **dict.fromkeys(("holding_cost", "transport_cost", "price"), "arcCosts")}


def export_scml(chain: Expansion, notes: list[Problem]) -> bytes:
    writer = _Writer(chain)
    indent(writer.root)
    notes += writer.notes.all()
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE supplyChain SYSTEM "scml.dtd">\n'
    return (head + xml_text(tostring(writer.root, "unicode")) + "\n").encode()


class _Writer:
    def __init__(self, chain: Expansion) -> None:
        self._chain, self.notes, self.root = chain, Problems(), Element("supplyChain")
        self._lists = {name: SubElement(self.root, name) for name in grammar()["supplyChain"].children}
        self._ids: dict[tuple[str, str], str] = {}
        self._taken: set[str] = set()
        self._left_out: dict[str, set[Where]] = defaultdict(set)
        header, layout = chain.header, chain.layout
        self._first_stock = {stock.storage: number for number, stock in enumerate(layout.stocks)}
        for site in sorted(layout.sites, key=lambda site: site.own_scope):
            self._member(site)
        for item in dict.fromkeys(stock.item for stock in layout.stocks):
            component = SubElement(self._lists["components"], "component", name=self._id("item", item), label=item)
            self._fill(component, header.items[item].source if item in header.items else {})
        self._links()
        run = SubElement(SubElement(self._lists["policies"], "policy"), "run", format=str(FORMAT))
        self._fill(run, {**header.source.without("items"), "name": chain.blueprint.name})
        for key, places in self._left_out.items():
            more = f" here and in {counted(len(places) - 1, 'other place')}" if len(places) > 1 else ""
            self.notes.add(min(places), f"`{key}` is left out{more}, as our SCML has no place for it")
        if params := chain.blueprint.params:
            text = f"SCML has no params, so the values of {listed(params)} are written out"
            self.notes.add(Where(header.where().file), text)

    def _id(self, kind: str, label: str) -> str:
        if (kind, label) not in self._ids:
            stem = name = re.sub(r"^(?![A-Za-z_])|[^A-Za-z0-9_.-]+", "_", label).rstrip("_") or kind
            while name in self._taken:
                name = f"{stem}-{len(self._taken)}" if name == stem else f"{name}_"
            self._taken.add(name)
            self._ids[kind, label] = name
        return self._ids[kind, label]

    def _member(self, site: Site) -> None:
        assert site.expanded.body is not None
        body: Map = site.expanded.body.source
        for part, copies in site.parts.items():
            labels = [copy.path.rpartition("[")[2] for copy in (copies or {}).values() if copy.path.endswith("]")]
            if labels != [f"{number}]" for number in range(1, len(labels) + 1)]:
                text = f"the copies of {part} are not numbered 1, 2, 3, so they come back as single parts"
                self.notes.add(body.at, f"{text}, with other random draws")
        if site.expanded.placing and site.external:
            self.notes.add(site.expanded.placing.where("external"), "`external` is left out, as SCML lacks it")
        if site.own_scope < 0:
            self._fill(Element("nodes"), body.without("description", "inlet", "outlet"))
            return
        name, demand = self._id("node", site.path), body.section("demand")
        node = SubElement(self._lists["nodes"], "node", name=name, label=site.path, type=self._type(site))
        self._fill(node, body.without("demand", "manufacturing", "transport_planning", "inlet", "outlet"))
        action, policy = Element("action", node=name), Element("policy", node=name)
        self._fill(action, demand.without("replenish"), _only(body, "manufacturing"))
        self._fill(policy, _only(demand, "replenish"), _only(body, "transport_planning"))
        for kind, element in (("actions", action), ("policies", policy)):
            self._lists[kind].extend([element] if len(element) else [])

    def _type(self, site: Site) -> str:
        bought = any(self._chain.layout.stocks[stock].sources for stock in site.stocks)
        kinds = {
            "carrier": not site.demand,
            "production": site.workshops,
            "retailer": site.demand and site.demand.customers,
        }
        return next((kind for kind, fits in kinds.items() if fits), "warehouse" if bought else "supplier")

    def _fill(self, element: Element, *trees: Mapping[str, Any]) -> None:
        rule = grammar()[element.tag]
        for tree in trees:
            for key, value in tree.items():
                name = xml_name(key)
                if value is None or key == "if" or (key in ("calendars", "emissions", "distances") and not value):
                    continue
                if element.tag == "replenish" and isinstance(value, dict) and "days" in value:
                    value = f"{value['days']:.6f} days"
                if key == "age" and isinstance(value, Map) and any(isinstance(each, list) for each in value.values()):
                    self.notes.add(value.at, "the ages of lots are left out, as SCML has one age for a stock")
                    value = {item: each for item, each in value.items() if not isinstance(each, list)}
                if key in RULES and isinstance(value, dict):
                    value = json.dumps(plain(value))
                if key == "strategy" and value == "rounds":
                    assert isinstance(tree, Map)
                    self.notes.add(tree.where(key), "rounds become direct trips on a timetable, as SCML has no places")
                    value = "timetable" if tree.get("every") else "fcfs"
                if name in rule.children:
                    element.extend(self._children(name, value, rule.children[name]))
                elif name in rule.attributes and not isinstance(value, dict):
                    element.set(
                        name, self._id("item", str(value)) if key in ("item", "makes", "as") else _spelled(key, value)
                    )
                elif value != []:
                    where = tree.where(key) if isinstance(tree, Map) else Where("")
                    self._left_out[key].add(where if where.file else Where(self._chain.header.where().file))
        element[:] = sorted(element, key=lambda child: list(rule.children).index(child.tag))

    def _children(self, tag: str, value: Any, repeats: bool) -> list[Element]:
        if repeats and isinstance(value, list):
            if history := list(filter(_from_tables, value)):
                self.notes.add(Where(history[0].at.file), "the history of demand is left out")
            return [self._element(tag, inner) for inner in value if not _from_tables(inner)]
        if repeats and isinstance(value, dict) and tag in BY_COMPONENT:
            return [self._element(tag, inner, component=self._id("item", key)) for key, inner in value.items()]
        if repeats and isinstance(value, dict) and tag in BY_LABEL:
            return [self._element(tag, {} if inner is None else inner, label=key) for key, inner in value.items()]
        return [self._element(tag, value)]

    def _element(self, tag: str, value: Any, **attributes: str) -> Element:
        element = Element(tag, attributes)
        if isinstance(value, Map) and value.get("dist") == "empirical":
            drawn = self._chain.data.resample(Empirical.model_validate({**value, "\0source": value}))
            value = {"dist": "discrete", "values": list(drawn.values), "weights": list(drawn.weights or ())}
        elif tag == "table":
            self.notes.add(value.at, f"the demand stays in {value['file']}; keep that file beside the SCML")
        if isinstance(value, list):
            value = {"list": True, "entry": value}
        self._fill(element, value if isinstance(value, dict) else {"value": value})
        if tag == "where":
            element.set("value", str(value))
        return element

    def _links(self) -> None:
        layout, linker = self._chain.layout, self._chain.linker
        carried: dict[int, dict[tuple[int | None, int], list[str]]] = defaultdict(lambda: defaultdict(list))
        for buyer, offers in sorted(linker.offers.items()):
            for offer in offers:
                for supplier in offer.suppliers or [-1]:
                    ends = None if supplier < 0 else layout.stocks[supplier].storage, layout.stocks[buyer].storage
                    carried[offer.link][ends].append(self._id("item", layout.stocks[buyer].item))
        for number, arcs in sorted(carried.items()):
            for (source, destination), items in arcs.items():
                self._arcs(number, source, destination, items)

    def _end(self, scope: int | None) -> tuple[str, str | None]:
        """The node, and the name of the element in it."""
        layout = self._chain.layout
        if scope is not None:
            return self._id("node", layout.sites[layout.node_of[scope]].path), layout.scopes[scope].path.rpartition(
                "."
            )[2]
        if ("node", "outside") not in self._ids:
            SubElement(self._lists["nodes"], "node", name=self._id("node", "outside"), type="outside")
        return self._id("node", "outside"), None

    def _arcs(self, number: int, source: int | None, destination: int, items: list[str]) -> None:
        layout, spec = self._chain.layout, self._chain.linker.links[number]
        written: Map = self._chain.linker.written[number].source
        (supplier, from_storage), (buyer, to_storage) = self._end(source), self._end(destination)
        link = layout.scopes[spec.scope].path
        origin, bought = (None if each is None else self._first_stock[each] for each in (source, destination))
        drive = self._chain.linker.drive(number, origin, bought or 0)
        driven = drive and drive.time.expected  # SCML has no places, so a fleet's speed is written as travel times
        arc = self._arc("land", supplier, buyer, written.get("lead_time") if spec.timed else driven, link)
        if len(spec.fleets) > 1:
            self.notes.add(written.where("via"), "only the first of these fleets is written, as an arc has one")
        if spec.fleets:
            (node, name), fleet = self._end(spec.fleets[0]), layout.fleets[spec.fleets[0]]
            arc[0].attrib.update(node=node, fleet=name or "")
            arc.set("capacity", "unlimited" if fleet.load.max == NEVER else show(fleet.load.max))
            arc.set("containersOnHand", str(len(fleet.vehicles)))
        ends = {"source_storage": from_storage, "destination_storage": to_storage, "components": " ".join(items)}
        for part in arc:
            own = [key for key in written.without(*_LINK_KEYS) if _LINK_HOMES.get(key, "arcPolicies") == part.tag]
            self._fill(part, ends if part.tag == "arcPolicies" else {}, _only(written, *own))
        self._arc("telecomm", buyer, supplier, written.get("order_delay"), link)

    def _arc(self, mode: str, source: str, destination: str, time: Any, link: str) -> Element:
        arcs = self._lists["arcs"]
        ends = {"name": self._id("arc", f"arc{len(arcs) + 1}"), "sourceNode": source, "destinationNode": destination}
        arc = SubElement(arcs, "arc", ends, mode=mode, capacity="unlimited")
        arc.extend(map(Element, grammar()["arc"].children))
        arc[2] = self._element("arcTravelTime", time or 0)
        arc[3].set("link", link)
        return arc


def _from_tables(entry: Any) -> bool:
    return isinstance(entry, dict) and isinstance(entry.get("table"), Replay)


def _only(tree: Map, *keys: str) -> Map:
    return tree.without(*(key for key in tree if key not in keys))


def _spelled(key: str, value: Any) -> str:
    if isinstance(value, list):
        return " ".join(_spelled(key, inner) for inner in value)
    if key in TEXTS:
        return str(value)
    return str(value).lower() if isinstance(value, bool) else str(plain(value))
