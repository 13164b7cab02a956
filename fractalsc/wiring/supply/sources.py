"""Which of the links that reach a stock become its lanes, and what share of its orders each can expect."""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import pairwise
from math import inf, lcm

from fractalsc.blueprint.chain import Kind, Lane, Source, StockSpec
from fractalsc.blueprint.options import OwnRule, Pack, Use
from fractalsc.blueprint.plans import PULL
from fractalsc.blueprint.transit import Transit
from fractalsc.errors import Problems
from fractalsc.policies.sourcing import SOURCING, Choice
from fractalsc.units import NEVER, UNIT, exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker, Offer

_ALWAYS = Use()


def choose_sources(layout: Layout, linker: Linker, horizon: float | None, problems: Problems) -> None:
    _Chooser(layout, linker, None if horizon is None else exact(horizon), problems).choose()


class _Chooser:
    def __init__(self, layout: Layout, linker: Linker, horizon: int | None, problems: Problems) -> None:
        self._layout, self._linker, self._horizon, self._problems = layout, linker, horizon, problems
        self._soonest: dict[tuple[int, ...], list[int]] = {}
        self._sold: dict[int, list[int]] = defaultdict(list)

    def choose(self) -> None:
        stocks, links = self._layout.stocks, self._linker.links
        for buyer, offers in sorted(self._linker.offers.items()):
            if stocks[buyer].opening is None:
                continue
            if regular := [offer for offer in offers if not links[offer.link].use.emergency]:
                self._regular(buyer, regular)
                self._give_packs(buyer)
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
        transits = [self._transit(buyer, offer) for offer in offers]
        choices, name = self._choices(offers, buyer, transits), "split" if isinstance(rule, OwnRule) else rule
        if not any(shares := SOURCING[name](choices)) and entry:
            self._problems.add(entry.where(), f"every link for {entry.item} has share 0; raise one")
        if rule == "fastest" and len(offers) > 1 and not all(each.steady for each in transits):
            switches, shares = True, self._times_soonest(transits)
        stretches = self._stretches(name, choices, [link.use for link in links]) if switches and any(shares) else []
        usual = _whole(stretches[0][2]) if stretches else shares
        if stretches:
            shares = _whole(
                [sum((end - start) * its[each] for start, end, its in stretches) for each in range(len(offers))]
            )
        places = [place for place, share in enumerate(shares) if share or switches]
        if rule in ("cheapest", "fastest"):  # the next link is the next best
            places.sort(key=lambda place: choices[place].cost if rule == "cheapest" else choices[place].time)
        if stretches:
            self._linker.stretches[buyer] = [
                (start, end, [its[each] for each in places]) for start, end, its in stretches
            ]
        sources = (
            Source(shares[each], self._lanes(buyer, offers[each]), choices[each].share, usual[each]) for each in places
        )
        ordering = stock.ordering._replace(switches=True) if switches else stock.ordering
        self._layout.stocks[buyer] = stock._replace(sources=tuple(sources), ordering=ordering)

    def _give_packs(self, buyer: int) -> None:
        """With several sources, an order is raised only once it is known whose it is."""
        stock, linker = self._layout.stocks[buyer], self._linker
        usual, links = stock.ordering.pack, (linker.lanes[source.lanes[0]].link for source in stock.sources)
        packs = [linker.links[link].pack_of(stock.item, usual) for link in links]
        if any(pack != usual for pack in packs):
            self._layout.stocks[buyer] = stock._replace(
                sources=tuple(source._replace(pack=pack) for source, pack in zip(stock.sources, packs, strict=True)),
                ordering=stock.ordering.in_packs(packs[0] if len(set(packs)) == 1 else Pack()),
            )

    def _times_soonest(self, transits: list[Transit]) -> list[int]:
        """How often in a run each would be the fastest."""
        if (key := tuple(map(id, transits))) not in self._soonest:
            soonest = Counter(
                times.index(min(times)) for times in zip(*(each.times(self._horizon) for each in transits), strict=True)
            )
            self._soonest[key] = [soonest[place] for place in range(len(transits))]
        return self._soonest[key]

    def _stretches(self, rule: str, choices: list[Choice], uses: list[Use]) -> list[tuple[int, int, list[float]]]:
        """Between openings and closings, with each link's share. There are none if all links are always open."""
        edges = {0, *(time for use in uses for time in (use.opens, use.closes) if time < (self._horizon or NEVER))}
        if len(edges) == 1 and all(use.open_at(0) for use in uses):
            return []
        found = []
        for start, end in pairwise([*sorted(edges), self._horizon or 2 * max(edges) + 1]):
            if places := [place for place, use in enumerate(uses) if use.open_at(start)]:
                weights, shares = SOURCING[rule]([choices[place] for place in places]), [0.0] * len(choices)
                for place, weight in zip(places, weights if any(weights) else [1], strict=False):
                    shares[place] = weight / (sum(weights) or 1)
                found.append((start, end, shares))
        return found

    def _lanes(self, buyer: int, offer: Offer) -> tuple[int, ...]:
        lanes, first = self._linker.lanes, len(self._linker.lanes)
        for supplier in offer.suppliers or [self._outside(buyer)]:
            self._sold[supplier].append(len(lanes))
            drive = self._linker.drive(offer.link, supplier, buyer)
            lanes.append(
                Lane(offer.link, supplier, buyer, drive, self._linker.transit(offer.link, supplier, buyer, drive))
            )
        return tuple(range(first, len(lanes)))

    def _transit(self, buyer: int, offer: Offer) -> Transit:
        way = offer.link, offer.suppliers[0] if offer.suppliers else None, buyer
        return self._linker.transit(*way, self._linker.drive(*way))

    def _choices(self, offers: list[Offer], buyer: int, transits: list[Transit]) -> list[Choice]:
        links, item = [self._linker.links[offer.link] for offer in offers], self._layout.stocks[buyer].item
        prices = [link.price_of(item) for link in links]
        unpriced = 0 if all(price is None for price in prices) else inf
        shares = _whole([offer.share for offer in offers])
        return [
            Choice(share, (unpriced if price is None else price) + link.transport_cost, transit.mean(self._horizon))
            for share, price, link, transit in zip(shares, prices, links, transits, strict=True)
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


def _whole(shares: list[float]) -> list[int]:
    if len(shares) == 1:
        return [int(shares[0] > 0)]
    ratios = [Fraction(share / (max(shares) or 1)).limit_denominator(UNIT) for share in shares]
    common = lcm(*(ratio.denominator for ratio in ratios))
    return [int(ratio * common) for ratio in ratios]
