"""From a document and values for its params to a blueprint."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint, Node, StorageSpec, Whole
from fractalsc.blueprint.options import Item
from fractalsc.blueprint.plans import Issues
from fractalsc.errors import InputError, Problem, Problems, grouped, told_once
from fractalsc.language.calendars import WorkingDays
from fractalsc.language.keys.places import Calendar
from fractalsc.language.keys.schema import Header
from fractalsc.language.syntax.forms import check
from fractalsc.language.syntax.tree import Map, located, plain
from fractalsc.pattern.document import Document
from fractalsc.pattern.expand import Expander
from fractalsc.pattern.parts import Parts
from fractalsc.pattern.size import check_size
from fractalsc.tables.company.company import Company
from fractalsc.tables.company.model import Model, is_vast, with_tables
from fractalsc.tables.company.plain.copying import copies_of
from fractalsc.tables.company.reading import clock_of
from fractalsc.tables.series.data import Data
from fractalsc.tables.series.history import OrderNumbers
from fractalsc.units import exact
from fractalsc.wiring.assortment import Assortment
from fractalsc.wiring.checks.consistency import check_options, warn_of_surprises
from fractalsc.wiring.checks.flows import check_flows
from fractalsc.wiring.copies import Copies
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.disruptions import place_disruptions
from fractalsc.wiring.supply.first_reviews import weigh_first_reviews
from fractalsc.wiring.supply.items import apply_items, find_takers
from fractalsc.wiring.supply.levels import set_levels
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.planning.plans import make_plans
from fractalsc.wiring.supply.roads import delivery_hours, lay_roads
from fractalsc.wiring.supply.rounds import plan_transport
from fractalsc.wiring.supply.sharing import share_demand
from fractalsc.wiring.supply.sources import choose_sources
from fractalsc.wiring.supply.supply import Supply


class Expansion(NamedTuple):
    """A blueprint with what it was made from, which still knows how each thing was written."""

    blueprint: Blueprint
    header: Header
    layout: Layout
    linker: Linker
    data: Data
    faults: tuple[Problem, ...]
    """Of supply and of options. With any, the blueprint can be drawn, and not run."""
    sites: Mapping[str, str]
    """The path of each site of the standard tables."""
    copies: Copies | None = None
    """The stocks of plain items, which are in neither the blueprint nor the layout."""
    company: Company | None = None

    @property
    def assortment(self) -> Assortment:
        return Assortment(self.blueprint, self.copies, self.sites)


def build(document: Document, params: Mapping[str, Any]) -> Assortment:
    """Raises one `InputError` with every fault that could be found."""
    found = expansion(document, params, written_out=False)
    if found.faults:
        raise InputError(*found.faults)
    return found.assortment


def expansion(document: Document, params: Mapping[str, Any], written_out: bool = True) -> Expansion:
    """If it is `written_out`, it has no copies."""
    problems = Problems()
    problems.take(InputError(*document.problems))
    try:
        return _build(document, params, problems, written_out)
    except InputError as error:
        problems.take(error)
        raise InputError(*_grouped(problems.all(), document)) from None


def _build(document: Document, params: Mapping[str, Any], problems: Problems, written_out: bool) -> Expansion:
    tree, parts = document.tree, Parts(document.patterns, Data(document.files))
    given = located(dict(params), tree.where("params"))
    declared = document.params.without()
    declared.update((name, value) for name, value in given.items() if name in declared)
    parts.file_params = parts.bind(declared, given.without(*declared), {}, "the file")
    model = Model(tree, frozenset(), (), [])
    if tree.get("tables") is not None and not problems.count:
        model = with_tables(tree, document.files, declared, parts, parts.file_params, written_out)
        tree = model.tree
    if model.company and (history := model.company.demand.history):
        parts.data.orders = OrderNumbers(history.order_texts)
    header, keys = _header(parts, tree, problems), document.keys | model.keys
    chain = tree.section("chain")
    check_size(parts, chain.without("if", "count", "rows"))
    root = Expander(parts, problems).chain(chain)
    if root is None:
        raise InputError
    layout = Layout(root, parts.data.clock, problems)
    linker = Linker(layout, problems)
    disruptions = place_disruptions(layout, header, problems)
    if not problems.count and not layout.stocks:
        problems.add(tree.where("chain"), "the chain holds no stock; give it, or a part, a `storage` with an item")
    if header is None or problems.count:
        raise InputError
    layout.roads = lay_roads(layout, header, problems)
    layout.delivery_hours = delivery_hours(layout, header, parts.data.clock, problems)
    choose_sources(layout, linker, header.horizon, problems)
    set_levels(layout, header.levels, problems, parts.data.warnings)
    supply = Supply(layout, linker, header, problems)
    apply_items(layout, linker, header, problems, supply.warnings)
    plan_transport(layout, linker, problems, supply.warnings)
    find_takers(layout, linker)
    check_options(layout, linker, header, problems)
    warn_of_surprises(layout, linker, header, keys, supply.warnings)
    share_demand(layout, linker, supply)
    weigh_first_reviews(layout, linker, supply)
    plans = make_plans(layout, linker, supply, header.horizon, problems)
    check_flows(layout, linker, header, problems, supply.warnings)
    blueprint = Blueprint(
        name=str(header.name or document.name),
        description=str(header.description),
        time_unit=str(header.time_unit),
        horizon=None if header.horizon is None else exact(header.horizon),
        warmup=exact(header.warmup),
        params={
            name: plain(parts.file_params[name])
            for name in declared
            if name not in document.settings or parts.file_params[name] is not None
        },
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
        keys=keys | {"weight"} if any(item.weight is not None for item in header.items.values()) else keys - {"weight"},
        stock_sd="stock_sd" in header.measure,
        warnings=told_once(
            dict.fromkeys(
                [
                    *document.warnings,
                    *model.warnings,
                    *parts.data.all_warnings(),
                    *_grouped(supply.warnings.all(), document),
                ]
            )
        ),
        clock=parts.data.clock,
        bin=exact(header.bin),
        closed=layout.closed,
        items={
            name: Item(item.value, item.weight, item.description, item.group) for name, item in header.items.items()
        },
        currency=str(header.currency),
        emissions=dict(header.emissions),
        rates=tuple(supply.rates),
        understood=model.understood,
        roads=layout.roads,
        delivery_hours=layout.delivery_hours,
        names={**parts.data.names, **model.names},
        forecasts=_forecasts(model, layout),
        vast=model.company is not None and is_vast(model.company, document.files),
    )
    copies = None
    if model.company and model.plain is not None and model.plain.any() and not problems.count:
        copies, numbers = copies_of(model.company, model.plain, layout, parts.data)
        sizes = len(layout.stocks) + copies.stocks, len(linker.lanes) + int((copies.links >= 0).sum())
        blueprint = blueprint._replace(of_whole=Whole(tuple(numbers), *sizes))
    faults = tuple(_grouped(problems.all(), document))
    return Expansion(blueprint, header, layout, linker, parts.data, faults, model.sites, copies, model.company)


def _forecasts(model: Model, layout: Layout) -> dict[str, Issues]:
    if model.company is None or not len(model.company.demand.forecasts.stocks):
        return {}
    stock, placed = model.company.network.stock, {site.path: site for site in layout.sites}
    storages = stock["site"].array(np.int64, lambda name: placed[model.sites[name]].storages["stock"].scope)
    return model.company.demand.forecasts.by_item(stock["item"].merged(), storages)


def _grouped(problems: list[Problem], document: Document) -> list[Problem]:
    own = document.tree.at.file
    return grouped(
        problems, lambda at: at.line > 0 and at.file != own and not at.file.lower().endswith((".yaml", ".yml"))
    )


def _header(parts: Parts, tree: Map, problems: Problems) -> Header | None:
    written, data = tree.without(*(key for key in tree if key not in Header.model_fields)), parts.data
    data.time_unit = "day"
    try:
        computed = parts.value(written.without("items"), tree.at, parts.file_params)
        data.time_unit = str(computed.get("time_unit") or "")
        data.clock = None if computed.get("start") is None else clock_of(computed)
        computed.update(parts.value(written.without(*computed), tree.at, parts.file_params))
        computed.places = written.places
        header = check(Header, computed, problems, data=data)
        if header:
            data.calendars = {name: _working_days(data, header, each) for name, each in header.calendars.items()}
    except InputError as error:
        problems.take(error)
        if written.get("start") is not None and data.clock is None:  # or every date would be a fault too
            raise
        return None
    if header and header.horizon is not None and exact(header.warmup) >= exact(header.horizon):
        problems.add(
            tree.where("warmup"),
            f"`warmup` ({header.warmup:g}) leaves nothing to measure before `horizon` ({header.horizon:g}); lower it",
        )
    return header


def _working_days(data: Data, header: Header, calendar: Calendar) -> WorkingDays:
    if data.clock is None:
        raise InputError.at(calendar.where(), "a calendar needs to know the date; give the file a `start`")
    try:
        horizon = None if header.horizon is None else exact(header.horizon)
        dates = tuple(calendar.closed), tuple(calendar.opened)
        days = WorkingDays(data.clock, horizon, calendar.days, *dates, tuple(calendar.holidays))
        for doubt in days.check():
            data.warnings.add(calendar.where("holidays"), doubt)
        return days
    except ValueError as error:
        raise InputError.at(calendar.where(), str(error)) from None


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
        location=site.location,
        fixed_cost=site.expanded.body.fixed_cost if site.expanded.body else 0,
        external=site.external,
    )
