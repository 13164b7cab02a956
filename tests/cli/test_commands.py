import json
import subprocess
import sys

import jsonschema
import pytest
import yaml

from fractalsc.bundled import bundled
from fractalsc.cli import running

from support import CASES, call, command

FLEET = CASES / "fleet.yaml"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_is_all_that_is_printed_or_written(tmp_path):
    done = call("run", FLEET, "--json", "--seed", 3, "--set", "units=45", "--set", "trucks=1")
    output = json.loads(done.stdout)
    assert list(output["run"]) == ["seed", "end_time", "events", "domains", "rounds", "workers", "seconds", "compiled"]
    assert output["run"]["seed"] == 3
    assert {"scope": "chain", "item": None, "kpi": "trips", "value": 3} in output["kpis"]
    assert {"scope": "chain", "item": "stone", "kpi": "fill_rate", "value": None} in output["kpis"]
    assert not done.stderr
    assert not list(tmp_path.iterdir())


def test_new_run_and_plot(tmp_path):
    assert call("new", "mine.yaml").exit_code == 0
    assert "fill rate" in call("run", "mine.yaml", "--out", "out").stdout
    written = call("plot", "out", "--scope", "shop[2]", "--item", "chair", "--chart", "stock_by_item", "--svg").stdout
    assert written.split() == [f"out/stock_by_item-shop_2-chair.{extension}" for extension in ("png", "svg")]
    assert all((tmp_path / "out" / name).stat().st_size for name in ("kpis.csv", "series.csv", "report.html"))


def test_new_overwrites_nothing(tmp_path):
    (tmp_path / "chain.yaml").write_text("mine")
    assert call("new").exit_code == 2
    assert (tmp_path / "chain.yaml").read_text() == "mine"


def test_validate_shows_the_tree_the_domains_and_the_ties():
    shown = call("validate", CASES / "tree.yaml").stdout
    assert "shop[1..10] (site)" in shown
    assert "1. plant: lookahead 3" in shown
    assert "tied by region[1].links[1] (depot -> shop), whose order_delay can be 0" in shown


def test_the_trace_holds_rounds_and_events():
    rows = [json.loads(line) for line in call("run", FLEET, "--set", "delay=1", "--trace").stderr.splitlines()]
    assert rows[0] == {"round": 1, "lh": [1, None], "lbts": 1, "grant": 1}
    assert [row["time"] for row in rows if row.get("event") == "depart"] == [2, 2, 23, 23, 44]


def test_a_stall_is_told(tmp_path):
    (tmp_path / "short.yaml").write_text(FLEET.read_text().replace("{stone: =units}}", "{stone: 60}}"))
    assert "quarry.pit owes 40 stone to site.yard since 0" in call("run", "short.yaml").stderr


def test_a_long_run_shows_progress(monkeypatch):
    monkeypatch.setattr(running, "LOG_EVERY", 0)
    assert " of 2,000, " in call("run", CASES / "tree.yaml", "--set", "days=2000", "--json").stderr


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["run", "fractal-exmaple"], "did you mean 'fractal-example'?"),
        (["run", FLEET, "--set", "truck=1"], "did you mean 'trucks'?"),
        (["run", FLEET, "--set", "trucks"], "NAME=VALUE"),
        (["run", FLEET, "--set", "trucks=many"], "fleet.yaml:16: `count` is 'many'"),
        (["run", FLEET, "--out", FLEET], "cannot be written"),
        (["plot", "."], "no saved run"),
    ],
)
def test_bad_input_exits_2(arguments, told):
    done = call(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    assert told in done.stderr


def test_an_error_is_one_line_with_no_traceback(tmp_path):
    (tmp_path / "bad.yaml").write_text("chain:\n  storage: {s: {stock: {x: -1}}}")
    done = command("validate", "bad.yaml")
    assert (done.returncode, done.stderr) == (2, "bad.yaml:2: `x` is -1, but must be at least 0; change it\n")


def test_the_schema_accepts_every_example_and_refuses_a_typo():
    validator = jsonschema.Draft202012Validator(schema := json.loads(call("schema").stdout))
    validator.check_schema(schema)
    for path in [*bundled().values(), *(set(CASES.glob("*.yaml")) - {CASES / "expected.yaml"})]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"chain": {"storage": {"s": {"stok": {}}}}})
    assert not validator.is_valid({"chain": {"storage": {"s": {"stock": {"x": -1}}}}})


@pytest.mark.parametrize(("arguments", "more"), [(["--help"], ["numpy"]), (["validate", "fractal-example"], [])])
def test_help_and_validate_load_no_heavy_library(arguments, more):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fractalsc", *arguments], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "typer" in imported
    assert not imported & {"mesa", "pandas", "pyarrow", "matplotlib", *more}
