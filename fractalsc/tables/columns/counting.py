"""Figures in kilograms, cases or pallets as the items' own units, and whether all tables count and pay alike."""

import math
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from fractalsc.clock import per_day
from fractalsc.coded import Coded, kinds
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.calendars import Elapsed
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.measures import InGoods
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.columns.unit_words import DOLLARS, Term, same_currency
from fractalsc.tables.files.labels import label

ALL_ITEMS = ""
_ITEM_OF = {("recipes", "quantity"): "takes", ("recipes", "batch"): "makes", ("recipes", "unit_cost"): "makes"}


class Claim(NamedTuple):
    """A column that names a unit."""

    header: str
    at: Where
    term: Term


class Counting:
    """A mass is converted by the item's weight. Any other unit of goods is the item's own, if all tables agree."""

    def __init__(self, problems: Problems, warnings: Problems) -> None:
        self._problems, self._warnings = problems, warnings
        self._weights: dict[str, float | None] = {}
        self._claims: dict[str, dict[str, dict[Term, Claim]]] = defaultdict(lambda: defaultdict(dict))
        """By role and item."""
        self._plain: list[tuple[str, Coded[Any], Coded[Any]]] = []
        """The columns of quantities that name no unit, with their items and their values."""
        self._sized = False
        self.currency: Claim | None = None

    def pay_in(self, currency: str, header: str, at: Where) -> None:
        first = self.currency = self.currency or Claim(header, at, Term("money", currency))
        if first.term.name == DOLLARS and same_currency(DOLLARS, currency):
            self.currency = Claim(header, at, Term("money", currency))
        elif not same_currency(first.term.name, currency):
            text = f"'{header}' is in {currency}, and '{first.header}' at {first.at} in {first.term.name}"
            self._problems.add(at, f"{text}; give all money in one currency")

    def learn(self, items: Rows) -> None:
        self._sized = self._sized or any(size is not None for size in items["size"])
        named = ((item, weight) for item, weight in zip(items["item"], items["weight"], strict=True) if item)
        self._weights.update((label(item), weight) for item, weight in named)
        weights = {weight for item, weight in self._weights.items() if item != ALL_ITEMS}
        self._weights[ALL_ITEMS] = weights.pop() if len(weights) == 1 else None

    def settle(self, table: str, rows: Rows, name: str, header: str, is_quantity: bool, time_unit: str) -> None:
        """The column with plain numbers in place of those that are in a unit of goods."""
        week = 7 * per_day(unit_named(time_unit) or "day")
        items, values = rows[_ITEM_OF.get((table, name), "item")], rows.columns[name]
        if InGoods not in set(map(type, values.values)):
            self._plain += [(f"'{header}' of {table}", items, values)] * is_quantity
            return
        every, seen, alike = rows["every"], set[object](), kinds(items, values, rows["every"])
        settled = {row: values[row] for row in alike.values}
        for row, figure in settled.items():
            if not isinstance(figure, InGoods):
                continue
            item, (value, term, role, period) = label(items[row] or ALL_ITEMS), figure
            if term.family == "mass" and role in ("quantity", "price") and (weight := self._weights.get(item)):
                value = value * term.size / weight if role == "quantity" else value * weight / term.size
            elif term.family != "unit" and (item, term) not in seen:
                seen.add((item, term))
                claims = self._claims[role][ALL_ITEMS if role in ("room", "size") else item]
                claims.setdefault(term, Claim(header, rows.at(row), term))
            if period and every[row] is not None:
                value *= every[row] / period
            elif period and period not in seen:
                seen.add(period)
                self._check_spacing(rows, row, header, period / week)
            settled[row] = (Elapsed if period >= week else float)(f"{value:.15g}")
        rows.columns[name] = alike.map(settled.get).merged()

    def check_purchase_units(self, rows: Rows, headers: Mapping[str, str]) -> None:
        """A figure that names pieces or a mass cannot also count cartons."""
        in_cartons = rows["purchase_unit"].test(lambda units: units not in (None, 1))
        for name in ("price", "min_order", "multiple", "quantity"):
            own = rows[name].test(lambda each: isinstance(each, InGoods) and each.term.family in ("mass", "piece"))
            text = f"'{headers.get(name, name)}' names its own unit, and this row's `purchase_unit` another"
            self._problems.take(InputError(*one_fault(rows.places(own & in_cartons), text, "keep one of them")))

    def _check_spacing(self, rows: Rows, row: int, header: str, weeks: float) -> None:
        """Weekly sales that are dated a week apart are simply those of their dates."""
        dates = sorted({date for date in rows["date"].values if isinstance(date, datetime)})
        apart = min(((later - earlier) / timedelta(7) for earlier, later in pairwise(dates)), default=0)
        if not math.isclose(apart, weeks, rel_tol=0.1):
            text = f"'{header}' is a rate, and this row has no `every`, so it is read as the quantity of its date"
            self._warnings.add(rows.at(row), f"{text}; if that is right, drop the time from the header")

    def check(self) -> None:
        counted = self._claims["quantity"]
        for item, claims in counted.items():
            if len(claims) > 1:
                first, second, *_ = claims.values()
                self._differ(second, first, f"count {item} alike in all tables, or for a mass, give it a `weight`")
                break
        self._check_prices(counted)
        self._check_room({term for claims in counted.values() for term in claims})
        self._warn_of_plain_columns(counted)

    def _differ(self, one: Claim, other: Claim, remedy: str) -> None:
        text = f"'{one.header}' is in {one.term.name}, and '{other.header}' at {other.at} in {other.term.name}"
        self._problems.add(one.at, f"{text}; {remedy}")

    def _check_prices(self, counted: dict[str, dict[Term, Claim]]) -> None:
        everywhere = {term: claim for claims in counted.values() for term, claim in claims.items()}
        told = set()
        for item, claims in self._claims["price"].items():
            units = everywhere if item == ALL_ITEMS else counted.get(item, {})
            for term, claim in claims.items():
                if claim.header in told or units.keys() == {term} or (term.family == "piece" and not units):
                    continue
                told.add(claim.header)
                remedy = "give it for one unit"
                if term.family == "mass":
                    remedy += ", or give the item a `weight`" if item else ", or write a row for each item"
                text = f"'{claim.header}' goes by {term.name}, and it is not known what one unit is in {term.name}"
                self._problems.add(claim.at, f"{text}; {remedy}")

    def _check_room(self, counted_in: set[Term]) -> None:
        sizes, rooms = (self._claims[role][ALL_ITEMS] for role in ("size", "room"))
        claims = list((rooms | sizes).values())
        if len(claims) > 1:
            self._differ(claims[1], claims[0], "give sizes, loads and capacities in one unit")
        elif claims and not sizes and counted_in != rooms.keys() and (claim := claims[0]).term.family != "piece":
            name = claim.term.name
            text, remedy = f"'{claim.header}' is in {name}", f"give the items a column 'size ({name})'"
            if claim.term.family == "mass" and any(self._weights.values()) and not self._sized:
                self._problems.add(claim.at, f"{text}, and room goes by size, not by weight; {remedy}")
            else:
                taken = (
                    f"the items' sizes are taken to be in {name}" if self._sized else "one unit is taken to fill one"
                )
                self._warnings.add(claim.at, f"{text}, and {taken}; {remedy}")

    def _warn_of_plain_columns(self, counted: dict[str, dict[Term, Claim]]) -> None:
        odd = {
            item: claim for item, claims in counted.items() for claim in claims.values() if claim.term.family != "piece"
        }
        for column, items, values in self._plain if odd else ():
            named = items.take(values.test(lambda value: isinstance(value, float) and value)).values
            if shared := sorted(odd.keys() & {label(item) for item in named if item}):
                claim = odd[shared[0]]
                text = f"'{claim.header}' is in {claim.term.name}, so {column} is taken to be in {claim.term.name} too"
                self._warnings.add(claim.at, f"{text}; if it is, say so in its header, and if not, convert one of them")
