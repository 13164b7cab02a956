"""How much of a period's demand the first reviews of a learning policy have seen."""

from typing import NamedTuple

from fractalsc.blueprint.chain import CustomerSpec, StockSpec
from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import Ordering, Replay
from fractalsc.pattern.expansion.layout import Layout
from fractalsc.pattern.wiring.links import Linker
from fractalsc.pattern.wiring.supply import Supply
from fractalsc.policies.replenish import POLICIES
from fractalsc.units import exact


class _Pace(NamedTuple):
    """Of the final demand that reaches a stock. A customer at fixed gaps stands for the whole gap that follows."""

    shortest_gap: int
    longest_gap: int
    delay: int = 0
    direct: bool = True
    """False once it has passed a member, whose orders may be for any length of time."""


def weigh_first_reviews(layout: Layout, linker: Linker, supply: Supply) -> None:
    stocks, paces = layout.stocks, dict[int, _Pace]()
    if not any(POLICIES[stock.policy.name].learns for stock in stocks):
        return

    def meet(stock: int, pace: _Pace) -> None:
        shortest, longest, delays, direct = zip(pace, paces.get(stock, pace), strict=True)
        paces[stock] = _Pace(min(shortest), max(longest), max(delays), all(direct))

    for customers, _ in layout.customers:
        meet(customers.stock, _Pace(_gap(customers), _gap(customers)))
    for number in (number for number in supply.downstream_first if number in paces):
        stock, pace = stocks[number], paces[number]._replace(direct=False)
        if POLICIES[stock.policy.name].learns:
            stocks[number] = stock._replace(ordering=_weighed(stock, paces[number]))
        for lane in (linker.lanes[lane] for source in stock.sources if source.share for lane in source.lanes):
            meet(lane.supplier, pace._replace(delay=pace.delay + exact(linker.links[lane.link].order_delay.expected)))
        for recipe in supply.ways_to_make(number)[:1]:
            for taken, _ in layout.recipes[recipe][0].takes:
                meet(taken, pace)


def _gap(customers: CustomerSpec) -> int:
    if isinstance(customers.quantity, Replay):
        return customers.quantity.end // max(1, len(customers.quantity.times))
    return customers.every.least if isinstance(customers.every, Fixed) else 0


def _weighed(stock: StockSpec, pace: _Pace) -> Ordering:
    if stock.review is None:  # each demand has its own review, but that at time 0 may come before any
        return stock.ordering._replace(whole_from=int(not pace.shortest_gap or pace.delay > 0))
    period, start = stock.review.multiple(1), stock.review.start
    gap, since = min(period, pace.shortest_gap), start - pace.delay
    seen = (since // gap + 1) * gap if gap else since
    steady = gap > 0 and pace.shortest_gap == pace.longest_gap and (pace.direct or stock.ordering.shared)
    factor = period / seen if seen > period or (seen > 0 and steady) else 1
    whole_from = start if seen >= period else max(start + 1, period + pace.delay - gap)
    return stock.ordering._replace(whole_from=whole_from, first_factor=factor)
