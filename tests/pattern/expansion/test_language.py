"""Params, expressions, repeats, includes and links across boundaries."""

import numpy as np
import pytest

import fractalsc

from support import load, refused, run, same_kpis


def lanes(pattern):
    return [f"{row.supplier} > {row.buyer}" for row in run(pattern).lanes.itertuples()]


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


SWAP = """
    horizon: 60
    patterns:
      plant:
        storage: {s: {stock: {ore: 0, bar: 0}}}
        manufacturing: {m: {recipes: [{makes: bar, takes: {ore: 2}}], time: 3, machines: unlimited}}
      works:
        parts:
          smelter:
            storage: {s: {stock: {ore: 0, iron: 0}}}
            manufacturing: {m: {recipes: [{makes: iron, takes: {ore: 2}}], time: 1, machines: unlimited}}
          mill:
            storage: {s: {stock: {iron: 0, bar: 0}}}
            manufacturing: {m: {recipes: [{makes: bar, takes: {iron: 1}}], time: 1, machines: unlimited}}
        links: [{from: smelter, to: mill, lead_time: 1}]
    params: {middle: plant}
    chain:
      parts:
        mine: {storage: {s: {stock: {ore: unlimited}}}}
        middle: {use: =middle}
        shop:
          storage: {s: {stock: {bar: 20}}}
          demand: {customers: [{item: bar, every: 1, quantity: 4}], replenish: [{item: bar, level: 20}]}
      links:
        - {from: mine, to: middle, lead_time: 2, order_delay: 1}
        - {from: middle, to: shop, lead_time: 1, order_delay: 1}
"""


def test_a_member_is_swapped_for_a_sub_chain_without_touching_its_links():
    member, sub_chain = (load(SWAP, middle=name).run() for name in ("plant", "works"))
    assert "middle.mill" in set(sub_chain.scopes["scope"])
    for results in (member, sub_chain):
        assert results.kpi("order_cycle_time", "middle", "bar") == 1 + 2 + 3
    for kpi in ("demanded", "served", "ordered", "received", "fill_rate", "mean_backlog"):
        for scope in ("mine", "middle", "shop", "chain"):
            assert member.kpi(kpi, scope) == sub_chain.kpi(kpi, scope)


def nest(links, inner=None, **boundary):
    site = {"storage": {"s": {"stock": {"x": 1}}}}
    box = {"parts": {"a": site, "b": {**site, "count": 2}}, "links": inner or [{"from": "a", "to": "b"}], **boundary}
    return {"chain": {"parts": {"up": site, "box": box, "down": site, "none": {**site, "count": 0}}, "links": links}}


def test_a_link_joins_outlets_to_inlets():
    assert lanes(nest([{"from": "up", "to": "box"}, {"from": "box", "to": "down"}])) == [
        "up.s > box.a.s",
        "box.a.s > box.b[1].s",
        "box.a.s > box.b[2].s",
        "box.b[1].s > down.s",
        "box.b[2].s > down.s",
    ]


def test_a_boundary_can_be_named():
    assert lanes(nest([{"from": "box", "to": "down"}], outlet="a"))[-1] == "box.a.s > down.s"


def test_a_path_reaches_below_a_part_and_the_innermost_link_comes_first():
    found = lanes(nest([{"from": "up.s", "to": "box.b"}], [{"from": "a", "to": "b[1]"}]))
    assert found == ["box.a.s > box.b[1].s", "up.s > box.b[2].s"]


def test_a_link_to_a_removed_part_vanishes():
    gone = [{"from": "none", "to": "down"}, {"from": "up", "to": "box.b[3]"}, {"from": "up", "to": "down", "if": False}]
    same_kpis(run(nest(gone)), run(nest([])))


def test_an_order_divides_evenly_among_a_links_outlets():
    pattern = nest([{"from": "box", "to": "down"}, {"from": "outside", "to": "box"}])
    pattern["chain"]["parts"]["down"] = {
        "storage": {"s": {"stock": {"x": 0}}},
        "demand": {"orders": [{"item": "x", "quantity": 9}]},
    }
    assert [run(pattern).kpi("demanded", f"box.b[{index}]") for index in (1, 2)] == [5, 4]


def test_storages_of_one_member_can_supply_each_other():
    assert lanes("""
        chain:
          parts:
            shop:
              storage: {back: {stock: {x: 0}}, front: {stock: {x: 0}}}
              links: [{from: back, to: self.front}]
            kiosk: {storage: {s: {stock: {x: 0}}}}
          links: [{from: outside, to: shop}, {from: shop, to: kiosk}]
    """) == ["outside > shop.back", "shop.back > shop.front", "shop.front > kiosk.s"]


def test_items_narrow_a_link():
    results = run("""
        chain:
          parts:
            a: {storage: {s: {stock: {x: 1, y: 1}}}}
            b: {storage: {s: {stock: {x: 1, y: 1}}}}
          links: [{from: a, to: b, items: [y], name: road}, {from: outside, to: b}]
    """)
    assert list(zip(results.lanes["link"], results.lanes["item"], strict=True)) == [("links[2]", "x"), ("road", "y")]


def test_only_self_chain_and_outside_are_reserved():
    results = run("chain: {storage: {demand: {stock: {x: 1}}, links: {}}, links: [{from: outside, to: self}]}")
    assert list(results.scopes["scope"]) == ["chain", "demand_", "demand", "links", "links_[1]"]
