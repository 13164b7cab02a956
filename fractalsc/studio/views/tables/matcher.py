"""The dialog in which a sheet's columns are matched to a standard table's."""

from nicegui import ui

from fractalsc.errors import InputError, listed
from fractalsc.studio.matching import likeliest_table, suggest_columns
from fractalsc.studio.session import Session
from fractalsc.studio.tables.mapping import matched, readers_of
from fractalsc.studio.tables.sheets import Key, Sheets
from fractalsc.studio.views.widgets import answers, box, choice, dialog
from fractalsc.tables.columns.catalogue import TABLES


def match_columns(session: Session, sheets: Sheets, key: Key) -> None:
    sheet, uses = sheets.sheet(key), {use.table: use for use in sorted(sheets.uses[key], key=lambda use: use.stands_in)}
    fields: dict[str, ui.select] = {}
    chosen: dict[str, str] = {}

    def show_columns() -> None:
        standard, use = TABLES[str(table.value)], uses.get(str(table.value))
        own = use.section("fill") | use.columns(sheet.header) if use else {}
        suggested = suggest_columns(str(table.value), sheet.header)
        chosen.clear()
        chosen.update(own)
        for name, each in suggested.items() if not (use and use.stands_in) else ():
            if each not in chosen.values():
                chosen.setdefault(name, each)
        others = [] if use else [sheets.sheet(each).title for each in readers_of(sheets, str(table.value))]
        add.visible, add.text = bool(others), f"Add its rows to those of {listed(others)}, in place of replacing them"
        fields.clear()
        with grid.clear():
            for name in sorted(standard.columns, key=lambda name: (name not in standard.required, name not in chosen)):
                options = [*dict.fromkeys(filter(None, [*sheet.header, chosen.get(name)]))]
                mark = " *" * (name in standard.required) + " (suggested)" * (name in chosen.keys() - own.keys())
                fields[name] = ui.select(
                    options, label=name + mark, value=chosen.get(name), new_value_mode="add-unique", clearable=True
                )
                fields[name].props("dense outlined stack-label options-dense")
                if note := standard.columns[name].note:
                    fields[name].tooltip(note)

    async def use() -> None:
        chosen.update((name, each.value) for name, each in fields.items())
        found = {name: each for name, each in chosen.items() if each}
        for name in (name for name in TABLES[str(table.value)].required if name not in found):
            raise InputError.at(name, "this table needs it; choose a column, or type a value for all rows")
        await session.change(
            matched(sheets, key, str(table.value), found, add.visible and bool(add.value)), must_change=False
        )

    given = {use.table for each in sheets.uses.values() for use in each}
    with dialog(f"Match the columns of {sheet.title}", wide=True) as shown:
        table = choice("Standard table", list(TABLES), next(iter(uses), None) or likeliest_table(sheet, given))
        add = ui.checkbox(value=True).props("dense")
        text = "For each, choose one of your columns. Or type a value for all rows, or an =expression, and press Enter."
        ui.label(text).classes("muted")
        grid = box("fields scrolls").style("max-height: 48vh; grid-template-columns: 1fr 1fr 1fr")
        answers(shown, "Use", use)
    table.on_value_change(show_columns)
    show_columns()
