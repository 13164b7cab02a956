"""The keys of an experiment file."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator, PlainValidator, StrictBool, ValidationInfo

from fractalsc.errors import Where
from fractalsc.language.keys.schema import Params
from fractalsc.language.syntax.forms import Form, Name, Names, Text, key
from fractalsc.language.syntax.tree import located
from fractalsc.units import Number, Positive, PositiveCount, Range

FORMAT = 1
MOST_SCENARIOS = 10_000
MOST_RUNS = 1_000_000
SEEDS = 1_000_000
"""Replication k runs with seed * SEEDS + k, so experiments with different seeds share no run."""

Replications = Annotated[int, Range(1, SEEDS - 1)]


class Steps(Form):
    """Values at equal steps, up to and including `to`."""

    start: Number = key(..., "The first value.", "from")
    to: Number
    step: Positive = 1


def _values(data: Any, info: ValidationInfo) -> list[Any] | Steps:
    if isinstance(data, dict):
        return Steps.model_validate(data, context=info.context)
    if not isinstance(data, list) or not data:
        raise ValueError("give a list of values, as in [1, 2, 3], or a range, as in {from: 1, to: 9, step: 2}")
    return data


class Bounds(Form):
    min: Number
    max: Number
    whole: StrictBool = key(False, "Whole numbers only, both ends included.")


class Sample(Form):
    """A Latin hypercube."""

    count: Annotated[int, Range(1, MOST_SCENARIOS)]
    params: dict[str, Bounds]


class MeasureForm(Form):
    kpi: Name
    scope: Name = "chain"
    item: Name | None = None


def _measures(data: Any) -> list[Any]:
    """A bare name is the chain's KPI."""
    entries = data if isinstance(data, list) else [data]
    return [located({"kpi": entry}, Where("")) if isinstance(entry, str) else entry for entry in entries]


Measures = Annotated[list[MeasureForm], BeforeValidator(_measures)]


class Precision(MeasureForm):
    """Replicate each scenario until this KPI's interval is narrow enough."""

    half_width: Positive | None = key(None, "In the KPI's own unit.")
    relative: Annotated[float, Range(1e-6, 1)] | None = key(None, "As a share of the mean.")
    max_replications: Replications = 1000


class Keep(Form):
    kpis: Names | None = None
    scopes: Names | None = key(None, "Paths, in which * stands for any text.")


class ExperimentFile(Form):
    """A fractalsc experiment."""

    HINTS: ClassVar[Mapping[str, str]] = {
        "chain": "this looks like a pattern; use `fractalsc run`, or name it under `pattern` in an experiment file",
        **dict.fromkeys(("horizon", "warmup"), "it belongs to the pattern; to change it here, make it a param there"),
        "set": "did you mean 'params'?",
        "search": "this file is for `fractalsc optimise`",
    }

    format: PositiveCount = FORMAT
    name: Text = ""
    description: Text = ""
    pattern: Name = key(..., "A path from this file, or a bundled pattern.")
    params: Params = key({}, "Values for every scenario.")
    replications: Replications = 10
    seed: Annotated[int, Range(0, 10**9 - 1)] = 1
    vary: dict[str, Annotated[list[Any] | Steps, PlainValidator(_values, json_schema_input_type=list[Any] | Steps)]] = (
        key({}, "A full grid.")
    )
    scenarios: dict[Name, Params | None] = key({}, "Named sets of params.")
    sample: Sample | None = None
    baseline: Any = key(None, "A scenario's name, or params that pick one; by default the first.")
    confidence: Annotated[float, Range(0.5, 0.9999)] = 0.95
    precision: Precision | None = None
    keep: Keep | None = None
    compare: Measures = key([], "The report's KPIs.")
