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


def _plain(rng, endless):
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


def pattern(seed, endless=None, options=True, company=True, flows=None, rounds=None, projected=True):
    """Plants, hubs that are sub-chains of a depot and shops, and a haulier. It always has several domains."""
    rng = random.Random(seed)
    endless = rng.random() < 0.6 if endless is None else endless
    file = _plain(rng, endless)
    if options:
        _Options(rng, endless).add(file)
    if options and company:
        _Company(random.Random(seed + 1), endless).add(file)
    if (options and company) if flows is None else flows:
        _Flows(random.Random(seed + 2), endless).add(file)
    if (options and company and seed % 3 == 0) if rounds is None else rounds:
        _Rounds(random.Random(seed + 3), endless).add(file)
    if options and company:
        _Details(random.Random(seed + 4), endless).add(file)
        _Exported(random.Random(seed + 5), endless).add(file)
    if options and company and endless and projected:
        _Projected(random.Random(seed + 6), endless).add(file)
    return file


class _Options:
    """Each option is added by chance, and more often in some patterns than in others."""

    def __init__(self, rng, endless):
        self.rng, self.endless, self.often = rng, endless, rng.choice([0.05, 0.25, 0.5])

    def some(self, target, *bundles):
        for bundle in bundles:
            if bundle and self.rng.random() < self.often:
                target.update(bundle)

    def time(self):
        return _time(self.rng)

    def add(self, file):
        rng, chain = self.rng, file["chain"]
        self.some(file, {"items": {"a": {"size": 1.5}}}, self.endless and {"measure": ["stock_sd"]})
        hub = chain["parts"]["hub"]
        for part in (*chain["parts"].values(), hub["parts"]["shop"]):
            self.elements(part)
        for link in (*chain["links"], *hub["links"]):
            self.some(link, {"price": 2, "transport_cost": 0.3}, {"return_time": self.time()}, {"due": self.time()})
        if hub["storage"]["store"].get("rationing") == "priority":
            hub["links"][0]["priority"] = 2
        if self.endless and rng.random() < 0.4:
            self.planning(chain, hub)
        places = ["outside", "plant", "plant.line", "importer", "hub", "hub.shop.store", "hub.demand", "hub.van"]
        places += ["haulier", "haulier.big[1]", "links[3]", "links[1]", "hub.links"]
        chain["disruptions"] = []
        for place in (place for place in places if rng.random() < self.often / 2):
            entry = {"at": place, "start": rng.choice([0, 1, 4.5]), "duration": _time(rng, 1)}
            self.some(
                entry, {"slow": 2.5}, {"stock_lost": rng.choice([0.3, 1])}, self.endless and {"every": _time(rng, 2)}
            )
            chain["disruptions"].append(entry)

    def planning(self, chain, hub):
        rng, shop = self.rng, hub["parts"]["shop"]
        shop["demand"]["replenish"] = [{"item": "a", "policy": "planned", "min_order": rng.choice([0, 4])}]
        for entry in shop["demand"]["customers"]:
            entry["forecast"] = rng.choice([None, {"bias": 0.2, "error": 0.3}])
        strategy = {"planner": "safety_stock", "service_level": 0.9, "window": 5, "echelons": rng.choice([1, None])}
        strategy |= rng.choice([{"smoothing": "exponential", "weight": 0.5}, {"smoothing": "kernel", "bandwidth": 2}])
        planning = {
            "every": 3,
            "planners": [strategy, {"planner": "lp", "time_limit": 60}],
            "step": rng.choice([1, 1.5]),
        }
        observe = {"stock": "mean", "backlog": "max", "on_order": "oldest", "demand": "median"}
        self.some(planning, {"observe": observe}, {"spread": "last"}, {"multiple": 0}, {"periods": 30})
        rng.choice([chain, chain, chain, hub, hub, shop])["planning"] = planning

    def elements(self, part):
        rng = self.rng
        for storage in part.get("storage", {}).values():
            rule = rng.choice([{"rationing": "priority"}, {"rationing": "proportional"}, {"whole_orders": True}])
            self.some(storage, rule, {"capacity": 52}, self.endless and {"shelf_life": 3, "waste_cost": 1})
        if demand := part.get("demand"):
            self.demand(demand, part["storage"]["store"].get("rationing"))
        for workshop in part.get("manufacturing", {}).values():
            self.some(
                workshop,
                {"time_per_unit": 0.1, "unit_cost": 1},
                {"repair_time": self.time()},
                {"setup_time": self.time(), "setup_cost": 2},
                {"yield": 0.7, "bad_units": rng.choice(["reorder", "rework"])},
                {"breakdowns": {"between": _time(rng, 1), "repair_time": self.time()}},
                {"shifts": {"period": 3, "hours": [[0.5, 1], [1.5, 3]]}},
                {"dispatch": rng.choice(["due_date", "shortest_job"])},
            )
            part["storage"]["raw"]["stock"]["chips"] = 0
            self.some(workshop["recipes"][0], {"gives": {"chips": "=1/3"}})
        for fleet in part.get("transport", {}).values():
            self.some(fleet, {"max_wait": 1}, {"loading_time": self.time(), "unloading_time": 0.5}, {"trip_cost": 3})
        if planning := part.get("transport_planning"):
            self.some(
                planning,
                rng.choice(
                    [
                        {"strategy": "priority"},
                        {"strategy": "fullest"},
                        {"strategy": "timetable", "every": 2, "start": rng.choice([0, 0.5])},
                    ]
                ),
            )

    def demand(self, demand, rationing):
        rng, stages = self.rng, {}
        names = ("placement", "processing", "shipping", "receiving")
        self.some(
            stages, *({name: {"time": self.time(), "servers": rng.choice([1, 3, "unlimited"])}} for name in names)
        )
        demand["stages"] = stages
        for entry in demand["replenish"]:
            if entry["policy"] == "forecast":
                self.some(
                    entry,
                    {"window": None, "smoothing": 0.5},
                    {"safety_factor": 1, "safety_stock": 2},
                    {"sees": "customers"},
                )
            if entry["policy"] == "base_stock" and self.endless:
                self.some(entry, {"policy": "anchor", "smoothing": 0.4, "adjustment": 0.3, "supply_line": 0.5})
            sourcing = {"sourcing": rng.choice(["cheapest", "fastest", "fallback"])}
            self.some(
                entry,
                sourcing,
                {"min_order": 4},
                {"multiple": 2.5},
                {"position": "echelon"},
                entry["review"] and {"start": 0.5},
            )
        for entry in demand.get("customers", ()):
            self.some(
                entry,
                {"season": {"period": 4, "factors": [0, 1.5]}, "trend": 0.02, "steps": [{"time": 3, "factor": 2}]},
                {"due": self.time(), "price": 5, "lost_cost": 1},
                {"patience": self.time(), "shortage": "backorder"},
                rationing == "priority" and {"priority": rng.choice([-1, 3])},
            )


class _Company(_Options):
    """Dates, today's state, money and places."""

    def add(self, file):
        rng, chain, self.often = self.rng, file["chain"], self.rng.choice([0, 0.2, 0.5])
        items = file.setdefault("items", {})
        items["a"] = {**items.get("a", {}), "value": 30, "weight": 2.5}
        items["b"] = {"value": 7, "weight": 0.3}
        calendars = {"office": {"days": "mon-fri", "holidays": "DE"}, "odd": {"closed": [["2026-01-02", "2026-01-05"]]}}
        file |= {"start": "2025-12-29", "time_unit": "day", "calendars": calendars, "currency": "EUR"}
        self.some(file, {"bin": 2.5}, {"emissions": {"road": 0.1, "sea": 0.01}})
        hub = chain["parts"]["hub"]
        self.some(chain["parts"]["importer"], {"external": True})
        self.some(hub["parts"]["shop"], {"external": rng.random() < 0.3})
        self.place = rng.choice([("x", "y"), ("latitude", "longitude")])
        for part in (*chain["parts"].values(), hub["parts"]["shop"]):
            self.some(part, {"fixed_cost": 3}, self.location())
            self.member(part)
        for link in (*chain["links"], *hub["links"]):
            way = rng.choice([{"distance": 120, "mode": "sea"}, {"distance": {"road": 30, "sea": 900}}])
            self.some(link, self.calendar(), way, {"promised": 3}, {"holding_rate": 0.1})

    def location(self):
        return {"location": {key: self.rng.randint(0, 60) for key in self.place}}

    def calendar(self):
        return {"calendar": self.rng.choice(["office", "odd"])} if self.rng.random() < 0.5 else {}

    def member(self, part):
        for key in ("storage", "manufacturing", "transport"):
            for element in part.get(key, {}).values():
                self.some(element, self.calendar(), key == "storage" and {"holding_rate": 0.2, "age": 1})
        demand = part.get("demand", {})
        if demand and self.rng.random() < self.often:
            demand.setdefault("orders", []).append(
                {"item": "b", "quantity": 6, "arrives": self.rng.choice([0, "2026-01-01", 40])}
            )
        for entry in demand.get("customers", ()):
            lane = {"name": "trade", "lead_time": self.time(), "transport_cost": 0.2, **self.location()}
            self.some(entry, self.calendar(), {"waiting": 4}, {"promised": 2}, lane)
        for entry in (entry for entry in demand.get("replenish", ()) if entry["policy"] == "min_max"):
            self.some(entry, {"min": {"days": 0.05}, "max": 20}, {"changes": [{"time": "2026-01-03", "max": 22}]})


class _Flows(_Options):
    """Second sources, neighbours, links that open and close, goods that age, and returns."""

    def add(self, file):
        rng, chain, self.often = self.rng, file["chain"], self.rng.choice([0, 0.3, 0.6])
        self.file = file
        hub, ageing = chain["parts"]["hub"], self.endless and rng.random() < self.often
        shop, members = hub["parts"]["shop"], [*chain["parts"].values(), hub["parts"]["shop"]]
        if ageing:
            file.setdefault("items", {}).setdefault("a", {})["shelf_life"] = rng.choice([7, 12])
        fresh = ageing and {"min_life": rng.choice([1, 3])}
        if rng.random() < self.often:
            hub["links"].append(_link(rng, "outside", "shop", rng.choice([0, 0.5]), []))
        for link in (*chain["links"][2:], *hub["links"]):
            self.some(link, {"patience": rng.choice([0, self.time()])}, self.window(), self.window(), fresh)
        if not shop["storage"]["store"].get("whole_orders"):
            self.emergencies(hub["links"], [("shop", ["van"]), ("self", ["van"]), ("outside", [])], "shop", fresh)
            self.emergencies(chain["links"], [("importer", ["haulier.big"]), ("hub", [])], "hub.shop", fresh)
        for member in members:
            for entry in member.get("demand", {}).get("replenish", ()):
                self.some(entry, {"sourcing": "adaptive"})
            for entry in member.get("demand", {}).get("customers", ()):
                returns = {"share": rng.choice([0.3, 1]), "after": self.time(), "as": rng.choice([None, *ITEMS])}
                self.some(entry, {"returns": returns}, entry["item"] == "a" and fresh)
            for fleet in member.get("transport", {}).values():
                self.some(fleet, fleet["load"] and {"hold": True})

    def window(self):
        return self.rng.choice([{"opens": 2.5}, {"closes": 12}, {}, {}])

    def emergencies(self, links, suppliers, buyer, fresh):
        for supplier, fleets in (each for each in suppliers if self.rng.random() < self.often):
            link = {**_link(self.rng, supplier, buyer, 0.5, fleets), "role": "emergency"}
            self.some(link, {"order_delay": 0, "lead_time": 0} if supplier == "shop" else {}, {"keep": 2}, fresh)
            self.some(link, self.window(), {"price": 3}, "start" in self.file and {"promised": 2})
            links.append(link)


class _Rounds(_Options):
    """The hub's vans and the haulier drive tours. Roads are short cuts or detours, and obey no triangle."""

    def add(self, file):
        rng, chain, self.often = self.rng, file["chain"], self.rng.choice([0.2, 0.5])
        hub, haulier = chain["parts"]["hub"], chain["parts"]["haulier"]
        shop, self.dated = hub["parts"]["shop"], "start" in file
        shop["count"] = rng.randint(2, 4)
        for place in (haulier, *(each for part in (hub, shop) for each in part["demand"].get("customers", ()))):
            place.pop("location", None)
        for place, part in enumerate((chain["parts"]["plant"], chain["parts"]["importer"], hub, shop)):
            part["location"] = {"x": f"={place} * 7 + index * {rng.randint(3, 30)} % 11", "y": "=index * 5 % 7"}
            if "count" not in part:
                part["location"] = {"x": 3, "y": 20}
            self.some(part["storage"]["store"], self.dated and {"delivery_hours": rng.choice(["8-12", "6-9, 22-2"])})
        ends = [("self", "shop[2]"), ("shop[1]", "shop[2]"), ("shop[2]", "shop[1]")]
        pairs = [{"from": f"hub[1].{a}", "to": f"hub[1].{b}", "distance": rng.choice([0.5, 45])} for a, b in ends]
        self.some(file, {"detour": 1.3}, {"distances": pairs})
        hub["transport"]["bike"] = {"count": 1, "load": 3}
        hub["links"][0]["via"] = rng.choice(["van", ["van", "bike"]])
        for link in chain["links"][2:4]:
            link["via"] = rng.choice([link["via"], ["haulier.big", "haulier.small"]])
        chain["links"][0]["distance"] = 30
        for link in (link for link in (*chain["links"], *hub["links"]) if link["via"] and rng.random() < 0.6):
            del link["lead_time"]
        for part in (hub, haulier):
            planning = part["transport_planning"]
            planning |= {"strategy": "rounds", "every": rng.choice([0.5, 1, 2]), "iterations": rng.choice([0, 3])}
            for fleet in part["transport"].values():
                fleet["speed"] = rng.choice([30, 70])
                self.some(fleet, {"stop_time": self.time()}, {"distance_cost": 0.4}, {"longest_tour": 75})
        tour = {"stops": ["shop[2]", "shop[1]"], "every": rng.choice([None, 3]), "fleet": rng.choice([None, "van"])}
        self.some(hub["transport_planning"], {"tours": [tour]})


class _Details(_Options):
    """Working dates, stops that began earlier, weekly customers, lots of several ages, and refunds."""

    def add(self, file):
        chain, self.often = file["chain"], self.rng.choice([0, 0.5])
        self.some(file["calendars"]["office"], {"open": ["2026-01-03"]})
        for disruption in chain["disruptions"]:
            self.some(disruption, {"start": "2025-12-28"})
        for member in (*chain["parts"].values(), chain["parts"]["hub"]["parts"]["shop"]):
            lots = {"age": {"a": [{"quantity": 1, "age": 6}, {"quantity": 2, "age": 0.5}]}}
            self.some(member.get("storage", {}).get("store", {}), lots)
            for entry in member.get("demand", {}).get("customers", ()):
                self.some(entry, "calendar" in entry and {"every": 7.5})
                self.some(entry.get("returns", {}), {"refund": 0.5})


class _Exported(_Options):
    """Suppliers' own packs, orders for a later date, and open orders that expire."""

    def add(self, file):
        chain, self.often = file["chain"], self.rng.choice([0, 0.3, 0.6])
        hub = chain["parts"]["hub"]
        self.some(file["items"]["a"], {"group": "letters", "description": "the first"})
        for link in (link for link in (*chain["links"][1:], *hub["links"]) if link.get("role") != "emergency"):
            self.some(link, {"min_order": self.rng.choice([0, 6])}, {"multiple": self.rng.choice([1.5, {"a": 4}])})
        for member in (hub, hub["parts"]["shop"]):
            demand = member["demand"]
            if self.rng.random() < self.often:
                demand.setdefault("customers", []).append({"item": "a", "waiting": 5, "wanted": 3.5})
                demand.setdefault("orders", []).append({"item": "a", "quantity": 4, "arrives": 2, "expires": 5})


class _Projected(_Options):
    """Stocks that order by forecast. Each shares its domain with all downstream, so the plants keep their rules."""

    def add(self, file):
        chain, self.often = file["chain"], self.rng.choice([0, 0.4, 0.9])
        hub, parts = chain["parts"]["hub"], chain["parts"]
        for member in (hub["parts"]["shop"], hub, parts["importer"]):
            entries = member["demand"]["replenish"]
            for place, entry in enumerate(entries):
                if entry["policy"] != "planned" and self.rng.random() < self.often:
                    kept = {key: entry[key] for key in entry.keys() & _OF_ANY_POLICY}
                    entries[place] = {"policy": "projected", "safety_factor": self.rng.choice([0, 1.65, -0.5])}
                    entries[place] |= dict(sorted(kept.items()))


_OF_ANY_POLICY = {"item", "review", "start", "order_cost", "sourcing", "min_order", "multiple"}
