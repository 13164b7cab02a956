"""Reading the words of a unit, as in EUR/t, % per month or 1000 pcs."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from fractalsc.spelling.words import unit_named

Family = Literal["money", "time", "mass", "length", "volume", "pack", "piece", "unit", "event", "share", "angle"]


class Term(NamedTuple):
    family: Family
    name: str
    size: float = 1
    """In kilograms, kilometres or wholes, where its family has such a measure."""


class Unit(NamedTuple):
    of: tuple[Term, ...]
    per: tuple[Term, ...]
    factor: float
    divisor: float
    """Thousands and the like, above the line and below it."""
    days: Literal["working", "calendar", ""]
    unknown: tuple[str, ...]


_CURRENCIES = (
    "eur usd gbp chf jpy cny rmb inr cad aud nzd sgd hkd sek nok dkk pln czk huf ron brl mxn zar krw idr thb aed"
)
DOLLARS = "$"
_WITH_THAT_SIGN = frozenset(("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "BRL"))
_SPELLINGS: dict[Term, str] = {
    **{Term("money", code.upper()): code for code in _CURRENCIES.split()},
    Term("money", "EUR"): "eur € euro",
    Term("money", "GBP"): "gbp £",
    Term("money", "INR"): "inr ₹",
    Term("money", DOLLARS): "$ dollar",
    Term("money", ""): "¥ money currency",  # these stand for several
    Term("money", "", 0.01): "cent ct pence gbx",
    Term("mass", "kg"): "kg kilo kilogram kilogramm",
    Term("mass", "g", 0.001): "g gram gramm",
    Term("mass", "t", 1000): "t ton tonne tonnen mt",
    Term("mass", "lb", 0.45359237): "lb pound",
    Term("mass", "oz", 0.028349523125): "oz ounce",
    Term("length", "km"): "km kilometre kilometer",
    Term("length", "m", 0.001): "m metre meter",
    Term("length", "mi", 1.609344): "mi mile",
    Term("length", "nmi", 1.852): "nm nmi",
    Term("volume", "l"): "l litre liter ltr",
    Term("volume", "m3"): "m3 m³ cbm",
    **{Term("volume", name): name for name in ("ml", "hl", "cm3", "dm3", "ft3", "gal", "m2", "ldm", "teu")},
    Term("pack", "pallets"): "pallet pal plt palette paletten",
    Term("pack", "cases"): "case cs carton ctn karton box boxes",
    **{Term("pack", f"{name}s"): name for name in ("pack", "crate", "bag", "roll", "drum", "dozen", "container")},
    Term("piece", "pieces"): "pc pce piece ea each stk stück bottle",
    Term("unit", "units"): "unit item qty",
    Term("event", "order"): "order po line trip tour stop batch delivery shipment vehicle truck",
    Term("share", "%", 0.01): "% percent pct prozent",
    Term("share", ""): "share fraction",
    Term("angle", "degrees"): "° deg degree",
    Term("time", "hour"): "hr std stunden heure hora",
    Term("time", "day"): "tage jour día dia workday wd",
    Term("time", "week"): "w wk wochen semaine semana",
    Term("time", "month"): "mo mth monate meses",
    Term("time", "year"): "y yr jahre annum an ans año",
}
_TERMS = {word: term for term, words in _SPELLINGS.items() for word in words.split()}
_MULTIPLES = {"k": 1e3, "thousand": 1e3, "tsd": 1e3, "000": 1e3, "million": 1e6, "mio": 1e6, "mn": 1e6, "mln": 1e6}
_PREFIXES = {"k": 1e3, "t": 1e3, "m": 1e6}
"""Of a currency, as in kEUR."""
_DAYS: dict[str, Literal["working", "calendar"]] = {
    **dict.fromkeys(("working", "work", "business", "workday", "wd"), "working"),
    "calendar": "calendar",
}
_FILLERS = frozenset(("in", "of", "and", "x", "co2", "co2e", "net", "gross", "avg", "average", "mean", "number", "no"))
_PERIOD = r"(?:day|week|wk|month|quarter|year)"
_AS_OF = re.compile(
    rf"\b(?:(?:last|this|next|current|previous|prior|past|end of|start of) (?:\d+ )?{_PERIOD}s?"
    rf"|{_PERIOD}[ -]?(?:end|start|to date|\d+)"
    rf"|(?<![/\d])(?<!/ )(?<!per )(?!100+\b)\d+[ -]?{_PERIOD}s?)\b",
    re.IGNORECASE,
)
_PHRASES = (
    (r"\b(p\.? ?a\b\.?|annual(ly)?\b|yearly\b|jährlich\b)|/ ?[ay]\b", " / year "),
    (r"\b(p\. ?m\b\.?|monatlich\b)", " / month "),
    (r"(?<!\d)000s\b", " thousand "),
    (r"\b(month|week|hour|quarter)ly\b", r" / \1 "),
    (r"\bdaily\b", " / day "),
    (r"\b(kmh|kph)\b", " km / h "),
    (r"\bmph\b", " mi / h "),
    (r"\btkm\b", " t km "),
    (r"\b(per|pro|par|por|je|a)\b", " / "),
    (r"(?<=\d)[,.' ](?=000)", ""),
)


def same_currency(one: str, other: str) -> bool:
    return one == other or (DOLLARS in (one, other) and not _WITH_THAT_SIGN.isdisjoint((one, other)))


def without_periods(text: str) -> str:
    """Month end, last week or 12 months tell when a figure was taken, and are no unit."""
    return _AS_OF.sub(" ", text.replace("_", " ")).strip()


def _term(word: str) -> Term | None:
    for each in (word, word.removesuffix("s")) if len(word) > 2 else (word,):
        if each in _TERMS:
            return _TERMS[each]
        if unit := unit_named(each):
            return Term("time", unit)
    currency = _TERMS.get(word[1:])
    if word[0] in _PREFIXES and currency and currency.family == "money" and currency.name:
        return currency._replace(size=_PREFIXES[word[0]])
    return None


@lru_cache(maxsize=4096)
def read_unit(text: str) -> Unit:
    """All that follows the first slash or "per" divides."""
    text = without_periods(text).replace("GBp", "pence").casefold()
    for phrase, meaning in _PHRASES:
        text = re.sub(phrase, meaning, text)
    sides, multiples, unknown, below = (list[Term](), list[Term]()), [1.0, 1.0], [], False
    days: Literal["working", "calendar", ""] = ""
    for word in re.findall(r"[^\W\d]+\d?e?|\d{1,9}|[/%°$€£¥₹]", text):
        days, multiple = _DAYS.get(word.removesuffix("s"), _DAYS.get(word, days)), _multiple(word, below)
        if word == "/":
            below = True
        elif multiple:
            multiples[below] *= multiple
        elif term := _term(word):
            sides[below].append(term)
        elif word not in _FILLERS and word not in _DAYS:
            unknown.append(word)
    return Unit(tuple(sides[0]), tuple(sides[1]), multiples[0], multiples[1], days, tuple(unknown))


def _multiple(word: str, below: bool) -> float:
    """Above the line only a power of ten is one, since any other number is likelier a year or a code."""
    if word.removesuffix("s") in _MULTIPLES:
        return _MULTIPLES[word.removesuffix("s")]
    return float(word) if word.isdecimal() and (below or re.fullmatch("100+", word)) else 0
