"""From a document and values for its params to a blueprint."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fractalsc.blueprint.chain import Blueprint, Node, StorageSpec
from fractalsc.errors import InputError, Problem, Problems, told_once
from fractalsc.pattern.data.quantities import Data
from fractalsc.pattern.expansion.document import Document
from fractalsc.pattern.expansion.expand import Expander
from fractalsc.pattern.expansion.layout import Layout, Site
from fractalsc.pattern.expansion.parts import Parts
from fractalsc.pattern.expansion.size import check_size
from fractalsc.pattern.keys.schema import Header
from fractalsc.pattern.syntax.forms import check
from fractalsc.pattern.syntax.tree import Map, located, plain
from fractalsc.pattern.wiring.consistency import check_options, give_sizes, warn_of_surprises
from fractalsc.pattern.wiring.disruptions import place_disruptions
from fractalsc.pattern.wiring.first_reviews import weigh_first_reviews
from fractalsc.pattern.wiring.links import Linker
from fractalsc.pattern.wiring.plans import make_plans
from fractalsc.pattern.wiring.sharing import share_demand
from fractalsc.pattern.wiring.supply import Supply
from fractalsc.units import exact


class Expansion(NamedTuple):
    """A blueprint with what it was made from, which still knows how each thing was written."""

    blueprint: Blueprint
    header: Header
    layout: Layout
    linker: Linker
    data: Data
    faults: tuple[Problem, ...]
    """Of supply and of options. With any, the blueprint can be drawn, and not run."""


def build(document: Document, params: Mapping[str, Any]) -> Blueprint:
    """Raises one `InputError` with every fault that could be found."""
    found = expansion(document, params)
    if found.faults:
        raise InputError(*found.faults)
    return found.blueprint


def expansion(document: Document, params: Mapping[str, Any]) -> Expansion:
    problems = Problems()
    problems.take(InputError(*document.problems))
    try:
        return _build(document, params, problems)
    except InputError as error:
        problems.take(error)
        raise InputError(*problems.all()) from None


def _build(document: Document, params: Mapping[str, Any], problems: Problems) -> Expansion:
    tree, parts = document.tree, Parts(document.patterns, Data(document.files))
    given = located(dict(params), tree.where("params"))
    declared = document.params.without()
    declared.update((name, value) for name, value in given.items() if name in declared)
    parts.file_params = parts.bind(declared, given.without(*declared), {}, "the file")
    header = _header(parts, tree, problems)
    parts.data.time_unit = header.time_unit if header else "day"
    chain = tree.section("chain")
    check_size(parts, chain.without("if", "count", "rows"))
    root = Expander(parts, problems).chain(chain)
    if root is None:
        raise InputError
    layout = Layout(root, problems)
    linker = Linker(layout, problems)
    disruptions = place_disruptions(layout, header, problems)
    if not problems.count and not layout.stocks:
        problems.add(tree.where("chain"), "the chain holds no stock; give it, or a part, a `storage` with an item")
    if header is None or problems.count:
        raise InputError
    linker.choose_sources()
    supply = Supply(layout, linker, header.horizon, problems)
    give_sizes(layout, header, problems)
    check_options(layout, linker, header, problems)
    warn_of_surprises(layout, linker, header, document.keys, supply.warnings)
    share_demand(layout, linker, supply)
    weigh_first_reviews(layout, linker, supply)
    plans = make_plans(layout, linker, supply, header.horizon, problems)
    blueprint = Blueprint(
        name=header.name or document.name,
        description=header.description,
        time_unit=header.time_unit,
        horizon=None if header.horizon is None else exact(header.horizon),
        warmup=exact(header.warmup),
        params={name: plain(parts.file_params[name]) for name in declared},
        scopes=tuple(layout.scopes),
        node_of=tuple(layout.node_of),
        nodes=tuple(_node(layout, site) for site in layout.sites),
        stocks=tuple(layout.stocks),
        customers=tuple(spec for spec, _ in layout.customers),
        recipes=tuple(spec for spec, _ in layout.recipes),
        links=tuple(linker.links),
        lanes=tuple(linker.lanes),
        load=tuple(supply.load),
        traffic=tuple(supply.traffic),
        disruptions=disruptions,
        plans=plans,
        keys=document.keys,
        stock_sd="stock_sd" in header.measure,
        warnings=told_once((*document.warnings, *parts.data.warnings.all(), *supply.warnings.all())),
    )
    return Expansion(blueprint, header, layout, linker, parts.data, tuple(problems.all()))


def _header(parts: Parts, tree: Map, problems: Problems) -> Header | None:
    written = tree.without(*(key for key in tree if key not in Header.model_fields))
    try:
        header = check(Header, parts.value(written, tree.at, parts.file_params), problems)
    except InputError as error:
        problems.take(error)
        return None
    if header and header.horizon is not None and exact(header.warmup) >= exact(header.horizon):
        problems.add(
            tree.where("warmup"),
            f"`warmup` ({header.warmup:g}) leaves nothing to measure before `horizon` ({header.horizon:g}); lower it",
        )
    return header


def _node(layout: Layout, site: Site) -> Node:
    storages = list(site.storages.values())
    if site.outside:
        storages.append(StorageSpec(layout.stocks[site.outside[0]].storage, tuple(site.outside)))
    return Node(
        scope=site.scope,
        parent=site.parent.number if site.parent else -1,
        pattern=site.expanded.pattern,
        storages=tuple(storages),
        demand=site.demand,
        workshops=tuple(site.workshops),
        planner=site.planner,
        inlets=tuple(end.scope for end in site.inlets),
        outlets=tuple(end.scope for end in site.outlets),
    )
