"""Looking at a run between its rounds. It only reads, so it changes no KPI."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fractalsc.elements.messages import Order, Shipment
from fractalsc.elements.transport.vehicle import Trip
from fractalsc.kernel.events import Call, Event
from fractalsc.ledgers.accounts import Gauge, Ledger, RecipeLedger, SalesLedger, StockLedger, WorkLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.rollup import Relation
from fractalsc.runtime.coordinator import Coordinator
from fractalsc.units import NEVER, UNIT

_FIGURES: dict[str, tuple[type[Ledger], str, Relation, int]] = {
    "stock": (StockLedger, "held", "stocks", UNIT),
    "backlog": (SalesLedger, "backlog", "sales", UNIT),
    "produced": (RecipeLedger, "produced", "recipes", UNIT),
    "load": (WorkLedger, "load", "work", UNIT),
    "filled": (SalesLedger, "filled", "sales", UNIT),
    "demanded": (SalesLedger, "demanded", "sales", UNIT),
    "ordered": (PurchaseLedger, "ordered", "purchases", UNIT),
    "received": (PurchaseLedger, "received", "purchases", UNIT),
    **{state: (WorkLedger, state, "work", 1) for state in ("working", "failed", "waiting", "blocked")},
}
_KEPT = ("stock", "backlog", "produced", "load")
MOST_LINES = 8


class Moving(NamedTuple):
    """An order or a shipment on its way."""

    lane: int
    is_order: bool
    due: float


class Touring(NamedTuple):
    """A vehicle on its round."""

    storages: tuple[int, ...]
    """The supplier's, and then each stop's."""
    leg: int
    """The number of stops that it has served."""
    left: float
    arrives: float


class Clock(NamedTuple):
    """Of a domain. None is never, or not yet."""

    now: float | None
    next_event: float | None
    promise: float | None


class Watch:
    def __init__(self, run: Coordinator) -> None:
        self._run, self._rollup = run, run.rollup
        self._ledgers = {kind: [each for each in run.host.ledgers if type(each) is kind] for kind in self._rollup.sizes}
        self._places = {kind: [each.index for each in ledgers] for kind, ledgers in self._ledgers.items()}
        self._rows: dict[int, dict[str, int]] = defaultdict(dict)
        rows, self._limited = self._rollup.by_item, self._rollup.limited
        for row, (scope, item) in enumerate(zip(rows.scopes.tolist(), rows.items.tolist(), strict=True)):
            self._rows[scope][self._rollup.items.values[item]] = row
        self._most = max(100, min(800, 10_000_000 // sum(self._rollup.sizes.values())))
        self._has_rounds = any(node.planner and node.planner.rounds for node in self._rollup.blueprint.nodes)
        self._spacing = 0.0
        self._samples: list[tuple[float, dict[str, Any]]] = []

    def read(self, name: str) -> Floats:
        """A figure of every ledger of its kind."""
        kind, attribute, _, unit = _FIGURES[name]
        found, values = np.zeros(self._rollup.sizes[kind]), [getattr(each, attribute) for each in self._ledgers[kind]]
        found[self._places[kind]] = (
            [each.level for each in values] if values and isinstance(values[0], Gauge) else values
        )
        return found * self._limited / unit if name == "stock" else found / unit

    def sample(self) -> None:
        """Keep today's figures for charts. Once there are many, every other one goes."""
        now = self._run.now
        if self._samples and self._run.running and now <= self._samples[-1][0] + self._spacing:
            return
        self._samples.append((now, {name: self.read(name).astype(np.float32) for name in _KEPT}))
        if len(self._samples) > self._most:
            self._samples, self._spacing = self._samples[::-2][::-1], 1.5 * now / self._most

    def totals(self, name: str, groups: Sequence[Sequence[int]]) -> list[float]:
        """Now, for each group of scopes. `machines` counts machines and vehicles, and `limited` stocks that are."""
        if name in ("machines", "limited"):
            values = self._rollup.capacity if name == "machines" else self._limited.astype(float)
            by_scope = self._rollup.plain_sum("work" if name == "machines" else "stocks", values)
        else:
            by_scope = self._rollup.plain_sum(_FIGURES[name][2], self.read(name))
        return [float(sum(by_scope[scope] for scope in group)) for group in groups]

    def curves(
        self, name: str, scopes: Sequence[int], only: str | None = None
    ) -> tuple[list[float], dict[str | None, list[float]]]:
        """Over time: for each item if they are few, or else for all together."""
        relation = _FIGURES[name][2]
        items: list[str | None] = list(dict.fromkeys(item for scope in scopes for item in self._rows[scope]))
        items = [only] if only in items else items
        curves = {}
        for item in items if 0 < len(items) <= MOST_LINES and name != "load" else [None]:
            pairs, rows = self._rollup.pairs(relation), list(scopes)
            if item is not None:
                pairs = self._rollup.by_item.pairs(relation)
                rows = [self._rows[scope][item] for scope in scopes if item in self._rows[scope]]
            ledgers = pairs.ledgers[np.isin(pairs.owners, rows)]
            if len(ledgers := ledgers[self._limited[ledgers]] if name == "stock" else ledgers):
                curves[item] = [round(float(sample[name][ledgers].sum()), 3) for _, sample in self._samples]
        return [time for time, _ in self._samples], curves

    def stocks(self, scopes: Sequence[int]) -> dict[str, Any]:
        """Now, for each limited stock in these scopes, with its `number`."""
        pairs, count = self._rollup.pairs("stocks"), len(self._limited)
        numbers = np.unique(pairs.ledgers[np.isin(pairs.owners, scopes)])
        numbers = numbers[self._limited[numbers]]
        sold = {
            name: np.bincount(self._rollup.sellers, self.read(name), count)
            for name in ("demanded", "filled", "backlog")
        }
        return {"number": numbers} | {
            name: each[numbers] for name, each in (sold | {"stock": self.read("stock")}).items()
        }

    def _pending(self) -> Iterator[tuple[int, Event]]:
        return (each for domain in self._run.host.domains.values() for each in domain.pending())

    def moving(self) -> Iterator[Moving]:
        for time, event in self._pending():
            if isinstance(event, Order | Shipment):
                yield Moving(event.lane, isinstance(event, Order), time / UNIT)

    def touring(self) -> Iterator[Touring]:
        for due, event in self._pending() if self._has_rounds else ():
            trip = event.traced()[2] if isinstance(event, Call) else None
            if not (isinstance(trip, Trip) and trip.on_rounds):
                continue
            if course := trip.drops[min(trip.done, len(trip.drops) - 1)].course:  # it has left
                driven = [piece for piece in course.pieces if piece[2] == "working"] or [(due, due, "")]
                left, arrives = (course.end, due) if trip.done == len(trip.drops) else (driven[0][0], driven[-1][1])
                storages = trip.drops[0].way.origin, *(drop.way.destination for drop in trip.drops)
                yield Touring(storages, trip.done, left / UNIT, arrives / UNIT)

    def clocks(self) -> tuple[float | None, list[Clock]]:
        """The LBTS, and each domain's clock."""

        def time(ticks: int) -> float | None:
            return ticks / UNIT if 0 <= ticks < NEVER else None

        general, domains = self._run.general, self._run.host.domains.values()
        times = zip((domain.now for domain in domains), general.next_events, general.promises, strict=True)
        return time(min(general.promises)), [Clock(*map(time, each)) for each in times]
