"""What each column of a sheet means, by its header and its cells."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import Meaning, meanings_of, said_by
from fractalsc.tables.columns.reshaping import rows_above

_HOLDS: dict[str, Callable[[Field], bool]] = {
    "any": lambda own: True,
    "code": lambda own: not own.is_date,
    "text": lambda own: not own.is_date and not own.is_number,
    "date": lambda own: own.may_be_dates,
    "number": lambda own: own.is_number,
    "units": lambda own: own.is_measured,
    "money": lambda own: own.is_measured or own.is_number,
    "time": lambda own: own.is_measured,
    "measure": lambda own: own.is_measured,
    "flag": lambda own: own.is_flag,
    "word": lambda own: own.is_flag and not own.is_number,
}
_FEW = 12
"""Distinct cells, in a column that says what its row is."""
COUNTS = ("quantity", "sold", "on_hand", "closing", "cell", "remaining", "delivered", "received", "cases")


def find_meanings(sheet: Sheet) -> None:
    """A column has the meanings that explain the most of its header, of those that fit its cells."""
    found: list[tuple[Meaning, Field]] = []
    for own in sheet.fields:
        fitting = [each for each in meanings_of(own.header) if _fits(each, own)]
        most = max((each.size for each in fitting), default=0)
        found += [(each, own) for each in fitting if each.size == most]
    for meaning, own in sorted(found, key=lambda pair: _turn(*pair)):
        if own not in sheet.options[meaning.name]:
            sheet.options[meaning.name].append(own)
    dated = [each for each in sheet.unexplained() if each.is_date and "last" not in each.ideas]
    if len(dated) == 1 and not sheet.get("date", "due", "received_on"):
        sheet.put("date", dated[0])


def _fits(meaning: Meaning, own: Field) -> bool:
    if not own.filled:  # it still tells that nothing has been received
        return meaning.name == "received_on" and "date" in own.ideas
    return _HOLDS[meaning.holds](own)


def _turn(meaning: Meaning, own: Field) -> tuple[int, ...]:
    """An average is no count, and a site with several warehouses is less telling than those."""
    averaged = meaning.holds == "units" and "average" in own.ideas
    finer = -len(own.names) if meaning.name == "site" else 0
    return _is_a_position(own), meaning.unknown, averaged, meaning.turn, meaning.besides, finer


def _is_a_position(own: Field) -> bool:
    """SAP calls the lines 10, 20 and 30 of an order its items."""
    return own.ideas == ("item",) and own.is_number and bool(np.all((own.figures % 10 == 0) & (own.figures < 1000)))


def find_measure(sheet: Sheet) -> None:
    """Below dates across the top, a column may say which rows are sales, and which forecasts or stock."""
    for own in (each for each in sheet.fields if 1 < len(each.names) <= _FEW and each is not sheet.get("item", "site")):
        if any(said_by(text, "types") == "sale" for text in own.names.values()):
            sheet.put("type", own)


def fill_down(sheet: Sheet) -> None:
    """Odoo and ERPNext write what belongs to a whole order, or to a bill of materials, only in its first row."""
    if sheet.place.across or not (line := sheet.get("takes", "item")) or not line.given.all():
        return
    heads = map(sheet.get, ("order", "bom", "id", "name", "item", "makes"))
    head = next((each for each in heads if each and each.given[0] and not each.given.all() and each.is_unique), None)
    own = [each for each in sheet.fields if head and each.filled and not each.given[~head.given].any()]
    if head and (sheet.has("takes") or sheet.get("date", "due") in own):
        above = rows_above([each.cells for each in own])
        filled = {each: replace(each, cells=each.cells.take(above)) for each in own}
        sheet.down, sheet.fields = [each.header for each in own], [filled.get(each, each) for each in sheet.fields]
        sheet.options.update({name: [filled.get(each, each) for each in its] for name, its in sheet.options.items()})


def find_date_in_parts(sheet: Sheet) -> None:
    if sheet.has("date") or not (year := sheet.get("year")):
        return
    if sheet.has("month", "day"):
        whole = Field.of(year, "-", sheet["month"], "-", sheet["day"])
    elif sheet.has("week"):
        whole = Field.of(year, "-W" if sheet["week"].is_number else "-", sheet["week"])
    else:
        whole = Field.of(year, "-", sheet["month"]) if sheet.has("month") else year
    if whole.is_date:
        sheet.put("date", whole)


def guess_quantity(sheet: Sheet) -> None:
    """A table with dates may have it in its only numbers. A line of an order with a price and no more is one unit."""
    if sheet.get(*COUNTS, "supplier", "takes") or not sheet.get("date", "due"):
        return
    figures = [each for each in sheet.unexplained() if each.is_number and "id" not in each.ideas]
    if sheet.has("order", "item", "price") and not figures:
        sheet.put("quantity", Field.one(len(sheet)))
        sheet.guesses.append("each row is one unit")
    elif len(figures) == 1 and not sheet.get("order", "price", "cost", "amount"):
        sheet.put("quantity", figures[0])
        sheet.guesses.append(f"{figures[0].header} is the quantity")


def guess_item(sheet: Sheet) -> None:
    """A table of quantities may have it under any name. That of a list stands once, and that of a history often."""
    if sheet.get("item", "takes", "makes") or not sheet.get(*COUNTS):
        return
    dated = sheet.get("date", "due") and (sheet.has("quantity", "price") or not sheet.get("on_hand", "closing", "cell"))
    others = (each for each in sheet.unexplained() if not each.is_date and (sheet.place.across or not each.is_number))
    own = [each for name in ("id", "description", "name") for each in sheet.options[name]] or list(others)
    rare = [each for each in own if dated and (each.is_unique or len(each.names) > max(_FEW, len(sheet) / 2))]
    if own := [each for each in own if each not in rare and each is not sheet.get("order")]:
        sheet.put("item", best := max(own, key=lambda each: len(each.names)))
        sheet.guesses.append(f"{best.header} is the item")


def guess_site(sheet: Sheet) -> None:
    """A ledger has one row for each stock and period, so what tells its rows of one item apart is their site."""
    if sheet.has("item", "date", "opening") and not sheet.get("site", "order"):
        own = sheet.telling_apart(sheet["item"], sheet["date"])
        if own and own is not sheet.get("customer") and "lot" not in own.ideas and not own.is_unique:
            sheet.put("site", own)
            sheet.guesses.append(f"{own.header} is the site")
