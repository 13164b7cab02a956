"""Worker processes start anywhere, and never hang or stay behind."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from fractalsc.runtime.workers.processes import Worker

from support import CASES, COMMAND, alive, command, wait_until


@pytest.fixture
def long_run():
    arguments = ["run", str(CASES / "tree.yaml"), "--set", "days=1e7", "--workers", "2", "--trace"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            assert "round" in process.stderr.readline()
            workers = psutil.Process(process.pid).children()
            assert len(workers) == 2
            yield process, workers
        finally:
            process.kill()


def ending(process, workers):
    last_line = process.communicate(timeout=60)[1].splitlines()[-1:]
    wait_until(lambda: not any(map(alive, workers)))
    return process.returncode, "".join(last_line)


def test_a_worker_that_dies_ends_the_run(long_run):
    process, workers = long_run
    workers[1].kill()
    status, message = ending(process, workers)
    assert status == 1
    assert f"(process {workers[1].pid}) died" in message


def test_ctrl_c_ends_the_run_and_its_workers(long_run):
    os.killpg(long_run[0].pid, signal.SIGINT)
    status, message = ending(*long_run)
    assert status == 130
    assert message.endswith("Interrupted.")


def test_workers_do_not_outlive_a_killed_parent(long_run):
    long_run[0].kill()
    assert ending(*long_run)[0] == -signal.SIGKILL


def test_a_worker_takes_a_request_in_pieces_while_it_polls_and_sleeps_if_none_comes():
    worker = Worker(0, "builtins:list")
    try:
        for _ in range(2):
            worker.ask("extend", range(2_000_000))  # a long task
            worker.answer()
            worker.ask("count", bytes(1_000_000))  # more than a pipe holds
            assert worker.answer() == 0
        process = psutil.Process(worker._process.pid)
        wait_until(lambda: process.status() == psutil.STATUS_SLEEPING)
        worker.ask("__len__")
        assert worker.answer() == 4_000_000
    finally:
        worker.stop()


def test_workers_start_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import multiprocessing, fractalsc\nmultiprocessing.set_start_method('spawn')\n"
        "print(fractalsc.load('fractal-example').run(workers=2).run.workers)"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120).stdout == "2\n"


def test_kpis_depend_neither_on_the_hash_seed_nor_on_workers():
    def output(hash_seed, *options):
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed}
        return json.loads(command("run", "fractal-example", "--json", *options, env=environment).stdout)

    outputs = [output("1", "--domains", "1"), output("2"), output("3", "--workers", "2")]
    assert [(each["run"]["domains"] > 1, each["run"]["workers"]) for each in outputs] == [
        (False, 1),
        (True, 1),
        (True, 2),
    ]
    assert outputs[0]["kpis"] == outputs[1]["kpis"] == outputs[2]["kpis"]


def test_a_worker_loads_the_rest_of_mesa_only_when_asked():
    script = (
        "import sys, fractalsc.runtime.workers.mesa_core as core; core.load_mesa_core(); "
        "import fractalsc.runtime.host, mesa; "
        "print('scipy.spatial' in sys.modules, mesa.DataCollector.__name__, "
        "mesa.experimental.continuous_space.__name__)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120).stdout
    assert output.split() == ["False", "DataCollector", "mesa.experimental.continuous_space"]
