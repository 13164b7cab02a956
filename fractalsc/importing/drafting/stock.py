"""Today's stock, and its history."""

from datetime import date

import numpy as np

from fractalsc.coded import kinds
from fractalsc.errors import counted, listed
from fractalsc.importing.drafting.demand.sold import Sales, by_first_days
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.reading.fields import Field, are_unique
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import is_among
from fractalsc.importing.writing.formulas import Formula, Test, at_least_zero, is_one_of, or_zero
from fractalsc.importing.writing.source import Value
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.names import natural

_OF_A_DAY = {0: "sum", 1: "last", -1: "first"}
"""How the rows of one date give the stock at its end, by the way in which time runs through them."""


def snapshots(exports: Exports) -> list[Sheet]:
    """The newest table of stock, and those of other places or items."""

    def turn(sheet: Sheet) -> tuple[object, ...]:
        day, (kind, sure), ideas = counted_on(exports, sheet), exports.verdicts[sheet], sheet.ideas
        age = 0 if day is None or kind == "ledger" else -day.toordinal()
        return (
            not sure,
            "history" in ideas,
            kind == "ledger",
            "start" in ideas,
            age,
            "stock" not in ideas,
            sheet.has("min"),
        )

    chosen: list[Sheet] = []
    for sheet in sorted(exports.with_items("snapshot", "ledger"), key=turn):
        if not (twin := next((each for each in chosen if _overlap(exports, sheet, each)), None)):
            chosen.append(sheet)
        elif exports.verdicts[sheet].kind == "snapshot":
            exports.draft.unread[sheet] = f"today's stock is taken from {twin.title}"
    return chosen


def _overlap(exports: Exports, one: Sheet, other: Sheet) -> bool:
    """Files of one form and one date that name no site are those of several."""
    if one.headers != other.headers:
        return not (one.has("site") and other.has("site") and not one["site"].share_in(other["site"]))
    if any(one.has(thing) and not one[thing].share_in(other[thing]) for thing in ("site", "item") if other.has(thing)):
        return False
    timed = counted_on(exports, one) != counted_on(exports, other) or {"start", "end"} & (one.ideas | other.ideas)
    return bool(timed) or one.has("site")


def counted_on(exports: Exports, sheet: Sheet) -> date | None:
    own = sheet.get("date", "valid_to", "valid_from")
    if own and (len(own.names) == 1 or sheet.is_a_series or sheet.has("sold")):
        return max(own.each_day(exports.order), default=None)
    return sheet.dated


def _moved(sheet: Sheet) -> Formula | None:
    """What has come in, less what has gone out."""
    came, went = sheet.get("received"), sheet.get("sold", "delivered")
    if not came or not went:
        return None
    return *or_zero(came), " + " if np.nansum(went.figures) < 0 else " - ", *or_zero(went)


def _runs_on(sheet: Sheet) -> int:
    """On a stock card, each row has the balance after its movement: 1 if time runs down the rows, -1 if up, else 0."""
    held, came, went = sheet.get("closing", "on_hand"), sheet.get("received"), sheet.get("sold", "delivered")
    names = [own for thing in ("site", "item") if (own := sheet.get(thing))]
    if not (held and came and went and sheet.has("date")) or are_unique(sheet["date"], *names):
        return 0
    stocks = kinds(np.zeros(len(sheet), bool), *(own.labels for own in names)).codes
    order = np.argsort(stocks, kind="stable")
    moved = (np.nan_to_num(came.figures) - np.abs(np.nan_to_num(went.figures)))[order]
    steps, same = np.diff(held.figures[order]), np.diff(stocks[order]) == 0
    fits = {1: np.isclose(steps, moved[1:])[same].mean(), -1: np.isclose(-steps, moved[:-1])[same].mean()}
    return next((way for way, share in fits.items() if share > 0.8), 0)


def _usable(exports: Exports, sheet: Sheet, kept: Test) -> Test:
    for own in (*sheet.options["status"], *sheet.options["type"]):
        texts = sorted(text for text in own.names.values() if is_among(text, "unusable"))
        why = f"whose {own.header} is {listed(texts, 4)}"
        kept = exports.draft.leave_out(sheet, kept, is_one_of(own, texts, negated=True), why)
    return kept


def draft_stock(exports: Exports, sheets: list[Sheet]) -> None:
    for sheet in sheets:
        held, moved = sheet.get("closing", "on_hand", "quantity") or sheet["opening"], _moved(sheet)
        units = ("max(0, ", held, " + ", *moved, ")") if held is sheet.get("opening") and moved else at_least_zero(held)
        site, item = exports.site(sheet), exports.item(sheet)
        columns: dict[str, Value] = {"site": site, "item": item, "on_hand": units}
        if exports.lists.look_up(sheet, "item", "shelf_life"):
            columns["expires"] = sheet.get("expires")
        kept = _usable(exports, sheet, exports.complete(sheet, site, item))
        latest = sheet.get("date") if sheet.is_a_series or exports.verdicts[sheet].kind == "ledger" else None
        what = "stock on hand" if sheet.place.across else f"stock on hand ({held.header})"
        repeated = _OF_A_DAY[_runs_on(sheet)]
        entry = exports.draft.add("stock", sheet, what, columns, kept, latest=latest, repeated=repeated)
        exports.ask_of(sheet, entry, site, "the stock on hand")
        negative = (held.figures < 0) & kept.rows
        if latest:
            negative &= latest.days(exports.order).equals(counted_on(exports, sheet))
        if negative.any() and isinstance(item, Field):
            names = listed(sorted(set(map(text_of, item.cells.take(negative).values))), 3)
            total = f"{counted(int(negative.sum()), 'row')}, {held.figures[negative].sum():,.12g} units"
            exports.draft.oddities.append(f"{sheet.title} has negative stock, which counts as 0: {names} ({total})")


def point_out_missing_stock(exports: Exports, sheets: list[Sheet], sales: list[Sales]) -> None:
    """Their codes may be written otherwise."""
    held = {key for own in map(exports.item, sheets) if isinstance(own, Field) for key in own.names}
    items = (each.columns["item"] for each in sales)
    sold = {key: name for own in items if isinstance(own, Field) for key, name in own.names.items()}
    if held and (missing := sorted(map(sold.__getitem__, sold.keys() - held), key=natural)):
        text = f"{sheets[0].title} has no row for {counted(len(missing), 'item')} of the sales ({listed(missing, 3)})"
        exports.draft.oddities.append(f"{text}, so none is on hand")


def _at_the_start_of_a_row(sheet: Sheet) -> tuple[Field | Formula, Field] | None:
    """The stock then, and the column that must be filled for it."""
    if opening := sheet.get("opening"):
        return opening, opening
    if (last := sheet.get("closing", "on_hand")) and (moved := _moved(sheet)):
        return (last, " - (", *moved, ")"), last
    held = sheet.get("on_hand", "quantity")
    return (held, held) if held else None


def draft_stock_history(exports: Exports) -> None:
    for sheet in exports.with_items("snapshot", "ledger"):
        if sheet.is_a_series and (found := _at_the_start_of_a_row(sheet)):
            site, item = exports.site(sheet), exports.item(sheet)
            kept = exports.complete(sheet, site, item, sheet["date"], found[1])
            dates = (
                by_first_days(exports, sheet["date"], kept)
                if exports.verdicts[sheet].kind == "ledger"
                else sheet["date"]
            )
            columns: dict[str, Value] = {"site": site, "item": item, "date": dates, "on_hand": found[0]}
            exports.draft.add(
                "stock_history", sheet, "stock history", columns, kept, repeated=_OF_A_DAY[-_runs_on(sheet)]
            )
            exports.draft.add_stocks(sheet, site, item, kept)
