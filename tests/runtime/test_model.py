"""The Mesa model, as a notebook uses it."""

import copy
import gc
import pickle
import weakref

import mesa
import pytest

import fractalsc

from support import SHOP, load, same_kpis, shop


def test_stepping_with_a_data_collector():
    model = load(shop(10, {"every": 1, "quantity": 3}, link={"lead_time": 50}, horizon=5)).model()
    collector = mesa.DataCollector(
        model_reporters={"time": "now", "stock": lambda model: model.agent("shop").stock("x")},
        agenttype_reporters={type(model.agent("shop")): {"path": "path", "owed": lambda agent: agent.backlog()}},
    )
    while model.running:
        model.step()
        collector.collect(model)
    assert collector.get_model_vars_dataframe().to_dict("list") == {"time": [1, 2, 3, 4, 5], "stock": [7, 4, 1, 0, 0]}
    owed = collector.get_agenttype_vars_dataframe(type(model.agent("shop")))
    assert list(owed.loc[owed["path"] == "chain", "owed"]) == [0, 0, 0, 2, 5]


def test_stepping_gives_the_results_of_a_run():
    chain = fractalsc.load("fractal-example")
    model = chain.model(seed=4)
    model.advance_to(5000)
    assert model.now == 5000
    model.run_model()
    same_kpis(model.results(), chain.run(seed=4))


def test_every_agent_is_a_mesa_agent_of_the_papers_kinds():
    model = fractalsc.load("fractal-example").model()
    assert isinstance(model, mesa.Model)
    assert {kind.__name__: len(agents) for kind, agents in model.agents_by_type.items()} == {
        "GeneralAgent": 1,
        "DomainAgent": 6,
        "OrganisationAgent": 7,
        "StorageAgent": 11,
        "DemandAgent": 5,
        "ManufacturingAgent": 6,
        "TransportPlanningAgent": 1,
        "TransportAgent": 5,
    }


def test_an_oma_knows_its_parts_and_its_boundary():
    hub = fractalsc.load("depots").model().agent("hub")
    branches = [f"hub.branch[{index}]" for index in (1, 2, 3)]
    assert [part.path for part in hub.parts] == hub.outlets == branches
    assert hub.inlets == ["hub.self"]
    assert hub.stock() == 3 * 540


def test_a_model_is_released():
    model = weakref.ref(fractalsc.load("fractal-example").model())
    gc.collect()
    assert model() is None


def test_a_loop_of_runs_does_not_pile_models_up():
    def models():
        return sum(issubclass(type(each), mesa.Model) for each in gc.get_objects())

    chain = fractalsc.load("fractal-example")
    gc.collect()
    before = models()
    for seed in range(3):
        chain.run(seed, series=False)
    gc.collect(0)
    assert models() == before


@pytest.mark.parametrize("options", [{"seed": -1}, {"seed": 1.5}, {"workers": 0}, {"workers": 10**6}, {"domains": 0}])
def test_bad_options(options):
    with pytest.raises(fractalsc.InputError, match="whole number"):
        fractalsc.load("starter").run(**options)


def test_the_public_names_exist():
    assert all(getattr(fractalsc, name) for name in fractalsc.__all__)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
def test_a_model_and_its_results_can_be_copied(copied):
    chain = fractalsc.load("starter")
    model = chain.model(seed=3)
    model.step()
    model.advance_to(40.5)
    model.watched, own = model.agent("factory"), mesa.Agent(model)
    twin = copied(model)
    assert (twin.now, twin.steps, twin.watched.stock()) == (40.5, model.steps, model.watched.stock())
    assert twin.watched is twin.agent("factory") is not model.watched
    assert (list(twin.agents)[-1].model, list(twin.agents)[-1].unique_id) == (twin, own.unique_id)
    results = copied(twin.results())
    assert model.now == 40.5
    same_kpis(results, chain.run(seed=3))
    assert results.series.equals(model.results().series)


def test_batch_run_takes_a_chains_model_with_its_params():
    chain = pickle.loads(pickle.dumps(load(SHOP.replace("{dist: poisson, mean: =rate}", "=rate"))))
    rows = mesa.batch_run(chain.model, {"level": [8, 20]}, display_progress=False)
    # Two days' demand of 4 is on its way.
    assert [(row["level"], row["time"], row["stock"], row["fill_rate"]) for row in rows] == [
        (8, 40, 0, 1),
        (20, 40, 12, 1),
    ]


def test_results_and_advance_to_go_by_mesas_steps():
    model = load(shop(10, {"every": 1, "quantity": 1}, horizon=6)).model()
    model.advance_to(2)
    assert model.steps == 1
    model.results()
    assert model.steps == getattr(model, "time", 5) == 5


def test_an_agent_that_is_added_later_gets_an_id_of_its_own():
    model = fractalsc.load("starter").model()
    mesa.Agent(model), mesa.Agent(model)
    assert [agent.unique_id for agent in model.agents] == list(range(1, len(model.agents) + 1))
