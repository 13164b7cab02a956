"""Why a stock orders what it does, in a line whose figures add up."""

from collections.abc import Callable
from typing import NamedTuple

from fractalsc.blueprint.options import Pack
from fractalsc.blueprint.plans import Rule
from fractalsc.elements.projection.reviews import Reason
from fractalsc.units import UNIT

ASKED = "ordered from it today"
_DIGITS = ((1000, 0), (10, 1), (0.01, 2))
"""After the point, from each size on."""


class Review(NamedTuple):
    """A stock as it was written down, what befell it before its first review, and what that wanted. In units."""

    on_hand: float
    on_order: float
    owed: float
    asked: float
    """By today's orders of its buyers, and of production."""
    expired: float
    wanted: float
    rule: Rule
    projection: Reason | None

    @property
    def position(self) -> float:
        return self.on_hand + self.on_order - self.owed - self.asked - self.expired


def figure(units: float) -> str:
    digits = next((digits for least, digits in _DIGITS if abs(units) >= least), 6)
    return f"{round(units, digits) + 0.0:,.12g}"


def reason(review: Review, echelon: bool, when: Callable[[int], str]) -> str:
    if review.projection is not None:
        return _by_forecast(review, review.projection, when)
    keys, position = review.rule.settings, review.position
    held = f"on hand {figure(review.on_hand)} + on order {figure(review.on_order)}"
    for name, units in (("owed", review.owed), (ASKED, review.asked), ("expired", review.expired)):
        held += f" - {name} {figure(units)}" if units else ""
    held += f" = {figure(position)}" + (", and with all downstream it" if echelon else "")
    if review.rule.name == "base_stock":
        return f"{held} is below the level {figure(keys.get('level', 0))}: {figure(review.wanted)}"
    if review.rule.name == "min_max":
        return f"{held} is down to min {figure(keys['min'])}; up to max {figure(keys['max'])}: {figure(review.wanted)}"
    if review.rule.name == "reorder_point":
        lots = f"in lots of {figure(keys['quantity'])}: {figure(review.wanted)}"
        return f"{held} is down to the reorder point {figure(keys['point'])}; {lots}"
    return f"{held}; the policy {review.rule.name} asks for {figure(review.wanted)}"


def _too_late(review: Review, why: Reason) -> float:
    """What it lacks only because goods on order come after they are needed."""
    return why.lacking - (why.sales + why.orders + why.wasted - why.lost - review.position)


def instead(review: Review | None) -> str:
    if review is None or review.projection is None or (late := _too_late(review, review.projection)) < 0.5:
        return ""
    needed = max(0, review.wanted - late)
    return f"; if the open order is expedited, {f'{figure(needed)} will do' if needed >= 0.5 else 'this is not needed'}"


def _by_forecast(review: Review, why: Reason, when: Callable[[int], str]) -> str:
    terms = [
        ("+", "safety stock", why.safety_stock, True),
        ("+", "owed", review.owed, False),
        ("+", ASKED, review.asked, False),
        ("+", "expiring", review.expired + why.wasted, False),
        ("-", "on hand", review.on_hand, True),
        ("-", "on order", review.on_order, True),
        ("+", "due too late", _too_late(review, why), False),
        ("-", "lost before it arrives", why.lost, False),
    ]
    told = [f"{sign} {name} {figure(units)}" for sign, name, units, always in terms if always or units > 1e-4]
    demand = [f"forecast {figure(why.sales)}"] if why.sales or not why.orders else []
    demand += [f"coming orders {figure(why.orders)}"] if why.orders else []
    return f"{' + '.join(demand)} before {when(why.cover)} {' '.join(told)} = {figure(review.wanted)}"


def divided(pack: Pack, suppliers: int, part: float) -> str:
    packs = f", in packs of {figure(pack.multiple / UNIT)}" if pack.multiple else ""
    return f"; divided among {suppliers} suppliers{packs}: {figure(part)}"


def packed(pack: Pack, wanted: float, ordered: float) -> str:
    """What a supplier's rules add to the line."""
    if ordered <= wanted + 1 / UNIT:
        return ""
    rules = [f"at least {figure(pack.least / UNIT)}"] if pack.least > wanted * UNIT else []
    rules += [f"in packs of {figure(pack.multiple / UNIT)}"] if pack.multiple else []
    return f"; {', '.join(rules) or 'as its supplier takes it'}: {figure(ordered)}"
