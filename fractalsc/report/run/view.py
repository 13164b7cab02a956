"""The part of a run that a chart is about, rolled up until it is legible."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from numpy.typing import NDArray

from fractalsc.errors import InputError, suggest
from fractalsc.report.figures import NothingToDraw
from fractalsc.report.run.answers import Answers
from fractalsc.report.style import HEAT
from fractalsc.results.results import Results
from fractalsc.results.source import Curves, summed
from fractalsc.spelling.names import described

Floats = NDArray[np.float64]
Groups = dict[str, list[str]]
PANELS = 6
_OF_WORK = ("machine_utilisation", "vehicle_utilisation", "load")


def role(path: str) -> str:
    """The same for all copies of a part."""
    return re.sub(r"\[[^\]]+\]", "[*]", path)


class View:
    def __init__(self, results: Results, scope: str = "chain", item: str | None = None) -> None:
        self.results, self.scope, self.item = results, scope, item
        self._source, self._by_item = results._source, dict[str, Curves]()
        self.heat: dict[str, float] = {}
        """In a stress test, the units that are missed when a scope stops. They colour the network and the map."""
        scopes = results.scopes
        self.kind: dict[str, str] = dict(zip(scopes["scope"], scopes["kind"], strict=True))
        self.parent: dict[str, str | None] = dict(zip(scopes["scope"], scopes["parent"], strict=True))
        self.machines: dict[str, float] = dict(zip(scopes["scope"], scopes["machines"], strict=True))
        self.children: dict[str | None, list[str]] = defaultdict(list)
        for path, parent in self.parent.items():
            self.children[parent].append(path)
        if scope not in self.kind:
            raise InputError.at(results.run.name, f"the run has no scope '{scope}'; {suggest(scope, self.kind)}")
        kpis = self._source.overview if scope == "chain" else self._source.of_scope("kpis", scope)
        self.items: list[str] = list(kpis.loc[kpis["scope"] == scope, "item"].dropna().unique())
        if item is not None and item not in self.items:
            remedy = suggest(item, self.items, "leave the item out")
            raise InputError.at(results.run.name, f"{scope} has no item '{item}'; {remedy}")
        self.items = self.items if item is None else [item]

    def heat_of(self, paths: Iterable[str]) -> Any:
        """The colour of the worst of these."""
        return self.heat_scale.to_rgba(
            np.array([max((self.heat[each] for each in paths if each in self.heat), default=np.nan)])
        )[0]

    @cached_property
    def heat_scale(self) -> ScalarMappable:
        return ScalarMappable(Normalize(0, max(self.heat.values()) or 1), HEAT)

    @cached_property
    def answers(self) -> Answers:
        return Answers(self.results)

    @cached_property
    def letters(self) -> str:
        """All text of the user's that a chart may show."""
        run = self.results.run
        return "".join(
            (
                run.name,
                run.time_unit,
                run.currency,
                *self.kind,
                *self.items,
                *run.descriptions.values(),
                *self.results.customers["customer"],
            )
        )

    def nothing(self, missing: str) -> NothingToDraw:
        text = f"{self.scope} has no {missing} to draw; choose another chart or scope"
        return NothingToDraw.at(self.results.run.name, text)

    def title(self, subject: str, by_item: bool = True) -> str:
        place = self.results.run.name if self.scope == "chain" else self.scope
        return f"{subject}: {place}" + (
            f", {described(self.item, self.results.run.descriptions)}" if self.item and by_item else ""
        )

    def within(self, *kinds: str, scope: str | None = None) -> list[str]:
        """The scopes of these kinds at or below a scope, as they are written."""
        top = scope or self.scope
        if self.kind[top] in ("demand", "transport_planning"):  # these stand for their member's storages and fleets
            top = self.parent[top] or top
        found, pending = [], [top]
        while pending:
            path = pending.pop()
            if self.kind[path] in kinds:
                found.append(path)
            pending += reversed(self.children.get(path, ()))
        return found

    def lineage(self, path: str) -> list[str]:
        """From the whole chain down to `path`."""
        parent = self.parent[path]
        return [path] if parent is None else [*self.lineage(parent), path]

    def by_member(self, paths: list[str]) -> Groups:
        """One panel for each member's elements if there are few members, or else one for all."""
        members: Groups = defaultdict(list)
        for path in paths:
            members[self.parent[path] or path].append(path)
        return members if len(members) <= PANELS else {self.scope: paths}

    def roll_up(self, paths: Sequence[str], most: int, weight: Callable[[str], float]) -> Groups:
        """At most `most` named groups: each alone, else by member, by copies of a part, or further up."""
        lineages = {path: self.lineage(path) for path in paths}
        depths = range(max(map(len, lineages.values())) - 2, 0, -1)
        namings: list[Callable[[str], str]] = [str, role, lambda path: role(lineages[path][-2:][0])]
        namings += [lambda path, depth=depth: role(lineages[path][: depth + 1][-1]) for depth in depths]
        groups: Groups = {}
        for naming in namings:
            coarser: Groups = defaultdict(list)
            for path in paths:
                coarser[naming(path)].append(path)
            if len(coarser) == 1 and groups and naming is not role:
                break
            groups = coarser
            if len(groups) <= most:
                break
        named = {
            f"{name} (all {len(group):,})" if len(group) > 1 else group[0]: group for name, group in groups.items()
        }
        return largest(named, most, weight)

    @cached_property
    def edges(self) -> Floats:
        """The bounds of the series' intervals, from 0."""
        return np.concatenate([[0], self._source.times])

    def curve(self, name: str, paths: Sequence[str], items: Sequence[str] | None = None) -> Floats | None:
        """The sum of a series over scopes and items, or None if none of them has it."""
        if len(self.edges) < 2 or not self.edges[-1]:
            return None
        wanted = items or ([self.item] if self.item else ())
        if wanted and name not in _OF_WORK:
            curves = [
                own[item] for path in paths for own in [self._of_items(path)[name]] for item in wanted if item in own
            ]
        else:
            curves = [self._source.of_scopes[name][path] for path in paths if path in self._source.of_scopes[name]]
        return curves[0] if len(curves) == 1 else np.sum(curves, axis=0) if curves else None

    def _of_items(self, path: str) -> Curves:
        if path not in self._by_item:
            self._by_item[path] = summed([self._source.of_scope("series", path)], "item", len(self.edges) - 1)
        return self._by_item[path]

    @cached_property
    def outages(self) -> list[tuple[float, float]]:
        """The times of disruptions, unless they are too many to shade."""
        table = self.results.disruptions
        times = list(dict.fromkeys(zip(table["start"], table["end"], strict=True)))
        return times if len(times) <= 100 else []

    @cached_property
    def _kpis(self) -> dict[Hashable, pd.DataFrame]:
        kpis = self._source.overview[self._source.overview["item"].isna()]
        kpis = pd.concat([kpis, self._source.of_item(self.item)]) if self.item else kpis
        return dict(iter(kpis[kpis["value"].notna()].groupby("kpi")))

    def kpi(self, name: str, item: str | None = None) -> Mapping[str, float]:
        """By scope, where it is defined."""
        if (rows := self._kpis.get(name)) is None:
            return {}
        rows = rows[rows["item"].isna() if item is None else rows["item"] == item]
        return dict(zip(rows["scope"], rows["value"], strict=True))


def combined(curves: Mapping[str, Floats], groups: Groups) -> dict[str, Floats]:
    """Each group's sum. The others are averaged, as their sum would dwarf the lines that have names."""
    sums = {name: np.sum([curves[member] for member in group], axis=0) for name, group in groups.items()}
    if (last := next(reversed(groups), "")).endswith(" others") and len(groups[last]) > 1:
        sums[f"mean of {last}"] = sums.pop(last) / len(groups[last])
    return sums


def largest(groups: Groups, most: int, weight: Callable[[str], float]) -> Groups:
    """The heaviest groups, in their order, and the others as one."""
    if len(groups) <= most:
        return groups
    kept = set(sorted(groups, key=lambda name: -sum(map(weight, groups[name])))[: most - 1])
    others = [member for name, group in groups.items() if name not in kept for member in group]
    return {**{name: group for name, group in groups.items() if name in kept}, f"{len(others):,} others": others}
