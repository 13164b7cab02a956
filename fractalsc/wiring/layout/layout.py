"""Laying expanded patterns out as one chain, in which everything has a path and a number."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeVar

from fractalsc.blueprint import chain as specs
from fractalsc.blueprint.chain import Kind, Scope
from fractalsc.blueprint.places import Place, Roads
from fractalsc.blueprint.windows import Shifts, Windows
from fractalsc.clock import Clock, per_day
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.calendars import WorkingDays
from fractalsc.language.keys.elements import Fallible, TransportPlanning
from fractalsc.language.keys.places import Location
from fractalsc.language.keys.schema import Body
from fractalsc.language.syntax import limits
from fractalsc.units import NEVER, Period, exact
from fractalsc.wiring.layout import options
from fractalsc.wiring.layout.expanded import Expanded, Label, join
from fractalsc.wiring.layout.member import Member, Stock

Entry = TypeVar("Entry")


@dataclass(eq=False)
class Site:
    """A node of the blueprint while it is being made."""

    number: int
    scope: int
    path: str
    expanded: Expanded
    parent: "Site | None"
    location: Place | None = None
    own_scope: int = -1
    """The scope of its elements together, without its parts."""
    parts: dict[str, dict[Label, "Site"] | None] = field(default_factory=dict)
    stocks: range = range(0)
    storages: dict[str, specs.StorageSpec] = field(default_factory=dict)
    outside: list[int] = field(default_factory=list)
    """The stocks of its own copy of the outside supplier."""
    demand: specs.DemandSpec | None = None
    workshops: list[specs.WorkshopSpec] = field(default_factory=list)
    fleets: dict[str, specs.FleetSpec] = field(default_factory=dict)
    planner: specs.PlannerSpec | None = None
    inlets: list["End"] = field(default_factory=list)
    outlets: list["End"] = field(default_factory=list)

    @property
    def external(self) -> bool:
        return bool(self.expanded.placing and self.expanded.placing.external)

    @property
    def outside_of_chain(self) -> bool:
        return self.external or bool(self.parent and self.parent.outside_of_chain)


@dataclass(frozen=True)
class End:
    """What a path in a link names: a whole part, a member alone, or one of its storages."""

    site: Site
    alone: bool = False
    storage: str | None = None

    @property
    def scope(self) -> int:
        if self.storage is not None:
            return self.site.storages[self.storage].scope
        return self.site.own_scope if self.alone else self.site.scope


class Layout:
    def __init__(self, root: Expanded, clock: Clock | None, problems: Problems) -> None:
        self._clock, self._problems = clock, problems
        self.day = exact(per_day(clock.unit)) if clock else NEVER
        """Its length, where there are dates."""
        self.scopes: list[Scope] = []
        self.node_of: list[int] = []
        self.sites: list[Site] = []
        self.stocks: list[specs.StockSpec] = []
        self.written: list[Stock] = []
        """How each stock was written, up to those of the outside supplier."""
        self.customers: list[tuple[specs.CustomerSpec, Where]] = []
        self.orders: list[tuple[specs.OrderSpec, Where]] = []
        self.recipes: list[tuple[specs.RecipeSpec, Where]] = []
        self.calendars: dict[int, WorkingDays] = {}
        self.closed: dict[int, Windows] = {}
        self.delivery_hours: dict[int, Shifts] = {}
        self.fleets: dict[int, specs.FleetSpec] = {}
        self.roads = Roads({}, {}, 1)
        self._first_location: Location | None = None
        self._place(root, "chain", None)

    def add_scope(self, path: str, kind: Kind, parent: int, site: int) -> int:
        self.scopes.append(Scope(path, kind, parent))
        self.node_of.append(site)
        return len(self.scopes) - 1

    def locate(self, location: Location) -> Place:
        first = self._first_location = self._first_location or location
        if first.place.on_earth != location.place.on_earth:
            text = f"one location is on the Earth and one on a plane (see {first.where()}); write all alike"
            self._problems.add(location.where(), text)
        return location.place

    def close(self, scope: int, calendar: WorkingDays | None) -> None:
        if calendar and calendar.times:
            self.calendars[scope], self.closed[scope] = calendar, calendar.times

    def path_of(self, stock: int) -> str:
        return self.scopes[self.stocks[stock].storage].path

    def _place(self, expanded: Expanded, path: str, parent: Site | None) -> Site:
        body, number = expanded.body, len(self.sites)
        own = Kind.MEMBER if body and body.storage else Kind.CARRIER if body and body.transport else None
        kind = own if own and not any(expanded.parts.values()) else Kind.SUB_CHAIN
        site = Site(number, self.add_scope(path, kind, parent.scope if parent else -1, number), path, expanded, parent)
        self.sites.append(site)
        location = (expanded.placing and expanded.placing.location) or (body and body.location)
        site.location = self.locate(location) if location else parent.location if parent else None
        first = next((key for key in expanded.written if key in ("parts", "storage", "demand", "transport")), None)
        if first == "parts":
            self._place_parts(site)
        if body and own and expanded.member:
            site.own_scope = site.scope if kind is own else self.add_scope(f"{path}.self", own, site.scope, number)
            self._check_names(expanded, body)
            self._place_member(site, body, expanded.member)
            self._place_fleets(site, body)
        if first != "parts":
            self._place_parts(site)
        return site

    def _place_parts(self, site: Site) -> None:
        for name, copies in site.expanded.parts.items():
            site.parts[name] = None
            if copies is not None:
                site.parts[name] = {
                    index: self._place(copy, join(site.path, name, index), site) for index, copy in copies
                }

    def _check_names(self, expanded: Expanded, body: Body) -> None:
        seen: dict[str, Where] = {}
        sections = [body.source.section(key) for key in ("storage", "manufacturing", "transport")]
        for section in (*sections, expanded.written.section("parts")):
            for name in section:
                where = section.where(name)
                if name in seen:
                    lines = f"line {seen[name].line} and line {where.line}"
                    self._problems.add(where, f"two things here are named '{name}', on {lines}; rename one")
                seen[name] = where

    def _element(self, site: Site, name: str, kind: Kind) -> int:
        return self.add_scope(join(site.path, name), kind, site.own_scope, site.number)

    def _place_member(self, site: Site, body: Body, member: Member) -> None:
        if not body.storage:
            return
        base = len(self.stocks)
        site.stocks = range(base, base + len(member.stocks))
        desk = self._element(site, free_name(site, "demand"), Kind.DEMAND)
        for name, storage in body.storage.items():
            held = tuple(range(len(self.stocks), len(self.stocks) + len(storage.stock)))
            scope = self._element(site, name, Kind.STORAGE)
            self.close(scope, storage.calendar)
            site.storages[name] = specs.StorageSpec(scope, held, exact(storage.capacity) if storage.capacity else None)
            self.stocks += [member.stocks[stock - base].spec._replace(storage=scope, desk=desk) for stock in held]
        self.written += member.stocks
        listed = bool(member.stocks) and member.stocks[0].listed  # the standard tables have limits of their own
        if not listed and len(self.stocks) + len(self.customers) + len(self.orders) > limits.ELEMENTS:
            text = (
                f"here the chain passes the limit of {limits.ELEMENTS:,} elements; lower a `count`, or take fewer rows"
            )
            raise InputError.at(body.where("storage"), text)
        for entry in body.demand.customers if body.demand else ():
            if entry.location:
                self.locate(entry.location)
        customers = [(spec._replace(stock=base + spec.stock), where) for spec, where in member.customers]
        orders = [(spec._replace(stock=base + spec.stock), where) for spec, where in member.orders]
        policies = tuple(dict.fromkeys([*(base + stock for stock in member.policies), *site.stocks]))
        once = tuple(spec for spec, _ in orders)
        site.demand = specs.DemandSpec(
            desk, _extend(self.customers, customers), once, policies, options.stages(body.demand)
        )
        self.orders += orders
        for name, workshop in body.manufacturing.items():
            scope = self._element(site, name, Kind.MANUFACTURING)
            self.close(scope, workshop.calendar)
            recipes = [
                (spec._replace(workshop=scope, takes=_moved(spec.takes, base), gives=_moved(spec.gives, base)), where)
                for spec, where in member.recipes[name]
            ]
            numbers = _extend(self.recipes, recipes)
            site.workshops.append(
                specs.WorkshopSpec(
                    scope, workshop.machines, numbers, _failure(workshop), options.running(workshop, self._clock)
                )
            )

    def _place_fleets(self, site: Site, body: Body) -> None:
        if not body.transport:
            return
        planner = self._element(site, free_name(site, "transport_planning"), Kind.PLANNER)
        for name, fleet in body.transport.items():
            scope = self._element(site, name, Kind.FLEET)
            self.close(scope, fleet.calendar)
            for index in range(1, fleet.count + 1):
                self.add_scope(join(site.path, name, index), Kind.VEHICLE, scope, site.number)
            site.fleets[name] = self.fleets[scope] = specs.FleetSpec(
                scope, range(scope + 1, len(self.scopes)), fleet.load, _failure(fleet), options.handling(fleet)
            )
        planning = body.transport_planning or TransportPlanning.model_construct()
        every = Period.of(planning.every, planning.start) if planning.every else None
        site.planner = specs.PlannerSpec(planner, planning.strategy, planning.delay, tuple(site.fleets.values()), every)


def names_in(site: Site) -> list[str]:
    body = site.expanded.body
    return [*site.expanded.parts, *((*body.storage, *body.manufacturing, *body.transport) if body else ())]


def free_name(site: Site, name: str) -> str:
    """The name of something that users do not name, giving way to one that they do."""
    taken = names_in(site)
    while name in taken:
        name += "_"
    return name


def _extend(entries: list[Entry], more: list[Entry]) -> tuple[int, ...]:
    entries += more
    return tuple(range(len(entries) - len(more), len(entries)))


def _moved(rates: tuple[tuple[int, Fraction], ...], base: int) -> tuple[tuple[int, Fraction], ...]:
    return tuple((base + stock, rate) for stock, rate in rates)


def _failure(element: Fallible) -> specs.Failure:
    return specs.Failure(element.failure_rate, element.repair_time)
