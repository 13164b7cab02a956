"""What the forms show: where each scope is written, and which keys it takes."""

import dataclasses
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from fractalsc.blueprint.chain import Kind
from fractalsc.language.keys import elements as keys
from fractalsc.language.keys.json_schema import json_schema
from fractalsc.language.keys.schema import Header, Link, Repeat
from fractalsc.language.syntax.dump import flow
from fractalsc.language.syntax.forms import Form, settings_form
from fractalsc.language.syntax.tree import Map, is_expression
from fractalsc.pattern.build import Expansion
from fractalsc.pattern.document import Document
from fractalsc.policies.replenish import POLICIES
from fractalsc.studio.editing import Change, Keys
from fractalsc.wiring.layout.layout import Site

_ELEMENTS: dict[Kind, tuple[str, type[Form]]] = {
    Kind.STORAGE: ("storage", keys.Storage),
    Kind.MANUFACTURING: ("manufacturing", keys.Manufacturing),
    Kind.FLEET: ("transport", keys.Fleet),
}
_LISTS: dict[str, type[Form]] = {"customers": keys.Customers, "replenish": keys.ReplenishForm, "orders": keys.Order}
_USUAL = (
    "holding_cost",
    "capacity",
    "time",
    "machines",
    "count",
    "load",
    "lead_time",
    "order_delay",
    "policy",
    "horizon",
)


class Field(NamedTuple):
    keys: Keys
    label: str
    text: str
    """Its value as it is written; empty if it is left out."""
    default: str = ""
    help: str = ""
    choices: tuple[str, ...] = ()
    usual: bool = True


class Section(NamedTuple):
    title: str
    fields: list[Field]
    remove: tuple[Change, ...] = ()
    add: tuple[tuple[str, Change], ...] = ()


def written_at(tree: Any, way: Keys) -> Any:
    for key in way:
        found = (isinstance(tree, dict) and key in tree) or (
            isinstance(tree, list) and isinstance(key, int) and key < len(tree)
        )
        tree = tree[key] if found else None
    return tree


def keys_of(document: Document, site: Site) -> tuple[Keys | None, Keys | None]:
    """Where a part is declared, and where its body is written. None is in another file."""
    declared: Keys | None = ("chain",)
    if site.parent:
        around = keys_of(document, site.parent)[1]
        declared = around and (*around, "parts", site.path.rpartition(".")[2].partition("[")[0])
    if (pattern := site.expanded.pattern) is None:
        return declared, declared
    return declared, ("patterns", pattern) if pattern in document.tree.section("patterns") else None


def file_sections(document: Document) -> list[Section]:
    tree = document.tree
    params = [_field(tree, ("params", name), name, _text(value)) for name, value in document.params.items()]
    return [Section("Params", params), Section("The run", _fields(tree, (), Header))]


def sections(document: Document, chain: Expansion, scope: int) -> list[Section]:
    """An element of an included pattern cannot be changed here, so it shows the params of the part that uses it."""
    tree, (path, kind, parent) = document.tree, chain.blueprint.scopes[scope]
    if kind is Kind.VEHICLE:
        return sections(document, chain, parent)
    site, name = chain.layout.sites[chain.blueprint.node_of[scope]], path.rpartition(".")[2]
    body = keys_of(document, site)[1]
    if body is None or kind in (Kind.MEMBER, Kind.SUB_CHAIN, Kind.CARRIER):
        own = (
            [number for number, each in enumerate(chain.blueprint.scopes) if each.parent == site.own_scope]
            if body
            else []
        )
        inner = (
            each
            for number in own
            if site.own_scope >= 0 and chain.blueprint.scopes[number].kind is not Kind.LINK
            for each in sections(document, chain, number)
        )
        return [*_part(document, site), *inner]
    if kind is Kind.LINK:
        place = next(number for number, link in enumerate(chain.blueprint.links) if link.scope == scope)
        if "tables" in tree and not site.parent:
            return [_lane(tree, site.expanded.written["links"], chain.linker.places[place])]
        if len(written_at(tree, (*body, "links")) or ()) != len(site.expanded.written["links"]):
            return []  # the text has moved on, and the drawing cannot follow it yet
        way = (*body, "links", chain.linker.places[place])
        return [Section(f"Link {chain.blueprint.links[place].label}", _fields(tree, way, Link), ((way, None),))]
    if kind is Kind.PLANNER:
        return [Section("Transport planning", _fields(tree, (*body, "transport_planning"), keys.TransportPlanning))]
    if kind is Kind.DEMAND:
        return list(
            _demand(
                tree,
                (*body, "demand"),
                [stock.spec.item for stock in site.expanded.member.stocks] if site.expanded.member else [],
            )
        )
    section, form = _ELEMENTS[kind]
    way = (*body, section, name)
    recipes = [
        Section(
            f"Recipe for {_text(written_at(entry, ('makes',)))}", _fields(tree, (*way, "recipes", number), keys.Recipe)
        )
        for number, entry in enumerate(written_at(tree, (*way, "recipes")) or ())
    ]
    return [Section(f"{section.capitalize()} {name}", _fields(tree, way, form)), *recipes]


def _lane(tree: Map, links: list[Any], place: int) -> Section:
    """Among the tables' lanes, the file's links are known by their names, or else by their order."""
    name, way = written_at(links[place], ("name",)), ("chain", "links")
    written = written_at(tree, way)
    namesakes = [
        number
        for number, link in enumerate(written if isinstance(written, list) else ())
        if written_at(link, ("name",)) == name
    ]
    turn = sum(written_at(link, ("name",)) == name for link in links[:place])
    title = f"Link {name or place + 1}"
    if turn < len(namesakes):
        return Section(title, _fields(tree, (*way, namesakes[turn]), Link), (((*way, namesakes[turn]), None),))
    return Section(title, [], add=(("Change this lane", ((*way, -1), {"name": name})),) * (name is not None))


def _part(document: Document, site: Site) -> list[Section]:
    tree, declared = document.tree, keys_of(document, site)[0]
    if declared is None:
        return _part(document, site.parent) if site.parent else []
    pattern = site.expanded.pattern
    params = (document.patterns.section(pattern) if pattern else site.expanded.written).section("params")
    fields = [_field(tree, (*declared, "with", name), name, _text(default)) for name, default in params.items()]
    if not site.parent:
        return [Section("The chain", fields)] if fields else []
    name = str(declared[-1])
    title = f"Part {name}" + (f", a {pattern}" if pattern else "")
    removal = (*_unlinked(tree, (*declared[:-2], "links"), name), (declared, None))
    of_the_tables = "tables" in tree and written_at(tree, declared) is None
    return [Section(title, [*_fields(tree, declared, Repeat), *fields], () if of_the_tables else removal)]


def _unlinked(tree: Map, way: Keys, part: str) -> Iterator[Change]:
    """The changes that take a part out of these links, last first."""

    def is_part(path: Any) -> bool:
        return bool(re.match(rf"(=f?[\"'])?{re.escape(part)}($|[.\[])", str(path)))

    for number, link in reversed(list(enumerate(written_at(tree, way) or ()))):
        ends = {key: written_at(link, (key,)) for key in ("from", "to", "via")}
        left = {
            key: [path for path in (end if isinstance(end, list) else [end]) if not is_part(path)]
            for key, end in ends.items()
        }
        if not (left["from"] and left["to"]):
            yield (*way, number), None
        else:
            yield from (
                ((*way, number, key), paths or None)
                for key, paths in left.items()
                if paths not in (ends[key], [ends[key]])
            )


def _demand(tree: Map, way: Keys, items: list[str]) -> Iterator[Section]:
    for name, form in _LISTS.items():
        entries = written_at(tree, (*way, name))
        for number, entry in enumerate(entries if isinstance(entries, list) else ()):
            policy = written_at(entry, ("policy",)) or "base_stock"
            own = (
                settings_form(POLICIES[policy], "policy", policy, form)
                if name == "replenish" and str(policy) in POLICIES
                else form
            )
            title = f"{name.capitalize()}: {_text(written_at(entry, ('item',)))}"
            yield Section(title, _fields(tree, (*way, name, number), own), (((*way, name, number), None),))
    item = items[0] if items else "goods"
    customers = (*way, "customers", -1), {"item": item, "every": 1, "quantity": 10}
    policy = (*way, "replenish", -1), {"item": item, "policy": "min_max", "min": 20, "max": 50}
    yield Section("", [], add=(("Add customers", customers), ("Add a policy", policy)))


def changes_for(tree: Map, field: Field, value: Any) -> list[Change]:
    """Another policy has other keys."""
    if field.keys[-1] != "policy" or "replenish" not in field.keys or is_expression(value):
        return [(field.keys, value)]
    old, new = (_policy_keys(name) for name in (written_at(tree, field.keys), value))
    return [(field.keys, value), *(((*field.keys[:-1], name), None) for name in old - new)]


def _policy_keys(name: Any) -> set[str]:
    kind: Any = POLICIES.get(str(name or "base_stock"))
    return {each.name for each in dataclasses.fields(getattr(kind, "kind", kind))} if kind else set()


@cache
def _schema(form: type[Form]) -> dict[str, Any]:
    return json_schema(form)


def _fields(tree: Map, way: Keys, form: type[Form]) -> list[Field]:
    schema, fields = _schema(form), list[Field]()
    for name, rule in schema["properties"].items():
        written = written_at(tree, (*way, name))
        if name in ("stock", "takes") and isinstance(written, dict):
            fields += [_field(tree, (*way, name, item), f"{name}: {item}") for item in written]
        elif name not in ("recipes", "levels"):
            options = [word for option in rule["anyOf"] for word in option.get("enum", ())]
            usual = written is not None or name in (*_USUAL, *schema.get("required", ()))
            field = _field(tree, (*way, name), name, _text(rule.get("default")))
            choices = tuple(POLICIES if name == "policy" else options)
            fields.append(field._replace(help=rule.get("description", ""), choices=choices, usual=usual))
    return fields


def _field(tree: Map, way: Keys, label: str, default: str = "") -> Field:
    return Field(way, label, _text(written_at(tree, way)), default)


def _text(value: Any) -> str:
    return "" if value is None else value if is_expression(value) else flow(value)
