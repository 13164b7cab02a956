"""The one reader of units: what each column measures, and how a header's or a cell's unit is converted to that."""

import re
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from fractalsc.blueprint.distributions import Cover
from fractalsc.clock import MONTHS, SECONDS, per_day
from fractalsc.language.calendars import Elapsed, Worked
from fractalsc.spelling.words import unit_named
from fractalsc.tables.columns.catalogue import Column, Measure
from fractalsc.tables.columns.unit_words import Term, Unit, read_unit, without_periods

_GOODS = ("mass", "length", "volume", "pack", "piece", "unit")
"""The families in which goods can be counted."""
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SO_OFTEN = {
    "per year": r"annual\b|yearly\b|jahres|annuel|anual",
    "per quarter": r"quarterly\b|quartals",
    "per month": r"monthly\b|monats|mensuel|mensual",
    "per week": r"weekly\b|wochen|hebdo|semanal",
    "per day": r"daily\b|tages",
}
"""How a word of a header starts, as in Annual rent or Jahresbedarf."""


class WorkingDaysOnly(Worked):
    """A time that is said to be in working days, which needs a calendar."""


class InGoods(NamedTuple):
    """A figure whose unit is of goods. What that is in an item's own units depends on its row."""

    value: float
    term: Term
    role: Literal["quantity", "price", "room", "size"]
    period: float = 0
    """In time units, if it is a quantity for each such time."""


class Conversion(NamedTuple):
    factor: float = 1
    kind: type = float
    goods: tuple[Term, Literal["quantity", "price", "room", "size"]] | None = None
    period: float = 0
    currency: str = ""
    percent: bool = False

    def __call__(self, value: float, shown_as_percent: bool = False) -> Any:
        """A cell that has a percent sign of its own is a share already."""
        value = float(f"{value * self.factor * (100 if self.percent and shown_as_percent else 1):.15g}")
        return InGoods(value, *self.goods, self.period) if self.goods else self.kind(value)


class Unfit(ValueError):
    """A unit is known, and is not what its column measures."""


def _length(term: Term, time_unit: str) -> float:
    """Of a unit of time, in the run's."""
    if (own := unit_named(time_unit)) is None:
        raise Unfit("the run's time unit has no length")
    lengths = next((each for each in (SECONDS, MONTHS) if {term.name, own} <= each.keys()), None)
    return lengths[term.name] / lengths[own] if lengths else per_day(own) / per_day(term.name)


def conversion(measure: Measure, unit: Unit, time_unit: str) -> Conversion:
    """Raises `Unfit`. What a unit leaves unsaid is as the column has it, so EUR alone fits a cost for each day."""
    of, per, found = list(unit.of), list(unit.per), Conversion(unit.factor / unit.divisor)
    if measure.per:  # as in (year) or (EUR, t), where the slash is understood
        per += [
            term for term in of if term.family != measure.of and not (measure.of == "room" and term.family in _GOODS)
        ]
        of = [term for term in of if term not in per]
    if len(of) > 1 or (len(per) > len({term.family for term in per})):
        raise Unfit("it names too many units")
    if of:
        found = _counted(found, measure, of[0], unit, time_unit)
    for term in per:
        found = _divided(found, measure, term, time_unit)
    return found


def _counted(found: Conversion, measure: Measure, term: Term, unit: Unit, time_unit: str) -> Conversion:
    if measure.of == "time" and term.family == "time":
        elapsed = unit.days == "calendar" or per_day(term.name) < 1
        kind = WorkingDaysOnly if unit.days == "working" else Elapsed if elapsed else Worked
        return found._replace(factor=found.factor * _length(term, time_unit), kind=kind)
    if measure.of == "level" and term.family == "time" and term.name not in ("minute", "second"):
        if unit.days == "working":
            raise Unfit("a level is in calendar days")
        return found._replace(factor=found.factor / per_day(term.name), kind=Cover)
    if measure.of in ("goods", "level", "room") and term.family in _GOODS:
        role: Literal["quantity", "room", "size"] = (
            "quantity" if measure.of != "room" else "size" if measure.per else "room"
        )
        return found._replace(goods=(term, role))
    if measure.of == "count" and term.family in ("share", "unit", "piece", "event"):
        return found._replace(factor=found.factor * term.size, percent=term.name == "%")
    if measure.of != term.family:
        raise Unfit(f"{term.name or term.family} is no measure of it")
    currency = term.name if term.family == "money" else ""
    return found._replace(factor=found.factor * term.size, currency=currency, percent=term.name == "%")


def _divided(found: Conversion, measure: Measure, term: Term, time_unit: str) -> Conversion:
    if term.family == "time" and "time" in measure.per:
        return found._replace(factor=found.factor / _length(term, time_unit))
    if term.family == "time" and "year" in measure.per:
        return found._replace(factor=found.factor / _length(term, "year"))
    if term.family == "time" and measure.of == "goods" and measure.recurs:
        return found._replace(period=_length(term, time_unit), goods=found.goods or (Term("unit", "units"), "quantity"))
    if term.family == "length" and "km" in measure.per:
        return found._replace(factor=found.factor / term.size)
    if term.family == "mass" and "tonne" in measure.per:
        return found._replace(factor=found.factor * 1000 / term.size)
    if term.family in _GOODS and "unit" in measure.per and measure.of == "money":
        return found._replace(goods=(term, "price"))
    plainly_one = term.family in ("piece", "unit") and ("unit" in measure.per or measure.of == "goods")
    if plainly_one or (term.family == "event" and not measure.per):
        return found
    raise Unfit(f"it is not for each {term.name or term.family}")


def converts(column: Column, text: str) -> bool:
    """Whether the end of a header is a unit of this column, and nothing else."""
    unit = read_unit(text)
    tells = unit.of or unit.per or unit.factor != 1 or (unit.divisor != 1 and re.match(r"per\b|/", text, re.IGNORECASE))
    if column.measure is None or column.kind == "moment" or unit.unknown or not tells:
        return False
    try:
        conversion(column.measure, unit, "day")
    except Unfit:
        return False
    return not re.match(r"\W*\d", text)  # as in Store 100 units


def endings(header: str) -> Iterator[tuple[str, str]]:
    """Each way to part a header into a name and its last words, with the most of those first."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header[:200])
    for sign in re.finditer(r"[\s_,-]+|(?<=\w)(?=[/%])", spaced):
        yield spaced[: sign.start()], spaced[sign.end() :]


def bracketed(header: str) -> tuple[str, str]:
    """Its name, and what follows in brackets."""
    found = _BRACKETED.fullmatch(header)
    return (found[1], found[2]) if found else (header, "")


def unit_in(header: str, column: Column) -> str:
    """Of a column that a mapping names, and whose header may be anything: Annual rent (EUR), or Cost per tonne."""
    name, inside = bracketed(header)
    name = without_periods(name)
    candidates = [*[name] * (len(name) > 2), *(words for _, words in endings(name))]
    last = next((words for words in candidates if converts(column, words) or _is_ratio(words)), "")
    if not read_unit(last).per and read_unit(inside).of:  # the brackets say it better
        last = ""
    if not last and not read_unit(inside).of and _leads(first := name.partition(" ")[0], column):
        last = first
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name.removesuffix(last)).casefold()
    often = next((unit for unit, start in _SO_OFTEN.items() if re.search(rf"\b({start})", words)), "")
    measure = column.measure
    timed = measure is not None and (measure.recurs or not {"time", "year"}.isdisjoint(measure.per))
    told = any(term.family == "time" for term in read_unit(f"{inside} {last}").per)
    return " ".join(filter(None, (inside, last if last != inside else "", often if timed and not told else "")))


def _leads(word: str, column: Column) -> bool:
    """As in Weeks to deliver, or Miles to the depot."""
    lengths = [term.family in ("time", "length") for term in read_unit(word).of]
    plain = column.measure is not None and not column.measure.per
    return plain and lengths == [True] and word.lower().endswith("s") and converts(column, word)


def _is_ratio(words: str) -> bool:
    unit = read_unit(words)
    return bool(re.match(r"/|per\b", words, re.IGNORECASE) and unit.per and not unit.unknown)
