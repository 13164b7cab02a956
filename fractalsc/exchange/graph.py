"""The chain as a graph of members."""

import io
from collections import defaultdict
from typing import Any

import networkx as nx

from fractalsc.blueprint.chain import Blueprint, Kind
from fractalsc.exchange.grammar import xml_text


def graph(blueprint: Blueprint) -> "nx.MultiDiGraph[str]":
    """An edge for each link and pair of members, from supplier to buyer. Its times are means."""
    found: nx.MultiDiGraph[str] = nx.MultiDiGraph(name=blueprint.name, time_unit=blueprint.time_unit)
    scopes, stocks = blueprint.scopes, blueprint.stocks
    for node in (node for node in blueprint.nodes if node.demand):
        held = [stocks[stock] for storage in node.storages for stock in storage.stocks]
        found.add_node(
            scopes[node.scope].path,
            parent=scopes[scopes[node.scope].parent].path if node.scope else "",
            pattern=node.pattern or "",
            items=tuple(dict.fromkeys(stock.item for stock in held)),
            makes=tuple(dict.fromkeys(stock.item for stock in held if stock.made)),
            customers=bool(node.demand and node.demand.customers),
        )

    def member(stock: int) -> str:
        storage = stocks[stock].storage
        outside = scopes[storage].kind is Kind.OUTSIDE
        return "outside" if outside else scopes[blueprint.nodes[blueprint.node_of[storage]].scope].path

    carried: dict[tuple[str, str, int], dict[str, None]] = defaultdict(dict)
    lanes = {}
    for lane in blueprint.lanes:
        lanes[way := (member(lane.supplier), member(lane.buyer), lane.link)] = lane
        carried[way][stocks[lane.buyer].item] = None
    for key, ((supplier, buyer, number), items) in enumerate(carried.items()):
        link = blueprint.links[number]
        times = {
            "lead_time": float(lanes[supplier, buyer, number].lead_time(link).expected),
            "order_delay": float(link.order_delay.expected),
        }
        via = ", ".join(scopes[each].path for each in link.fleets)
        found.add_edge(supplier, buyer, key, link=scopes[link.scope].path, items=tuple(items), via=via, **times)
    return found


def graphml(blueprint: Blueprint) -> bytes:
    flat, file = graph(blueprint), io.BytesIO()
    every: list[dict[str, Any]] = [flat.graph, *flat.nodes.values(), *(data for *_, data in flat.edges(data=True))]
    for data in every:
        for name, value in data.items():
            if isinstance(value, tuple | str):
                data[name] = xml_text(value if isinstance(value, str) else ", ".join(value))
    nx.write_graphml_xml(flat, file, named_key_ids=False)
    return file.getvalue()
