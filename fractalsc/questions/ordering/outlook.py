"""What the futures say of each stock, and of each open order. Times are in steps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalsc.coded import Ints
from fractalsc.ledgers.sampler import Floats
from fractalsc.questions.ordering.paths import Paths

AT_RISK = 0.2
"""A shortage is worth a line if it comes in more than this share of the futures."""
SURE = 0.9
"""Goods are surplus if they are left in this share of the futures."""
SAFE = 0.95
"""An order is put off only as far as this share of the futures allows."""
EXPEDITE, PUT_OFF = "expedite", "put off"


class Stand(NamedTuple):
    """Of each stock, today."""

    supply: Floats
    """On hand and on order, less what is owed."""
    kept: Floats
    """What its policy wants to have left."""
    reach: Ints
    """The steps in which no later order can help."""
    ends: Ints
    """The steps over which its surplus is judged."""


class Prospects(NamedTuple):
    chance: Floats
    runs_out: Floats
    """The median step, of the futures in which it does. Infinite if there is none."""
    short: Floats
    surplus: Floats
    expiring: Floats


def prospects(paths: Paths, stand: Stand) -> Prospects:
    firsts = np.sort(paths.first_shortages(stand.reach), axis=1)
    counts = np.isfinite(firsts).sum(axis=1)
    most_used = np.quantile(paths.totals(paths.used, stand.ends), SURE, axis=1, method="higher")
    # Today's goods are the first to go. Within a step, sales come before waste.
    left = stand.supply[paths.stock] - paths.used_before - (paths.used - paths.wasted)
    return Prospects(
        counts / paths.count,
        firsts[np.arange(len(firsts)), np.maximum(0, counts - 1) // 2],
        paths.totals(paths.short, stand.reach).mean(axis=1),
        np.maximum(0, stand.supply - most_used - stand.kept).round(3),
        paths.totals(np.clip(left, 0, paths.wasted), stand.ends).mean(axis=1),
    )


class Due(NamedTuple):
    time: int
    """In millionths."""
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
    short, used = paths.by_step(paths.short, stock), paths.by_step(paths.used, stock).cumsum(axis=1)
    earlier, since = float(paths.opening[stock]), 0
    for order in orders:
        due = min(order.time // step, paths.steps)
        missing = short[:, since:due] > 0
        if (chance := float(missing.any(axis=1).mean())) > AT_RISK:
            firsts = np.sort(missing.argmax(axis=1)[missing.any(axis=1)])
            units = float(short[:, since:due].sum(axis=1).mean())
            yield Change(order, EXPEDITE, since + int(firsts[(len(firsts) - 1) // 2]), chance, units)
        else:
            enough = earlier + sum(each.units for each in new if each.time <= order.time) - reserve
            needed = np.sort((np.maximum.accumulate(used[:, :end], axis=1) <= enough + 1e-9).sum(axis=1))
            if (first := int(needed[int((1 - SAFE) * paths.count)])) >= due + least:
                yield Change(order, PUT_OFF, None if first >= end else first, chance, 0)
        earlier, since = earlier + order.units, due
