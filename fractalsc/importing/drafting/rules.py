"""The rules by which stocks are ordered."""

from fractalsc.blueprint.distributions import Cover
from fractalsc.blueprint.plans import PROJECTED
from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import is_above, or_zero, unless_zero
from fractalsc.importing.writing.source import Value
from fractalsc.tables.company.company import Company

COVER, REVIEW = 30, 7
_RULES = "rules for ordering"
_IN_DAYS = '=f"{cover} days"'


def draft_rules(exports: Exports, sales: list[Sales], has_stock: bool, has_past: bool) -> None:
    """Each item that sells has a stock. One with no rule orders by forecast, or up to some days of its demand."""
    draft = exports.draft
    for each in sales:
        draft.add_stocks(each.sheet, each.columns["site"], each.columns["item"], each.test)
    for sheet in (each for each in exports.of_kind("facts", "snapshot", "ledger") if each.has("item")):
        if not sheet.is_of_buying or sheet.get("point", "max"):  # a supplier's minimum is that of an order
            _add_rules(exports, sheet)
    if has_stock and has_past and not any(_RULES in each for each in draft.became.values()):
        text = "No file has a rule for ordering, so all stocks order by forecast. How many days lie between orders?"
        review = draft.guess("review", REVIEW, text)
        draft.add_row("stock", {"site": "any", "item": "any", "policy": PROJECTED, "review": review}, repeated="first")
        return
    usual = {"site": "any", "item": "any", "level": _IN_DAYS} | ({} if has_stock else {"on_hand": "full"})
    draft.add_row("stock", usual, repeated="first")
    text = "For how many days of demand do you order, where the files have no rule? `tune` finds good levels."
    draft.guess("cover", COVER, text if has_stock else f"No file has the stock, so each starts full. {text}", _covers)


def _covers(company: Company) -> bool:
    stock = company.network.stock
    return any(isinstance(each, Cover) for name in ("level", "quantity") for each in stock[name].values)


def _rules(sheet: Sheet) -> list[tuple[dict[str, Value], Field]]:
    """The fullest first, each with the column that must be above 0 for it."""
    low, high, lot = sheet.get("point", "min"), sheet.get("max", "level"), sheet.get("lot")
    rules: list[tuple[dict[str, Value], Field]] = []
    if low and high:
        rules.append(({"min": ("min(", *or_zero(low), ", ", high, ")"), "max": high}, high))
    elif high:
        rules.append(({"level": high}, high))
    if low:
        rules.append(({"point": low, "quantity": unless_zero(lot) if lot else None}, low))
    return [rule for rule in rules if rule[1].is_number]


def _add_rules(exports: Exports, sheet: Sheet) -> None:
    draft, item = exports.draft, exports.item(sheet)
    site = exports.site(sheet) if exports.known_site(sheet) else "any"
    names: dict[str, Value] = {"site": site, "item": item}
    keys = {"latest": sheet["date"] if sheet.is_a_series else None, "repeated": "first"}
    rest = whole = exports.complete(sheet, site, item)
    for columns, needed in _rules(sheet):
        if (kept := rest & is_above(needed)).rows.any():
            fill = {"quantity": _IN_DAYS} if "point" in columns else {}
            draft.add("stock", sheet, _RULES, names | columns, kept, fill=fill, **keys)
            rest &= ~is_above(needed)
    packs = {name: unless_zero(own) for name in ("min_order", "multiple") if (own := sheet.get(name)) and own.is_number}
    if packs and not sheet.get("supplier", "lead_time", "origin"):
        draft.add("stock", sheet, "packs", {**names, **packs}, whole, **keys)
