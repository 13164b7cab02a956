"""Which stocks pass final demand upstream: all those below one whose policy wants to hear it."""

from collections import defaultdict
from fractions import Fraction

from fractalsc.blueprint.options import Sharing
from fractalsc.units import exact
from fractalsc.wiring.layout.layout import Layout
from fractalsc.wiring.supply.links import Linker
from fractalsc.wiring.supply.supply import Supply


def share_demand(layout: Layout, linker: Linker, supply: Supply) -> None:
    stocks = layout.stocks
    if not any(stock.ordering.echelon or stock.ordering.shared for stock in stocks):
        return
    ways: dict[int, Sharing] = {}
    for number in reversed(supply.downstream_first):
        stock = stocks[number]
        total = sum(source.share for source in stock.sources)
        lanes = tuple(
            (lane, Fraction(source.share, total * len(source.lanes)))
            for source in stock.sources
            for lane in source.lanes
            if linker.lanes[lane].supplier in ways
        )
        takes = [layout.recipes[recipe][0].takes for recipe in supply.ways_to_make(number)[:1]]
        inputs = tuple((material, rate) for first in takes for material, rate in first if material in ways)
        if stock.opening and (lanes or inputs or stock.ordering.echelon or stock.ordering.shared):
            ways[number] = Sharing(0, lanes, inputs)
    below: dict[int, Fraction] = defaultdict(Fraction)
    for number in (number for number in supply.downstream_first if number in ways):
        stock, way = stocks[number], ways[number]
        stocks[number] = stock._replace(sharing=way._replace(below=round(below[number])))
        echelon = below[number] + exact(stock.opening.expected if stock.opening else 0) + stock.keeping.pending
        for upstream, share in (*((linker.lanes[lane].supplier, share) for lane, share in way.lanes), *way.inputs):
            below[upstream] += echelon * share
