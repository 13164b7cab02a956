"""The standard tables, checked against each other."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fractalsc.blueprint.plans import PROJECTED
from fractalsc.clock import per_day
from fractalsc.errors import InputError, Problems, Where
from fractalsc.language.syntax.tree import Map
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.settings import EMISSIONS
from fractalsc.tables.company.demand import Demand
from fractalsc.tables.company.doubts import (
    warn_of_empty_stocks,
    warn_of_idle_cells,
    warn_of_settings,
    warn_of_unused_receipts,
)
from fractalsc.tables.company.fleets import Fleets
from fractalsc.tables.company.lanes import ways
from fractalsc.tables.company.members import Members
from fractalsc.tables.company.network import Network
from fractalsc.tables.company.reading import Read, settle_clock
from fractalsc.tables.past.receipts import Receipts
from fractalsc.tables.past.stock_history import StockHistory
from fractalsc.tables.shorthand.written_out import written_out
from fractalsc.units import UNIT

DRAWN_DAYS = 364
"""The run after a past history, unless a horizon is set."""


class Company:
    def __init__(self, read: Read, settings: Map, overlay: Map) -> None:
        """`overlay` is what a pattern writes beside the tables."""
        self.settings, self.problems, self.warnings = settings, Problems(), Problems()
        self.clock = clock = settle_clock(settings, read)
        tables, unit = written_out(read.tables, clock, self.warnings), unit_named(settings["time_unit"]) or "day"
        self.network = network = Network(tables, self.problems, self.warnings)
        self.receipts = Receipts(tables["receipts"], network.sites, unit, self.problems, self.warnings)
        self.stock_history = None
        if len(rows := tables["stock_history"]):
            self.stock_history = StockHistory(rows, network.stocks_of(rows), self.problems)
            recorded = self.stock_history.at_the_start(clock, len(network.stock))
            network.stock = network.stock.with_columns(on_hand=network.stock["on_hand"].otherwise(recorded))
            warn_of_empty_stocks(network, self.stock_history.stocks)
        self.members = Members(network, settings)
        self.fleets = Fleets(network, clock, settings["time_unit"])
        self.ways = ways(network, self.fleets, self.receipts, settings["lead_time_scale"])
        warn_of_unused_receipts(self.receipts.strangers, self.ways, self.warnings)
        network.hand_down()
        self.demand = Demand(network, settings, clock)
        warn_of_idle_cells(network, clock)
        warn_of_settings(settings, read.currency, self.demand.history is not None, self.warnings)
        self.emissions = {
            name: value for name, value in settings.items() if name.startswith(EMISSIONS) and value is not None
        }
        self.has_emissions = bool(self.emissions or overlay.get("emissions"))
        if settings["horizon"] is None:
            settings["horizon"] = self._usual_horizon(per_day(unit))

    def _usual_horizon(self, day: float) -> float | None:
        """None if the run can end by itself."""
        demand, history = self.demand, self.demand.history
        if history is None:
            return max(demand.forecasts.end / UNIT, 0) or None
        if history.drawn:
            return DRAWN_DAYS * day
        if demand.endless:
            return (history.span.end - history.span.begin) / UNIT
        return history.span.end / UNIT if PROJECTED in self.network.stock["policy"] else None

    def check_end(self, home: Where) -> None:
        if self.demand.endless and self.settings["horizon"] is None:
            raise InputError.at(home, "demand with `every` never ends; add the setting `horizon`, a date or a time")

    @property
    def longest_run(self) -> float:
        """In time units. A date lies at most a century ahead."""
        horizon = self.settings["horizon"]
        return (
            horizon
            if isinstance(horizon, int | float)
            else 36_500 * per_day(unit_named(self.settings["time_unit"]) or "day")
        )

    def holding_rate(self, site: str) -> Any:
        return self.members.holding_rate(self.network.sites[site])

    def fact(self, name: str) -> NDArray[np.float64]:
        """For each row of stock: this column of its item, or NaN."""
        items = self.network.items
        cells = self.network.stock["item"].map(lambda item: items[item].cells.get(name) if item in items else None)
        return np.asarray(cells.array(float))
