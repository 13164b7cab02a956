"""Suggestions of which standard table a sheet is, and which of its columns are which. They go by names alone."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from fractalsc.language.syntax.dump import readable
from fractalsc.spelling.decoding import fold
from fractalsc.tables.columns.catalogue import TABLES, columns_of
from fractalsc.tables.columns.finding import NEEDED
from fractalsc.tables.columns.measures import converts
from fractalsc.tables.files.labels import names_of
from fractalsc.tables.files.reader import TableReader
from fractalsc.tables.files.table import Table

Source = dict[str, Any]
"""One table under a pattern's `tables`."""
Sources = dict[str, list[Source]]
UNREAD = "=null"
"""In place of a column that has a standard name and another meaning."""
GUESSES = {"lead_time": 7, "cover": 30}
"""The params of tables that stand in for missing ones."""

_QUANTITY = "qty units unit pieces pcs volume demand sales sold ordered menge quantité cantidad"
_ALIKE = {
    "site": "warehouse location plant store shop depot dc facility branch lager standort werk filiale entrepôt almacén",
    "item": "sku product article material part artikel produkt produit artículo producto",
    "quantity": _QUANTITY,
    "date": "orderdate day salesdate invoicedate postingdate datum fecha",
    "order": "salesorder invoice document auftrag commande pedido",
    "customer": "client shipto soldto account kunde cliente",
    "price": "unitprice salesprice sellingprice netprice preis prix precio",
    "value": "cost unitcost standardcost wert",
    "weight": "netweight grossweight gewicht poids peso",
    "on_hand": "stock inventory balance available quantityonhand qtyonhand quantity qty units bestand",
    "level": "basestock orderupto target targetstock",
    "min": "minimum minstock",
    "max": "maximum maxstock",
    "point": "reorderpoint rop reorderlevel meldebestand",
    "min_order": "moq minimumorder minimumorderquantity",
    "multiple": "casepack packsize",
    "from": "origin source supplier vendor shipfrom von lieferant",
    "to": "destination buyer shipto nach",
    "lead_time": "transittime transit traveltime deliverytime lieferzeit délai",
    "arrives": "eta arrival arrivaldate deliverydate duedate due",
    "distance": "km kilometres kilometers entfernung",
    "latitude": "lat",
    "longitude": "lon lng long",
    "part_of": "region group",
    "makes": "parent product output",
    "takes": "component input ingredient",
}
_TABLES = {
    "demand": "sales orders orderlines saleshistory history shipments",
    "stock": "inventory stocks onhand",
    "sites": "locations warehouses facilities",
    "items": "products articles materials skus itemmaster",
    "lanes": "routes links",
    "recipes": "bom billofmaterials",
    "open_orders": "purchaseorders openpurchaseorders",
}
_TOTALS = ("amount", "revenue", "total", "turnover", "netvalue", "euros", "eur", "dollars", "usd", "betrag", "umsatz")
_KNOWN = {*(name for each in TABLES.values() for name in each.columns), *" ".join(_ALIKE.values()).split()}
_ENDINGS = ("code", "id", "no", "nr", "number", "key", "name")


class Sheet(NamedTuple):
    file: str
    """As the pattern names it."""
    name: str | None
    header: Sequence[str]

    @property
    def title(self) -> str:
        return self.name or PurePosixPath(self.file).name


def table_in(
    reader: TableReader, sheet: str | None, encoding: str | None = None, mapped: Collection[str] = ()
) -> Table:
    """Its header is the row with the most names that are known."""
    reader.check_width()
    return reader.table([*mapped, *_KNOWN], sheet, encoding)


def sheets_of(file: str, reader: TableReader) -> list[Sheet]:
    names: Sequence[str | None] = [None] if (found := reader.sheet_names()) is None else found
    return [Sheet(file, name, table_in(reader, name).header) for name in names]


def are_standard(sheets: Iterable[Sheet]) -> bool:
    return {fold(each.name or PurePosixPath(each.file).stem) for each in sheets} >= set(NEEDED)


def _likeness(header: str, table: str, name: str) -> float:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", names_of(header[:100])[1]).casefold())
    if "".join(words) == fold(name):
        return 1
    ending = words[-1] if len(words) > 1 else ""
    core = "".join(words[:-1] if ending in _ENDINGS or converts(TABLES[table].columns[name], ending) else words)
    if core in (fold(name), *_ALIKE.get(name, "").split()) and (table, name) != ("stock", "quantity"):
        return (0.95 if core == fold(name) else 0.9) - 0.02 * (ending == "name")
    return 0.8 * ratio if (ratio := SequenceMatcher(None, core, fold(name)).ratio()) >= 0.88 else 0


def by_name(table: str, header: Sequence[str]) -> dict[str, str]:
    """The columns that are read with no word from the pattern."""
    known = {fold(name): name for name in columns_of(table)}
    return {known[key]: each for each in header if (key := fold(names_of(each)[1])) in known}


def suggest_columns(table: str, header: Sequence[str]) -> dict[str, str]:
    """For standard columns, the sheet's or an expression of those."""
    pairs = [(_likeness(each, table, name), name, each) for each in header[:200] for name in TABLES[table].columns]
    found: dict[str, str] = {}
    for likeness, name, each in sorted(pairs, key=lambda pair: -pair[0]):
        if likeness and name not in found and each not in found.values():
            found[name] = each
    if table == "stock" and "quantity" in found and not found.keys() & {"on_hand", "point"}:
        found["on_hand"] = found.pop("quantity")
    total = next((each for each in header if fold(names_of(each)[1]) in _TOTALS), None)
    if table == "demand" and total and "quantity" in found and "price" not in found:
        money, units = (re.sub(r"\W+", "_", names_of(each)[1].strip().lower()) for each in (total, found["quantity"]))
        if money.isidentifier() and units.isidentifier():
            found["price"] = f"={money} / {units} if {units} != 0 else 0"
    return {name: found[name] for name in TABLES[table].columns if name in found}


def suggest_table(sheet: Sheet) -> str | None:
    """It must have all required columns, and a fitting name or three columns that fit."""
    name, scores = fold(sheet.name or PurePosixPath(sheet.file).stem), {}
    for table, standard in TABLES.items():
        found, named = suggest_columns(table, sheet.header), name in (fold(table), *_TABLES.get(table, "").split())
        timed = table != "demand" or found.keys() & {"date", "every"}
        if found.keys() >= set(standard.required) and timed and (named or len(found) >= 3):
            scores[table] = name == fold(table), named, table == "demand", len(found), "on_hand" in found
    return max(scores, key=scores.__getitem__, default=None)


def likeliest_table(sheet: Sheet, given: Collection[str]) -> str:
    """For a user to start from, however little fits."""
    free = [table for table in TABLES if table not in given] or list(TABLES)
    found = {table: suggest_columns(table, sheet.header).keys() for table in free}
    return suggest_table(sheet) or max(
        free, key=lambda table: (found[table] >= {*TABLES[table].required}, len(found[table]))
    )


def source_of(sheet: Sheet, table: str, chosen: Mapping[str, str]) -> Source:
    """What is `chosen` for a standard column is one of the sheet's, an expression, or else a value for all rows."""
    plain = by_name(table, sheet.header)
    columns = {name: each for name, each in chosen.items() if each in sheet.header or each.startswith("=")}
    fill = {name: each for name, each in chosen.items() if name not in columns}
    unread = {name: UNREAD for name, each in plain.items() if name not in columns and each not in columns.values()}
    columns = {name: each for name, each in columns.items() if plain.get(name) != each} | unread
    others = "read" if columns and plain.keys() - {*columns, *TABLES[table].required} else None
    found = {"file": sheet.file, "sheet": sheet.name, "columns": columns, "others": others, "fill": fill}
    return {key: value for key, value in found.items() if value}


def stand_ins(sheet: Sheet, chosen: Mapping[str, str], given: Collection[str]) -> Sources:
    """From a sheet of demand or stock: its sites and their stocks, each supplied from outside."""

    def made(table: str, names: Mapping[str, str], **fill: str) -> Source:
        source = source_of(sheet, table, {name: chosen[its] for name, its in names.items() if its in chosen})
        return source | ({"fill": source.get("fill", {}) | fill} if fill else {}) | {"repeated": "mean"}

    found = {
        "sites": made("sites", {"site": "site"}),
        "stock": made("stock", {"site": "site", "item": "item"}, on_hand="full", level='=f"{cover} days"'),
        "lanes": made("lanes", {"to": "site"}, **{"from": "outside", "lead_time": "=lead_time"}),
    }
    whole = "sites" in given and "stock" in given
    return {table: [source] for table, source in found.items() if table not in given and not whole}


def suggest_sources(sheets: Iterable[Sheet], given: Collection[str] = ()) -> Sources:
    """For the tables that are not `given`. Sheets of demand with one header, as for each month, are read together."""
    matched: dict[str, list[Sheet]] = {}
    for sheet in sorted(sheets, key=lambda each: -len(each.header)):
        table = suggest_table(sheet)
        if table and table not in given and table not in matched:
            matched[table] = [sheet]
        elif table == "demand" and table in matched and matched[table][0].header == sheet.header:
            matched[table].append(sheet)
    chosen = {table: suggest_columns(table, matched[table][0].header) for table in TABLES if table in matched}
    found = {table: [source_of(sheet, table, chosen[table]) for sheet in matched[table]] for table in chosen}
    base, given = "stock" if "stock" in found else "demand", {*given, *found}
    for sheet in matched.get(base, ()):
        for table, sources in stand_ins(sheet, chosen[base], given).items():
            found.setdefault(table, []).extend(sources)
    return found


def guessed(sources: Sources) -> dict[str, int]:
    """The params that these need."""
    fills = str([source.get("fill") for each in sources.values() for source in each])
    return {name: value for name, value in GUESSES.items() if f"={name}" in fills or f"{{{name}}}" in fills}


def written(sources: Sources) -> dict[str, Source | list[Source]]:
    return {table: each if len(each) > 1 else each[0] for table, each in sources.items()}


def pattern_of(sources: Sources) -> str:
    params = guessed(sources)
    notes = ["Columns were matched by their names. Check them.", *told_of(params)]
    tree = {"format": 1, **({"params": params} if params else {}), "tables": written(sources)}
    return "".join(f"# {note}\n" for note in notes) + readable(tree)


def told_of(params: Mapping[str, int]) -> list[str]:
    words = {
        "lead_time": "No table of lanes was found, so goods come from outside in `lead_time` days, at no cost.",
        "cover": "No table of stock was found, so each site keeps `cover` days of each item, and customers wait.",
    }
    return [f"{words[name]} That param's {value} is a guess." for name, value in params.items()]
