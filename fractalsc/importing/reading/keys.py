"""The keys that tables share: which columns name the same things, what lists those, and whose lines are whose."""

from collections.abc import Iterator, Sequence
from itertools import permutations, product

from fractalsc.importing.reading.fields import Field, are_unique
from fractalsc.importing.reading.meanings import COUNTS, guess_item, guess_quantity, guess_site
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.reading.words import UNKNOWN
from fractalsc.spelling.decoding import fold

THINGS = ("item", "site", "supplier", "customer", "machine")
MOST = 0.7
"""Of a column's values are among another's, if they name the same things."""
_OF_A_LIST = {"master", "name", "id", "description", "?", "production", "purchase", "sales"}
"""What the name of a list may say beside its things. Databases put their module first, as in Purchasing Vendor."""
_STRUNG = (("[", "] "), ("", ", "), ("", " - "), ("", " "), ("", "-"), ("", "_"))
"""Before and between two columns that another table writes as one."""
_FEW_ROWS = 20_000


def share_keys(sheets: Sequence[Sheet]) -> None:
    for sheet in sheets:
        _name_own_key(sheet, sheets)
    for thing in THINGS:
        for sheet in sheets:
            _choose_by_values(sheet, thing, [each[thing] for each in sheets if each is not sheet and each.has(thing)])
    for sheet in sheets:
        _name_by_values(sheet, sheets)
    for sheet in sheets:
        _join_parent(sheet, sheets)
    for sheet in sorted(sheets, key=len, reverse=True):
        guess_quantity(sheet)
        _name_by_values(sheet, sheets)
        guess_item(sheet)
    for sheet in sheets:
        _name_by_values(sheet, sheets)
        guess_site(sheet)


def _is_telling(own: Field) -> bool:
    """Small numbers are in many columns by chance."""
    return not own.is_flag and not own.is_date and (not own.is_number or min(map(len, own.names)) > 3)


def _name_own_key(sheet: Sheet, sheets: Sequence[Sheet]) -> None:
    """The `name` or the `id` of a table called items is an item."""
    ideas = set() if sheet.has("date") and sheet.get(*COUNTS) else sheet.ideas - _OF_A_LIST
    if (
        len(ideas) != 1
        or (thing := min(ideas)) not in THINGS
        or (sheet.has(thing) and "name" not in sheet[thing].ideas)
    ):
        return
    used = [each[thing] for each in sheets if each is not sheet and each.has(thing)]
    named = [*sheet.options["id"], *sheet.options["name"], *sheet.options[thing]]
    keys = [each for each in (*named, *sheet.unexplained()) if each.is_unique]
    best = max(keys, key=lambda key: sum(each.share_in(key) for each in used), default=None)
    if best and (best in named or any(each.share_in(best) >= MOST for each in used)):
        sheet.put(thing, best)


def _choose_by_values(sheet: Sheet, thing: str, others: list[Field]) -> None:
    """Of several columns that could be the item, it is one that other tables have too."""
    shared = (each for each in sheet.options[thing] if any(_agree(each, other) for other in others))
    if len(sheet.options[thing]) > 1 and (best := next(shared, None)):
        sheet.put(thing, best)


def _agree(one: Field, other: Field) -> bool:
    return max(one.share_in(other), other.share_in(one)) >= MOST


def _name_by_values(sheet: Sheet, sheets: Sequence[Sheet]) -> None:
    """A column whose header says nothing is what a column with its values is in another table."""
    free = [*sheet.options["id"], *sheet.options["name"], *sheet.options["description"], *sheet.unexplained()]
    for thing in (thing for thing in THINGS if not sheet.has(thing)):
        known = [each for other in sheets if other is not sheet for each in other.options[thing]]
        for own in (own for own in free if all(own is not sheet.get(each) for each in THINGS)):
            alike = (each for each in known if _is_telling(own) or _same_header(own, each))
            if any(own.share_in(each) >= MOST or (own.is_unique and each.share_in(own) >= MOST) for each in alike):
                sheet.put(thing, own)
                break


def _same_header(one: Field, other: Field) -> bool:
    return fold(one.header) == fold(other.header) and len(fold(one.header)) > 4


def _parents(sheet: Sheet, other: Sheet) -> Iterator[list[tuple[Field, Field]]]:
    """The ways in which each of its rows could belong to one of the other's."""
    keys = [each for meaning in ("order", "bom", "operation") for each in sheet.options[meaning]]
    heads = [each for meaning in ("order", "bom", "operation", "id", "name") for each in other.options[meaning]]
    ids = [each for each in sheet.unexplained() if "id" in each.ideas or "parent" in each.ideas]
    lines = [pair for pair in product(other.options["line"], sheet.options["line"]) if _agree(*pair)]
    for ours in (each for each in (*keys, *ids, *sheet.options["makes"]) if each.given.mean() > 0.5):
        for theirs in (*heads, *(each for each in other.unexplained() if _same_header(each, ours))):
            named = _same_header(theirs, ours) or (ours in keys and not other.ideas.isdisjoint({*ours.ideas} - {"id"}))
            if (named or _is_telling(ours)) and theirs is not other.get(*THINGS) and ours.share_in(theirs) >= MOST:
                yield from ([(theirs, ours), line] for line in lines if are_unique(theirs, line[0]))
                if theirs.is_unique:
                    yield [(theirs, ours)]


def _join_parent(sheet: Sheet, sheets: Sequence[Sheet]) -> None:
    """Lines get the date, the site and the partner of their header. The item of that is what they make."""
    if not sheet.get("item", "takes", "machine") or sheet.place.across:
        return
    made = sheet.has("machine") or not sheet.ideas.isdisjoint({"bom", "operation", "component"}) or sheet.has("takes")
    for other in (each for each in sheets if each is not sheet and each.parent is not sheet):
        if {"purchase", "sales"} <= sheet.ideas ^ other.ideas:
            continue
        scheduled = sheet.has("line") and other.has("line") and not other.has("item")
        is_head = made and other.get("item", "makes") and not other.get("takes", "machine", "usage")
        if made and other.has("bom", "quantity") and not other.get("item", "makes", "takes", "machine"):
            _take_base(sheet, other)
        if not (is_head or (not other.get("item", "takes") and other.get("date", "due", "supplier", "customer"))):
            continue
        if on := next(_parents(sheet, other), None):
            sheet.parent = sheet.parent if scheduled and sheet.parent else other
            _take_over(sheet, other, on)


def _take_base(sheet: Sheet, bills: Sheet) -> None:
    """From a table that tells only for how many units each bill is."""
    if on := next(_parents(sheet, bills), None):
        sheet.put("base", sheet.join(bills, on, "of_bill").bring(bills["quantity"]))


def _take_over(sheet: Sheet, parent: Sheet, on: list[tuple[Field, Field]]) -> None:
    join = sheet.join(parent, on, "of_order" if not parent.get("item", "makes") else "of_product")
    if made := parent.get("makes", "item"):
        if not sheet.has("takes") and not sheet.has("machine") and sheet.has("item"):
            sheet.put("takes", sheet["item"])
        sheet.put("makes", join.bring(made))
        sheet.put("bom", on[0][1])
        if (owner := parent.get("owner")) and owner.share_in(on[0][0]) >= MOST:  # the steps of a routing
            routing = sheet.join(parent, [(on[0][0], join.bring(owner))], "of_routing")
            sheet.put("makes", Field.either(routing.bring(made), sheet["makes"]))
            sheet.options["bom"] = [Field.either(join.bring(owner), on[0][1])]
        if base := parent.get("quantity"):
            sheet.put("base", join.bring(base))
    for meaning, own in list(parent.options.items()):
        of_the_whole = meaning in ("amount", "quantity", "weight", "item", "id", "name", "description")
        if not of_the_whole:
            sheet.options[meaning] += [join.bring(each) for each in own if not each.join]
    sheet.options["date"].sort(key=lambda each: UNKNOWN in each.ideas)


class Lists:
    """The tables of master data: those with one row for each item, site, supplier or customer."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._sheets = sheets

    def of(self, thing: str) -> list[Sheet]:
        """Those that are called so come first, and then the longest."""
        own = [each for each in self._sheets if each.has(thing) and each[thing].is_unique and not each[thing].join]
        own = [each for each in own if not (each.get("quantity", "sold") and each.get("date", "due"))]
        if thing != "item":
            own = [each for each in own if not each.has("item")]
        return sorted(own, key=lambda each: (each.ideas - _OF_A_LIST != {thing}, -len(each), each.title.casefold()))

    def key_for(self, master: Sheet, thing: str, ours: Field) -> Field | None:
        """The column of a list that has these values, or two columns that have them together."""
        named = dict.fromkeys(each for name in (thing, "id", "name", "description") for each in master.options[name])
        keys = [each for each in named if each.is_unique and (each is master[thing] or not each.join)]
        best = max(keys, key=ours.share_in, default=None)
        if best and ours.share_in(best) > 0.3:
            return best
        return strung_together(list(named), ours) or (best if best and ours.share_in(best) else None)

    def look_up(self, sheet: Sheet, thing: str, *meanings: str, by: Field | None = None) -> Field | None:
        """For each row, what a list says of its item or its supplier."""
        ours = by or sheet.get(thing)
        for master in self.of(thing) if ours else ():
            if "price" in meanings and master.is_of_buying:
                continue
            if ours and (theirs := master.get(*meanings)) and not theirs.join:
                if master is sheet:
                    return theirs
                if key := self.key_for(master, thing, ours):
                    return sheet.join(master, [(key, ours)], f"of_{thing}").bring(theirs)
        return None

    def as_in(self, sheet: Sheet, thing: str, ours: Field, usual: Field | None) -> Field:
        """With the codes that `usual` has, where one table goes by numbers and another by names."""
        if usual is None or ours is usual or ours.share_in(usual) > 0.3 or usual.share_in(ours) > 0.3:
            return ours
        for other in (each for each in sheet.options[thing] if ours is sheet.get(thing) and _agree(each, usual)):
            return other
        if all(map(str.isdecimal, ours.names)):
            for width in (0, *{len(name) for name in usual.names if name[0] == "0"}):
                if _agree(padded := ours.without_zeros(width), usual):
                    return padded
        for master in self.of(thing):
            if (wanted := self.key_for(master, thing, usual)) and master is sheet:
                return wanted
            if wanted and (key := self.key_for(master, thing, ours)) and key is not wanted:
                return sheet.join(master, [(key, ours)], f"of_{thing}").bring(wanted)
        return ours


def strung_together(parts: Sequence[Field], whole: Field) -> Field | None:
    """Two of these as one, if that has the values of the `whole`, as in [A-1] Desk."""
    if whole.is_number or not parts or len(parts[0].cells) > _FEW_ROWS:
        return None
    sample = list(whole.names)[:20]
    inside = [each for each in parts if any(name in text for text in sample for name in each.names)]
    for first, second in permutations(inside[:8], 2):
        for before, between in _STRUNG:
            both = Field.of(*filter(None, [before]), first, between, second)
            if _agree(whole, both):
                return both
    return None
