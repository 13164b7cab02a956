"""A key that is accepted works, or says that it does not."""

import pytest

from support import haul, run, shop


def with_a_rival(**replenish):
    file = shop(0, None, {"level": 5, **replenish}, {"share": 3}, 5)
    file["chain"]["links"].append({"from": "outside", "to": "shop"})
    return file


def aged(**top):
    file = shop(5, horizon=5, **top)
    file["chain"]["parts"]["shop"]["storage"]["shelf"]["age"] = 2
    return file


def hauled(link, **fleet):
    file = haul([("x", 5)], **fleet)
    file["chain"]["links"][0] |= link
    return file


def emitting(link):
    return shop(0, None, {"level": 5}, link, 5, emissions={"road": 0.1}, items={"x": {"weight": 1}})


@pytest.mark.parametrize(
    ("key", "idle", "working"),
    [
        ("share", with_a_rival(), with_a_rival(sourcing="split")),
        ("return_time", shop(0, None, {"level": 5}, {"return_time": 2}, 5), hauled({"return_time": 2})),
        ("age", aged(), aged(items={"x": {"shelf_life": 4}})),
        ("distance_cost", hauled({}, distance_cost=1), hauled({"distance": 9}, distance_cost=1)),
        ("emissions", emitting({}), emitting({"distance": 9})),
    ],
)
def test_a_key_that_does_nothing_says_so(key, idle, working):
    assert f"`{key}` does nothing" in str(run(idle).run.warnings)
    assert "does nothing" not in str(run(working).run.warnings)
