"""The examples in the README and the docs work, and the reference is complete."""

import re
import shlex
from pathlib import Path

import pytest

import fractalsc
from fractalsc.experiment.schema import ExperimentFile
from fractalsc.language.keys.json_schema import json_schema
from fractalsc.questions.problem import ProblemFile
from fractalsc.report.charts import CHARTS, EXPERIMENT_CHARTS

from generators import pattern
from support import call, run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text("utf-8"), {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.S):
        if language == "text" and block.startswith("# "):
            name, _, table = block.partition("\n")
            Path(name[2:]).parent.mkdir(exist_ok=True)
            Path(name[2:]).write_text(table, "utf-8")
        elif language == "yaml":
            file = Path(block.partition("\n")[0].removeprefix("# "))
            file.write_text(block, "utf-8")
            if "\nchain:" in block:
                assert not fractalsc.load(file).run(series=False).run.stalled
        elif language == "python":
            exec(block, names)
        elif language == "console":
            for line in re.findall(r"^\$ fractalsc (.*)", block, re.M):
                assert call(*shlex.split(line, comments=True)).exit_code == 0, line
    for target in re.findall(r"\]\((?!https)([^)#]+)", text):
        assert (page.parent / target).exists()


@pytest.mark.parametrize(
    ("file", "page", "charts"),
    [(ExperimentFile, "experiments.md", EXPERIMENT_CHARTS), (ProblemFile, "questions.md", ())],
)
def test_a_files_page_names_every_key_and_chart(file, page, charts):
    schema = json_schema(file)
    keys = {key for form in (schema, *schema["$defs"].values()) for key in form.get("properties", ())}
    assert {*keys, *charts} <= set(re.findall(r"\w+", (ROOT / "docs" / page).read_text("utf-8")))


def test_the_reference_names_every_key_kpi_and_chart():
    def words(*pages):
        return {
            word for page in pages for word in re.findall(r"\w+", (ROOT / "docs" / f"{page}.md").read_text("utf-8"))
        }

    schema = json_schema()
    keys = {key for form in (schema, *schema["$defs"].values()) for key in form.get("properties", ())}
    kpis = {kpi for seed in range(10) for kpi in run(pattern(seed), series=False).kpis["kpi"]}
    assert keys <= words("language", "operations", "flows", "rounds", "data", "planning", "forecasts", "tables")
    assert {*kpis, *CHARTS} <= words("results")
