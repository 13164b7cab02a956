"""Tying a pattern's own entries to its stocks: who asks for, orders and makes each item where."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from fractalsc.blueprint.chain import CustomerSpec, OrderSpec, RecipeSpec, StockSpec
from fractalsc.blueprint.options import Keeping, for_item
from fractalsc.blueprint.plans import PULL
from fractalsc.errors import Problems, Where, listed, suggest
from fractalsc.language.keys.elements import Demand, ItemEntry, Manufacturing, Recipe, ReplenishForm
from fractalsc.language.keys.schema import Body
from fractalsc.language.syntax.tree import ByRows, Settled
from fractalsc.units import UNIT, Period, exact
from fractalsc.wiring.layout import options

_PLAIN = Keeping()[:2]


@dataclass
class Stock:
    spec: StockSpec
    """Its storage and desk are not yet numbered."""
    storage: str
    where: Where
    holding_rate: float = 0
    listed: bool = False
    """In a standard table, where a stock that nobody supplies is to be expected."""
    replenish: ReplenishForm | None = None


@dataclass
class Member:
    """Its specs number the stocks from 0, in the order written."""

    stocks: list[Stock] = field(default_factory=list)
    customers: list[tuple[CustomerSpec, Where]] = field(default_factory=list)
    orders: list[tuple[OrderSpec, Where]] = field(default_factory=list)
    policies: list[int] = field(default_factory=list)
    recipes: dict[str, list[tuple[RecipeSpec, Where]]] = field(default_factory=dict)


def read_member(body: Body, problems: Problems, trail: str) -> Member:
    return _Reader(body, problems, trail).member


class _Reader:
    def __init__(self, body: Body, problems: Problems, trail: str) -> None:
        self._problems, self._trail = problems, trail
        self.member, self._storages = Member(), body.storage
        self._holding: dict[str, list[int]] = defaultdict(list)
        for key in ("demand", "manufacturing"):
            if getattr(body, key) and not body.storage and (key != "demand" or _has_entries(body.demand)):
                self._fault(body.where(key), f"`{key}` needs a `storage` in the same pattern; add one with its items")
                return
        if body.transport_planning and not body.transport:
            self._fault(body.where("transport_planning"), "there is no fleet to plan for; add `transport` beside it")
        made = {recipe.makes for workshop in body.manufacturing.values() for recipe in workshop.recipes}
        given: set[str | None] = {
            item for workshop in body.manufacturing.values() for recipe in workshop.recipes for item in recipe.gives
        }
        entries = body.demand.customers if body.demand else ()
        given |= {each.returns.item for each in entries if each.returns and each.returns.item not in (None, each.item)}
        processed = any(name == "processing" for name, _ in options.stages(body.demand))
        for name, storage in body.storage.items():
            for key in ("shelf_life", "holding_cost", "holding_rate", "age"):
                each = getattr(storage, key)
                for item in each if isinstance(each, dict) and not isinstance(storage.source[key], ByRows) else ():
                    if item not in storage.stock:
                        self._fault(
                            storage.where(key), f"this storage holds no '{item}'; {suggest(item, storage.stock)}"
                        )
            for item, opening in storage.stock.items():
                keeping = options.keeping(storage, item, item in given)
                managed = processed or keeping[:2] != _PLAIN
                unplaced = item, -1, -1, opening, for_item(storage.holding_cost, item), PULL, None, 0, item in made
                spec = StockSpec(*unplaced, keeping=keeping, managed=managed)
                self._holding[item].append(len(self.member.stocks))
                self.member.stocks.append(
                    Stock(
                        spec,
                        name,
                        storage.source["stock"].where(item),
                        for_item(storage.holding_rate, item),
                        isinstance(storage.source["stock"], Settled),
                    )
                )
        for name, workshop in body.manufacturing.items():
            self.member.recipes[name] = self._recipes(workshop)
        if body.demand:
            self._demand(body.demand)

    def _fault(self, where: Where, text: str) -> None:
        self._problems.add(where, text, self._trail)

    def _stocks(self, item: str, where: Where) -> list[int]:
        if item not in self._holding:
            near = suggest(item, self._holding, "")
            remedy = near if near.endswith("?") else f"add `{item}: 0` to the `stock` of a storage"
            self._fault(where, f"no storage of this member holds '{item}'; {remedy}")
        return self._holding.get(item, [])

    def _stock(self, entry: ItemEntry) -> int | None:
        found = {self.member.stocks[stock].storage: stock for stock in self._stocks(entry.item, entry.where("item"))}
        if found and entry.at is not None and entry.at not in found:
            self._fault(entry.where("at"), f"no storage '{entry.at}' holds {entry.item}; {suggest(entry.at, found)}")
        elif entry.at is None and len(found) > 1:
            self._fault(entry.where("item"), f"{entry.item} is held in {listed(found)}; name one with `at`")
        elif found:
            return found[entry.at or next(iter(found))]
        return None

    def _recipes(self, workshop: Manufacturing) -> list[tuple[RecipeSpec, Where]]:
        recipes, seen = [], dict[str, Where]()
        for recipe in workshop.recipes:
            where = recipe.where("makes")
            self._stocks(recipe.makes, where)
            if recipe.makes in seen:
                lines = f"line {seen[recipe.makes].line} and line {where.line}"
                self._fault(where, f"this element has two recipes for {recipe.makes}, on {lines}; keep one")
            seen[recipe.makes] = where
            if recipe.makes in recipe.gives:
                self._fault(
                    recipe.where("gives"), f"{recipe.makes} is what this recipe makes; name only the co-products"
                )
            timed, batch = recipe if recipe.time else workshop, recipe.batch or workshop.batch
            time = options.working_time(recipe.time or workshop.time, timed.source.get("time"), workshop.calendar)
            takes, gives = self._rates(recipe, "takes"), self._rates(recipe, "gives")
            recipes.append(
                (RecipeSpec(-1, recipe.makes, takes, time, batch, gives, options.process(workshop, recipe)), where)
            )
        return recipes

    def _rates(self, recipe: Recipe, key: str) -> tuple[tuple[int, Fraction], ...]:
        return tuple(
            (stocks[0], Fraction(rate).limit_denominator(1000 * UNIT))
            for item, rate in getattr(recipe, key).items()
            if (stocks := self._stocks(item, recipe.source[key].where(item))) and rate * UNIT * 1000 >= 1
        )

    def _demand(self, demand: Demand) -> None:
        for entry in demand.customers:
            if entry.every and not isinstance(entry.quantity, tuple) and not exact(entry.every.expected):
                self._fault(entry.where("every"), "no time would pass between customers; make `every` above 0")
            elif (stock := self._stock(entry)) is not None:
                held = self.member.stocks[stock]
                if entry.patience is not None:
                    held.spec = held.spec._replace(managed=True)
                _add_pending(held, 0 if entry.wanted else -exact(entry.waiting))
                if entry.priority and held.spec.keeping.rationing in ("fcfs", "proportional"):
                    self._fault(
                        entry.where("priority"), f"it would change nothing; give {held.storage} `rationing: priority`"
                    )
                if entry.returns and entry.returns.item:
                    self._stocks(entry.returns.item, entry.returns.where("as"))
                self.member.customers.append(
                    (options.customers(entry, stock, self._storages[held.storage]), entry.where())
                )
        for order in demand.orders:
            if (stock := self._stock(order)) is not None:
                spec = options.order(order, stock)
                _add_pending(self.member.stocks[stock], order.quantity.least * spec.placed)
                self.member.orders.append((spec, order.where()))
        for form, ((_, rule), *changes) in demand.replenish:
            if (stock := self._stock(form)) is not None:
                held = self.member.stocks[stock]
                if held.replenish:
                    lines = f"line {held.replenish.where().line} and line {form.where().line}"
                    self._fault(form.where(), f"{form.item} has two policies, on {lines}; keep one")
                held.replenish = form
                self.member.policies.append(stock)
                review, ordering = (
                    Period.of(form.review, form.start) if form.review else None,
                    options.ordering(form, changes),
                )
                held.spec = held.spec._replace(
                    policy=rule, review=review, order_cost=form.order_cost, ordering=ordering
                )


def _add_pending(held: Stock, quantity: int) -> None:
    if quantity:
        keeping = held.spec.keeping
        held.spec = held.spec._replace(keeping=keeping._replace(pending=keeping.pending + quantity))


def _has_entries(demand: Demand | None) -> bool:
    return demand is not None and bool(demand.customers or demand.orders or demand.replenish or demand.stages)
