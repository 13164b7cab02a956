"""A group of items in place of each of them, and `any` in place of each site."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from fractalsc.coded import Coded, Mask
from fractalsc.errors import InputError, Problems
from fractalsc.tables.columns.combining import completed
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.files.labels import label

ANY = "any"


def members_of(items: Rows) -> dict[str, list[str]]:
    """By the label of each group. One that has a row itself may be part of another."""
    pairs = [(item, label(group)) for item, group in zip(items["item"], items["group"], strict=True) if group]
    above, members = {label(item): group for item, group in pairs}, defaultdict[str, list[str]](list)
    for item, nearest in pairs:
        seen, group = set[str](), nearest
        while group and group not in seen:
            members[group].append(item)
            seen.add(group)
            group = above.get(group, "")
    return dict(members)


def says_any(names: Coded[str], defined: Collection[str]) -> Mask:
    """Unless something has that name."""
    wildcard = ANY not in map(label, defined)
    return names.test(lambda name: wildcard and name and label(name) == ANY)


def stock_written_out(stock: Rows, items: Rows, sites: Rows) -> Rows:
    """A row for a group gives each of its items a stock. One for any site only fills in what stocks leave blank."""
    members, listed = members_of(items), set(map(label, items["item"].values))
    anywhere = says_any(stock["site"], sites["site"].values)
    grouped = stock["item"].test(lambda name: label(name) in members and label(name) not in listed)
    if not (anywhere | grouped).any():
        return stock
    leaves = {group: [item for item in own if label(item) not in members] for group, own in members.items()}
    found = completed("stock", stock.only(~anywhere & ~grouped), _for_members(stock.only(grouped & ~anywhere), leaves))
    everything = anywhere & says_any(stock["item"], listed)
    for rules in (stock.only(anywhere & ~grouped & ~everything), _for_members(stock.only(anywhere & grouped), leaves)):
        found = completed("stock", found, rules, by=["item"], adding=False)
    return completed("stock", found, stock.only(everything), by=[], adding=False)


def warn_of_idle_rows(stock: Rows, items: Rows, sites: Rows, warnings: Problems) -> None:
    anywhere, members = says_any(stock["site"], sites["site"].values), members_of(items)
    if anywhere.any():
        known = {ANY, *members, *map(label, (*items["item"].values, *stock["item"].take(~anywhere).values))}
        idle = stock.places(anywhere & stock["item"].test(lambda name: label(name) not in known))
        warnings.take(
            InputError(*one_fault(idle, "no site stocks this item, so the row does nothing", "check its name"))
        )
    groups = items["item"].test(lambda name: label(name) in members) if members else np.zeros(len(items), bool)
    stocked = set(map(label, stock["item"].values)) if groups.any() else set()
    said = np.any([items[name].given() for name in ("value", "weight", "size", "shelf_life")], 0)
    idle = items.places(groups & said & items["item"].test(lambda name: label(name) not in stocked))
    warnings.take(InputError(*one_fault(idle, "a group's figures do not pass to its items", "give them to each")))


def _for_members(rows: Rows, members: dict[str, list[str]]) -> Rows:
    own = [members[label(group)] for group in rows["item"]]
    repeated = rows.only(np.repeat(np.arange(len(rows)), list(map(len, own))))
    return repeated.with_columns(item=Coded.of(item for items in own for item in items))
