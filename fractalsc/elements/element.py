"""What the five elements share."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from fractalsc.blueprint.distributions import Value
from fractalsc.elements.member import Member
from fractalsc.kernel.actor import Actor
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import Ledger, OpenOrder
from fractalsc.ledgers.outlook import Outlook
from fractalsc.units import NEVER, UNIT


class Element(Actor):
    def __init__(self, member: Member, scope: int, speaks_as: int | None = None) -> None:
        lookahead = member.cut.lookaheads.get(scope if speaks_as is None else speaks_as, NEVER)
        super().__init__(member.domain, member.path_of(scope), scope, lookahead, scope in member.cut.constrained)
        self.member, self.streams, self.calendars = member, member.streams, member.calendars
        self.ledgers: list[Ledger] = []

    def start(self) -> None:
        """Open channels, which checks the wiring, and schedule the first events. The whole domain exists by now."""

    def close(self, end: int) -> None:
        """Enter in its ledgers what is still open at the end of the run."""

    def dismantle(self) -> None:
        """Let go of its parts. They refer to each other, and the collector would be slow to free them."""
        self.ledgers = []

    def open_orders(self, end: int) -> Iterable[OpenOrder]:
        return ()

    def foresee(self, outlook: Outlook) -> None:
        """Say what it could still do after the end, and what each of those steps needs."""

    def lane_stream(self, value: Value, lane: int, purpose: str) -> Draw:
        fixed = self.member.shared.fixed(value)
        return self.streams.of(value, *self.member.lane_name(lane), purpose) if fixed is None else fixed

    def lead_times(self, lane: int) -> Draw:
        """In working time, for trips that set out when they are drawn."""
        link = self.member.link(lane)
        times = self.lane_stream(link.lead_time, lane, "lead_time")
        return Draw(0, self._without_weekends(times, lane)) if link.weekends else times

    def _without_weekends(self, times: Draw, lane: int) -> Iterator[int]:
        transit = self.member.blueprint.lanes[lane].transit
        while True:
            yield transit.working(self.domain.now, times.next())

    def route_key(self, lane: int) -> Hashable:
        """Equal for lanes whose goods can share a vehicle."""
        link, supplier, buyer = self.member.connection(lane)
        drive, hits = self.member.blueprint.lanes[lane].drive, self.calendars.hitting(link.scope)
        terms = drive, link.return_time, link.terms.priority, hits, bool(link.weekends)
        return supplier.storage, buyer.storage, terms, self.member.distance(lane)

    def describe(self, payload: Any) -> dict[str, Any]:
        told: dict[str, Any] = {}
        if (lane := getattr(payload, "lane", None)) is not None:
            _, supplier, buyer = self.member.connection(lane)
            path_of = self.member.path_of
            told = {"item": buyer.item, "from": path_of(supplier.storage), "to": path_of(buyer.storage)}
        elif hasattr(payload, "item"):
            told = {"item": payload.item}
        if isinstance(quantity := getattr(payload, "quantity", None), int):
            told["quantity"] = quantity / UNIT
        return told
