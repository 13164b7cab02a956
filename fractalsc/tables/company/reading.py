"""Reading the standard tables that a pattern names, with its params as their settings."""

from collections.abc import Collection
from datetime import datetime, time
from typing import Any, NamedTuple

from fractalsc.clock import MONTHS, SECONDS, Clock, spelled
from fractalsc.errors import InputError, Problem, Problems, Where, listed
from fractalsc.language.calendars import read_date
from fractalsc.language.keys.tables import TablesOnly
from fractalsc.language.syntax.evaluate import Evaluator, Params, fingerprint
from fractalsc.language.syntax.forms import check
from fractalsc.language.syntax.tree import Map, Seq, Settled, Verbatim, is_expression, shown
from fractalsc.spelling import dates
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.catalogue import AFTER_HISTORY, DEFAULTS, FORMAT, SETTINGS, TABLES
from fractalsc.tables.columns.cells import Spelling
from fractalsc.tables.columns.counting import Claim
from fractalsc.tables.columns.reader import Reader
from fractalsc.tables.columns.rows import Rows
from fractalsc.tables.columns.settings import EMISSIONS, read_settings
from fractalsc.tables.company.doubts import without_far_dates
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.past.history import end_of_history
from fractalsc.tables.series.totals import PERIODS
from fractalsc.tables.shorthand.overlay import merged
from fractalsc.units import LARGEST

OF_THE_FILE = ("name", "description", "time_unit", "start", "horizon", "warmup", "bin", "currency", "measure", "detour")


_CHOICES = {
    "dates": dates.ORDERS,
    "decimal": ("point", "comma"),
    "negative": ("skip", "zero"),
    "blank": ("skip", "zero"),
    "totals": PERIODS,
}


class Read(NamedTuple):
    tables: dict[str, Rows]
    spelling: Spelling
    warnings: list[Problem]
    currency: Claim | None


def setting_params(tree: Map, files: TableFiles, params: Map, named: Collection[str], warnings: list[Problem]) -> Map:
    """The params that the tables declare. What the file itself sets is none of them."""
    found, written = Map(home_of(tree, files)), _written(tree)
    for key in ("from", "settings"):
        if Evaluator().names(written.get(key)):
            raise InputError.at(
                written.where(key), f"`{key}` decides which params there are, so it cannot be computed; write it out"
            )
    others = Settled(
        written.at, {name: "." for name in TABLES if name != "settings" and _has_a_place(written.get(name))}
    )
    reader = _reader(merged(written.without(*TABLES.keys() - {"settings"}), others), files, Spelling(), {})
    read_settings(reader, found, named)
    reader.problems.check()
    if found["format"] not in (None, FORMAT):
        text = f"the tables are in format {found['format']!s:.20}, and this fractalsc reads format {FORMAT}"
        raise InputError.at(found.where("format"), f"{text}; upgrade fractalsc, or clear this row")
    warnings += reader.warnings.all()
    return found.without(*(name for name in OF_THE_FILE if name in tree and name not in named), "format", *params)


def _has_a_place(source: Any) -> bool:
    return any(
        not isinstance(each, Map) or each.keys() & {"file", "sheet", "values"}
        for each in (source if isinstance(source, list) else [source])
        if each
    )


def _written(tree: Map) -> Map:
    if isinstance(written := tree["tables"], Map):
        return written
    home = Map(tree.where("tables"))
    home["from"] = written
    return home


def home_of(tree: Map, files: TableFiles) -> Where:
    home = _written(tree).get("from")
    return tree.where("tables") if home is None else Where(files.shown(str(home)))


def _reader(written: Map, files: TableFiles, spelling: Spelling, params: Params) -> Reader:
    problems = Problems()
    form = check(TablesOnly, Settled(written.at, {"tables": written}), problems)
    problems.check()
    assert form is not None
    return Reader(files, form.tables, spelling, params)


def _computed(tree: Any, where: Where, evaluator: Evaluator, params: Params, key: str = "") -> Any:
    """All but the expressions that are about columns."""
    if key in ("columns", "if", "on", "latest"):
        return tree
    if isinstance(tree, Map):
        found = tree.without()
        found.update(
            (name, _computed(inner, tree.where(name), evaluator, params, name)) for name, inner in tree.items()
        )
        return found
    if isinstance(tree, Seq):
        entries = Seq(tree.at)
        for inner, at in zip(tree, tree.places, strict=True):
            entries.put(_computed(inner, at, evaluator, params, key), at)
        return entries
    value = evaluator.value(tree, where, params) if is_expression(tree) else tree
    return Settled(where, {"file": value}) if key in TABLES and isinstance(value, str) else value


def read_tables(tree: Map, files: TableFiles, evaluator: Evaluator, params: Params, settings: Map) -> Read:
    """Scenarios that differ only in what is made of the rows read them once."""
    spelling = Spelling(*(settings[name] for name in ("time_unit", "decimal", "dates", "encoding")))
    names = sorted(evaluator.names(tree["tables"]) & params.keys())
    key = str(spelling), *(fingerprint(params[name], tree.at) for name in names)
    if key not in files.kept:
        written = _computed(_written(tree), tree.at, evaluator, params)
        reader = _reader(written, files, spelling, params)
        # Weights convert other tables' figures, and the history is likeliest to show the order of day and month.
        order = sorted(TABLES.keys() - {"settings"}, key=lambda name: (name != "items", name != "demand", name))
        tables = {name: reader.rows(name) for name in order[:2]}
        tables["demand"] = without_far_dates(tables["demand"], reader.warnings)
        if "start" in names and settings["start"] == AFTER_HISTORY and not reader.problems.count:
            reader.know("start", spelled(end_of_history(tables["demand"], settings)))
        tables |= {name: reader.rows(name) for name in order[2:]}
        files.forget_rows()
        reader.counting.check()
        reader.problems.check()
        reader.tell_of_unread(home_of(tree, files))
        files.kept = {key: Read(tables, spelling, reader.warnings.all(), reader.counting.currency)}
    read: Read = files.kept[key]
    return read


def settings_of(tree: Map, declared: Map, evaluator: Evaluator, params: Params) -> Map:
    settings = Map(declared.at)
    for name in (*SETTINGS, *(name for name in params if name.startswith(EMISSIONS))):
        own = name in tree and name in OF_THE_FILE
        value = evaluator.value(tree[name], tree.where(name), params) if own else params.get(name)
        settings.put(name, DEFAULTS.get(name) if value is None else value, (tree if own else declared).where(name))
    for name, value in settings.items():
        number = isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= LARGEST
        if (name.endswith("_scale") and not number) or value not in (None, *_CHOICES.get(name, [value])):
            remedy = f"choose from {listed(_CHOICES[name])}" if name in _CHOICES else "give a number of 0 or more"
            raise InputError.at(settings.where(name), f"`{name}` is {shown(value)}; {remedy}")
    settings["time_unit"] = Verbatim(settings["time_unit"])
    return settings


def settle_clock(settings: Map, read: Read) -> Clock | None:
    """Settles the dates among the settings, and a start that is not given."""
    order = read.spelling.dates or (min(read.spelling.shown) if len(read.spelling.shown) == 1 else "")
    for name in ("start", "horizon", "warmup"):
        if (
            isinstance(settings[name], str)
            and len(set((found := dates.readings(settings[name])).values())) > 1
            and order in found
        ):
            settings[name] = spelled(found[order])
    if settings["start"] == AFTER_HISTORY:
        settings["start"] = spelled(end_of_history(read.tables["demand"], settings))
    if settings["start"] is None and (
        dated := [date for date in read.tables["demand"]["date"].values if isinstance(date, datetime)]
    ):
        settings["start"] = spelled(datetime.combine(min(dated), time()))
    return None if settings["start"] is None else clock_of(settings)


def clock_of(header: Map) -> Clock:
    try:
        start = read_date(str(header["start"]))
    except ValueError as error:
        raise InputError.at(header.where("start"), f"`start`: {error}") from None
    if (unit := unit_named(str(header.get("time_unit") or ""))) is None:
        remedy = f"set `time_unit` to {listed([*SECONDS, *MONTHS], 9)}"
        raise InputError.at(
            header.where("time_unit" if header.get("time_unit") else "start"),
            f"with a `start`, a time unit needs a length; {remedy}",
        )
    return Clock(start, unit)
