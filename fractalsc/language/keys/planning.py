"""The keys of planning and of forecasts."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from fractalsc.blueprint.plans import Issue, Noise, Rule
from fractalsc.language.keys.columns import Forecasts
from fractalsc.language.keys.fields import any_of
from fractalsc.language.syntax.forms import Form, key, read_settings, tables
from fractalsc.policies.planners import PLANNERS
from fractalsc.units import Amount, Positive, Range, exact

Aggregate = Literal["sum", "mean", "median", "min", "max", "newest", "oldest"]
MOST_PERIODS = 1000


class Forecast(Form):
    """Generated from the demand to come, or read from a table."""

    bias: Annotated[float, Range(-1, 100)] = key(0, "The share by which forecasts are too high on average.")
    error: Annotated[float, Range(0, 10)] = key(0, "Their relative deviation for the coming period.")
    table: Forecasts | None = None


def _forecast(data: Any, info: ValidationInfo) -> Noise | list[Issue]:
    form = Forecast.model_validate(data, context=info.context)
    if form.table is None:
        return Noise(form.bias, form.error)
    if form.bias or form.error:
        raise ValueError("a `table` has its own bias and error; drop those, or the table")
    demand = info.data.get("table")
    issues: list[Issue] = tables(info).issues(form.table, demand and demand.start)
    return issues


Forecasted = Annotated[Noise | list[Issue], PlainValidator(_forecast, json_schema_input_type=Forecast)]


class Observe(Form):
    """How the readings of a period's steps become one figure for the planners."""

    stock: Aggregate = "newest"
    backlog: Aggregate = "newest"
    on_order: Aggregate = "newest"
    demand: Aggregate = "sum"


def _planner(data: Any, info: ValidationInfo) -> Rule:
    form, settings = read_settings(data, info, "planner", PLANNERS)
    PLANNERS[form.planner](**settings)  # a planner checks its own settings
    if form.planner == "safety_stock" and "smoothing" not in data:  # with it, a param may choose among them
        for name, smoothing in (("weight", "exponential"), ("bandwidth", "kernel")):
            if name in data:
                raise ValueError(f"`{name}` does nothing alone; add `smoothing: {smoothing}`")
    return Rule(form.planner, settings)


_Planner = Annotated[Rule, PlainValidator(_planner, json_schema_input_type=any_of(PLANNERS, "planner"))]


class Planning(Form):
    """Planners steer each stock in this pattern that has no policy of its own."""

    every: Positive = key(..., "The planning period.")
    step: Positive | None = key(None, "The finer period of readings and releases; by default 1, if that divides it.")
    periods: Annotated[int, Range(1, MOST_PERIODS)] | None = key(None, "How many periods a plan looks ahead.")
    planners: Annotated[list[_Planner], Field(min_length=1)] = key(
        [Rule("safety_stock", {}), Rule("lp", {})], "In the order in which they run."
    )
    observe: Observe | None = None
    spread: Literal["even", "first", "last"] = key("even", "Over which steps of its period a release goes.")
    multiple: Amount = key(1, "Releases are raised to a multiple of this; 0 leaves them fractional.")

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        if self.step and exact(self.every) % exact(self.step):
            raise ValueError(f"a period of {self.every:g} is no whole number of steps of {self.step:g}; change one")
        return self
