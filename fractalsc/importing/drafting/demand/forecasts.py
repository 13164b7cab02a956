"""The company's own forecasts. They go before ours, so a table that may be anything else is left out."""

from fractalsc.errors import counted
from fractalsc.importing.drafting.demand import sold
from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import is_negative
from fractalsc.importing.writing.source import Value


def draft_forecasts(exports: Exports, sales: list[Sales]) -> None:
    sheets, draft = exports.with_items("forecast"), exports.draft
    for sheet in sheets:
        named = (each for each in sheet.fields if each.is_number and "forecast" in each.ideas)
        dates, quantity = sheet.get("date", "due"), next(named, None) or sheet.get("cell", "quantity", "sold")
        if not dates or not quantity or not quantity.is_number:
            draft.unread[sheet] = "it may hold forecasts, but has no dates or no quantities"
        elif why := _doubt(exports, sheet, sheets, sales):
            draft.unread[sheet] = f"{why}; to order by it, add it as a source of `forecasts`"
        else:
            _add(exports, sheet, dates, quantity)


def _doubt(exports: Exports, sheet: Sheet, sheets: list[Sheet], sales: list[Sales]) -> str | None:
    item, known = exports.item(sheet), (each.columns["item"] for each in sales)
    names = {key for own in known if isinstance(own, Field) for key in own.names}
    if "budget" in sheet.ideas and "forecast" not in sheet.ideas:
        return "it holds a plan or a budget, which may be no forecast"
    if sum("forecast" in each.ideas for each in sheets) > 1:
        return "it is one of several forecasts"
    if names and isinstance(item, Field) and names.isdisjoint(item.names):
        return "it forecasts none of the items that were sold"
    if not exports.only_site and len(exports.selling) > 1 and not exports.known_site(sheet):
        return "it does not say which site its forecasts are for"
    return None


def _add(exports: Exports, sheet: Sheet, dates: Field, quantity: Field) -> None:
    draft, site, item = exports.draft, exports.site(sheet), exports.item(sheet)
    kept = exports.complete(sheet, site, item, dates, quantity)
    kept = draft.leave_out(sheet, kept, ~is_negative(quantity), f"whose {quantity.header} is negative")
    if not kept.rows.any():
        return
    dates = sold.by_first_days(exports, dates, kept)
    columns: dict[str, Value] = {"site": site, "item": item, "date": dates, "quantity": quantity}
    what = f"forecasts ({counted(int(kept.rows.sum()), 'row')})"
    period = min({"week", "month"} & {*dates.ideas}, default=None) if len(dates.names) == 1 else None
    entry = draft.add("forecasts", sheet, what, columns, kept, repeated="sum", totals=period)
    draft.add_stocks(sheet, site, item, kept)
    text = f"Is {sheet.title} one forecast, in units? Orders follow it, and rows of one stock and date are added up."
    draft.ask(f"{text} If not, remove this source.", entry, "file")
