"""From members with paths back to nested parts. The paths stay the same, and with them the random streams."""

import re
from collections import defaultdict
from collections.abc import Mapping

from fractalsc.errors import InputError, Where
from fractalsc.language.syntax import limits
from fractalsc.language.syntax.tree import Map, located
from fractalsc.spelling.names import path_step


class Nest:
    def __init__(self, members: Mapping[str, Map], where: Where) -> None:
        root, self._patterns = Map(where), Map(where)
        self._paths = {"chain": ""}
        for path, body in members.items():
            holder, steps = root, [] if path == "chain" else path.split(".")
            if len(steps) > limits.DEPTH:
                raise InputError.at(body.at, f"this label nests past the limit of {limits.DEPTH}; shorten it")
            for step in steps:
                holder = holder.setdefault("parts", Map(body.at)).setdefault(step, Map(body.at))
            holder.update(body)
            holder.places.update(body.places)
        self._gather(root, "", "")
        self.sections = {"patterns": self._patterns, "chain": root} if self._patterns else {"chain": root}

    def path(self, member: str, element: str | None) -> str:
        return self._paths[member] + (element or "self")

    def _gather(self, body: Map, label: str, path: str) -> None:
        """Copies that are numbered from 1 become a `count`, each with a pattern of its own. Others stand alone."""
        groups: dict[str, list[str]] = defaultdict(list)
        for step in body.section("parts"):
            groups[found[1] if (found := re.fullmatch(r"(.+)\[\d+\]", step)) else step].append(step)
        written, parts = body.section("parts"), Map(body.at)
        for name, steps in groups.items():
            counted = steps == [f"{name}[{index}]" for index in range(1, len(steps) + 1)]
            stem = f"{re.sub(r'[^A-Za-z0-9]+', '_', name)}_{len(self._paths)}_"
            for index, step in enumerate(steps, 1):
                own = step if counted else path_step(step.removesuffix("]"))
                while not counted and (own in parts or (own != step and own in groups)):
                    own += "_"
                self._paths[label + step] = f"{path}{own}."
                self._gather(written[step], f"{label}{step}.", f"{path}{own}.")
                (self._patterns if counted else parts).put(
                    f"{stem}{index}" if counted else own, written[step], written[step].at
                )
            if counted:
                parts[name] = located({"count": len(steps), "use": f'=f"{stem}{{index}}"'}, written[steps[0]].at)
        if parts:
            body["parts"] = parts
