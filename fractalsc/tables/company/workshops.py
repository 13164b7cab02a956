"""A site's recipes as its manufacturing elements."""

from collections import defaultdict
from typing import Any

from fractalsc.errors import InputError
from fractalsc.language.syntax.tree import Settled
from fractalsc.spelling.names import path_step
from fractalsc.tables.columns.rows import Record
from fractalsc.tables.company.network import Names, Network, Site, listing

Recipes = dict[str, list[Record]]
"""The rows of each product."""
_OF_A_RECIPE = ("time", "time_per_unit", "setup_time", "batch", "unit_cost")


def workshops(network: Network, site: Site, recipes: Recipes) -> Settled:
    """Products that name a machine share it, and each of the others has machines of its own."""
    machines = Names(filter(None, network.tables["recipes"]["machine"].values))
    products: dict[str, list[list[Record]]] = defaultdict(list)
    for item in sorted(recipes, key=network.rank.__getitem__):
        rows = [
            Record(at, cells | {"machine": machines.get(cells["machine"])} if "machine" in cells else cells)
            for at, cells in recipes[item]
        ]
        products[path_step(_agreed(rows, "recipe", "machine").get("machine", f"make {item}"))].append(rows)
    found = {name: _workshop(network, site, own) for name, own in products.items()}
    return Settled(site.record.at, found, {name: each.at for name, each in found.items()})


def _agreed(rows: list[Record], whose: str, *names: str) -> dict[str, Any]:
    """These cells, which may be filled in once or in each row."""
    found: dict[str, Any] = {}
    for at, cells in rows:
        for name in (name for name in names if name in cells):
            if found.setdefault(name, cells[name]) != cells[name]:
                text = f"the rows of this {whose} differ in column '{name}'; make them agree, or fill it in once"
                raise InputError.at(at, text)
    return found


def _workshop(network: Network, site: Site, products: list[list[Record]]) -> Settled:
    every = [row for rows in products for row in rows]
    at, shared = every[0].at, any("machine" in row.cells for row in every)
    machines = _agreed(every, "machine" if shared else "recipe", "machines").get(
        "machines", 1 if shared else "unlimited"
    )
    recipes = [_recipe(network, rows) for rows in products]
    own = {} if shared else {name: recipes[0].pop(name) for name in _OF_A_RECIPE if name in recipes[0]}
    return Settled(at, {"recipes": listing(recipes, at), "machines": machines, **own, **network.calendar(site.record)})


def _recipe(network: Network, rows: list[Record]) -> Settled:
    at, takes = rows[0].at, {}
    for row in sorted(rows, key=lambda row: row.cells.get("takes", "")):
        if ("takes" in row.cells) != ("quantity" in row.cells):
            network.problems.add(row.at, "`takes` and `quantity` go together; fill in both")
        elif "takes" in row.cells:
            takes[row.cells["takes"]] = row.cells["quantity"]
    own = _agreed(rows, "recipe", *_OF_A_RECIPE)
    return Settled(at, {"makes": rows[0].cells["makes"], "takes": Settled(at, takes), **own})
