"""Bills of materials and routings, as recipes."""

from datetime import date, timedelta

from fractalsc.coded import kinds
from fractalsc.errors import counted
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.units import conversion, times
from fractalsc.importing.reading.fields import Field, are_unique
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.formulas import (
    Formula,
    Test,
    in_days,
    is_above,
    is_blank,
    is_negative,
    is_off,
    is_one_of,
    is_since,
    unit_of_time,
)
from fractalsc.importing.writing.source import Value


def draft_making(exports: Exports, today: date | None) -> set[str]:
    """Returns the labels of the items that are made."""
    made: set[str] = set()
    routings = exports.of_kind("routing")[:1]
    for sheet in exports.of_kind("bill"):
        made |= _add_bill(exports, sheet, today, timed=not routings)
    for sheet in routings:
        made |= _add_routing(exports, sheet)
    return made


def _current(exports: Exports, sheet: Sheet, kept: Test, today: date | None) -> Test:
    draft = exports.draft
    if (end := sheet.get("valid_to")) is not None:
        lasting = is_blank(end) if today is None else is_blank(end) | is_since(end, today, exports.order)
        kept = draft.leave_out(sheet, kept, lasting, f"whose {end.header} has passed")
    if (start := sheet.get("valid_from")) and today is not None:
        begun = ~is_since(start, today + timedelta(1), exports.order)
        kept = draft.leave_out(sheet, kept, begun, f"whose {start.header} is yet to come") if begun.rows.any() else kept
    for flag in sheet.options["active"]:
        if not is_off(flag).rows.all():
            kept = draft.leave_out(sheet, kept, ~is_off(flag), f"not marked in {flag.header}")
    return kept


def _add_bill(exports: Exports, sheet: Sheet, today: date | None, timed: bool) -> set[str]:
    draft, site = exports.draft, exports.site(sheet)
    makes, takes = exports.item(sheet, "makes"), exports.item(sheet, "takes")
    assert isinstance(makes, Field)
    kept = _current(exports, sheet, exports.complete(sheet, makes, takes, site), today)
    quantity, kept = _usage(exports, sheet, kept)
    columns: dict[str, Value] = {"site": site, "makes": makes, "takes": takes, "quantity": quantity}
    time = sheet.get("make_time") or exports.lists.look_up(sheet, "item", "make_time", by=sheet["makes"])
    lengths = {name: in_days(own) for name, own in (("time", time), ("time_per_unit", sheet.get("run_time"))) if own}
    version = _version(sheet, makes, kept)
    if version and not version.is_number:
        last = dict(sorted(zip(makes.labels.take(kept.rows), version.labels.take(kept.rows), strict=True))).values()
        older = [text for key, text in version.names.items() if key not in set(last)]
        kept = draft.leave_out(sheet, kept, is_one_of(version, older, negated=True), "of a product's other bills")
    products = set(makes.labels.take(kept.rows).values)
    what = f"bills of materials ({counted(len(products), 'product')})"
    keys = {"latest": _turn(version), "repeated": "mean" if sheet.indented else "sum"}  # a subassembly may stand twice
    entry = draft.add("recipes", sheet, what, {**columns, **(lengths if timed else {})}, kept, **keys)
    draft.add_stocks(sheet, site, makes, kept)
    draft.add_stocks(sheet, site, takes, kept)
    exports.ask_of(sheet, entry, site, "bills of materials")
    if version:
        draft.ask(f"Some products have several bills in {sheet.title}, and one is taken. Which is in use?", entry, "if")
    if sheet.indented:
        draft.ask(f"Is each quantity in {sheet.title} for one unit of the line above its level?", entry, "columns")
    if timed and not lengths:
        draft.ask("No file says how long making takes, so it takes no time. How many days? Add `time`.", entry, "fill")
    return products


def _usage(exports: Exports, sheet: Sheet, kept: Test) -> tuple[Value, Test]:
    """Of each input for one unit made, in its own unit."""
    if not (usage := sheet.get("usage", "quantity")):
        return 1, kept
    base = sheet.get("base") or (sheet.get("quantity") if sheet.has("usage") else None)
    units: Field | Formula = usage
    if (usage.figures < 0).any():  # what an operation uses up is negative, and what it gives is not
        kept, units = kept & is_negative(usage), ("-", usage)
        base = _made_at_once(sheet, usage)
    else:
        kept = exports.draft.leave_out(sheet, kept, is_above(usage), f"with no {usage.header}")
    units = times(units, conversion(exports, sheet, sheet["takes"]).factor if sheet.has("uom") else None)
    if base and base is not usage and (base.figures[kept.rows] > 0).all() and (base.figures[kept.rows] != 1).any():
        units = (*(units if isinstance(units, tuple) else (units,)), " / ", base)
    return units, kept


def _made_at_once(sheet: Sheet, usage: Field) -> Field | None:
    """By the row of the same operation that has its product."""
    if not sheet.has("bom") or sheet["bom"].formula or not are_unique(sheet["bom"], sheet["takes"]):
        return None
    return sheet.join(sheet, [(sheet["bom"], sheet["bom"]), (sheet["takes"], sheet["makes"])], "output").bring(usage)


def _version(sheet: Sheet, makes: Field, kept: Test) -> Field | None:
    """The column that tells a product's bills apart, if any has several. A number that each line has names no bill."""
    products = [each.labels.take(kept.rows) for each in (makes, sheet.get("site")) if each]
    for own in sheet.options["bom"]:
        bills = len(kinds(*products, own.labels.take(kept.rows)).values)
        if len(kinds(*products).values) < bills and (bills < kept.rows.sum() or "alternative" in own.ideas):
            return own
    return None


def _turn(version: Field | None) -> Field | Formula | None:
    """The last of numbered bills is in use, and the first of alternatives."""
    if not version or not version.is_number:
        return None
    return ("-", version) if "alternative" in version.ideas else version


def _add_routing(exports: Exports, sheet: Sheet) -> set[str]:
    draft, site = exports.draft, exports.site(sheet)
    makes = exports.item(sheet, "makes" if sheet.has("makes") else "item")
    assert isinstance(makes, Field)
    kept = exports.complete(sheet, makes, site)
    lengths = {"time_per_unit": sheet.get("run_time", "make_time"), "setup_time": sheet.get("setup_time")}
    if sheet.has("run_time", "make_time") or (sheet.parent and sheet.has("make_time")):
        lengths |= {"time": sheet["make_time"], "time_per_unit": sheet.get("run_time")}
    unclear = [own.header for own in lengths.values() if own and unit_of_time(own) is None]
    machines = exports.lists.look_up(sheet, "machine", "machines")
    if machines and (not machines.is_number or (machines.figures[machines.given] % 1).any()):
        machines = None
    columns: dict[str, Value] = {"site": site, "makes": makes, "step": sheet.get("step"), "machine": sheet["machine"]}
    columns |= {name: own and in_days(own, "minute") for name, own in lengths.items()} | {"machines": machines}
    entry = draft.add("recipes", sheet, "routings", columns, kept, repeated="first")
    draft.add_stocks(sheet, site, makes, kept)
    if unclear:
        draft.ask(f"Is {unclear[0]} in {sheet.title} in minutes? For hours, divide by 24.", entry, "columns")
    return set(makes.labels.take(kept.rows).values)
