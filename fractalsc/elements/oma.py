"""The OMA, which holds one instance of a pattern, and the Mesa agents of its five kinds of element."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.elements.demand.demand import Demand
from fractalsc.elements.element import Element
from fractalsc.elements.manufacturing.workshop import Workshop
from fractalsc.elements.member import Member
from fractalsc.elements.stock.stock import Stock
from fractalsc.elements.storage.storage import Outside, Storage
from fractalsc.elements.transport_planning.planner import TransportPlanner
from fractalsc.elements.transport_planning.rounds import RoundsPlanner
from fractalsc.kernel.agent import AgentModel, BasicAgent
from fractalsc.units import UNIT


class ElementAgent(BasicAgent):
    """The paper's basic fractal element agent (BFEA). It answers for its `element`, which does the work."""

    def __init__(self, model: AgentModel, element: Element) -> None:
        self.element = element
        super().__init__(model, element.path)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.element, name)


class StorageAgent(ElementAgent):
    """The paper's SEA."""


class ManufacturingAgent(ElementAgent):
    """The paper's MEA."""


class DemandAgent(ElementAgent):
    """The paper's DEA."""


class TransportAgent(ElementAgent):
    """The paper's TEA."""


class TransportPlanningAgent(ElementAgent):
    """The paper's TPEA."""


class OrganisationAgent(BasicAgent):
    """The paper's organisation management agent (OMA)."""

    def __init__(self, model: AgentModel, blueprint: Blueprint, node: int, parent: OrganisationAgent | None) -> None:
        self.node, self.blueprint, self.parent = blueprint.nodes[node], blueprint, parent
        super().__init__(model, blueprint.scopes[self.node.scope].path)
        self.parts: list[OrganisationAgent] = []
        self.elements: list[ElementAgent] = []
        self.stocks: dict[int, Stock] = {}
        """Those of its own storages, by number."""
        if parent:
            parent.parts.append(self)

    def assemble(self, member: Member) -> None:
        node, scopes = self.node, self.blueprint.scopes
        storages = [
            (Outside if scopes[each.scope].kind is Kind.OUTSIDE else Storage)(member, each) for each in node.storages
        ]
        made: list[tuple[type[ElementAgent], Element]] = [(StorageAgent, storage) for storage in storages]
        if node.demand:
            made.append((DemandAgent, demand := Demand(member, node.demand, storages)))
            made += [
                (ManufacturingAgent, Workshop(member, each, demand.plan, demand.stocks)) for each in node.workshops
            ]
            self.stocks = demand.stocks
        if node.planner:
            planner = (RoundsPlanner if node.planner.rounds else TransportPlanner)(member, node.planner)
            made.append((TransportPlanningAgent, planner))
            made += [(TransportAgent, each) for fleet in planner.fleets.values() for each in fleet.vehicles.values()]
        self.elements = [kind(self.model, element) for kind, element in made]

    @property
    def inlets(self) -> list[str]:
        return [self.blueprint.scopes[scope].path for scope in self.node.inlets]

    @property
    def outlets(self) -> list[str]:
        return [self.blueprint.scopes[scope].path for scope in self.node.outlets]

    def walk(self) -> Iterator[OrganisationAgent]:
        """Itself and every OMA below it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def _own(self) -> Iterator[OrganisationAgent]:
        yield self
        for part in (part for part in self.parts if not part.node.external):
            yield from part._own()

    def stock(self, item: str | None = None) -> float:
        """The units in all its storages now, at every depth."""
        return (
            sum(stock.on_hand for inner in self._own() for stock in inner.stocks.values() if stock.holds(item)) / UNIT
        )

    def backlog(self, item: str | None = None) -> float:
        """The units that it owes now to customers, and to members outside itself."""
        stocks = {number: stock for inner in self._own() for number, stock in inner.stocks.items()}
        lanes = self.blueprint.lanes
        accounts = (account for stock in stocks.values() if stock.holds(item) for account in stock.accounts)
        owed = (each.ledger for each in accounts if each.lane is None or lanes[each.lane].buyer not in stocks)
        return sum(ledger.backlog.level for ledger in owed) / UNIT
