"""Reading the standard tables into rows of values, from wherever the pattern says they are."""

import re
from collections import Counter
from typing import Any

import numpy as np

from fractalsc.coded import Coded
from fractalsc.effort import MANY_ROWS, tell_loading
from fractalsc.errors import InputError, Problems, Where, listed, nearest, suggest
from fractalsc.language.keys.tables import Source, Tables
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.evaluate import Params
from fractalsc.language.syntax.tree import Map, is_expression
from fractalsc.spelling.cells import text_of
from fractalsc.spelling.decoding import fold
from fractalsc.tables.columns.catalogue import TABLES, Column, columns_of
from fractalsc.tables.columns.cells import Cells, Spelling, values_of
from fractalsc.tables.columns.combining import combined, completed, latest, with_lots
from fractalsc.tables.columns.counting import Counting
from fractalsc.tables.columns.finding import NEEDED, find_tables
from fractalsc.tables.columns.measures import bracketed, converts, endings, unit_in
from fractalsc.tables.columns.rows import Rows, one_fault
from fractalsc.tables.columns.sources import View, as_cell
from fractalsc.tables.files.folder import TableFiles
from fractalsc.tables.files.table import cell

_MAY_BE_BLANK = {
    ("settings", "value"),
    ("lanes", "lead_time"),
    ("demand", "quantity"),
    ("recipes", "takes"),
    ("recipes", "quantity"),
    ("receipts", "ordered"),
    ("receipts", "received"),
}
_COMMON_NAMES = ("distances", "forecasts", "receipts", "stock_history")
"""Other systems' exports often have these names, and other columns."""
_LATEST = "latest"
_MOST_ROWS = {"sites": limits.ELEMENTS, "fleets": limits.ELEMENTS, "stock": limits.STOCKS}
_MOST_ROWS |= dict.fromkeys(("demand", "forecasts", "receipts", "stock_history"), limits.LINES)
_BY_MODE = re.compile(r"distance[\s_-]+(?:by[\s_-]+)?(.+)", re.IGNORECASE)
Read = dict[str, tuple[Cells, Spelling]]


class _LacksColumn(InputError):
    pass


class Reader:
    def __init__(self, files: TableFiles, form: Tables, spelling: Spelling, params: Params) -> None:
        self._files, self._form, self.spelling, self._params = files, form, spelling, params
        self.problems, self.warnings = Problems(), Problems()
        self.counting = Counting(self.problems, self.warnings)
        self._counts = Counter[str]()
        self._unread: dict[str, list[str]] = {}
        self._at = form.where() if form.source is not None else Where("")
        given = [
            table for table in TABLES if any(each.file or each.sheet or each.values for each in getattr(form, table))
        ]
        self._found = find_tables(files, form.home, given, form.where("from"), self.warnings) if form.home else {}
        for table in (table for table in NEEDED if table not in self._found and table not in given):
            raise InputError.at(
                self._at, f"every model needs the table {table}; name its `file`, or a folder under `from`"
            )

    def know(self, name: str, value: Any) -> None:
        """A param, from now on."""
        self._params = {**self._params, name: value}

    def has(self, table: str) -> bool:
        return table in self._found or bool(getattr(self._form, table))

    def sources(self, table: str) -> list[Source]:
        """Each knows its file, unless its rows are written out."""
        written = getattr(self._form, table) or [Source.model_construct(source=Map(self._at))] * self.has(table)
        file, sheet = self._found.get(table, (self._form.home, None))
        if not file and any(not (each.file or each.values) for each in written):
            raise InputError.at(self._at, f"say where the table {table} is; give it a `file`")
        home = {"file": file}
        return [
            each if each.file or each.values else each.model_copy(update={**home, "sheet": each.sheet or sheet})
            for each in written
        ]

    def cells(self, table: str, source: Source) -> tuple[Read, Rows]:
        """The cells of each standard column that it has, and rows that have no values yet."""
        columns = columns_of(table)
        if table == "demand" and not self.has("customers") and "customer" not in source.columns:
            del columns["customer"]
        for section in (
            source.source.section("columns"),
            source.source.section("fill"),
            *(source.source.get("values") or ()),
        ):
            for name in (name for name in section if not self._known(table, name, columns)):
                text = f"the table {table} has no column '{name}'; {suggest(name, columns)}"
                raise InputError.at(section.where(name), text)
        if source.values:
            places = source.source["values"].places
            names = dict.fromkeys(name for row in (*source.values, TABLES[table].required) for name in row)
            written = {
                name: Cells(name, Coded.of(as_cell(row.get(name)) for row in source.values), places.__getitem__)
                for name in names
            }
            rows = Rows(Coded.of(at.file for at in places), np.array([at.line for at in places]))
            return {name: (cells, self.spelling) for name, cells in written.items()}, rows
        return self._from_file(table, source, columns)

    @staticmethod
    def _known(table: str, name: str, columns: dict[str, Column]) -> bool:
        return name in columns or ("distance" in columns and name.startswith("distance "))

    def _from_file(self, table: str, source: Source, columns: dict[str, Column]) -> tuple[Read, Rows]:
        mapped, required = source.columns, TABLES[table].required
        telling = (name for name in columns.keys() - mapped.keys() if len(name) > 1)  # an X may be a tick in a row
        wanted = [*(name for name in mapped.values() if not is_expression(name)), *telling]
        view = View(self._files, source, wanted, self.spelling, self._params, self.warnings)
        header = view.main.table
        unmapped = {name: each for name, each in columns.items() if name not in mapped}
        if source.others == "ignore":
            unmapped = {name: each for name, each in unmapped.items() if name in required and name not in source.fill}
        if table == "stock" and fold(source.latest or "") == "date":
            unmapped.pop("date", None)  # it tells which row is today's, and not when levels change
        places = self._match(view, unmapped, mapped)
        naming = [name for name in required if columns[name].kind == "name"]
        named_by = [header.find(mapped[name]) if name in mapped else places.get(name, (None,))[0] for name in naming]
        has_units = table not in ("settings", "calendars")
        doubtful = view.drop_extras(
            [place for place in named_by if place is not None],
            keep_doubtful=table in ("sites", "items", "calendars", "settings"),  # one setting is called totals
            has_units=has_units,
        )
        view.fill_down(source.down, source.where("down"))
        if source.indented:
            view.follow_levels(source.indented, source.where("indented"))
        for join in source.join:
            view.join(join if join.file else join.model_copy(update={"file": source.file}))
        view.choose(source.only, source.source.section("where").where)
        if is_expression(source.condition):
            view.keep_if(source.condition, source.where("if"))
        elif not source.condition:
            view.keep(np.zeros(len(view), bool))
        read: Read = {}
        for name, (place, unit) in places.items():
            read[name] = view.cells(place), view.main.spelling
            read[name][0].unit = unit
        for name, written in mapped.items():
            read[name] = view.named(written, source.source["columns"].where(name))
            if not is_expression(written):
                read[name][0].unit = unit_in(read[name][0].header, columns[name.partition(" ")[0]])
        if source.latest:
            read[_LATEST] = view.named(source.latest, source.where("latest"))
        if header.units and has_units:
            for name, (cells, _) in read.items():
                measured = name != _LATEST and columns[name.partition(" ")[0]].measure
                if measured and cells.table is header and not cells.unit:
                    cells.unit = bracketed(text := text_of(cell(header.units, cells.column)))[1] or text
                    cells.header += f" ({cells.unit})" * bool(cells.unit)
        if table == "settings" and (units := view.find("unit")):
            read["unit"] = units
        unasked = [name for name in places if name not in (*required, source.across)]
        if mapped and unasked and source.others is None:
            told = listed(f"'{read[name][0].header}' as `{name}`" for name in unasked)
            remedy = "if that is right, add `others: read`, and if not, `others: ignore`"
            self.warnings.add(source.where("columns"), f"of {view.main.file}, {table} also reads {told}; {remedy}")
        self._tell_of_the_rest(table, source, view, read, columns)
        return read, Rows(Coded.filled(view.main.file, len(view)), view.main.rows.lines, {}, doubtful)

    @staticmethod
    def _match(view: View, columns: dict[str, Column], mapped: dict[str, str]) -> dict[str, tuple[int, str]]:
        """The place of each standard column, and the unit that its header names."""
        table, known, found = view.main.table, {fold(name): name for name in columns}, dict[str, tuple[int, str]]()
        taken = {table.find(name) for name in mapped.values() if not is_expression(name)}
        headers = [
            (place, header, *bracketed(header)) for place, header in enumerate(table.header) if place not in taken
        ]
        for place, header, plain, unit in sorted(headers, key=lambda each: fold(each[2]) not in known):
            name = known.get(fold(plain))
            ends = ((known.get(fold(start)), end) for start, end in endings(plain))
            if not name and (
                last := next(((its, end) for its, end in ends if its and converts(columns[its], end)), None)
            ):
                name, unit = last[0], unit_in(header, columns[last[0]])
                if name in found and columns[name].kind != "level":
                    continue
            if not name and "distance" in columns and (mode := _BY_MODE.fullmatch(plain)):
                name = f"distance {mode[1].lower()}"
            if name in found and columns.get(name or "", Column("any")).kind == "level" and unit != found[name][1]:
                name = f"{name} {unit or 'units'}"  # one column in units, and one in days
            if name in found:
                raise InputError.at(
                    Where(view.main.file, table.at.line),
                    f"columns {found[name][0] + 1} and {place + 1} are both '{name}'; rename one",
                )
            if name:
                found[name] = place, unit
        return found

    def _tell_of_the_rest(self, table: str, source: Source, view: View, read: Read, columns: dict[str, Column]) -> None:
        header = view.main.table
        at = Where(view.main.file, header.at.line)
        unread = [name for place, name in enumerate(header.header) if name and place not in view.used]
        lacking = [name for name in columns if name not in read and name not in source.fill]
        near = {meant: name for name in unread if (meant := nearest(name, columns, 0.75)) in lacking}
        for name in (
            name for name in TABLES[table].required if name in lacking and not self._may_lack(name, table, read)
        ):
            meant = near.get(name) or nearest(name, unread, 0.5)
            remedy = (
                f"if it is '{meant}', rename that"
                if meant
                else f"its columns are {listed(filter(None, header.header), 12)}"
            )
            raise _LacksColumn.at(at, f"the table {table} needs a column '{name}'; {remedy}")
        if not source.columns and source.others != "ignore":
            for meant, name in near.items():
                self.warnings.add(at, f"the column '{name}' is not read; if it is `{meant}`, name it so")
            if others := [name for name in unread if name not in near.values()]:
                self._unread.setdefault(table, []).extend(others)

    def _may_lack(self, name: str, table: str, read: Read) -> bool:
        """Receipts give lead times, and a routing may leave its inputs to other rows."""
        if table == "lanes":
            return name == "lead_time" and self.has("receipts")
        return table == "recipes" and name in ("takes", "quantity") and bool(read.keys() & {"step", "machine"})

    def tell_of_unread(self, at: Where) -> None:
        if self._unread:
            names = "; ".join(f"{listed(names)} in {table}" for table, names in self._unread.items())
            self.warnings.add(at, f"these columns are not standard, and are ignored: {names}")

    def rows(self, table: str) -> Rows:
        found = Rows()
        try:
            sources, before = self.sources(table), self.problems.count
            main = [each for each in sources if each.repeated != "first"]
            together = len(main) > 1 and len({each.repeated for each in main}) == 1 and main[0].repeated
            for source in main:
                found = found.followed_by(self._values(table, source, None if together else source.repeated))
            if together and self.problems.count == before:
                found = combined(table, found, together)
            for source in (each for each in sources if each.repeated == "first"):
                found = completed(table, found, self._values(table, source, None))
            if table == "stock" and self.problems.count == before:
                found = with_lots(found)
        except InputError as error:
            if isinstance(error, _LacksColumn) and table in _COMMON_NAMES and not getattr(self._form, table):
                at, text = error.problems[0][:2]
                self.warnings.add(at, f"this is not read, as {text}")
            else:
                self.problems.take(error)
        return found

    def _values(self, table: str, source: Source, repeated: str | None) -> Rows:
        (read, rows), columns, before = self.cells(table, source), columns_of(table), self.problems.count
        self._counts[table] += 0 if source.repeated else len(rows)
        if table in _MOST_ROWS and self._counts[table] > _MOST_ROWS[table]:  # before they cost time and memory
            text = f"with these rows the table {table} passes the limit of {_MOST_ROWS[table]:,}"
            raise InputError.at(rows.at(len(rows) - 1), f"{text}; leave out some sites or items")
        if len(rows) >= MANY_ROWS:
            tell_loading(f"checking {len(rows):,} rows of {table}")
        headers: dict[str, str] = {}
        dated = read.pop(_LATEST, None)
        for name, (cells, spelling) in read.items():
            first = name.partition(" ")[0]
            values = self._read(cells, columns[first], spelling)
            if first != "distance" and first in rows.columns:
                values = rows[first].otherwise(values)
            rows.columns[name if first == "distance" else first] = values
            headers.setdefault(first, cells.header)
        for name, value in source.fill.items():
            at = source.source["fill"].where(name)
            cells = Cells(name, Coded.of([as_cell(value)]), [at].__getitem__)
            (filler,) = self._read(cells, columns[name.partition(" ")[0]], self.spelling)
            rows.columns[name] = rows[name].otherwise(Coded.filled(filler, len(rows)))
        if "purchase_unit" in rows.columns:
            self.counting.check_purchase_units(rows, headers)
        if table == "items":
            self.counting.learn(rows)
        for name in (name for name in columns if name in rows.columns):
            if (measure := columns[name].measure) and measure.of in ("goods", "level", "room", "money"):
                is_quantity = measure.of in ("goods", "level")
                self.counting.settle(table, rows, name, headers.get(name, name), is_quantity, self.spelling.time_unit)
        for name in TABLES[table].required if self.problems.count == before else ():
            if (table, name) not in _MAY_BE_BLANK and None in rows[name]:
                blank = rows.places(~rows[name].given())
                self.problems.take(
                    InputError(
                        *one_fault(blank, f"the cell in column '{name}' is blank", "fill it in, or remove the row")
                    )
                )
        if source.totals:
            rows.columns["totals"] = Coded.filled(source.totals, len(rows))
        if dated:
            rows = latest(table, rows, self._read(dated[0], Column("moment"), dated[1]))
        return combined(table, rows, repeated) if repeated and self.problems.count == before else rows

    def _read(self, cells: Cells, column: Column, spelling: Spelling) -> Coded[Any]:
        values = values_of(cells, column, spelling, self.problems)
        for doubt in cells.doubts:
            self.warnings.add(*doubt)
        for currency in sorted(cells.currencies - {""}):
            self.counting.pay_in(currency, cells.header, cells.place(0))
        return values
