"""The words by which headers and cells name a unit, or a total."""

import re

from fractalsc.clock import MONTHS
from fractalsc.spelling.cells import Cell
from fractalsc.spelling.decoding import fold

DATE_WORDS = ("date", "datum", "fecha", "timestamp")
_SPELLINGS = {
    "second": "s sec",
    "minute": "min",
    "hour": "h hr stunde",
    "day": "d tag jour día dia giorno dag",
    "week": "wk cw kw woche semaine semana settimana",
    "month": "monat mois mes mese maand",
    "quarter": "qtr quartal trimestre",
    "year": "yr fy jahr année año anno jaar",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, f"{unit}s", *words.split())}
_LETTERS = {unit[0]: unit for unit in ("day", "week", *MONTHS)}
_INSIDE = re.compile("hour|day|week|woche|month|monat|quarter|(?:year|jahr)(?!week|woche|month|monat|quarter)")

_TOTAL = (
    "(grand ?|sub-?)?totals?|(gesamt|zwischen)?summe|gesamt(ergebnis)?|(eind|sub)?totaal|totale|итого|合计|合計|总计"
)
ANY_TOTAL = re.compile(
    rf"({_TOTAL}|sum|average|mean|ergebnis):?|(grand ?|sub-?)?totals?[ :(].*|.* (total|ergebnis)", re.IGNORECASE
)
_PLAIN_TOTAL = re.compile(f"({_TOTAL}):?", re.IGNORECASE)
_DESCRIPTION = r"[(\[].*[)\]]|in .+|[dmyjt]{1,4}([./-][dmyjt]{1,4}){1,2}( h.*)?|text|string|name|id|code|date|units?:?"
_MEASURE = (
    r"[mk]?[glm]|cm|t|to?ns?|tonnes?|lbs?|oz|m[23²³]|pcs?|pieces?|ea|each|stk|stück|qty|no|count|number|units?|items?"
    r"|box(es)?|cases?|packs?|pallets?|cartons?|bottles?|lit(re|er)s?|k?eur|euros?|usd|gbp|chf|jpy|cny|per|[$€£¥₹%#]"
)


def unit_named(word: str) -> str | None:
    return _UNITS.get(fold(word))


def bare(header: str) -> str:
    """Without the words that only go with a period's name, as in Fiscal week no."""
    return re.sub(r"^(fiscal|calendar|kalender|iso)|(no|nr|number|#|id|index)\.?$", "", fold(header))


def unit_of(header: str) -> str | None:
    """The first that it names, as in Week no. or fiscalweek. In Year week, the year is only a prefix."""
    words = re.findall(r"[^\W\d_]{2,}", re.sub("(?<=[a-z])(?=[A-Z])", " ", header))
    units = list(filter(None, map(unit_named, words))) or [_UNITS[word] for word in _INSIDE.findall(fold(header))]
    return min(units, key=lambda unit: unit == "year", default=None)


def unit_before(label: str) -> str | None:
    """That of a numbered period, as in W1 or Week 1."""
    return _LETTERS.get(fold(label).rstrip("0123456789.")) or unit_of(label)


def is_measure(text: str) -> bool:
    """As in kg, EUR/pc or 1000 t."""
    parts = re.findall(r"[^\s/.,\d][^\s/.]*", text.lower())
    return bool(parts) and all(re.fullmatch(_MEASURE, part) or unit_named(part) for part in parts)


def describes(text: str) -> bool:
    """Whether it tells what a column holds, as [kg], dd.mm.yyyy and text do."""
    return bool(re.fullmatch(_DESCRIPTION, text, re.IGNORECASE))


def is_total(cell: Cell, plainly: bool = False) -> bool:
    """`plainly` leaves out what may as well be a name, such as Colgate Total."""
    return isinstance(cell, str) and len(cell) < 200 and bool((_PLAIN_TOTAL if plainly else ANY_TOTAL).fullmatch(cell))
