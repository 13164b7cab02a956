"""Rows that stand among the data and are none: units below the header, and notes at the foot."""

from fractalsc.spelling import dates, numbers
from fractalsc.spelling.cells import Cell, text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import describes, is_measure, unit_named
from fractalsc.tables.files.grids import Row, cell


def is_figure(value: Cell) -> bool:
    return bool(dates.readings(value) or numbers.readings(value))


def holds_units(row: Row, header: list[str], below: list[Row]) -> bool:
    """Whether it has words or dashes above figures, and nothing that could name a shop or a product."""
    if not below or any(map(is_figure, row.cells)) or "unlimited" in row.cells:
        return False
    words, unnamed, nameless = [], False, False
    for column, name in enumerate(header):
        text, others = text_of(cell(row, column)), [cell(other, column) for other in below]
        filled = [other for other in others if not numbers.is_blank(other)]
        empty = numbers.is_blank(text) or describes(text) or fold(text) == fold(name)
        if 2 * sum(map(is_figure, filled)) > len(filled):
            words += [] if numbers.is_blank(text) else [empty or is_measure(text)]
        elif not (empty or unit_named(text) or (not filled and is_measure(text))):
            return False
        lacking = empty and len(filled) == len(others)
        unnamed, nameless = unnamed or lacking, nameless or (lacking and not any(map(numbers.readings, filled)))
    return (unnamed or all(words)) if words else nameless and all(map(numbers.is_blank, row.cells))


def notes(rows: list[Row], gaps: list[Row]) -> list[Row]:
    """The last rows, where they have one cell that is a sentence or stands apart."""
    full, found = next((row.line for row in reversed(rows) if len(row.cells) > 1), 0), []
    for row in reversed(rows if full else ()):
        apart = any(full < gap.line < row.line for gap in gaps)
        if len(row.cells) > 1 or is_figure(row.cells[0]) or not (apart or " " in text_of(row.cells[0])):
            break
        found.append(row)
    return found
