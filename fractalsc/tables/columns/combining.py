"""Making one row of those that have the same names: by `repeated`, and for a stock that is listed by lot."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from fractalsc.coded import kinds
from fractalsc.errors import InputError
from fractalsc.tables.columns.catalogue import TABLES, columns_of
from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.files.labels import label


class Lots(tuple[tuple[float, float], ...]):
    """In place of a stock's age: the quantity and the age of each lot."""


def _repeats(table: str, rows: Rows) -> tuple[list[str], list[list[int]]]:
    """Its key, and the rows that agree with others in that. Lines with no price stay apart from those that have one."""
    names = [name for name, each in columns_of(table).items() if each.kind in ("name", "text", "moment")]
    key, groups = list(TABLES[table].key or [*names, *["every"] * (table == "demand")]), defaultdict(list)
    priced = rows["price"].given() & rows["quantity"].given()
    alike = kinds(priced, *(rows[name].map(lambda value: label(str(value))) for name in key))
    for row in np.flatnonzero(np.bincount(alike.codes)[alike.codes] > 1).tolist():
        groups[alike[row]].append(row)
    return key, list(groups.values())


def _replaced(rows: Rows, groups: list[list[int]], key: list[str], how: str) -> Rows:
    """With one row for each group, where its first one stood."""
    if not groups:
        return rows
    made = Rows.of([_one_row(list(map(rows.record, group)), key, how) for group in groups])
    order = np.arange(len(rows))
    order[[row for group in groups for row in group]] = -1
    order[[group[0] for group in groups]] = len(rows) + np.arange(len(groups))
    return rows.followed_by(made).only(order[order >= 0])


def combined(table: str, rows: Rows, how: str) -> Rows:
    key, groups = _repeats(table, rows)
    return _replaced(rows, groups, key, how)


def with_lots(rows: Rows) -> Rows:
    """Rows of one stock that differ in age are its lots. Any others that stand twice are a fault."""
    if "age" not in rows.columns:
        return rows
    key, groups = _repeats("stock", rows)
    return _replaced(rows, [group for group in groups if _lots(list(map(rows.record, group)))], key, "lots")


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
