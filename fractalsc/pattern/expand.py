"""Computing and checking each distinct instance of a pattern, once however often it occurs."""

from collections.abc import Hashable

from fractalsc.errors import InputError, Problems
from fractalsc.language.keys.schema import Body, Link, Placing
from fractalsc.language.syntax.evaluate import Params
from fractalsc.language.syntax.forms import Checked, check
from fractalsc.language.syntax.tree import Map, Seq
from fractalsc.pattern.parts import PART_KEYS, Instance, Parts
from fractalsc.wiring.layout.expanded import Copies, Expanded, join
from fractalsc.wiring.layout.member import read_member


class Expander:
    def __init__(self, parts: Parts, problems: Problems) -> None:
        self._parts = parts
        self._problems = problems
        self._known: dict[Hashable, Expanded] = {}

    def chain(self, root: Map) -> Expanded | None:
        copies = self._copies(root.without("if", "count", "rows"), "", "chain", self._parts.file_params, "")
        return copies[0][1] if copies else None

    def _copies(self, part: Map, name: str, path: str, params: Params, trail: str) -> Copies | None:
        parts = self._parts
        copies: Copies = []
        alike = "rows" not in part and not any("index" in parts.names(tree) for tree in (part, *parts.bodies(part)))
        row = ""
        try:
            for copy in parts.copies(part, params)[1]:
                row = f"for the row at {copy.row}" if copy.row else ""
                if alike and copies:
                    copies.append((copy.label, copies[0][1]))
                elif instance := parts.instance(part, copy, params):
                    inner = join(path, name, copy.label) if name else path
                    used = row or (instance.pattern and f"from the `use` at {part.where('use')}")
                    told = f"in {inner}, {used}" if used else trail and f"in {inner}"
                    expanded = self._expand(instance, inner, told)
                    if placed := {"external", "location"} & part.keys():
                        own = {**params, **copy.params} if instance.pattern else instance.params
                        expanded = expanded._replace(
                            placing=self._check(Placing, part.without(*part.keys() - placed), own, told)
                        )
                    copies.append((copy.label, expanded))
        except InputError as error:
            self._problems.take(error, row or trail)
            return None
        return copies

    def _expand(self, instance: Instance, path: str, trail: str) -> Expanded:
        written = instance.body
        identity = instance.identity(sorted(self._parts.names(written)))
        if identity not in self._known:
            body = self._check(Body, written.without("params", "parts", "links", *PART_KEYS), instance.params, trail)
            member = read_member(body, self._problems, trail) if body else None
            if body and body.demand:  # the member has all that they say, and there may be a hundred thousand
                body.demand.customers[:] = [entry for entry in body.demand.customers if entry.location]
            parts = {
                name: self._copies(part, name, path, instance.params, trail) if isinstance(part, Map) else None
                for name, part in written.section("parts").items()
            }
            links = self._links(written.get("links"), instance.params, trail)
            self._known[identity] = Expanded(instance.pattern, written, body, member, links, parts)
        return self._known[identity]

    def _links(self, written: object, params: Params, trail: str) -> list[tuple[str, Link]]:
        links = []
        for number, link in enumerate(written if isinstance(written, Seq) else (), 1):
            try:
                for copy in self._parts.copies(link.without("count"), params)[1] if isinstance(link, Map) else ():
                    own, told = {**params, **copy.params}, f"for the row at {copy.row}" if copy.row else trail
                    if self._parts.holds(link, own) and (checked := self._check(Link, link, own, told)):
                        links.append((f"{number}-{copy.label}" if copy.row else str(number), checked))
            except InputError as error:
                self._problems.take(error, trail)
        return links

    def _check(self, form: type[Checked], written: Map, params: Params, trail: str) -> Checked | None:
        try:
            computed = self._parts.value(written, written.at, params)
            return check(form, computed, self._problems, trail, data=self._parts.data)
        except InputError as error:
            self._problems.take(error, trail)
            return None
