"""The tree in stockpyl, with its progress bar and consistency checks off."""

from stockpyl.demand_source import DemandSource
from stockpyl.policy import Policy
from stockpyl.sim import simulation
from stockpyl.supply_chain_network import network_from_edges

from benchmarks.peers import tree


def simulate(regions: int, stores: int, days: int) -> tuple[float, float]:
    sites = dict(enumerate(tree(regions, stores)))
    network = network_from_edges(
        [(site.supplier, number) for number, site in sites.items() if site.supplier is not None],
        local_holding_cost=0.1,
        shipment_lead_time={number: site.lead_time for number, site in sites.items()},
        initial_inventory_level={number: site.high for number, site in sites.items()},
    )
    for node in network.nodes:
        site = sites[node.index]
        node.inventory_policy = Policy(type="sS", reorder_point=site.low, order_up_to_level=site.high, node=node)
        if site.sells:
            node.demand_source = DemandSource(type="UD", lo=5, hi=15)
    simulation(network, days, rand_seed=1, progress_bar=False, consistency_checks="N")
    ends = [node.state_vars[days - 1] for node in network.nodes if sites[node.index].sells]
    demanded = sum(sum(end.demand_cumul.values()) for end in ends)
    return demanded, sum(sum(end.demand_met_from_stock_cumul.values()) for end in ends) / demanded
