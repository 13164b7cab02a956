"""What a part stands for: how many copies, of which pattern, with which params."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from fractalsc.errors import InputError, Problem, Problems, Where, suggest
from fractalsc.language.keys.columns import has_rows
from fractalsc.language.keys.schema import Pattern, Repeat
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.evaluate import Evaluator, Params, fingerprint
from fractalsc.language.syntax.forms import check
from fractalsc.language.syntax.tree import ByRows, Map, Seq, Settled, is_expression
from fractalsc.tables.series import rows
from fractalsc.tables.series.data import Data
from fractalsc.tables.series.rows import Copy

PART_KEYS = ("if", "count", "rows", "use", "with", "external")
_LISTS = ("customers", "replenish", "orders", "recipes", "disruptions", "steps", "changes", "levels")
_BY_ITEM = ("stock", "items", "takes", "price", "holding_cost", "holding_rate", "shelf_life", "age", "keep", "min_life")


class Instance(NamedTuple):
    pattern: str | None
    """None if it is written in place."""
    body: Map
    params: Params

    def identity(self, names: Iterable[str]) -> Hashable:
        """Equal for instances of one body that agree on these params."""
        return id(self.body), tuple(fingerprint(self.params.get(name), self.body.at) for name in names)


class Parts(Evaluator):
    def __init__(self, patterns: Map, data: Data) -> None:
        super().__init__()
        self.patterns, self.data = patterns, data
        self.file_params: Params = {}
        self._entries = 0

    def copies(self, part: Map, params: Params) -> tuple[int, Iterator[Copy]]:
        """How many there are, and each in turn. A part without `count` or `rows` has one, with no label."""
        repeats = [key for key in ("count", "rows") if part.get(key) is not None]
        named = self.names(part.get("if"))
        by_copy = repeats and ("index" in named or ("rows" in repeats and named - params.keys()))
        if not by_copy and not self.holds(part, params):
            return 0, iter(())
        if not repeats:
            return 1, iter([Copy(None, {})])
        if len(repeats) > 1:
            raise InputError.at(part.where("count"), "`rows` already gives the number of copies; drop `count`")
        problems = Problems()
        written = part.without(*(key for key in part if key not in repeats))
        repeat = check(Repeat, self.value(written, part.at, params), problems)
        problems.check()
        if repeat and repeat.rows:
            found = rows.copies(self.data, repeat.rows, self._column_names(part), named if "null" in named else ())
            return len(found), iter(found)
        count = repeat.count or 0 if repeat else 0
        return count, (Copy(index, {"index": index}) for index in range(1, count + 1))

    def _under(self, key: str, tree: Any, where: Where, params: Params, faults: list[Problem]) -> Any:
        """An entry with `rows` stands for one for each row, and so do the keys beside `rows` in a mapping by item."""
        if key in _LISTS and isinstance(tree, Seq) and any(map(_repeats, tree)):
            entries = Seq(tree.at)
            for entry, at in zip(tree, tree.places, strict=True):
                for each in self._each_row(entry, at, params, faults):
                    entries.put(each, at)
            return entries
        if key in _BY_ITEM and has_rows(tree):
            return _by_item(self._each_row(tree, where, params, faults), tree.at, faults)
        return self._compute(tree, where, params, faults)

    def _each_row(self, entry: Any, at: Where, params: Params, faults: list[Problem]) -> Iterator[Any]:
        if not isinstance(entry, Map) or isinstance(entry, Settled):
            yield self._compute(entry, at, params, faults)
            return
        try:
            written = entry.without("rows", "if") if _repeats(entry) else entry.without("if")
            copies = self.copies(entry.without("count"), params)[1] if _repeats(entry) else [Copy(None, {})]
            for copy in copies:
                own, met = {**params, **copy.params}, list[Problem]()
                if self.holds(entry, own):
                    self._entries += 1
                    if self._entries > limits.ELEMENTS:
                        text = f"here `rows` pass the limit of {limits.ELEMENTS:,} entries; narrow them with `where`"
                        raise InputError.at(entry.where("rows"), text)
                    computed = self._compute(written, entry.at, own, met)
                    faults += (each._replace(trail=f"for the row at {copy.row}") if copy.row else each for each in met)
                    yield self._blame(computed, copy) if copy.row else computed
        except InputError as error:
            faults += error.problems

    def _blame(self, computed: Map, copy: Copy) -> Map:
        """A fault in a value that came from a row is told at that row."""
        for key, formula in computed.formulas.items():
            if copy.row and not self.names(formula).isdisjoint(copy.params.keys() - {"index"}):
                computed.places[key] = copy.row
        return computed

    def _column_names(self, part: Map) -> set[str]:
        bodies = [part.without("rows"), *(body for body in self.bodies(part) if body is not part)]
        names = {name for body in bodies for name in (*self.names(body), *body.section("params"))}
        return names - {"index", "true", "false", "null"}

    def instance(self, part: Map, copy: Copy, params: Params) -> Instance | None:
        """One copy of a part, or None if `if` drops it."""
        params = {**params, **copy.params}
        if copy.params and not self.holds(part, params):
            return None
        given = self.value(part.section("with"), part.at, params)
        name, body, outer = None, part, params
        if part.get("use") is not None:
            name = self._used(part, params)
            body, outer = self.patterns.section(name), {**self.file_params, **copy.params}
        declared = body.section("params")
        if copy.row:
            given.update((key, value) for key, value in copy.params.items() if key in declared and key not in given)
        owner = "this part" if name is None else f"the pattern '{name}'"
        return Instance(name, body, self.bind(declared, given, outer, owner))

    def _used(self, part: Map, params: Params) -> str:
        name = str(self.value(part["use"], part.where("use"), params))
        if name not in self.patterns:
            remedy = suggest(name, self.patterns, "define it under `patterns`, or `include` its file")
            raise InputError.at(part.where("use"), f"there is no pattern '{name}'; {remedy}")
        for key in part:
            if key in Pattern.model_fields and key not in ("description", "location"):
                raise InputError.at(
                    part.where(key),
                    f"a part with `use` cannot have its own `{key}`; pass params under `with`, or write it in place",
                )
        return name

    def bodies(self, part: Map) -> list[Map]:
        """The bodies that a part may turn out to have."""
        use = part.get("use")
        if use is None:
            return [part]
        names = self.patterns if str(use).startswith("=") else [str(use)]
        return [body for name in names if isinstance(body := self.patterns.get(name), Map)]


def _repeats(entry: object) -> bool:
    """A user's policy may have a key called rows."""
    return has_rows(entry) or (isinstance(entry, Map) and is_expression(entry.get("rows")) and "policy" not in entry)


def _by_item(copies: Iterable[Map], at: Where, faults: list[Problem]) -> Map:
    """Keys that are written out, or that several rows agree on, stand once."""
    merged = ByRows(at)
    for copy in copies:
        for item, value in copy.items():
            if merged.setdefault(item, value) != value:
                text = f"'{item}' has another value at {merged.where(item)}; narrow the rows with `where`"
                faults.append(Problem(copy.where(item), text))
            merged.places.setdefault(item, copy.where(item))
    return merged


def written_parts(body: Map) -> list[tuple[str, Map]]:
    return [(name, part) for name, part in body.section("parts").items() if isinstance(part, Map)]
