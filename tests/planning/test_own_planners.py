"""What a user's planner sees, what becomes of its decisions, and planning that is refused."""

import numpy as np
import pytest

import fractalsc

from support import events, load, refused, run, timed

OWN = """\
horizon: 8
chain:
  planning: {every: 4, planners: [{planner: steady, units: 10}], observe: {stock: AGGREGATE, demand: AGGREGATE}}
  storage: {s: {stock: {x: 20}}}
  demand: {customers: [{item: x, every: 1, quantity: [1, 9, 0, 2]}]}
  links: [{from: outside, to: self, lead_time: 50}]
"""


@pytest.fixture
def seen():
    observations = []

    @fractalsc.planner("steady")
    class Steady:
        units: float

        def observe(self, observation):
            observations.append(observation)

        def decide(self):
            return fractalsc.Decision(releases=np.full(1 + (self.units == 2), self.units if self.units != 1 else 1 / 0))

    return observations


@pytest.mark.parametrize(
    ("aggregate", "stock", "demand"),
    [
        ("sum", 47, 12),
        ("mean", 11.75, 3),
        ("median", 10, 1.5),
        ("min", 8, 0),
        ("max", 19, 9),
        ("newest", 8, 2),
        ("oldest", 19, 1),
    ],
)
def test_a_users_planner_sees_the_periods_readings_aggregated(seen, aggregate, stock, demand):
    run(OWN.replace("AGGREGATE", aggregate))  # the stock after each day is 19, 10, 10 and 8
    assert [(each.time, each.stock[0], each.demand[0]) for each in seen] == [(0, 20, 0), (4, stock, demand)]
    assert seen[1].stocks == (("s", "x"),)
    assert (seen[1].on_order[0], seen[1].arrivals[0, 12]) == (10, 10)


def test_the_swing_is_how_far_demand_ran_ahead_of_an_even_pace(seen):
    run(OWN.replace("AGGREGATE", "sum"))  # of 12, 10 came in the first two days, where an even pace gives 6
    assert np.isnan(seen[0].swing[0])
    assert seen[1].swing[0] == pytest.approx(4 / 12)


@pytest.mark.usefixtures("seen")
def test_a_release_is_spread_without_losing_a_unit():
    own = OWN.replace("AGGREGATE", "newest").replace("horizon: 8", "horizon: 4")
    assert timed(events(own, "release")) == [(0, 3), (1, 2), (2, 3), (3, 2)]
    assert timed(events(own.replace("every: 4", "every: 4, multiple: 0"), "release")) == [
        (day, 2.5) for day in range(4)
    ]
    assert timed(events(own.replace("every: 4", "every: 4, spread: last"), "release")) == [(3, 10)]
    lots = own.replace(
        "demand: {cus", "demand: {replenish: [{item: x, policy: planned, multiple: 3, min_order: 5}], cus"
    )
    assert timed(events(lots, "release")) == [(0, 6), (2, 6)]


@pytest.mark.usefixtures("seen")
def test_a_users_planner_fails_with_its_time_and_line():
    own = OWN.replace("AGGREGATE", "newest")
    with pytest.raises(
        fractalsc.RunError, match=r"at time 0, the planner 'steady'.*test_own_planners.py:\d+ raised ZeroDiv"
    ):
        run(own.replace("units: 10", "units: 1"))
    with pytest.raises(fractalsc.RunError, match=r"of the shape \(1,\)"):
        run(own.replace("units: 10", "units: 2"))


@pytest.mark.usefixtures("seen")
def test_a_users_planner_goes_to_an_experiments_workers():
    study = fractalsc.Experiment(
        load(OWN.replace("AGGREGATE", "sum")), replications=2, keep={"kpis": "ordered", "scopes": "chain"}
    )
    assert set(study.run(workers=2).runs["value"]) == {20}


def test_planning_that_cannot_work_is_refused():
    good = OWN.replace("AGGREGATE", "sum").replace("steady, units: 10", "lp")
    refused(good.replace("horizon: 8", "name: a"), 3, "`horizon`")
    refused(good.replace("every: 4", "every: 4, periods: 13"), 3, "raise `periods` to 14")
    refused(good.replace("every: 4", "every: 4, step: 3"), 3, "whole number of steps")
    refused(good.replace("lp", "safety_stock"), 3, "no planner decides")
    refused(good.replace("every: 4", "every: 0.001"), 3, "limit")
    refused(good.replace("demand: {cus", "demand: {replenish: [{item: x, level: 1}], cus"), 3, "nothing to plan")
    refused(good.replace("  planning", "  # planning").replace("2]}", "2], forecast: {}}"), 5, "no planner would read")
    for key, smoothing in (("weight: 0.5", "exponential"), ("bandwidth: 4", "kernel")):
        refused(good.replace("lp}", f"safety_stock, {key}}}, {{planner: lp}}"), 3, f"add `smoothing: {smoothing}`")
