"""Where storages lie, how far they are apart, and at what hours goods may reach them."""

from datetime import timedelta
from functools import cache

from fractalsc.blueprint.places import Roads
from fractalsc.blueprint.windows import Shifts
from fractalsc.clock import SECONDS, Clock, per_day
from fractalsc.errors import InputError, Problems
from fractalsc.language.keys.schema import Header
from fractalsc.spelling.words import unit_named
from fractalsc.units import Period, exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.paths import find_storages


def lay_roads(layout: Layout, header: Header, problems: Problems) -> Roads:
    places = {each.scope: site.location for site in layout.sites if site.location for each in site.storages.values()}
    pairs: dict[tuple[int, int], float] = {}
    found: dict[str, list[int]] = {}
    for pair in header.distances:
        for key, path in (("from", pair.origin), ("to", pair.destination)):
            try:
                if path not in found:
                    found[path] = []
                    found[path] = find_storages(layout.sites[0], path, pair.where(key))
                if len({layout.node_of[scope] for scope in found[path]}) > 1:
                    raise InputError.at(pair.where(key), f"'{path}' names several members; name one, as in shop[2]")
            except InputError as error:
                found[path] = []
                problems.take(error)
        for ends in ((origin, destination) for origin in found[pair.origin] for destination in found[pair.destination]):
            if pairs.setdefault(ends, pair.distance) != pair.distance:
                text = f"the way from {pair.origin} to {pair.destination} is also given as {pairs[ends]:g}; keep one"
                problems.add(pair.where(), text)
    return Roads(places, pairs, header.detour)


def delivery_hours(layout: Layout, header: Header, clock: Clock | None, problems: Problems) -> dict[int, Shifts]:
    unit, found = unit_named(header.time_unit), {}
    begun = (clock.start - clock.start.replace(hour=0, minute=0, second=0)) / timedelta(hours=1) if clock else 0
    for site in layout.sites:
        for name, storage in site.expanded.body.storage.items() if site.expanded.body else ():
            if storage.delivery_hours and unit in SECONDS:
                found[site.storages[name].scope] = _on_the_clock(storage.delivery_hours, begun, per_day(unit))
            elif storage.delivery_hours:
                text = "`delivery_hours` need to know how long a day is; set `time_unit` to day or hour"
                problems.add(storage.where("delivery_hours"), text)
    return {scope: hours for scope, hours in found.items() if hours.hours[0] != (0, hours.period.multiple(1))}


@cache
def _on_the_clock(hours: tuple[tuple[float, float], ...], begun: float, day: float) -> Shifts:
    """The last moment of a range is within it."""
    period, ranges = Period.of(day), list[tuple[int, int]]()
    moved = (((first - begun) % 24, (last - first) % 24 or 24) for first, last in hours)
    for start, end in sorted((first - back, first - back + length) for first, length in moved for back in (0, 24)):
        opens, closes = exact(max(0, start) * day / 24), min(exact(end * day / 24) + 1, period.multiple(1))
        if ranges and opens <= ranges[-1][1]:
            ranges[-1] = ranges[-1][0], max(closes, ranges[-1][1])
        elif end >= 0:
            ranges.append((opens, closes))
    return Shifts(period, tuple(ranges))
