"""A column of quantities, with its blank and negative cells, and the times that stand twice."""

from fractalsc.errors import InputError
from fractalsc.language.keys.columns import Column
from fractalsc.spelling.cells import text_of
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell
from fractalsc.units import LARGEST, UNIT, exact


def quantities(table: Table, rows: list[Row], form: Column) -> list[tuple[Row, float]]:
    column, found = table.column(form.column, form.where("column")), []
    for row, value in zip(rows, table.numbers(rows, column, form.decimal, "mend it"), strict=True):
        if value is None or exact(value) < 0:
            setting = "blank" if value is None else "negative"
            if getattr(form, setting) is None:
                remedy = f"set `{setting}: zero` to count it as 0, or `{setting}: skip` to leave it out"
                raise table.fault(row, column, f"is {setting}; {remedy}")
            if getattr(form, setting) == "skip":
                continue
        elif value > LARGEST:
            raise table.fault(row, column, f"is over the limit of {LARGEST:g}; use a larger unit")
        found.append((row, max(0.0, exact(value or 0) / UNIT)))
    return found


def twice(table: Table, first: Row, second: Row, column: int, quantity: int | None) -> InputError:
    """Two rows have one time. In a long table, another column tells them apart."""
    remedy = "set `repeated: sum` to add them up or `repeated: keep` for an order each, or remove one"
    for place, name in enumerate(table.header):
        if place not in (column, quantity) and cell(first, place) != cell(second, place):
            remedy = f"choose rows with `where: {{{name}: {text_of(cell(first, place))}}}`, or {remedy}"
            break
    return table.fault(second, column, f"is also on line {first.line}; {remedy}")
