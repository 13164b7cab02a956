import math

import numpy as np
import pytest

from fractalsc.blueprint.distributions import DISTRIBUTIONS
from fractalsc.kernel.streams import Streams

DRAWS = 40_000
HALF_NORMAL = 1 / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(
    ("name", "settings", "mean", "sd", "least"),
    [
        ("normal", {"mean": 50, "sd": 4}, 50, 4, 0),
        ("normal", {"mean": 0, "sd": 1}, HALF_NORMAL, math.sqrt(0.5 - HALF_NORMAL**2), 0),
        ("normal", {"mean": 3, "sd": 1, "min": 3}, 3 + HALF_NORMAL, math.sqrt(0.5 - HALF_NORMAL**2), 3),
        ("gamma", {"mean": 5, "sd": 2, "min": 1}, 5, 2, 1),
        ("lognormal", {"mean": 5, "sd": 2, "min": 1}, 5, 2, 1),
        ("exponential", {"mean": 5, "min": 2}, 5, 3, 2),
        ("poisson", {"mean": 9}, 9, 3, 0),
        ("uniform", {"min": 2, "max": 8}, 5, math.sqrt(3), 2),
        ("uniform_int", {"min": 1, "max": 6}, 3.5, math.sqrt(35 / 12), 1),
        ("triangular", {"min": 1, "mode": 2, "max": 6}, 3, math.sqrt(21 / 18), 1),
        ("discrete", {"values": (0, 1, 5), "weights": (0, 3, 1)}, 2, math.sqrt(3), 1),
    ],
)
def test_draws_have_the_stated_moments_and_lower_bound(name, settings, mean, sd, least):
    value = DISTRIBUTIONS[name](**settings)
    draw = Streams(1).of(value, name)
    draws = np.array([draw.next() for _ in range(DRAWS)]) / 1e6
    assert draws.mean() == pytest.approx(mean, abs=4 * sd / math.sqrt(DRAWS))
    assert draws.std() == pytest.approx(sd, rel=4 * math.sqrt(8 / 4 / DRAWS))  # no excess kurtosis here is above 6
    assert draws.min() >= least == value.least / 1e6
    assert value.expected == pytest.approx(mean)


def test_a_stream_depends_on_its_seed_and_its_name_alone():
    def first(seed, *name):
        return Streams(seed).of(DISTRIBUTIONS["uniform"](0, 1000), *name).next()

    assert first(1, "a", "b") == first(1, "a", "b")
    assert len({first(1, "a", "b"), first(2, "a", "b"), first(1, "ab"), first(1, "b", "a")}) == 4
