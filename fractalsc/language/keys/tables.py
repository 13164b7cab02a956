"""The keys with which a pattern takes in the standard tables, and maps other files onto them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fractalsc.errors import InputError, Where
from fractalsc.language.syntax.forms import Form, Name, Names, key
from fractalsc.language.syntax.tree import Settled, is_expression


def _listed(data: Any) -> Any:
    return data if isinstance(data, list) else [data]


def _pairs(data: Any) -> Any:
    if data in ([], {}):
        raise ValueError("it names no column; give the key that both tables have")
    return data if isinstance(data, dict) else {name: name for name in _listed(data)}


class Sheet(Form):
    file: Name | None = key(None, "A CSV or Excel file; by default the workbook under `from`.")
    sheet: Name | None = key(None, "Of a workbook; by default the one that has the columns.")
    encoding: Name | None = key(None, "The code page of a text file that is not Unicode.")
    decimal: Literal["point", "comma"] | None = key(None, "The decimal sign, where the numbers do not show it.")
    dates: Literal["dmy", "mdy", "ymd"] | None = key(None, "The order in a date, where the dates do not show it.")
    across: Literal["date", "item", "site"] | None = key(
        None, "What its headers are. They become a column of this name, and what stands below them the column `cell`."
    )


class Join(Sheet):
    """A second table, whose columns are added to each row that it has a key for."""

    on: Annotated[dict[Name, Name], BeforeValidator(_pairs, json_schema_input_type=Names | dict[Name, Name])] = key(
        ..., "The columns that both have; or each of its key columns, with the first table's column or an expression."
    )

    name: Name | None = key(None, "Its columns are also NAME.column; by default after its sheet or file.", "as")


class Source(Sheet):
    """Where the rows of a standard table come from."""

    columns: dict[Name, Name] = key({}, "For each standard column, the file's column or an expression of those.")
    others: Literal["read", "ignore"] | None = key(
        None, "Whether columns that have standard names are read beside those; left out, they are, with a warning."
    )
    fill: dict[Name, Any] = key({}, "Values for the cells that are blank, and for columns that the file lacks.")
    join: Annotated[list[Join], BeforeValidator(_listed, json_schema_input_type=Join | list[Join])] = []
    down: Names = key((), "Columns that are filled only in the first row of each order, and hold for those below.")
    indented: Name | None = key(None, "A column of levels. Those of the last row of a lower one are above.column.")
    only: dict[Name, Names] = key({}, "Keeps the rows that have one of these values in these columns.", "where")
    condition: Any = key(True, "Keeps the rows for which this expression of their columns is true.", "if")
    latest: Name | None = key(None, "A column of dates. Of rows with the same names, only those of the last are kept.")
    repeated: Literal["sum", "mean", "first", "last"] | None = key(
        None, "Makes one row of those with the same names: their sum, their mean, the first or the last."
    )
    totals: Literal["week", "month"] | None = key(None, "Each row is the total of such a period.")
    values: list[dict[Name, Any]] = key([], "Rows that are written here, in place of a file.")

    @model_validator(mode="after")
    def _all_counts(self) -> Self:
        if not isinstance(self.condition, bool | int | float) and not is_expression(self.condition):
            raise InputError.at(self.where("if"), "`if` is no expression; start it with =, as in =quantity > 0")
        for name in (
            ("file", "sheet", "columns", "others", "join", "where", "if", "across", "down", "indented", "latest")
            if self.values
            else ()
        ):
            if self.source.get(name) is not None:
                raise InputError.at(self.where(name), f"`{name}` is for a file, and these rows are `values`; remove it")
        return self


def _file(data: Any) -> Any:
    return Settled(Where(""), {"file": data}) if isinstance(data, str) else data


_Source = Annotated[Source, BeforeValidator(_file, json_schema_input_type=str | Source)]
Sources = Annotated[list[_Source], BeforeValidator(_listed, json_schema_input_type=_Source | list[_Source])]


class Tables(Form):
    """The standard tables."""

    home: Name | None = key(None, "A folder or a workbook, which has those that are not given here.", "from")
    settings: Sources = []
    items: Sources = []
    sites: Sources = []
    lanes: Sources = []
    stock: Sources = []
    demand: Sources = []
    recipes: Sources = []
    open_orders: Sources = []
    open_sales: Sources = []
    forecasts: Sources = []
    receipts: Sources = []
    stock_history: Sources = []
    customers: Sources = []
    calendars: Sources = []
    fleets: Sources = []
    tours: Sources = []
    distances: Sources = []

    @model_validator(mode="after")
    def _totals_are_of_demand(self) -> Self:
        for table, sources in self:
            for source in sources if isinstance(sources, list) and table not in ("demand", "forecasts") else ():
                if source.totals:
                    raise InputError.at(
                        source.where("totals"), "only demand and forecasts can have `totals`; remove it"
                    )
        return self


def _home(data: Any) -> Any:
    return {"from": data} if isinstance(data, str | int | float) else data


TablesKey = Annotated[Tables, BeforeValidator(_home, json_schema_input_type=str | Tables)]


class TablesOnly(Form):
    tables: TablesKey
