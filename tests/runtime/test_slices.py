"""A chain that is cut by item has the results of the whole, bit for bit."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from companies import as_a_large_one, same_results, tables

import fractalsc
from fractalsc.results.sums.exact import condensed, parts_of, rounded
from fractalsc.runtime.workers import pools

from support import call, load


@pytest.mark.parametrize("seed", range(16))
def test_neither_copies_nor_slices_change_a_result(seed, monkeypatch):
    whole = fractalsc.load(tables(seed)).run(seed, domains=1)
    as_a_large_one(monkeypatch, random.Random(seed).choice([5, 20, 45]))
    chain = fractalsc.load(tables(seed))
    sliced = chain.run(seed)
    assert len(chain._assortment.copies.items.values) > 5
    assert sliced.run.domains > 1 == whole.run.domains
    same_results(whole, sliced)
    if not whole.run.warmup:
        fates = sum(sliced.kpi(name) for name in ("served", "lost_sales", "end_backlog"))
        assert fates == pytest.approx(sliced.kpi("demanded"))


@pytest.mark.parametrize(("seed", "cut"), [(1, {"workers": 2}), (3, {"workers": 2}), (5, {"domains": 9})])
def test_nor_do_workers_or_a_cut_by_place_as_well(seed, cut):
    chain = fractalsc.load(tables(seed))
    found = chain.run(**cut)
    assert len(chain._slicing(cut.get("domains"), cut.get("workers")).slices) > 1
    same_results(chain.run(domains=1), found)


def test_an_order_whose_lines_lie_in_several_slices_counts_once(monkeypatch):
    """Of three orders, the first has two short lines, and the second one."""
    as_a_large_one(monkeypatch, 1)
    lines = [("A", "x"), ("A", "y"), ("A", "z"), ("B", "y"), ("B", "z"), ("C", "z")]
    results = fractalsc.load(
        {
            "sites": pd.DataFrame({"site": ["shop"]}),
            "stock": pd.DataFrame({"site": "shop", "item": list("xyz"), "on_hand": [0, 0, 9]}),
            "demand": pd.DataFrame(lines, columns=["order", "item"]).assign(site="shop", date="2026-01-01", quantity=1),
        }
    ).run()
    assert results.run.domains == 3
    assert results.kpi("order_fill_rate") == pytest.approx(1 / 3)


def test_a_shared_room_ties_its_items():
    def slices(**room):
        return len(load({"chain": {"storage": {"s": {"stock": {"x": 1, "y": 1}, **room}}}})._slicing(None, 2).slices)

    assert (slices(), slices(capacity=5)) == (2, 1)


def test_validate_shows_both_cuts(tmp_path):
    for name, frame in tables(1).items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    told = " ".join(call("validate", tmp_path, "--workers", 2).stdout.split())
    assert "by item: 21 groups" in told  # of 24 items, three are in a recipe, and two in a van
    assert "tied by the recipes of depot" in told
    assert "by place" in told


def test_a_killed_worker_costs_only_the_slice_that_it_held(monkeypatch):
    expected = fractalsc.load(tables(2)).run(domains=1)
    as_a_large_one(monkeypatch, 8)
    asked, ask = [], pools.Worker.ask

    def deadly(worker, method, *arguments):
        if method == "perform":
            asked.append(arguments[0].number)
            if len(asked) == 5:
                worker.kill()
        ask(worker, method, *arguments)

    monkeypatch.setattr(pools.Worker, "ask", deadly)
    same_results(expected, fractalsc.load(tables(2)).run(workers=2))
    assert len(asked) == len(set(asked)) + 1 > 6


def test_a_slice_that_kills_every_worker_ends_the_run_with_a_clear_error(monkeypatch):
    ask = pools.Worker.ask
    monkeypatch.setattr(
        pools.Worker, "ask", lambda worker, *words: (words[1:] and worker.kill()) or ask(worker, *words)
    )
    with pytest.raises(fractalsc.RunError, match=r"a slice of the items could not be run.*3 times.*fewer workers"):
        fractalsc.load(tables(2)).run(workers=2)


@pytest.mark.parametrize("seed", range(20))
def test_sums_in_parts_are_exact(seed):
    luck = np.random.default_rng(seed)
    values = luck.normal(size=(500, 3)) * 10.0 ** luck.integers(-12, 16, (500, 3))
    slices = np.split(luck.permutation(values), np.sort(luck.integers(1, 499, 4)))
    found = rounded(np.concatenate([condensed(each) for each in slices if len(each)]))
    assert found.tolist() == [math.fsum(column) for column in values.T]
    assert (sum(parts_of(values)) == values).all()
