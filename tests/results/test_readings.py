"""The quick ways in which ledgers enter their figures agree with the names that they declare."""

import numpy as np
import pytest

from fractalsc.ledgers.accounts import OrderLedger, SalesLedger, StockLedger
from fractalsc.ledgers.copying import Copier
from fractalsc.ledgers.purchases import PurchaseLedger


@pytest.mark.parametrize("kind", [StockLedger, SalesLedger, OrderLedger, PurchaseLedger])
def test_a_ledger_marks_its_figures_in_their_order(kind):
    ledger = kind(0)
    counters, gauges = ([name for name in own if name not in kind.UNMARKED] for own in (kind.COUNTERS, kind.GAUGES))
    for number, name in enumerate(name for name in counters if name != "sent"):
        setattr(ledger, name, type(getattr(ledger, name))(number + 1))
    for number, name in enumerate(gauges):
        getattr(ledger, name).add(100 + number, 3)
    expected = [getattr(ledger, name) for name in counters]
    expected += [figure for number in range(len(gauges)) for figure in (100 + number, 300 + 3 * number)]
    assert np.frombuffer(Copier([ledger], counters, gauges).copy()).tolist() == expected
