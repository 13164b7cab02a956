"""From a pattern's `tables` and its params to the tree that the same chain would have in YAML."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fractalsc.coded import Mask
from fractalsc.effort import MANY_ROWS, tell_loading
from fractalsc.errors import InputError, Problem, Where
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.evaluate import Evaluator, Params
from fractalsc.language.syntax.tree import Map, Seq, Settled, Verbatim
from fractalsc.tables.columns.catalogue import LABELS
from fractalsc.tables.columns.rows import Rows
from fractalsc.tables.columns.settings import EMISSIONS
from fractalsc.tables.company.company import Company
from fractalsc.tables.company.fleets import slowed
from fractalsc.tables.company.network import Network, listing, picked
from fractalsc.tables.company.plain.choice import plain_stocks
from fractalsc.tables.company.reading import OF_THE_FILE, home_of, read_tables, settings_of
from fractalsc.tables.company.understood import understood
from fractalsc.tables.files import grids
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.shorthand.overlay import merged

_KEYS = {"latitude": "location", "x": "location"}


class Model(NamedTuple):
    """A pattern's tree with the tables in it, but for the rows of stock that are `plain`."""

    tree: Map
    keys: frozenset[str]
    understood: tuple[str, ...]
    warnings: list[Problem]
    sites: Mapping[str, str] = {}
    """The path of each."""
    names: Mapping[str, str] = {}
    """The steps of paths that differ from the names as they were written."""
    company: Company | None = None
    plain: Mask | None = None


def with_tables(
    tree: Map, files: TableFiles, declared: Map, evaluator: Evaluator, params: Params, written_out: bool
) -> Model:
    """If it is `written_out`, no row is left out of the tree."""
    settings, home = settings_of(tree, declared, evaluator, params), home_of(tree, files)
    read = read_tables(tree, files, evaluator, params, settings)
    if max(map(len, read.tables.values())) >= MANY_ROWS:
        tell_loading(f"joining {len(read.tables['stock']):,} stocks to their lanes and their demand")
    company = Company(read, settings, tree)
    network, plain = company.network, np.zeros(len(company.network.stock), bool)
    if not written_out and not company.problems.count:
        plain = plain_stocks(company, tree)
    items = set(network.stock["item"].take(~plain).values)
    chain = _chain(company, ~plain, items, home)
    company.problems.check()
    company.check_end(home)
    made = Map(home)
    for name in (name for name in OF_THE_FILE if settings[name] is not None):
        value = Verbatim(settings[name]) if isinstance(settings[name], str) else settings[name]
        made.put(name, [value] if name == "measure" and not isinstance(value, list) else value, settings.where(name))
    factors = company.emissions
    modes = {name.removeprefix(EMISSIONS): name for name in sorted(factors)}
    emissions = Settled(
        home,
        {mode: factors[name] for mode, name in modes.items()},
        {mode: settings.where(name) for mode, name in modes.items()},
    )
    made.update(
        chain=chain, emissions=emissions, items=_items(network, items, home), calendars=_calendars(network, home)
    )
    made.update({"distances": pairs} if (pairs := _distances(network, home)) else {})
    told = tuple(understood(company, read.tables))
    return Model(
        slowed(merged(made, tree.without(*OF_THE_FILE)), settings["lead_time_scale"]),
        _keys(read.tables, settings, bool(emissions)),
        told,
        [*read.warnings, *company.warnings.all()],
        {name: ".".join(site.path) for name, site in network.sites.items()},
        network.written_names(),
        company,
        plain,
    )


def _chain(company: Company, stocks: Mask, items: set[str], home: Where) -> Map:
    chain, customers = Map(home), company.demand.entries(stocks)
    for site in company.network.sites.values():
        rows = {item: row for item, row in site.stock.items() if item in items}
        part = company.members.part(site, rows, customers)
        part.update(company.fleets.keys(site))
        _place(chain, site.path, part)
    chain["links"] = listing((way.for_items(items) for way in company.ways), home)
    return chain


def is_vast(company: Company, files: TableFiles) -> bool:
    """Whether release 1.1.0 refused so many stocks and streams of customers, or so large a table."""
    network, history = company.network, company.demand.history
    streams = sum(map(len, company.demand.undated.values())) + (len(history.stocks) if history else 0)
    entries = int(network.opening.sum()) + streams + len(network.tables["open_orders"])
    cells = max(len(rows) * len(rows.columns) for rows in network.tables.values())
    return (
        entries > limits.ELEMENTS
        or cells > grids.CELLS
        or max(map(len, files.pack().values()), default=0) > grids.BYTES
    )


def _place(chain: Map, path: tuple[str, ...], part: Map) -> None:
    for step in path:
        parts = chain.setdefault("parts", Map(part.at))
        if step not in parts:
            parts.put(step, Map(part.at), part.at)
        chain = parts[step]
    chain.update(part)
    chain.at = part.at


def _items(network: Network, stocked: set[str], home: Where) -> Settled:
    records = {item: network.items[item] for item in sorted(stocked & network.items.keys())}
    facts = {
        item: Settled(each.at, picked(each.cells, "value", "weight", "size", "shelf_life", *LABELS))
        for item, each in records.items()
    }
    return Settled(home, facts, {item: each.at for item, each in records.items()})


def _distances(network: Network, home: Where) -> Seq:
    rows, paths = network.tables["distances"], {name: ".".join(site.path) for name, site in network.sites.items()}
    ends = zip(network.sites_of(rows, "from"), network.sites_of(rows, "to"), rows.records(), strict=True)
    pairs = listing(
        (
            Settled(record.at, {"from": paths[one], "to": paths[other], **picked(record.cells, "distance")})
            for one, other, record in ends
            if one and other and network.sites[one].stock and network.sites[other].stock
        ),
        home,
    )
    network.problems.check()
    return pairs


def _calendars(network: Network, home: Where) -> Settled:
    calendars: dict[str, Settled] = {}
    for record in network.tables["calendars"].records():
        at, cells = record
        if "until" in cells and ("closed" in cells) == ("open" in cells):
            raise InputError.at(at, "`until` is the last of several days; put the first into column 'closed' or 'open'")
        calendar = calendars.setdefault(network.calendar(record)["calendar"], Settled(at, {"closed": [], "open": []}))
        for key in (key for key in ("days", "holidays") if key in cells):
            calendar.setdefault(key, []).extend([cells[key]] if key == "days" else cells[key].replace(",", " ").split())
        for state in cells.keys() & {"closed", "open"}:
            calendar[state].append([str(day) for day in picked(cells, state, "until").values()])
    return Settled(home, calendars, {name: each.at for name, each in calendars.items()})


def _keys(tables: Mapping[str, Rows], settings: Map, emissions: bool) -> frozenset[str]:
    """Those that the same chain would be written with, as far as a KPI depends on them."""
    filled = (name for rows in tables.values() for name, values in rows.columns.items() if values.given().any())
    keys = {_KEYS.get(name, name.partition(" ")[0]) for name in filled}
    return frozenset(
        {*keys, *(name for name, value in settings.items() if value is not None), *["emissions"] * emissions}
    )
