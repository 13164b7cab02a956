"""When the run starts, and whether it replays the history or draws a future from it."""

from datetime import date, timedelta

from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.tables.columns.catalogue import AFTER_HISTORY

_WEEK = timedelta(7)
SHORTEST = 4 * _WEEK
"""A shorter history is no ground for a future, and is replayed unless the stock is known to be younger."""
LONGEST_RUN, STEADY_RUN = 364, 182
"""Days."""


def draft_timing(exports: Exports, sales: list[Sales], has_stock: bool, counted: date | None) -> date | None:
    """Returns the day on which the run starts, if it has one. The stock was `counted` on that day, if that is known."""
    draft, dated = exports.draft, [each for each in sales if each.days]
    if not dated:
        if any("every" in each.columns for each in sales) or not sales:
            draft.add_setting("horizon", STEADY_RUN)
        if counted is not None:
            draft.add_setting("start", str(counted))
        return counted
    first, end = min(each.days[0] for each in dated), max(each.end for each in dated)
    last = max(each.days[-1] for each in dated)
    if counted is not None and counted < first + (last - first) // 2:
        text = f"The stock is that of {counted}, so the history is replayed from then. Is there a newer one?"
        draft.ask(text, draft.add_setting("start", str(counted)))
        return counted
    if not has_stock or (counted is None and end - first < SHORTEST):
        if has_stock:
            text = "The history is too short to draw a future from, so it is replayed. Was the stock counted before it?"
            draft.ask(text, draft.add_setting("start", str(first)))
        return first
    today = max([end, *(day + timedelta(1) for day in exports.open_since)] if counted is None else [end, counted])
    start = draft.add_setting("start", str(today) if today > end else AFTER_HISTORY)
    if counted is None:
        draft.ask(
            f"The stock has no date, so the run starts after the last orders, on {today}. When was it counted?", start
        )
    draft.add_setting("horizon", min(LONGEST_RUN, max(end - first, SHORTEST).days))
    return today
