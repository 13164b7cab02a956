"""What one row of a table is."""

from typing import Literal, NamedTuple

import numpy as np

from fractalsc.importing.reading.fields import Field, Join
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.tables.columns.reshaping import ABOVE, parents

Kind = Literal[
    "sales",
    "purchases",
    "movements",
    "ledger",
    "snapshot",
    "flags",
    "bill",
    "routing",
    "forecast",
    "returns",
    "transfers",
    "production",
    "headers",
    "facts",
]
"""A `ledger` has a row for each stock and period, and `movements` one for each issue or receipt."""


class Verdict(NamedTuple):
    kind: Kind
    sure: bool = True


def kind_of(sheet: Sheet) -> Verdict:
    ideas = sheet.ideas
    past = "sale" in types_of(sheet) if sheet.place.across else not ideas.isdisjoint({"history", "sales", "routing"})
    if ideas & {"forecast", "budget"} and not past and not sheet.get("lead_time", "min_order", "point", "min"):
        return Verdict("forecast")
    if sheet.place.across:
        return _of_cells(sheet)
    if kind := _of_making(sheet):
        return Verdict(kind)
    timed, held = sheet.get("date", "due", "received_on"), sheet.get("on_hand", "closing", "opening")
    if timed and held and sheet.get("sold", "delivered") and not sheet.has("order"):
        return Verdict("ledger")
    if (
        timed
        and sheet.get("quantity", "sold", "cases", "remaining", "delivered", "received")
        and not _counts_stock(sheet)
    ):
        return _of_orders(sheet)
    if not sheet.has("item") or ("bom" in ideas and not held):
        return Verdict("facts")
    if held or _counts_stock(sheet):
        return Verdict("snapshot")
    if sheet.get("lead_time", "min_order"):
        return Verdict("facts")
    if sheet.get("quantity", "remaining") and not ideas.isdisjoint({"order", "open", "purchase", "transit"}):
        return _of_orders(sheet)
    if sheet.has("quantity") and not sheet.get("supplier", "customer", "order", "origin") and "sales" not in ideas:
        return Verdict("snapshot", sure=False)
    return Verdict("facts")


def _counts_stock(sheet: Sheet) -> bool:
    ideas, moves = sheet.ideas, {"ledger", "posting", "order", "sales", "purchase", "received", "issued", "transfer"}
    if sheet.get("on_hand", "closing") and not sheet.get("order", "type", "customer") and ideas.isdisjoint(moves):
        return True
    by_name = not ideas.isdisjoint({"stock", "balance"}) and ideas.isdisjoint(moves)
    return by_name and sheet.has("quantity") and not sheet.has("order") and not types_of(sheet).keys() & {"sale"}


def _of_cells(sheet: Sheet) -> Verdict:
    ideas, cells = sheet.ideas, sheet["cell"]
    of_stock = not ideas.isdisjoint({"stock", "stockout", "balance"})
    if cells.is_flag and (not cells.is_number or (of_stock and "sales" not in ideas) or "flag" in ideas):
        return Verdict("flags")
    if not cells.is_number or not ideas.isdisjoint({"price", "cost", "amount"}):
        return Verdict("facts")
    if ideas.isdisjoint({"sales", "issued"}):
        if of_stock:
            sheet.put("on_hand", cells)
            return Verdict("snapshot")
        if not ideas.isdisjoint({"purchase", "received", "production", "transfer"}):
            return Verdict("production" if "production" in ideas else "facts")
    sheet.put("quantity", cells)
    return Verdict("sales", not ideas.isdisjoint({"sales", "issued", "order"}))


def _of_making(sheet: Sheet) -> Kind | None:
    _follow_levels(sheet)
    product, by_name = sheet.get("makes"), "bom" in sheet.ideas
    if (
        not sheet.has("takes")
        and product
        and sheet.get("item") not in (None, product)
        and sheet.get("usage", "quantity")
    ):
        sheet.put("takes", sheet["item"])
    if sheet.has("takes") and not product and sheet.get("item") not in (None, sheet["takes"]):
        sheet.put("makes", sheet["item"])
    if by_name and not sheet.has("takes") and len(sheet.options["item"]) > 1:
        fewer, more = sorted(sheet.options["item"][:2], key=lambda each: (len(each.names), len(each.ideas)))
        sheet.put("makes", fewer)
        sheet.put("takes", more)
    if sheet.has("makes", "takes") and (sheet.get("usage", "quantity") or by_name) and not sheet.has("order"):
        return "bill"
    timed = sheet.get("run_time", "make_time", "setup_time") or sheet.parent
    if sheet.has("machine") and sheet.get("makes", "item") and timed and not sheet.has("order"):
        return "routing"
    return None


def _follow_levels(sheet: Sheet) -> None:
    """In an indented bill, a line goes into the last one of a lower level. Only the first level names its product."""
    levels, part, top = sheet.get("depth"), sheet.get("takes", "item"), sheet.get("makes")
    top = top or (sheet.get("item") if sheet.has("takes") else None)
    if not levels or not part or len(levels.names) < 2 or (top and top.share_in(part)):
        return
    if not top and ("bom" not in sheet.ideas and not sheet.get("takes", "usage")):
        return
    sheet.indented, above = levels, Join(sheet.place, ABOVE, [], parents(levels.cells)).bring(part)
    sheet.put("takes", part)
    sheet.put("makes", Field.either(above, top) if top else above)


def types_of(sheet: Sheet) -> dict[str | None, list[str]]:
    return sheet["type"].saying("types") if sheet.has("type") else {}


def _of_orders(sheet: Sheet) -> Verdict:
    """The file's name goes first, then its partner, and then the words of its headers."""
    ideas, types = sheet.ideas, types_of(sheet)
    if {"sale", "purchase"} <= types.keys():
        return Verdict("movements")
    named = not ideas.isdisjoint({"sales", "customer", "purchase", "supplier"})
    signed = sheet.has("quantity") and np.mean(sheet["quantity"].figures < 0) > 0.2 and sheet.has("item")
    if not named and (signed or (not ideas.isdisjoint({"ledger", "posting"}) and sum(map(len, types.values())) > 1)):
        return Verdict("movements")
    if "return" in ideas:
        return Verdict("returns")
    if not ideas.isdisjoint({"purchase", "supplier", "received"}) and "sales" not in ideas:
        return Verdict("purchases")
    if not ideas.isdisjoint({"sales", "customer", "issued"}):
        return Verdict("sales")
    if (
        "transfer" in ideas
        or "transit" in ideas
        or (sheet.has("origin") and sheet.get("destination", "site") and not sheet.has("customer"))
    ):
        return Verdict("transfers")
    if "production" in ideas or "operation" in ideas or types.keys() == {"other"}:
        return Verdict("production")
    headers = {idea for own in sheet.fields for idea in own.ideas}
    bought = (
        "purchase" in types or sheet.has("supplier") or any("purchase" in each.ideas for each in sheet.options["order"])
    )
    sold = (
        "sale" in types or not headers.isdisjoint({"sales", "customer"}) or "billed" in ideas or sheet.has("customer")
    )
    if bought != sold:
        return Verdict("purchases" if bought else "sales")
    if not sold and sheet.get("received_on", "received"):
        return Verdict("purchases", sure=False)
    awaited = not sold and sheet.has("due") and ("open" in ideas or not sheet.has("date")) and not sheet.has("status")
    return Verdict("purchases" if awaited and "due" in sheet["due"].ideas else "sales", sure=False)
