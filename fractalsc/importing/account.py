"""A draft, its check, and what its user is told of it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from fractalsc.errors import InputError, listed
from fractalsc.importing.drafting.steps import draft_of
from fractalsc.importing.oddities import Oddities
from fractalsc.importing.reading.files import read_sheet
from fractalsc.importing.reading.sheets import Sheet
from fractalsc.importing.writing.draft import Draft, Question
from fractalsc.pattern.build import expansion
from fractalsc.pattern.document import read_string
from fractalsc.tables.company.company import Company
from fractalsc.tables.files.reader import TableReader

MOST_FAULTS, MOST_COLUMNS = 10, 15
_NO_DEMAND = (
    "it has no demand; add a file of past sales with a date, an item and a quantity, or name one under `demand`"
)


class Account(NamedTuple):
    pattern: str
    sections: dict[str, list[str]]
    """By their titles."""
    done: bool
    """Whether the draft is valid and has demand."""

    def lines(self) -> Iterator[str]:
        for title, lines in self.sections.items():
            yield from (title, *(f"  {line}" for line in lines), "") if lines else ()


def import_exports(readers: Mapping[str, TableReader | InputError], target: Path, home: str) -> Account:
    """The files are named as from the folder of the `target`, to which nothing is written."""
    sheets, unreadable = _sheets(readers)
    draft = draft_of(sheets)
    if not any(draft.became.values()):
        told = [*_unread(draft), *unreadable]
        text = "none of these tables has an item with a quantity; name the columns under `tables` by hand"
        raise InputError.at(home, "\n  ".join([text, *told]))
    company, totals, warnings, faults = _checked(draft.text([]), target)
    faults = faults if draft.tables["demand"] else [_NO_DEMAND]
    asked = [each for each in draft.questions if not each.matters or not company or each.matters(company)]
    asked.sort(key=lambda each: (each.entry is draft.params or "setting" in each.entry, draft.line_of(each)))
    sections = {
        "What each file became": list(_became(draft, sheets)),
        "Totals, to compare with your own": totals,
        "Left out": [*_unread(draft), *unreadable, *dict.fromkeys(draft.left_out)],
        "Looks wrong": [*dict.fromkeys(draft.oddities), *(Oddities(company) if company else ()), *warnings],
        "Questions, each with the line that answers it": list(_questions(draft, asked, target)),
        "The draft is not ready": faults,
    }
    return Account(draft.text(asked), sections, not faults)


def _sheets(readers: Mapping[str, TableReader | InputError]) -> tuple[list[Sheet], list[str]]:
    """Those that can be read, and why the others cannot."""
    sheets, faults = [], []
    for file, reader in readers.items():
        if isinstance(reader, InputError):
            faults.append(str(reader))
            continue
        names: Sequence[str | None] = reader.sheet_names() or (None,)
        for name in names:
            try:
                sheets.append(read_sheet(file, name, reader))
            except InputError as error:
                faults.append(f"{name}: {error}" if name else str(error))
        reader.forget()
    return sheets, faults


def _became(draft: Draft, sheets: list[Sheet]) -> Iterator[str]:
    for sheet in (each for each in sheets if draft.became[each]):
        yield f"{sheet.title}: {'; '.join(draft.became[sheet])}"
        if unread := [
            each.header for each in sheet.fields if each.filled and (sheet.place, each.header) not in draft.read
        ]:
            yield f"   not read: {listed(unread, MOST_COLUMNS)}"


def _unread(draft: Draft) -> list[str]:
    return [f"{sheet.title}: {why}" for sheet, why in draft.unread.items() if not draft.became[sheet]]


def _checked(text: str, target: Path) -> tuple[Company | None, list[str], list[str], list[str]]:
    """As `validate` does it: the company, its totals, its warnings and its faults."""
    try:
        found = expansion(read_string(text, target), {}, written_out=False)
        if found.faults:
            raise InputError(*found.faults)
    except InputError as error:
        return None, [], [], list(map(str, error.problems[:MOST_FAULTS]))
    company, blueprint = found.company, found.blueprint
    assert company is not None
    history = company.demand.history
    asked = company.demand.endless if not history else bool(history.lines.quantities.any())
    return company, list(blueprint.understood[1:]), list(map(str, blueprint.warnings)), [] if asked else [_NO_DEMAND]


def _questions(draft: Draft, asked: list[Question], target: Path) -> Iterator[str]:
    for number, question in enumerate(asked, 1):
        line, text = draft.line_of(question)
        yield f"{number}. {question.text}"
        yield f"   {target.name}:{line}  {text}"
