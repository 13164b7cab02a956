"""Items that cost nothing only because no price and no value is written for them."""

from fractalsc.errors import Problems, listed
from fractalsc.language.keys.schema import Header
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker


def warn_of_free_goods(layout: Layout, linker: Linker, header: Header, warnings: Problems) -> None:
    """Only in a chain that sells, and in which other goods have a cost. If none has, the report says so."""
    sold = [entry.stock for entry, _ in layout.customers if entry.terms.price or entry.priced_by_line]
    if not sold:
        return
    stocks = layout.stocks
    costed = {name for name, item in header.items.items() if item.value is not None}
    for lane in linker.lanes:
        if linker.links[lane.link].price_of(item := stocks[lane.buyer].item) is not None:
            costed.add(item)
    own = {stock.item for stock in stocks if stock.made or stock.keeping.side_product}
    own |= {entry.returns.item for entry, _ in layout.customers if entry.returns and not entry.returns.refund}
    used = [*sold, *(taken for recipe, _ in layout.recipes for taken, _ in recipe.takes)]
    free = {
        stocks[each].item: each for each in used if stocks[each].item not in costed and stocks[each].item not in own
    }
    if costed and free:
        text = f"nothing gives a cost for {listed(sorted(free), 5)}, so the profit takes such goods to be free"
        remedy = "give their link a `price`, or the item a `value`, which may be 0"
        warnings.add(layout.written[free[min(free)]].where, f"{text}; {remedy}")
