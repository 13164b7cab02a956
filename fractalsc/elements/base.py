"""What the five element agents share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from fractalsc.blueprint.chain import Failure
from fractalsc.blueprint.cut import Cut
from fractalsc.blueprint.distributions import Uniform, Value
from fractalsc.elements.organisation import OrganisationAgent
from fractalsc.kernel.agent import TimedAgent
from fractalsc.kernel.domain import DomainAgent
from fractalsc.kernel.streams import Draw, stream
from fractalsc.ledgers.accounts import Ledger, OpenOrder
from fractalsc.units import NEVER, UNIT, exact


class Setting(NamedTuple):
    """Where an element lives, and in which run."""

    organisation: OrganisationAgent
    domain: DomainAgent
    cut: Cut
    seed: int


class ElementAgent(TimedAgent):
    """The paper's basic fractal element agent (BFEA). It registers with its DMA and OMA, and keeps ledgers."""

    def __init__(self, setting: Setting, scope: int, speaks_as: int | None = None) -> None:
        organisation, domain, cut, self._seed = setting
        lookahead = cut.lookaheads.get(scope if speaks_as is None else speaks_as, NEVER)
        super().__init__(domain, organisation.path_of(scope), scope, lookahead, scope in cut.constrained)
        self.organisation = organisation
        self.ledgers: list[Ledger] = []
        organisation.elements.append(self)

    def start(self) -> None:
        """Open channels, which checks the wiring, and schedule the first events. The whole domain exists by now."""

    def open_orders(self) -> Iterable[OpenOrder]:
        return ()

    def stream(self, value: Value, *name: object) -> Draw:
        return stream(value, self._seed, *name)

    def lane_stream(self, value: Value, lane: int, purpose: str) -> Draw:
        return self.stream(value, *(() if value.fixed else self.organisation.lane_name(lane)), purpose)

    def describe(self, payload: Any) -> dict[str, Any]:
        told: dict[str, Any] = {}
        if (lane := getattr(payload, "lane", None)) is not None:
            _, supplier, buyer = self.organisation.connection(lane)
            path_of = self.organisation.path_of
            told = {"item": buyer.item, "from": path_of(supplier.storage), "to": path_of(buyer.storage)}
        elif hasattr(payload, "item"):
            told = {"item": payload.item}
        if isinstance(quantity := getattr(payload, "quantity", None), int):
            told["quantity"] = quantity / UNIT
        return told


class Failures:
    """Decides which batches or trips fail."""

    def __init__(self, agent: ElementAgent, path: str, failure: Failure) -> None:
        self._rate = exact(failure.rate)
        self._luck = agent.stream(Uniform(0, 1 - 1 / UNIT), path, "failure")
        self._repair_time = failure.repair_time and agent.stream(failure.repair_time, path, "repair_time")

    def repair(self, duration: int) -> int:
        """The time that failure adds to the next piece of work."""
        if not self._rate or self._luck() >= self._rate:
            return 0
        return self._repair_time() if self._repair_time else duration
