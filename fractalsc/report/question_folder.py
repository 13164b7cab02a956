"""Writing the folder of `optimise`, `tune` or `stress`."""

import json
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from fractalsc.files import replacing_together, write_bytes
from fractalsc.questions.optimise import Optimum
from fractalsc.questions.stress.exposure import Stress
from fractalsc.questions.trials import FORMAT
from fractalsc.questions.tuning.search import Tuning
from fractalsc.report.figures import Listing
from fractalsc.report.names import written_names
from fractalsc.report.pages import page
from fractalsc.report.questions import optimum, stress, tuning
from fractalsc.report.questions.answer import painted
from fractalsc.report.workbook import FILE, write_workbook
from fractalsc.results.files.csv_files import csv_text
from fractalsc.version import __version__

Answer = Optimum | Tuning | Stress
_FILES = (
    "front.csv",
    "stock.csv",
    "best.json",
    "candidates.csv",
    "tuned.yaml",
    "levels.csv",
    "tuning.json",
    "stress.json",
    "stress.csv",
    "hit.csv",
    "against.csv",
    FILE,
)


def parts_of(answer: Answer) -> ModuleType:
    """The module with its `question`, `notes`, `listings`, `sheets` and `CHARTS`."""
    return optimum if isinstance(answer, Optimum) else tuning if isinstance(answer, Tuning) else stress


def names_of(answer: Answer) -> Mapping[str, str]:
    if isinstance(answer, Stress):
        return answer._results.run.names
    return dict(answer._written["names"]) if isinstance(answer, Tuning) else {}


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _json(facts: dict[str, Any]) -> str:
    return json.dumps({"format": FORMAT, **facts}, indent=2, ensure_ascii=False) + "\n"


def save_optimum(found: Optimum, folder: Path) -> Path:
    facts = {"params": found.params, "feasible": found.feasible, "runs": found.runs, "kpis": _records(found.kpis)}
    texts = {"candidates.csv": csv_text(found.candidates)}
    if len(found.front):
        facts["front"], texts["front.csv"] = _records(found.front), csv_text(found.front)
    return _save(found, folder, {"best.json": _json(facts), **texts})


def save_tuning(found: Tuning, folder: Path, pattern: str, stock: pd.DataFrame | None) -> Path:
    facts = {"met": found.met, "runs": found.runs, "kpis": _records(found.kpis), "before": _records(found.before)}
    texts = {"levels.csv": csv_text(found.levels), "tuning.json": _json({**facts, "bottlenecks": found.bottlenecks})}
    if stock is None:
        return _save(found, folder, {"tuned.yaml": pattern, **texts})
    texts = {"tuned.yaml": pattern, **texts, "stock.csv": csv_text(stock)}
    return _save(found, folder, texts, Listing("stock", stock, verbatim=True))  # Excel garbles names in a CSV file


def save_stress(found: Stress, folder: Path) -> Path:
    facts = {"start": found.start, "duration": found.duration, "replications": found.replications}
    texts = {
        "stress.csv": csv_text(found.table),
        "stress.json": _json({**facts, "normal": _records(found.normal), "stops": _records(found.table)}),
        "hit.csv": csv_text(found.hit),
    }
    return _save(found, folder, texts | ({"against.csv": csv_text(found.against)} if len(found.against) else {}))


def _save(answer: Answer, folder: Path, texts: dict[str, str], *more_sheets: Listing) -> Path:
    parts, names = parts_of(answer), names_of(answer)
    listings = parts.listings(answer)
    with written_names(names):
        charts = painted(answer, parts.CHARTS, answer.name + "".join(each.rows.head(20).to_csv() for each in listings))
    told = {"question": parts.question(answer), "notes": parts.notes(answer), "listings": listings, "charts": charts}
    outdated = [*_FILES, *(f"{chart.__name__}.png" for chart in (*optimum.CHARTS, *tuning.CHARTS, *stress.CHARTS))]
    with replacing_together(folder, (next(iter(texts)), "report.html"), outdated) as draft:
        for name, data in (
            *((name, text.encode()) for name, text in texts.items()),
            *((f"{name}.png", png) for name, _, png in charts),
        ):
            write_bytes(draft / name, data)
        currency = answer._results.run.currency if isinstance(answer, Stress) else ""
        sheets = [each for each in (*parts.sheets(answer), *more_sheets) if len(each.rows.columns)]
        write_workbook(draft / FILE, sheets, currency, names)
        if isinstance(answer, Stress):
            told["tree"] = stress.tree(answer)
        write_bytes(draft / "report.html", page("question.html", names, name=answer.name, version=__version__, **told))
    return folder / "report.html"
