"""Second sources, emergencies, dates of links and shelf lives that cannot work, or that a plan does not know of."""

from collections.abc import Iterator

from fractalsc.blueprint.chain import LinkSpec, StockSpec
from fractalsc.blueprint.options import OwnRule
from fractalsc.blueprint.transit import Freshness
from fractalsc.errors import Problems, Where, listed
from fractalsc.language.keys.schema import Header
from fractalsc.units import NEVER, exact, show
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.planning.plan_model import PLANNED


def check_flows(layout: Layout, linker: Linker, header: Header, problems: Problems, warnings: Problems) -> None:
    _check_lives(layout, linker, header, problems, warnings)
    _check_emergencies(layout, linker, problems, warnings)
    returned = {(layout.stocks[each.stock].desk, each.returns.item) for each, _ in layout.customers if each.returns}
    for stock, written in zip(layout.stocks, layout.written, strict=False):
        if not (stock.ordering.switches or stock.policy.name == PLANNED.name):
            continue
        numbers = [linker.lanes[source.lanes[0]].link for source in stock.sources]
        links = [linker.links[number] for number in numbers]
        if stock.ordering.switches and (end := _closed_from(links)) < exact(header.horizon or 0):
            last = max(numbers, key=lambda number: linker.links[number].use.closes)
            text = f"from time {show(end)} on, no link for {stock.item} is open, so its orders are never placed"
            warnings.add(
                linker.written[last].where("closes"), f"{text}; add one that `opens` then, if that is not meant"
            )
        if stock.ordering.sourcing == "adaptive" and sum(len(source.lanes) for source in stock.sources) < 2:
            assert written.replenish
            text = f"{stock.item} has only one supplier, so `adaptive` has no choice"
            warnings.add(written.replenish.where("sourcing"), f"{text}; add a link, or drop it")
        unknown = list(_unplanned(stock, links, (stock.desk, stock.item) in returned))
        if stock.policy.name == PLANNED.name and unknown:
            text = f"the plan for {stock.item} does not foresee {listed(unknown)}, and reacts only to what comes of it"
            where = written.replenish.where() if written.replenish else written.where
            warnings.add(where, f"{text}; give the stock a policy of its own, or the plan more safety stock")


def _closed_from(links: list[LinkSpec]) -> int:
    return max((link.use.closes for link in links), default=NEVER)


def _unplanned(stock: StockSpec, links: list[LinkSpec], returned: bool) -> Iterator[str]:
    used = {
        "`patience`": any(link.terms.patience for link in links),
        "links that open or close": any(link.use.opens or link.use.closes < NEVER for link in links),
        "its `sourcing`": stock.ordering.sourcing == "adaptive" or isinstance(stock.ordering.sourcing, OwnRule),
        "emergency supply": stock.ordering.emergency,
        "the item's `shelf_life`": stock.keeping.life is not None,
        "`returns`": returned,
    }
    return (name for name, holds in used.items() if holds)


def _check_lives(layout: Layout, linker: Linker, header: Header, problems: Problems, warnings: Problems) -> None:
    lives = {name: exact(item.shelf_life) for name, item in header.items.items() if item.shelf_life is not None}

    def check(wanted: Freshness | None, item: str, where: Where) -> None:
        if wanted and item in lives and wanted.on_arrival + max(1, wanted.transit.travel) > lives[item]:
            text = f"{item} keeps for {show(lives[item])}, so none could have this `min_life` left on arrival; lower it"
            problems.add(where, text)

    ageing, demanding = set(), {number for number, link in enumerate(linker.links) if link.terms.min_life}
    for lane in linker.lanes if lives else ():
        link, written, item = linker.links[lane.link], linker.written[lane.link], layout.stocks[lane.buyer].item
        check(lane.freshness(link, item), item, written.where("min_life"))
        if item in lives:
            ageing.add(lane.link)
            if lane.lead_time(link).least > lives[item]:
                text = f"{item} keeps for {show(lives[item])}, so all of it expires on this link"
                warnings.add(written.where("lead_time"), f"{text}; shorten `lead_time`, or raise `shelf_life`")
    lacking = [
        linker.written[number].where("min_life")
        for number in (demanding - ageing) & {lane.link for lane in linker.lanes}
    ]
    for entry, where in layout.customers:
        item, travel = layout.stocks[entry.stock].item, entry.delivery.lead_time
        if entry.terms.min_life:
            check(entry.freshness(item), item, where)
            lacking += [where] * (item not in lives and not layout.written[entry.stock].listed)
        elif travel and item in lives and travel.mean_ticks > lives[item]:
            text = f"{item} keeps for {show(lives[item])}, so none of it can reach these customers"
            warnings.add(where, f"{text}; shorten `lead_time`, or raise `shelf_life`")
    for where in lacking:
        (warnings if layout.written and layout.written[0].listed else problems).add(
            where, "`min_life` needs goods that age; give the item a `shelf_life` under `items`"
        )


def _check_emergencies(layout: Layout, linker: Linker, problems: Problems, warnings: Problems) -> None:
    if not (idle := {number for number, link in enumerate(linker.links) if link.use.emergency}):
        return
    for lane in (lane for lane in linker.lanes if linker.links[lane.link].use.emergency):
        idle.discard(lane.link)
        if layout.stocks[lane.buyer].keeping.whole_orders:
            text = f"{layout.path_of(lane.buyer)} serves only whole orders, and an emergency brings parts of them"
            problems.add(linker.written[lane.link].where("role"), f"{text}; drop `whole_orders`, or this link")
    for number in sorted(idle):
        text = "an emergency link is asked only for final customers of another storage, and here there are none"
        warnings.add(
            linker.written[number].where("role"), f"{text}; for a second source, give the first link `patience`"
        )
