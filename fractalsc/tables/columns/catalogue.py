"""The standard tables and their columns. The notes are those of the example workbook."""

import dataclasses
from typing import Any, Literal, NamedTuple

from fractalsc.policies.replenish import LEVELS, POLICIES

FORMAT = 1
Kind = Literal["name", "text", "word", "flag", "moment", "departure", "any", "number", "amount", "time", "level"]
"""A `name` is a site's, an item's or the like; a `word` is one of the language's; a `level` may be in days."""


class Measure(NamedTuple):
    """What the numbers of a column are. A header or a cell may name another unit of the same."""

    of: Literal["money", "time", "mass", "length", "share", "angle", "count", "goods", "level", "room"]
    per: tuple[Literal["unit", "time", "year", "km", "tonne"], ...] = ()
    recurs: bool = False
    """Whether its row's `every` can turn a rate into it."""


EMISSION_FACTOR = Measure("mass", ("tonne", "km"))
_OF_KINDS = {"time": Measure("time"), "moment": Measure("time"), "level": Measure("level")}


class Column(NamedTuple):
    kind: Kind
    note: str = ""
    words: tuple[str, ...] = ()
    """What may stand in place of a number."""
    own_measure: Measure | None = None

    @property
    def measure(self) -> Measure | None:
        """None if it holds no numbers."""
        return self.own_measure or _OF_KINDS.get(
            self.kind, Measure("count") if self.kind in ("number", "amount") else None
        )


def _amount(measure: Measure, note: str = "", *words: str) -> Column:
    return Column("amount", note, words, measure)


_MONEY, _PRICE, _KEEPING = Measure("money"), Measure("money", ("unit",)), Measure("money", ("unit", "time"))
_UNITS, _ROOM, _KILOMETRES = Measure("goods"), Measure("room"), Measure("length")


class Standard(NamedTuple):
    required: tuple[str, ...]
    key: tuple[str, ...]
    """No two rows may agree in all of these."""
    columns: dict[str, Column]


_SITE, _ITEM = Column("name", "A site of the table sites."), Column("name", "The item's name or code.")
_CALENDAR = Column("text", "A calendar of the table calendars. Blank: open every day.")
_RATE = _amount(
    Measure("share", ("year",)), "The share of an item's value that holding it costs in a year, as 0.2 or 20%."
)
_PLACE = {
    "latitude": Column("number", "Degrees north. With places, there are distances and a map.", (), Measure("angle")),
    "longitude": Column("number", "Degrees east.", (), Measure("angle")),
    "x": Column("number", own_measure=_KILOMETRES),
    "y": Column("number", own_measure=_KILOMETRES),
}
_HAUL = {
    "transport_cost": _amount(_PRICE, "Money for carrying one unit."),
    "distance": _amount(_KILOMETRES, "Kilometres. Blank: the direct way between the two places."),
    "mode": Column("text", "Such as road or sea; it chooses the setting `emissions MODE`. Blank: road."),
    "promised": Column("time", "The time from an order until all of it should be received."),
}
_SHORTAGE = {
    "shortage": Column("word", "backorder: customers wait for what is missing. lost: they go elsewhere."),
    "backorder_cost": _amount(_KEEPING, "Money for each unit and time unit that a customer waits."),
    "lost_cost": _amount(_PRICE, "Money for each unit of lost sales, beside the revenue."),
}
_MIN_LIFE = Column("time", "The least shelf life that goods must have left when they arrive.")
_OF_CUSTOMERS = {
    **_SHORTAGE,
    "min_life": _MIN_LIFE,
    "returns": _amount(Measure("share"), "The share of what is sold that comes back, as 0.1 or 10%."),
    "returns_after": Column("time", "The time until it does."),
    "returns_as": Column("text", "The item as which it comes back. Blank: the same."),
    "refund": _amount(
        Measure("share"), "The share of the price that is paid back. Blank: all, or none as another item."
    ),
}
_DEPARTURE = Column("departure", "The first departure: a date, a time, or an hour of the first day, as 06:00.")
_IN_DAYS = "Units, or days of this stock's mean demand, as in: 14 days."
_PURCHASE_UNIT = Column("amount", "The item's units in one that is bought, as 24. This row's figures count those.")
AFTER_HISTORY = "after history"
LABELS = ("description", "group")
"""Rows that differ only in these do not disagree."""

SETTINGS = {
    "name": Column("text", "The title of reports."),
    "description": Column("text"),
    "time_unit": Column("text", "What all times count: hour, day or week."),
    "start": Column(
        "moment", "The date of the stock on hand, or: after history. Blank: the first date of demand.", (AFTER_HISTORY,)
    ),
    "horizon": Column("moment", "The date, or the time, at which the run ends."),
    "warmup": Column("moment", "Results count from this date or time."),
    "bin": Column("time"),
    "detour": Column("amount", "How many times longer roads are than the direct way, as 1.3."),
    "currency": Column("text", "A label for all money."),
    "holding_rate": _RATE,
    **_SHORTAGE,
    "promised": _HAUL["promised"],
    "resample": Column("word", "days or weeks: draw them from the history. Blank: replay it; if past, forecast."),
    "totals": Column("word", "week or month: each row of demand is the total of the period that begins at its date."),
    "demand_scale": Column("amount", "Multiplies all demand."),
    "lead_time_scale": Column("amount", "Multiplies all lead times."),
    "stock_scale": Column("amount", "Multiplies the levels of all policies."),
    "format": Column("any", "The version of these tables."),
    "measure": Column("any"),
    **dict.fromkeys(("dates", "decimal", "encoding", "negative", "blank"), Column("word")),
}
DEFAULTS = {"time_unit": "day", "demand_scale": 1, "lead_time_scale": 1, "stock_scale": 1}

TABLES = {
    "settings": Standard(
        ("setting", "value"),
        ("setting",),
        {"setting": Column("name", "Each is a param, which --set and experiments can change."), "value": Column("any")},
    ),
    "items": Standard(
        ("item",),
        ("item",),
        {
            "item": _ITEM,
            "value": _amount(_PRICE, "Money that one unit is worth in stock."),
            "weight": _amount(Measure("mass", ("unit",)), "Kilograms for one unit."),
            "size": _amount(Measure("room", ("unit",)), "The room that one unit takes of a site's capacity. Blank: 1."),
            "shelf_life": Column("time", "From being made or bought until it is waste. Blank: it keeps."),
            "description": Column("text", "What reports show beside its code."),
            "group": Column("text", "Its items may share a season. In lanes and stock, its name stands for each."),
        },
    ),
    "sites": Standard(
        ("site",),
        ("site",),
        {
            "site": Column("name", "A plant, a warehouse, a shop or a supplier."),
            "part_of": Column("text", "The groups around it, as in europe.north. Results add up for each group."),
            "external": Column("flag", "yes for a supplier or a buyer whose stock and costs are not yours."),
            **_PLACE,
            "capacity": _amount(_ROOM, "Room for all its items together. Blank: no limit.", "unlimited"),
            "fixed_cost": _amount(Measure("money", ("time",)), "Money for each time unit."),
            "holding_rate": _RATE,
            "calendar": _CALENDAR,
            "delivery_hours": Column("text", "The hours in which goods may arrive, as in 8:00-12:00. Blank: any."),
        },
    ),
    "lanes": Standard(
        ("from", "to", "lead_time"),
        (),
        {
            "from": Column("name", "The site that supplies; or outside, which never runs out."),
            "to": Column("name", "The site that orders; or any, for all that have no other lane for the item."),
            "lead_time": Column("time", "The time that goods travel. Blank: as in the table receipts."),
            "item": Column("text", "An item or a group. Blank: every item that both sites stock."),
            "lead_time_sd": Column("time", "Its standard deviation. Blank: always the same."),
            "order_delay": Column("time", "The time for an order to reach the supplier."),
            "share": Column("amount", "Where several lanes bring one item: this lane's part of the orders."),
            "preference": Column("number", "Where several lanes bring one item, the lowest goes first."),
            "price": _amount(_PRICE, "Money that the buyer pays for one unit."),
            "min_order": _amount(_UNITS, "The supplier's least order, in place of the stock's."),
            "multiple": _amount(_UNITS, "The supplier's pack, in place of the stock's."),
            "purchase_unit": _PURCHASE_UNIT,
            **_HAUL,
            "patience": Column("time", "After this long, what the supplier still owes is ordered by the next lane."),
            "role": Column("word", "emergency: it brings only what a customer finds missing."),
            "keep": _amount(_UNITS, "In an emergency, the supplier gives only what it has above this."),
            "opens": Column("moment", "Orders use it from this date."),
            "closes": Column("moment", "Orders no longer use it from this date."),
            "min_life": _MIN_LIFE,
            "via": Column(
                "text", "A fleet of the table fleets, or a site for all of its. Blank: there is always a vehicle."
            ),
            "calendar": _CALENDAR,
        },
    ),
    "stock": Standard(
        ("site", "item"),
        ("site", "item", "date"),
        {
            "site": _SITE,
            "item": _ITEM,
            "on_hand": Column("level", "Units at the start; or full, or unlimited. Blank: 0.", ("full", "unlimited")),
            "policy": Column("word", "projected: by forecast. base_stock: up to level. min_max: from min up to max."),
            "safety_factor": Column("number", "For projected: safety stock, in deviations. Blank: 1.65."),
            **dict.fromkeys(LEVELS, Column("level", _IN_DAYS)),
            "review": Column("time", "The time between orders. Blank: whenever stock changes."),
            "start": Column("moment"),
            "order_cost": _amount(_MONEY, "Money for each order."),
            "min_order": _amount(_UNITS, "A smaller order is raised to this."),
            "multiple": _amount(_UNITS, "An order is raised to whole cases or pallets of this many units."),
            **dict.fromkeys(("sourcing", "position", "sees"), Column("word")),
            "date": Column("moment", "In a second row for a stock: its levels hold from this date."),
            "age": Column("time", "How much of its shelf life the stock on hand has used. Each lot may have a row."),
            "expires": Column("moment", "In place of `age`: the stock on hand is waste from this date."),
            "holding_cost": _amount(_KEEPING),
            "holding_rate": _RATE,
            **_OF_CUSTOMERS,
        },
    ),
    "demand": Standard(
        ("site", "item", "quantity"),
        (),
        {
            "site": Column("name", "The site that sells."),
            "item": _ITEM,
            "quantity": Column("number", "Units of this order line.", (), Measure("goods", recurs=True)),
            "date": Column("moment", "When it was ordered. Without history, fill `every` in its place."),
            "order": Column("text", "Lines with one order number, date and site are one order."),
            "price": _amount(_PRICE, "Money for one unit."),
            "every": Column("time", "In place of a date: the quantity is asked for again after each such time."),
            "sd": _amount(_UNITS, "With `every`: the standard deviation of the quantity."),
            "customer": Column("text", "One of the table customers."),
            "in_stock": Column("flag", "no: the shelf ran empty then, so sales may have been below demand."),
        },
    ),
    "recipes": Standard(
        ("site", "makes", "takes", "quantity"),
        ("site", "makes", "takes", "step"),
        {
            "site": _SITE,
            "makes": Column("name", "The item that is made."),
            "takes": Column("text", "One of its inputs. Write a row for each."),
            "quantity": _amount(_UNITS, "Units of the input for one unit made."),
            "time": Column("time", "The time that a batch takes."),
            "time_per_unit": Column("time", "Added to that, for each unit."),
            "setup_time": Column("time", "The time to change a machine over to it."),
            "step": Column("number", "Its place in a routing, as 10 or 20. Inputs with none go into the first step."),
            "machine": Column("text", "Products that name the same one share it. Blank: it has machines of its own."),
            "machines": Column(
                "amount", "The batches that can run at once. Blank: 1 of a named machine, or no limit.", ("unlimited",)
            ),
            "batch": _amount(_UNITS, "The units of one batch. Blank: all that is ordered."),
            "unit_cost": _amount(_PRICE, "Money for making one unit."),
        },
    ),
    "open_orders": Standard(
        ("site", "item", "quantity", "arrives"),
        (),
        {
            "site": Column("name", "The site that has ordered."),
            "item": _ITEM,
            "quantity": _amount(_UNITS, "Units that are on their way at the start."),
            "arrives": Column("moment", "When they come in."),
            "expires": Column("moment", "They are waste from this date."),
            "purchase_unit": _PURCHASE_UNIT,
        },
    ),
    "open_sales": Standard(
        ("site", "item", "quantity"),
        (),
        {
            "site": Column("name", "The site that owes them."),
            "item": _ITEM,
            "quantity": _amount(_UNITS, "Units that customers still wait for at the start."),
            "due": Column("moment", "When they want them. Blank: at once."),
            "price": _amount(_PRICE, "Money for one unit."),
        },
    ),
    "forecasts": Standard(
        ("site", "item", "date", "quantity"),
        ("site", "item", "date", "issued"),
        {
            "site": Column("name", "The site that sells."),
            "item": _ITEM,
            "date": Column("moment", "The first day of the day, week or month that it is for."),
            "quantity": _amount(_UNITS, "Units that customers are expected to ask for. It goes before ours."),
            "issued": Column("moment", "When it became known. Blank: before the run."),
        },
    ),
    "receipts": Standard(
        ("site", "item", "ordered", "received"),
        (),
        {
            "site": Column("name", "The site that got a delivery."),
            "item": _ITEM,
            "ordered": Column("moment", "When it was ordered."),
            "received": Column("moment", "When it came in."),
            "from": Column("text", "The supplier. Blank: any."),
            "quantity": Column("number", "A row with 0 or less was no delivery.", (), _UNITS),
        },
    ),
    "stock_history": Standard(
        ("site", "item", "date", "on_hand"),
        ("site", "item", "date"),
        {
            "site": _SITE,
            "item": _ITEM,
            "date": Column("moment", "A day of the past."),
            "on_hand": Column("number", "Units that were really held at its start.", (), _UNITS),
        },
    ),
    "customers": Standard(
        ("customer",),
        ("customer", "site"),
        {
            "customer": Column("name", "A name of the column customer in demand."),
            "site": Column("text", "The site that delivers. Blank: any."),
            "lead_time": Column("time", "The time for goods to reach them."),
            **_HAUL,
            **_PLACE,
            **_OF_CUSTOMERS,
        },
    ),
    "calendars": Standard(
        ("calendar",),
        (),
        {
            "calendar": Column("name", "A name for sites and lanes to use. It may have several rows."),
            "days": Column("text", "The working days, as in mon-fri. Blank: all seven."),
            "holidays": Column("text", "A country whose public holidays are closed, as FR, or a region, as DE-BY."),
            "closed": Column("moment", "Another closed day."),
            "open": Column("moment", "A day that is worked although it would be closed."),
            "until": Column("moment", "The last closed or open day, if there are several in a row."),
        },
    ),
    "fleets": Standard(
        ("fleet", "site"),
        ("fleet",),
        {
            "fleet": Column("name", "A name for lanes to use in their column via."),
            "site": Column("name", "The site that runs it."),
            "count": Column("amount", "Its vehicles. Blank: 1."),
            "load": _amount(_ROOM, "What one carries, by the items' size. Blank: no limit."),
            "min_load": _amount(_ROOM, "The least load that is worth a trip. Blank: a full one."),
            "hold": Column("flag", "yes: goods wait for the least load, even if no more are owed."),
            "max_wait": Column("time", "After this long, a smaller load goes too."),
            **dict.fromkeys(("loading_time", "unloading_time"), Column("time")),
            "trip_cost": _amount(_MONEY, "Money for each trip."),
            "speed": _amount(
                Measure("length", ("time",)),
                "As 60 km/h, or km in a time unit. It serves lanes whose lead_time is blank.",
            ),
            "stop_time": Column("time", "The time at each stop."),
            "distance_cost": _amount(Measure("money", ("km",)), "Money for each kilometre."),
            "longest_tour": Column("time", "The most time from loading until a vehicle is back."),
            "calendar": _CALENDAR,
            "strategy": Column("word", "For all the site's fleets: rounds, or timetable. Blank: the oldest go first."),
            "every": Column("time", "The time between departures, under a timetable or in rounds."),
            "start": _DEPARTURE,
            "iterations": Column("amount"),
        },
    ),
    "tours": Standard(
        ("tour", "fleet", "stop"),
        (),
        {
            "tour": Column("name", "The name of a fixed tour. Write a row for each stop, in order."),
            "fleet": Column("text", "The fleet that drives it, or a site for any of its."),
            "stop": Column("name", "A site that it serves."),
            "position": Column("number", "The stop's place in the tour. Blank: as the rows stand."),
            "every": Column("time", "The time between its departures. Blank: the fleet's."),
            "start": _DEPARTURE,
        },
    ),
    "distances": Standard(
        ("from", "to", "distance"),
        (),
        {
            **dict.fromkeys(("from", "to"), _SITE),
            "distance": _amount(_KILOMETRES, "By road. It holds both ways, unless the way back has a row."),
        },
    ),
}


def columns_of(table: str) -> dict[str, Column]:
    """The table of stock also has the keys of every policy, users' own included."""
    kinds: list[Any] = [getattr(kind, "kind", kind) for kind in POLICIES.values() if table == "stock"]
    own = {field.name: Column("any") for kind in kinds for field in dataclasses.fields(kind) if field.init}
    return TABLES[table].columns | {name: column for name, column in own.items() if name not in TABLES[table].columns}
