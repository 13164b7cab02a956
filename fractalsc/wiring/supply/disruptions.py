"""Finding what each disruption strikes."""

import re
from collections import defaultdict

from fractalsc.blueprint import options
from fractalsc.blueprint.chain import Kind
from fractalsc.blueprint.distributions import Fixed
from fractalsc.errors import InputError, Problems, Where, suggest
from fractalsc.language.keys.fields import AT_ONCE
from fractalsc.language.keys.schema import Disruption, Header
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import Map
from fractalsc.units import exact
from fractalsc.wiring.layout.expanded import join
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.paths import steps_of


def place_disruptions(layout: Layout, header: Header | None, problems: Problems) -> tuple[options.Disruption, ...]:
    written = [(site, body) for site in layout.sites if (body := site.expanded.body) and body.disruptions]
    if not written or header is None or problems.count:
        return ()
    paths, placed = _Paths(layout), []
    for site, body in written:
        for number, entry in enumerate(body.disruptions, 1):
            try:
                _check(entry, header.horizon)
                inside = [
                    scope
                    for path in entry.at or ()
                    if path != "outside"
                    for scope in paths.find(site, path, entry.where("at"))
                ]
            except InputError as error:
                problems.take(error)
                continue
            label = (
                ", ".join(path if path == "outside" else join(site.path, path) for path in entry.at or ()) or site.path
            )
            timing = entry.start, entry.every, entry.duration or AT_ONCE
            effect = entry.duration is not None and entry.slow is None, entry.slow or 1, entry.stock_lost
            name = join(site.path, "disruptions", number)  # it names the random streams, so both halves strike together
            begun = exact(_begun(entry))
            if inside or entry.at is None:
                targets = tuple(inside or [site.scope])
                placed.append(options.Disruption(name, label, targets, False, *timing, *effect, begun))
            if "outside" in (entry.at or ()):
                placed.append(options.Disruption(name, label, (site.scope,), True, *timing, *effect, begun))
    return tuple(placed)


def _begun(entry: Disruption) -> float:
    """How long before the run it first struck."""
    return max(0, -entry.start.value) if isinstance(entry.start, Fixed) else 0


def _check(entry: Disruption, horizon: float | None) -> None:
    if entry.start is None and entry.every is None:
        raise InputError.at(entry.where(), "say when it strikes; give `start`, `every` or both")
    if entry.duration is None and (entry.slow or not entry.stock_lost):
        raise InputError.at(entry.where(), "say how long it lasts; give a `duration`")
    if entry.every and not exact(entry.every.expected):
        raise InputError.at(entry.where("every"), "no time would pass between disruptions; make `every` above 0")
    if entry.every and (_begun(entry) + (horizon or 0)) / entry.every.expected > limits.DISRUPTIONS:
        raise InputError.at(entry.where("every"), f"it would strike over {limits.DISRUPTIONS:,} times; raise `every`")
    if entry.every and entry.stock_lost and horizon is None:
        raise InputError.at(entry.where("every"), "stock would be lost again and again, without end; set a `horizon`")


class _Paths:
    """Any scope by its path from a pattern. A step without an index means all copies."""

    def __init__(self, layout: Layout) -> None:
        self._scopes = layout.scopes
        self._sites = {site.path: site for site in layout.sites}
        self._below: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, scope in enumerate(layout.scopes):
            if number and scope.kind is not Kind.OUTSIDE:
                parent, _, step = scope.path.rpartition(".")
                for name in {step, step.partition("[")[0], re.sub(r"^(links\[\d+)-.*", r"\1]", step)}:
                    self._below[parent or "chain"][name].append(number)

    def find(self, site: Site, path: str, where: Where) -> list[int]:
        found = [site.scope]
        for step in steps_of(path):
            holders, found = [self._scopes[scope].path for scope in found], []
            for holder in holders:
                inner = self._sites.get(holder)
                if step == "self" and inner and inner.own_scope >= 0:
                    found.append(inner.own_scope)
                    continue
                below = self._below[holder.removesuffix(".self")]
                found += below.get(step, ())
                if step not in below and not (inner and step.partition("[")[0] in _written(inner)):
                    known = [name for name in below if "[" not in name or name.startswith(step.partition("[")[0])]
                    raise InputError.at(where, f"there is no '{step}' to disrupt; {suggest(step, [*known, 'outside'])}")
        return found


def _written(site: Site) -> set[object]:
    """The parts and links that `if` or `count` may have removed. A disruption of one of those vanishes."""
    links = site.expanded.written.get("links") or ()
    return {*site.parts, *(str(link.get("name", "links")) for link in links if isinstance(link, Map))}
