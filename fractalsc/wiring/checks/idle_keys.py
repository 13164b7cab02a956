"""Keys that are accepted, and do nothing where they stand."""

from fractalsc.errors import Problems
from fractalsc.language.keys.schema import Header
from fractalsc.language.syntax.forms import Form
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker


def warn_of_idle_keys(layout: Layout, linker: Linker, header: Header, keys: frozenset[str], warnings: Problems) -> None:
    def idle(form: Form, key: str, reason: str, remedy: str) -> None:
        warnings.add(form.where(key), f"`{key}` does nothing, as {reason}; {remedy}")

    for number in _unheeded_shares(layout, linker) if "share" in keys else ():
        idle(linker.written[number], "share", "no buyer goes by shares", "give it `sourcing: split`")
    for link in (link for link in linker.written if link.return_time and not link.via):
        idle(link, "return_time", "no vehicle serves this link", "name a fleet with `via`")
    for site in layout.sites if "age" in keys else ():
        for name, storage in site.expanded.body.storage.items() if site.expanded.body else ():
            if storage.age and not any(layout.stocks[each].keeping.perishes for each in site.storages[name].stocks):
                idle(storage, "age", "nothing here has a shelf life", "give the item a `shelf_life`")
    if "distance_cost" in keys or header.emissions:
        driven, any_distance = _distances(layout, linker)
        for site in layout.sites:
            for name, fleet in site.expanded.body.transport.items() if site.expanded.body else ():
                if fleet.distance_cost and driven.get(site.fleets[name].scope) is False:
                    idle(fleet, "distance_cost", "its ways have no distance", "give its links a `distance`")
        if header.emissions and not any_distance:
            idle(header, "emissions", "no way has a distance", "give the links a `distance`, or the sites a `location`")


def _unheeded_shares(layout: Layout, linker: Linker) -> list[int]:
    """The links with a `share` that compete with others, and never by it. A param may be choosing the rule."""
    rivals, heeded = set[int](), set[int]()
    for number, offers in linker.offers.items():
        links = {offer.link for offer in offers if not linker.links[offer.link].use.emergency}
        entry = layout.written[number].replenish
        chosen = entry is not None and "sourcing" in entry.model_fields_set
        (heeded if chosen or len(links) < 2 else rivals).update(links)
    return [number for number in sorted(rivals - heeded) if "share" in linker.written[number].model_fields_set]


def _distances(layout: Layout, linker: Linker) -> tuple[dict[int, bool], bool]:
    """Whether any way has one: of each fleet that is used, and of the whole chain."""
    stocks, roads, driven, found = layout.stocks, layout.roads, dict[int, bool](), False
    for lane in linker.lanes:
        link = linker.links[lane.link]
        known = (
            link.haul.distance is not None
            or roads.between(stocks[lane.supplier].storage, stocks[lane.buyer].storage) is not None
        )
        driven.update((fleet, known or driven.get(fleet, False)) for fleet in link.fleets)
        found = found or known
    delivered = (each.delivery for each, _ in layout.customers)
    return driven, found or any(each.haul.distance is not None or each.location for each in delivered)
