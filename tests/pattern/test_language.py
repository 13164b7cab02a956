"""Params, expressions, repeats and includes."""

import numpy as np
import pytest

import fractalsc

from support import load, refused, run


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 + 3 * n ** 2", 50),
        ("7 // 2 + 7 % 2 - -1", 5),
        ("1 if n > 3 and not n == 5 else 2", 1),
        ("max(1, n, 2) + min(3, 9) + sqrt(n) + abs(-1)", 10),
        ("round(2.5) + round(1.005, 2)", 4.01),
        ("ceil(0.07 * 100) + floor(0.29 * 100)", 36),
        ("0.1 + 0.2 == 0.3", True),
        ("f'P{n:02d}-{n / 2}'", "P04-2"),
        ("true", True),
    ],
)
def test_expressions(expression, value):
    chain = load({"params": {"v": f"={expression}", "n": 4}, "chain": {"storage": {"s": {"stock": {"x": 1}}}}})
    assert chain.params["v"] == value


SCOPES = """
    params: {base: 100, size: 1}
    patterns:
      cell:
        params: {size: 5, double: =2 * size}
        storage: {s: {stock: {x: =base + double}}}
    chain:
      params: {local: 7}
      parts:
        plain: {use: cell}
        given: {use: cell, count: 3, if: =index != 2, with: {size: =local * index}}
        inline: {storage: {s: {stock: {x: =local + size}}}}
"""


def test_who_sees_which_params():
    results = run(SCOPES)
    stocks = [results.kpi("end_stock", scope) for scope in ("plain", "given[1]", "given[3]", "inline")]
    assert stocks == [110, 114, 142, 8]
    assert "given[2]" not in set(results.scopes["scope"])


def test_a_named_pattern_does_not_see_the_params_around_it():
    refused(SCOPES.replace("=base + double", "=local"), 5, "no param 'local'", "in plain", "`use` at pattern:9")


def test_params_are_set_from_python():
    chain = load(SCOPES, base=np.int64(0))
    assert chain.with_params(size=3).params == {"base": 0, "size": 3}
    assert chain.params["size"] == 1
    refused(SCOPES, 1, "no param 'bsae'", "did you mean 'base'", bsae=1)


def test_a_param_can_be_a_distribution_or_a_list():
    chain = load("""
        params: {lead: 1, sales: [1]}
        chain:
          storage: {s: {stock: {x: 0}}}
          demand: {customers: [{item: x, every: 1, quantity: =sales}]}
          links: [{from: outside, to: self, lead_time: =lead}]
    """)
    results = chain.with_params(lead={"dist": "discrete", "values": [4]}, sales=np.array([2, 3])).run()
    assert (results.kpi("received"), results.kpi("makespan")) == (5, 5)


def test_includes_nest_and_are_found_from_the_including_file(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "cell.yaml").write_text("params: {n: 2}\npatterns: {cell: {storage: {s: {stock: {x: =n}}}}}")
    (tmp_path / "lib" / "pair.yaml").write_text(
        "include: cell.yaml\npatterns: {pair: {parts: {c: {use: cell, count: 2}}}}"
    )
    (tmp_path / "main.yaml").write_text("include: [lib/pair.yaml, lib/cell.yaml]\nchain: {use: pair}")
    assert fractalsc.load(tmp_path / "main.yaml").run().kpi("end_stock") == 4
    assert fractalsc.load(tmp_path / "main.yaml", n=5).run().kpi("end_stock") == 10


def test_a_bundled_file_is_included_by_name():
    results = run(
        "include: [depots]\nhorizon: 1\nchain: {parts: {one: {use: tier}}, links: [{from: outside, to: one}]}"
    )
    assert results.kpi("end_stock") == 60
