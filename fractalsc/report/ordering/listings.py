"""The tables of `orders`, for the terminal, the report and the workbook."""

import re
from collections.abc import Iterator

import pandas as pd

from fractalsc.clock import spelled
from fractalsc.errors import counted
from fractalsc.questions.ordering.accuracy import BESIDE_THEIRS, THEIRS
from fractalsc.questions.ordering.orders import MOST_FUTURES, Orders
from fractalsc.questions.ordering.outlook import AT_RISK, CHASE, EXPEDITE, PUT_OFF
from fractalsc.questions.ordering.placed import PRODUCTION, PURCHASE, TRANSFER
from fractalsc.report.figures import Listing, number

MOST_ROWS = 5000
"""Of a list of exceptions. outlook.csv has every stock."""
MOST_SUPPLIERS = 200
"""That get a sheet of their own."""
_KINDS = (PURCHASE, PRODUCTION, TRANSFER)


def question(found: Orders) -> str:
    day = spelled(found.start) if found.start else "time 0"
    return f"Orders for {day}, and the outlook from {counted(found.futures, 'future')}"


def headline(found: Orders) -> list[tuple[str, str]]:
    orders, outlook, currency = found.orders, found.outlook, found._written["currency"]
    bought, advice = orders[orders["kind"] == PURCHASE], found.open_orders["advice"]
    counts = {
        "order lines": len(orders),
        "stocks at risk": len(_at_risk(found)),
        "orders overdue": int((advice == CHASE).sum()),
        "orders to expedite": int((advice == EXPEDITE).sum()),
        "orders to put off": int((advice == PUT_OFF).sum()),
    }
    money = {"purchases": bought["value"], "surplus": outlook["surplus_value"], "expiring": outlook["expiring_value"]}
    figures = {name: f"{count:,}" for name, count in counts.items() if count or not name.startswith("orders")}
    figures |= {name: f"{number(each.sum())} {currency}".strip() for name, each in money.items() if each.sum() > 0}
    order = ("order lines", "purchases", *list(counts)[1:], "surplus", "expiring")
    return [(name, figures[name]) for name in order if name in figures]


def notes(found: Orders) -> list[str]:
    told, errors = list(found.notes), found.accuracy.drop_duplicates("forecast").set_index("forecast")["error"]
    if THEIRS in errors:
        theirs, ours = f"{errors[THEIRS]:.0%}", f"{errors[BESIDE_THEIRS]:.0%}"
        verdict = (
            "did as well as" if theirs == ours else "beat" if errors[THEIRS] < errors[BESIDE_THEIRS] else "lost to"
        )
        text = f"The company's past forecasts {verdict} ours: they were off by {theirs} of sales, and ours by {ours}."
        told.append(text + (" The orders follow them all the same." if verdict == "lost to" else ""))
    elif found._written["has_forecasts"]:
        told.append("The orders follow the company's forecasts. To have them judged, add those for past periods.")
    if (unpriced := int(found.orders["value"].isna().sum())) and unpriced < len(found.orders):
        told.append(f"The sums leave out {counted(unpriced, 'order line')} with neither a price nor a value.")
    if found.futures < MOST_FUTURES / 5:
        told.append(f"Chances from {counted(found.futures, 'future')} are rough; raise --replications for finer ones.")
    return told


def _described(found: Orders, table: pd.DataFrame) -> pd.DataFrame:
    """With the descriptions of its items, and without columns of money that are all blank."""
    blank = [name for name in table if str(name).endswith(("value", "price")) and table[name].isna().all()]
    descriptions = table["item"].map(found._written["descriptions"])
    table = table.drop(columns=blank).rename(columns={"value": "order_value"})
    if descriptions.notna().any():
        table.insert(list(table).index("item") + 1, "description", descriptions.fillna("").astype(str))
    return table


def _largest(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.sort_values(list(columns), ascending=False, kind="stable")


def _at_risk(found: Orders) -> pd.DataFrame:
    return found.outlook[found.outlook["run_out_chance"] > AT_RISK]


def _cut(title: str, found: Orders, rows: pd.DataFrame, note: str) -> Listing:
    more = f" The largest {MOST_ROWS:,} of {len(rows):,}; outlook.csv has all." if len(rows) > MOST_ROWS else ""
    return Listing(title, _described(found, rows.head(MOST_ROWS)), note + more)


def suppliers(found: Orders) -> Listing:
    groups = found.orders.groupby(["supplier", "kind"], sort=False)
    table = groups.agg(lines=("item", "size"), quantity=("quantity", "sum")).assign(
        value=groups["value"].sum(min_count=1), first_due=groups["arrives"].min(), last_due=groups["arrives"].max()
    )
    table = _largest(table.reset_index(), "value")
    table = table.iloc[table["kind"].map(_KINDS.index).argsort(kind="stable")]
    table = table.drop(columns=["value"] if table["value"].isna().all() else [])
    return Listing("By supplier", table.rename(columns={"value": "order_value"}))


def order_lines(found: Orders) -> Listing:
    places = {name: place for place, name in enumerate(dict.fromkeys(suppliers(found).rows["supplier"]))}
    table = found.orders.iloc[found.orders["supplier"].map(places).argsort(kind="stable")]
    columns = ["supplier", "site", "item", "quantity", "arrives", "value", "reason"]
    return Listing("Orders", _described(found, table[columns]))


def shortages(found: Orders) -> Listing:
    columns = ["site", "item", "run_out_chance", "runs_out", "short", "short_value", "on_hand", "on_order", "ordered"]
    note = (
        f"In more than {AT_RISK:.0%} of the futures, with today's orders placed, and before a later order "
        "could help. Short is the mean of the units that are not there when they are asked for."
    )
    return _cut("Will run out", found, _largest(_at_risk(found), "short_value", "short")[columns], note)


def overdue(found: Orders) -> Listing:
    table = found.open_orders[found.open_orders["advice"] == CHASE].sort_values("needed", kind="stable")
    table = table.drop(columns=["advice", "run_out_chance", "short"]).rename(columns={"arrives": "was_due"})
    note = "All else takes them to come today. Chase them by the date on which the stock runs out without them."
    return Listing("Overdue open orders", _described(found, table), f"{note} If one will not come, remove its row.")


def to_expedite(found: Orders) -> Listing:
    table = _largest(found.open_orders[found.open_orders["advice"] == EXPEDITE], "run_out_chance", "value")
    note = "The stock runs out before they arrive."
    return Listing("Open orders to expedite", _described(found, table.drop(columns="advice")), note)


def to_put_off(found: Orders) -> Listing:
    table = _largest(found.open_orders[found.open_orders["advice"] == PUT_OFF], "value", "quantity")
    note = "They are needed at least two weeks after they arrive. With no date, the whole outlook does without them."
    return Listing(
        "Open orders to put off", _described(found, table.drop(columns=["advice", "run_out_chance", "short"])), note
    )


def surplus(found: Orders) -> Listing:
    table = _largest(found.outlook[found.outlook["surplus"] > 0], "surplus_value", "surplus")
    columns = [
        "site",
        "item",
        "surplus",
        "surplus_value",
        "on_hand",
        "on_order",
        "ordered",
        "forecast",
        "outlook_until",
    ]
    note = "Of what is on hand, on order and ordered today, nine futures of ten leave this above what the policy keeps."
    return _cut("Surplus", found, table[columns], note)


def expiring(found: Orders) -> Listing:
    table = _largest(found.outlook[found.outlook["expiring"] > 0], "expiring_value", "expiring")
    columns = [
        "site",
        "item",
        "expiring",
        "expiring_value",
        "on_hand",
        "on_order",
        "ordered",
        "forecast",
        "outlook_until",
    ]
    return _cut(
        "Will expire",
        found,
        table[columns],
        "Of what is on hand, on order and ordered today: the mean over the futures.",
    )


def accuracy(found: Orders) -> Listing:
    note = (
        "Over the last year, each stock's forecast for a period as it stood at that period's start. "
        "The error and the bias are shares of what was sold."
    )
    return Listing(
        "Past forecasts", found.accuracy.rename(columns={"error": "error_share", "bias": "bias_share"}), note
    )


def exceptions(found: Orders) -> list[Listing]:
    return [each(found) for each in (shortages, overdue, to_expedite, to_put_off, surplus, expiring)]


def in_brief(found: Orders) -> list[Listing]:
    """Narrow enough for a terminal."""
    wide = ["description", "on_hand", "on_order", "ordered", "forecast", "outlook_until", "first_due"]
    return [
        each._replace(rows=each.rows.drop(columns=wide + ["supplier"] * ("item" in each.rows), errors="ignore"))
        for each in (suppliers(found), *exceptions(found))
    ]


def sheets(found: Orders) -> list[Listing]:
    first = [suppliers(found)._replace(note=f"{question(found)}."), order_lines(found)]
    own = [*first, *(each for each in exceptions(found) if len(each.rows))]
    return [*own, *_purchase_orders(found, {each.title.casefold() for each in own} | {"history"})]


def _purchase_orders(found: Orders, taken: set[str]) -> Iterator[Listing]:
    """A sheet for each outside supplier, with nothing that it should not see."""
    table, bought = suppliers(found).rows, found.orders[found.orders["kind"] == PURCHASE]
    by_supplier = dict(list(bought.groupby("supplier")))
    for name in table.loc[table["kind"] == PURCHASE, "supplier"].head(MOST_SUPPLIERS):
        rows = by_supplier[name].rename(columns={"site": "deliver_to", "arrives": "due"})
        rows = rows.assign(unit_price=rows["value"] / rows["quantity"])
        columns = ["item", "quantity", "unit_price", "value", "deliver_to", "due"]
        day = f" on {spelled(found.start)}" if found.start else ""
        yield Listing(_sheet_name(name, taken), _described(found, rows[columns]), f"Ordered from {name}{day}.")


def _sheet_name(name: str, taken: set[str]) -> str:
    """As Excel allows it."""
    stem = found = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:26].strip("' ") or "supplier"
    for count in range(2, len(taken) + 3):
        if found.casefold() not in taken:
            break
        found = f"{stem} {count}"
    taken.add(found.casefold())
    return found
