"""What could still happen after the end of a run, by which a deadlock is told from a wait.

Each element says what may follow from what, and errs towards hope. Whatever follows from nothing will never happen.

| step | of a | means |
| --- | --- | --- |
| `orders`, `comes`, `gains`, `sells` | stock | it orders again; goods reach its gate; they get in; it can serve |
| `asks`, `serves`, `moves` | lane | an order arrives; goods are set aside; they leave |
| `frees` | storage | goods leave it |
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable

Step = tuple[Hashable, ...]


class Outlook:
    def __init__(self) -> None:
        self._rules: list[tuple[Step, tuple[Step, ...]]] = []
        self._counts: dict[Step, int] = defaultdict(int)

    def may(self, step: Step, *needs: Step) -> None:
        self._rules.append((step, needs))

    def count(self, step: Step, units: int) -> None:
        """It will happen if the units that all elements count do not cancel out, as some are still under way."""
        self._counts[step] += units


def possible(outlooks: Iterable[Outlook]) -> set[Step]:
    """From the outlooks of all hosts."""
    counts: dict[Step, int] = defaultdict(int)
    waiting: dict[Step, list[tuple[Step, tuple[Step, ...]]]] = defaultdict(list)
    pending = []
    for outlook in outlooks:
        pending += outlook._rules
        for step, units in outlook._counts.items():
            counts[step] += units
    found: set[Step] = set()
    pending += [(step, ()) for step, units in counts.items() if units]
    while pending:
        step, needs = rule = pending.pop()
        if missing := next((need for need in needs if need not in found), None):
            waiting[missing].append(rule)
        else:
            found.add(step)
            pending += waiting.pop(step, ())
    return found
