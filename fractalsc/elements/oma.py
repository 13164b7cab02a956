"""Making the element agents of one instance of a pattern."""

from fractalsc.blueprint.chain import Kind
from fractalsc.elements.demand.demand import DemandAgent
from fractalsc.elements.element import Setting
from fractalsc.elements.manufacturing.workshop import ManufacturingAgent
from fractalsc.elements.storage.storage import OutsideAgent, StorageAgent
from fractalsc.elements.transport_planning.planner import TransportPlanningAgent


def assemble(setting: Setting) -> None:
    """The agents register themselves with the setting's OMA and DMA."""
    node, scopes = setting.organisation.node, setting.organisation.blueprint.scopes
    storages = [
        (OutsideAgent if scopes[spec.scope].kind is Kind.OUTSIDE else StorageAgent)(setting, spec)
        for spec in node.storages
    ]
    if node.demand:
        demand = DemandAgent(setting, node.demand, storages)
        for workshop in node.workshops:
            ManufacturingAgent(setting, workshop, demand.plan)
    if node.planner:
        TransportPlanningAgent(setting, node.planner)
