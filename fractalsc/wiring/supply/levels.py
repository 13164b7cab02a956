"""The levels that the file sets for stocks, wherever those are written."""

from collections.abc import Sequence

from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.plans import Rule
from fractalsc.errors import Problems
from fractalsc.language.keys.schema import Levels
from fractalsc.policies.replenish import LEVELS, make_policy
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.mean_demand import in_days


def set_levels(layout: Layout, entries: Sequence[Levels], problems: Problems, warnings: Problems) -> None:
    """Params may have removed a stock, so an entry that finds none is no fault."""
    numbers = {(layout.path_of(number), stock.item): number for number, stock in enumerate(layout.stocks) if entries}
    for entry in entries:
        item = entry.item[1:] if entry.item.startswith(" =") else entry.item  # the space keeps it from being computed
        if (number := numbers.get((entry.scope, item))) is None or layout.stocks[number].opening is None:
            warnings.add(
                entry.where(), "the chain has no such limited stock, so these levels are not used; remove them"
            )
            continue
        stock, levels = (
            layout.stocks[number],
            {name: getattr(entry, name) for name in LEVELS if name in entry.model_fields_set},
        )
        rule = Rule(stock.policy.name, {**stock.policy.settings, **levels})
        stock = stock._replace(policy=rule, opening=stock.opening if entry.stock is None else Fixed(entry.stock))
        try:
            if foreign := levels.keys() - layout.stocks[number].policy.settings.keys():
                raise ValueError(f"its policy, {rule.name}, has no `{min(foreign)}`; remove that")
            if not in_days(stock):
                make_policy(*rule)
            layout.stocks[number] = stock
        except ValueError as error:
            problems.add(entry.where(), str(error))
