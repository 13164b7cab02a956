"""Writing the folder of `optimise` or of `tune`."""

import json
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd

from fractalsc.files import replacing_together, write_bytes
from fractalsc.questions.optimise import Optimum
from fractalsc.questions.tuning.search import Tuning
from fractalsc.report.pages import page
from fractalsc.report.questions import optimum, tuning
from fractalsc.report.questions.answer import painted
from fractalsc.results.csv_files import csv_text
from fractalsc.version import __version__

FORMAT = 1
_FILES = ("front.csv", "stock.csv", "best.json", "candidates.csv", "tuned.yaml", "levels.csv", "tuning.json")


def parts_of(answer: Optimum | Tuning) -> ModuleType:
    """The module with its `question`, `notes`, `listings` and `CHARTS`."""
    return optimum if isinstance(answer, Optimum) else tuning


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
    return _save(
        found, folder, {"tuned.yaml": pattern, **texts, **({} if stock is None else {"stock.csv": csv_text(stock)})}
    )


def _save(answer: Optimum | Tuning, folder: Path, texts: dict[str, str]) -> Path:
    parts = parts_of(answer)
    listings = parts.listings(answer)
    charts = painted(answer, parts.CHARTS, answer.name + "".join(each.rows.head(20).to_csv() for each in listings))
    told = {"question": parts.question(answer), "notes": parts.notes(answer), "listings": listings, "charts": charts}
    outdated = [*_FILES, *(f"{chart.__name__}.png" for chart in (*optimum.CHARTS, *tuning.CHARTS))]
    with replacing_together(folder, (next(iter(texts)), "report.html"), outdated) as draft:
        for name, data in (
            *((name, text.encode()) for name, text in texts.items()),
            *((f"{name}.png", png) for name, _, png in charts),
        ):
            write_bytes(draft / name, data)
        write_bytes(
            draft / "report.html",
            page("question.html", name=answer.name, runs=answer.runs, version=__version__, **told),
        )
    return folder / "report.html"
