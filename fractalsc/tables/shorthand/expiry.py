"""The dates on which opening stock expires, as its ages."""

from datetime import datetime
from typing import Any

from fractalsc.clock import Clock
from fractalsc.coded import kinds
from fractalsc.errors import InputError, Problems
from fractalsc.tables.columns.combining import Lots
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.files.labels import label
from fractalsc.units import UNIT


def time_of(moment: datetime | float, clock: Clock | None, rows: Rows, row: int) -> float:
    """In time units from the start."""
    if not isinstance(moment, datetime):
        return moment
    if clock is None:
        raise InputError.at(rows.at(row), "this row has a date, and the run has none; add the setting `start`")
    return clock.ticks(moment) / UNIT


def with_ages(stock: Rows, items: Rows, clock: Clock | None, warnings: Problems) -> Rows:
    if "expires" not in stock.columns:
        return stock
    lives, expires = _lives(items), stock["expires"]
    if both := list(stock.places(expires.given() & stock["age"].given())):
        raise InputError(*one_fault(both, "this row has both 'age' and 'expires'", "keep one"))
    life, too_late = stock["item"].map(lambda item: lives.get(label(item))), list[int]()

    def age(moment: Any, row: int) -> float:
        own = 0 if moment is None else (life[row] or 0) - time_of(moment, clock, stock, row)
        if own < 0:
            too_late.append(row)
        return max(0.0, own)

    def ages(row: int) -> Any:
        if expires[row] is None or life[row] is None:
            return None
        if isinstance(expires[row], Lots):
            return Lots((quantity, age(moment, row)) for quantity, moment in expires[row])
        return age(expires[row], row)

    found = kinds(expires, life).map(ages).otherwise(stock["age"])
    text = "these goods expire later than new ones would, so they count as new"
    warnings.take(InputError(*one_fault(map(stock.at, dict.fromkeys(too_late)), text, "raise their `shelf_life`")))
    warn_of_idle_dates(stock, items, warnings)
    return stock.with_columns(age=found).without("expires")


def warn_of_idle_dates(rows: Rows, items: Rows, warnings: Problems) -> None:
    if "expires" in rows.columns:
        lives = _lives(items)
        idle = rows.places(rows["expires"].given() & rows["item"].test(lambda item: label(item) not in lives))
        text = "'expires' does nothing, as this item has no `shelf_life`"
        warnings.take(InputError(*one_fault(idle, text, "give it one in the table items")))


def _lives(items: Rows) -> dict[str, float]:
    return {
        label(item): life for item, life in zip(items["item"], items["shelf_life"], strict=True) if life is not None
    }
