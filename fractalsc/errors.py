"""What can go wrong, said so that the user can mend it."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Self


class Where(NamedTuple):
    """A place in a user's input. Line 0 stands for the whole of it."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Problem(NamedTuple):
    """One fault with its remedy. `trail` is the use of a pattern that met it; `also` has other rows with it."""

    where: Where
    text: str
    trail: str = ""
    also: tuple[Where, ...] = ()

    def __str__(self) -> str:
        return f"{self.where}: {self.text}" + (f" ({self.trail})" if self.trail else "")


class InputError(ValueError):
    """A file, a param or an argument cannot be used. `problems` holds each fault."""

    _SHOWN = 50

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    @classmethod
    def at(cls, where: Where | str, text: str) -> Self:
        return cls(Problem(Where(where) if isinstance(where, str) else where, text))

    @classmethod
    def extra(cls, where: "Where | str", need: str, extra: str) -> Self:
        return cls.at(where, f'{need}; install it with: pip install "fractalsc[{extra}]" (in a clone: ".[{extra}]")')

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[: self._SHOWN]]
        if len(self.problems) > self._SHOWN:
            lines.append(f"and {len(self.problems) - self._SHOWN} more")
        return "\n".join(lines)


class RunError(RuntimeError):
    """A run that was set up correctly could not be finished."""


class CausalityError(RunError):
    """A message landed in a domain's past: some agent's lookahead was overstated."""


def explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "memory ran out; make the chain smaller"
    return str(error) if isinstance(error, InputError | RunError) else f"fractalsc met a fault of its own: {error!r}"


class Problems:
    """Collects faults so that the user sees them all at once, and each only once."""

    def __init__(self) -> None:
        self._found: dict[tuple[Where, str], Problem] = {}
        self.count = 0

    def add(self, where: Where, text: str, trail: str = "", also: tuple[Where, ...] = ()) -> None:
        self.count += 1
        self._found.setdefault((where, text.partition("; ")[0]), Problem(where, text, trail, also))

    def take(self, error: InputError, trail: str = "") -> None:
        for problem in error.problems:
            self.add(problem.where, problem.text, problem.trail or trail, problem.also)

    def all(self) -> list[Problem]:
        return sorted(self._found.values(), key=lambda problem: problem.where)

    def check(self) -> None:
        if self._found:
            raise InputError(*self.all())


def told_once(warnings: Iterable[Problem]) -> tuple[str, ...]:
    """The same words about several lines of a file become one warning."""
    alike: dict[tuple[str, str], list[Problem]] = {}
    for warning in warnings:
        alike.setdefault((warning.where.file, warning.text), []).append(warning)
    return tuple(
        f"{first} (also on line{'s' * (len(lines) > 1)} {listed(map(str, lines), 3)})" if lines else str(first)
        for first, *others in alike.values()
        for lines in [sorted({other.where.line for other in others} - {first.where.line})]
    )


def also_at(others: Sequence[Where]) -> str:
    lines = listed((str(other.line) for other in others), 3)
    return (
        f", and {counted(len(others), 'more row')} likewise (line{'s' * (len(others) > 1)} {lines})" if others else ""
    )


def grouped(problems: Iterable[Problem], in_table: Callable[[Where], bool]) -> list[Problem]:
    """Faults of a table's rows that differ only in their names and figures become one."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        fault, _, remedy = re.sub(r"'[^']*'|-?\d[\d.,e+]*", "", problem.text).partition("; ")
        kind = problem.where.file, fault.split()[:1], re.findall(r"`\w+`", fault), remedy.partition("did you mean")[0]
        alike.setdefault(str(kind) if in_table(problem.where) else problem, []).append(problem)
    found = []
    for first, *others in alike.values():
        fault, sign, remedy = first.text.partition("; ")
        rows = sorted({other.where for other in others} - {first.where})
        also = (*rows, *(row for each in (first, *others) for row in each.also))
        as_one = first._replace(text=fault + also_at(rows) + sign + remedy, also=also)
        found += [as_one] if len(rows) > 1 else [first, *others]
    return sorted(found, key=lambda problem: problem.where)


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    folded = {option.casefold(): option for option in known}
    matches = difflib.get_close_matches(name.casefold()[:100], folded, 1, likeness)
    return folded[matches[0]] if matches else None


def _likeness(name: str, option: str) -> float:
    """From 0 to 1. A name may also be like the start of a longer one, or like one of its words."""
    name, option = name.casefold()[:100], option.casefold()[:100]
    parts = {option[: len(name)], *re.findall(r"[^\W_]+", option)} if len(name) > 2 else ()
    ratios = (0.9 * difflib.SequenceMatcher(None, part, name).ratio() for part in parts)
    return max([difflib.SequenceMatcher(None, option, name).ratio(), *ratios])


def suggest_among(name: str, known: Iterable[str], farther: Iterable[str], otherwise: str) -> str:
    """For names that users made up, several of which may be alike. The `farther` ones are told only if near."""
    options = dict.fromkeys(filter(None, known))
    likeness = {option: _likeness(name, option) for option in dict.fromkeys(filter(None, (*options, *farther)))}
    ranked = sorted(likeness, key=lambda option: -likeness[option])
    near = [option for option in ranked[:8] if likeness[option] >= max(0.6, likeness[ranked[0]] - 0.2)]
    others = listed((option for option in ranked if option in options and option not in near), 14)
    if not near:
        return f"choose from {others}" if others else otherwise
    question = "did you mean '" + "' or '".join(near) + "'?"
    return f"{question} The others are {others}" if others else question


def suggest(name: str, known: Iterable[str], otherwise: str = "there are none") -> str:
    """The remedy for an unknown name: the near one, or else the choice."""
    options = list(dict.fromkeys(known))
    if near := nearest(name, options):
        return f"did you mean '{near}'?"
    return f"choose from {listed(options, 14)}" if options else otherwise


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str], most: int = 6) -> str:
    words = list(names)
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def check_for_interrupt() -> None:
    """A call of this lets the interpreter raise a KeyboardInterrupt that waits, and run other threads."""
