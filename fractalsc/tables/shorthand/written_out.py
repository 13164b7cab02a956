"""All short forms in turn."""

from collections.abc import Mapping

from fractalsc.clock import Clock
from fractalsc.errors import Problems
from fractalsc.tables.columns.rows import Rows
from fractalsc.tables.shorthand.expiry import warn_of_idle_dates, with_ages
from fractalsc.tables.shorthand.groups import stock_written_out, warn_of_idle_rows
from fractalsc.tables.shorthand.purchase_units import in_own_units
from fractalsc.tables.shorthand.routings import steps_written_out


def written_out(read: Mapping[str, Rows], clock: Clock | None, warnings: Problems) -> dict[str, Rows]:
    """Lanes keep their groups and their `any`, as what those stand for depends on the stocks."""
    tables, items = dict(read), read["items"]
    tables["stock"] = with_ages(stock_written_out(read["stock"], items, read["sites"]), items, clock, warnings)
    tables["lanes"] = in_own_units(read["lanes"], "price", "min_order", "multiple")
    tables["open_orders"] = in_own_units(read["open_orders"], "quantity")
    warn_of_idle_dates(read["open_orders"], items, warnings)
    warn_of_idle_rows(read["stock"], items, read["sites"], warnings)
    return tables | steps_written_out(tables)
