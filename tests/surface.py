"""All that users can name. `python tests/surface.py` prints it, one promise to a line."""

import inspect

import typer

import fractalsc
from fractalsc.bundled import bundled
from fractalsc.cli.app import app
from fractalsc.experiment.schema import ExperimentFile
from fractalsc.language.keys.json_schema import json_schema
from fractalsc.pattern.document import read_file
from fractalsc.policies import planners, replenish
from fractalsc.questions.problem import ProblemFile
from fractalsc.report.charts import CHARTS, EXPERIMENT_CHARTS
from fractalsc.results.columns import COLUMNS
from fractalsc.tables.columns.catalogue import SETTINGS, TABLES

from generators import pattern
from support import run


def _python():
    for name in fractalsc.__all__:
        thing = getattr(fractalsc, name)
        members = (
            {
                f"{name}.{key}": value
                for key, value in vars(thing).items()
                if key[0] != "_" and key not in ("at", "extra")
            }
            if inspect.isclass(thing)
            else {}
        )
        for path, member in {name: thing, **members}.items():
            yield f"python {path}"
            for place, argument in (
                enumerate(inspect.signature(member).parameters.values()) if inspect.isfunction(member) else ()
            ):
                position = "" if argument.kind is argument.KEYWORD_ONLY else f"{place}:"
                yield f"python {path} {position}{argument.name}"


def _keys(kind, schema):
    """The names of forms are not public, so a key counts wherever it stands."""
    for form in (schema, *schema["$defs"].values()):
        for key, rule in form.get("properties", {}).items():
            yield f"{kind} {key}"
            yield from (f"{kind} {key}: {word}" for option in rule["anyOf"] for word in option.get("enum", ()))


def surface():
    commands = typer.main.get_command(app).commands
    return {
        *_python(),
        *(
            f"command {name} {flag}"
            for name, command in commands.items()
            for each in command.params
            for flag in each.opts
            if flag[0] == "-"
        ),
        *_keys("pattern", json_schema()),
        *_keys("experiment", json_schema(ExperimentFile)),
        *_keys("optimise", json_schema(ProblemFile)),
        *(f"table {table} {column}" for table, each in TABLES.items() for column in each.columns),
        *(f"setting {name}" for name in SETTINGS),
        *(
            f"rule {name}"
            for name, kind in {**replenish.POLICIES, **planners.PLANNERS}.items()
            if not hasattr(kind, "kind")
        ),
        *(
            f"bundled {kind} {name}"
            for kind in ("patterns", "experiments", "experiments/questions")
            for name in bundled(kind)
        ),
        *(
            f"library {name} {param}"
            for name, body in read_file("library").patterns.items()
            for param in body["params"]
        ),
        *(f"chart {name}" for name in (*CHARTS, *EXPERIMENT_CHARTS)),
        *(f"column {table} {column}" for table, columns in COLUMNS.items() for column in columns),
        *(f"kpi {kpi}" for seed in range(10) for kpi in run(pattern(seed), series=False).kpis["kpi"]),
    }


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
