"""What the elements of one instance of a pattern share: where they live, and whom they work with."""

from fractalsc.blueprint.chain import Blueprint, LinkSpec, Node, StockSpec
from fractalsc.blueprint.cut import Cut
from fractalsc.elements.calendars import Calendars
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.streams import Streams
from fractalsc.units import exact


class Member:
    def __init__(
        self, node: Node, domain: Domain, blueprint: Blueprint, cut: Cut, streams: Streams, calendars: Calendars
    ) -> None:
        self.node, self.domain, self.blueprint, self.cut = node, domain, blueprint, cut
        self.streams, self.calendars = streams, calendars

    def path_of(self, scope: int) -> str:
        return self.blueprint.scopes[scope].path

    def connection(self, lane: int) -> tuple[LinkSpec, StockSpec, StockSpec]:
        """The link of a lane, its supplier and its buyer."""
        blueprint = self.blueprint
        link, supplier, buyer, _, _ = blueprint.lanes[lane]
        return blueprint.links[link], blueprint.stocks[supplier], blueprint.stocks[buyer]

    def link(self, lane: int) -> LinkSpec:
        return self.connection(lane)[0]

    def supplier(self, lane: int) -> StockSpec:
        return self.connection(lane)[1]

    def buyer(self, lane: int) -> StockSpec:
        return self.connection(lane)[2]

    def distance(self, lane: int) -> int:
        return exact(sum(self.blueprint.legs(self.blueprint.lanes[lane]).values()))

    def name_of_account(self, index: int) -> str:
        """Of the buyer on a lane; after the lanes come the streams of customers."""
        if index < len(self.blueprint.lanes):
            return self.path_of(self.buyer(index).storage)
        return self.blueprint.customers[index - len(self.blueprint.lanes)].delivery.name or "customers"

    def lane_name(self, lane: int) -> tuple[str, ...]:
        """Names a lane's random streams, so that they stay the same when the rest of the chain changes."""
        _, supplier, buyer = self.connection(lane)
        stock = self.blueprint.lanes[lane].buyer
        if lane in buyer.ordering.emergency:
            twins = [each for each in buyer.ordering.emergency if each < lane and self.supplier(each) == supplier]
            return self.path_of(buyer.storage), self.path_of(supplier.storage), buyer.item, f"emergency {len(twins)}"
        twins = (
            [
                other
                for source in self.blueprint.stocks[stock].sources
                for other in source.lanes
                if other < lane and self.supplier(other).storage == supplier.storage
            ]
            if len(buyer.sources) > 1
            else []
        )
        return self.path_of(buyer.storage), self.path_of(supplier.storage), buyer.item, str(len(twins))
