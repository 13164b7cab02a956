"""A long job tells its size and an estimate before it starts."""

import logging
import subprocess

import pytest

import fractalsc
from fractalsc.effort import Effort, announce

from support import CASES, COMMAND, load


class Told(Exception):
    pass


@pytest.fixture
def ends_at_the_note():
    class Ending(logging.Handler):
        def emit(self, record):
            raise Told(record.getMessage())

    logging.getLogger("fractalsc").addHandler(handler := Ending())
    yield
    logging.getLogger("fractalsc").removeHandler(handler)


def shops(count, horizon=100, **link):
    demand = {"customers": [{"item": "x", "every": 1, "quantity": 1}], "replenish": [{"item": "x", "level": 5}]}
    parts = {"shop": {"count": count, "storage": {"s": {"stock": {"x": 5}}}, "demand": demand}}
    links = [{"from": "outside", "to": "shop"}, *([{"from": "shop", "to": "shop", **link}] if link else [])]
    return load({"horizon": horizon, "chain": {"parts": parts, "links": links}})


@pytest.mark.usefixtures("ends_at_the_note")
@pytest.mark.parametrize(
    ("job", "told"),
    [
        (lambda: shops(1400, role="emergency"), r"1,400 stocks.* 1,96\d,\d+ pairs.* GB; .*join only neighbours"),
        (lambda: shops(10, horizon=10**8).run(), r"events.*roughly \d+ (minutes|hours)"),
        (lambda: fractalsc.stress(shops(5000, horizon=365), workers=1), r"5,00\d .*roughly \d+ (hours|days); .*--only"),
        (lambda: fractalsc.Experiment(shops(100, horizon=3650), replications=1000).run(workers=1), "1,000 runs"),
        (lambda: fractalsc.tune(shops(100, horizon=36500), fill_rate=0.9, workers=1), "up to 600 runs"),
    ],
)
def test_a_long_job_tells_first(job, told):
    with pytest.raises(Told, match=told):
        job()


@pytest.mark.usefixtures("ends_at_the_note")
def test_a_short_one_says_nothing():
    assert shops(20, role="emergency").run().kpi("fill_rate") == 1


def test_workers_share_the_time_and_add_to_the_memory(caplog):
    effort = Effort(200_000, 0)
    announce("a job", effort, runs=3600, workers=4)
    hours, gigabytes = round(effort.seconds / 4), 4 * effort.memory / 1e9
    assert caplog.messages == [f"note: a job. Expect roughly {hours} hours and {gigabytes:.1f} GB"]


def test_the_command_line_shows_the_note():
    words = [*COMMAND, "run", str(CASES / "tree.yaml"), "--set", "days=1e7"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        first = process.stderr.readline()
        process.kill()
    assert first.startswith("note: a run of tree has about")
