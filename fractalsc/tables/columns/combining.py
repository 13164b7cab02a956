"""Making one row of those that have the same names: by `repeated`, and for a stock that is listed by lot."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fractalsc.coded import Coded, kinds
from fractalsc.errors import InputError
from fractalsc.policies.replenish import LEVELS
from fractalsc.tables.columns.catalogue import LABELS, TABLES, columns_of
from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.files.labels import label

_OF_LOTS = ("age", "expires")
_OF_A_POLICY = ("policy", *LEVELS)


class Lots(tuple[tuple[float, Any], ...]):
    """In place of a stock's age or its expiry: the quantity of each lot, and that."""


def _key(table: str) -> list[str]:
    names = [name for name, each in columns_of(table).items() if each.kind in ("name", "text", "moment")]
    return list(TABLES[table].key or [*names, *["every", "totals"] * (table == "demand")])


def _alike(rows: Rows, key: Sequence[str]) -> Coded[int]:
    return kinds(np.zeros(len(rows), bool), *(rows[name].map(lambda value: label(str(value))) for name in key))


def completed(table: str, earlier: Rows, later: Rows, by: Sequence[str] | None = None, adding: bool = True) -> Rows:
    """Later rows fill the blanks of those with the same names, or are added. A policy is taken whole or not at all."""
    if not len(later):
        return earlier
    both = earlier.followed_by(later)
    alike, places = _alike(both, _key(table) if by is None else by), np.arange(len(both))
    is_later = places >= len(earlier)
    kept = np.flatnonzero(~is_later | (adding & (alike.array(int) == places)))
    ruled = np.any([both[name].given() for name in _OF_A_POLICY], 0)
    columns = {}
    for name in later.columns:
        given = ruled if table == "stock" and name in _OF_A_POLICY else both[name].given()
        givers = np.full(len(alike.values), len(both))
        np.minimum.at(givers, alike.codes[given & is_later], places[given & is_later])
        giver = givers[alike.codes[kept]]
        columns[name] = both[name].take(np.where(given[kept] | (giver == len(both)), kept, giver)).merged()
    return both.only(kept).with_columns(**columns)


def latest(table: str, rows: Rows, moments: Coded[Any]) -> Rows:
    """Of those with the same names, the rows of the last moment. A blank one is the earliest."""
    order = sorted(set(moments.values) - {None}, key=lambda each: (isinstance(each, datetime), each))
    ranks = {moment: rank for rank, moment in enumerate(order, 1)} | {None: 0}
    alike = _alike(rows, [name for name in _key(table) if name not in ("takes", "step")])
    own = moments.array(int, ranks.get)
    last = np.zeros(len(alike.values), int)
    np.maximum.at(last, alike.codes, own)
    return rows.only(own == last[alike.codes])


def _repeats(table: str, rows: Rows) -> tuple[list[str], list[list[int]]]:
    """Its key, and the rows that agree with others in that. Lines with no price stay apart from those that have one."""
    key, groups = _key(table), defaultdict(list)
    priced = rows["price"].given() & rows["quantity"].given()
    alike = kinds(priced, _alike(rows, key).codes)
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
    if how == "last":
        return rows.only(~np.isin(np.arange(len(rows)), [row for group in groups for row in group[:-1]]))
    return _replaced(rows, groups, key, how)


def with_lots(rows: Rows) -> Rows:
    """Rows of one stock that differ in age or expiry are its lots. Any others that stand twice are a fault."""
    for name in (name for name in _OF_LOTS if name in rows.columns):
        key, groups = _repeats("stock", rows)
        in_lots = [group for group in groups if _lots(list(map(rows.record, group)), name)]
        rows = _replaced(rows, in_lots, key, "lots")
    return rows


def _lots(records: list[Record], name: str) -> Lots | None:
    lots = [(each.cells.get("on_hand", 0.0), each.cells.get(name, 0.0 if name == "age" else None)) for each in records]
    plain = all(isinstance(units, float) and not isinstance(own, Lots) for units, own in lots)
    return Lots(lots) if plain and len({own for _, own in lots}) > 1 else None


def _one_row(records: list[Record], key: list[str], how: str) -> Record:
    """Numbers are added or averaged. Anything else must agree, and so must all that lots have in common."""
    cells: dict[str, Any] = {}
    for name in dict.fromkeys(name for record in records for name in record.cells):
        having = [record for record in records if name in record.cells]
        values = [record.cells[name] for record in having]
        numbers = all(isinstance(value, float) for value in values)
        if name in _OF_LOTS and name not in key and how != "mean" and (lots := _lots(records, name)):
            cells[name] = lots
        elif name in (*LABELS, "in_stock"):
            cells[name] = min(values)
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
