import pytest

import fractalsc
from fractalsc.blueprint.balance import balance
from fractalsc.errors import CausalityError
from fractalsc.units import UNIT

from support import CASES, load


def pair(**link):
    site = {"storage": {"s": {"stock": {"x": 1}}}}
    return load({"chain": {"parts": {"a": site, "b": site}, "links": [{"from": "a", "to": "b", **link}]}})


@pytest.mark.parametrize(
    ("link", "lookaheads"),
    [
        ({"order_delay": 1, "lead_time": 3}, [3, 1]),
        ({"order_delay": 1, "lead_time": {"dist": "gamma", "mean": 3, "sd": 1, "min": 2}}, [2, 1]),
        ({"order_delay": 1, "lead_time": {"dist": "gamma", "mean": 3, "sd": 1}}, None),
        ({"lead_time": 3}, None),
    ],
)
def test_a_lookahead_is_the_least_delay_and_none_ties(link, lookaheads):
    cut = pair(**link)._cut(None, 1)
    if lookaheads:
        assert cut.domain_lookaheads() == [lookahead * UNIT for lookahead in lookaheads]
    else:
        assert len(cut.sites) == 1


@pytest.mark.parametrize(("asked", "got"), [(None, 1), (1, 1), (2, 2), (7, 7), (40, 40), (99, 40)])
def test_domains_split_further_down_when_asked(asked, got):
    assert len(fractalsc.load(CASES / "recursive.yaml")._cut(asked, 1).sites) == got


def test_the_three_kinds_of_agent_follow_from_the_wiring():
    model = fractalsc.load("fractal-example").model()
    kinds = {
        path: (model.agent(path).regulating, model.agent(path).constrained)
        for path in ("logistics.TE1[1]", "D1.SE1", "M.demand", "M.ME1")
    }
    assert kinds == {
        "logistics.TE1[1]": (True, False),
        "D1.SE1": (False, True),
        "M.demand": (True, True),
        "M.ME1": (False, False),
    }


@pytest.mark.parametrize("workers", [1, 2])
def test_an_overstated_lookahead_is_a_causality_error(workers, monkeypatch):
    chain = fractalsc.load("fractal-example")
    cut = chain._cut(None, workers)
    boastful = cut._replace(lookaheads={agent: 2 * lookahead for agent, lookahead in cut.lookaheads.items()})
    monkeypatch.setattr("fractalsc.runtime.run.cut", lambda *_: boastful)
    with pytest.raises(CausalityError, match="overstated"):
        chain.run(workers=workers)


def test_an_uneven_chain_is_balanced():
    chain = load("""
        horizon: 20
        patterns:
          region:
            params: {shops: 1, every: 1}
            storage: {s: {stock: {x: unlimited}}}
            parts:
              shop:
                count: =shops
                storage: {s: {stock: {x: 0}}}
                demand: {customers: [{item: x, every: =every, quantity: 1}]}
            links: [{from: self, to: shop, order_delay: 1, lead_time: 1}]
        chain:
          parts:
            busy: {use: region, with: {shops: 12, every: 0.1}}
            quiet: {use: region, count: 3, with: {shops: 10}}
    """)
    one, other = (worker.events for worker in chain.run(workers=2).run.worker_times)
    assert one == pytest.approx(other, rel=0.15)


def test_things_that_talk_stay_together():
    traffic = {(hub, leaf): 1.0 for hub in (0, 1) for leaf in range(2 + 20 * hub, 22 + 20 * hub)}
    assert balance([5, 5] + [1] * 40, traffic, 2) == [0, 1] + [0] * 20 + [1] * 20
