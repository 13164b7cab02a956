"""What the rows of one sheet say of sales: which of them are any, in what periods, and at what price."""

from calendar import monthrange
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from fractalsc.errors import listed
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.units import conversion
from fractalsc.importing.reading.fields import Field, are_unique
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import (
    Formula,
    Test,
    at_least_zero,
    for_one_unit,
    is_above,
    is_negative,
    is_off,
    is_one_of,
)
from fractalsc.importing.writing.source import Value
from fractalsc.spelling.decoding import fold
from fractalsc.tables.series.ambiguous_times import far_dates
from fractalsc.tables.series.totals import ends_a_month

FEWEST_PERIODS = 3
"""Fewer dates that lie a week apart may do so by chance."""
_FAR = 3
"""Discounts and taxes change an amount by less than this factor."""
_LAST_DAY = date(9998, 1, 1)


class Sales(NamedTuple):
    """Rows of one sheet that are demand."""

    sheet: Sheet
    test: Test
    columns: dict[str, Value]
    days: list[date]
    """Of those rows, each once. There are none if they have no dates."""
    totals: str | None = None

    @property
    def end(self) -> date:
        """The day after its last period."""
        last = min(self.days[-1], _LAST_DAY)
        lengths = {"month": monthrange(last.year, last.month)[1], "week": 7, None: 1}
        return last + timedelta(lengths[self.totals])


def days_of(exports: Exports, own: Field, rows: Test) -> list[date]:
    """Without those that a run leaves out as surely mistyped."""
    moments = [datetime.combine(day, time()) for day in own.each_day(exports.order, rows.rows)]
    wrong = far_dates(moments).wrong
    return [moment.date() for moment in moments if moment not in wrong]


def of_sales(exports: Exports, sheet: Sheet, kept: Test) -> tuple[Test, str]:
    """The rows whose type is a sale, and a question if that is a guess."""
    own, moves = sheet.get("type"), exports.verdicts[sheet].kind == "movements"
    types = own.saying("types") if own else {}
    if not own or not types or exports.verdicts[sheet].kind == "ledger":
        return kept, f"Is all that left the stock in {sheet.title} a sale? If not, say which rows are." if moves else ""
    every = sorted(text for texts in types.values() for text in texts)
    if moves or (sheet.place.across and "sale" in types):
        initials = [text for text in every if text.lower() in ("s", "v")]
        sold = types.get("sale") or initials or [max(every, key=lambda text: own.labels.equals(text.casefold()).sum())]
    else:
        sold = [*types.get("sale", ()), *types.get(None, ())] or every
    others = [text for text in every if text not in sold]
    if others:
        kept = exports.draft.leave_out(sheet, kept, is_one_of(own, sold), f"whose {own.header} is {listed(others, 6)}")
    if moves and ("sale" not in types or None in types):
        return kept, f"Which {own.header} in {sheet.title} is a sale? Not taken: {listed(others, 8)}."
    return kept, ""


def units_of(exports: Exports, sheet: Sheet, quantity: Field, kept: Test) -> tuple[Field | Formula, Test]:
    """A ledger may count what leaves as negative. What has the other sign has come back."""
    figures, draft = quantity.figures[kept.rows], exports.draft
    if exports.verdicts[sheet].kind == "movements" and not sheet.has("type") and (figures < 0).any():
        return ("-", quantity), draft.leave_out(sheet, kept, is_negative(quantity), "of goods that came in")
    if np.sum(figures < 0) > np.sum(figures > 0):
        return ("-", quantity), draft.leave_out(sheet, kept, ~is_above(quantity), "of goods that came back")
    why = f"whose {quantity.header} is negative, as of returns ({-figures[figures < 0].sum():,.12g} units)"
    return quantity, draft.leave_out(sheet, kept, ~is_negative(quantity), why)


def by_first_days(exports: Exports, own: Field, rows: Test) -> Field:
    """Rows that each close their month are dated by its beginning."""
    days = own.each_day(exports.order, rows.rows)
    closing = len(days) > 1 and all(map(ends_a_month, days))
    return own.as_months(exports.order) if closing and own.is_date else own


def totals_of(exports: Exports, sheet: Sheet, own: Field, days: list[date]) -> str | None:
    """Whether its rows are the totals of weeks or of months."""
    if not days:  # as in Week 1, Week 2
        return "week" if all(name.endswith("weeks") for name in own.names) else None
    named = {"week", "month"} & {*own.ideas}
    if not (named or sheet.place.across or exports.verdicts[sheet].kind == "ledger"):
        keys = filter(None, map(sheet.get, ("site", "item", "customer")))
        if sheet.get("order", "status") or len(days) < FEWEST_PERIODS or not are_unique(own, *keys):
            return None
    if all(day.day == 1 for day in days) and (len(days) > 1 or "month" in named):
        return "month"
    return "week" if len({day.weekday() for day in days}) == 1 and (len(days) > 1 or "week" in named) else None


def factor_of(exports: Exports, sheet: Sheet) -> Field | Formula | None:
    """The item's units in one that is sold."""
    found = conversion(exports, sheet)
    if found.unknown:
        text = f"{sheet.title} sells in {listed(found.unknown, 4)}, and each counts as one unit of its item"
        exports.draft.oddities.append(f"{text}; if it holds more, multiply `quantity`")
    return None if isinstance(found.factor, Field) and found.factor.join else found.factor


def _compare_with_amounts(exports: Exports, sheet: Sheet, price: Field, quantity: Field) -> None:
    if not (amount := sheet.get("amount")) or sheet.has("price_unit") or sheet.get("factor"):
        return
    ours, theirs = np.nansum(price.figures * quantity.figures), np.nansum(amount.figures)
    if ours > 0 and theirs > 0 and not 1 / _FAR < ours / theirs < _FAR:
        text = f"in {sheet.title}, {quantity.header} times {price.header} gives {ours:,.0f}"
        text += f", and {amount.header} adds up to {theirs:,.0f}"
        exports.draft.oddities.append(f"{text}; if one counts packs, multiply `quantity` or `price`")


def price_of(exports: Exports, sheet: Sheet, quantity: Field) -> Field | Formula | None:
    """Of one of its units: the row's, its amount divided, or that of a list."""
    if own := sheet.get("price"):
        _compare_with_amounts(exports, sheet, own, quantity)
        return for_one_unit(own, sheet.get("price_unit"))
    sales = (each for each in sheet.options["sold"] if each is not quantity and "qty" not in each.ideas)
    total = sheet.get("amount") or next(sales, None)
    if (
        total
        and total.is_number
        and quantity.is_number
        and exports.verdicts[sheet].kind == "sales"
        and not sheet.place.across
    ):
        return "abs(", total, " / ", quantity, ") if ", quantity, " != 0 else 0"
    of_a_list = exports.lists.look_up(sheet, "item", "price")
    return at_least_zero(of_a_list) if of_a_list else None


def in_stock_of(exports: Exports, sheet: Sheet) -> Value:
    """From a table of flags of the same shape, or from a column."""
    for flags in exports.of_kind("flags") if sheet.place.across else ():
        ours = {fold(each.header): each for each in sheet.fields if each is not sheet["cell"]}
        on = {each: ours[fold(each.header)] for each in flags.fields if fold(each.header) in ours}
        on |= {flags[thing]: sheet[thing] for thing in ("site", "item") if flags.has(thing) and sheet.has(thing)}
        if len(on) > 1 and are_unique(*on):
            exports.draft.became[flags]["whether the shelf was stocked"] = None
            own = sheet.join(flags, list(on.items()), "flags").bring(flags["cell"])
            return is_off(own).formula if "stockout" in flags.ideas else own
    if sheet.has("stockout"):
        return is_off(sheet["stockout"]).formula
    return (sheet["days_out"], " <= 0") if sheet.has("days_out") else sheet.get("in_stock")
