"""The kinds of value that keys take: random values, lots, stock and the like."""

import re
from collections.abc import Callable, Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal, TypeGuard

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationInfo

from fractalsc.blueprint.chain import Lot
from fractalsc.blueprint.distributions import DISTRIBUTIONS, Cover, Fixed, Value
from fractalsc.blueprint.history import Replay
from fractalsc.blueprint.options import OwnRule
from fractalsc.errors import nearest, suggest
from fractalsc.language.calendars import WorkingDays
from fractalsc.language.keys.columns import Empirical, History, Rows, has_rows
from fractalsc.language.syntax.forms import Form, Name, Names, read_settings, settings_form, tables
from fractalsc.language.syntax.tree import is_expression
from fractalsc.policies.rules import RULES
from fractalsc.spelling import dates
from fractalsc.units import NEVER, Amount, Count, Number, Positive, exact

_AMOUNT: TypeAdapter[float] = TypeAdapter(Amount)
_POSITIVE: TypeAdapter[float] = TypeAdapter(Positive)
_COUNT: TypeAdapter[int] = TypeAdapter(Count)


def any_of(registry: Mapping[str, type], tag: str, base: type[Form] = Form) -> Any:
    """For the JSON Schema: the forms of all registered classes."""
    return reduce(or_, [settings_form(kind, tag, name, base) for name, kind in registry.items()])


def _random(data: Any, info: ValidationInfo) -> Value:
    if not isinstance(data, dict):
        value = _AMOUNT.validate_python(data)
        if value > 1e-12 and not exact(value):  # anything less is the residue of an expression that means 0
            raise ValueError(f"{value:g} is below a millionth, and would count as 0; use a smaller unit")
        return Fixed(value)
    if data.get("dist") == "empirical":
        column = Empirical.model_validate(data, context=info.context)
        resampled: Value = tables(info).resample(column)
        return resampled
    form, settings = read_settings(data, info, "dist", {**DISTRIBUTIONS, "empirical": Empirical})
    return DISTRIBUTIONS[form.dist](**settings)


def _replay(data: Any, info: ValidationInfo) -> Replay:
    if isinstance(data, Replay):  # from the standard table of demand
        return data
    form = History.model_validate(data, context=info.context)
    replayed: Replay = tables(info).replay(form)
    return replayed


Replayed = Annotated[Replay, PlainValidator(_replay, json_schema_input_type=History)]


_RANDOM = Amount | any_of(DISTRIBUTIONS, "dist") | Empirical
Random = Annotated[Value, PlainValidator(_random, json_schema_input_type=_RANDOM)]
_RANDOMS: TypeAdapter[tuple[Value, ...]] = TypeAdapter(tuple[Random, ...])


def _quantities(data: Any, info: ValidationInfo) -> Value | tuple[Value, ...]:
    return _RANDOMS.validate_python(data, context=info.context) if isinstance(data, list) else _random(data, info)


Quantities = Annotated[
    Value | tuple[Value, ...], PlainValidator(_quantities, json_schema_input_type=_RANDOM | list[_RANDOM])  # type: ignore[valid-type]
]


def _or_unlimited(read: Callable[[Any, ValidationInfo], Any], otherwise: Any) -> PlainValidator:
    def validate(data: Any, info: ValidationInfo) -> Any:
        if data == "unlimited":
            return None
        if isinstance(data, str) and (nearest(data, ["unlimited"]) or "inf" in data.lower()):
            raise ValueError(f"'{data}' is not a number; did you mean 'unlimited'?")
        return read(data, info)

    return PlainValidator(validate, json_schema_input_type=otherwise | Literal["unlimited"])


class Days(Form):
    """So many days of the stock's mean demand."""

    days: Number


def cover(data: Any, info: ValidationInfo) -> Cover | None:
    if isinstance(data, dict) and "days" in data:
        return Cover(Days.model_validate(data, context=info.context).days)
    found = isinstance(data, str) and re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?) ?(days?|weeks?)", data)
    return Cover(float(found[1]) * (7 if found[2][0] == "w" else 1)) if found else None


def _opening(data: Any, info: ValidationInfo) -> Value:
    return Cover(0, full=True) if data == "full" else cover(data, info) or _random(data, info)


IN_DAYS = Days | Annotated[str, Field(pattern=r"^-?[\d.]+ ?(day|week)s?$")]
_NUMBER: TypeAdapter[float] = TypeAdapter(Number)
Level = Annotated[
    float | Cover,
    PlainValidator(
        lambda data, info: cover(data, info) or _NUMBER.validate_python(data), json_schema_input_type=Number | IN_DAYS
    ),
]
Opening = Annotated[Value | None, _or_unlimited(_opening, _RANDOM | IN_DAYS | Literal["full"])]


_DATE = Annotated[str, Field(pattern=r"\d")]


def is_date(data: Any) -> TypeGuard[str]:
    return isinstance(data, str) and bool(dates.readings(data)) and not data.isdecimal()


def _or_date(read: Callable[[Any, ValidationInfo], Any], otherwise: Any, earlier: bool = False) -> PlainValidator:
    """With `earlier`, a date before the start counts as time 0."""

    def validate(data: Any, info: ValidationInfo) -> Any:
        if is_date(data):
            data = max(0, tables(info).time_of(data, earlier))
        return read(data, info)

    return PlainValidator(validate, json_schema_input_type=otherwise | _DATE)


def _first_of_many(data: Any, info: ValidationInfo) -> float:
    return tables(info).time_of(data, True) if is_date(data) else _AMOUNT.validate_python(data)


Recurring = Annotated[float, PlainValidator(_first_of_many, json_schema_input_type=Amount | _DATE)]
"""When something that repeats began. A date before the start is a time below 0."""
LaterMoment = Annotated[float, _or_date(lambda data, _: _POSITIVE.validate_python(data), Positive)]
Since = Annotated[float, _or_date(lambda data, _: _AMOUNT.validate_python(data), Amount, earlier=True)]


def _random_since(data: Any, info: ValidationInfo) -> Value:
    return Fixed(tables(info).time_of(data, True)) if is_date(data) else _random(data, info)


RandomSince = Annotated[Value, PlainValidator(_random_since, json_schema_input_type=_RANDOM | _DATE)]
"""A date before the start is a time below 0."""
RandomMoment = Annotated[Value, _or_date(_random, _RANDOM)]

_NAME: TypeAdapter[str] = TypeAdapter(Name)
Closed = Annotated[
    WorkingDays | None,
    PlainValidator(lambda data, info: tables(info).calendar(_NAME.validate_python(data)), json_schema_input_type=Name),
]
"""The name of a calendar."""


def _no_rows(data: Any) -> Any:
    """Until a table is read, nothing is known of what stands beside `rows`."""
    return {} if has_rows(data) else data


def by_item(value: Any) -> BeforeValidator:
    return BeforeValidator(_no_rows, json_schema_input_type=dict[Name, value | Rows])


Machines = Annotated[int | None, _or_unlimited(lambda data, info: _COUNT.validate_python(data), Count)]


class LotForm(Form):
    """The least and the largest lot."""

    min: Amount = 0
    max: Positive | None = None


def _lot(data: Any, info: ValidationInfo) -> Lot:
    if not isinstance(data, dict):
        size = exact(_POSITIVE.validate_python(data))
        return Lot(size, size)
    form = LotForm.model_validate(data, context=info.context)
    if form.max is not None and exact(form.min) > exact(form.max):
        raise ValueError(f"min ({form.min:g}) is above max ({form.max:g}); swap them")
    return Lot(exact(form.min), NEVER if form.max is None else exact(form.max))


LotSize = Annotated[Lot, PlainValidator(_lot, json_schema_input_type=Positive | LotForm)]
ANY_LOT = Lot(0, NEVER)
AT_ONCE = Fixed(0)


def _some(paths: tuple[str, ...]) -> tuple[str, ...]:
    if not paths:
        raise ValueError("the list is empty; name a part")
    return paths


Paths = Annotated[Names, AfterValidator(_some)]


def _label(name: str) -> str:
    if name in ("self", "chain", "outside"):
        raise ValueError(f"'{name}' is a reserved name; choose another")
    if any(sign in name for sign in ".[]") or name.startswith("="):
        raise ValueError("the name of a part or an element cannot hold . [ ] or start with =; rename it")
    return name


Label = Annotated[Name, AfterValidator(_label)]
"""One step of a path."""


def choice(built_in: Mapping[str, object], role: str) -> PlainValidator:
    """A built-in rule by its name, or one that a user has registered in this role."""

    def validate(data: Any, info: ValidationInfo) -> str | OwnRule:
        name, own = data.get("rule") if isinstance(data, dict) else data, RULES[role]
        if isinstance(name, str) and name in built_in and (data is name or len(data) == 1):
            return name
        if isinstance(name, str) and name in built_in:
            raise ValueError(f"'{name}' has no settings; write only its name")
        if isinstance(data, dict) and name is None:
            raise ValueError("it needs `rule`, the name of a rule of your own; add it")
        if not (isinstance(name, str) and (name in own or (is_expression(name) and data is not name))):
            raise ValueError(
                f"there is no '{name}'; {suggest(str(name), [*built_in, *own])} (a rule of your own needs --plugin)"
            )
        _, settings = read_settings(data if isinstance(data, dict) else {"rule": name}, info, "rule", own)
        own[name](**settings)  # a rule checks its own settings
        return OwnRule(name, settings)

    own_rule = Annotated[dict[str, Any], Field(json_schema_extra={"required": ["rule"]})]
    return PlainValidator(validate, json_schema_input_type=Literal[tuple(built_in)] | own_rule)


def _per_item(data: Any, info: ValidationInfo) -> float | dict[str, float]:
    return _BY_ITEM.validate_python(_no_rows(data)) if isinstance(data, dict) else _AMOUNT.validate_python(data)


_BY_ITEM: TypeAdapter[dict[str, float]] = TypeAdapter(dict[str, Amount])
PerItem = Annotated[
    float | dict[str, float], PlainValidator(_per_item, json_schema_input_type=Amount | dict[str, Amount | Rows])
]
"""One number for all items, or one for each."""


class AgedLot(Form):
    """A part of an opening stock."""

    quantity: Amount
    age: Amount


def _ages(data: Any, info: ValidationInfo) -> float | dict[str, float | list[AgedLot]]:
    if not isinstance(data, dict):
        return _AMOUNT.validate_python(data)
    lots = {item: each for item, each in data.items() if isinstance(each, list)}
    plain = {item: each for item, each in _no_rows(data).items() if item not in lots}
    return {**_BY_ITEM.validate_python(plain), **_LOTS.validate_python(lots, context=info.context)}


_LOTS: TypeAdapter[dict[str, list[AgedLot]]] = TypeAdapter(dict[str, list[AgedLot]])
Ages = Annotated[
    float | dict[str, float | list[AgedLot]],
    PlainValidator(_ages, json_schema_input_type=Amount | dict[str, Amount | Rows | list[AgedLot]]),
]
"""One age for all items, or for each item an age or its lots."""
