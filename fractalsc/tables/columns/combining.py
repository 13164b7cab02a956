"""Making one row of those that have the same names: by `repeated`, and for a stock that is listed by lot."""

import math
from collections import defaultdict
from typing import Any

from fractalsc.errors import InputError
from fractalsc.tables.columns.catalogue import TABLES, columns_of
from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.files.labels import label


class Lots(tuple[tuple[float, float], ...]):
    """In place of a stock's age: the quantity and the age of each lot."""


def _alike(table: str, rows: Rows) -> tuple[list[str], list[list[Record]]]:
    """Its key, and its rows by that. Lines with no price stay apart from those that have one."""
    names = [name for name, each in columns_of(table).items() if each.kind in ("name", "text", "moment")]
    key, groups = list(TABLES[table].key or [*names, *["every"] * (table == "demand")]), defaultdict(list)
    for record in rows.records():
        priced = "price" in record.cells and "quantity" in record.cells
        groups[priced, *(label(str(record.cells.get(name))) for name in key)].append(record)
    return key, list(groups.values())


def combined(table: str, rows: Rows, how: str) -> Rows:
    key, groups = _alike(table, rows)
    return Rows.of([_one_row(records, key, how) for records in groups])


def with_lots(rows: Rows) -> Rows:
    """Rows of one stock that differ in age are its lots. Any others that stand twice are a fault."""
    if "age" not in rows.columns:
        return rows
    (key, groups), found = _alike("stock", rows), []
    for records in groups:
        found += [_one_row(records, key, "lots")] if _lots(records) else records
    return Rows.of(sorted(found, key=lambda record: record.at)) if len(found) < len(rows) else rows


def _lots(records: list[Record]) -> Lots | None:
    lots = [(each.cells.get("on_hand", 0.0), each.cells.get("age", 0.0)) for each in records]
    plain = all(isinstance(figure, float) for lot in lots for figure in lot)
    return Lots(lots) if plain and len({age for _, age in lots}) > 1 else None


def _one_row(records: list[Record], key: list[str], how: str) -> Record:
    """Numbers are added or averaged. Anything else must agree, and so must all that lots have in common."""
    cells: dict[str, Any] = {}
    for name in dict.fromkeys(name for record in records for name in record.cells):
        having = [record for record in records if name in record.cells]
        values = [record.cells[name] for record in having]
        numbers = all(isinstance(value, float) for value in values)
        if name == "age" and how != "mean" and (lots := _lots(records)):
            cells[name] = lots
        elif numbers and how != "mean" and name in (("on_hand", "quantity") if how == "sum" else ("on_hand",)):
            cells[name] = math.fsum(values)
        elif numbers and how == "sum" and name == "sd":
            cells[name] = math.hypot(*values)
        elif name in key or len(set(values)) == 1:
            cells[name] = min(values) if name in key else values[0]
        elif numbers and how != "lots":
            cells[name] = _mean(values, [each.cells.get("quantity") if name == "price" else 1 for each in having])
        else:
            others = "the other lots of this stock" if how == "lots" else "rows that are combined with this one"
            raise InputError.at(records[0].at, f"{others} differ in '{name}'; make them agree")
    return Record(records[0].at, cells)


def _mean(values: list[float], weights: list[Any]) -> float:
    if None in weights or math.fsum(weights) <= 0:
        weights = [1] * len(values)
    total = math.fsum(value * weight for value, weight in zip(values, weights, strict=True))
    return type(values[0])(total / math.fsum(weights))
