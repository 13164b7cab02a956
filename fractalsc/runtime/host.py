"""A host: the agents of some domains, wherever that is. It is spoken to in plain values, once a round."""

import gc
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.wiring import projected_stocks
from fractalsc.compiled.loader import is_compiled
from fractalsc.elements.calendars import Calendars
from fractalsc.elements.demand.demand import Demand
from fractalsc.elements.demand.steering import State, Steering
from fractalsc.elements.element import Element
from fractalsc.elements.member import Member, Shared
from fractalsc.elements.oma import OrganisationAgent
from fractalsc.elements.projection.network import Network
from fractalsc.kernel.agent import AgentModel
from fractalsc.kernel.dma import DomainAgent
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.events import PHASE_BITS, Event, Message
from fractalsc.kernel.post import Post
from fractalsc.kernel.protocol import Grant, Promise
from fractalsc.kernel.streams import Streams
from fractalsc.ledgers.accounts import Ledger, LevelLedger, WorkLedger
from fractalsc.ledgers.flows import give_tallies
from fractalsc.ledgers.outlook import Outlook
from fractalsc.ledgers.periods import period_starts
from fractalsc.ledgers.readings import Closing, Readings
from fractalsc.ledgers.variation import Bins, Tallies
from fractalsc.policies import plugins
from fractalsc.runtime.foresight import forecasts_of, rhythms
from fractalsc.runtime.job import Job, sampling
from fractalsc.units import NEVER

EVENTS_PER_ROUND = 100_000
"""Shared among the domains. It keeps progress and Ctrl-C timely."""

TraceRow = tuple[int, int, dict[str, Any]]
"""(time, domain, what happened)"""


class Report(NamedTuple):
    promises: list[Promise]
    """Of the domains that ran or were written to."""
    mail: list[Message]
    """For other hosts."""
    events: int
    busy: float
    trace: list[TraceRow]


class Host:
    def __init__(self, job: Job, number: int, model: AgentModel | None = None) -> None:
        plugins.unpack(job.plugins)
        blueprint, cut, self._job, self._streams = job.blueprint, job.cut, job, Streams(job.seed)
        self._model, self._calendars = model or AgentModel(job.seed), Calendars(blueprint, self._streams)
        self._grid, spans = sampling(blueprint, job.detail)
        self._marks = list({time for starts in period_starts(blueprint).values() for time in starts}) if spans else []
        self.domains = {
            each: Domain(each, blueprint.warmup, blueprint.bin)
            for each, host in enumerate(cut.host_of)
            if host == number
        }
        self.organisations: dict[int, OrganisationAgent] = {}
        self._budget = max(1000, EVENTS_PER_ROUND // len(cut.sites))
        self._trace: list[TraceRow] = []
        self._post, self._tallies = Post(self.domains, cut.domain_of), Tallies()
        self._busy, self._shared = 0.0, Shared()
        self._elements: list[Element] = []
        self.ledgers: list[Ledger] = []
        self._ledgers_by_domain: list[list[Ledger]] = []
        self._readings = [self._populate(domain) for domain in self.domains.values()]
        self._managers = {each: DomainAgent(self._model, domain) for each, domain in self.domains.items()}
        self._work: list[WorkLedger] = [ledger for each in self._readings for ledger in each.of_kind(WorkLedger)]
        for ledger in self._work:
            ledger.room = spans
        self._baskets = {each.number: each.baskets for each in self._elements if isinstance(each, Demand)}
        for baskets in self._baskets.values() if job.others is not None else ():
            baskets.kept = []
        self.desks = {each.number: each for each in self._elements if isinstance(each, Demand)}
        self._project(projected_stocks(blueprint))
        self._steered: dict[int, Steering] = {}
        for plan in blueprint.plans:
            planned = dict.fromkeys(stock.number for stock in plan.stocks)
            for stock, desk in ((stock, blueprint.stocks[stock].desk) for stock in planned):
                if (domain := self.domains.get(cut.domain_of[desk])) and isinstance(at := domain.actors[desk], Demand):
                    self._steered[stock] = at.steering(stock, plan, planned)

    def _project(self, stocks: Collection[int]) -> None:
        """Those of these stocks that are here. A stock shares its domain with all whose orders it forecasts."""
        job, blueprint = self._job, self._job.blueprint
        if here := [number for number in stocks if blueprint.stocks[number].desk in self.desks]:
            forecasts = forecasts_of(blueprint, job.seed, rhythms(blueprint, here), job.forecasts)
            Network(blueprint, self.desks, forecasts).project(here)

    def _organisation(self, node: int) -> OrganisationAgent:
        if node not in self.organisations:
            parent = self._job.blueprint.nodes[node].parent
            above = self._organisation(parent) if parent >= 0 else None
            self.organisations[node] = OrganisationAgent(self._model, self._job.blueprint, node, above)
        return self.organisations[node]

    def _populate(self, domain: Domain) -> Readings:
        job = self._job
        elements: list[Element] = []
        for node in job.cut.sites[domain.number]:
            organisation = self._organisation(node)
            organisation.assemble(
                Member(organisation.node, domain, job.blueprint, job.cut, self._streams, self._calendars, self._shared)
            )
            elements += [agent.element for agent in organisation.elements]
        for element in elements:
            element.start()
        self._elements += elements
        blueprint, ledgers = job.blueprint, [ledger for element in elements for ledger in element.ledgers]
        for node in job.cut.sites[domain.number] if blueprint.stock_sd else ():
            stocks = self.organisations[node].stocks.values()
            ledgers += [LevelLedger(stock.number, stock.held) for stock in stocks if stock.spec.opening]
        self.ledgers += ledgers
        self._ledgers_by_domain.append(ledgers)
        readings = Readings(
            ledgers, blueprint.warmup, blueprint.horizon or NEVER, blueprint.bin, self._grid, self._marks
        )
        domain.observer = readings.catch_up
        domain.tracer = self._note if job.trace else None
        return readings

    def _note(self, domain: Domain, event: Event) -> None:
        number, name, subject = event.traced()
        at = domain.actors[number]
        assert isinstance(at, Element)
        what = {"step": event.place >> PHASE_BITS, "agent": at.path, "event": name, **at.describe(subject)}
        self._trace.append((domain.now, domain.number, what))

    def begin(self, *groups: NDArray[np.int_]) -> Report:
        """With the sizes of the groups of flows, and those of each flow, if the run is measured."""
        if groups:
            sizes, starts, of_flow = (each.tolist() for each in groups)
            for ledgers in self._ledgers_by_domain:
                self._tallies.adopt(give_tallies(ledgers, starts, of_flow), sizes)
        return self._report(self.domains, [])

    def advance(self, grant: Grant, mail: list[Message]) -> Report:
        started = time.perf_counter()
        touched, away = self._post.advance(grant.time, mail, self._budget, grant.turns)
        self._busy += time.perf_counter() - started
        return self._report(touched, away)

    def _report(self, domains: Iterable[int], mail: list[Message]) -> Report:
        trace, self._trace = self._trace, []
        return Report([self._managers[each].promise() for each in domains], mail, self._post.events, self._busy, trace)

    def states(self, stocks: Iterable[int]) -> dict[int, State]:
        """Of those of these planned stocks that are here."""
        return {stock: self._steered[stock].state() for stock in stocks if stock in self._steered}

    def release(self, releases: Mapping[int, Sequence[tuple[int, int]]]) -> list[Promise]:
        for stock, parts in releases.items():
            if stock in self._steered:
                self._steered[stock].schedule(parts)
        return [manager.promise() for manager in self._managers.values()]

    compiled = staticmethod(is_compiled)

    def latest(self) -> tuple[int, int]:
        """The times of the last event and of the last work."""
        domains = self.domains.values()
        return max(domain.now for domain in domains), max(domain.last_work for domain in domains)

    def fold(self, before: int) -> dict[int, Bins]:
        """Hand over the shared bins that are over at `before`."""
        for readings in self._readings:
            readings.note_levels(before)
        return self._tallies.shared(self._bin(before))

    def _bin(self, time: int) -> int:
        """A part of one before the horizon is no bin."""
        blueprint = self._job.blueprint
        return (min(time, blueprint.horizon or NEVER) - blueprint.warmup) // blueprint.bin

    def close(self, ends: list[int]) -> Closing:
        for readings in self._readings:  # closing entries belong to the last point of a series alone
            readings.catch_up(ends[-1])
        for baskets in self._baskets.values():
            baskets.closed = True
        for element in self._elements:
            element.close(ends[-1])
        return Closing(
            [
                column
                for readings in self._readings
                for column in readings.totals(max(ends[-1], self._job.blueprint.warmup))
            ],
            [column for readings in self._readings for column in readings.series(ends)],
            self._tallies.own(self._bin(NEVER)),
            [entry for readings in self._readings for entry in readings.delivery_times()],
            [span for ledger in self._work for span in ledger.spans],
            [order for element in self._elements for order in element.open_orders(ends[-1])],
            [entry for readings in self._readings for entry in readings.marked],
            [(desk, baskets.packed()) for desk, baskets in self._baskets.items() if baskets.kept],
        )

    def dismantle(self) -> None:
        for domain in self.domains.values():
            domain.dismantle()
        for element in self._elements:
            element.dismantle()
        for organisation in self.organisations.values():
            organisation.parts.clear()
        self._model.forget_agents()

    def foresee(self) -> Outlook:
        outlook = Outlook()
        for element in self._elements:
            element.foresee(outlook)
        return outlook


class RemoteHost:
    """A host in a process of its own."""

    def __init__(self) -> None:
        gc.disable()  # see `collector_paused`

    def load(self, job: Job) -> None:
        self._job = job

    def build(self, number: int) -> None:
        self._host = Host(self._job, number)

    def call(self, method: str, *arguments: Any) -> Any:
        return getattr(self._host, method)(*arguments)
