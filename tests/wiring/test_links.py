"""Links across boundaries."""

from support import load, run, same_kpis


def lanes(pattern):
    return [f"{row.supplier} > {row.buyer}" for row in run(pattern).lanes.itertuples()]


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
