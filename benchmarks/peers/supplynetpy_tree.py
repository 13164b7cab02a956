"""The tree in SupplyNetPy, with its logging off."""

import random

import simpy
import SupplyNetPy.Components as scm

from benchmarks.peers import tree


def simulate(regions: int, stores: int, days: int) -> tuple[float, float]:
    scm.global_logger.disable_logging()
    env, rng = simpy.Environment(), random.Random(1)
    outside = scm.Supplier(env=env, ID="outside", name="outside", node_type="infinite_supplier")
    nodes, links, demands = [], [], []
    for number, site in enumerate(tree(regions, stores)):
        node = scm.InventoryNode(
            env=env,
            ID=f"n{number}",
            name=f"n{number}",
            node_type="retailer" if site.sells else "distributor",
            capacity=10 * site.high,
            initial_level=site.high,
            inventory_holding_cost=0.1,
            replenishment_policy=scm.SSReplenishment,
            policy_param={"s": site.low, "S": site.high},
            product_sell_price=1,
            product_buy_price=1,
        )
        source = outside if site.supplier is None else nodes[site.supplier]
        nodes.append(node)
        links.append(scm.Link(env, f"l{number}", source, node, cost=0, lead_time=lambda time=site.lead_time: time))
        if site.sells:
            name = f"d{number}"
            demands.append(scm.Demand(env, name, name, lambda: 1, lambda: rng.randint(5, 15), node, tolerance=days))
    network = scm.simulate_sc_net(scm.create_sc_net([outside, *nodes], links, demands, env), days, logging=False)
    demanded = network["demand_by_customers"][1]
    return demanded, 1 - sum(demand.demand_node.stats.shortage[1] for demand in demands) / demanded
