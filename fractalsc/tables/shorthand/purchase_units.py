"""Figures in a supplier's cartons or drums, as the item's own units."""

from collections.abc import Callable
from typing import Any

from fractalsc.coded import Coded, kinds
from fractalsc.errors import InputError
from fractalsc.tables.columns.rows import Rows, one_fault

_CONVERTED: dict[str, Callable[[Any, float], Any]] = {
    "price": lambda price, units: price and price / units,
    "quantity": lambda quantity, units: quantity and quantity * units,
    "min_order": lambda least, units: least and least * units,
    "multiple": lambda multiple, units: (multiple or 1) * units,
}


def in_own_units(rows: Rows, *names: str) -> Rows:
    """These columns, in the rows that have a `purchase_unit`."""
    if "purchase_unit" not in rows.columns:
        return rows
    units = rows["purchase_unit"]
    if empty := units.where(lambda each: each == 0):
        text, remedy = "the cell in column 'purchase_unit' is 0", "write the units in one that is bought, or clear it"
        raise InputError(*one_fault(map(rows.at, empty), text, remedy))

    def converted(name: str) -> Coded[Any]:
        column, convert = rows[name], _CONVERTED[name]
        return kinds(column, units).map(lambda row: convert(column[row], units[row]) if units[row] else column[row])

    return rows.with_columns(**{name: converted(name) for name in names if name in rows.columns or name == "multiple"})
