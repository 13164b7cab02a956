"""SCML as a pattern. Its tree keeps the lines of the XML, so the usual checks point into that."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from fractalsc.errors import InputError, Problem, Problems, Where, suggest
from fractalsc.exchange.grammar import BY_COMPONENT, BY_LABEL, FORMAT, TEXTS, grammar, pattern_key
from fractalsc.exchange.markup import Tag, read_xml
from fractalsc.exchange.nesting import Nest
from fractalsc.pattern.build import build
from fractalsc.pattern.document import check_format, read_string
from fractalsc.pattern.dump import readable
from fractalsc.pattern.reader import scalar
from fractalsc.pattern.rows import path_step
from fractalsc.pattern.tree import Map, Seq, located

_LISTS = ("values", "weights", "factors", "hours", "measure")
_DEMAND = ("customers", "orders", "stages", "replenish")


def import_scml(path: Path, notes: list[Problem]) -> str:
    root = read_xml(path, notes)
    if root.name != "supplyChain":
        raise InputError.at(root.where, f"the root is <{root.name}>, and SCML's is <supplyChain>; give an SCML file")
    reader = _Reader(root)
    notes += reader.notes.all()
    try:
        build(read_string(reader.tree, path), {})
    except InputError as error:
        raise InputError(*error.problems, *notes) from None  # what was left out is often the cause
    return "# Imported from SCML.\n" + readable(reader.tree)


class _Reader:
    def __init__(self, root: Tag) -> None:
        self.notes = Problems()
        self._left_out: set[str] = set()
        self._prune(root)
        lists = {
            name: [tag for group in root.all(name) for tag in group.children] for name in grammar()[root.name].children
        }
        self._labels = {"node": self._named(lists["nodes"]), "component": self._named(lists["components"])}
        nodes = {self._need(node, "name"): node for node in lists["nodes"]}
        self._outside = {name for name, node in nodes.items() if node.attributes.get("type") == "outside"}
        bodies = {
            name: self._map(node, "name", "label", "type") for name, node in nodes.items() if name not in self._outside
        }
        for inside in (child for name in self._outside for child in nodes[name].children):
            self._leave_out(inside.where, f"<{inside.name}> in the outside supplier", "that has all goods")
        self.tree = located({"format": 1}, root.where)
        for tag in (*lists["actions"], *lists["policies"]):
            self._attach(tag, bodies)
        sizes = {self._label("component", tag, "name"): self._map(tag, "name", "label") for tag in lists["components"]}
        if any(sizes.values()):
            self.tree["items"] = located({item: size for item, size in sizes.items() if size}, root.where)
        self._nest = Nest({self._labels["node"][name]: body for name, body in bodies.items()}, root.where)
        self.tree.update(self._nest.sections)
        self.tree["chain"]["links"] = self._links(lists["arcs"], root.where)

    def _leave_out(self, where: Where, what: str, why: str = "fractalsc has no place for it") -> None:
        if what not in self._left_out:
            self._left_out.add(what)
            self.notes.add(where, f"{what} is left out, here and wherever it stands again, as {why}")

    def _prune(self, tag: Tag) -> None:
        rule = grammar()[tag.name]
        for name in [name for name in tag.attributes if name not in rule.attributes]:
            self._leave_out(tag.where, f"the attribute {name} of <{tag.name}>")
            del tag.attributes[name]
        if tag.text:
            self._leave_out(tag.where, f"text inside <{tag.name}>")
        seen = set()
        for child in tag.children:
            if child.name not in rule.children:
                self._leave_out(child.where, f"<{child.name}> in <{tag.name}>")
            elif child.name in seen and not rule.children[child.name]:
                raise InputError.at(child.where, f"<{tag.name}> has a second <{child.name}>; keep one")
            else:
                seen.add(child.name)
                self._prune(child)
        tag.children = [child for child in tag.children if child.name in rule.children]

    @staticmethod
    def _need(tag: Tag, attribute: str) -> str:
        _typed(tag, attribute, tag.attributes.get(attribute, ""))
        if attribute not in tag.attributes:
            raise InputError.at(tag.where, f"<{tag.name}> needs the attribute {attribute}; add it")
        return tag.attributes[attribute]

    def _named(self, tags: list[Tag]) -> dict[str, str]:
        labels, seen = {}, dict[tuple[str, str], Where]()
        for tag in tags:
            name = self._need(tag, "name")
            label = labels[name] = self._need(tag, "label") if "label" in tag.attributes else name
            if tag.name == "node" and re.search(r"\.( |$)|^\.", label):  # these dots are no steps of a path
                labels[name] = path_step(label)
            for key in (("name", name), ("label", labels[name])):
                if key in seen:
                    raise InputError.at(
                        tag.where, f"the {key[0]} '{key[1]}' is also on line {seen[key].line}; rename one"
                    )
                seen[key] = tag.where
        return labels

    def _label(self, kind: str, tag: Tag, attribute: str, name: str | None = None) -> str:
        name, known = name or self._need(tag, attribute), self._labels[kind]
        if name not in known:
            raise InputError.at(tag.where, f"there is no {kind} '{name}'; {suggest(name, known, 'declare it')}")
        return known[name]

    def _map(self, tag: Tag, *without: str) -> Map:
        tree = Map(tag.where)
        for name, text in tag.attributes.items():
            if name not in without:
                value = (
                    self._label("component", tag, name) if name in ("component", "makes") else _typed(tag, name, text)
                )
                tree.put(pattern_key(name), located(value, tag.where), tag.where)
        for child in tag.children:
            key = pattern_key(child.name)
            tree.places.setdefault(key, child.where)
            if child.name in BY_LABEL or (child.name in BY_COMPONENT and "component" in child.attributes):
                naming = "label" if child.name in BY_LABEL else "component"
                name = self._need(child, naming) if naming == "label" else self._label(naming, child, naming)
                entries = tree.setdefault(key, Map(child.where))
                if not isinstance(entries, Map) or name in entries:
                    raise InputError.at(child.where, f"<{child.name}> is given twice for '{name}'; keep one")
                entries.put(name, self._value(child, naming), child.where)
            elif grammar()[tag.name].children[child.name] and child.name not in BY_COMPONENT:
                tree.setdefault(key, Seq(child.where)).put(self._value(child), child.where)
            elif key in tree:
                raise InputError.at(child.where, f"<{child.name}> is given twice; keep one")
            else:
                tree[key] = self._value(child)
        return tree

    def _value(self, tag: Tag, *without: str) -> Any:
        tree = self._map(tag, *without)
        if tree.pop("list", False):
            return tree.get("entry", Seq(tag.where))
        return tree["value"] if list(tree) == ["value"] else tree

    def _attach(self, tag: Tag, bodies: dict[str, Map]) -> None:
        """An action or a policy joins its node."""
        for key, value in self._map(tag, "node").items():
            if key == "run":
                check_format(value, FORMAT)
                if twice := (self.tree.keys() & value.keys()) - {"format"}:
                    raise InputError.at(value.at, f"the run's {min(twice)} is given twice; keep one")
                self.tree.update(value.without("format"))
                self.tree.places.update(value.places)
                continue
            self._label("node", tag, "node")
            if (body := bodies.get(tag.attributes["node"])) is None:
                raise InputError.at(tag.where, "the outside supplier has no actions or policies; name another node")
            holder = body.setdefault("demand", Map(tag.where)) if key in _DEMAND else body
            if key not in holder:
                holder.put(key, value, value.at)
            elif isinstance(value, Seq):
                for entry in value:
                    holder[key].put(entry, entry.at)
            elif twice := holder[key].keys() & value.keys():
                raise InputError.at(value.at, f"this node has '{min(twice)}' twice; keep one")
            else:
                holder[key].update(value)

    def _links(self, arcs: list[Tag], where: Where) -> Seq:
        """Arcs of goods with one `link` name are one link. An information arc gives it its order delay."""
        by_name: dict[object, list[Map]] = defaultdict(list)
        by_ends: dict[tuple[str, ...], list[Map]] = defaultdict(list)
        for arc in sorted(arcs, key=lambda arc: arc.attributes.get("mode") == "telecomm"):
            parts = defaultdict(lambda: Tag("", {}, where), {part.name: part for part in arc.children})
            ends = self._need(arc, "sourceNode"), self._need(arc, "destinationNode")
            name, time = parts["arcPolicies"].attributes.get("link"), self._value(parts["arcTravelTime"]) or None
            self._name_losses(arc, "fleet" in parts["arcContainer"].attributes)
            if arc.attributes.get("mode") != "telecomm":
                (same := by_name[name or id(arc)]).append(self._link(arc, parts, time))
                by_ends[ends].append(same[0])
            elif served := by_name.get(name, [])[:1] or by_ends[ends[::-1]]:
                for link in served if time else ():
                    link.put("order_delay", time, arc.where)
            else:
                self.notes.add(arc.where, "this information arc is left out, as no arc carries goods the other way")
        links = Seq(where)
        for same in by_name.values():
            links.put(self._merged(same), same[0].at)
        return links

    def _merged(self, same: list[Map]) -> Map:
        first, lists = same[0], ("from", "to", "items")
        for other in same[1:]:
            if other.without(*lists) != first.without(*lists, "order_delay"):
                self.notes.add(
                    other.at, f"this arc's terms are left out, as its link has those of line {first.at.line}"
                )
        for key in lists:
            names = list(dict.fromkeys(name for link in same for name in link[key]))
            first[key] = names[0] if len(names) == 1 else located(names, first.at)
        return first if first["items"] else first.without("items")

    def _link(self, arc: Tag, parts: dict[str, Tag], time: Any) -> Map:
        policies, container = parts["arcPolicies"], parts["arcContainer"]
        link: Map = located({}, arc.where)
        for key, end in (("from", "source"), ("to", "destination")):
            label, storage = self._label("node", arc, f"{end}Node"), policies.attributes.get(f"{end}Storage")
            path = "outside" if arc.attributes[f"{end}Node"] in self._outside else self._nest.path(label, storage)
            link[key] = located([path], arc.where)
        names = policies.attributes.get("components", "").split()
        link["items"] = located([self._label("component", policies, "", name) for name in names], arc.where)
        if found := re.fullmatch(r"[^.\[\]]+", policies.attributes.get("link", "")):
            link["name"] = found[0]
        if time:
            link["lead_time"] = time
        if "fleet" in container.attributes:
            if container.attributes.get("node") in self._outside:
                raise InputError.at(container.where, "the outside supplier has no fleet; name another node")
            link["via"] = self._nest.path(self._label("node", container, "node"), container.attributes["fleet"])
        own = ("node", "fleet", "link", "sourceStorage", "destinationStorage", "components")
        for part in (container, parts["arcCosts"], policies):
            link.update(self._map(part, *own))
        return link

    def _name_losses(self, arc: Tag, by_fleet: bool) -> None:
        harmless = {"mode": ("land", "telecomm"), "unitOfCapacity": ("unit",), "capacity": ("unlimited",)}
        for name in ("mode", "distance", "unitOfCapacity", *(() if by_fleet else ("capacity", "containersOnHand"))):
            if name in arc.attributes and arc.attributes[name] not in harmless.get(name, ()):
                why = "only a fleet limits a link" if name[0] == "c" else "fractalsc has no place for it"
                self._leave_out(arc.where, f"the attribute {name} of <arc>", why)


def _typed(tag: Tag, name: str, text: str) -> Any:
    if text.lstrip().startswith("="):
        raise InputError.at(tag.where, f"{name} starts with =, which no name or value may; change it")
    if name in _LISTS:
        words = list(map(scalar, text.split()))
        return [words[place : place + 2] for place in range(0, len(words), 2)] if name == "hours" else words
    return text if pattern_key(name) in TEXTS or tag.name in ("table", "where") else scalar(text.strip())
