"""From named scenarios, a grid and a sample to the list of scenarios."""

import json
import math
from collections import Counter
from decimal import Decimal
from itertools import product
from typing import Any, NamedTuple

from fractalsc.errors import InputError, Problems, Where, suggest
from fractalsc.experiment.schema import MOST_SCENARIOS, ExperimentFile, Sample, Steps
from fractalsc.language.syntax.tree import Map, plain


class Choice(NamedTuple):
    """A name, and the params that go with it."""

    name: str
    params: dict[str, Any]


def cell_value(value: Any) -> Any:
    """A param as a table holds it: numbers and text as they are, the rest as `--set` would take it."""
    value = plain(value)
    return json.dumps(value, ensure_ascii=False) if value is None or isinstance(value, bool | list | dict) else value


def design(form: ExperimentFile, declared: Map) -> list[Choice]:
    """Each named scenario, with each point of the grid, with each point of the sample."""
    _check_params(form, declared)
    axes = [[Choice(name, params or {}) for name, params in form.scenarios.items()]] if form.scenarios else []
    for param, values in form.vary.items():
        where = form.source["vary"].where(param)
        choices = [Choice(f"{param}={cell_value(value)}", {param: value}) for value in _listed(values, where)]
        twice = Counter(float(value) if is_number(value := each.params[param]) else each.name for each in choices)
        if len(twice) < len(choices):
            raise InputError.at(where, f"{param} has the value {twice.most_common(1)[0][0]} twice; keep one")
        axes.append(choices)
    if form.sample:
        axes.append(_latin_hypercube(form.sample, form.seed))
    if (count := math.prod(map(len, axes))) > MOST_SCENARIOS:
        text = f"this makes {count:,} scenarios, past the limit of {MOST_SCENARIOS:,}; vary less, or use `sample`"
        raise InputError.at(form.where("vary"), text)
    return [
        Choice(
            ", ".join(part.name for part in parts) or "base", {k: v for part in parts for k, v in part.params.items()}
        )
        for parts in product(*axes)
    ]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _check_params(form: ExperimentFile, declared: Map) -> None:
    tree: Map = form.source
    problems = Problems()
    scenarios = [tree.section("scenarios").section(name) for name in tree.section("scenarios")]
    varied = {"vary": tree.section("vary"), "sample": tree.section("sample").section("params")}
    for params in (tree.section("params"), *scenarios, *varied.values()):
        for name in params:
            if name not in declared:
                remedy = suggest(name, declared, "declare it under `params` in the pattern")
                problems.add(params.where(name), f"the pattern has no param '{name}'; {remedy}")
            for key, others in varied.items():
                if name in others and others is not params and (params is not varied["vary"]):
                    line = others.where(name).line
                    problems.add(params.where(name), f"{name} is also set by `{key}`, on line {line}; keep one")
    problems.check()


def _listed(values: list[Any] | Steps, where: Where) -> list[Any]:
    if isinstance(values, list):
        return values
    start, stop, step = (Decimal(repr(number)) for number in (values.start, values.to, values.step))
    count = math.floor((stop - start) / step + Decimal("1e-9")) + 1
    if not 0 < count <= MOST_SCENARIOS:
        fault = (
            "`to` is below `from`; swap them"
            if count < 1
            else f"it passes the limit of {MOST_SCENARIOS:,}; raise `step`"
        )
        raise InputError.at(where, f"this range has {max(0, count):,} values, as {fault}")
    return [float(value) if value % 1 else int(value) for value in (start + step * turn for turn in range(count))]


def _latin_hypercube(sample: Sample, seed: int) -> list[Choice]:
    from scipy.stats import qmc

    if not sample.params:
        raise InputError.at(sample.where("params"), "nothing is sampled; give a param its {min, max}")
    points = qmc.LatinHypercube(len(sample.params), rng=seed).random(sample.count)
    columns: dict[str, list[Any]] = {}
    for (name, bounds), shares in zip(sample.params.items(), points.T.tolist(), strict=True):
        low, high = (math.ceil(bounds.min), math.floor(bounds.max)) if bounds.whole else (bounds.min, bounds.max)
        if high - low < (0 if bounds.whole else 1e-6):
            raise InputError.at(bounds.where(), f"{name} has no room between min and max; raise max")
        if bounds.whole:
            columns[name] = [int(low) + int(share * (high - low + 1)) for share in shares]
        else:  # short enough to type after --set, and fine enough for each to keep its own stratum
            digits = 3 - math.floor(math.log10((high - low) / sample.count))
            columns[name] = [round(low + share * (high - low), digits) for share in shares]
    rows = zip(*columns.values(), strict=True)
    return [Choice(f"sample {number}", dict(zip(columns, row, strict=True))) for number, row in enumerate(rows, 1)]
