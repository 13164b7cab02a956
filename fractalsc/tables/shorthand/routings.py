"""A product that is made in several steps, as a recipe for each step."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from fractalsc.tables.columns.rows import Record, Rows
from fractalsc.tables.files.labels import label

_KEPT_BY_EACH_STEP = ("value", "weight", "size")


def steps_written_out(tables: Mapping[str, Rows]) -> dict[str, Rows]:
    """What a step gives is an item that is made to order for the next. Inputs with no step go into the first."""
    if "step" not in tables["recipes"].columns:
        return {}
    routings: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in tables["recipes"].records():
        routings[label(record.cells["site"]), label(record.cells["makes"])].append(record)
    facts = {label(record.cells["item"]): record.cells for record in tables["items"].records()}
    recipes, stock, items = list[Record](), list[Record](), dict[str, Record]()
    for (_, product), records in routings.items():
        at, cells = records[0]
        steps = sorted({each.cells["step"] for each in records if "step" in each.cells}) or [0]
        name = facts.get(product, cells).get("item", cells["makes"])
        gives = {step: f"{name} after step {step:g}" for step in steps[:-1]} | {steps[-1]: name}
        recipes += [
            Record(each.at, each.cells | {"makes": gives[each.cells.get("step", steps[0])]}) for each in records
        ]
        for earlier, later in pairwise(gives.values()):
            recipes.append(Record(at, {"site": cells["site"], "makes": later, "takes": earlier, "quantity": 1.0}))
            stock.append(Record(at, {"site": cells["site"], "item": earlier}))
            if product in facts:
                kept = {key: facts[product][key] for key in _KEPT_BY_EACH_STEP if key in facts[product]}
                items[earlier] = Record(at, {"item": earlier, **kept})
    return {
        "recipes": Rows.of(recipes),
        "stock": tables["stock"].followed_by(Rows.of(stock)),
        "items": tables["items"].followed_by(Rows.of(list(items.values()))),
    }
