"""Goods that are on order, and the times that past purchases took."""

import re
from datetime import date

from fractalsc.errors import counted, listed
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.orders import Orders, not_stale, orders_of
from fractalsc.importing.drafting.units import conversion, pack_size
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import Test, is_above, is_given, is_since
from fractalsc.importing.writing.source import Value

ARRIVES_IN = 7
"""Days, where no file says."""
_WEEKS_AHEAD = re.compile(r"(?:w|wk|week)\s*\+?\s*(\d{1,2})$", re.IGNORECASE)


def draft_purchases(exports: Exports, today: date | None, stated: bool) -> dict[Sheet, Test]:
    """Returns the rows of each that are not void. If no lead times are `stated`, planned ones will do for receipts."""
    valid = {}
    for sheet in (each for each in exports.of_kind("purchases", "transfers") if each.has("item")):
        site, item = exports.site(sheet, "destination", "site"), exports.item(sheet)
        orders = orders_of(exports, sheet, exports.complete(sheet, site, item), bought=True)
        if waiting := orders.open or _by_date(exports, sheet, today):
            _add_open(exports, sheet, orders, waiting, today)
        if exports.verdicts[sheet].kind == "purchases":
            valid[sheet] = orders.valid
            _add_receipts(exports, sheet, orders.valid, waiting, stated)
    return valid


def _by_date(exports: Exports, sheet: Sheet, today: date | None) -> Test | None:
    """Where nothing else tells, what is due from the start on is open, and so is all in a table that has no dates."""
    due = sheet.get("received_on", "due")
    if due and today is not None:
        return is_since(due, today, exports.order, "start" if exports.draft.is_set("start") else None)
    return None if sheet.has("date") else is_given(sheet["item"])


def _arrives_in(exports: Exports) -> str:
    return exports.draft.guess(
        "arrives_in", ARRIVES_IN, "After how many days does what is on order with no date arrive?"
    )


def _arrival(sheet: Sheet, rows: Test) -> Field | None:
    """A date of receipt that is set beforehand goes before one of shipping."""
    due, came = sheet.get("due"), sheet.get("received_on")
    if due and "due" not in due.ideas and came and "last" not in came.ideas and came.given[rows.rows].all():
        return came
    return due or came


def _add_open(exports: Exports, sheet: Sheet, orders: Orders, waiting: Test, today: date | None) -> None:
    draft, site, item = exports.draft, exports.site(sheet, "destination", "site"), exports.item(sheet)
    rows = orders.valid & waiting & is_above(orders.quantity)
    due = _arrival(sheet, rows)
    kept = not_stale(exports, rows, due or sheet.get("date"), today)
    if stale := int((rows.rows & ~kept.rows).sum()):
        draft.left_out.append(f"{sheet.title}: {counted(stale, 'open line')} from months ago")
    if not kept.rows.any():
        return
    units = conversion(exports, sheet)
    factor = pack_size(exports, sheet) if orders.quantity is sheet.get("cases") else units.factor
    columns: dict[str, Value] = {"site": site, "item": item, "quantity": orders.rest, "arrives": due}
    fill = {} if due and due.given[kept.rows].all() else {"arrives": _arrives_in(exports)}
    what = f"open orders ({counted(int(kept.rows.sum()), 'line')})"
    entry = draft.add("open_orders", sheet, what, columns | {"purchase_unit": factor}, kept, fill=fill)
    draft.add_stocks(sheet, site, item, kept)
    exports.ask_of(sheet, entry, site, "your purchases")
    if orders.doubt or orders.open is None:
        draft.ask(f"{orders.doubt}Are these the lines of {sheet.title} that are still to come?", entry, "if")
    if packs := "cases" if orders.quantity is sheet.get("cases") and not factor else listed(units.unknown, 4):
        draft.ask(f"{sheet.title} orders in {packs}. How many units are in one? Add `purchase_unit`.", entry, "columns")


def _add_receipts(exports: Exports, sheet: Sheet, valid: Test, waiting: Test | None, stated: bool) -> None:
    ordered, came = sheet.get("date"), sheet.get("received_on")
    closed = valid & ~waiting if waiting and waiting.rows.any() else valid
    really = came is not None and bool((closed.rows & came.given).any())
    came = came if really else sheet.get("due", "received_on")
    if not ordered or not came or (stated and not really):
        return
    first, last = (
        own.days(exports.order).array(int, lambda day: day.toordinal() if day else 0) for own in (ordered, came)
    )
    kept, in_turn = (
        (closed if really else valid) & is_given(ordered) & is_given(came),
        Test((came, " >= ", ordered), last >= first),
    )
    kept = exports.draft.leave_out(sheet, kept, in_turn, "received before the date of the order, as receipts")
    if not kept.rows.any():
        return
    columns: dict[str, Value] = {"site": exports.site(sheet, "destination", "site"), "item": exports.item(sheet)}
    columns |= {"from": exports.supplier(sheet), "ordered": ordered, "received": came}
    what = f"{'past receipts' if really else 'planned lead times'} ({counted(int(kept.rows.sum()), 'line')})"
    entry = exports.draft.add("receipts", sheet, what, columns, kept)
    if not really:
        text = f"No file has lead times or dates of receipt, so {came.header} stands in. Do goods come as planned?"
        exports.draft.ask(text, entry, "columns")


def weeks_ahead(own: Field) -> int | None:
    """Of a column such as In transit W+2."""
    found = _WEEKS_AHEAD.search(own.header)
    return int(found[1]) if found else None


def draft_on_order(exports: Exports, sheets: list[Sheet]) -> None:
    """From columns beside the stock: the likeliest, and all that are in transit. Those of week 1 come at the start."""
    for sheet in (each for each in sheets if not each.is_a_series):
        site, item = exports.site(sheet), exports.item(sheet)
        for place, own in enumerate(sheet.options["on_order"]):
            weeks, kept = weeks_ahead(own), exports.complete(sheet, site, item) & is_above(own)
            if kept.rows.any() and (not place or weeks or "transit" in own.ideas):
                arrives = 7 * (weeks - 1) if weeks else _arrives_in(exports)
                columns: dict[str, Value] = {"site": site, "item": item, "quantity": own, "arrives": arrives}
                entry = exports.draft.add("open_orders", sheet, f"on order ({own.header})", columns, kept)
                if weeks:
                    exports.draft.ask(f"How many days after the start does {own.header} arrive?", entry, "fill")
