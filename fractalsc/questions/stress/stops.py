"""What is stopped, when, and for how long."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.blueprint.options import OwnRule
from fractalsc.clock import per_day
from fractalsc.errors import InputError, Problems, Where, suggest
from fractalsc.questions.stress.probe import OUTSIDE
from fractalsc.spelling import dates
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.words import unit_named, unit_of
from fractalsc.tables.files.grids import cell
from fractalsc.tables.files.reader import TableReader
from fractalsc.units import LARGEST, UNIT, exact

When = float | str | date | timedelta
_STOPPABLE = (Kind.MEMBER, Kind.SUB_CHAIN, Kind.CARRIER, Kind.LINK)
_SCOPE, _DURATION = ("scope", "site", "supplier"), ("duration", "time_to_recover")


class Stops:
    def __init__(self, blueprint: Blueprint) -> None:
        self._blueprint, scopes = blueprint, blueprint.scopes
        self.paths = {
            number: scope.path
            for number, scope in enumerate(scopes)
            if scope.kind in _STOPPABLE and (number or scope.kind is Kind.MEMBER)
        }
        self.lanes: dict[int, set[int]] = defaultdict(set)
        """For each stop, the lanes that run through it, or have an end or a vehicle in it."""
        for number, lane in enumerate(blueprint.lanes):
            link, supplier = blueprint.links[lane.link], blueprint.stocks[lane.supplier].storage
            ends = [link.scope, blueprint.stocks[lane.buyer].storage, *filter(None, (*link.fleets, link.planner))]
            if scopes[supplier].kind is Kind.OUTSIDE:
                self.lanes[OUTSIDE].add(number)
            else:
                ends.append(supplier)
            for scope in {each for end in ends for each in self.lineage(end)}:
                self.lanes[scope].add(number)
        self.paths |= {OUTSIDE: "outside"} if OUTSIDE in self.lanes else {}
        works = (
            node.scope
            for node in blueprint.nodes
            if node.workshops or (node.demand and (node.demand.customers or node.demand.orders))
        )
        self._watched = bool(blueprint.plans) or any(
            isinstance(each.ordering.sourcing, OwnRule) for each in blueprint.stocks
        )
        """A planner or a user's rule may act on any stop."""
        self._working = {scope for node in works for scope in self.lineage(node)}
        self._names: dict[str, list[int]] = defaultdict(list)
        for number, path in self.paths.items():
            tails = (path, path.removesuffix(".self").rpartition(".")[2])
            for name in {fold(each) for tail in tails for each in (tail, re.sub(r"\[[^\]]*\]", "", tail))}:
                self._names[name].append(number)

    def lineage(self, scope: int) -> list[int]:
        """It, and all around it."""
        return [scope, *self.lineage(self._blueprint.scopes[scope].parent)] if scope >= 0 else []

    def is_idle(self, scope: int, busy: set[int]) -> bool:
        """Whether nothing happens there in a run with these busy lanes, so that a stop can reach nobody."""
        node = self._blueprint.scopes[scope].parent if self.paths[scope].endswith(".self") else scope
        return not self._watched and self._working.isdisjoint((scope, node)) and busy.isdisjoint(self.lanes[scope])

    def named(self, name: str, where: Where | str) -> list[int]:
        """By a path or a last name. Without an index, it means all copies."""
        if found := [each for each in self._names.get(fold(name), ()) if self.paths[each] == name]:
            return found
        if fold(name) not in self._names:
            raise InputError.at(where, f"there is no '{name}' to stop; {suggest(name, self.paths.values())}")
        return self._names[fold(name)]

    def chosen(self, only: Sequence[str], depth: int | None) -> list[int]:
        wanted = {scope for name in only for scope in self.named(name, "only")}
        found = [
            scope
            for scope in self.paths
            if (not only or not wanted.isdisjoint((scope, *self.lineage(scope))))
            and (depth is None or len(self.lineage(scope)) - 1 <= depth)
        ]
        if not found:
            raise InputError.at("depth", "all that `only` names lies deeper; raise it")
        return found

    def ticks(self, given: When, where: Where | str, since: int = 0, unit: str | None = None) -> int:
        """Of a number, a length such as `3 weeks`, or the time from `since` to a date."""
        clock, own = self._blueprint.clock, unit_named(self._blueprint.time_unit)
        text = f"{given / timedelta(1):f} days" if isinstance(given, timedelta) else str(given).strip()
        if found := re.fullmatch(r"(\d+\.?\d*(?:e-?\d+)?|\.\d+) ?([^\W\d]*)", text):
            value, unit = float(found[1]), unit_named(found[2]) if found[2] else unit
            if unit and not own:
                raise InputError.at(where, f"the pattern has no `time_unit` for '{text}'; add one, or give a number")
            if (unit or not found[2]) and value <= LARGEST:
                return exact(value * (per_day(own) / per_day(unit) if unit and own else 1))
        moments: set[datetime] = set(dates.readings(text).values())
        if len(moments) != 1:
            remedy = "write a time such as 30, a length such as '3 weeks', or a date such as 2026-03-31"
            raise InputError.at(where, f"'{text}' {'could be several dates' if moments else 'is no time'}; {remedy}")
        if clock is None:
            raise InputError.at(where, "the pattern has no `start` to place a date; add one, or give a number")
        return clock.ticks(moments.pop().replace(tzinfo=None)) - since

    def start(self, given: When | None, end: int) -> int:
        warmup = self._blueprint.warmup
        start = warmup + _round((end - warmup) / 10) if given is None else self.ticks(given, "start")
        if not warmup <= start < end:
            measured = f"from time {warmup / UNIT:g} to before {end / UNIT:g}"
            raise InputError.at("start", f"time {start / UNIT:g} is not measured; choose one {measured}")
        return start

    def duration(
        self, given: When | None, start: int, end: int, where: Where | str = "duration", unit: str | None = None
    ) -> int:
        if given is None:
            own = unit_named(self._blueprint.time_unit)
            return _round(min((end - start) / 4, 28 * per_day(own) * UNIT if own else (end - start) / 9)) or 1
        if (length := self.ticks(given, where, start, unit)) <= 0:
            raise InputError.at(where, "this stop would take no time; give a length above 0, or a date after the start")
        return length

    def durations(self, given: Mapping[str, When] | str | Path, start: int, end: int) -> dict[int, int]:
        """An entry for one scope goes before one for all copies."""
        rows, unit = (
            ([(Where("durations"), *row) for row in given.items()], None)
            if isinstance(given, Mapping)
            else _rows(Path(given))
        )
        found: dict[int, tuple[int, int]] = {}
        problems = Problems()
        for where, name, value in rows:
            try:
                scopes, length = self.named(str(name), where), self.duration(value, start, end, where, unit)
                for scope in scopes:
                    rivals, other = found.get(scope, (len(scopes) + 1, 0))
                    if rivals == len(scopes) and other != length:
                        raise InputError.at(where, f"'{name}' has another duration above; keep one")
                    found[scope] = min((rivals, other), (len(scopes), length))
            except InputError as error:
                problems.take(error)
        problems.check()
        return {scope: length for scope, (_, length) in found.items()}


def _round(ticks: float) -> int:
    return round(ticks / UNIT) * UNIT if ticks >= UNIT else int(ticks)


def _rows(file: Path) -> tuple[list[tuple[Where, str, Any]], str | None]:
    """With the unit that the header names. A blank duration is the usual one."""
    table, at = TableReader.at(file).table([*_SCOPE, *_DURATION]), Where(str(file))
    scope, duration = (
        table.column(next((name for name in names if table.find(name) is not None), names[0]), at)
        for names in (_SCOPE, _DURATION)
    )
    table.check_widths()
    table.check_computed((scope, duration))
    rows = [row for row in table.without_totals(table.rows, lambda _: None) if text_of(cell(row, duration))]
    return [
        (
            Where(str(file), row.line),
            text_of(cell(row, scope)),
            text_of(cell(row, duration)) if figure is None else figure,
        )
        for row, figure in zip(rows, table.numbers(rows, duration, None), strict=True)
    ], unit_of(table.header[duration])
