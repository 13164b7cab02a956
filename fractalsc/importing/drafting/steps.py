"""The steps of a draft, in their order."""

from collections.abc import Sequence

from fractalsc.errors import listed
from fractalsc.importing.drafting import master, stock, supply
from fractalsc.importing.drafting.demand.forecasts import draft_forecasts
from fractalsc.importing.drafting.demand.sales import draft_sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.making import draft_making
from fractalsc.importing.drafting.purchases import draft_on_order, draft_purchases
from fractalsc.importing.drafting.rules import draft_rules
from fractalsc.importing.drafting.timing import draft_timing
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.draft import Draft

_UNREAD = {
    "forecast": "it holds forecasts that name no item",
    "returns": "it holds returns; give the stocks a share of `returns`",
    "production": "it holds work orders, and the run places its own",
    "transfers": "it holds transfers between sites, of which none is open",
    "purchases": "it holds purchases, of which none is open or tells a lead time",
    "flags": "no table of sales has the shape of these flags",
}


def draft_of(sheets: Sequence[Sheet]) -> Draft:
    exports = Exports(sheets)
    draft, held = exports.draft, stock.snapshots(exports)
    sales = draft_sales(exports, with_customers=bool(master.customer_sheets(exports)))
    counted = max((day for each in held if (day := stock.counted_on(exports, each)) is not None), default=None)
    today = draft_timing(exports, sales, bool(held), counted)
    stock.draft_stock(exports, held)
    stock.draft_stock_history(exports)
    stock.point_out_missing_stock(exports, held, sales)
    purchases = draft_purchases(exports, today, supply.states_lead_times(exports))
    if not any("open orders" in what for sheet in purchases for what in draft.became[sheet]):
        draft_on_order(exports, held)
    supply.draft_lanes(exports, sales, purchases, draft_making(exports, today))
    draft_forecasts(exports, sales)
    draft_rules(exports, sales, bool(held), any(each.days and today and each.end <= today for each in sales))
    master.draft_items(exports, sales)
    master.draft_customers(exports, sales)
    supply.draft_sites(exports)
    lost = any(each.columns.get("in_stock") for each in sales)
    shortage = draft.add_setting("shortage", "lost" if lost else "backorder")
    draft.ask("Do customers wait for what is missing (backorder), or buy elsewhere (lost)?", shortage)
    _tell_of_the_rest(exports)
    return draft


def _tell_of_the_rest(exports: Exports) -> None:
    draft = exports.draft
    joins = (entry.get("join", []) for entries in draft.tables.values() for entry in entries)
    joined = {(each["file"], each.get("sheet")) for own in joins for each in (own if isinstance(own, list) else [own])}
    for sheet in exports.sheets:
        if not draft.became[sheet] and sheet.place[:2] in joined:
            to = sorted({each.title for each in exports.sheets if any(other is sheet for other, *_ in each.joins)})
            draft.became[sheet][f"joined to {', '.join(to)}"] = None
        elif not draft.became[sheet]:
            usual = f"nothing is read of {listed((each.header for each in sheet.fields), 8)}"
            draft.unread.setdefault(sheet, _UNREAD.get(exports.verdicts[sheet].kind, usual))
