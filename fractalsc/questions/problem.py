"""The file of `optimise`, read and checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple

import numpy as np
from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from fractalsc.blueprint.chain import Blueprint
from fractalsc.errors import InputError, Problems, Where, suggest
from fractalsc.experiment.layout import Layouts, Measure, explain_missing
from fractalsc.experiment.plan import read_with_pattern
from fractalsc.experiment.prepared import Prepared
from fractalsc.experiment.schema import FORMAT, MOST_RUNS, Bounds, MeasureForm, Measures
from fractalsc.language.keys.schema import Params
from fractalsc.language.syntax.forms import Form, Name, Text, check, key
from fractalsc.language.syntax.tree import Map, plain
from fractalsc.ledgers.sampler import Floats
from fractalsc.pattern.build import build
from fractalsc.pattern.document import Document, check_format
from fractalsc.questions.space import Axis, Space
from fractalsc.results.formulas.kpis import Wanted
from fractalsc.units import Number, PositiveCount, Range

MOST_PARAMS = 50


def _range(data: Any, info: ValidationInfo) -> Axis:
    if isinstance(data, list) and data:
        return Axis(0, len(data) - 1, True, plain(data))
    if not isinstance(data, dict):
        raise ValueError("give a list of values, as in [1, 2, 3], or bounds, as in {min: 0, max: 9, whole: true}")
    form = Bounds.model_validate(data, context=info.context)
    low, high = (math.ceil(form.min), math.floor(form.max)) if form.whole else (form.min, form.max)
    if low > high:
        raise ValueError(
            f"no {'whole number' if form.whole else 'value'} lies from {form.min:g} to {form.max:g}; widen or swap them"
        )
    return Axis(float(low), float(high), form.whole)


class Constraint(MeasureForm):
    at_least: Number | None = None
    at_most: Number | None = None


class ProblemFile(Form):
    """What `fractalsc optimise` is asked."""

    HINTS: ClassVar[Mapping[str, str]] = {
        "chain": "this looks like a pattern; name it under `pattern`, in a file with `search` and `minimise`",
        "vary": "this looks like an experiment; use `fractalsc experiment`, or write `search`",
        "set": "did you mean 'params'?",
    }

    format: PositiveCount = FORMAT
    name: Text = ""
    description: Text = ""
    pattern: Name = key(..., "A path from this file, or a bundled pattern.")
    params: Params = key({}, "Values for the params that are not searched.")
    search: dict[str, Annotated[Axis, PlainValidator(_range, json_schema_input_type=list[Any] | Bounds)]]
    minimise: Measures = []
    maximise: Measures = []
    subject_to: Annotated[
        list[Constraint], BeforeValidator(lambda data: data if isinstance(data, list) else [data])
    ] = []
    budget: Annotated[int, Range(10, MOST_RUNS // 4)] = key(1000, "Runs in all, the final check included.")
    seed: Annotated[int, Range(0, 10**9 - 1)] = 1


class Aim(NamedTuple):
    """An objective, or one side of a constraint."""

    measure: Measure
    sign: int
    """1 where less is better."""
    bound: float = 0

    def __str__(self) -> str:
        return f"{self.measure} {'at most' if self.sign > 0 else 'at least'} {self.bound:,.10g}"


@dataclass(frozen=True)
class Kpis:
    """A run's values of these measures. One that the chain lacks is undefined."""

    measures: tuple[Measure, ...]

    def __call__(self, prepared: Prepared, seed: int) -> Floats:
        of_scopes = frozenset(each.kpi for each in self.measures if each.item is None)
        wanted = Wanted(of_scopes, frozenset(each.kpi for each in self.measures if each.item is not None))
        merged, known = prepared.run(seed, wanted).merged, prepared.rollup.known
        if self not in known:
            known[self] = [merged.place_of(*measure) for measure in self.measures]
        values: Floats = np.append(merged.kpi_values(), np.nan)[known[self]]
        return values


class Problem(NamedTuple):
    form: ProblemFile
    name: str
    document: Document
    own: Blueprint | None
    """With the pattern's own params, if it takes them."""
    example: Blueprint
    space: Space
    objectives: list[Aim]
    constraints: list[Aim]
    measures: tuple[Measure, ...]


def read_problem(file: str | Path) -> Problem:
    form, document, name = read_with_pattern(file, read_form, kind="experiments/questions")
    return make_problem(form, document, name)


def read_form(tree: Map, problems: Problems) -> ProblemFile:
    check_format(tree, FORMAT)
    for other, ours in (("minimize", "minimise"), ("maximize", "maximise")):
        if other in tree and ours not in tree:
            tree.put(ours, tree.pop(other), tree.where(other))
    form = check(ProblemFile, tree, problems)
    problems.check()
    assert form is not None
    return form


def make_problem(form: ProblemFile, document: Document, name: str) -> Problem:
    problems, space = Problems(), Space(list(form.search), list(form.search.values()))
    for param in form.search:
        where = form.source["search"].where(param)
        if param not in document.params:
            problems.add(
                where, f"the pattern has no param '{param}'; {suggest(param, document.params, 'declare it there')}"
            )
        elif param in form.params:
            problems.add(where, f"'{param}' is also set under `params`; keep one")
    if not 0 < len(form.search) <= MOST_PARAMS:
        problems.add(
            form.where("search"),
            f"give 1 to {MOST_PARAMS} params to search; for more stock levels, use `fractalsc tune`",
        )
    written = [
        (each, sign, form.where(key))
        for key, sign in (("minimise", 1), ("maximise", -1))
        for each in getattr(form, key)
    ]
    if len(written) not in (1, 2):
        problems.add(form.where("minimise"), "give one KPI under `minimise` or `maximise`, or two for their trade-off")
    for each in form.subject_to:
        if (each.at_least is None and each.at_most is None) or (each.at_least or -math.inf) > (
            math.inf if each.at_most is None else each.at_most
        ):
            problems.add(each.where(), "give this constraint `at_least` or `at_most`, the first not above the second")
    problems.check()
    own, example = _examples(form, document, space)
    layout = Layouts(None).of(example).measures
    for each, where in [
        *((each, where) for each, _, where in written),
        *((each, each.where()) for each in form.subject_to),
    ]:
        if _measure(each) not in layout:
            problems.add(where, explain_missing(_measure(each), layout).replace(" is kept", " exists"))
    problems.check()
    objectives = [Aim(_measure(each), sign) for each, sign, _ in written]
    sides = (
        (each, sign, bound) for each in form.subject_to for sign, bound in ((-1, each.at_least), (1, each.at_most))
    )
    constraints = [Aim(_measure(each), sign, bound) for each, sign, bound in sides if bound is not None]
    usual = (Measure("chain", None, kpi) for kpi in ("fill_rate", "cost_rate", "mean_stock"))
    measures = tuple(dict.fromkeys([*(aim.measure for aim in (*objectives, *constraints)), *usual]))
    return Problem(form, form.name or name, document, own, example, space, objectives, constraints, measures)


def _measure(form: MeasureForm) -> Measure:
    return Measure(form.scope, form.item, form.kpi)


def _examples(form: ProblemFile, document: Document, space: Space) -> tuple[Blueprint | None, Blueprint]:
    """The pattern's own params, and some that lie in the search. A fault that none of a few escapes is the user's."""
    own, luck, fault = None, np.random.default_rng(0), InputError.at(Where(""), "")
    try:
        own = build(document, form.params).whole
    except InputError:
        if document.problems:
            raise
    for attempt in range(30):
        shares = luck.random(len(space.axes)) if attempt else np.ones(len(space.axes))
        try:
            return own, build(document, {**form.params, **space.params(space.point(shares.tolist()))}).whole
        except InputError as error:
            fault = error
    if own is None or space.point_of(own.params) is None:
        trail = f"as for all 30 candidates that were tried from {form.where('search')}"
        raise InputError(*(problem._replace(trail=trail) for problem in fault.problems))
    return own, own
