"""The kinds of value that keys take: random values, lots, stock and the like."""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, PlainValidator, TypeAdapter, ValidationInfo

from fractalsc.blueprint.chain import Lot
from fractalsc.blueprint.distributions import DISTRIBUTIONS, Fixed, Value
from fractalsc.blueprint.options import Replay
from fractalsc.errors import nearest, suggest
from fractalsc.pattern.data.keys import Empirical, Timed
from fractalsc.pattern.syntax.forms import Form, Name, read_settings, settings_form, tables
from fractalsc.units import NEVER, Amount, Count, Positive, exact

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
    form = Timed.model_validate(data, context=info.context)
    replayed: Replay = tables(info).replay(form)
    return replayed


Replayed = Annotated[Replay, PlainValidator(_replay, json_schema_input_type=Timed)]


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


Opening = Annotated[Value | None, _or_unlimited(_random, _RANDOM)]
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

Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda data: data if isinstance(data, list) else [data], json_schema_input_type=Name | list[Name]),
]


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


def choice(registry: Mapping[str, object]) -> PlainValidator:
    def validate(name: Any) -> str:
        if not isinstance(name, str) or name not in registry:
            raise ValueError(f"there is no '{name}'; {suggest(str(name), registry)}")
        return name

    return PlainValidator(validate, json_schema_input_type=Literal[tuple(registry)])


def _per_item(data: Any, info: ValidationInfo) -> float | dict[str, float]:
    return _BY_ITEM.validate_python(data) if isinstance(data, dict) else _AMOUNT.validate_python(data)


_BY_ITEM: TypeAdapter[dict[str, float]] = TypeAdapter(dict[str, Amount])
PerItem = Annotated[
    float | dict[str, float], PlainValidator(_per_item, json_schema_input_type=Amount | dict[str, Amount])
]
"""One number for all items, or one for each."""
