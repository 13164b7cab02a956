"""What the futures say of each stock, and of each open order. Times are in steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints, Mask
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.ordering.paths import Paths
from fractalsc.questions.ordering.today import Reach

AT_RISK = 0.2
"""A shortage is worth a line if it comes in more than this share of the futures."""
SURE = 0.9
"""Goods are surplus if they are left in this share of the futures."""
SAFE = 0.95
"""An order is put off only as far as this share of the futures allows."""
EXPEDITE, PUT_OFF, CHASE = "expedite", "put off", "chase"


class Stand(NamedTuple):
    """Of each stock, today."""

    supply: Floats
    """On hand, on order and ordered today, less what is owed."""
    kept: Floats
    """What its policy wants to have left."""
    reach: Reach
    """In steps."""
    ranks: Ints
    to_order: Mask
    ends: Ints
    """The steps over which its surplus is judged."""


class Prospects(NamedTuple):
    chance: Floats
    runs_out: Floats
    """The median step, of the futures in which it does. Infinite if there is none."""
    short: Floats
    surplus: Floats
    expiring: Floats


def _shortages(paths: Paths, stand: Stand) -> tuple[Floats, Floats]:
    """That no later order can prevent. For each stock and future: the step of the first or infinity, and their units.

    Those are the shortages before its next order can arrive, and later ones once a supplier has such a shortage.
    """
    reach, shape = stand.reach, (len(stand.ranks), paths.count)
    firsts, upstream, units = np.full(shape, np.inf), np.full(shape, np.inf), np.zeros(shape)
    stocks, futures, steps, short = (
        each[paths.short > 0] for each in (paths.stock, paths.future, paths.step, paths.short)
    )
    for rank in np.unique(stand.ranks)[::-1].tolist():
        pairs = stand.ranks[reach.buyers] == rank
        np.minimum.at(upstream, reach.buyers[pairs], firsts[reach.suppliers[pairs]])
        passed_on = (steps >= upstream[stocks, futures]) & (steps < reach.whole[stocks])
        own = (stand.ranks[stocks] == rank) & ((steps < reach.own[stocks]) | passed_on)
        np.minimum.at(firsts, (stocks[own], futures[own]), steps[own])
        np.add.at(units, (stocks[own], futures[own]), short[own])
        firsts[stand.to_order] = upstream[stand.to_order]
    return firsts, units


def prospects(paths: Paths, stand: Stand) -> Prospects:
    firsts, short = _shortages(paths, stand)
    firsts.sort(axis=1)
    counts = np.isfinite(firsts).sum(axis=1)
    most_used = np.quantile(paths.totals(paths.used, stand.ends), SURE, axis=1, method="higher")
    left = stand.supply[paths.stock] - paths.used_before  # today's goods are the first to go
    return Prospects(
        counts / paths.count,
        firsts[np.arange(len(firsts)), np.maximum(0, counts - 1) // 2],
        short.mean(axis=1),
        np.maximum(0, stand.supply - most_used - stand.kept).round(3),
        paths.totals(np.clip(left, 0, paths.wasted), stand.ends).mean(axis=1),
    )


class Due(NamedTuple):
    time: int
    """In millionths. An overdue order has its date, and the futures take it to come at the start."""
    units: float


class Change(NamedTuple):
    """That an open order needs."""

    order: Due
    advice: str
    needed: int | None
    """None if that is past the outlook."""
    chance: float
    short: float


def changes(
    paths: Paths, stock: int, orders: list[Due], new: list[Due], reserve: float, step: int, end: int, least: int
) -> Iterator[Change]:
    """`new` are today's orders. To put one off by fewer than the `least` steps is not worth a call."""
    short, used = paths.by_step(paths.short, stock), paths.by_step(paths.used, stock)[:, :end]
    earlier, since = float(paths.opening[stock]), 0
    for order in orders:
        due = max(0, min(order.time // step, paths.steps))
        missing, enough = short[:, since:due] > 0, earlier + sum(each.units for each in new if each.time <= order.time)
        if order.time < 0:
            lasts = _lasts(used, enough)[(paths.count - 1) // 2]
            yield Change(order, CHASE, None if lasts >= end else lasts, math.nan, math.nan)
        elif (chance := float(missing.any(axis=1).mean())) > AT_RISK:
            firsts = np.sort(missing.argmax(axis=1)[missing.any(axis=1)])
            units = float(short[:, since:due].sum(axis=1).mean())
            yield Change(order, EXPEDITE, since + int(firsts[(len(firsts) - 1) // 2]), chance, units)
        elif (first := _lasts(used, enough - reserve)[int((1 - SAFE) * paths.count)]) >= due + least:
            yield Change(order, PUT_OFF, None if first >= end else first, chance, 0)
        earlier, since = earlier + order.units, due


def _lasts(used: Floats, units: float) -> list[int]:
    """For how many steps so many do in each future, from the fewest up."""
    return sorted((np.maximum.accumulate(used.cumsum(axis=1), axis=1) <= units + 1e-9).sum(axis=1).tolist())
