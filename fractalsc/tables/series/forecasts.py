"""Forecasts from a table: when each was issued, the time that it is for, and its quantity."""

from collections import defaultdict
from itertools import pairwise

from fractalsc.blueprint.plans import LONG_AGO, Issue
from fractalsc.errors import InputError
from fractalsc.language.keys.columns import Forecasts
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.table import Table, cell
from fractalsc.tables.series.quantities import quantities, twice
from fractalsc.tables.series.times import Times
from fractalsc.units import exact, show

UNEVEN = 1.2
"""Gaps count as equal up to this ratio, as months do."""


def read_issues(table: Table, rows: list[Row], form: Forecasts, known: Times | None, targets: Times) -> list[Issue]:
    """`known` are the times at which they were issued, and `targets` those that they are for."""
    column, issued = (table.column(name or form.time, form.where()) for name in (form.time, form.issued))
    found: dict[tuple[int, int], tuple[float, Row]] = {}
    for row, quantity in quantities(table, rows, form):
        key = known.ticks[cell(row, issued)] if known else LONG_AGO, targets.ticks[cell(row, column)]
        if key in found and not form.repeated:
            raise twice(table, found[key][1], row, column, table.find(form.column))
        found[key] = quantity + (found[key][0] if key in found else 0), row
    times: dict[int, list[int]] = defaultdict(list)
    for at, time in sorted(found):
        times[at].append(time)
    gaps = [gap for starts in times.values() for gap in _gaps(starts)] or _gaps(sorted(set(targets.ticks.values())))
    if form.covers is None and gaps and max(gaps) > UNEVEN * min(gaps):
        raise InputError.at(
            form.where(),
            f"the forecasts in {table.file} are from {show(min(gaps))} to {show(max(gaps))} apart; set "
            f"`covers: {show(min(gaps))}` if rows are left out, or `covers: next` if each lasts until the next",
        )
    usual = sum(gaps) // len(gaps) if gaps else 0
    return [
        Issue(at, time, time + length, found[at, time][0])
        for at, starts in times.items()
        for time, length in zip(starts, _lengths(starts, form, usual), strict=True)
    ]


def _gaps(times: list[int]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(times)]


def _lengths(starts: list[int], form: Forecasts, usual: int) -> list[int]:
    if isinstance(form.covers, float):
        return [exact(form.covers)] * len(starts)
    gaps = _gaps(starts)
    return [*gaps, gaps[-1] if gaps and form.covers else usual]
