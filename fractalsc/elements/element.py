"""What the five element agents share."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from fractalsc.blueprint.cut import Cut
from fractalsc.blueprint.distributions import Value
from fractalsc.elements.calendars import Conditions
from fractalsc.elements.member import OrganisationAgent
from fractalsc.kernel.actor import TimedAgent
from fractalsc.kernel.domain import DomainAgent
from fractalsc.kernel.streams import Draw, generator, stream
from fractalsc.ledgers.accounts import Ledger, OpenOrder
from fractalsc.ledgers.outlook import Outlook
from fractalsc.units import NEVER, UNIT


class Setting(NamedTuple):
    """Where an element lives, and in which run."""

    organisation: OrganisationAgent
    domain: DomainAgent
    cut: Cut
    seed: int
    conditions: Conditions


class ElementAgent(TimedAgent):
    """The paper's basic fractal element agent (BFEA). It registers with its DMA and OMA, and keeps ledgers."""

    def __init__(self, setting: Setting, scope: int, speaks_as: int | None = None) -> None:
        organisation, domain, cut, self.seed, self.conditions = setting
        lookahead = cut.lookaheads.get(scope if speaks_as is None else speaks_as, NEVER)
        super().__init__(domain, organisation.path_of(scope), scope, lookahead, scope in cut.constrained)
        self.organisation = organisation
        self.ledgers: list[Ledger] = []
        organisation.elements.append(self)

    def start(self) -> None:
        """Open channels, which checks the wiring, and schedule the first events. The whole domain exists by now."""

    def close(self, end: int) -> None:
        """Enter in its ledgers what is still open at the end of the run."""

    def open_orders(self, end: int) -> Iterable[OpenOrder]:
        return ()

    def foresee(self, outlook: Outlook) -> None:
        """Say what it could still do after the end, and what each of those steps needs."""

    def stream(self, value: Value, *name: object) -> Draw:
        return stream(value, self.seed, *name)

    def lane_stream(self, value: Value, lane: int, purpose: str) -> Draw:
        return self.stream(value, *(() if value.fixed else self.organisation.lane_name(lane)), purpose)

    def generator(self, *name: object) -> np.random.Generator:
        return generator(self.seed, *name)

    def route_key(self, lane: int) -> Hashable:
        """Equal for lanes whose goods can share a vehicle."""
        link, supplier, buyer = self.organisation.connection(lane)
        terms = link.fleet, link.lead_time, link.return_time, link.terms.priority, self.conditions.hitting(link.scope)
        return supplier.storage, buyer.storage, terms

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
