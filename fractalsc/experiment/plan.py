"""An experiment, read and checked: every scenario builds, and every KPI that it names exists."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fractalsc.blueprint.chain import Blueprint
from fractalsc.bundled import find
from fractalsc.clock import spelled
from fractalsc.effort import Effort
from fractalsc.errors import InputError, Problem, Problems, Where, listed, suggest
from fractalsc.experiment.design import Choice, cell_value, design
from fractalsc.experiment.layout import Layout, Layouts, Measure, explain_missing
from fractalsc.experiment.schema import FORMAT, MOST_RUNS, ExperimentFile, MeasureForm
from fractalsc.language.syntax.forms import check
from fractalsc.language.syntax.reader import read_yaml
from fractalsc.language.syntax.tree import Map, Seq, plain
from fractalsc.pattern.build import build
from fractalsc.pattern.document import Document, check_format, read_file, resolved
from fractalsc.pattern.text import read_text
from fractalsc.units import UNIT

Asked = TypeVar("Asked")


class Scenario(NamedTuple):
    name: str
    given: dict[str, Any]
    """What the experiment sets."""
    params: Mapping[str, Any]
    """All params, as computed."""
    horizon: float | None
    warmup: float
    layout: Layout


class Target(NamedTuple):
    """The precision to reach."""

    measure: Measure
    half_width: float | None
    relative: float | None
    most: int

    def allowed(self, mean: float) -> float:
        return self.half_width or (self.relative or 0) * abs(mean)


class Design(NamedTuple):
    """What the tables and the report need beside the runs."""

    name: str
    description: str
    time_unit: str
    seed: int
    replications: int
    varied: list[str]
    baseline: str
    confidence: float
    compare: list[Measure]
    target: Target | None
    warnings: list[str]
    steady: bool
    """False if the pattern is meant to change over time, so that a warm-up cannot be advised."""
    start: str | None = None
    """The date of time 0, if all scenarios have the same."""
    currency: str = ""
    names: dict[str, str] | None = None
    """The steps of paths that differ from the names as they were written."""


class Plan(NamedTuple):
    design: Design
    pattern: str
    """Resolved into one text."""
    scenarios: list[Scenario]
    policies: set[str]
    tables: dict[str, bytes]
    found: list[str]
    """The tables that were read for lying in a folder, so that one more or less changes the model."""
    effort: Effort
    """Of a mean run."""


def read_plan(file: str | Path, fence: Path | None = None) -> Plan:
    return make_plan(*read_with_pattern(file, read_form, fence))


def read_with_pattern(
    file: str | Path, read: Callable[[Map, Problems], Asked], fence: Path | None = None, kind: str = "experiments"
) -> tuple[Asked, Document, str]:
    """A file that asks something of a pattern: its form, that pattern, and its name."""
    path, problems = find(str(file), kind=kind), Problems()
    warnings: list[Problem] = []
    tree = read_yaml(read_text(path, warnings), str(path), problems)
    if not isinstance(tree, Map):
        raise InputError.at(
            Where(str(path), 1), "this is no experiment; give it the keys `pattern` and `vary`, or `search`"
        )
    form = read(tree, problems)
    pattern = find(str(tree["pattern"]).replace("\\", "/"), path.parent, asked_at=tree.where("pattern"), fence=fence)
    document = read_file(pattern, fence)
    document.warnings += warnings
    return form, document, path.stem


def read_form(tree: Map, problems: Problems) -> ExperimentFile:
    check_format(tree, FORMAT)
    form = check(ExperimentFile, tree, problems)
    problems.check()
    assert form is not None
    return form


def make_plan(form: ExperimentFile, document: Document, name: str) -> Plan:
    choices, problems, layouts = design(form, document.params), Problems(), Layouts(form.keep)
    most = max(form.replications, form.precision.max_replications if form.precision else 0)
    if len(choices) * form.replications > MOST_RUNS:
        text = f"this makes {len(choices) * form.replications:,} runs, past the limit of {MOST_RUNS:,}; lower it"
        raise InputError.at(form.where("replications"), text)
    scenarios, warnings, time_unit = [], dict[str, None](), ""
    policies, starts, currency = set[str](), set[str | None](), ""
    names, efforts = dict[str, str](), list[Effort]()
    for choice in choices:
        given = {**form.params, **choice.params}
        if blueprint := _checked(document, given, choice, form, problems):
            horizon, layout = blueprint.horizon and blueprint.horizon / UNIT, layouts.of(blueprint)
            scenarios.append(Scenario(choice.name, given, blueprint.params, horizon, blueprint.warmup / UNIT, layout))
            warnings.update(dict.fromkeys(blueprint.warnings))
            time_unit, currency = blueprint.time_unit, blueprint.currency
            starts.add(spelled(blueprint.clock.start) if blueprint.clock else None)
            policies |= blueprint.rules()
            names.update(blueprint.names)
            efforts.append(blueprint.effort)
    problems.check()
    if len({scenario.name for scenario in scenarios}) < len(scenarios):
        problems.add(form.where("scenarios"), "two scenarios come to have the same name; rename one")
    layouts.check_keep(problems)
    problems.check()
    written = form.source.get("compare")
    places = (
        written.places if isinstance(written, Seq) and written.places else [form.where("compare")] * len(form.compare)
    )
    compare = [
        _measure(entry, where, scenarios, False, problems) for entry, where in zip(form.compare, places, strict=True)
    ]
    target = None
    if precision := form.precision:
        if (precision.half_width is None) == (precision.relative is None):
            problems.add(precision.where(), "say how precise; give either `half_width` or `relative`")
        measure = _measure(precision, precision.where(), scenarios, True, problems)
        most = min(most, max(form.replications, MOST_RUNS // len(scenarios)))
        target = Target(measure, precision.half_width, precision.relative, most)
    varied = list(dict.fromkeys(param for choice in choices for param in choice.params))
    baseline = _baseline(form, scenarios, problems)
    problems.check()
    steady = document.keys.isdisjoint(("disruptions", "trend", "steps"))
    start = starts.pop() if len(starts) == 1 else None
    facts = form.name or name, form.description, time_unit, form.seed, form.replications
    return Plan(
        Design(
            *facts, varied, baseline, form.confidence, compare, target, list(warnings), steady, start, currency, names
        ),
        resolved(document),
        scenarios,
        policies,
        document.files.pack(),
        document.files.found(),
        Effort(*(sum(figures) // len(efforts) for figures in zip(*efforts, strict=True))),
    )


def _checked(
    document: Document, given: dict[str, Any], choice: Choice, form: ExperimentFile, problems: Problems
) -> Blueprint | None:
    try:
        return build(document, given).whole
    except InputError as error:
        source = form.where("vary" if form.vary else "scenarios" if form.scenarios else "sample")
        scenario = f"in the scenario '{choice.name}' of {source}" if choice.params else ""
        for problem in error.problems:
            remedy = "; sample it with `whole: true`" if form.sample and problem.text.endswith("whole number") else ""
            problems.add(problem.where, problem.text + remedy, ", ".join(filter(None, (problem.trail, scenario))))
        if document.problems or form.sample:  # these would come again for every scenario
            problems.check()
        return None


def _measure(
    form: MeasureForm, where: Where, scenarios: list[Scenario], everywhere: bool, problems: Problems
) -> Measure:
    measure = Measure(form.scope, form.item, form.kpi)
    layouts = {id(scenario.layout): scenario for scenario in scenarios}.values()
    lacking = [scenario for scenario in layouts if measure not in scenario.layout.measures]
    if lacking and (everywhere or len(lacking) == len(layouts)):
        trail = "" if len(lacking) == len(layouts) else f"in the scenario '{lacking[0].name}'"
        problems.add(where, explain_missing(measure, lacking[0].layout.measures), trail)
    return measure


def _baseline(form: ExperimentFile, scenarios: list[Scenario], problems: Problems) -> str:
    wanted, names = form.baseline, [scenario.name for scenario in scenarios]
    if wanted is None:
        return names[0]
    if isinstance(wanted, dict):
        picks = plain(wanted).items()
        found = [
            each.name
            for each in scenarios
            if all(
                name in each.params and value in (each.params[name], each.given.get(name, each.params[name]))
                for name, value in picks
            )
        ]
    else:
        found = [name for name in names if name in (str(wanted), cell_value(wanted))]
    if len(found) > 1:
        problems.add(form.where("baseline"), f"the baseline fits {listed(map(repr, found), 3)}; give more params")
    elif not found:
        problems.add(form.where("baseline"), f"no scenario fits the baseline; {suggest(str(wanted), names)}")
    return found[0] if found else ""
