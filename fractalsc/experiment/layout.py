"""Which KPIs a scenario's runs keep. That follows from the blueprint, so it is known before any run."""

import re
from collections.abc import Hashable, Iterable, Sequence
from fnmatch import translate
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.errors import Problems, suggest
from fractalsc.experiment.schema import Keep
from fractalsc.results.formulas.kpis import Wanted, kpis_of
from fractalsc.results.sums.rollup import Rollup


class Measure(NamedTuple):
    scope: str
    item: str | None
    kpi: str

    def __str__(self) -> str:
        subject = ", ".join(part for part in (self.scope, self.item) if part not in ("chain", None) and part)
        return self.kpi.replace("_", " ") + (f" of {subject}" if subject else "")


class Layout(NamedTuple):
    measures: list[Measure]
    kinds: dict[str, str]
    """Of their scopes."""
    rows: list[int] | None = None
    """Their places among the KPIs that a run computes, unless they are all of those."""
    wanted: Wanted = Wanted()


def measures_of(rollup: Rollup, wanted: Wanted) -> list[Measure]:
    """In the order of a run's table of KPIs."""
    kpis, scopes, items = kpis_of(rollup.blueprint, wanted), rollup.blueprint.scopes, rollup.items.values
    names = {
        (kind, by_item): [kpi.name for kpi in own if kind in kpi.kinds]
        for kind in Kind
        for by_item, own in enumerate((kpis.of_scopes, kpis.by_item))
    }
    held: list[list[str | None]] = [[None] for _ in rollup.kinds]
    for scope, item in (
        zip(rollup.by_item.scopes.tolist(), rollup.by_item.items.tolist(), strict=True) if kpis.by_item else ()
    ):
        held[scope].append(items[item])
    return [
        Measure(scope.path, item, name)
        for scope, own in zip(scopes, held, strict=False)
        for item in own
        for name in names[scope.kind, item is not None]
    ]


class Layouts:
    """Scenarios with the same structure share one layout."""

    def __init__(self, keep: Keep | None) -> None:
        self._keep = keep
        self._known: dict[Hashable, Layout] = {}
        self._kpis: dict[str, None] = {}
        self._scopes: dict[str, None] = {}

    def of(self, blueprint: Blueprint) -> Layout:
        stocks = tuple((stock.item, stock.storage) for stock in blueprint.stocks)
        structure = (
            blueprint.stock_sd,
            blueprint.scopes,
            blueprint.lanes,
            stocks,
            tuple(recipe[:2] for recipe in blueprint.recipes),
            tuple(node.external for node in blueprint.nodes),
            (blueprint.keys, bool(blueprint.emissions), blueprint.of_whole),
        )
        if structure not in self._known:
            self._known[structure] = self._make(blueprint)
        return self._known[structure]

    def _make(self, blueprint: Blueprint) -> Layout:
        keep = self._keep
        names = None if keep is None or keep.kpis is None else frozenset(keep.kpis)
        measures = measures_of(Rollup(blueprint), wanted := Wanted(names, names))
        kinds = {scope.path: scope.kind.value for scope in blueprint.scopes}
        if keep is None:
            return Layout(measures, kinds)
        self._kpis.update(dict.fromkeys(kpis_of(blueprint, wanted).names))
        self._scopes.update(dict.fromkeys(kinds))
        kinds = {path: kinds[path] for path in (kinds if keep.scopes is None else _matching(keep.scopes, kinds))}
        rows = [row for row, each in enumerate(measures) if each.scope in kinds]
        return Layout([measures[row] for row in rows], kinds, rows, wanted)

    def check_keep(self, problems: Problems) -> None:
        """Call once all scenarios have their layouts."""
        if keep := self._keep:
            before = problems.count
            for kpi in keep.kpis or ():
                if kpi not in self._kpis:
                    problems.add(keep.where("kpis"), f"there is no KPI '{kpi}'; {suggest(kpi, self._kpis)}")
            for path in keep.scopes or ():
                if not _matching([path], self._scopes):
                    problems.add(keep.where("scopes"), f"no scope matches '{path}'; {suggest(path, self._scopes)}")
            if problems.count == before and not any(layout.measures for layout in self._known.values()):
                problems.add(keep.where(), "none of these scopes has any of these KPIs; keep more")


def _matching(wanted: Sequence[str], paths: Iterable[str]) -> list[str]:
    """Only * is special, as brackets are part of paths. `fnmatch` matches it in linear time."""
    matches = re.compile("|".join(translate(re.sub(r"([\[?])", r"[\1]", path)) for path in wanted) or "(?!)").match
    return [path for path in paths if matches(path)]


def explain_missing(measure: Measure, known: Iterable[Measure]) -> str:
    """Why a measure is not among the known ones, with the near name."""
    rows = list(known)
    for field in Measure._fields:
        wanted = getattr(measure, field)
        if not (found := [row for row in rows if getattr(row, field) == wanted]):
            remedy = suggest(str(wanted), (value for row in rows if (value := getattr(row, field))), "leave it out")
            return f"no {field} '{wanted}' is kept{'' if field == 'scope' else f' for {measure.scope}'}; {remedy}"
        rows = found
    return ""
