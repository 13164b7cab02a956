"""The JSON Schema with which editors complete and check patterns."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, NoDefault

from fractalsc.language.keys.schema import File
from fractalsc.language.syntax.forms import Form
from fractalsc.policies.replenish import LEVELS

_EXPRESSION = {"$ref": "#/$defs/Expression"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def get_default_value(self, schema: Any) -> Any:
        default = schema.get("default")
        return default if isinstance(default, int | float | str) and default != "" else NoDefault


def json_schema(file: type[Form] = File) -> dict[str, Any]:
    schema = file.model_json_schema(schema_generator=_Generator)
    for form in (schema, *schema.setdefault("$defs", {}).values()):
        form["properties"] = {
            name: _loosened(value, name in form.get("required", ())) for name, value in form["properties"].items()
        }
    for keys in (form["properties"] for form in schema["$defs"].values()):
        if "policy" in keys and "changes" in keys:
            keys.update((name, schema["$defs"]["Change"]["properties"][name]) for name in LEVELS if name in keys)
    schema["$defs"]["Expression"] = {"type": "string", "pattern": "^=", "description": "Computed from params."}
    return {"$schema": _Generator.schema_dialect, **schema}


def _loosened(value: dict[str, Any], required: bool) -> dict[str, Any]:
    """An expression may stand for any value, and an optional one may be empty."""
    notes: dict[str, Any] = {name: value.pop(name) for name in ("description", "default") if name in value}
    for option in value.get("anyOf", [value]):
        for name in ("items", "additionalProperties"):
            if isinstance(option.get(name), dict):
                option[name] = _loosened(option[name], name == "items")
    return {**notes, "anyOf": [*value.get("anyOf", [value]), _EXPRESSION, *([] if required else [{"type": "null"}])]}
