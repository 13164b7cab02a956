"""What the elements of one instance of a pattern share: where they live, and whom they work with."""

from fractalsc.blueprint.chain import Blueprint, LinkSpec, Node, StockSpec
from fractalsc.blueprint.cut import Cut
from fractalsc.blueprint.distributions import Value
from fractalsc.blueprint.items import item_groups
from fractalsc.blueprint.plans import Rule
from fractalsc.blueprint.transit import Transit
from fractalsc.elements.calendars import Calendars
from fractalsc.kernel.domain import Domain
from fractalsc.kernel.draws import Draw
from fractalsc.kernel.streams import Streams
from fractalsc.policies.replenish import Policy, make_policy
from fractalsc.units import exact


class Shared:
    """What has no state, and is made once for all elements of a host. It goes by the identity of its spec."""

    def __init__(self) -> None:
        self._policies: dict[int, Policy] = {}
        self._draws: dict[int, Draw | None] = {}
        self._times: dict[int, int] = {}
        self._groups: list[int] = []
        self._specs: list[object] = []
        """While it holds these, no other object can take their identity."""

    def group(self, blueprint: Blueprint, stock: int) -> int:
        """Of items that affect each other."""
        if not self._groups:
            self._groups = item_groups(blueprint)
        return self._groups[stock]

    def policy(self, rule: Rule) -> Policy:
        policy = self._policies.get(id(rule.settings))
        if policy is None:
            policy = make_policy(rule.name, rule.settings)
            if policy.levels is not None:
                self._policies[id(rule.settings)] = policy
                self._specs.append(rule)
        return policy

    def fixed(self, value: Value) -> Draw | None:
        """None if it is random."""
        key = id(value)
        if key not in self._draws:
            self._draws[key] = Draw(value.least) if value.fixed else None
            self._specs.append(value)
        return self._draws[key]

    def steady_time(self, transit: Transit) -> int:
        """From order to delivery, or -1 if that varies."""
        key = id(transit)
        if key not in self._times:
            self._times[key] = transit.mean(None) if transit.steady else -1
            self._specs.append(transit)
        return self._times[key]


class Member:
    def __init__(
        self,
        node: Node,
        domain: Domain,
        blueprint: Blueprint,
        cut: Cut,
        streams: Streams,
        calendars: Calendars,
        shared: Shared,
    ) -> None:
        self.node, self.domain, self.blueprint, self.cut = node, domain, blueprint, cut
        self.streams, self.calendars, self.shared = streams, calendars, shared
        self.stocks, self.lanes, self.links = blueprint.stocks, blueprint.lanes, blueprint.links

    def path_of(self, scope: int) -> str:
        return self.blueprint.scopes[scope].path

    def connection(self, lane: int) -> tuple[LinkSpec, StockSpec, StockSpec]:
        """The link of a lane, its supplier and its buyer."""
        return self.link(lane), self.supplier(lane), self.buyer(lane)

    def link(self, lane: int) -> LinkSpec:
        return self.links[self.lanes[lane].link]

    def supplier(self, lane: int) -> StockSpec:
        return self.stocks[self.lanes[lane].supplier]

    def buyer(self, lane: int) -> StockSpec:
        return self.stocks[self.lanes[lane].buyer]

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
