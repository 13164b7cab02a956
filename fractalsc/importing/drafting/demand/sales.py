"""The history of demand, and what customers still wait for."""

from datetime import date

from fractalsc.errors import counted
from fractalsc.importing.drafting.demand import sold
from fractalsc.importing.drafting.demand.sold import Sales
from fractalsc.importing.drafting.exports import Exports
from fractalsc.importing.drafting.orders import Orders, not_stale, orders_of
from fractalsc.importing.drafting.units import or_one, times
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.draft import Entry
from fractalsc.importing.writing.formulas import Formula, Test, is_above, is_given, is_since
from fractalsc.importing.writing.source import Value

_DAYS_IN = {"day": 1, "week": 7, "month": 365 / 12, "year": 365}


def draft_sales(exports: Exports, with_customers: bool) -> list[Sales]:
    """The surest and longest table goes first. Others join it if they are of other times or places."""

    def turn(sheet: Sheet) -> tuple[object, ...]:
        kind, sure = exports.verdicts[sheet]
        return "open" in sheet.ideas, not sure, sheet.has("remaining"), kind == "movements", -len(sheet)

    chosen: list[Sales] = []
    for sheet in sorted(exports.with_items("sales", "ledger", "movements"), key=turn):
        if chosen and len(sheet.guesses) > 1:
            continue
        twin = next((each.sheet for each in chosen if _overlaps(exports, sheet, each)), None)
        if twin:
            exports.draft.unread[sheet] = f"it may hold the same sales as {twin.title}, which would count twice"
        if not twin or exports.verdicts[sheet].kind == "sales":  # beside invoices, orders still tell what is open
            chosen += _Drafter(exports, sheet, with_customers, chosen).add(history=not twin)
    return chosen or _steady(exports)


def _overlaps(exports: Exports, sheet: Sheet, taken: Sales) -> bool:
    """Files of one form may be those of several shops or channels, unless they have the very same rows."""
    own, other = sheet.get("date", "due", "received_on"), taken.sheet
    days = own.each_day(exports.order) if own else []
    if "open" in sheet.ideas:
        return True
    if days and taken.days and (days[0] >= taken.end or days[-1] < taken.days[0]):
        return False
    if any(sheet.has(each) and other.has(each) and not sheet[each].share_in(other[each]) for each in ("site", "item")):
        return False
    if sheet.headers != other.headers:
        return True
    rows, theirs = (set(zip(*(own.labels for own in each.fields), strict=True)) for each in (sheet, other))
    return 2 * len(rows & theirs) > len(rows)


class _Drafter:
    def __init__(self, exports: Exports, sheet: Sheet, with_customers: bool, earlier: list[Sales]) -> None:
        self._exports, self._draft, self._sheet, self._earlier = exports, exports.draft, sheet, earlier
        self._kind, self._date = exports.verdicts[sheet].kind, sheet.get("date", "due", "received_on")
        self._site, self._item = exports.site(sheet, "site", "origin"), exports.item(sheet)
        self._customer = sheet.get("customer") if with_customers else None
        self._factor = sold.factor_of(exports, sheet) if self._kind == "sales" else None

    def add(self, history: bool) -> list[Sales]:
        exports, sheet = self._exports, self._sheet
        kept, of_types = sold.of_sales(exports, sheet, exports.complete(sheet, self._site, self._item))
        orders = waiting = None
        if self._kind == "sales":
            orders = orders_of(exports, sheet, kept, bought=False)
            waiting, quantity = self._add_open(orders), orders.quantity
            kept = orders.valid & ~waiting if waiting else orders.valid
        else:
            quantity = sheet.get("sold", "quantity", "delivered", "remaining") or sheet["received"]
        if not history or not self._date or not kept.rows.any():
            return []
        sales, entry = self._add_history(self._date, quantity, kept)
        if of_types:
            self._draft.ask(of_types, entry, "if")
        if orders and orders.doubt:
            self._draft.ask(
                f"{orders.doubt}Are those rows of {sheet.title} sales? If not, leave them out.", entry, "if"
            )
        if orders and waiting:
            self._add_delivered_parts(sales, orders, waiting)
        return [sales]

    def _counted(self, units: Field | Formula, quantity: Field) -> dict[str, Value]:
        price = sold.price_of(self._exports, self._sheet, quantity)
        if price and self._factor and not (isinstance(price, Field) and price.join):
            price = ("(", *(price if isinstance(price, tuple) else (price,)), ") / (", *or_one(self._factor), ")")
        return {"site": self._site, "item": self._item, "quantity": times(units, self._factor), "price": price}

    def _add_history(self, dates: Field, quantity: Field, kept: Test) -> tuple[Sales, Entry]:
        exports, sheet, draft = self._exports, self._sheet, self._draft
        blank_is_zero = self._kind == "ledger" or sheet.place.across
        kept = exports.complete(sheet, dates, None if blank_is_zero else quantity, kept=kept)
        units, kept = sold.units_of(exports, sheet, quantity, kept)
        dates = sold.by_first_days(exports, dates, kept)
        days = sold.days_of(exports, dates, kept)
        totals = sold.totals_of(exports, sheet, dates, days)
        columns = self._counted(units, quantity) | {"date": dates, "customer": self._customer}
        columns["in_stock"] = sold.in_stock_of(exports, sheet)
        columns["order"] = sheet.get("order") if self._kind == "sales" and not totals else None
        rows = counted(int(kept.rows.sum()), f"{totals}ly total" if totals else "line")
        what = f"demand ({rows})" if sheet.place.across else f"demand ({rows} of {quantity.header} by {dates.header})"
        fill = {} if quantity.given[kept.rows].all() else {"quantity": 0}
        entry = draft.add("demand", sheet, what, columns, kept, totals=totals, fill=fill)
        exports.ask_of(sheet, entry, self._site, "what customers asked for")
        if totals and not blank_is_zero:
            draft.ask(f"Is each row of {sheet.title} the total of the {totals} from its date on?", entry, "totals")
        return Sales(sheet, kept, columns, days, totals), entry

    def _add_delivered_parts(self, sales: Sales, orders: Orders, waiting: Test) -> None:
        """What has been shipped of open lines was sold, if they were ordered within the history."""
        done, remaining, dates = self._sheet.get("delivered"), self._sheet.get("remaining"), self._sheet.get("date")
        if not dates or not sales.days or orders.rest is orders.quantity:
            return
        units: Field | Formula = done or (orders.quantity, " - ", self._sheet["remaining"])
        some = is_above(done) if done else is_above(orders.quantity, remaining or 0)
        earlier, why = ~is_since(dates, sales.end, self._exports.order), "partly shipped after the history, as sales"
        kept = self._draft.leave_out(self._sheet, orders.valid & waiting & some & is_given(dates), earlier, why)
        if kept.rows.any():
            columns = sales.columns | self._counted(units, orders.quantity)
            self._draft.add("demand", self._sheet, "", columns, kept, totals=sales.totals)

    def _add_open(self, orders: Orders) -> Test | None:
        """Returns the rows that are open. Those that are long overdue count as sold."""
        exports, sheet, due = self._exports, self._sheet, self._sheet.get("due")
        rows, ends, doubt = orders.open, [each.end for each in self._earlier if each.days], ""
        if rows is None and due and ends and all(sheet.headers != each.sheet.headers for each in self._earlier):
            rows = is_since(due, max(ends), exports.order)
            doubt = f"Are the lines of {sheet.title} that are due after the last sales still open?"
        if rows is None:
            return None
        closed = sold.days_of(exports, self._date, orders.valid & ~rows) if self._date else []
        today: date | None = max([*ends, *closed[-1:]], default=None)
        if today is None and orders.by_status and self._date:  # a status that is never closed says nothing
            return None
        waiting = not_stale(exports, rows, due if due and due.given[rows.rows].any() else self._date, today)
        if stale := int((orders.valid.rows & rows.rows & ~waiting.rows).sum()):
            self._draft.oddities.append(
                f"{sheet.title} has {counted(stale, 'open line')} from months ago, taken as sold"
            )
        if not (kept := orders.valid & waiting & is_above(orders.quantity)).rows.any():
            return None
        columns = self._counted(orders.rest, orders.quantity) | {"due": due}
        entry = self._draft.add(
            "open_sales", sheet, f"open sales ({counted(int(kept.rows.sum()), 'line')})", columns, kept
        )
        self._draft.add_stocks(sheet, self._site, self._item, kept)
        exports.open_since += sold.days_of(exports, sheet["date"], kept)[-1:] if sheet.has("date") else []
        if doubt:
            self._draft.ask(doubt, entry, "if")
        return waiting


def _steady(exports: Exports) -> list[Sales]:
    """With no history, a column such as Annual demand gives a rate."""
    for sheet in (each for each in exports.of_kind("facts", "snapshot") if each.has("item")):
        for own in sheet.options["sold"]:
            if days := next((_DAYS_IN[idea] for idea in own.ideas if idea in _DAYS_IN), None):
                site, item = exports.site(sheet), exports.item(sheet)
                columns: dict[str, Value] = {"site": site, "item": item, "quantity": (own, f" / {days:.6g}")}
                columns |= {"price": sheet.get("price"), "every": 1}
                kept = exports.complete(sheet, site, item, kept=is_above(own))
                entry = exports.draft.add("demand", sheet, f"steady demand (of {own.header})", columns, kept)
                text = f"{own.header} is spread evenly. How much does a day's demand vary? Add `sd`."
                exports.draft.ask(text, entry, "fill")
                return [Sales(sheet, kept, columns, [])]
    return []
