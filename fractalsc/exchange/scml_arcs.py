"""SCML's arcs as links."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fractalsc.errors import InputError, Where, listed
from fractalsc.exchange.markup import ELEMENTS, Tag
from fractalsc.exchange.nesting import Nest
from fractalsc.exchange.scml_tags import Tags
from fractalsc.language.syntax.reader import scalar
from fractalsc.language.syntax.tree import Map, Seq, located

_ENDS = ("sourceNode", "destinationNode")


def _carries_goods(arc: Tag) -> bool:
    return arc.attributes.get("mode") != "telecomm"


def stock_bare_nodes(tags: Tags, bodies: Mapping[str, Map]) -> None:
    """Storages are our addition, so another tool's nodes have none. They pass on all goods, or are their source."""
    arcs = [[tags.need(arc, end) for end in _ENDS] for arc in tags.lists["arcs"] if _carries_goods(arc)]
    ends, supplied = {name for arc in arcs for name in arc}, {buyer for _, buyer in arcs}
    bare = {name: body for name, body in bodies.items() if name in ends and "storage" not in body}
    items = list(tags.labels["component"].values()) or ["goods"]
    for name, body in bare.items():
        if len(bare) * len(items) > ELEMENTS:
            raise InputError.at(body.at, f"the node {name} has no <storage>; give it one, with the components it holds")
        stock = dict.fromkeys(items, 0 if name in supplied else "unlimited")
        body.put("storage", located({"store": {"stock": stock}}, body.at), body.at)
    if bare:
        text = f"each node with no <storage> ({listed(bare)}) got one for {listed(items)}"
        tags.notes.add(next(iter(bare.values())).at, f"{text}: empty, or unlimited where no arc leads to it")


class Arcs:
    def __init__(self, tags: Tags, nest: Nest, bodies: Mapping[str, Map]) -> None:
        self._tags, self._nest, self._bodies = tags, nest, bodies

    def links(self, where: Where) -> Seq:
        """Arcs of goods with one `link` name are one link. An information arc gives it its order delay."""
        by_name: dict[object, list[Map]] = defaultdict(list)
        by_ends: dict[tuple[str, ...], list[Map]] = defaultdict(list)
        tags, delays = self._tags, dict[int, Any]()
        for arc in sorted(tags.lists["arcs"], key=_carries_goods, reverse=True):
            parts = defaultdict(lambda: Tag("", {}, where), {part.name: part for part in arc.children})
            ends = tuple(tags.need(arc, end) for end in _ENDS)
            name, time = parts["arcPolicies"].attributes.get("link"), tags.value(parts["arcTravelTime"]) or None
            self._name_losses(arc, parts)
            if _carries_goods(arc):
                by_name[name or id(arc)].append(link := self._link(arc, parts, time))
                by_ends[ends].append(link)
            elif served := by_name.get(name, [])[:1] or by_ends[ends[::-1]]:
                for link in served:
                    if delays.setdefault(id(link), time) != time:
                        tags.notes.add(
                            arc.where, "this information arc is left out, as an earlier one times the orders"
                        )
                    elif time:
                        link.put("order_delay", time, arc.where)
            else:
                tags.notes.add(arc.where, "this information arc is left out, as no arc carries goods the other way")
        links = Seq(where)
        for link in (link for same in by_name.values() for link in self._joined(same)):
            links.put(link if link["items"] else link.without("items"), link.at)
        return links

    def _joined(self, same: list[Map]) -> list[Map]:
        """One link, unless it would join two nodes that no arc does."""
        lists = ("from", "to", "items")
        delay = next((link["order_delay"] for link in same if "order_delay" in link), None)
        for link in same if delay else ():
            link.setdefault("order_delay", delay)
        groups = [[link.without("name")] for link in same] if self._would_invent(same) else [same]
        for first, *others in groups:
            for other in (other for other in others if other.without(*lists) != first.without(*lists)):
                text = f"this arc's terms are left out, as its link has those of line {first.at.line}"
                self._tags.notes.add(other.at, text)
            for key in lists:
                names = list(dict.fromkeys(name for link in (first, *others) for name in link[key]))
                first[key] = names[0] if len(names) == 1 else located(names, first.at)
        return [group[0] for group in groups]

    @staticmethod
    def _would_invent(same: list[Map]) -> bool:
        """A link offers each item from all its suppliers to all its buyers."""
        pairs: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for link in same:
            for item in link["items"] or [""]:
                pairs[item].add((link["from"][0], link["to"][0]))
        return any(len(each) < len({a for a, _ in each}) * len({b for _, b in each}) for each in pairs.values())

    def _link(self, arc: Tag, parts: dict[str, Tag], time: Any) -> Map:
        tags, policies, container = self._tags, parts["arcPolicies"], parts["arcContainer"]
        link: Map = located({}, arc.where)
        for key, end in (("from", "source"), ("to", "destination")):
            label, storage = tags.label("node", arc, f"{end}Node"), policies.attributes.get(f"{end}Storage")
            path = "outside" if arc.attributes[f"{end}Node"] in tags.outside else self._nest.path(label, storage)
            link[key] = located([path], arc.where)
        names = policies.attributes.get("components", "").split()
        link["items"] = located([tags.label("component", policies, "", name) for name in names], arc.where)
        if found := re.fullmatch(r"[^.\[\]]+", policies.attributes.get("link", "")):
            link["name"] = found[0]
        if time:
            link["lead_time"] = time
        if "fleet" in container.attributes:
            if container.attributes.get("node") in tags.outside:
                raise InputError.at(container.where, "the outside supplier has no fleet; name another node")
            link["via"] = self._nest.path(tags.label("node", container, "node"), container.attributes["fleet"])
        own = ("node", "fleet", "link", "sourceStorage", "destinationStorage", "components")
        for part in (container, parts["arcCosts"], policies):
            link.update(tags.map(part, *own))
        return link

    def _name_losses(self, arc: Tag, parts: dict[str, Tag]) -> None:
        kept: dict[str, tuple[Any, ...]] = {"mode": ("land", "telecomm"), "unitOfCapacity": ("unit",), "distance": ()}
        container = parts["arcContainer"].attributes
        fleet = self._bodies.get(container.get("node", ""), Map(arc.where)).section("transport")
        if _carries_goods(arc) and container.get("fleet") in fleet:
            fleet = fleet.section(container["fleet"])
            load = fleet.get("load", "unlimited")
            kept["capacity"] = (load.get("max", "unlimited") if isinstance(load, Map) else load,)
            kept["containersOnHand"] = (fleet.get("count", 1),)
        for name, values in {"capacity": ("unlimited",), "containersOnHand": (), **kept}.items():
            if name in arc.attributes and scalar(arc.attributes[name].strip()) not in values:
                why = "only its fleet limits a link" if name[0] == "c" else "fractalsc has no place for it"
                self._tags.leave_out(arc.where, f"the attribute {name} of <arc>", why)
        for part in ("arcContainer", "arcCosts", "arcPolicies") * (not _carries_goods(arc)):
            if parts[part].children or parts[part].attributes.keys() - {"link"}:
                self._tags.leave_out(arc.where, f"<{part}> of an information arc", "orders only take time")
