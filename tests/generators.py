"""Random patterns for the property tests. Times are few and round, so that much happens at one instant."""

import random

ITEMS = ("a", "b")


def _time(rng, least=0):
    return rng.choice(
        [
            least + rng.choice([0, 0.5, 1, 1, 2]),
            least + 1,
            {"dist": "uniform_int", "min": 1, "max": 3},
            {"dist": "exponential", "mean": least + 1.5, "min": least},
            {"dist": "normal", "mean": 2, "sd": 1, "min": least},
            {"dist": "discrete", "values": [least + 0.1, least + 0.2, least + 0.3]},
        ]
    )


def _quantity(rng):
    return rng.choice([3, 0.7, {"dist": "poisson", "mean": 4}, {"dist": "gamma", "mean": 3, "sd": 2}])


def _policy(rng, item):
    policy = rng.choice(
        [
            {"policy": "base_stock", "level": rng.choice([0, 12.5])},
            {"policy": "min_max", "min": 4, "max": 15},
            {"policy": "reorder_point", "point": 5, "quantity": 7},
            {"policy": "forecast", "cover": 2, "window": 3},
        ]
    )
    review = rng.choice([None, None, 1, 2.5])
    return {"item": item, **policy, "review": review, "order_cost": 0.3, "sourcing": rng.choice(["first", "split"])}


def _member(rng, endless, makes=False, sells=False):
    stock = {item: rng.choice([0, 5, 20.25]) for item in ITEMS}
    member = {"storage": {"store": {"stock": stock, "holding_cost": 0.1}}}
    demand = member["demand"] = {"replenish": [_policy(rng, item) for item in ITEMS if rng.random() < 0.7]}
    if makes:
        member["storage"]["raw"] = {"stock": {"r": rng.choice([0, 10]), "part": 0}}
        recipes = [
            {"makes": "a", "takes": {"r": rng.choice([1, 2, "=1/3"]), "part": 1}},
            {"makes": "b", "takes": {"r": 0.7}, "batch": 2},
        ]
        member["manufacturing"] = {
            "line": {
                "recipes": recipes,
                "time": _time(rng),
                "batch": {"min": 2, "max": 9},
                "machines": rng.choice([1, 2, "unlimited"]),
                "failure_rate": rng.choice([0, 0.3]),
            },
            "bench": {"recipes": [{"makes": "part", "takes": {"r": 1}}, recipes[1]], "time": _time(rng)},
        }
    if sells:
        demand["customers"] = [
            {
                "item": item,
                "every": rng.choice([1, 1, 0.5, {"dist": "exponential", "mean": 1}]),
                "quantity": _quantity(rng) if endless else [_quantity(rng) for _ in range(5)],
                "shortage": rng.choice(["backorder", "lost"]),
                "backorder_cost": 0.7,
            }
            for item in ITEMS
        ]
        demand["orders"] = [{"item": "a", "quantity": _quantity(rng), "time": _time(rng)}]
    return member


def _link(rng, supplier, buyer, least, fleets):
    link = {"from": supplier, "to": buyer, "order_delay": _time(rng, least), "lead_time": _time(rng, least)}
    return {**link, "holding_cost": 0.05, "share": rng.choice([1, 2, 0.3]), "via": rng.choice([None, *fleets])}


def pattern(seed, endless=None):
    """Plants, hubs that are sub-chains of a depot and shops, and a haulier. It always has several domains."""
    rng = random.Random(seed)
    endless = rng.random() < 0.6 if endless is None else endless
    loads = [None, 6, {"min": 3, "max": 10}]
    fleets = {
        name: {"count": rng.randint(1, 3), "load": rng.choice(loads), "failure_rate": rng.choice([0, 0.3])}
        for name in ("big", "small")
    }
    hauled = ["haulier.big", "haulier.small"]
    hub = {
        **_member(rng, endless, sells=rng.random() < 0.3),
        "count": rng.randint(1, 2),
        "transport": {"van": {"count": 2, "load": rng.choice(loads)}},
        "transport_planning": {"delay": _time(rng)},
        "parts": {"shop": {**_member(rng, endless, sells=True), "count": rng.randint(1, 3)}},
        "links": [_link(rng, "self", "shop", rng.choice([0, 0.5]), ["van", None])],
    }
    parts = {
        "plant": {**_member(rng, endless, makes=True), "count": rng.randint(1, 2)},
        "importer": _member(rng, endless),
        "hub": hub,
        "haulier": {"transport": fleets, "transport_planning": {"delay": _time(rng, 0.25)}},
    }
    links = [
        _link(rng, "outside", "plant", 0.5, hauled),
        _link(rng, "outside", "importer", 0, []),
        _link(rng, "plant", "hub", 0.5, hauled),
        _link(rng, "importer", "hub", rng.choice([0, 0.5]), hauled),
    ]
    order = list(parts)
    rng.shuffle(order)
    return {
        "horizon": 25 if endless else None,
        "chain": {"parts": {name: parts[name] for name in order}, "links": links},
    }
