"""Input past a limit is refused before it is built. Any of these would run for hours if it were."""

import pytest

from support import load, refused

CELL = "storage: {s: {stock: {x: =index}}}"


def test_a_huge_count():
    refused(f"chain:\n  parts:\n    p: {{count: 1e12, {CELL}}}", 3, "1,000,000 elements")


def test_a_huge_fleet():
    refused("chain:\n  transport:\n    van: {count: 1e9}", 3, "1,000,000 elements")


def test_nested_counts_whose_copies_all_differ():
    pattern = f"""
        patterns:
          inner: {{params: {{n: 0}}, parts: {{q: {{count: 5000, {CELL.replace("index", "index + n")}}}}}}}
        chain:
          parts:
            p: {{use: inner, count: 5000, with: {{n: =index * 5000}}}}
    """
    refused(pattern, 5, "1,000,000 elements")


FORK = """
    params: {levels: 60}
    patterns:
      fork:
        params: {depth: 0, id: 1}
        storage: {s: {stock: {x: =id % 7}}}
        parts: {l: {if: =depth > 0, use: fork, with: {depth: =depth - 1, id: =(2 * id) % 1e9}}, r: {if: =depth > 0, use: fork, with: {depth: =depth - 1, id: =(2 * id + 1) % 1e9}}}
    chain: {use: fork, with: {depth: =levels}}
"""  # noqa: E501


def test_a_recursion_that_doubles():
    refused(FORK, 6, "1,000,000 elements")
    assert load(FORK, levels=3).run().kpi("end_stock") == sum(number % 7 for number in range(1, 16))


@pytest.mark.parametrize("given", ["", ", with: {n: =n + 1}", ", count: 2"])
def test_endless_recursion(given):
    pattern = f"patterns:\n  a:\n    params: {{n: 0}}\n    parts:\n      again: {{use: a{given}}}\nchain: {{use: a}}"
    refused(pattern, 5, "depth limit of 64", "recursion of 'a'")


def test_the_full_depth_is_allowed():
    chain = load("""
        patterns:
          a:
            params: {n: 0}
            storage: {s: {stock: {x: 1}}}
            parts: {p: {if: =n < 64, use: a, with: {n: =n + 1}}}
            links: [{from: self, to: p}]
        chain: {use: a}
    """)
    assert chain.run().kpi("end_stock") == 65


def test_an_alias_blow_up():
    levels = "".join(f"  a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(12))
    refused(f"params:\n  a0: &a0 [x]\n{levels}", 8, "aliases")


def test_an_alias_of_itself():
    refused("chain: &c {parts: {p: *c}}", 1, "alias")


def test_a_param_blow_up():
    levels = "".join(f"  a{n + 1}: [{', '.join([f'=a{n}'] * 10)}]\n" for n in range(12))
    refused(f"params:\n  a0: [x]\n{levels}chain: {{}}", 7, "200,000 values")


def test_deep_brackets():
    refused("chain: " + "[" * 500 + "]" * 500, 1, "nested")


@pytest.mark.parametrize(
    "expression", ["9 ** 9 ** 9", "10 ** 10 ** 10 ** 10", "'a' * 10 ** 12", "f'{1:>9999999999}'", "round(1, 10 ** 9)"]
)
def test_a_huge_computation(expression):
    refused(f'horizon: "={expression}"\nchain: {{storage: {{s: {{stock: {{x: 1}}}}}}}}', 1, "cannot compute")


def test_too_many_connections():
    pattern = """
        chain:
          parts:
            a: {count: 2000, storage: {s: {stock: {x: 0}}}}
            b: {count: 2000, storage: {s: {stock: {x: 0}}}}
          links: [{from: a, to: b}]
    """
    refused(pattern, 5, "2,000,000 connections")


def test_too_many_customers():
    text = """
        horizon: 1e9
        chain:
          storage: {s: {stock: {x: unlimited}}}
          demand: {customers: [{item: x, every: 0.001, quantity: 1}]}
    """
    refused(text, 4, "past the limit")


@pytest.mark.parametrize("settings", ["time: 0", "time: 1, machines: unlimited"])
def test_too_many_batches_in_one_instant(settings):
    text = f"""
        chain:
          storage: {{s: {{stock: {{x: 0}}}}}}
          manufacturing: {{m: {{recipes: [{{makes: x}}], batch: 1, {settings}}}}}
          demand: {{replenish: [{{item: x, level: 1e9}}]}}
    """
    refused(text, 3, "no time passing")
