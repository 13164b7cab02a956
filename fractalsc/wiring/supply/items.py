"""What the file says of its items, applied where they are held and carried."""

from collections import defaultdict
from collections.abc import Iterable
from math import floor

from fractalsc.blueprint.options import for_item
from fractalsc.blueprint.transit import Freshness
from fractalsc.clock import per_day
from fractalsc.errors import Problems, Where, counted, listed, suggest
from fractalsc.language.keys.schema import Header
from fractalsc.language.syntax.tree import ByRows
from fractalsc.spelling.words import unit_named
from fractalsc.units import UNIT, exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker


def apply_items(layout: Layout, linker: Linker, header: Header, problems: Problems, warnings: Problems) -> None:
    _give_sizes_and_lives(layout, header, problems)
    _charge_holding(layout, linker, header, problems, warnings)
    _warn_of_freight(layout, linker, header, warnings)


def _give_sizes_and_lives(layout: Layout, header: Header, problems: Problems) -> None:
    stocked = dict.fromkeys(stock.item for stock in layout.stocks)
    for item in header.items.keys() - stocked if not isinstance(header.source.get("items"), ByRows) else ():
        problems.add(header.source["items"].where(item), f"no storage holds '{item}'; {suggest(item, stocked)}")
    special = {name: item for name, item in header.items.items() if item.size != 1 or item.shelf_life is not None}
    for number, stock in enumerate(layout.stocks):
        keeping = stock.keeping
        if facts := special.get(stock.item):
            keeping = keeping._replace(size=size_of(facts.size))
            if ages := facts.shelf_life is not None and stock.opening is not None:
                keeping = keeping._replace(life=exact(facts.shelf_life or 0))
            layout.stocks[number] = stock._replace(keeping=keeping, managed=stock.managed or ages)


def size_of(written: float) -> int:
    """Rounded down, so that 60 units of 1/60 fit where there is room for one."""
    return max(1, floor(round(written * UNIT, 3)))


def find_takers(layout: Layout, linker: Linker) -> None:
    """Goods that are too old for all who ask a stock are waste. A machine takes any."""
    stocks, takers = layout.stocks, defaultdict[int, list[Freshness | None]](list)
    if not any(stock.keeping.life for stock in stocks):
        return
    for lane in linker.lanes:
        takers[lane.supplier].append(lane.freshness(linker.links[lane.link], stocks[lane.supplier].item))
    for entry, _ in layout.customers:
        takers[entry.stock].append(entry.freshness(stocks[entry.stock].item))
    takers.update((taken, [None]) for recipe, _ in layout.recipes for taken, _ in recipe.takes)
    for number, wishes in takers.items():
        if all(wishes) and stocks[number].keeping.life:
            keeping = stocks[number].keeping._replace(takers=tuple(dict.fromkeys(filter(None, wishes))))
            stocks[number] = stocks[number]._replace(keeping=keeping)


def _charge_holding(layout: Layout, linker: Linker, header: Header, problems: Problems, warnings: Problems) -> None:
    unit, worthless = unit_named(header.time_unit), dict[str, Where]()

    def cost(rate: float, item: str, where: Where) -> float:
        value = header.items[item].value if item in header.items else None
        if rate and unit is None:
            problems.add(where, "`holding_rate` is for a year, and the time unit has no length; set `time_unit: day`")
        elif rate and value is None:
            worthless.setdefault(item, where)
        return rate * (value or 0) / (365 * per_day(unit or "day"))

    for number, (stock, written) in enumerate(zip(layout.stocks, layout.written, strict=False)):
        if written.holding_rate and stock.opening:
            more = cost(written.holding_rate, stock.item, written.where)
            layout.stocks[number] = stock._replace(holding_cost=stock.holding_cost + more)
    costs: dict[int, dict[str, float]] = {}
    for lane in (lane for lane in linker.lanes if linker.written[lane.link].holding_rate):
        link, item = linker.written[lane.link], layout.stocks[lane.buyer].item
        more = cost(for_item(link.holding_rate, item), item, link.where("holding_rate"))
        costs.setdefault(lane.link, {})[item] = for_item(link.holding_cost, item) + more
    for number, by_item in costs.items():
        linker.links[number] = linker.links[number]._replace(holding_cost=by_item)
    _lacking(
        worthless,
        "`value`",
        "`holding_rate` and the stock's value leave",
        next(iter(worthless.values()), None),
        warnings,
    )


def _warn_of_freight(layout: Layout, linker: Linker, header: Header, warnings: Problems) -> None:
    if not header.emissions and all(item.weight is None for item in header.items.values()):
        return
    modes: dict[str, Where] = {}
    moved: dict[str, None] = {}
    stocks, roads = layout.stocks, layout.roads
    ways = [
        (
            lane.buyer,
            linker.links[lane.link].haul.legs(roads.between(stocks[lane.supplier].storage, stocks[lane.buyer].storage)),
            linker.written[lane.link].where(),
        )
        for lane in linker.lanes
    ]
    ways += [
        (spec.stock, spec.delivery.haul.legs(roads.to(stocks[spec.stock].storage, spec.delivery.location)), where)
        for spec, where in layout.customers
    ]
    for number, legs, where in ways:
        for mode in (mode for mode, km in legs.items() if km):
            modes.setdefault(mode, where)
            moved[stocks[number].item] = None
    weightless = [item for item in moved if item not in header.items or header.items[item].weight is None]
    _lacking(weightless, "`weight`", "tonne-kilometres and CO2 leave", header.where("items"), warnings)
    for mode in modes.keys() - header.emissions if header.emissions else ():
        remedy = f"add it, or 0 if it has none (there are {listed(header.emissions)})"
        warnings.add(modes[mode], f"the mode '{mode}' has no factor under `emissions`, so CO2 leaves it out; {remedy}")


def _lacking(items: Iterable[str], key: str, effect: str, where: Where | None, warnings: Problems) -> None:
    if (names := list(items)) and where:
        subject = (
            f"the item {names[0]} has"
            if len(names) == 1
            else f"{counted(len(names), 'item')} ({listed(names, 3)}) have"
        )
        warnings.add(
            where, f"{subject} no {key}, so {effect} {'it' if len(names) == 1 else 'them'} out; add it under `items`"
        )
