"""What must not depend on the solver: which of two equal plans is taken, and whether Ctrl-C is heard."""

import signal
import threading

import numpy as np
import pytest

from fractalsc.planning import program

from support import run


def scarce(holding_cost):
    """Three shops want 5 a day each, and 8 a day can be made. A shortage costs the same in each."""
    shelf = {"stock": {"x": 0}, "holding_cost": holding_cost}
    customers = {"item": "x", "every": 1, "quantity": 5, "forecast": {}, "backorder_cost": 2}
    line = {"recipes": [{"makes": "x", "takes": {"m": 1}}], "time": 1, "batch": {"max": 8}}
    parts = {
        "works": {"storage": {"bin": {"stock": {"m": "unlimited"}}, "out": shelf}, "manufacturing": {"line": line}},
        "shop": {"count": 3, "storage": {"shelf": shelf}, "demand": {"customers": [customers]}},
    }
    links = [{"from": "works.out", "to": "shop", "lead_time": 1}]
    return {"horizon": 12, "chain": {"planning": {"every": 1}, "parts": parts, "links": links}}


@pytest.mark.parametrize("holding_cost", [0, 1])
def test_equal_plans_are_chosen_between_in_one_way_whatever_path_the_solver_takes(monkeypatch, holding_cost):
    usual, solve = run(scarce(holding_cost)).plans, program.linprog

    def backwards(costs, limited, limits, balanced, balance, bounds, **options):
        found = solve(costs[::-1], limited[:, ::-1], limits, balanced[:, ::-1], balance, bounds[::-1], **options)
        found.x = found.x[::-1]
        for side in (found.lower, found.upper):
            side.marginals = side.marginals[::-1]
        return found

    monkeypatch.setattr(program, "linprog", backwards)
    assert np.array_equal(run(scarce(holding_cost)).plans["release"], usual["release"])
    assert usual[usual["scope"].str.startswith("shop") & (usual["time"] == 5)]["release"].sum() == 8


def test_ctrl_c_does_not_wait_for_the_solver(monkeypatch):
    heard, solved = threading.Event(), []

    def deaf(*_, **__):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        solved.append(heard.wait(10))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})

    monkeypatch.setattr(program, "linprog", deaf)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(scarce(1))
        assert not solved
    finally:
        heard.set()
        signal.signal(signal.SIGINT, before)
