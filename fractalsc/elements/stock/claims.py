"""Those who ask a stock for goods, their orders that wait, and what a stock knows of others."""

from collections.abc import Callable

from fractalsc.blueprint.transit import Freshness, Transit
from fractalsc.elements.messages import Consignment, Order, Refusal, Request
from fractalsc.kernel.actor import Channel
from fractalsc.kernel.calendar import Calendar
from fractalsc.kernel.draws import Draw
from fractalsc.ledgers.accounts import SalesLedger


class Carriage:
    """How goods leave for another storage."""

    def take(self, goods: Consignment | None, owed: int) -> None:
        """`goods` are served, and what is still owed changes by `owed`."""
        raise NotImplementedError


class Supplied:
    """Something that is told when goods come into a stock."""

    def supplied(self, quantity: int) -> None:
        raise NotImplementedError


class Line:
    """A customer's order line whose fate is followed. It is told what becomes of it."""

    def __init__(self, travel: int) -> None:
        self.travel = travel
        """The time that its goods take to reach the customer."""

    def served(self, quantity: int, complete: bool) -> None:
        raise NotImplementedError

    def short(self) -> None:
        """It was not served in full when it asked."""
        raise NotImplementedError

    def missed(self) -> None:
        """It will never be complete: it is lost, or the run is over."""
        raise NotImplementedError


class Answer:
    """The way back to a buyer whose orders may be turned down."""

    def __init__(self, desk: Channel, delay: Draw) -> None:
        self._desk, self._delay = desk, delay
        self.dropped = [0, 0]
        """The units that count as lost sales and may be asked for again: of the warm-up, and of the measured time."""

    def refuse(self, order: Order | None, quantity: int) -> None:
        assert isinstance(order, Request)
        errand = order.errand
        if errand.repeated:  # those were served first
            errand = errand._replace(repeated=max(0, errand.repeated - (order.quantity - quantity)))
        self._desk.send(self._delay.next(), Refusal(order.lane, quantity, order.placed, errand))


class Lending:
    """The terms of an emergency lane."""

    def __init__(self, keep: int, transit: Transit, ways: list[Calendar]) -> None:
        self.keep = keep
        """What the stock does not give away."""
        self.transit, self._ways = transit, ways

    def cut_off(self, now: int) -> bool:
        """Whether goods could not set out now."""
        return bool(self._ways) and all(way.delay(now) > 0 for way in self._ways)


class Account:
    """Someone who asks a stock for goods: a stream of customers, or a buyer at the end of a lane."""

    def __init__(self, ledger: SalesLedger, lane: int | None = None, waits: bool = True) -> None:
        self.ledger = ledger
        self.lane = lane
        self.waits = waits
        self.carriage: Carriage | None = None
        self.due: Draw | None = None
        self.patience: Draw | None = None
        self.priority = 0
        self.freshness: Freshness | None = None
        self.holds_back: Callable[[Order], bool] | None = None
        """It is asked first, and tells whether it has taken the order off the stock's hands."""
        self.answer: Answer | None = None
        self.lending: Lending | None = None
        self.line: Line | None = None
        """The one that asks now."""
        self.asks: list[int] | None = None
        """If they are kept: for each order, the stock's net level before it, and its quantity."""
        self.misses: list[tuple[int, int, int, int]] | None = None
        """If they are kept: its ledger, when an order arrived, when it fell short, and by how much."""


class Backorder:
    def __init__(self, account: Account, quantity: int, since: int, order: Order | None) -> None:
        self.account, self.quantity, self.order, self.line = account, quantity, order, account.line
        self.since = self.processed = self.due = since
        self.new = True
        """Whether its moment of asking is still to pass."""
        self.booked = False
        """Whether its carriage knows that it is owed."""
        self.away = 0
        """Beside `quantity`: what is asked of emergency links, or comes by them."""
        self.waits = account.waits
        """For goods that the stock does not have. That ends with its patience."""
        self.lost = False
        """Whether some of it is, so that it will never be complete."""
        self.repeated = 0
        """Of its quantity, what was counted as demand when it was first asked for."""

    def life_needed(self, now: int) -> int:
        """Of goods that are served now."""
        account, order = self.account, self.order
        life = 0 if account.freshness is None else account.freshness.needed(now)
        if self.line is not None:
            return max(life, self.line.travel)
        if account.lending is not None and isinstance(order, Request) and order.errand.life:
            return max(life, order.errand.life + account.lending.transit.arrival(now) - now)
        return life

    def draw_due(self) -> None:
        if self.account.due:
            self.due = self.since + self.account.due.next()


class Helpers:
    """A stock's emergency links."""

    def __init__(self, lanes: tuple[int, ...]) -> None:
        self.lanes = lanes
        self.waiting: dict[int, Backorder] = {}
        """The customers who wait for them, by their tickets."""

    def ask(self, order: Backorder) -> bool:
        """For all that the order still lacks. Returns whether any link is open."""
        raise NotImplementedError

    def arrive(self, lane: int, ticket: int, quantity: int, lost: int) -> None:
        raise NotImplementedError
