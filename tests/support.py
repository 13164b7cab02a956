"""What the tests share."""

import io
import json
import subprocess
import sys
import time
from pathlib import Path
from textwrap import dedent

import psutil
import pytest
import yaml
from typer.testing import CliRunner

import fractalsc
from fractalsc.cli.app import app

CASES = Path(__file__).parent / "cases"
DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
COMMAND = [sys.executable, "-m", "fractalsc"]


def load(pattern, **params):
    """A chain from YAML text or from a dict."""
    if isinstance(pattern, str):
        return fractalsc.loads(dedent(pattern).lstrip("\n"), **params)
    return fractalsc.loads(yaml.dump(pattern, Dumper=DUMPER, sort_keys=False), **params)


def run(pattern, **options):
    return load(pattern).run(**options)


def problems(pattern, **params):
    """Each fault as (line, message)."""
    with pytest.raises(fractalsc.InputError) as caught:
        load(pattern, **params)
    assert caught.value.problems
    return [(problem.where.line, str(problem)) for problem in caught.value.problems]


def refused(pattern, line, *words, **params):
    """The pattern has exactly one fault, on this line, told with these words."""
    ((found_line, message),) = problems(pattern, **params)
    assert found_line == line, message
    for word in words:
        assert word in message


def events(pattern, name=None, **options):
    """The trace's events, or those of one name."""
    trace = io.StringIO()
    run(pattern, trace=trace, **options)
    rows = map(json.loads, trace.getvalue().splitlines())
    return [row for row in rows if "event" in row and name in (None, row["event"])]


def timed(rows):
    return [(row["time"], row["quantity"]) for row in rows]


def shop(stock=0, customers=None, replenish=None, link=None, horizon=None, orders=None, **top):
    """One shop that buys item x from outside."""
    entries = {"customers": customers, "replenish": replenish, "orders": orders}
    demand = {key: [{"item": "x", **entry}] for key, entry in entries.items() if entry is not None}
    member = {"storage": {"shelf": {"stock": {"x": stock}, "holding_cost": 1}}, "demand": demand}
    links = [{"from": "outside", "to": "shop", **(link or {})}]
    return {"horizon": horizon, **top, "chain": {"parts": {"shop": member}, "links": links}}


def haul(orders, stock="unlimited", delay=0, supplier="pit", lead_time=10, horizon=None, **fleet):
    site = {
        "storage": {"near": {"stock": {"x": 0, "y": 0}}, "far": {"stock": {"z": 0}}},
        "demand": {"orders": [dict(zip(("item", "quantity", "time"), order, strict=False)) for order in orders]},
    }
    parts = {
        "pit": {"storage": {"s": {"stock": dict.fromkeys("xyz", stock)}}},
        "site": site,
        "haulier": {"transport": {"truck": fleet}, "transport_planning": {"delay": delay}},
    }
    links = [
        {"from": supplier, "to": "site", "lead_time": lead_time, "via": "haulier.truck"},
        {"from": "outside", "to": "pit", "lead_time": 7},
    ]
    return {"horizon": horizon, "chain": {"parts": parts, "links": links}}


def same_kpis(one, other):
    """Bit for bit."""
    assert one.kpis[["scope", "item", "kpi"]].equals(other.kpis[["scope", "item", "kpi"]])
    assert list(map(float.hex, one.kpis["value"])) == list(map(float.hex, other.kpis["value"]))
    assert (one.run.end_time, one.run.events, one.run.stalled) == (
        other.run.end_time,
        other.run.events,
        other.run.stalled,
    )


def command(*arguments, **options):
    """The command line, in a process of its own."""
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options)


SHOP = """\
horizon: 40
params: {level: 12, lead: 2, rate: 4}
chain:
  parts:
    shop:
      storage: {shelf: {stock: {x: =level}, holding_cost: 1}}
      demand:
        customers: [{item: x, every: 1, quantity: {dist: poisson, mean: =rate}}]
        replenish: [{item: x, level: =level}]
  links: [{from: outside, to: shop, lead_time: =lead}]
"""


def experiment(pattern=SHOP, **keys):
    return fractalsc.Experiment(load(pattern), **keys)


def pick(table, kpi, scope="chain"):
    """The rows of one KPI for all items together."""
    return table[(table["kpi"] == kpi) & (table["scope"] == scope) & table["item"].isna()]


def same_tables(one, other):
    for name in ("runs", "summary", "differences", "stock", "warmup", "failures"):
        assert getattr(one, name).equals(getattr(other, name)), name


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def call(*arguments):
    """The command line, in this process."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
