"""results.xlsx: the tables of a run or an experiment, with real numbers and dates. Users' text stays text."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from fractalsc.files import replacing
from fractalsc.report.experiment.study import Study
from fractalsc.report.figures import Listing, heading, is_money, is_share
from fractalsc.report.names import as_written, written_names
from fractalsc.report.run.answers import Answers, period
from fractalsc.report.run.profit import LINES

MOST_ROWS = 1_048_576
"""Excel's limit for a sheet."""
FILE, MOST_SHORTAGES = "results.xlsx", 200


def write_run_workbook(answers: Answers, folder: Path) -> None:
    run, chain = answers.results.run, answers.summary().rows.iloc[0]
    facts = {"model": run.name, "measured": period(run), "seed": str(run.seed)}
    figures = [(heading(str(name), run.currency), (value, name)) for name, value in chain.items()]
    summary = pd.DataFrame(
        [*facts.items(), *figures, *(("warning", text) for text in run.warnings)], columns=["what", "figure"]
    )
    sheets = [Listing("Summary", summary), answers.profit_and_loss(), answers.sites(), answers.items(), answers.lanes()]
    others = [answers.by_period("week"), answers.shortages(MOST_SHORTAGES), answers.customers()]
    others += answers.freight(), answers.hauls()
    write_workbook(
        folder / FILE,
        [*sheets, answers.by_period("month"), *(each for each in others if len(each.rows))],
        run.currency,
        run.names,
    )


_MAIN = (
    *("demanded", "fill_rate", "order_fill_rate", "delivered_on_time", "lost_sales", "mean_stock", "stock_value"),
    *("received", "delivery_time", "utilisation", "operating_profit_rate", "cost_rate", "profit_rate"),
    *("tonne_km", "co2"),
)


def write_experiment_workbook(study: Study, folder: Path) -> None:
    """Each figure is a mean over the runs, with its interval."""
    parts: dict[str, list[tuple[Any, ...]]] = {
        name: [] for name in ("Summary", "Profit and loss", "Sites", "Items", "Lanes", "Differences")
    }
    for paired, blocks in enumerate((study.results._estimates, study.results._paired)):
        places: dict[int, list[tuple[str, int]]] = {}
        for scenario, measures, estimates in blocks:
            if id(measures) not in places:
                sheets = (
                    (_sheet_of(*each, study.kinds.get(each.scope, "")), place) for place, each in enumerate(measures)
                )
                places[id(measures)] = [
                    (sheet, place)
                    for sheet, place in sheets
                    if sheet and not (paired and measures[place][:2] != ("chain", None))
                ]
                places[id(measures)].sort(key=lambda each: _line(each[0], measures[each[1]].kpi))
            for sheet, place in places[id(measures)]:
                (scope, item, kpi), (runs, *figures) = measures[place], (column[place] for column in estimates)
                if runs:
                    row = (
                        scenario.name,
                        item if sheet == "Items" else scope,
                        heading(kpi),
                        *((value, kpi) for value in figures),
                        runs,
                    )
                    parts["Differences" if paired else sheet].append(row)
    notes = {"Profit and loss": "Per time unit.", "Differences": f"From {study.design.baseline}, paired by seed."}
    listings = [
        Listing(
            name,
            pd.DataFrame(
                rows,
                columns=[
                    "scenario",
                    {"Items": "item", "Lanes": "lane"}.get(name, "scope"),
                    "KPI",
                    "mean",
                    "low",
                    "high",
                    "runs",
                ],
            ),
            f"Low and high bound the {study.interval}. {notes.get(name, '')}",
        )
        for name, rows in parts.items()
    ]
    write_workbook(folder / FILE, listings, study.design.currency, study.design.names or {})


def _line(sheet: str, kpi: str) -> int:
    return LINES.index(kpi) if sheet == "Profit and loss" else -1


def _sheet_of(scope: str, item: str | None, kpi: str, kind: str) -> str | None:
    if scope == "chain" and item is None:
        return "Profit and loss" if kpi in LINES else "Summary"
    if kpi not in _MAIN or (item is not None and scope != "chain"):
        return None
    return (
        "Items"
        if item is not None
        else "Lanes"
        if kind == "link"
        else "Sites"
        if kind in ("member", "sub-chain", "carrier")
        else None
    )


def write_workbook(path: Path, listings: Sequence[Listing], currency: str, names: Mapping[str, str]) -> None:
    """A cell may be a pair of a number and the KPI whose format it takes."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    with replacing(path) as draft:
        book = xlsxwriter.Workbook(draft, {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True})
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the same results give the same file
        formats = {name: book.add_format({"num_format": code}) for name, code in _FORMATS.items()}
        header = {"bold": True, "bg_color": "#DDE8F1", "text_wrap": True, "valign": "top"}
        formats |= {side: book.add_format({**header, "align": side}) for side in ("left", "right")}
        formats["note"] = book.add_format({"italic": True, "font_color": "#616E7C"})
        for listing in listings:
            with written_names({} if listing.verbatim else names):
                _fill(book.add_worksheet(listing.title), listing, currency, formats)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None


_FORMATS = {"share": "0.0%", "money": "#,##0.00", "whole": "#,##0", "figure": "#,##0.00", "date": "yyyy-mm-dd"}


def _format_of(name: str, values: "pd.Series[Any] | None" = None) -> str:
    whole = values is not None and values.dtype.kind in "fi" and not (values.dropna() % 1).any()
    return "share" if is_share(name) else "money" if is_money(name) else "whole" if whole else "figure"


def _fill(sheet: Any, listing: Listing, currency: str, formats: dict[str, Any]) -> None:
    rows, headers = listing.rows.head(MOST_ROWS - 4), listing.headers(currency)
    words = listing.words() if len(rows) else [True] * len(headers)
    for place, (header, (_, column)) in enumerate(zip(headers, rows.items(), strict=True)):
        texts = (len(each) for each in column.head(500) if isinstance(each, str))
        sheet.set_column(
            place, place, min(60, max(14, *(len(word) + 5 for word in header.split()), *(size + 2 for size in texts)))
        )
        sheet.write_string(0, place, header, formats["left" if words[place] else "right"])
    sheet.set_row(0, 31)
    usual = [None if listing.verbatim else formats[_format_of(str(name), column)] for name, column in rows.items()]
    for line, row in enumerate(rows.itertuples(index=False, name=None), 1):
        for place, value in enumerate(row):
            value, style = (
                (value[0], formats[_format_of(value[1])]) if isinstance(value, tuple) else (value, usual[place])
            )
            if isinstance(value := as_written(value), str):
                sheet.write_string(
                    line, place, value.replace("<r>", "<\u200br>", 1) if value.startswith("<r>") else value
                )
            elif value is None or value is pd.NaT:
                continue
            elif isinstance(value, datetime):
                sheet.write_datetime(line, place, value, formats["date"])
            elif isfinite(value):
                sheet.write_number(line, place, value, style)
    left_out = len(listing.rows) - len(rows)
    notes = (
        listing.note,
        f"{left_out:,} more rows are left out, as a sheet holds no more; the CSV files have all." * bool(left_out),
    )
    for line, note in enumerate(filter(None, notes), len(rows) + 2):
        sheet.write_string(line, 0, note, formats["note"])
    sheet.freeze_panes(1, 1)
    if headers:
        sheet.autofilter(0, 0, len(rows), len(headers) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
