"""Nothing finished is lost, and nothing that differs is mixed."""

import json
import resource
import signal
import sqlite3
import subprocess
from contextlib import closing, suppress

import pandas as pd
import psutil
import pytest

import fractalsc
from fractalsc.runtime import coordinator

from support import COMMAND, SHOP, alive, call, command, experiment, pick, same_kpis, same_tables, wait_until

GRID = {"vary": {"level": [8, 12]}, "replications": 6}


def stored(folder):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{folder}/records.sqlite?mode=ro", uri=True)) as database,
    ):
        return database.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def files(folder):
    found = {path.name: path.read_bytes() for path in folder.iterdir()}
    with closing(sqlite3.connect(folder / "records.sqlite")) as database:
        return found | {"records.sqlite": sorted(database.iterdump())}


def test_after_a_full_disk_ctrl_c_and_a_kill_the_same_command_ends_with_the_same_files(tmp_path):
    (tmp_path / "shop.yaml").write_text(SHOP.replace("horizon: 40", "horizon: 400"))
    (tmp_path / "study.yaml").write_text("pattern: shop.yaml\nreplications: 100\nvary: {level: [8, 12]}")
    arguments = ["experiment", str(tmp_path / "study.yaml"), "--workers", "2", "--out", str(out := tmp_path / "broken")]

    full = command(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000)))
    assert (full.returncode, "free space" in full.stderr, "Traceback" in full.stderr) == (1, True, False)
    assert stored(out) > 0
    for sign, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        enough = stored(out) + 10
        with subprocess.Popen(
            [*COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            wait_until(lambda enough=enough: stored(out) >= enough)
            workers = psutil.Process(process.pid).children()
            process.send_signal(sign)
            assert ("same command resumes" in process.communicate(timeout=60)[1]) == (sign == signal.SIGINT)
        assert process.returncode == status
        assert len(workers) == 2
        wait_until(lambda workers=workers: not any(map(alive, workers)))
    before = stored(out)
    assert before < 200
    assert f"hold {before} of them already" in call(*arguments).stdout
    assert call("experiment", tmp_path / "study.yaml", "--workers", 1, "--out", tmp_path / "whole").exit_code == 0
    assert files(out) == files(tmp_path / "whole")
    assert {"runs.csv", "summary.csv", "report.html", "comparison.png"} < set(files(out))


def test_a_killed_worker_is_replaced_and_its_run_repeated():
    planned, killed = experiment("horizon: 3000" + SHOP[11:], vary={"level": [8, 12]}, replications=20), []

    def kill_one(status):
        if status.done and not killed:
            killed.append(next(child for child in psutil.Process().children() if "Performer" in child.cmdline()[-1]))
            killed[0].kill()

    results = planned.run(workers=2, progress=kill_one)
    assert killed
    same_tables(results, planned.run(workers=1))


def test_more_replications_and_scenarios_add_to_the_records(tmp_path):
    experiment(vary={"level": [12]}, replications=4).run(tmp_path, workers=1)
    heard = []
    more = experiment(**GRID).run(tmp_path, workers=1, progress=heard.append)
    assert [(status.done, status.total) for status in (heard[0], heard[-1])] == [(4, 12), (12, 12)]
    assert list(heard[-1].means.values()) == pytest.approx(list(pick(more.summary, "fill_rate")["mean"]))
    same_tables(more, experiment(**GRID).run(workers=1))
    fewer = experiment(vary={"level": [8]}, replications=2).run(tmp_path, workers=1)
    assert (len(pick(fewer.runs, "demanded")), stored(tmp_path)) == (2, 12)


def test_stages_of_precision_do_not_depend_on_what_is_stored(tmp_path):
    precise = experiment(precision={"kpi": "demanded", "half_width": 5})
    experiment(replications=80).run(tmp_path, workers=1)
    same_tables(precise.run(tmp_path, workers=1), precise.run(workers=1))


@pytest.mark.parametrize(
    ("pattern", "keys", "told"),
    [
        (SHOP.replace("holding_cost: 1", "holding_cost: 2"), {}, "the pattern has changed"),
        (SHOP, {"seed": 2}, "made with seed 1"),
        (SHOP, {"params": {"lead": 3}}, "made with lead = 2"),
        (SHOP, {"keep": {"kpis": ["lost_sales"]}}, "another `keep`"),
    ],
    ids=range(4),
)
def test_a_change_is_noticed_and_nothing_is_written(tmp_path, pattern, keys, told):
    experiment(**GRID).run(tmp_path, workers=1)
    before = (tmp_path / "records.sqlite").read_bytes()
    with pytest.raises(fractalsc.InputError, match=told):
        experiment(pattern, **GRID, **keys).run(tmp_path, workers=1)
    assert (tmp_path / "records.sqlite").read_bytes() == before


def test_a_changed_include_is_noticed_and_a_comment_is_not(tmp_path):
    (tmp_path / "main.yaml").write_text("include: lib.yaml\nchain: {use: cell}")

    def run_with(library):
        (tmp_path / "lib.yaml").write_text(library)
        fractalsc.Experiment(tmp_path / "main.yaml").run(tmp_path / "out", workers=1)

    run_with("patterns: {cell: {storage: {s: {stock: {x: 1}}}}}")
    run_with("# a note\npatterns:\n  cell: {storage: {s: {stock: {x: 1}}}}")
    with pytest.raises(fractalsc.InputError, match="pattern has changed"):
        run_with("patterns: {cell: {storage: {s: {stock: {x: 2}}}}}")


def test_a_result_is_traced_from_the_records_alone(tmp_path):
    experiment(**GRID).run(tmp_path, workers=1)
    results = fractalsc.open_results(tmp_path)
    assert results.version == fractalsc.__version__
    with closing(sqlite3.connect(tmp_path / "records.sqlite")) as database:
        params, seed = database.execute("SELECT params, seed FROM runs JOIN scenarios ON scenario = name").fetchone()
    same_kpis(
        fractalsc.loads(results.pattern, **json.loads(params)).run(seed), fractalsc.loads(SHOP, level=8).run(seed)
    )


def test_a_failing_run_is_recorded_and_the_others_go_on(tmp_path, monkeypatch):
    (tmp_path / "shop.yaml").write_text(SHOP)
    (tmp_path / "study.yaml").write_text("pattern: shop.yaml\nreplications: 4")
    sound = coordinator.Coordinator

    def unlucky(job, **options):
        if job.seed % 10 == 3:
            raise MemoryError("out of luck")
        return sound(job, **options)

    monkeypatch.setattr(coordinator, "Coordinator", unlucky)
    done = call("experiment", tmp_path / "study.yaml", "--workers", 1, "--out", tmp_path / "out")
    assert done.exit_code == 1
    assert "base, seed 1000003: MemoryError: out of luck" in done.stderr
    assert list(pd.read_csv(tmp_path / "out" / "failures.csv")["replication"]) == [3]
    assert list(pick(pd.read_csv(tmp_path / "out" / "summary.csv"), "demanded")["n"]) == [3]
    monkeypatch.undo()
    assert fractalsc.load_experiment(tmp_path / "study.yaml").run(tmp_path / "out", workers=1).failures.empty


@pytest.mark.parametrize(
    ("script", "told"),
    [
        ("CREATE TABLE mine (a)", "not the records"),
        ("PRAGMA application_id = 1718776675; PRAGMA user_version = 2", "format 2"),
        (None, "cannot be used"),
    ],
)
def test_a_foreign_or_newer_file_is_left_alone(tmp_path, script, told):
    path = tmp_path / "records.sqlite"
    if script:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)
    else:
        path.write_text("my notes, and no database at all")
    before = path.read_bytes()
    with pytest.raises(fractalsc.InputError, match=told):
        experiment().run(tmp_path, workers=1)
    assert path.read_bytes() == before


def test_a_run_and_an_experiment_do_not_share_a_folder(tmp_path):
    experiment(replications=1).run(tmp_path, workers=1)
    assert "holds an experiment" in call("run", "starter", "--out", tmp_path).stderr


def test_a_second_experiment_in_a_busy_folder_is_refused(tmp_path):
    refusals = []

    def intrude(status):
        with pytest.raises(fractalsc.InputError, match="another experiment is running") as caught:
            experiment(params={"rate": 50}).run(tmp_path, workers=1)
        refusals.append(caught)

    results = experiment(**GRID).run(tmp_path, workers=1, progress=intrude)
    assert refusals
    same_tables(results, experiment(**GRID).run(workers=1))


def test_results_stay_as_they_were_when_the_records_move_on(tmp_path):
    results = experiment(**GRID).run(tmp_path, workers=1)
    experiment(vary={"level": [12, 20]}, replications=9).run(tmp_path, workers=1)
    same_tables(results, experiment(**GRID).run(workers=1))


@pytest.mark.parametrize(
    ("damage", "told"),
    [
        ("UPDATE runs SET kpis = substr(kpis, 1, 9)", "damaged"),
        ("UPDATE scenarios SET params = '{'", "damaged"),
        ("UPDATE facts SET value = '0.1' WHERE name = 'numpy'", "NumPy 0.1"),
        ("UPDATE facts SET value = '0.0' WHERE name = 'version'", "fractalsc 0.0"),
    ],
)
def test_records_that_are_damaged_or_of_other_versions_are_not_joined(tmp_path, damage, told):
    experiment(replications=1).run(tmp_path, workers=1)
    with closing(sqlite3.connect(tmp_path / "records.sqlite")) as database:
        database.executescript(damage)
    with pytest.raises(fractalsc.InputError, match=told):
        experiment(replications=2).run(tmp_path, workers=1)


def test_a_table_that_leaves_the_models_folder_is_a_change(tmp_path):
    assert call("new", "--tables", tmp_path / "company").exit_code == 0
    fractalsc.Experiment(tmp_path / "company", replications=1).run(tmp_path / "out", workers=1)
    (tmp_path / "company" / "open_orders.csv").unlink()
    with pytest.raises(fractalsc.InputError, match="taken from it"):
        fractalsc.Experiment(tmp_path / "company", replications=2).run(tmp_path / "out", workers=1)
