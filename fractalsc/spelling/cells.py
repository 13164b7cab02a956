"""One cell of a table."""

from datetime import datetime, time

Cell = str | float | datetime
"""Only a workbook knows numbers and dates. A blank cell is the empty text."""
FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "0", "nein", "non", "falsch", "faux", "falso"), False),
}


def text_of(cell: Cell) -> str:
    if isinstance(cell, datetime):
        return str(cell.date() if cell.time() == time() else cell)
    return (
        cell if isinstance(cell, str) else f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e20 else f"{cell:.15g}"
    )
