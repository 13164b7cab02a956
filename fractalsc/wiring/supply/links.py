"""Joining stocks by links, across the boundaries of patterns."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from fractalsc.blueprint.chain import Drive, Kind, Lane, LinkSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Terms, Use
from fractalsc.blueprint.transit import Dispatch, Outing, Transit
from fractalsc.blueprint.windows import joined
from fractalsc.effort import Effort, announce
from fractalsc.errors import InputError, Problems, Where, listed, suggest
from fractalsc.language.keys.schema import Link
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import ByRows
from fractalsc.units import NEVER, UNIT, Period, exact
from fractalsc.wiring.layout.expanded import join
from fractalsc.wiring.layout.layout import End, Layout, Site, free_name, names_in
from fractalsc.wiring.layout.options import promised
from fractalsc.wiring.supply.paths import find_ends, find_fleet

ByItem = dict[str, list[int]]
_BY_ITEM = ("price", "holding_cost", "holding_rate", "keep", "min_life", "min_order", "multiple")


class Offer(NamedTuple):
    """A way in which a stock could be supplied."""

    link: int
    share: float
    suppliers: list[int] | None
    """None for the outside supplier."""


class Linker:
    def __init__(self, layout: Layout, problems: Problems) -> None:
        self._layout, self._problems = layout, problems
        self.links: list[LinkSpec] = []
        self.written: list[Link] = []
        self.places: list[int] = []
        """Of each link in its pattern's list, from 0."""
        self.lanes: list[Lane] = []
        self.offers: dict[int, list[Offer]] = defaultdict(list)
        self._fed_within: set[int] = set()  # stocks that another storage of their own member supplies
        self._feeding_within: set[int] = set()
        self.stretches: dict[int, list[tuple[int, int, list[float]]]] = {}
        """For a stock whose links open or close: from when until when its sources have which shares."""
        self._connections = 0
        self._transits: dict[tuple[object, ...], Transit] = {}
        self._found: dict[tuple[object, ...], ByItem] = {}  # for this site's links, of which each item may have one
        self._sound = not problems.count  # else items may be missing only because of other faults
        self._link(layout.sites[0])
        size = f"this chain has {len(layout.stocks):,} stocks, and its links join {self._connections:,} pairs of them"
        many = self._connections > 100 * len(layout.stocks)
        remedy = "each pair is a lane of its own, so join only neighbours, or lead them through a hub" if many else ""
        announce(size, Effort(len(layout.stocks), self._connections), remedy=remedy)

    def _link(self, site: Site) -> None:
        """Innermost first, which is the order in which sourcing looks at links."""
        children = [child for copies in site.parts.values() for child in (copies or {}).values()]
        for child in children:
            self._link(child)
        self._found.clear()
        fed: set[End] = set()
        feeding: set[End] = set()
        names: set[str] = set()
        for number, link in site.expanded.links:
            buyers = [end for path in link.buyers for end in self._ends(site, path, link.where("to"))]
            outside = link.suppliers == ("outside",)
            paths = () if outside else link.suppliers
            suppliers = [end for path in paths for end in self._ends(site, path, link.where("from"), ("outside",))]
            if buyers and (outside or suppliers):
                self._join(site, self._name(site, link, number, names), link, None if outside else suppliers, buyers)
                self.places.append(int(number.partition("-")[0]) - 1)
                if link.role == "emergency":  # it has no say in what is an inlet or an outlet
                    continue
                sources, targets = ({_part_of(site, end) for end in ends} for ends in (suppliers, buyers))
                feeding |= {source for source in sources if targets != {source}}
                fed |= {target for target in targets if sources and sources != {target}}
        parts = [*([End(site, alone=True)] if site.demand else []), *map(End, children)]
        parts = [part for part in parts if part.alone or part.site.inlets or part.site.outlets]
        site.inlets = self._boundary(site, "inlet", [part for part in parts if part not in fed])
        site.outlets = self._boundary(site, "outlet", [part for part in parts if part not in feeding])

    def _name(self, site: Site, link: Link, number: str, taken: set[str]) -> str:
        if link.name is None:
            return join(site.path, free_name(site, "links"), number)
        if link.name in taken or link.name in (*names_in(site), "demand", "transport_planning"):
            self._problems.add(link.where("name"), f"the name '{link.name}' is taken here; choose another")
        taken.add(link.name)
        return join(site.path, link.name)

    def _ends(self, site: Site, path: str, where: Where, also: tuple[str, ...] = ()) -> list[End]:
        try:
            if path == "outside":
                raise InputError.at(
                    where, "`outside` only supplies, alone under `from`; model a market with `customers`"
                )
            return find_ends(site, path, where, also)
        except InputError as error:
            self._problems.take(error)
            return []

    def _boundary(self, site: Site, key: str, default: list[End]) -> list[End]:
        body = site.expanded.body
        if body is None or getattr(body, key) is None:
            return default
        return [end for path in getattr(body, key) for end in self._ends(site, path, body.where(key))]

    def _stocks(self, ends: list[End], selling: bool) -> ByItem:
        """The stocks at the outlets or the inlets of these ends, all the way down."""
        inner = self._feeding_within if selling else self._fed_within
        if (key := (*ends, selling, len(inner))) not in self._found:
            self._found[key] = self._find_stocks(ends, selling, inner)
        return self._found[key]

    def _find_stocks(self, ends: list[End], selling: bool, inner: set[int]) -> ByItem:
        found: dict[int, None] = {}
        pending = ends[::-1]
        while pending:
            end = pending.pop()
            if end.storage is not None:
                found.update(dict.fromkeys(end.site.storages[end.storage].stocks))
            elif end.alone:
                found.update((stock, None) for stock in end.site.stocks if stock not in inner)
            else:
                pending += reversed(end.site.outlets if selling else end.site.inlets)
        by_item: ByItem = defaultdict(list)
        for stock in found:
            spec = self._layout.stocks[stock]
            if selling or not spec.made:
                by_item[spec.item].append(stock)
        return by_item

    def _with_customers(self, ends: list[End]) -> ByItem:
        """The stocks of these ends that have customers, at any depth."""
        layout, found, pending = self._layout, dict[int, None](), ends[::-1]
        while pending:
            end = pending.pop()
            stocks = (
                layout.customers[number][0].stock for number in (end.site.demand.customers if end.site.demand else ())
            )
            found.update(
                (stock, None) for stock in stocks if end.storage is None or layout.stocks[stock].storage == end.scope
            )
            if end.storage is None and not end.alone:
                pending += [End(part) for copies in end.site.parts.values() for part in (copies or {}).values()][::-1]
        by_item: ByItem = defaultdict(list)
        for stock in found:
            by_item[layout.stocks[stock].item].append(stock)
        return by_item

    def _join(self, site: Site, path: str, link: Link, suppliers: list[End] | None, buyers: list[End]) -> None:
        layout = self._layout
        emergency = link.role == "emergency"
        wanted, selling = self._stocks(buyers, selling=False), self._with_customers(buyers) if emergency else {}
        wanted = wanted | selling if emergency else wanted
        offered = None if suppliers is None else self._stocks(suppliers, selling=True)
        items = self._items(link, wanted, offered)
        self.links.append(self._in_working_time(self._spec(site, path, link), link))
        self.written.append(link)
        for item in (item for item in items if item in selling or not emergency):
            self._connections += len(wanted[item]) * (len(offered[item]) if offered else 1)
            if self._connections > limits.CONNECTIONS + len(layout.stocks):
                raise InputError.at(
                    link.where(),
                    f"here links pass the limit of {limits.CONNECTIONS:,} connections; route them through a hub",
                )
            desks = {layout.stocks[stock].desk for stock in wanted[item]}
            within = offered and desks == {layout.stocks[stock].desk for stock in offered[item]} and len(desks) == 1
            if offered and within and not emergency:
                self._fed_within.update(wanted[item])
                self._feeding_within.update(offered[item])
            offer = Offer(len(self.links) - 1, link.share, offered[item] if offered else None)
            for stock in wanted[item]:
                if not (emergency and offered):
                    self.offers[stock].append(offer)
                elif others := [supplier for supplier in offered[item] if supplier != stock]:
                    self.offers[stock].append(offer._replace(suppliers=others))

    def _items(self, link: Link, wanted: ByItem, offered: ByItem | None) -> list[str]:
        if link.items and all(item in wanted and (offered is None or item in offered) for item in link.items):
            narrowed = dict.fromkeys(link.items)
            if all(item in narrowed for key in _BY_ITEM for item in _named(link, key)):
                return list(narrowed)
        common = dict.fromkeys(item for item in wanted if offered is None or item in offered)
        if self._sound:
            for item in link.items or ():
                if item not in common:
                    remedy = suggest(item, common, "stock it at both ends")
                    self._problems.add(link.where("items"), f"this link cannot carry '{item}'; {remedy}")
            for key, item in ((each, item) for each in _BY_ITEM for item in _named(link, each)):
                if item not in common:
                    self._problems.add(link.where(key), f"this link carries no '{item}'; {suggest(item, common)}")
            if not common and not link.items:
                held = (
                    ""
                    if offered is None
                    else f"the outlets of {listed(link.suppliers)} hold {listed(offered) or 'nothing'}, and "
                )
                self._problems.add(
                    link.where(),
                    f"this link carries nothing: {held}the inlets of {listed(link.buyers)} buy "
                    f"{listed(wanted) or 'nothing'}; "
                    "stock an item at both ends that the buyer does not make, or set `inlet` and `outlet`",
                )
        return [item for item in common if link.items is None or item in link.items]

    def _spec(self, site: Site, path: str, link: Link) -> LinkSpec:
        scope = self._layout.add_scope(path, Kind.LINK, site.scope, site.number)
        label = f"{listed(link.suppliers)} -> {listed(link.buyers)}"
        times_and_costs = link.order_delay, link.lead_time, link.holding_cost, link.return_time, link.transport_cost
        terms = Terms(link.due, link.patience, link.priority, link.price, 0, promised(link), link.min_life)
        use = Use(
            link.role == "emergency", link.keep, exact(link.opens), NEVER if link.closes is None else exact(link.closes)
        )
        spec = LinkSpec(scope, label, *times_and_costs, terms, link.haul, use, priced="price" in link.model_fields_set)
        spec = spec._replace(min_order=link.min_order, multiple=link.multiple)
        self._layout.close(scope, link.calendar)
        try:
            found = [each for via in link.via or () if (each := find_fleet(site, via, link.where("via")))]
        except InputError as error:
            self._problems.take(error)
            return spec
        if not found or (planner := found[0][0].planner) is None:
            return spec
        if not (fleets := tuple({fleet.scope: None for _, fleet in found if fleet.vehicles})):
            text = f"the fleet {listed(link.via or ())} has no vehicles; raise its `count`"
        elif any(holder is not found[0][0] for holder, _ in found):
            text = "these fleets have different planners; put them into one pattern, or write a link for each"
        elif len(fleets) > 1 and planner.strategy != "rounds":
            text = "only rounds choose among fleets; name one fleet, or give their planner `strategy: rounds`"
        else:
            timed = "lead_time" in link.model_fields_set
            return spec._replace(fleets=fleets, planner=planner.scope, planner_delay=planner.delay, timed=timed)
        self._problems.add(link.where("via"), text)
        return spec

    def _in_working_time(self, spec: LinkSpec, link: Link) -> LinkSpec:
        """A time in weeks has the weekends of its link in it, and those that all its fleets keep."""
        of_fleets = {self._layout.calendars.get(scope) for scope in spec.fleets}
        calendars = filter(None, (self._layout.calendars.get(spec.scope), *(of_fleets if len(of_fleets) == 1 else ())))
        time = link.source.get("lead_time"), spec.lead_time.expected
        weekends = joined(*(each.weekends for each in calendars if each.has_weekends_in(*time)))
        return spec._replace(weekends=weekends) if weekends else spec

    def transit(
        self, number: int, supplier: int | None, buyer: int, drive: Drive | None, tours: tuple[Period, ...] = ()
    ) -> Transit:
        """From one stock, or from outside, to another. `tours` are the fixed ones that stop at the buyer."""
        link, layout, storage = self.links[number], self._layout, self._layout.stocks[buyer].storage
        origin = () if supplier is None else layout.closed.get(layout.stocks[supplier].storage, ())
        hours, door = layout.delivery_hours.get(storage), layout.closed.get(storage, ())
        if (key := (number, drive, tours, id(origin), hours, id(door))) in self._transits:
            return self._transits[key]
        road, dispatch = layout.closed.get(link.scope, ()), None
        if drive and link.planner is not None:
            planner = layout.sites[layout.node_of[link.planner]].planner
            assert planner
            fleet = min(drive.fleets, key=lambda scope: sum(end - start for start, end in layout.closed.get(scope, ())))
            road, handling = joined(road, layout.closed.get(fleet, ())), layout.fleets[fleet].handling
            departures = tours or ((planner.every,) if planner.every else ())
            dispatch = Dispatch(planner.delay.mean_ticks, departures, road, handling.loading, handling.at_a_stop)
            if planner.strategy == "rounds" and departures:
                there, back = drive.time.mean_ticks, (link.return_time or drive.time).mean_ticks
                outing = Outing.of(handling.loading + there, handling.at_a_stop + back, layout.day)
                dispatch = dispatch._replace(closed=joined(road, origin), outing=outing)
        times = (drive.time if drive else link.lead_time).mean_ticks, link.order_delay.mean_ticks
        self._transits[key] = Transit(*times, origin, dispatch, road, link.weekends, hours, door)
        return self._transits[key]

    def drive(self, number: int, supplier: int | None, buyer: int) -> Drive | None:
        """From one stock, or from outside, to another."""
        link, layout = self.links[number], self._layout
        if not link.fleets:
            return None
        time, fleets = link.lead_time, [layout.fleets[each].handling for each in link.fleets]
        if not link.timed:
            origin = -1 if supplier is None else layout.stocks[supplier].storage
            distance = exact(sum(link.haul.legs(layout.roads.between(origin, layout.stocks[buyer].storage)).values()))
            time = Fixed(min(each.driving_time(distance) for each in fleets) / UNIT)
        return Drive(time, time.least, link.fleets)


def _named(link: Link, key: str) -> Iterable[str]:
    each = getattr(link, key)
    return each if isinstance(each, dict) and not isinstance(link.source[key], ByRows) else ()


def _part_of(site: Site, end: End) -> End:
    """The direct part of `site`, or `site` alone, that holds `end`."""
    inner = end.site
    while inner is not site and inner.parent is not site and inner.parent:
        inner = inner.parent
    return End(inner, alone=inner is site)
