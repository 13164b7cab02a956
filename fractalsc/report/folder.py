"""Writing a run's folder: its tables, its charts, and one self-contained report."""

import base64
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from fractalsc.report import digest
from fractalsc.report.charts import CHARTS, draw
from fractalsc.report.style import render
from fractalsc.report.view import NothingToDraw, View
from fractalsc.results.files import write_bytes
from fractalsc.results.results import Results
from fractalsc.results.store import write_tables


def save(results: Results, folder: str | Path, svg: bool = False) -> Path:
    """Write the tables, the charts and report.html into a folder, and return the report's path."""
    folder = Path(folder)
    earlier_run = (folder / "run.json").is_file()
    write_tables(results, folder)
    written = write_charts(_every_chart(View(results)), folder, svg)
    for path in (folder / f"{name}.{extension}" for name in CHARTS for extension in ("png", "svg")):
        if earlier_run and path not in written:  # it would pass for a chart of this run
            path.unlink(missing_ok=True)
    charts = [
        (path.stem, (CHARTS[path.stem].__doc__ or "").split(". ")[0].rstrip("."), data)
        for path, data in written.items()
        if path.suffix == ".png"
    ]
    return write_page(
        folder / "report.html",
        "run.html",
        run=results.run,
        facts=digest.facts(results),
        headline=digest.headline(results),
        stall=digest.stall(results, 200),
        members=digest.members(results, 150, list(digest.LABELS)),
        charts=charts,
    )


def redraw(view: View, folder: Path, charts: Sequence[str], svg: bool) -> list[Path]:
    """A narrowed chart gets the scope and the item in its file's name, so that it replaces no other."""
    narrowed = [part for part in (view.scope, view.item) if part not in ("chain", None)]
    suffix = "".join("-" + re.sub(r"[^\w.-]+", "_", str(part)).strip("_")[-60:] for part in narrowed)
    figures = ((name, draw(view, name)) for name in charts) if charts else _every_chart(view)
    return list(write_charts(((name + suffix, figure) for name, figure in figures), folder, svg))


def _every_chart(view: View) -> Iterator[tuple[str, Figure]]:
    for name in CHARTS:
        with suppress(NothingToDraw):
            yield name, draw(view, name)


def write_charts(figures: Iterator[tuple[str, Figure]], folder: Path, svg: bool) -> dict[Path, bytes]:
    written = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing|Matplotlib currently does not support")
        for name, figure in figures:
            for extension in ("png", "svg") if svg else ("png",):
                path = folder / f"{name}.{extension}"
                written[path] = render(figure, extension)
                write_bytes(path, written[path])
    texts = (str(warning.message) for warning in caught)
    fonts = "no installed font has all the letters of these names, so charts show boxes; install Noto Sans CJK"
    for text in dict.fromkeys(fonts if re.match("Glyph|Matplotlib currently", text) else text for text in texts):
        warnings.warn(text, stacklevel=3)
    return written


def write_page(path: Path, template: str, **values: Any) -> Path:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("fractalsc.report"), autoescape=True, trim_blocks=True)
    pages.filters["base64"] = lambda data: base64.b64encode(data).decode()
    write_bytes(path, pages.get_template(template).render(values).encode())
    return path
