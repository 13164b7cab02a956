"""A chain as it stands today: all of its past known, none of its future, and every stock due for review."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fractalsc.blueprint.chain import Blueprint, CustomerSpec, StockSpec
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.wiring import first_recipes
from fractalsc.clock import per_day
from fractalsc.coded import Ints
from fractalsc.elements.projection.ways import Ways
from fractalsc.spelling.words import unit_named
from fractalsc.units import UNIT
from fractalsc.wiring.assortment import Assortment
from fractalsc.wiring.copies import Copies
from fractalsc.wiring.pooling import pooled

OUTLOOK_DAYS = 91
LONGEST_DAYS = 366
"""Calendars reach so far past any horizon."""
FEWEST_STEPS, MOST_STEPS = 14, 100


class Outlook(NamedTuple):
    """The futures are looked at once in each step."""

    step: int
    steps: int
    """Over which surplus is judged, unless a stock's goods take longer to come."""
    day: float
    horizon: int = 0
    """Of the futures."""

    def in_steps(self, times: Ints) -> Ints:
        """Rounded up. A day may be no whole number of millionths."""
        return -((self.step // 1000 * (self.step < UNIT) - times) // self.step)


class Today(NamedTuple):
    assortment: Assortment
    """As it was written, since levels in days go by that. Its forecasts pool only what is known."""
    outlook: Outlook
    events: float
    """Of one future."""
    unknown_until: int
    """The end of the histories that go on past the start, or 0."""
    no_past: bool
    """Whether any history begins at the start, or later. Such a one is met as a run meets it."""


def as_of_today(assortment: Assortment) -> Today:
    built, copies = assortment.built, assortment.copies
    customers = (*built.customers, *(copies.streams.specs.values if copies else ()))
    spans = {each.quantity.span for each in customers if _goes_on(each) and isinstance(each.quantity, Replay)}
    outlook, length = _outlook(built), built.horizon or built.end_of_history
    reviews = (_review(each, outlook.step) for each in (copies.specs.values if copies else ()))
    longest = int(reach(built, Ways(built), outlook.step).whole.max()) + max(reviews, default=0)
    steps = max(outlook.steps, math.ceil(min(longest, LONGEST_DAYS * outlook.day) / outlook.step))
    outlook = outlook._replace(horizon=steps * outlook.step)
    known = pooled(today_of(built, outlook), copies and _known_of(copies))
    return Today(
        Assortment(built._replace(pooled=known), copies, assortment.sites),
        outlook,
        assortment.effort.events * outlook.horizon / (length or outlook.horizon),
        max((span.end for span in spans if span.begin < 0), default=0),
        any(span.begin >= 0 for span in spans),
    )


def today_of(blueprint: Blueprint, outlook: Outlook) -> Blueprint:
    stocks, customers = tuple(map(_due_now, blueprint.stocks)), tuple(map(_known, blueprint.customers))
    return blueprint._replace(stocks=stocks, customers=customers, horizon=outlook.horizon, warmup=0, today=True)


def _outlook(blueprint: Blueprint) -> Outlook:
    """Where time has no unit, or goes by hours, a shorter horizon tells what matters."""
    unit = unit_named(blueprint.time_unit)
    day = per_day(unit or "day") * UNIT
    length = OUTLOOK_DAYS * day if unit and day <= UNIT else min(OUTLOOK_DAYS * day, blueprint.horizon or math.inf)
    by_days = length >= FEWEST_STEPS * day or day <= UNIT
    step = int(day) if by_days else UNIT * math.ceil(length / MOST_STEPS / UNIT)
    return Outlook(step, math.ceil(length / step - 0.05), day)


def _goes_on(customers: CustomerSpec) -> bool:
    replay = customers.quantity
    return isinstance(replay, Replay) and not replay.drawn and (replay.span.end > 0 or replay.span.begin >= 0)


def _known(customers: CustomerSpec) -> CustomerSpec:
    """With only the past of its history, from which futures are drawn."""
    replay = customers.quantity
    if not isinstance(replay, Replay) or replay.drawn or replay.span.begin >= 0:
        return customers
    span = replay.span if replay.span.end <= 0 else replay.span._replace(end=0, length=-replay.span.begin)
    short = tuple(time for time in replay.short if time < 0)
    return customers._replace(quantity=replace(replay.past(), span=span, block=0, short=short, drawn=True))


def _due_now(stock: StockSpec) -> StockSpec:
    """A policy that learns is told the forecast of a whole period at its first review."""
    if not (stock.ordering.whole_from or stock.ordering.first_factor != 1 or (stock.review and stock.review.start)):
        return stock
    ordering = stock.ordering._replace(whole_from=0, first_factor=1)
    return stock._replace(review=stock.review and stock.review._replace(start=0), ordering=ordering)


def _known_of(copies: Copies) -> Copies:
    streams = copies.streams._replace(specs=copies.streams.specs.map(_known))
    drawn = streams.specs.test(lambda each: isinstance(each.quantity, Replay) and each.quantity.drawn)
    lines = streams.lines.take(~drawn[streams.lines.streams] | (streams.lines.times < 0))
    return copies._replace(streams=streams._replace(lines=lines))


def _review(stock: StockSpec, step: int) -> int:
    """The time of the next one."""
    return max(step, stock.review.multiple(1)) if stock.review else step


class Reach(NamedTuple):
    """For each stock: when goods that it orders at its next review could be here."""

    own: Ints
    whole: Ints
    """If they must first be ordered all the way upstream."""
    buyers: Ints
    suppliers: Ints
    """With the `buyers`, the pairs in which a limited stock supplies another, or is its input."""


def reach(blueprint: Blueprint, ways: Ways, step: int) -> Reach:
    stocks, recipes, pairs = blueprint.stocks, first_recipes(blueprint), list[tuple[int, int]]()
    upstream, own, whole = ([0] * len(stocks) for _ in range(3))
    for number in sorted(range(len(stocks)), key=lambda number: -stocks[number].rank):
        if (stock := stocks[number]).opening is None:
            continue
        suppliers = [blueprint.lanes[lane].supplier for each in stock.sources if each.usual for lane in each.lanes]
        suppliers += [taken for taken, _ in recipes[number].takes] if number in recipes else []
        pairs += [(number, each) for each in suppliers if stocks[each].opening is not None]
        review, before = _review(stock, step), max((upstream[each] for each in suppliers), default=0)
        own[number] = ways.of(number).arrival(review)
        whole[number] = before + own[number]
        # The way of its buyers has the time of a stock that gets only what is asked of it.
        upstream[number] = before if stock.to_order else whole[number] - review
    times = np.minimum(np.array([own, whole], float), 2**62).astype(int)
    return Reach(times[0], times[1], *np.array(pairs, int).reshape(-1, 2).T)
