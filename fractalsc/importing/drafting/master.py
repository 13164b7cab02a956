"""What is known of items and of customers."""

from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.units import conversion, pack_size
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.keys import strung_together
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import for_one_unit, in_days, is_given, unless_zero
from fractalsc.importing.writing.source import Value
from fractalsc.tables.columns.unit_words import read_unit

HOLDING_RATE = "20%"
_MODES = ("road", "rail", "sea", "air")


def draft_items(exports: Exports, sales: list[Sales]) -> None:
    """Each fact comes from the first table that has it: lists of items, then stock, then terms and orders."""
    draft, known, listed = exports.draft, set[str](), set[str]()
    others = [*exports.of_kind("snapshot", "ledger"), *exports.of_kind("facts", "sales", "purchases", "movements")]
    lists = [each for each in exports.lists.of("item") if each in others and not each.get("makes", "origin")]
    for sheet in dict.fromkeys([*lists, *(each for each in others if each.has("item"))]):
        item = exports.item(sheet)
        assert isinstance(item, Field)
        facts = {name: own for name, own in _facts(exports, sheet, sheet in lists).items() if own and name not in known}
        if facts and (not listed or item.names.keys() & listed):
            what = "items' " + ", ".join(name.replace("shelf_life", "shelf live") + "s" for name in facts)
            entry = draft.add("items", sheet, what, {"item": item, **facts}, is_given(item), repeated="first")
            known, listed = known | facts.keys(), listed | item.names.keys()
            if "weight" in facts and not sheet.has("weight"):
                draft.ask(f"Is {sheet['factor'].header} in {sheet.title} the kilograms of one unit?", entry, "columns")
    named = [*exports.unstocked, *((each.sheet, each.test) for each in sales)]
    named += [(sheet, None) for sheet in exports.of_kind("snapshot") if sheet in draft.became]
    for sheet, rows in named if listed or exports.unstocked else ():
        if isinstance(item := exports.item(sheet), Field) and item.names.keys() - listed:
            draft.add("items", sheet, "", {"item": item}, rows or is_given(item), repeated="first")
            listed |= item.names.keys()
    if "value" in known:
        draft.ask(
            "What share of its value does it cost to hold a unit for a year?",
            draft.add_setting("holding_rate", HOLDING_RATE),
        )


def _facts(exports: Exports, sheet: Sheet, is_list: bool) -> dict[str, Value]:
    kind, key = exports.verdicts[sheet].kind, sheet["item"]
    names = (each for name in ("description", *["name"] * is_list) for each in sheet.options[name] if not each.join)
    description = next((each for each in names if each is not key and not each.is_number), None)
    found: dict[str, Value] = {"description": description, "group": _group(exports, sheet)}
    held = sheet.get("closing", "on_hand", "quantity")
    cost = sheet.get("cost", "purchase_price") if kind not in ("sales", "movements") else None
    cost = cost or next((each for each in sheet.options["cost"] if {"unit", "price"} & {*each.ideas}), None)
    cost = cost or (sheet.get("price") if kind == "purchases" or (kind == "facts" and sheet.is_of_buying) else None)
    if not cost and is_list and not held:
        cost = next((each for each in sheet.options["amount"] if "amount" in each.ideas), None)
    if cost and kind == "purchases" and (sheet.has("cases") or any(conversion(exports, sheet))):
        cost = None
    if cost:
        found["value"] = for_one_unit(cost, sheet.get("price_unit"))
    elif sheet.has("case_cost") and (size := pack_size(exports, sheet)):
        found["value"] = sheet["case_cost"], " / ", size
    elif kind == "snapshot" and held and (worth := sheet.get("amount")) and worth.is_number:
        found["value"] = "abs(", worth, " / ", held, ") if ", held, " != 0 else null"
    if kind in ("facts", "snapshot"):
        life = sheet.get("shelf_life")
        found["shelf_life"] = life and (
            unless_zero(life) if in_days(life) is life and life.is_number else in_days(life)
        )
        found["weight"] = _weight(sheet) if is_list else None
    return found


def _group(exports: Exports, sheet: Sheet) -> Field | None:
    """An `owner` goes first if other tables name one in place of an item."""
    owner = sheet.get("owner")
    named = (each["item"].names for each in exports.sheets if each is not sheet and each.has("item"))
    if owner and (not sheet.has("group") or any(owner.names.keys() & each.keys() for each in named)):
        return owner
    return next((each for each in sheet.options["group"] if {"purchase", "sales"}.isdisjoint(each.ideas)), None)


def _weight(sheet: Sheet) -> Value:
    """In kilograms. A factor with fractions, in a list that has nothing else, is likely one."""
    weight, units, factor = sheet.get("weight"), sheet.get("weight_unit"), sheet.get("factor")
    if not weight:
        alone = factor and len(sheet.fields) == 2 and "purchase" not in factor.ideas and factor.is_number
        return factor if alone and factor and (factor.figures % 1 > 0).mean() > 0.5 else None
    sizes = {text: read_unit(text).of for text in sorted(units.names.values())} if units else {}
    sizes = {text: terms for text, terms in sizes.items() if len(terms) == 1 and terms[0].family == "mass"}
    if not units or not sizes or not weight.is_number:
        return weight
    cases = (
        piece for text, terms in sizes.items() for piece in (f"{terms[0].size:.9g} if ", units, f' == "{text}" else ')
    )
    return weight, " * (", *cases, "1)"


def customer_sheets(exports: Exports) -> list[Sheet]:
    """Those that say where customers are."""
    own = [each for each in exports.of_kind("facts") if each.has("customer") and not each.has("item")]
    return [each for each in own if each.get("distance", *_MODES) or _location(exports, each)]


def _location(exports: Exports, sheet: Sheet) -> dict[str, Value]:
    """Its own, or that of a table of places which it names in one column or in two."""
    if sheet.has("latitude", "longitude"):
        return {name: sheet[name] for name in ("latitude", "longitude")}
    texts = [each for each in sheet.fields if not each.is_number and "site" not in each.ideas]
    for places in (each for each in exports.of_kind("facts") if each.has("latitude", "longitude")):
        for key in (each for each in places.fields if each.is_unique and not each.is_number):
            ours = next((each for each in texts if each.share_in(key) > 0.7), None) or strung_together(texts, key)
            if ours:
                join = sheet.join(places, [(key, ours)], "of_place")
                return {name: join.bring(places[name]) for name in ("latitude", "longitude")}
    return {}


def draft_customers(exports: Exports, sales: list[Sales]) -> None:
    named = [each for each in sales if each.columns.get("customer")]
    for sheet in customer_sheets(exports) if named else ():
        site = exports.known_site(sheet, "site", "origin")
        columns: dict[str, Value] = {"customer": sheet["customer"], "site": site, "distance": sheet.get("distance")}
        modes = {mode: own for mode in _MODES if (own := sheet.get(mode)) and (own.figures > 0).any()}
        columns |= {f"distance {mode}": own for mode, own in modes.items()} | _location(exports, sheet)
        exports.sites |= site.names if site else {}
        what = "customers' distances" if sheet.get("distance", *modes) else "customers' places"
        exports.draft.add(
            "customers", sheet, what, columns, exports.complete(sheet, sheet["customer"]), repeated="first"
        )
    for each in named:
        own = each.sheet["customer"]
        if not any(own.share_in(sheet["customer"]) == 1 for sheet in customer_sheets(exports)):
            exports.draft.add(
                "customers", each.sheet, "", {"customer": own}, each.test & is_given(own), repeated="first"
            )
