"""All sheets together: what each is, and the names of items, sites and suppliers on which they agree."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from fractalsc.errors import listed
from fractalsc.importing.reading.fields import Field
from fractalsc.importing.reading.keys import Lists, share_keys
from fractalsc.importing.reading.kinds import Kind, Verdict, kind_of
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import is_nowhere
from fractalsc.importing.writing.draft import Draft, Entry
from fractalsc.importing.writing.formulas import Test, always, is_given, is_one_of
from fractalsc.spelling.names import natural

ONE_SITE, ONE_ITEM = "company", "item"
_SELLING: tuple[Kind, ...] = ("sales", "ledger", "movements")


class Exports:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets, self.draft = sorted(sheets, key=lambda each: natural(each.title.casefold())), Draft()
        share_keys(self.sheets)
        self.lists = Lists(self.sheets)
        parents = {sheet.parent for sheet in self.sheets}
        self.verdicts = {each: Verdict("headers") if each in parents else kind_of(each) for each in self.sheets}
        self.open_since: list[date] = []
        """When the last open sales were ordered."""
        self.sites: dict[str, str] = {}
        """Those that the draft has come to name, by their labels."""
        self.only_site: str | None = None
        self.merged: list[str] = []
        """The places that the only site stands for."""
        self.unstocked: list[tuple[Sheet, Test | None]] = []
        """Rows of lanes whose items may have no stock, and must then be listed."""
        self._find_sites()

    def of_kind(self, *kinds: Kind) -> list[Sheet]:
        return [each for each in self.sheets if self.verdicts[each].kind in kinds]

    def with_items(self, *kinds: Kind) -> list[Sheet]:
        """All of these kinds if no sheet names an item, as there is then only one."""
        named = any(sheet.has("item") for sheet in self.sheets)
        return [each for each in self.of_kind(*kinds) if each.has("item") or not named]

    def is_no_group(self, item: Field) -> Test:
        owners = {key for each in self.lists.of("item") if each.has("owner") for key in each["owner"].names}
        return is_one_of(item, [name for key, name in item.names.items() if key in owners], negated=True)

    @cached_property
    def order(self) -> str:
        """Of day and month. Where no date shows it, it is the one in which the dates lie closest together."""
        dated = [own for sheet in self.sheets for own in sheet.fields if own.is_date]
        shown = {min(own.orders) for own in dated if len(own.orders) == 1}
        unclear = [own for own in dated if own.is_ambiguous]
        if not unclear:
            return min(shown, default="dmy")
        spans = {order: (days := unclear[0].each_day(order))[-1] - days[0] for order in ("dmy", "mdy")}
        order = min(shown) if len(shown) == 1 else min(spans, key=lambda order: spans[order])
        if len(shown) != 2:
            row = self.draft.add_setting("dates", order)
            if not shown:
                first = "day" if order == "dmy" else "month"
                self.draft.ask(f"Does the {first} come first in {unclear[0].filled[0]}? Write dmy or mdy.", row)
        return order

    def _usual(self, thing: str) -> Field | None:
        """As the largest table of sales has it."""
        sheets = (*sorted(self.of_kind(*_SELLING), key=len, reverse=True), *self.of_kind("snapshot"))
        return next((sheet[thing] for sheet in sheets if sheet.has(thing)), None)

    def item(self, sheet: Sheet, meaning: str = "item") -> Field | str:
        own = sheet.get(meaning)
        return self.lists.as_in(sheet, "item", own, self._usual("item")) if own else ONE_ITEM

    def place(self, sheet: Sheet, *meanings: str) -> Field | None:
        own = sheet.get(*meanings or ("site",))
        return own and self.lists.as_in(sheet, "site", own, self._usual("site"))

    @cached_property
    def _numbered_nowhere(self) -> set[str]:
        """The ids of such places as Partners/Customers, in a list of places."""
        lists = (each for each in self.sheets if each.ideas == {"site"} and each.has("id"))
        named = (
            pair for each in lists for own in each.fields for pair in zip(each["id"].labels, own.labels, strict=True)
        )
        return {key for key, name in named if is_nowhere(name)}

    def _is_nowhere(self, place: str) -> bool:
        return is_nowhere(place) or place in self._numbered_nowhere

    def _places(self, *kinds: Kind) -> dict[str, str]:
        own = (self.place(sheet, "site", "origin") for sheet in self.of_kind(*kinds))
        return {key: name for each in own if each for key, name in each.names.items() if not self._is_nowhere(name)}

    def _find_sites(self) -> None:
        """Unless both sales and stock say where they are, and in the same terms, all is at one site."""
        selling, holding = self._places(*_SELLING), self._places("snapshot")
        linked = any(sheet.has("origin") for sheet in self.of_kind("facts", "transfers"))
        from_a_hub = len(holding) == 1 and len(selling) > 1
        counted_apart = (
            not self.of_kind("snapshot") or selling.keys() & holding.keys() or (holding and linked) or from_a_hub
        )
        self.selling, self.holding = selling, holding
        if not self.of_kind(*_SELLING) and holding:
            return
        if not selling or not counted_apart:
            every = selling | holding
            named = selling if len(selling) == 1 else every
            self.only_site = min(named.values()) if len(named) == 1 else ONE_SITE
            self.merged = sorted(every.values(), key=natural) if len(every) > 1 else []

    @cached_property
    def hub(self) -> str | None:
        """The one site that holds stock and sells nothing."""
        quiet = [name for key, name in self.holding.items() if key not in self.selling]
        return quiet[0] if len(quiet) == 1 and self.selling and not self.only_site else None

    @property
    def main_site(self) -> str:
        """For what names no site."""
        return self.only_site or self.hub or min((self.holding or self.selling).values(), key=natural)

    def known_site(self, sheet: Sheet, *meanings: str) -> Field | None:
        """Its column of sites, if there are several sites and it has the same ones."""
        own = None if self.only_site else self.place(sheet, *meanings)
        return own if own and own.names.keys() & (self.selling | self.holding).keys() else None

    def site(self, sheet: Sheet, *meanings: str) -> Field | str:
        if own := self.known_site(sheet, *meanings):
            self.sites |= {key: name for key, name in own.names.items() if not self._is_nowhere(name)}
            return own
        self.sites[self.main_site.casefold()] = self.main_site
        return self.main_site

    def ask_of(self, sheet: Sheet, entry: Entry, site: Field | str, taken_for: str) -> None:
        """What was guessed of a sheet as a whole."""
        if not self.verdicts[sheet].sure:
            self.draft.ask(f"Are the rows of {sheet.title} {taken_for}? If not, remove this source.", entry, "file")
        if sheet.guesses:
            self.draft.ask(f"Is it right that {' and '.join(sheet.guesses)} in {sheet.title}?", entry, "columns")
            sheet.guesses.clear()
        if sheet.has("item", "date") and (sheet.place.across or sheet.has("opening")):
            keys = filter(None, map(sheet.get, ("site", "item", "date", "type")))
            if own := sheet.telling_apart(*keys):
                text = f"Rows of {sheet.title} that differ only in {own.header} are added up. Are they one stock?"
                self.draft.ask(f"{text} If not, make that part of the `site` or the `item`.", entry, "columns")
        if isinstance(site, str) and not self.only_site and len(self.selling | self.holding) > 1:
            self.draft.ask(f"{sheet.title} names no site. Is it all of {site}?", entry, "fill")

    def supplier(self, sheet: Sheet) -> Field | None:
        """By its name if a list has that for each, and never with the name of a site."""
        if not (own := sheet.get("supplier")):
            return None
        name = self.lists.look_up(sheet, "supplier", "name") or self._named(sheet)
        own = name if name and (name.given >= own.given).all() and len(name.names) == len(own.names) else own
        coded = own.is_number or not own.names.keys().isdisjoint({*self.selling, *self.holding, "outside", ONE_SITE})
        return Field.of("supplier ", own) if coded else own

    def _named(self, sheet: Sheet) -> Field | None:
        """By a column such as Vendor name: in each sheet that has suppliers, or in their list."""
        names = {each: [own for own in each.options["supplier"] if "name" in own.ideas] for each in self.sheets}
        if all(names[each] for each in self.sheets if each.has("supplier")):
            return names[sheet][0]
        for master in self.lists.of("supplier"):
            for own in names[master]:
                master.put("name", own)
                return self.lists.look_up(sheet, "supplier", "name")
        return None

    def complete(self, sheet: Sheet, *needed: Field | str | None, kept: Test | None = None) -> Test:
        """The rows that have all these, and are at a place of the company's own."""
        kept = kept or always(len(sheet))
        for own in (each for each in needed if isinstance(each, Field)):
            kept = self.draft.leave_out(sheet, kept, is_given(own), f"with no {own.header}")
        if (place := sheet.get("site")) and (
            virtual := [name for name in place.names.values() if self._is_nowhere(name)]
        ):
            kept = self.draft.leave_out(
                sheet, kept, is_one_of(place, virtual, negated=True), f"at {listed(virtual, 3)}"
            )
        return kept
