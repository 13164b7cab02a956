"""Who can send to whom, and how soon. Domains and lookaheads follow from this alone."""

from collections.abc import Iterator
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint, RecipeSpec
from fractalsc.blueprint.plans import PROJECTED


class Wire(NamedTuple):
    sender: int
    """A fleet stands for each of its vehicles."""
    recipient: int
    delay: int
    """The least time that a message takes."""
    lane: int
    setting: str
    """The key that sets the delay."""


def projected_stocks(blueprint: Blueprint) -> set[int]:
    """Those with that policy, and all whose coming orders they forecast."""
    stocks, lanes, links = blueprint.stocks, blueprint.lanes, blueprint.links
    pending = [number for number, stock in enumerate(stocks) if stock.policy.name == PROJECTED]
    found, products = set(pending), made_from(blueprint) if pending else {}
    while pending:
        number = pending.pop()
        buyers = (lanes[lane].buyer for lane in stocks[number].lanes_out if not links[lanes[lane].link].use.emergency)
        for buyer in (*buyers, *(product for product, _ in products.get(number, ()))):
            if buyer not in found:
                found.add(buyer)
                pending.append(buyer)
    return found


def first_recipes(blueprint: Blueprint) -> dict[int, RecipeSpec]:
    """For each stock that is made, the recipe whose inputs its orders owe."""
    found = {}
    for node in (node for node in blueprint.nodes if node.workshops):
        numbers = (number for each in node.workshops if each.machines != 0 for number in each.recipes)
        recipes = {each.item: each for each in reversed([blueprint.recipes[number] for number in numbers])}
        for number in (number for storage in node.storages for number in storage.stocks):
            if (stock := blueprint.stocks[number]).opening and not stock.sources and stock.item in recipes:
                found[number] = recipes[stock.item]
    return found


def made_from(blueprint: Blueprint) -> dict[int, list[tuple[int, float]]]:
    """For each input: the stocks that are made from it, and what one good unit of each takes."""
    found: dict[int, list[tuple[int, float]]] = {}
    for number, recipe in first_recipes(blueprint).items():
        runs = 1 if recipe.process.rework else 1 / recipe.process.good_share
        for taken, rate in recipe.takes:
            found.setdefault(taken, []).append((number, float(rate) * runs))
    return found


def wires(blueprint: Blueprint) -> Iterator[Wire]:
    """The ways of messages between different nodes."""
    stocks, node_of, projected = blueprint.stocks, blueprint.node_of, projected_stocks(blueprint)
    least = [
        (link.order_delay.least, link.lead_time.least, link.planner_delay.least if link.planner_delay else 0)
        for link in blueprint.links
    ]
    for number, lane in enumerate(blueprint.lanes):
        link, supplier, buyer = blueprint.links[lane.link], stocks[lane.supplier], stocks[lane.buyer]
        order_delay, lead_time, delay = least[lane.link]
        ways = [(buyer.desk, supplier.desk, order_delay, "order_delay")]
        if lane.supplier in projected and not link.use.emergency:  # it looks at its buyer's stock
            ways.append((buyer.desk, supplier.desk, 0, PROJECTED))
        if link.may_refuse:
            ways.append((supplier.storage, buyer.desk, order_delay, "order_delay"))
        if lane.drive is None or link.planner is None:
            ways.append((supplier.storage, buyer.storage, lead_time, "lead_time"))
        else:
            ways.append((supplier.storage, link.planner, delay, "delay"))
            ways.append((link.planner, supplier.storage, delay, "delay"))
            ways += [(fleet, buyer.storage, lane.drive.least, "lead_time") for fleet in lane.drive.fleets]
        for sender, recipient, time, setting in ways:
            if node_of[sender] != node_of[recipient]:
                yield Wire(sender, recipient, time, number, setting)
