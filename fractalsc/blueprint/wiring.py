"""Who can send to whom, and how soon. Domains and lookaheads follow from this alone."""

from collections.abc import Iterator
from typing import NamedTuple

from fractalsc.blueprint.chain import Blueprint


class Wire(NamedTuple):
    sender: int
    """A fleet stands for each of its vehicles."""
    recipient: int
    delay: int
    """The least time that a message takes."""
    lane: int
    setting: str
    """The key that sets the delay."""


def wires(blueprint: Blueprint) -> Iterator[Wire]:
    """The ways of messages between different nodes."""
    stocks, node_of = blueprint.stocks, blueprint.node_of
    least = [
        (link.order_delay.least, link.lead_time.least, link.planner_delay.least if link.planner_delay else 0)
        for link in blueprint.links
    ]
    for number, lane in enumerate(blueprint.lanes):
        link, supplier, buyer = blueprint.links[lane.link], stocks[lane.supplier], stocks[lane.buyer]
        order_delay, lead_time, delay = least[lane.link]
        ways = [(buyer.desk, supplier.desk, order_delay, "order_delay")]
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
