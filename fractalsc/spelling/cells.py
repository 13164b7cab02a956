"""One cell of a table."""

from datetime import datetime, time

Cell = str | float | datetime
"""Only a workbook knows numbers and dates. A blank cell is the empty text."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return str(cell.date() if cell.time() == time() else cell)
    return (
        cell if isinstance(cell, str) else f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e20 else f"{cell:.15g}"
    )
