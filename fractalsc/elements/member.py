"""The OMA: one instance of a pattern, with its elements, its parts and its boundary."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import mesa

from fractalsc.blueprint.chain import Blueprint, LinkSpec, StockSpec
from fractalsc.kernel.actor import BasicAgent
from fractalsc.units import UNIT

if TYPE_CHECKING:
    from fractalsc.elements.element import ElementAgent
    from fractalsc.elements.stages import Stage
    from fractalsc.elements.storage.stock import Stock


class Connection(NamedTuple):
    """Who stands at the two ends of a lane, and on what terms."""

    link: LinkSpec
    supplier: StockSpec
    buyer: StockSpec


class OrganisationAgent(BasicAgent):
    """The paper's organisation management agent (OMA). Elements ask it whom they work with."""

    def __init__(self, model: mesa.Model, blueprint: Blueprint, node: int, parent: OrganisationAgent | None) -> None:
        self.node = blueprint.nodes[node]
        super().__init__(model, blueprint.scopes[self.node.scope].path)
        self.blueprint = blueprint
        self.parent = parent
        self.parts: list[OrganisationAgent] = []
        self.elements: list[ElementAgent] = []
        self.stocks: dict[int, Stock] = {}
        """Those of its own storages, by number."""
        self.stages: dict[str, Stage] = {}
        if parent:
            parent.parts.append(self)

    @property
    def inlets(self) -> list[str]:
        return [self.path_of(scope) for scope in self.node.inlets]

    @property
    def outlets(self) -> list[str]:
        return [self.path_of(scope) for scope in self.node.outlets]

    def path_of(self, scope: int) -> str:
        return self.blueprint.scopes[scope].path

    def connection(self, lane: int) -> Connection:
        blueprint = self.blueprint
        link, supplier, buyer = blueprint.lanes[lane]
        return Connection(blueprint.links[link], blueprint.stocks[supplier], blueprint.stocks[buyer])

    def lane_name(self, lane: int) -> tuple[str, ...]:
        """Names a lane's random streams, so that they stay the same when the rest of the chain changes."""
        _, supplier, buyer = self.connection(lane)
        stock = self.blueprint.lanes[lane].buyer
        twins = (
            [
                other
                for source in self.blueprint.stocks[stock].sources
                for other in source.lanes
                if other < lane and self.connection(other).supplier.storage == supplier.storage
            ]
            if len(buyer.sources) > 1
            else []
        )
        return self.path_of(buyer.storage), self.path_of(supplier.storage), buyer.item, str(len(twins))

    def walk(self) -> Iterator[OrganisationAgent]:
        """Itself and every OMA below it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    def stock(self, item: str | None = None) -> float:
        """The units in all its storages now, at every depth."""
        return (
            sum(stock.on_hand for inner in self.walk() for stock in inner.stocks.values() if stock.holds(item)) / UNIT
        )

    def backlog(self, item: str | None = None) -> float:
        """The units that it owes now to customers, and to members outside itself."""
        stocks = {number: stock for inner in self.walk() for number, stock in inner.stocks.items()}
        lanes = self.blueprint.lanes
        accounts = (account for stock in stocks.values() if stock.holds(item) for account in stock.accounts)
        owed = (each.ledger for each in accounts if each.lane is None or lanes[each.lane].buyer not in stocks)
        return sum(ledger.backlog.level for ledger in owed) / UNIT
