"""The keys of calendars, locations and the ways between them."""

import re
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, PlainValidator, TypeAdapter, model_validator

from fractalsc.blueprint.places import Haul, Place
from fractalsc.language.syntax.forms import Form, Name, Names, key
from fractalsc.units import Amount, Number, Range

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(word: str) -> int:
    if len(found := [day for day, name in enumerate(_FULL) if name.startswith(word.strip().lower())]) != 1:
        raise ValueError(f"'{word}' is no day of the week; choose from {', '.join(WEEKDAYS)}, or write mon-fri")
    return found[0]


def _weekdays(data: Any) -> frozenset[int]:
    days = set()
    for words in data if isinstance(data, list) else [data]:
        for word in str(words).replace("\u2013", "-").replace(" - ", "-").replace(",", " ").replace(";", " ").split():
            first, last = _weekday(word.partition("-")[0]), _weekday(word.rpartition("-")[2])
            days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    if not days:
        raise ValueError("nobody would ever work; name a day, as in [mon, tue]")
    return frozenset(days)


class Stretch(Form):
    """From one date to another, both included."""

    first: Name = key(..., "The first closed day.", "from")
    last: Name = key(..., "The last.", "to")


def _stretches(data: Any) -> Any:
    return data if isinstance(data, list) else [data]


def _stretch(data: Any) -> tuple[str, str]:
    if isinstance(data, dict) and set(data) == {"from", "to"}:
        data = [data["from"], data["to"]]
    elif isinstance(data, str):
        sign = next((sign for sign in ("..", " to ", " - ", "\u2013") if sign in data), "/" if "-" in data else "\0")
        data = data.split(sign)
    if not isinstance(data, list) or len(data) not in (1, 2):
        raise ValueError("write a date, as in 2026-12-24, or a range, as in [2026-12-24, 2027-01-02]")
    return str(data[0]).strip(), str(data[-1]).strip()


_Stretch = Annotated[tuple[str, str], PlainValidator(_stretch, json_schema_input_type=str | list[str] | Stretch)]


_Stretches = Annotated[list[_Stretch], BeforeValidator(_stretches, json_schema_input_type=str | list[_Stretch])]


class Calendar(Form):
    """The days on which work goes on."""

    days: Annotated[frozenset[int], PlainValidator(_weekdays, json_schema_input_type=str | list[str])] = key(
        frozenset(range(7)), "The working days of the week, as in [mon, tue] or mon-fri."
    )
    closed: _Stretches = key([], "Dates, or ranges of them.")
    opened: _Stretches = key([], "Dates, or ranges of them, that are worked although they would be closed.", "open")
    holidays: Names = key((), "A country whose public holidays are closed, as FR, or a region, as DE-BY.")


def _hour(data: Any) -> float:
    found = re.fullmatch(r"(\d{1,2}(?:\.\d{1,9})?)(?::([0-5]\d))?(?::00)? ?(h|am|pm|)", str(data).strip().lower())
    if not found or (hour := float(found[1]) + int(found[2] or 0) / 60) > (12.99 if "m" in found[3] else 24):
        raise ValueError(f"'{data!s:.40}' is no hour of the day; write hours as in 8-12, or 7:30-12, 14-17")
    return hour % 12 + 12 * (found[3] == "pm") if "m" in found[3] else hour


def _hours(data: Any) -> tuple[tuple[float, float], ...]:
    if isinstance(data, str):
        data = re.split("[,;]", data)
    elif not isinstance(data, list) or not any(isinstance(each, list) or "-" in str(each) for each in data):
        data = [data]
    ranges = [each if isinstance(each, list) else re.split("-|\u2013| to ", str(each)) for each in data]
    if any(len(each) != 2 for each in ranges):
        raise ValueError("give the first and the last hour, as in 8-12, or 7:30-12, 14-17")
    hours = sorted((_hour(first), _hour(last)) for first, last in ranges)
    if any(first == last or first == last + 24 for first, last in hours):
        raise ValueError("these hours end when they start; make the second later")
    if any(not first < last <= later for (first, last), (later, _) in pairwise(hours)):
        raise ValueError("these hours overlap; join them into one range")
    return tuple(hours)


Hours = Annotated[tuple[tuple[float, float], ...], PlainValidator(_hours, json_schema_input_type=str | list[Any])]
"""Of the day. The last range may run past midnight."""


class Location(Form):
    """On the Earth in degrees, or on a plane in kilometres."""

    latitude: Annotated[float, Range(-90, 90)] | None = None
    longitude: Annotated[float, Range(-180, 180)] | None = None
    x: Number | None = None
    y: Number | None = None

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if self.model_fields_set - {"source"} not in ({"latitude", "longitude"}, {"x", "y"}):
            raise ValueError("give either `latitude` and `longitude`, or `x` and `y`")
        return self

    @property
    def place(self) -> Place:
        return Place(self.longitude or self.x or 0, self.latitude or self.y or 0, self.latitude is not None)


_KILOMETRES: TypeAdapter[float] = TypeAdapter(Amount)
_BY_MODE: TypeAdapter[dict[str, float]] = TypeAdapter(dict[Name, Amount])
Distance = Annotated[
    float | dict[str, float],
    PlainValidator(
        lambda data: (_BY_MODE if isinstance(data, dict) else _KILOMETRES).validate_python(data),
        json_schema_input_type=Amount | dict[str, Amount],
    ),
]


class Hauled(Form):
    """What a link and a lane to customers share."""

    distance: Distance | None = key(None, "Kilometres, or those of each mode; by default from the locations.")
    mode: Name = key("road", "It chooses the factor under `emissions`.")
    transport_cost: Amount = key(0, "Per unit.")
    promised: Amount | None = key(None, "The time from placing an order until all of it should be received.")

    @property
    def haul(self) -> Haul:
        return Haul(self.distance, self.mode)
