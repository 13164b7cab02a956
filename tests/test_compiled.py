"""The compiled core gives what its source gives, and is used only while it is of that source."""

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

import fractalsc
from fractalsc.compiled.loader import is_compiled
from fractalsc.runtime.workers import hosts

from generators import pattern
from support import COMMAND, command, load, same_kpis, shop

compiled = pytest.mark.skipif(not is_compiled() and "CI" not in os.environ, reason="the core is not compiled")
HUGE = 10**12
LARGEST = shop(
    HUGE,
    {"every": HUGE / 50, "quantity": {"dist": "uniform", "min": HUGE / 2, "max": HUGE}},
    {"level": HUGE},
    {"lead_time": HUGE / 20, "order_delay": 0.000001},
    horizon=HUGE,
)


@compiled
def test_kpis_are_the_same_bit_for_bit_when_interpreted():
    files = [LARGEST, *(pattern(seed) | {"warmup": seed % 2 * 3.5} for seed in range(18))]
    script = (
        "import fractalsc, pickle, sys\n"
        "pickle.dump([fractalsc.loads(text).run() for text in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)"
    )
    texts = pickle.dumps([yaml.safe_dump(file, sort_keys=False) for file in files])
    pure = {**os.environ, "FRACTALSC_PURE": "1"}
    answer = subprocess.run([sys.executable, "-c", script], input=texts, env=pure, stdout=subprocess.PIPE, check=True)
    for file, interpreted in zip(files, pickle.loads(answer.stdout), strict=True):
        ours = load(file).run()
        assert (ours.run.compiled, interpreted.run.compiled) == (True, False)
        same_kpis(ours, interpreted)
        assert ours.series.equals(interpreted.series)


def test_sums_past_64_bits_stay_exact():
    results = load(shop(HUGE, {"every": HUGE / 4, "quantity": HUGE / 8}, horizon=HUGE)).run()
    assert results.kpi("mean_stock") == HUGE * (7 + 6 + 5 + 4) / 32


@compiled
def test_compiled_and_interpreted_workers_share_a_run(monkeypatch):
    def mixed(number, service, start=hosts.Worker):
        monkeypatch.setenv("FRACTALSC_PURE", str(number))
        return start(number, service)

    monkeypatch.setattr(hosts, "Worker", mixed)
    chain = load(pattern(2))
    results = chain.run(workers=2)
    assert (results.run.workers, results.run.compiled) == (2, False)
    same_kpis(chain.run(), results)


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(Path(fractalsc.__file__).parent, tmp_path / "fractalsc")
    (tmp_path / "shop.yaml").write_text(yaml.safe_dump(shop(5, {"every": 1, "quantity": 1}, horizon=3)))
    return tmp_path


def run_there(folder):
    done = command("run", "shop.yaml", "--json", cwd=folder, env={**os.environ, "FRACTALSC_PURE": "0"})
    return json.loads(done.stdout)["run"]["compiled"], done.stderr


@compiled
def test_an_edited_source_runs_in_place_of_its_build_and_says_so(copy):
    assert run_there(copy) == (True, "")
    with (copy / "fractalsc" / "kernel" / "instant.py").open("a") as source:
        source.write("import sys; print('edited', file=sys.stderr)\n")
    used, told = run_there(copy)
    assert not used
    assert "older than its source" in told
    assert "edited" in told


@pytest.mark.skipif(os.name == "nt", reason="CC names no compiler there")
def test_without_a_compiler_it_runs_interpreted_and_says_so_once(copy):
    shutil.rmtree(copy / "fractalsc" / "compiled" / "lib", ignore_errors=True)
    building = [sys.executable, "-m", "fractalsc.compiled.build"]
    subprocess.run(building, cwd=copy, env={**os.environ, "CC": "false"}, capture_output=True)
    used, told = run_there(copy)
    assert not used
    assert "no C compiler" in told
    assert run_there(copy) == (False, "")


def test_ctrl_c_stops_a_long_run(tmp_path):
    file = tmp_path / "shop.yaml"
    file.write_text(yaml.safe_dump(shop(5, {"every": 0.001, "quantity": 1, "shortage": "lost"}, horizon=5_000_000)))
    with subprocess.Popen([*COMMAND, "run", file], stderr=subprocess.PIPE, text=True) as process:
        time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[1].endswith("Interrupted.\n")
    assert process.returncode == 130
