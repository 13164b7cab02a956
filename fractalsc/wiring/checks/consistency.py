"""Options that cannot work together, named before the run."""

from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import OwnRule, for_item
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.errors import Problems
from fractalsc.language.keys.schema import Header
from fractalsc.language.syntax import limits
from fractalsc.policies.replenish import make_policy
from fractalsc.units import UNIT, exact, show
from fractalsc.wiring.checks.free_goods import warn_of_free_goods
from fractalsc.wiring.checks.idle_keys import warn_of_idle_keys
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.links import Linker

_NEEDS_END = "so the run might never end; set a `horizon`"


def check_options(layout: Layout, linker: Linker, header: Header, problems: Problems) -> None:
    for site in layout.sites:
        _check_capacity(layout, site, problems)
    _check_links(layout, linker, problems)
    _check_projected(layout, problems)
    if header.horizon is None:
        if header.measure:
            problems.add(header.where("measure"), "`stock_sd` is taken over a fixed time; set a `horizon`")
        for stock, written in zip(layout.stocks, layout.written, strict=False):
            if (entry := written.replenish) and stock.review and make_policy(*stock.policy).endless:
                problems.add(entry.where(), f"this policy may order at every review, {_NEEDS_END}")
            elif stock.keeping.perishes and stock.supplied:
                problems.add(written.where, f"{stock.item} could expire and be replaced again and again, {_NEEDS_END}")
    for stock, written in zip(layout.stocks, layout.written, strict=False):
        if 0 in (stock.keeping.shelf_life, stock.keeping.life) and stock.supplied and not stock.review:
            remedy = "raise `shelf_life`, or give it a policy with a `review`"
            problems.add(written.where, f"{stock.item} could expire and be replaced with no time passing; {remedy}")


def warn_of_surprises(layout: Layout, linker: Linker, header: Header, keys: frozenset[str], warnings: Problems) -> None:
    """What is allowed, and seldom meant."""
    for stock, written in zip(layout.stocks, layout.written, strict=False):
        if written.replenish and stock.ordering.sourcing == "fallback" and "disruptions" not in keys:
            text = "`fallback` waits for a disruption, not for a supplier to run out, and this chain has none"
            warnings.add(
                written.replenish.where("sourcing"), f"{text}; add `disruptions`, or give its links `patience`"
            )
    for lane in linker.lanes:
        supplier, link = layout.stocks[lane.supplier], linker.written[lane.link]
        unpaid = supplier.opening is None and supplier.desk != supplier.storage and for_item(link.price, supplier.item)
        if unpaid and not layout.sites[layout.node_of[supplier.storage]].outside_of_chain:
            text = "this supplier is part of the chain and pays nothing for its unlimited stock, so the chain's costs"
            warnings.add(
                link.where("price"),
                f"{text} leave this price out; to count it, buy `from: outside` or make the supplier `external`",
            )
        if isinstance(link.price, dict) and supplier.item not in link.price:
            text = f"this link has no price for {supplier.item}, so nothing is paid for it"
            warnings.add(link.where("price"), f"{text}; add it, or narrow the link with `items`")
    _warn_of_blanks(layout, linker, warnings)
    warn_of_idle_keys(layout, linker, header, keys, warnings)
    warn_of_free_goods(layout, linker, header, warnings)
    ended = set()
    for customers, where in layout.customers:
        replay = customers.quantity
        if isinstance(replay, Replay) and not replay.endless and replay.span.end < 0.9 * exact(header.horizon or 0):
            text = f"the table ends at time {show(replay.span.end)}, and there is no demand from then on"
            if not (layout.written[customers.stock].listed and (where.file, replay.span.end) in ended):
                warnings.add(where, f"{text}; lower `horizon`, lengthen the table, or set `resample: weeks`")
            ended.add((where.file, replay.span.end))


def _warn_of_blanks(layout: Layout, linker: Linker, warnings: Problems) -> None:
    """Where links are compared by a key that only some of them have."""
    for number, offers in linker.offers.items():
        if (stock := layout.stocks[number]).ordering.sourcing not in ("cheapest", "fastest"):
            continue
        links = [linker.written[offer.link] for offer in offers if not linker.links[offer.link].use.emergency]
        prices = (
            linker.links[each.link].price_of(stock.item) for each in offers if not linker.links[each.link].use.emergency
        )
        if stock.ordering.sourcing == "cheapest" and any(price is not None for price in prices):
            for link in (link for link in links if "price" not in link.model_fields_set):
                text = "this link has no `price`, so `cheapest` passes it over"
                warnings.add(link.where(), f"{text}; give it one, or `price: 0` if its goods are free")
        elif stock.ordering.sourcing == "fastest" and any("lead_time" in link.model_fields_set for link in links):
            driven = (
                each.link
                for each in offers
                if any(layout.fleets[f].handling.speed for f in linker.links[each.link].fleets)
            )
            timed = [id(linker.written[link]) for link in driven]
            for link in (link for link in links if "lead_time" not in link.model_fields_set and id(link) not in timed):
                text = "this link has no `lead_time`, so for `fastest` its goods take no time"
                warnings.add(link.where(), f"{text}; give it one, or `lead_time: 0` if that is meant")


def _check_projected(layout: Layout, problems: Problems) -> None:
    for stock, written in zip(layout.stocks, layout.written, strict=False):
        if stock.policy.name == PROJECTED and (entry := written.replenish):
            if stock.ordering.echelon or stock.ordering.shared:
                key = "position" if stock.ordering.echelon else "sees"
                problems.add(entry.where(key), f"`projected` looks at all that is downstream anyway; remove `{key}`")
            if stock.rank > limits.PROJECTED_STEPS:
                text = f"`projected` looks through at most {limits.PROJECTED_STEPS} links and recipes"
                problems.add(entry.where(), f"{text}, and this stock has {stock.rank} below it; give it levels")


def _check_capacity(layout: Layout, site: Site, problems: Problems) -> None:
    body = site.expanded.body
    for name, storage in site.storages.items():
        if storage.capacity is None or body is None:
            continue
        room, opening = storage.capacity / UNIT, 0.0
        fits = f"but {name} has a capacity of {room:g}; raise that"
        for number in storage.stocks:
            stock, entry = layout.stocks[number], layout.written[number].replenish
            if stock.opening is None:
                continue
            size = stock.keeping.size / UNIT
            opening += size * stock.opening.least / UNIT
            if size > room:
                problems.add(layout.written[number].where, f"one {stock.item} has a size of {size:g}, {fits}")
            if entry and not stock.ordering.echelon:
                rules = stock.policy, *(rule for _, rule in stock.ordering.changes)
                packs = stock.ordering.pack, *(each.pack for each in stock.sources if each.pack)
                least = max(max(pack) for pack in packs) / UNIT
                peak = size * max(*(make_policy(*rule).peak for rule in rules), least)
                if exact(peak) > storage.capacity:
                    problems.add(entry.where(), f"this rule orders up to a size of {peak:g}, {fits}, or lower the rule")
        if exact(opening) > storage.capacity:
            problems.add(body.storage[name].where("capacity"), f"the opening stock has a size of {opening:g}, {fits}")


def _check_links(layout: Layout, linker: Linker, problems: Problems) -> None:
    planners = [site.planner for site in layout.sites if site.planner]
    fleets = {fleet.scope: (fleet, planner) for planner in planners for fleet in planner.fleets}
    capacities = {each.scope: each.capacity for site in layout.sites for each in site.storages.values()}
    heeded, ranked = set(), set()
    for lane in linker.lanes:
        link, stock = linker.links[lane.link], layout.stocks[lane.supplier]
        fleet, planner = fleets[link.fleets[0]] if link.fleets else (None, None)
        room = capacities.get(stock.storage) if stock.opening else None
        waits = fleet and planner and fleet.handling.max_wait is None and (fleet.handling.hold or not planner.every)
        if fleet and waits and room and fleet.load.min > room:
            text = f"a load is at least {show(fleet.load.min)}, but {layout.path_of(lane.supplier)} holds {show(room)}"
            remedy = "lower `load`, raise `capacity`, or set `max_wait`"
            problems.add(linker.written[lane.link].where("via"), f"{text}; {remedy}")
        if link.terms.priority:
            ranked.add(lane.link)
            rules = stock.keeping.rationing, planner and planner.strategy
            if any(rule == "priority" or isinstance(rule, OwnRule) for rule in rules):
                heeded.add(lane.link)
    for number in ranked - heeded:
        remedy = "give the supplier's storage `rationing: priority`, or the planner `strategy: priority`"
        problems.add(linker.written[number].where("priority"), f"it would change nothing; {remedy}")
