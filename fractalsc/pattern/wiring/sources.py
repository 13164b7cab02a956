"""Which of the links that reach a stock become its lanes, and what share of its orders each can expect."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise
from math import inf, lcm

from fractalsc.blueprint.chain import Kind, Lane, Source, StockSpec
from fractalsc.blueprint.options import OwnRule, Use, for_item
from fractalsc.errors import Problems
from fractalsc.pattern.expansion.layout import Layout
from fractalsc.pattern.expansion.member import PULL
from fractalsc.pattern.keys.schema import Link
from fractalsc.pattern.wiring.links import Linker, Offer
from fractalsc.policies.sourcing import SOURCING, Choice
from fractalsc.units import NEVER, UNIT, exact

_ALWAYS = Use()


def choose_sources(layout: Layout, linker: Linker, horizon: float | None, problems: Problems) -> None:
    _Chooser(layout, linker, None if horizon is None else exact(horizon), problems).choose()


class _Chooser:
    def __init__(self, layout: Layout, linker: Linker, horizon: int | None, problems: Problems) -> None:
        self._layout, self._linker, self._horizon, self._problems = layout, linker, horizon, problems
        self._sold: dict[int, list[int]] = defaultdict(list)

    def choose(self) -> None:
        stocks, links = self._layout.stocks, self._linker.links
        for buyer, offers in sorted(self._linker.offers.items()):
            if stocks[buyer].opening is None:
                continue
            if regular := [offer for offer in offers if not links[offer.link].use.emergency]:
                self._regular(buyer, regular)
            if len(regular) < len(offers):
                helpers = (offer for offer in offers if links[offer.link].use.emergency)
                lanes = tuple(lane for offer in helpers for lane in self._lanes(buyer, offer))
                ordering = stocks[buyer].ordering._replace(emergency=lanes)
                stocks[buyer] = stocks[buyer]._replace(ordering=ordering, managed=True)
        for supplier, sold in self._sold.items():
            waits = any(links[self._linker.lanes[lane].link].terms.patience for lane in sold)
            stock = stocks[supplier]
            stocks[supplier] = stock._replace(
                lanes_out=tuple(sold), managed=stock.managed or (waits and bool(stock.opening))
            )

    def _regular(self, buyer: int, offers: list[Offer]) -> None:
        stock, entry = self._layout.stocks[buyer], self._layout.written[buyer].replenish
        rule, links = stock.ordering.sourcing, [self._linker.links[offer.link] for offer in offers]
        switches = isinstance(rule, OwnRule) or rule in ("fallback", "adaptive")
        switches = switches or any(link.terms.patience or link.use != _ALWAYS for link in links)
        if rule == "first" and not switches:
            self._layout.stocks[buyer] = stock._replace(sources=(Source(1, self._lanes(buyer, offers[0])),))
            return
        choices, name = self._choices(offers, buyer), "split" if isinstance(rule, OwnRule) else rule
        if not any(shares := SOURCING[name](choices)) and entry:
            self._problems.add(entry.where(), f"every link for {entry.item} has share 0; raise one")
        if switches and any(shares):
            shares = self._over_time(name, choices, [link.use for link in links])
        places = [place for place, share in enumerate(shares) if share or switches]
        if rule in ("cheapest", "fastest"):  # the next link is the next best
            places.sort(key=lambda place: choices[place].cost if rule == "cheapest" else choices[place].time)
        sources = (Source(shares[each], self._lanes(buyer, offers[each]), choices[each].share) for each in places)
        ordering = stock.ordering._replace(switches=True) if switches else stock.ordering
        self._layout.stocks[buyer] = stock._replace(sources=tuple(sources), ordering=ordering)

    def _over_time(self, rule: str, choices: list[Choice], uses: list[Use]) -> list[int]:
        """Each stretch between openings and closings counts by its length."""
        edges = {0, *(time for use in uses for time in (use.opens, use.closes) if time < (self._horizon or NEVER))}
        if len(edges) == 1 and all(use.open_at(0) for use in uses):
            return SOURCING[rule](choices)
        shares = [0.0] * len(choices)
        for start, end in pairwise([*sorted(edges), self._horizon or 2 * max(edges) + 1]):
            if places := [place for place, use in enumerate(uses) if use.open_at(start)]:
                weights = SOURCING[rule]([choices[place] for place in places])
                for place, weight in zip(places, weights if any(weights) else [1], strict=False):
                    shares[place] += (end - start) * weight / (sum(weights) or 1)
        return _whole(shares) if any(shares) else SOURCING[rule](choices)

    def _lanes(self, buyer: int, offer: Offer) -> tuple[int, ...]:
        lanes, first = self._linker.lanes, len(self._linker.lanes)
        for supplier in offer.suppliers or [self._outside(buyer)]:
            self._sold[supplier].append(len(lanes))
            lanes.append(Lane(offer.link, supplier, buyer, self._linker.drive(offer.link, supplier, buyer)))
        return tuple(range(first, len(lanes)))

    def _choices(self, offers: list[Offer], buyer: int) -> list[Choice]:
        links, item = [self._linker.written[offer.link] for offer in offers], self._layout.stocks[buyer].item
        drives = [
            self._linker.drive(each.link, each.suppliers[0] if each.suppliers else None, buyer) for each in offers
        ]
        quoted = any(quotes(link, item) for link in links)
        return [
            Choice(
                share,
                inf if quoted and not quotes(link, item) else for_item(link.price, item) + link.transport_cost,
                link.order_delay.expected + (drive.time if drive else link.lead_time).expected,
            )
            for share, link, drive in zip(_whole([offer.share for offer in offers]), links, drives, strict=True)
        ]

    def _outside(self, buyer: int) -> int:
        layout = self._layout
        site = layout.sites[layout.node_of[layout.stocks[buyer].storage]]
        if site.outside:
            scope = layout.stocks[site.outside[0]].storage
        else:
            scope = layout.add_scope("outside", Kind.OUTSIDE, -1, site.number)
        site.outside.append(len(layout.stocks))
        layout.stocks.append(StockSpec(layout.stocks[buyer].item, scope, scope, None, 0, PULL, None, 0, False))
        return site.outside[-1]


def quotes(link: Link, item: str) -> bool:
    """No price is not a price of 0."""
    return item in link.price if isinstance(link.price, dict) else "price" in link.model_fields_set


def _whole(shares: list[float]) -> list[int]:
    if len(shares) == 1:
        return [int(shares[0] > 0)]
    ratios = [Fraction(share / (max(shares) or 1)).limit_denominator(UNIT) for share in shares]
    common = lcm(*(ratio.denominator for ratio in ratios))
    return [int(ratio * common) for ratio in ratios]
