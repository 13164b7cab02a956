"""A lean SimPy model: a process for each store's customers, a callback for each shipment, and few statistics."""

import random
from collections import deque

import simpy

from benchmarks.peers import Site, tree


class Stock:
    def __init__(self, env: simpy.Environment, site: Site, supplier: "Stock | None") -> None:
        self.env, self.supplier = env, supplier
        self.low, self.high, self.lead_time = site.low, site.high, site.lead_time
        self.on_hand = self.position = site.high
        self.backorders: deque[list] = deque()
        self.demanded = self.filled = self.area = self.changed = 0

    def change(self, units: int) -> None:
        now = self.env.now
        self.area += self.on_hand * (now - self.changed)
        self.changed = now
        self.on_hand += units

    def ask(self, units: int, buyer: "Stock | None") -> None:
        served = min(units, self.on_hand)
        self.change(-served)
        self.demanded += units
        self.filled += served
        if buyer and served:
            buyer.expect(served)
        if served < units:
            self.backorders.append([units - served, buyer])
        self.position -= units
        if self.position <= self.low:
            order, self.position = self.high - self.position, self.high
            if self.supplier:
                self.supplier.ask(order, self)
            else:
                self.expect(order)

    def expect(self, units: int) -> None:
        self.env.timeout(self.lead_time, units).callbacks.append(self.receive)

    def receive(self, event: simpy.Event) -> None:
        self.change(event.value)
        while self.backorders and self.on_hand:
            owed, buyer = oldest = self.backorders[0]
            served = min(owed, self.on_hand)
            self.change(-served)
            oldest[0] -= served
            if buyer:
                buyer.expect(served)
            if served == owed:
                self.backorders.popleft()

    def customers(self, rng: random.Random):
        while True:
            self.ask(rng.randint(5, 15), None)
            yield self.env.timeout(1)


def simulate(regions: int, stores: int, days: int) -> tuple[float, float]:
    env, rng = simpy.Environment(), random.Random(1)
    stocks: list[Stock] = []
    shops = []
    for site in tree(regions, stores):
        stocks.append(Stock(env, site, None if site.supplier is None else stocks[site.supplier]))
        if site.sells:
            shops.append(stocks[-1])
            env.process(stocks[-1].customers(rng))
    env.run(days)
    demanded = sum(shop.demanded for shop in shops)
    return demanded, sum(shop.filled for shop in shops) / demanded
