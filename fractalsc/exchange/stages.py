"""Reading one of the chains of S. P. Willems, "Real-World Multiechelon Supply Chains Used for Inventory
Optimization", M&SOM 10(1), 2008. A row holds an arc or a stage, and only the columns that the chain needs exist.
"""

import re
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from fractalsc.errors import InputError, Problem, Where, suggest
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.spelling.names import path_step
from fractalsc.tables.files.grids import Row
from fractalsc.tables.files.reader import TableReader
from fractalsc.tables.files.table import Table, cell
from fractalsc.units import LARGEST

_FIGURES = ("stageTime", "stDevStageTime", "stageCost", "avgDemand", "stDevDemand", "serviceLevel", "maxServiceTime")
_WITHOUT_MEANING = ("company", "#agg", "companyIdentifier", "sicCode", "sicDescription", "relDepth", "xPos", "yPos")
_HEADS = ("/arcs/arc/@from", "/arcs/arc/@to", "/stages/stage/@stageName", "from", "to", "stageName")


@dataclass
class Stage:
    name: str
    where: Where
    figures: dict[str, float]
    """Those of its cells that are filled, by the names in `_FIGURES`."""
    times: list[tuple[float, float]]
    """(value, chance) of a discrete time."""
    inputs: dict[str, Where] = field(default_factory=dict)


def read_stages(path: Path, notes: list[Problem]) -> dict[str, Stage]:
    """Suppliers come before their buyers."""
    table = TableReader.at(path).table(_HEADS)
    table.check_widths()
    columns: dict[str, int] = {}
    for place, header in enumerate(table.header):
        name = fold(re.split("[/@]", header)[-1])
        if "/arcs/" not in header.lower() or name in ("from", "to"):
            if name and name in columns and name != "#agg":
                raise InputError.at(table.at, f"{header} is like {table.header[columns[name]]}; remove one")
            columns[name] = place
    for needed in ("stageName", "stageTime", *(("from", "to") if columns.keys() & {"from", "to"} else ())):
        if fold(needed) not in columns:
            text = f"there is no column that ends in @{needed}; give one of Willems's chains, saved as a table"
            raise InputError.at(table.at, text)
    stages = _stages(table, columns)
    _connect(table, columns, stages, notes)
    known = set(map(fold, (*_FIGURES, *_WITHOUT_MEANING, *_HEADS, "stageClassification", "")))
    used = {place for name, place in columns.items() if name in known or re.fullmatch(r"stagetime\d+[pv]", name)}
    for place, header in enumerate(table.header):
        if place not in used and header and not header.endswith("#agg"):
            notes.append(Problem(table.at, f"the column {header} is not known, and was left out"))
    notes += table.warnings
    if table.guess and not "".join(stages).isascii():
        notes.append(table.guess.warning("save the file as UTF-8"))
    try:
        order = TopologicalSorter({name: list(stage.inputs) for name, stage in stages.items()}).static_order()
        return {name: stages[name] for name in order}
    except CycleError as error:
        loop = error.args[1]
        text = f"the arcs run in a loop ({' -> '.join(loop[:9])}); remove one"
        raise InputError.at(stages[loop[1]].inputs[loop[0]], text) from None


def _name(row: Row, column: int | None) -> str:
    name = "" if column is None else path_step(text_of(cell(row, column)))
    return f"_{name}" if name in ("self", "chain", "outside") or name.startswith("=") else name


def _stages(table: Table, columns: dict[str, int]) -> dict[str, Stage]:
    rows = [row for row in table.rows if _name(row, columns["stagename"])]
    pairs = sorted({found[1] for name in columns if (found := re.fullmatch(r"(stagetime\d+)[pv]", name))})
    values: dict[str, list[float | None]] = {}
    for name in (*_FIGURES, *(pair + half for pair in pairs for half in "vp")):
        column = columns.get(fold(name))
        values[name] = [None] * len(rows) if column is None else table.numbers(rows, column, None, "mend it")
        for row, value in zip(rows, values[name], strict=True):
            if column is not None and not 0 <= (value or 0) <= LARGEST:
                raise table.fault(row, column, f"must be from 0 to {LARGEST:g}; mend it")
    stages: dict[str, Stage] = {}
    for place, row in enumerate(rows):
        name, where = _name(row, columns["stagename"]), Where(table.file, row.line)
        if name in stages:
            raise table.fault(row, columns["stagename"], f"is also on line {stages[name].where.line}; keep one")
        times = [(values[f"{pair}v"][place], values[f"{pair}p"][place]) for pair in pairs]
        if any((value is None and chance) or (value and chance is None) for value, chance in times):
            raise InputError.at(where, f"a discrete time of {name} lacks its value or its chance; fill in both")
        figures = {figure: round(value, 6) for figure in _FIGURES if (value := values[figure][place]) is not None}
        stages[name] = Stage(name, where, figures, [(value or 0, chance) for value, chance in times if chance])
        if "stageTime" not in figures and not stages[name].times:
            raise table.fault(row, columns["stagetime"], f"is blank; give {name} a time, even if it is 0")
    if not any(stage.figures.get("avgDemand") for stage in stages.values()):
        raise InputError.at(table.at, "no stage has an avgDemand; check that the file is whole")
    return dict(sorted(stages.items()))


def _connect(table: Table, columns: dict[str, int], stages: dict[str, Stage], notes: list[Problem]) -> None:
    for row in table.rows:
        supplier, buyer = (_name(row, columns.get(end)) for end in ("from", "to"))
        where = Where(table.file, row.line)
        if not (supplier or buyer):
            if not _name(row, columns["stagename"]):
                raise InputError.at(where, "this row has neither an arc nor a stageName; mend or remove it")
            continue
        for name in (supplier, buyer):
            if name not in stages:
                raise InputError.at(where, f"this arc names '{name}', which is no stage; {suggest(name, stages)}")
        if supplier in stages[buyer].inputs:
            notes.append(
                Problem(where, f"this arc is also on line {stages[buyer].inputs[supplier].line}, and counts once")
            )
        stages[buyer].inputs.setdefault(supplier, where)
    for stage in stages.values():
        stage.inputs = dict(sorted(stage.inputs.items()))
