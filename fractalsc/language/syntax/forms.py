"""Checking a located tree against pydantic models, with errors in the user's terms."""

import dataclasses
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_type_hints

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import ErrorDetails, PydanticCustomError

from fractalsc.errors import InputError, Problems, Where, nearest, suggest
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import Map, Seq, is_expression, shown


@dataclasses.dataclass
class _Context:
    problems: Problems
    trail: str
    tables: Any


def tables(info: ValidationInfo) -> Any:
    """The build's `Data`. In an early check there is none, and what needs it waits."""
    if info.context is None or info.context.tables is None:
        raise PydanticCustomError("pending", "not yet read")
    return info.context.tables


def key(default: Any, description: str, alias: str | None = None) -> Any:
    return Field(default, description=description, alias=alias)


class Form(BaseModel):
    """A mapping with known keys. A key with no value counts as left out."""

    model_config = ConfigDict(frozen=True, defer_build=True, json_schema_extra={"additionalProperties": False})
    source: SkipJsonSchema[Any] = Field(None, alias="\0source", repr=False)
    HINTS: ClassVar[Mapping[str, str]] = {}
    """Remedies for unknown keys that people try."""

    def where(self, key: str = "") -> Where:
        source: Map = self.source
        return source.where(key)

    @model_validator(mode="before")
    @classmethod
    def _sort_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Map) or info.context is None:
            return data
        known, kept = _keys(cls), {"\0source": data}
        for key, value in data.items():
            if key not in known:
                remedy = cls.HINTS.get(key) or suggest(key, known)
                info.context.problems.add(data.where(key), f"unknown key '{key}'; {remedy}", info.context.trail)
                meant = nearest(key, known)
                if meant and known[meant] and meant not in data:  # so that it is not also called missing
                    kept[meant] = value
            elif value is not None:
                kept[key] = value
        return kept


@cache
def _keys(form: type[Form]) -> dict[str, bool]:
    """Each key, and whether it is required."""
    return {field.alias or name: field.is_required() for name, field in form.model_fields.items() if name != "source"}


Checked = TypeVar("Checked", bound=Form)


def check(
    form: type[Checked], tree: Map, problems: Problems, trail: str = "", early: bool = False, data: object = None
) -> Checked | None:
    """The checked form, or None. In an `early` check, expressions are not yet computed, and raise no problem."""
    try:
        return form.model_validate(tree, context=_Context(problems, trail, data))
    except ValidationError as failure:
        for error in failure.errors(include_url=False):
            if isinstance(inner := error.get("ctx", {}).get("error"), InputError):  # a fault in a table
                problems.take(inner, trail)
            elif not (early and (is_expression(error["input"]) or error["type"] == "pending")):
                problems.add(*_explain(error, tree), trail)
        return None


_OWN = {tag: f" (a {tag} of your own needs --plugin)" for tag in ("policy", "planner")}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text",
    "bool_type": "true or false",
    "dict_type": "a mapping, as in {key: value}",
    "model_type": "a mapping, as in {key: value}",
    "list_type": "a list, as in [a, b] or lines that start with a dash",
    "tuple_type": "a list, as in [a, b]",
}


def _explain(error: ErrorDetails, tree: Any) -> tuple[Where, str]:
    where, name, formula = tree.at, "this", None
    for step in error["loc"]:
        if isinstance(tree, Map) and str(step) in tree:
            where, name, formula, tree = (tree.where(step), f"`{step}`", tree.formulas.get(str(step)), tree[str(step)])
        elif isinstance(tree, Seq) and isinstance(step, int) and step < len(tree):
            where, name, formula, tree = tree.where(step), f"an entry of {name}", None, tree[step]
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    found = f"{name} is {shown(given)}" + (f" (from {formula})" if formula else "")
    if kind == "missing":
        return where, f"{name} needs `{error['loc'][-1]}`; add it"
    if kind in ("greater_than_equal", "less_than_equal"):
        bound = f"at least {context['ge']:g}" if "ge" in context else f"at most {context['le']:g}"
        return where, f"{found}, but must be {bound}; change it"
    if kind == "literal_error":
        return where, f"{found}; {suggest(str(given), context['expected'].split(chr(39))[1::2])}"
    if kind in _WANTED:
        return where, f"{found}, but must be {_WANTED[kind]}{_remedy(kind, given, formula)}"
    return where, f"{name}: {context.get('error', error['msg'])}"


def _remedy(kind: str, given: object, formula: str | None) -> str:
    if kind == "string_type" and isinstance(given, bool):
        return "; put it in quotes"
    if kind not in ("float_type", "int_type") or not isinstance(given, str):
        return ""
    if given[:1].isdigit() and not any(sign in given for sign in "*/+("):
        return "; write it without quotes, units or separators, with a point for decimals"
    if formula:
        return "; check the value given to the param"
    return f"; to compute it from params, write ={given[:60]}"


def _text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _name(value: object) -> object:
    value = _text(value)
    joiners = {0x200C: None, 0x200D: None}  # Persian and emoji need them
    if isinstance(value, str) and not (
        value.strip() and value.translate(joiners).isprintable() and len(value) <= limits.TEXT_LENGTH
    ):
        raise ValueError(f"a name needs 1 to {limits.TEXT_LENGTH:,} printable characters on one line")
    return value


Text = Annotated[str, BeforeValidator(_text, json_schema_input_type=str | float)]
Name = Annotated[str, BeforeValidator(_name, json_schema_input_type=str | float)]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(lambda data: data if isinstance(data, list) else [data], json_schema_input_type=Name | list[Name]),
]


def _fields(kind: type) -> list[dataclasses.Field[Any]]:
    """A user's class stands behind an adapter, as its `kind`."""
    return [field for field in dataclasses.fields(getattr(kind, "kind", kind)) if field.init]


@cache
def settings_form(kind: type, tag: str, name: str, base: type[Form] = Form) -> type[Form]:
    """The form of a registered dataclass: its fields, and `tag: name`."""
    try:
        hints = get_type_hints(getattr(kind, "kind", kind), include_extras=True)
    except NameError:  # a user's class, sent to a worker without the names in its annotations
        hints = {}
    fields: dict[str, Any] = {}
    for field in _fields(kind):
        default = field.default_factory() if callable(field.default_factory) else field.default
        required = isinstance(default, type(dataclasses.MISSING))  # pickling makes copies of it
        fields[field.name] = hints.get(field.name, Any), ... if required else default
    fields[tag] = (Literal[name], name)
    return create_model(kind.__name__, __base__=base, __doc__=kind.__doc__, **fields)


def read_settings(
    data: Any, info: ValidationInfo, tag: str, registry: Mapping[str, type], base: type[Form] = Form, default: str = ""
) -> tuple[Any, dict[str, Any]]:
    """The form of the class that `tag` names, and the arguments for that class."""
    if not isinstance(data, dict):
        raise PydanticCustomError("model_type", "not a mapping")
    name = data.get(tag) or default
    if is_expression(name):
        raise PydanticCustomError("pending", "not yet computed")
    if not name:
        raise ValueError(f"it needs `{tag}`; choose from {', '.join(registry)}")
    if not isinstance(name, str) or name not in registry:
        raise ValueError(f"there is no {tag} '{name}'; {suggest(str(name), registry)}{_OWN.get(tag, '')}")
    kind = registry[name]
    if default and not data.get(tag):
        keys = {other: {field.name for field in _fields(each)} & data.keys() for other, each in registry.items()}
        if len(keys[meant := max(keys, key=lambda other: len(keys[other]))]) > len(keys[name]):
            raise ValueError(f"without `{tag}` it is {name}, which has other keys; add `{tag}: {meant}`")
    form = settings_form(kind, tag, name, base).model_validate(data, context=info.context)
    return form, {field.name: getattr(form, field.name) for field in _fields(kind)}
