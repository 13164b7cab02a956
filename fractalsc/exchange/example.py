"""A small, made-up company in the standard tables, to copy from."""

import csv
import io
import math
import random
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from fractalsc.errors import InputError
from fractalsc.files import replacing_together, write_bytes
from fractalsc.tables.columns.catalogue import AFTER_HISTORY, FORMAT, SETTINGS, TABLES

Row = tuple[Any, ...]
_TODAY = date(2026, 9, 28)
_ITEMS = {
    "green tea": (4.2, 0.25, 9.5, 9),
    "black tea": (3.1, 0.25, 7.9, 14),
    "teapot": (11, 0.9, 29, 1.2),
    "gift box": (19, 1.4, 45, 1.5),
}
"""Value, weight, price, and the mean units of a shop's day."""
_SHOPS = {"Berlin": (1.3, 2), "Munich": (1.0, 3), "Paris": (1.5, 3), "Lyon": (0.6, 4)}
"""Size, and the days from the warehouse."""


def _season(item: str, day: date) -> float:
    """Tea sells best in winter, and gifts before Christmas."""
    winter = math.cos(2 * math.pi * (day.timetuple().tm_yday - 10) / 365)
    advent = date(day.year, 11, 23) <= day <= date(day.year, 12, 23)
    return {"gift box": 3.5 if advent else 0.8, "teapot": 1.8 if advent else 0.95}.get(item, 1 + 0.35 * winter)


def _history() -> Iterator[Row]:
    """Two years of trade orders, on working days."""
    luck, order = random.Random(7), 1000
    for day in (_TODAY - timedelta(back) for back in range(728, 0, -1)):
        for shop, (size, _) in _SHOPS.items() if day.weekday() < 5 else ():
            order += 1
            for item, (_, _, price, mean) in _ITEMS.items():
                if luck.random() < 0.7:
                    yield (
                        shop,
                        item,
                        math.ceil(-math.log(1 - luck.random()) * 2 * mean * size * _season(item, day)),
                        day,
                        f"S-{order}",
                        price,
                    )


def _tables() -> dict[str, list[Row]]:
    """Each starts with its header."""
    shops = [
        (shop, item, math.ceil(6 * mean * size), "base_stock", "8 days", None, None, 1)
        for shop, (size, _) in _SHOPS.items()
        for item, (*_, mean) in _ITEMS.items()
    ]
    return {
        "settings": [
            ("setting", "value"),
            *{
                "name": "The tea company",
                "time_unit": "day",
                "start": AFTER_HISTORY,
                "horizon": 182,
                "currency": "EUR",
            }.items(),
            *{
                "shortage": "lost",
                "holding_rate": 0.2,
                "emissions road": 0.1,
                "emissions sea": 0.012,
                "format": FORMAT,
            }.items(),
        ],
        "items": [
            ("item", "value", "weight"),
            *((item, value, weight) for item, (value, weight, _, _) in _ITEMS.items()),
        ],
        "sites": [
            ("site", "part_of", "external", "latitude", "longitude", "fixed_cost", "calendar"),
            ("Colombo", None, "yes", 6.93, 79.85, None, None),
            ("Hamburg", "germany", None, 53.55, 9.99, 150, "warehouse"),
            ("Berlin", "germany", None, 52.52, 13.4, 70, None),
            ("Munich", "germany", None, 48.14, 11.58, 70, None),
            ("Paris", "france", None, 48.86, 2.35, 90, None),
            ("Lyon", "france", None, 45.76, 4.84, 50, None),
        ],
        "lanes": [
            ("from", "to", "lead_time", "item", "lead_time_sd", "price", "transport_cost", "distance", "mode"),
            ("Colombo", "Hamburg", 30, "green tea", 4, 4.2, 0.1, 13000, "sea"),
            ("Colombo", "Hamburg", 30, "black tea", 4, 3.1, 0.1, 13000, "sea"),
            ("outside", "Hamburg", 10, "teapot", None, 11, 0.3, 600, "road"),
            *(("Hamburg", shop, days, None, None, None, 0.15, None, "road") for shop, (_, days) in _SHOPS.items()),
        ],
        "stock": [
            ("site", "item", "on_hand", "policy", "level", "min", "max", "review"),
            ("Hamburg", "green tea", 1100, "min_max", None, "40 days", "70 days", 7),
            ("Hamburg", "black tea", 1900, "min_max", None, "40 days", "70 days", 7),
            ("Hamburg", "teapot", 260, "min_max", None, "15 days", "40 days", 7),
            ("Hamburg", "gift box", 40, "base_stock", 50, None, None, None),
            *shops,
        ],
        "demand": [("site", "item", "quantity", "date", "order", "price"), *_history()],
        "recipes": [
            ("site", "makes", "takes", "quantity", "time"),
            ("Hamburg", "gift box", "teapot", 1, 2),
            ("Hamburg", "gift box", "green tea", 2, 2),
        ],
        "open_orders": [
            ("site", "item", "quantity", "arrives"),
            ("Hamburg", "green tea", 1800, _TODAY + timedelta(11)),
            ("Hamburg", "black tea", 2000, _TODAY + timedelta(18)),
        ],
        "calendars": [("calendar", "days", "holidays"), ("warehouse", "mon-fri", "DE-HH")],
    }


def _notes() -> Iterator[tuple[str, str, str]]:
    for table, standard in TABLES.items():
        for name, column in standard.columns.items():
            if column.note:
                yield table, name, f"{'Required. ' * (name in standard.required)}{column.note}"
        if table == "settings":
            yield from ((table, f"row {name}", column.note) for name, column in SETTINGS.items() if column.note)
            yield table, "row emissions MODE", "Kilograms of CO2 for a tonne-kilometre by that mode."


def write_example(target: Path) -> None:
    """A workbook, or else a folder of CSV files."""
    workbook = target.suffix.lower() == ".xlsx"
    if target.is_file() or (target.is_dir() and (workbook or any(target.iterdir()))):
        raise InputError.at(str(target), "it exists already; choose another name")
    if target.suffix.lower() in (".csv", ".xls", ".ods", ".yaml", ".yml"):
        raise InputError.at(str(target), "the tables need a workbook or a folder; name one such as company.xlsx")
    tables = {**_tables(), "notes": [("table", "column", "meaning"), *_notes()]}
    if workbook:
        write_bytes(target, _workbook(tables))
        return
    with replacing_together(target, ("sites.csv",), ()) as draft:
        for name, rows in tables.items():
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
            write_bytes(draft / f"{name}.csv", text.getvalue().encode())


def _workbook(tables: dict[str, list[Row]]) -> bytes:
    import xlsxwriter

    notes = {(table, name): note for table, name, note in _notes()}
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        heading, text = book.add_format({"bold": True, "bg_color": "#DDE8F1"}), book.add_format({"num_format": "@"})
        for name, (header, *rows) in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for place, column in enumerate(header):
                width = max(len(str(row[place])) for row in (header, *rows)) + 3
                sheet.set_column(place, place, width, text if column in ("item", "site", "order") else None)
                sheet.write_string(0, place, column, heading)
                if (name, column) in notes:
                    sheet.write_comment(0, place, notes[name, column], {"x_scale": 2})
            for line, row in enumerate(rows, 1):
                sheet.write_row(line, 0, row)
                if note := notes.get((name, f"row {row[0]}")):
                    sheet.write_comment(line, 0, note, {"x_scale": 2})
    return data.getvalue()
