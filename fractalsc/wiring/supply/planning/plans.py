"""Which stocks each `planning` steers."""

from fractalsc.blueprint.chain import StockSpec
from fractalsc.blueprint.plans import PROJECTED, Issue, PlanSpec
from fractalsc.errors import Problems
from fractalsc.units import exact
from fractalsc.wiring.layout.layout import Layout, Site
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.planning.plan_model import PLANNED, PlanModel
from fractalsc.wiring.supply.supply import Supply


def make_plans(
    layout: Layout, linker: Linker, supply: Supply, horizon: float | None, problems: Problems
) -> tuple[PlanSpec, ...]:
    owners: list[Site | None] = []
    for site in layout.sites:
        own = site.expanded.body and site.expanded.body.planning
        owners.append(site if own else site.parent and owners[site.parent.number])
    steered: dict[Site, list[int]] = {site: [] for site in owners if site}
    for number in supply.downstream_first:
        stock = layout.stocks[number]
        owner, entry = owners[layout.node_of[stock.storage]], stock.opening and layout.written[number].replenish
        if owner and stock.opening and (not entry or stock.policy.name == PLANNED.name):
            layout.stocks[number] = _planned(stock if entry else stock._replace(policy=PLANNED), owner)
            steered[owner].append(number)
        if entry and stock.policy.name == PLANNED.name and (not owner or stock.review):
            remedy = "drop `review`" if owner else "add `planning` to this pattern or one around it"
            problems.add(entry.where(), f"a planned stock is ordered only by its plan; {remedy}")
    projects = any(stock.policy.name == PROJECTED for stock in layout.stocks)
    for customers, where in layout.customers:
        if customers.forecast is not None and not (
            projects or layout.stocks[customers.stock].policy.name == PLANNED.name
        ):
            remedy = "give the stock `policy: projected`, or no policy and a `planning` around it"
            problems.add(where, f"no planner would read this `forecast`; {remedy}")
        elif isinstance(customers.forecast, list) and horizon and not _apply(customers.forecast, exact(horizon)):
            text = "no row of this `forecast` is both issued before the horizon and for a time in the run"
            supply.warnings.add(where, f"{text}; check its dates and `start`")
    plans = ((site.expanded.body and site.expanded.body.planning, stocks) for site, stocks in steered.items())
    forms = {number: form for form, stocks in plans if form for number in stocks}
    model = PlanModel(layout, linker, supply, horizon or 1, forms, problems) if steered else None
    return tuple(model.plan(site, stocks, horizon) for site, stocks in steered.items() if model)


def _planned(stock: StockSpec, owner: Site) -> StockSpec:
    """The plan's `multiple` holds for each supplier's part of a release."""
    assert owner.expanded.body
    assert owner.expanded.body.planning
    multiple = stock.ordering.multiple or exact(owner.expanded.body.planning.multiple)
    return stock._replace(ordering=stock.ordering._replace(multiple=multiple))


def _apply(issues: list[Issue], horizon: int) -> bool:
    return any(max(issued, start) < horizon and max(start + 1, end) > 0 for issued, start, end, _ in issues)
