"""Measuring a chain before it is built, so that one past the limits is refused at once.

Only the params that shape the fractal matter here. Copies that differ in others, such as a
stock level computed from `index`, are measured once and multiplied.
"""

from collections.abc import Hashable
from itertools import islice

from fractalsc.errors import InputError, Where
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.evaluate import Params
from fractalsc.language.syntax.tree import Map, Settled
from fractalsc.pattern.parts import Instance, Parts, written_parts


class _TooLarge(InputError):
    pass


def check_size(parts: Parts, chain: Map) -> None:
    _Measure(parts, chain).part(chain, chain.at, parts.file_params, ())


class _Measure:
    def __init__(self, parts: Parts, chain: Map) -> None:
        self._parts = parts
        self._total = 0
        self._known: dict[Hashable, tuple[int, int]] = {}  # size and height
        self._shaping: dict[int, frozenset[str]] = {}
        bodies = [chain, *(body for body in parts.patterns.values() if isinstance(body, Map))]
        for body in bodies:  # grows as it goes
            bodies += [part for _, part in written_parts(body)]
        while sum(self._learn(body) for body in reversed(bodies)):
            pass

    def _learn(self, body: Map) -> bool:
        """Extend the names that shape a body. Patterns recur, so this is repeated until nothing is new."""
        names, known = self._parts.names, self._shaping.get(id(body), frozenset())
        found = set(known)
        for fleet in body.section("transport").values():
            found |= names(fleet.get("count") if isinstance(fleet, Map) else fleet)
        for _, part in written_parts(body):
            found |= (
                names(part.get("count"))
                | names(part.get("rows"))
                | self._shapes_copy(part) - ({"index"} if "count" in part else set())
            )
        for name in found & body.section("params").keys():
            found |= names(body["params"][name])
        self._shaping[id(body)] = frozenset(found)
        return found != known

    def _shapes_copy(self, part: Map) -> frozenset[str]:
        names = self._parts.names
        found = names(part.get("if")) | names(part.get("use"))
        for body in self._parts.bodies(part):
            inner = self._shaping.get(id(body), frozenset())
            found |= inner if body is part else inner & {"index"}
            found = found.union(*(names(value) for name, value in part.section("with").items() if name in inner))
        return found

    def _add(self, size: int, where: Where) -> None:
        self._total += size
        if self._total > limits.ELEMENTS:
            raise _TooLarge.at(
                where, f"here the chain passes the limit of {limits.ELEMENTS:,} elements; lower a `count` or the depth"
            )

    def part(self, part: Map, where: Where, params: Params, above: tuple[str | None, ...]) -> int:
        """Add a part's size to the total, and return its height."""
        height = 0
        try:
            count, copies = self._parts.copies(part, params)
            self._add(count, part.where("count") if "count" in part else where)
            alike = count > 1 and "rows" not in part and "index" not in self._shapes_copy(part)
            for copy in islice(copies, 1 if alike else None):
                before = self._total
                if instance := self._parts.instance(part, copy, params):
                    height = max(height, self._instance(instance, where, above))
                if alike:
                    self._add((self._total - before) * (count - 1), part.where("count"))
        except _TooLarge:
            raise
        except InputError:
            pass  # expansion meets the same fault, and reports it with all others
        return height

    def _instance(self, instance: Instance, where: Where, above: tuple[str | None, ...]) -> int:
        identity = instance.identity(sorted(self._shaping.get(id(instance.body), ())))
        size, height = self._known.get(identity, (0, 0))
        if len(above) + height > limits.DEPTH:
            endless = instance.pattern is not None and instance.pattern in above
            remedy = f"end the recursion of '{instance.pattern}' with an `if`" if endless else "flatten them"
            raise _TooLarge.at(where, f"parts nest past the depth limit of {limits.DEPTH}; {remedy}")
        if identity in self._known:
            self._add(size, where)
        else:
            before, body = self._total, instance.body
            self._add_own(instance)
            for name, part in written_parts(body):
                inner = self.part(part, body["parts"].where(name), instance.params, (*above, instance.pattern))
                height = max(height, inner)
            self._known[identity] = self._total - before, height
        return height + 1

    def _add_own(self, instance: Instance) -> None:
        body = instance.body
        storages, fleets = body.section("storage"), body.section("transport")
        size = bool(storages) + bool(fleets) + len(body.section("manufacturing"))
        stocks = (storages.section(name).section("stock") for name in storages)
        size += sum(
            1 if isinstance(each, Settled) else max(1, len(each)) for each in stocks
        )  # tables have their own limits
        demand = body.section("demand")
        lists = [body.get("links"), body.get("disruptions"), *(() if isinstance(demand, Settled) else demand.values())]
        self._add(size + sum(len(entries) - 1 for entries in lists if isinstance(entries, list) and entries), body.at)
        for name in fleets:
            fleet = fleets.section(name)
            try:
                vehicles = self._parts.copies(fleet.without("rows"), instance.params)[0]
            except InputError:
                continue
            self._add(vehicles, fleet.where("count"))
