"""SCML's elements as the values of a pattern, with a note on all that has no place there."""

import json
import re
from typing import Any

from fractalsc.errors import InputError, Problems, Where, suggest
from fractalsc.exchange.grammar import BY_COMPONENT, BY_LABEL, RULES, TEXTS, grammar, pattern_key
from fractalsc.exchange.markup import Tag
from fractalsc.language.syntax.reader import scalar
from fractalsc.language.syntax.tree import Map, Seq, located
from fractalsc.spelling.names import path_step

_LISTS = ("values", "weights", "factors", "hours", "measure")


class Tags:
    def __init__(self, root: Tag) -> None:
        self.notes = Problems()
        self.tables: list[Map] = []
        """All that name a file."""
        self._left_out: set[str] = set()
        self._prune(root)
        self.lists = {
            name: [tag for group in root.all(name) for tag in group.children] for name in grammar()[root.name].children
        }
        self.labels = {"node": self._named(self.lists["nodes"]), "component": self._named(self.lists["components"])}
        self.outside = {
            each.attributes["name"] for each in self.lists["nodes"] if each.attributes.get("type") == "outside"
        }

    def leave_out(self, where: Where, what: str, why: str = "fractalsc has no place for it") -> None:
        if what not in self._left_out:
            self._left_out.add(what)
            self.notes.add(where, f"{what} is left out, here and wherever it stands again, as {why}")

    def _prune(self, tag: Tag) -> None:
        rule = grammar()[tag.name]
        for name in [name for name in tag.attributes if name not in rule.attributes]:
            self.leave_out(tag.where, f"the attribute {name} of <{tag.name}>")
            del tag.attributes[name]
        if tag.text:
            self.leave_out(tag.where, f"text inside <{tag.name}>")
        seen = set()
        for child in tag.children:
            if child.name not in rule.children:
                self.leave_out(child.where, f"<{child.name}> in <{tag.name}>")
            elif child.name in seen and not rule.children[child.name]:
                raise InputError.at(child.where, f"<{tag.name}> has a second <{child.name}>; keep one")
            else:
                seen.add(child.name)
                self._prune(child)
        tag.children = [child for child in tag.children if child.name in rule.children]

    @staticmethod
    def need(tag: Tag, attribute: str) -> str:
        _typed(tag, attribute, tag.attributes.get(attribute, ""))
        if attribute not in tag.attributes:
            raise InputError.at(tag.where, f"<{tag.name}> needs the attribute {attribute}; add it")
        return tag.attributes[attribute]

    def _named(self, tags: list[Tag]) -> dict[str, str]:
        labels, seen = {}, dict[tuple[str, str], Where]()
        for tag in tags:
            name = self.need(tag, "name")
            label = labels[name] = self.need(tag, "label") if "label" in tag.attributes else name
            if tag.name == "node" and re.search(r"\.( |$)|^\.", label):  # these dots are no steps of a path
                labels[name] = path_step(label)
            for key in (("name", name), ("label", labels[name])):
                if key in seen:
                    raise InputError.at(
                        tag.where, f"the {key[0]} '{key[1]}' is also on line {seen[key].line}; rename one"
                    )
                seen[key] = tag.where
        return labels

    def label(self, kind: str, tag: Tag, attribute: str, name: str | None = None) -> str:
        name, known = name or self.need(tag, attribute), self.labels[kind]
        if name not in known:
            raise InputError.at(tag.where, f"there is no {kind} '{name}'; {suggest(name, known, 'declare it')}")
        return known[name]

    def map(self, tag: Tag, *without: str) -> Map:
        tree = Map(tag.where)
        for name, text in tag.attributes.items():
            if name not in without:
                value = (
                    self.label("component", tag, name)
                    if name in ("component", "makes", "as")
                    else _typed(tag, name, text)
                )
                tree.put(pattern_key(name), located(value, tag.where), tag.where)
        self.tables += [tree] * ("file" in tree)
        for child in tag.children:
            key = pattern_key(child.name)
            tree.places.setdefault(key, child.where)
            if child.name in BY_LABEL or (child.name in BY_COMPONENT and "component" in child.attributes):
                naming = "label" if child.name in BY_LABEL else "component"
                name = self.need(child, naming) if naming == "label" else self.label(naming, child, naming)
                entries = tree.setdefault(key, Map(child.where))
                if not isinstance(entries, Map) or name in entries:
                    raise InputError.at(child.where, f"<{child.name}> is given twice for '{name}'; keep one")
                entries.put(name, self.value(child, naming), child.where)
            elif grammar()[tag.name].children[child.name] and child.name not in BY_COMPONENT:
                tree.setdefault(key, Seq(child.where)).put(self.value(child), child.where)
            elif key in tree:
                raise InputError.at(child.where, f"<{child.name}> is given twice; keep one")
            else:
                tree[key] = self.value(child)
        return tree

    def value(self, tag: Tag, *without: str) -> Any:
        tree = self.map(tag, *without)
        if tree.pop("list", False):
            return tree.get("entry", Seq(tag.where))
        return tree["value"] if list(tree) == ["value"] else tree


def _typed(tag: Tag, name: str, text: str) -> Any:
    if text.lstrip().startswith("="):
        raise InputError.at(tag.where, f"{name} starts with =, which no name or value may; change it")
    if name in RULES and text.startswith("{"):
        try:
            if '"=' not in json.dumps(rule := json.loads(text)):
                return rule
        except (ValueError, RecursionError):
            pass
        raise InputError.at(
            tag.where, f'{name} is no rule; write its name, or JSON as in {{"rule": "mine", "limit": 3}}'
        )
    if name in _LISTS:
        words = list(map(scalar, text.split()))
        return [words[place : place + 2] for place in range(0, len(words), 2)] if name == "hours" else words
    return text if pattern_key(name) in TEXTS or tag.name in ("table", "where") else scalar(text.strip())
