"""Times that could be read, but may well mean something else."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from statistics import median_low

from fractalsc.clock import MONTHS
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import DATE_WORDS
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell

_IN_A_YEAR = {"week": 53, "month": 12, "quarter": 4}
_YEAR, _MONTH = r"(?:19|20)\d\d", "(?:0?[1-9]|1[0-2])"
_DOTTED_DATE = rf"{_MONTH}\.{_YEAR}|{_YEAR}\.(?:0[1-9]|1[0-2]?)|[0-3]?\d\.(?:0[1-9]|1[0-2])"
_YEAR_AND_PART = rf"{_YEAR}(?:\W{_MONTH}|0[1-9]|1[0-2])|{_MONTH}\W{_YEAR}"

LEAST_GAP, USUAL_GAPS = 90, 20
"""A date is far if it is this many days from the next, and this many times as far as dates usually are apart."""
FEW, FEW_SHARE = 2, 0.05
"""More dates than both of these are a part of the history, as another season is."""
SURELY_WRONG = 3 * 365
"""Days, if the history itself is no longer."""


def check_spelling(table: Table, rows: list[Row], column: int, own: str | None, unit: str | None) -> None:
    """`own` is the unit that the column is named after, and `unit` that of the run."""

    def all_like(form: str) -> bool:
        return all(re.fullmatch(form, text_of(cell(row, column))) for row in rows)

    if own == "year" and all_like(rf"{_YEAR}[/-]\d\d"):
        raise table.fault(rows[0], column, "could be a month or a business year; write 2026, or Mar 2026")
    if not own and unit in ("week", "quarter") and not _named_date(table, column) and all_like(_YEAR_AND_PART):
        remedy = f"write Mar 2026 for the first, or 2026-{unit[0].upper()}3 for the second"
        raise table.fault(rows[0], column, f"could be a month or a {unit}; {remedy}")
    if all_like(_DOTTED_DATE):
        raise table.fault(rows[0], column, "is no clear date or period; write dates as in 2026-03-31")


def check_counts(
    table: Table, rows: list[Row], column: int, counts: list[float], own: str | None, unit: str | None
) -> None:
    calendar = _named_date(table, column) or own in ("week", *MONTHS)
    if (calendar and any(count % 1 or count > 10_000 for count in counts)) or 190_000 < min(counts) < 210_000:
        raise table.fault(rows[0], column, "is no clear date or period; write dates as in 2026-03-31")
    if place := _new_year(counts, _IN_A_YEAR.get(own or unit or "", 0)):
        raise table.fault(rows[place], column, "seems to be in another year; add the year, as in 2026-01")


def _named_date(table: Table, column: int) -> bool:
    return any(word in fold(table.header[column]) for word in DATE_WORDS)


def _new_year(counts: list[float], year: int) -> int | None:
    """Where periods leap by over half a year: against the order of all others, or across most of the year."""
    steps = [later - earlier for earlier, later in pairwise(counts)]
    if max(counts) > year or min(steps, default=0) >= 0:
        return None
    leap = max(steps, key=abs)
    lone = sum(step * leap > 0 for step in steps) == 1
    apart = max(later - earlier for earlier, later in pairwise(sorted(counts))) > 0.75 * year
    return steps.index(leap) + 1 if abs(leap) > year / 2 and (lone or apart) else None


@dataclass
class FarDates:
    """Those of a history that lie far from all others, as a mistyped year does."""

    doubtful: set[datetime]
    wrong: set[datetime]
    others: str = ""
    """The time that all the rest cover."""

    def __contains__(self, moment: object) -> bool:
        return moment in self.doubtful or moment in self.wrong

    def fault(self, moment: datetime) -> tuple[str, str]:
        """What to say of its row, and the remedy."""
        text = f"the date {moment.date()} lies far from all others ({self.others})"
        if moment in self.wrong:
            return f"{text}, so its row is left out", "mend its year, or remove the row"
        return f"{text}, and the time between counts as having no demand", "if that is not meant, mend its year"


def far_dates(moments: Collection[datetime]) -> FarDates:
    days = sorted({moment.toordinal() for moment in moments})
    if len(days) <= FEW + 1:
        return FarDates(set(), set())
    far = max(LEAST_GAP, USUAL_GAPS * median_low(later - earlier for earlier, later in pairwise(days)))
    clusters = [[days[0]]]
    for earlier, later in pairwise(days):
        if later - earlier > far:
            clusters.append([])
        clusters[-1].append(later)
    largest = max(map(len, clusters))
    sound = [each for each in clusters if len(each) == largest or len(each) > max(FEW, FEW_SHARE * len(days))]
    first, last = sound[0][0], sound[-1][-1]
    distances = {each: max(first - each.toordinal(), each.toordinal() - last) for each in moments}
    wrong = {each for each, distance in distances.items() if distance > max(SURELY_WRONG, last - first)}
    doubtful = {each for each, distance in distances.items() if distance > 0} - wrong
    return FarDates(doubtful, wrong, f"{date.fromordinal(first)} to {date.fromordinal(last)}")
