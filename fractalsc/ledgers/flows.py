"""Which ledgers have tallies of their variation."""

from typing import Final

from fractalsc.ledgers.accounts import Ledger, LevelLedger, SalesLedger, StockLedger
from fractalsc.ledgers.purchases import PurchaseLedger
from fractalsc.ledgers.variation import Tally

FLOWS: Final[tuple[type[Ledger], ...]] = (StockLedger, SalesLedger, PurchaseLedger, LevelLedger)
"""The ledgers that have tallies. The number of a flow is its ledger's index times four, plus its kind's place here."""


def give_tallies(ledgers: list[Ledger], starts: list[int], groups: list[int]) -> dict[int, Tally]:
    """To the ledgers of one domain. The groups of flow f are `groups[starts[f] : starts[f + 1]]`."""
    tallies: dict[int, Tally] = {}
    for ledger in ledgers:
        if type(ledger) in FLOWS:
            flow = ledger.index * len(FLOWS) + FLOWS.index(type(ledger))
            for group in groups[starts[flow] : starts[flow + 1]]:
                if group not in tallies:
                    tallies[group] = Tally()
                tallies[group].flows += 1
                ledger.tallies.append(tallies[group])
    return tallies
