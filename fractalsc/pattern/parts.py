"""What a part stands for: how many copies, of which pattern, with which params."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from fractalsc.errors import InputError, Problems, suggest
from fractalsc.pattern.evaluate import Evaluator, Params, fingerprint
from fractalsc.pattern.forms import check
from fractalsc.pattern.schema import Pattern, Repeat
from fractalsc.pattern.tree import Map

PART_KEYS = ("if", "count", "use", "with")


class Instance(NamedTuple):
    pattern: str | None
    """None if it is written in place."""
    body: Map
    params: Params

    def identity(self, names: Iterable[str]) -> Hashable:
        """Equal for instances of one body that agree on these params."""
        return id(self.body), tuple(fingerprint(self.params.get(name), self.body.at) for name in names)


class Parts(Evaluator):
    def __init__(self, patterns: Map) -> None:
        super().__init__()
        self.patterns = patterns
        self.file_params: Params = {}

    def indices(self, part: Map, params: Params) -> Sequence[int | None]:
        """The index of each copy; a part without `count` has one copy, and no index."""
        by_copy = "count" in part and "index" in self.names(part.get("if"))
        if not by_copy and not self.holds(part, params):
            return []
        if part.get("count") is None:
            return [None]
        problems = Problems()
        written = part.without(*(key for key in part if key != "count"))
        repeat = check(Repeat, self.value(written, part.at, params), problems)
        problems.check()
        return range(1, 1 + (repeat.count or 0 if repeat else 0))

    def instance(self, part: Map, index: int | None, params: Params) -> Instance | None:
        """One copy of a part, or None if `if` drops it."""
        own_index = {} if index is None else {"index": index}
        params = {**params, **own_index}
        if index is not None and not self.holds(part, params):
            return None
        given = self.value(part.section("with"), part.at, params)
        if part.get("use") is None:
            return Instance(None, part, self.bind(part.section("params"), given, params, "this part"))
        name = str(self.value(part["use"], part.where("use"), params))
        if name not in self.patterns:
            remedy = suggest(name, self.patterns, "define it under `patterns`, or `include` its file")
            raise InputError.at(part.where("use"), f"there is no pattern '{name}'; {remedy}")
        for key in part:
            if key in Pattern.model_fields and key != "description":
                raise InputError.at(
                    part.where(key),
                    f"a part with `use` cannot have its own `{key}`; pass params under `with`, or write it in place",
                )
        body = self.patterns.section(name)
        outer = {**self.file_params, **own_index}
        return Instance(name, body, self.bind(body.section("params"), given, outer, f"the pattern '{name}'"))

    def bodies(self, part: Map) -> list[Map]:
        """The bodies that a part may turn out to have."""
        use = part.get("use")
        if use is None:
            return [part]
        names = self.patterns if str(use).startswith("=") else [str(use)]
        return [body for name in names if isinstance(body := self.patterns.get(name), Map)]


def written_parts(body: Map) -> list[tuple[str, Map]]:
    return [(name, part) for name, part in body.section("parts").items() if isinstance(part, Map)]
