"""One table of an export."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from fractalsc.coded import kinds
from fractalsc.importing.reading.fields import Field, Join, Place, are_unique
from fractalsc.importing.reading.words import ideas_of
from fractalsc.spelling import dates
from fractalsc.spelling.decoding import fold

_DATE_IN_A_NAME = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")


@dataclass(eq=False)
class Sheet:
    place: Place
    title: str
    name: str
    """That of its file or its sheet, whichever says what it is."""
    fields: list[Field]
    """Its own columns, in the order of their headers, so that theirs in the file decides nothing."""
    options: dict[str, list[Field]] = field(default_factory=lambda: defaultdict(list))
    """For each meaning, the columns that could have it. The likeliest is first."""
    down: list[str] = field(default_factory=list)
    indented: Field | None = None
    """The levels of a bill of materials in which each line belongs to one above it."""
    guesses: list[str] = field(default_factory=list)
    """What was taken for its item or its quantity by its cells alone."""
    parent: "Sheet | None" = None
    """The table of headers, if this one has their lines."""
    joins: dict[tuple["Sheet", Field, Field], Join] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.fields[0].cells)

    @property
    def ideas(self) -> set[str]:
        """Of its name, and of its parent's."""
        return {*ideas_of(self.name), *(self.parent.ideas if self.parent else ())}

    @property
    def dated(self) -> date | None:
        """By its name."""
        found = _DATE_IN_A_NAME.search(self.name)
        moment = dates.readings("-".join(found.groups())).get("ymd") if found else None
        return moment.date() if moment else None

    @property
    def headers(self) -> set[str]:
        return {fold(each.header) for each in self.fields}

    def get(self, *meanings: str) -> Field | None:
        """The column with the first of these meanings that it has."""
        return next((self.options[name][0] for name in meanings if self.options.get(name)), None)

    def __getitem__(self, meaning: str) -> Field:
        return self.options[meaning][0]

    def has(self, *meanings: str) -> bool:
        return all(map(self.get, meanings))

    def put(self, meaning: str, own: Field) -> None:
        self.options[meaning] = [own, *(each for each in self.options[meaning] if each is not own)]

    @property
    def is_of_buying(self) -> bool:
        """Whether a price here is a supplier's. A list of items that names their suppliers has its own prices."""
        if not self.ideas.isdisjoint({"supplier", "purchase"}) and "sales" not in self.ideas:
            return True
        of_items = self.get("cost", "purchase_price", "on_hand", "closing", "sold", "group", "customer")
        return self.has("supplier") and not of_items and self.ideas != {"item"}

    @cached_property
    def is_a_series(self) -> bool:
        """Whether most of its stocks have a row for most of its dates. Otherwise those are the dates of lots."""
        if not self.has("date") or len(self["date"].names) < 2:
            return False
        names = [own.labels for thing in ("site", "item") if (own := self.get(thing))]
        stocks = len(kinds(np.zeros(len(self), bool), *names).values)
        days = len(kinds(self["date"].labels, *names).values)
        return days > 1.5 * stocks and (days > 0.4 * stocks * len(self["date"].names) or "history" in self.ideas)

    def unexplained(self) -> list[Field]:
        """Its columns that have no meaning so far, and may have one."""
        taken = {each for own in self.options.values() for each in own}
        return [each for each in self.fields if each not in taken and each.filled and "never" not in each.ideas]

    def telling_apart(self, *keys: Field) -> Field | None:
        """A column of names in which rows with the same keys differ, if there are such rows."""
        if are_unique(*keys):
            return None
        free = (each for each in (*self.options["customer"], *self.unexplained()) if not each.join)
        names = (each for each in free if not each.is_date and (self.place.across or not each.is_number))
        return min((each for each in names if are_unique(each, *keys)), key=lambda each: len(each.names), default=None)

    def join(self, other: "Sheet", on: list[tuple[Field, Field]], name: str) -> Join:
        if (key := (other, *on[0])) not in self.joins:
            taken = sum(each.name.rstrip("0123456789") == name for each in self.joins.values())
            self.joins[key] = Join(other.place, f"{name}{taken + 1 if taken else ''}", on)
        return self.joins[key]
