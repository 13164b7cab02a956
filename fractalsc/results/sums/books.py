"""The figures of all ledgers of one blueprint, over some stretch of a run."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fractalsc.ledgers.accounts import Ledger, SalesLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.sampler import Floats
from fractalsc.results.sums.rollup import Rollup, kept


class Books:
    def __init__(self, rollup: Rollup, figures: Callable[[type[Ledger], str], Floats], span: int) -> None:
        self.rollup, self.blueprint, self.span = rollup, rollup.blueprint, float(max(0, span))
        self.limited, self.lanes = rollup.limited, len(rollup.buyers)
        self._figures = figures
        self.known: dict[object, Any] = {}
        """What has been worked out from them."""
        self.ends: tuple[Books, Books] | None = None
        """If they are those of a period: the books from the warm-up to its start, and to its end."""

    def figure(self, kind: type[Ledger], name: str) -> Floats:
        if (kind, name) not in self.known:
            self.known[kind, name] = self._figures(kind, name)
        found: Floats = self.known[kind, name]
        return found

    def of_lanes(self, name: str) -> Floats:
        """A figure of the suppliers' ends."""
        return self.figure(SalesLedger, name)[: self.lanes]

    @cached_property
    def transit(self) -> Floats:
        return self.of_lanes("shipped") - self.figure(PurchaseLedger, "arrived")

    @cached_property
    def served(self) -> Floats:
        return self.figure(SalesLedger, "filled") + self.figure(SalesLedger, "late")

    def uses(self, *keys: str) -> bool:
        return not self.blueprint.keys.isdisjoint(keys)


def until_then(earlier: Books, later: Books) -> Books:
    """What the ledgers gained between two readings."""
    gained = Books(later.rollup, lambda *key: later.figure(*key) - earlier.figure(*key), int(later.span - earlier.span))
    gained.ends = earlier, later
    return gained


@kept
def of_items(rollup: Rollup, name: str) -> Floats:
    """For each stock, its item's value or weight, or NaN."""
    facts = rollup.blueprint.items
    return np.asarray(rollup.items.array(float, lambda item: getattr(facts[item], name) if item in facts else None))
