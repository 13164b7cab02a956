"""Who supplies whom: the lanes between sites, suppliers' terms, and the sites themselves."""

from collections.abc import Collection

from fractalsc.errors import listed
from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.purchases import weeks_ahead
from fractalsc.importing.drafting.units import conversion, pack_size
from fractalsc.importing.reading.fields import Field, are_unique
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import Test, for_one_unit, in_days, is_given, is_off, is_one_of, unless_zero
from fractalsc.importing.writing.source import Value
from fractalsc.spelling.names import natural
from fractalsc.tables.company.company import Company

LEAD_TIME, TRANSFER_TIME = 7, 2
"""Days, where no file says."""
_FEW = 20
"""Items that a test can name."""


def _guess_lead_time(exports: Exports) -> str:
    """Goods that are in transit for two weeks to come show at least that much."""
    columns = (own for sheet in exports.of_kind("snapshot") for own in sheet.options["on_order"])
    days = max((7 * (weeks_ahead(own) or 0) for own in columns), default=0) or LEAD_TIME

    def matters(company: Company) -> bool:
        filled = any("lead_time" in each.get("fill", ()) for each in exports.draft.tables["lanes"])
        return any(way.lead_time == days and (filled or not way.supplier) for way in company.ways)

    return exports.draft.guess("lead_time", days, "How many days does a purchase take, where no file says?", matters)


def _guess_transfer_time(exports: Exports) -> str:
    return exports.draft.guess("transfer_time", TRANSFER_TIME, "How many days do goods take between your sites?")


def _terms(exports: Exports) -> list[Sheet]:
    """Tables that say who supplies an item, or how soon. Those made for it go first."""
    own = [each for each in exports.of_kind("facts", "snapshot", "ledger") if each.get("supplier", "lead_time")]
    own += [each for each in exports.of_kind("sales") if each.has("supplier")]

    def turn(sheet: Sheet) -> tuple[bool, ...]:
        kind = exports.verdicts[sheet].kind
        return kind == "sales", not sheet.has("supplier"), "supplier" not in sheet.ideas, kind != "facts"

    return sorted((each for each in own if each.has("item") and not each.has("origin")), key=turn)


def _term(exports: Exports, sheet: Sheet, meaning: str) -> Field | None:
    """For each row: its own, or that of its item, of its item at its site, or of its supplier."""
    if found := sheet.get(meaning) or exports.lists.look_up(sheet, "item", meaning):
        return found
    for other in (each for each in exports.of_kind("facts", "snapshot") if each.has("site", "item", meaning)):
        if sheet.has("site", "item") and not other.has("origin") and are_unique(other["site"], other["item"]):
            on = [(other[thing], sheet[thing]) for thing in ("item", "site")]
            if all(ours.share_in(theirs) and not theirs.join for theirs, ours in on) and not other[meaning].join:
                return sheet.join(other, on, "of_stock").bring(other[meaning])
    return exports.lists.look_up(sheet, "supplier", meaning)


def states_lead_times(exports: Exports) -> bool:
    return any(_term(exports, each, "lead_time") for each in (*_terms(exports), *exports.of_kind("purchases")))


def draft_lanes(exports: Exports, sales: list[Sales], purchases: dict[Sheet, Test], made: Collection[str]) -> None:
    """Where no terms name the suppliers, past purchases do. Whatever is left comes from outside."""
    draft, terms = exports.draft, _terms(exports)[:1]
    for sheet in (linked := _transfers(exports)):
        _add_transfers(exports, sheet, sales)
    named = any(each.has("supplier") and exports.verdicts[each].kind != "sales" for each in terms)
    bought = {} if named else {sheet: rows for sheet, rows in purchases.items() if sheet.has("supplier")}
    for sheet, valid in bought.items():
        _add_terms(exports, sheet, valid, exports.known_site(sheet, "destination", "site"), made)
    for sheet in terms:
        of_own_sites = not bought and (exports.verdicts[sheet].kind == "facts" or not (exports.hub or linked))
        site = exports.known_site(sheet, "destination", "site") if of_own_sites else None
        _add_terms(exports, sheet, exports.complete(sheet, exports.item(sheet)), site, made)
    hub = exports.hub or (exports.main_site if made and not exports.only_site else None)
    if hub and not linked and (shops := sorted(set(exports.selling.values()) - {hub}, key=natural)):
        time = _guess_transfer_time(exports)
        rows = [draft.add_row("lanes", {"from": hub, "to": shop, "lead_time": time}) for shop in shops]
        draft.ask(f"No file has lanes between your sites. Does {hub} supply {listed(shops, 3)}?", rows[0])
    timed = {} if draft.tables["receipts"] else {"lead_time": _guess_lead_time(exports)}
    draft.add_row("lanes", {"from": "outside", "to": "any", **timed})


def _transfers(exports: Exports) -> list[Sheet]:
    """Tables of lanes, or else the orders that have gone between sites."""
    own = [each for each in exports.of_kind("facts", "transfers") if each.has("origin")]
    own = [each for each in own if exports.known_site(each, "destination", "site")]
    return [each for each in own if exports.verdicts[each].kind == "facts"] or own


def _add_transfers(exports: Exports, sheet: Sheet, sales: list[Sales]) -> None:
    draft, time = exports.draft, sheet.get("lead_time")
    origin, buyer = exports.place(sheet, "origin") or sheet["origin"], exports.site(sheet, "destination", "site")
    item = exports.item(sheet) if sheet.has("item") and exports.verdicts[sheet].kind == "facts" else None
    kept = exports.complete(sheet, buyer) & is_given(origin)
    columns: dict[str, Value] = {"from": origin, "to": buyer, "item": item, "distance": sheet.get("distance")}
    fill = {} if time and time.given[kept.rows].all() else {"lead_time": _guess_transfer_time(exports)}
    columns |= _conditions(exports, sheet, time)
    draft.add("lanes", sheet, "lanes between sites", columns, kept, fill=fill, repeated="first")
    own = {*exports.selling, *exports.holding, *(buyer.names if isinstance(buyer, Field) else ())}
    strangers = [name for key, name in origin.names.items() if key not in own and key != "outside"]
    for name in sorted(strangers, key=natural):
        draft.add_row("sites", {"site": name, "external": True})
    inner = {key: name for key, name in origin.names.items() if key in own}
    exports.sites |= inner
    if isinstance(item, Field):
        single = kept & is_given(item) & exports.is_no_group(item)
        draft.add_stocks(sheet, buyer, item, single)
        draft.add_stocks(sheet, origin, item, single & is_one_of(origin, [*strangers, "outside"], negated=True))
    for name in (name for key, name in inner.items() if not item and key not in exports.holding):
        for each in sales:
            draft.add_stocks(each.sheet, name, each.columns["item"], each.test)


def _conditions(exports: Exports, sheet: Sheet, lead_time: Field | None) -> dict[str, Value]:
    """In a price list, a minimum or a quantity is the least order."""
    of_an_order = sheet.is_of_buying and exports.verdicts[sheet].kind == "facts" and not sheet.get("max", "point")
    least = sheet.get("min_order", "min", "quantity") if of_an_order else sheet.get("min_order")
    pack = sheet.get("multiple")
    if sheet.has("supplier") and not sheet.has("cases") and not any(conversion(exports, sheet)):
        least, pack = least or _term(exports, sheet, "min_order"), pack or _term(exports, sheet, "multiple")
    found: dict[str, Value] = {"lead_time": in_days(lead_time) if lead_time else None}
    found["preference"] = sheet.get("preference")
    if not sheet.has("preference") and (flag := sheet.get("active")) and sheet.has("supplier") and not flag.join:
        found["preference"] = ("2 if ", *is_off(flag).formula, " else 1")
    for name, own in (("min_order", least), ("multiple", pack)):
        found[name] = unless_zero(own) if own and own.is_number else own
    if least and "pack" in least.ideas and (size := pack_size(exports, sheet)):
        found["min_order"] = least, " * ", size
    return found


def _prices(exports: Exports, sheet: Sheet) -> dict[str, Value]:
    """One for a pack of unknown size is left out, as it would be taken for that of a unit."""
    kind = exports.verdicts[sheet].kind
    buying = kind == "purchases" or (kind == "facts" and sheet.is_of_buying)
    own = sheet.get("purchase_price", *["cost", "price"] * buying)
    price, units = own and for_one_unit(own, sheet.get("price_unit")), conversion(exports, sheet)
    if not buying:
        return {"price": price, "purchase_unit": units.factor if isinstance(units.factor, Field) else None}
    if sheet.has("cases") and not sheet.has("quantity"):
        return {"price": price, "purchase_unit": size} if (size := pack_size(exports, sheet)) else {}
    if price and units.sure:
        text = f"{sheet.title} has prices for {listed(units.unknown, 6)}, and no file says how many units those hold"
        exports.draft.oddities.append(f"{text}, so the items' values stand in; give those lanes a `purchase_unit`")
        price = (*(price if isinstance(price, tuple) else (price,)), " if ", *units.sure.formula, " else null")
    return {"price": price, "purchase_unit": units.factor}


def _add_terms(exports: Exports, sheet: Sheet, kept: Test, site: Field | None, made: Collection[str]) -> None:
    """With no `site`, they hold for any that has no other supply."""
    draft, supplier, item = exports.draft, exports.supplier(sheet), exports.item(sheet)
    kind, lead_time = exports.verdicts[sheet].kind, _term(exports, sheet, "lead_time")
    assert isinstance(item, Field)
    both = [name for key, name in item.names.items() if key in made]
    to = exports.site(sheet, "destination", "site") if site and site.given.all() and len(both) <= _FEW else "any"
    if to == "any":
        exports.unstocked.append((sheet, kept & exports.is_no_group(item)))
    else:
        kept = draft.leave_out(sheet, kept, is_one_of(item, both, negated=True), "of items that are made, as lanes")
        draft.add_stocks(sheet, to, item, kept & exports.is_no_group(item))
    columns: dict[str, Value] = {"from": supplier, "to": to, "item": item}
    columns |= _conditions(exports, sheet, lead_time) | _prices(exports, sheet)
    fill = {} if supplier and supplier.given.all() else {"from": "outside"}
    if not draft.tables["receipts"] and not (lead_time and lead_time.given[kept.rows].all()):
        fill["lead_time"] = _guess_lead_time(exports)
    latest = sheet.get("date", "valid_from") if kind != "snapshot" else None
    what = "suppliers" if kind in ("purchases", "sales") else "suppliers' terms" if supplier else "lead times"
    draft.add("lanes", sheet, what, columns, kept, fill=fill, latest=latest, repeated="first")
    if supplier:
        draft.add("sites", sheet, "", {"site": supplier, "external": True}, kept & is_given(supplier), repeated="first")


def draft_sites(exports: Exports) -> None:
    draft = exports.draft
    rows = [draft.add_row("sites", {"site": name}) for name in sorted(exports.sites.values(), key=natural)]
    if exports.merged and rows:
        text = f"Sales and stock do not name the same sites, so {listed(exports.merged, 3)} count as one."
        draft.ask(f"{text} Are they far apart? Then name each, and give each source its `site`.", rows[0])
    for sheet in exports.lists.of("site"):
        if sheet.has("latitude", "longitude") and (site := exports.known_site(sheet)):
            columns: dict[str, Value] = {"site": site, "latitude": sheet["latitude"], "longitude": sheet["longitude"]}
            draft.add("sites", sheet, "the places of sites", columns, exports.complete(sheet, site), repeated="first")
