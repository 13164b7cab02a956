"""Which orders are void, open or closed."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fractalsc.errors import listed
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import UNKNOWN
from fractalsc.importing.writing.formulas import (
    Formula,
    Test,
    always,
    is_above,
    is_blank,
    is_off,
    is_one_of,
    is_since,
    or_zero,
)

STALE = timedelta(90)
"""An order that is this long overdue was never closed in the ERP, and nobody waits for it."""


class Orders(NamedTuple):
    valid: Test
    quantity: Field
    open: Test | None
    """None if nothing tells."""
    rest: Field | Formula
    """What is still to be delivered of each."""
    by_status: bool
    """Whether nothing but a status tells what is open."""
    doubt: str
    """Of its statuses."""


def orders_of(exports: Exports, sheet: Sheet, kept: Test, bought: bool) -> Orders:
    done = sheet.get("received", "delivered") if bought else sheet.get("delivered")
    sold = next((each for each in sheet.options["sold"] if "qty" in each.ideas and not bought), None)
    quantity = sold or sheet.get("quantity", "sold", "cases", "remaining") or done or sheet["received"]
    if done and np.sum(done.figures > quantity.figures) > 0.2 * done.given.sum():  # as for the cost of shipping
        done = None
    valid = _without_void_ones(exports, sheet, kept)
    status = max(sheet.options["status"], key=_telling, default=None)
    said = status.saying("statuses") if status else {}
    doubt = ""
    if status and None in said and "status" in status.ideas:
        doubt = f"Nothing is known of the {status.header} {listed(said[None], 6)}. "
    rest: Field | Formula
    if remaining := sheet.get("remaining"):
        left, rest = is_above(remaining), remaining
    elif done and done is not quantity:
        left, rest = is_above(quantity, done), (quantity, " - ", *or_zero(done))
    else:
        by_status = _by_status(status, said, bought) if status else None
        found = by_status or _by_other_signs(sheet, bought)
        return Orders(valid, quantity, found, quantity, by_status is not None and "open" not in sheet.ideas, doubt)
    if status and "closed" in said:
        left &= is_one_of(status, said["closed"], negated=True)
    return Orders(valid, quantity, left, rest, False, doubt)


def _telling(status: Field) -> tuple[bool, int, int]:
    """Of several, the one that is of the delivery and not of the payment, and that says the most."""
    of_goods = {UNKNOWN, "billed"}.isdisjoint(status.ideas)
    return of_goods, len(status.saying("statuses").keys() - {None}), int(status.given.sum())


def _without_void_ones(exports: Exports, sheet: Sheet, kept: Test) -> Test:
    """Nor returns, blanket orders, or lines that are no goods."""
    for meaning, lists, void in (("status", "statuses", "void"), ("type", "types", "other")):
        for own in sheet.options[meaning]:
            texts = own.saying(lists).get(void, [])
            if meaning == "status" or len(texts) < len(own.names):
                test = is_one_of(own, texts, negated=True)
                kept = exports.draft.leave_out(sheet, kept, test, f"whose {own.header} is {listed(texts, 4)}")
    for own in sheet.options["voided"]:
        test = is_off(own) if own.is_flag else is_blank(own)
        kept = exports.draft.leave_out(sheet, kept, test, f"marked in {own.header}")
    return kept


def _by_status(status: Field, said: dict[str | None, list[str]], bought: bool) -> Test | None:
    """A sale that is only placed or confirmed is open if others are more than that."""
    waiting = [*said.get("open", ()), *said.get("placed", ())]
    if waiting and (bought or "open" in said or "closed" in said):
        return is_one_of(status, waiting)
    return ~always(len(status.cells)) if "closed" in said else None


def _by_other_signs(sheet: Sheet, bought: bool) -> Test | None:
    """A yes or no, a missing date of receipt or of shipment, or the file's name."""
    if flag := sheet.get("done"):
        return is_off(flag)
    shipped = [each for each in sheet.options["due"] if "due" not in each.ideas and each.given.mean() > 0.5]
    for own in sheet.options["received_on"][:1] if bought else shipped:
        if not own.given.all():
            return is_blank(own)
    return None if sheet.ideas.isdisjoint({"open", "transit"}) else always(len(sheet))


def not_stale(exports: Exports, rows: Test, due: Field | None, today: date | None) -> Test:
    """Those of these open orders for which someone may still wait."""
    if due is None or today is None:
        return rows
    recent = is_since(due, today - STALE, exports.order)
    recent = recent if due.given.all() else is_blank(due) | recent
    return rows if recent.rows[rows.rows].all() else rows & recent
