"""What the elements of one instance of a pattern share: where they live, and whom they work with."""

from dataclasses import dataclass
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint, LinkSpec, Node, StockSpec
from fractalsc.blueprint.cut import Cut
from fractalsc.elements.calendars import Calendars
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.streams import Streams


class Connection(NamedTuple):
    """Who stands at the two ends of a lane, and on what terms."""

    link: LinkSpec
    supplier: StockSpec
    buyer: StockSpec


@dataclass(slots=True)
class Member:
    node: Node
    domain: Domain
    blueprint: Blueprint
    cut: Cut
    streams: Streams
    calendars: Calendars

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
