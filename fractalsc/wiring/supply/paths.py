"""Following the paths that links, inlets, outlets and `via` give."""

import re

from fractalsc.blueprint.chain import FleetSpec
from fractalsc.errors import InputError, Where, suggest
from fractalsc.spelling.names import path_step
from fractalsc.wiring.layout.layout import End, Site

_STEP = re.compile(r"([^\[\]]+)(?:\[([^\[\]]+)\])?")


def steps_of(path: str) -> list[str]:
    """A copy's name may be given as it stands in its table."""
    return re.sub(r"(?<=\[)[^\[\]]+(?=\])", lambda label: path_step(label[0]), path).split(".")


def find_ends(site: Site, path: str, where: Where, also: tuple[str, ...] = ()) -> list[End]:
    """All that a path names; nothing if `if` or `count` removed it, or if a fault hides it."""
    *steps, last = steps_of(path)
    ends: list[End] = []
    for holder in _walk(site, steps, path, where):
        if last == "self" and holder.demand:
            ends.append(End(holder, alone=True))
        elif last == "self" and holder.expanded.body:
            raise InputError.at(where, "`self` has no `storage`, so it is no member; name one of the parts")
        elif last in holder.storages:
            ends.append(End(holder, alone=True, storage=last))
        elif last != "self":
            others = (*holder.storages, *(("self",) if holder.demand else ()), *(also if not steps else ()))
            ends += map(End, _step(holder, last, path, where, "part or storage", others))
    return ends


def _start(site: Site, path: str) -> tuple[Site, str]:
    """This pattern or the nearest around it that knows the first step, and the path from there."""
    first = steps_of(path)[0].partition("[")[0]
    start: Site | None = site
    while start and first not in start.parts and first not in start.fleets and first != "self":
        if first == "chain" and not start.parent:
            return start, path.removeprefix("chain.")
        start = start.parent
    return start or site, path


def find_storages(site: Site, path: str, where: Where) -> list[int]:
    """The scopes of a member's storages, or of all in a sub-chain that has none itself."""
    found, pending = list[int](), find_ends(*_start(site, path), where)[::-1]
    while pending:
        end = pending.pop()
        found += [end.scope] if end.storage is not None else [each.scope for each in end.site.storages.values()]
        if not end.site.storages:
            pending += [End(part) for copies in end.site.parts.values() for part in (copies or {}).values()][::-1]
    return found


def find_fleet(site: Site, path: str, where: Where) -> tuple[Site, FleetSpec] | None:
    start, rest = _start(site, path)
    *steps, last = steps_of(rest)
    holders = _walk(start, steps, path, where)
    if any(holder.expanded.body is None for holder in holders):
        return None
    if len(holders) != 1:
        fault = "names several fleets; add an index" if holders else "is removed by `if` or `count`; drop the link too"
        raise InputError.at(where, f"`via` {path} {fault}")
    holder = holders[0]
    if last not in holder.fleets:
        prefix = "".join(f"{step}." for step in steps)
        known = [prefix + name for name in holder.fleets] + [
            f"{prefix}{part}.{name}"
            for part, copies in holder.parts.items()
            for copy in (copies or {}).values()
            for name in copy.fleets
        ]
        raise InputError.at(where, f"there is no fleet '{path}'; {suggest(path, known, 'add one under `transport`')}")
    return holder, holder.fleets[last]


def _walk(site: Site, steps: list[str], path: str, where: Where) -> list[Site]:
    sites = [site]
    for step in steps:
        if step != "self":
            sites = [inner for holder in sites for inner in _step(holder, step, path, where, "part", ())]
    return sites


def _step(site: Site, step: str, path: str, where: Where, kind: str, others: tuple[str, ...]) -> list[Site]:
    parsed = _STEP.fullmatch(step)
    name, index = (parsed[1], parsed[2]) if parsed else (step, None)
    if name not in site.parts:
        if site.expanded.body is None and name in site.expanded.written.section("storage"):
            return []
        within = f" in '{path}'" if step != path else ""
        raise InputError.at(where, f"there is no {kind} '{name}'{within}; {suggest(name, [*site.parts, *others])}")
    copies = site.parts[name] or {}
    if index is None:
        return list(copies.values())
    if index in copies:
        return [copies[index]]
    names = [label for label in copies if isinstance(label, str)]
    if None in copies or (copies and not index.isdecimal()) or names or index == "0":
        counted = suggest(index, names, "copies are counted from 1")
        remedy = "it has no `count`, so leave the index out" if None in copies else counted
        raise InputError.at(where, f"there is no '{step}'; {remedy}")
    return [copies[int(index)]] if index.isdecimal() and int(index) in copies else []
