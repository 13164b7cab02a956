"""The stages of an order at a member: placement, processing, shipping and receiving."""

from collections import deque
from collections.abc import Callable

from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import StageSpec
from fractalsc.elements.element import Element
from fractalsc.elements.messages import ASK, DELIVER
from fractalsc.kernel.calendar import Calendar
from fractalsc.units import NEVER

_PHASES = {"placement": ASK, "processing": ASK, "shipping": DELIVER, "receiving": DELIVER}
_INSTANT = StageSpec(Fixed(0), None)


class Task:
    def __init__(self, turn: int, done: Callable[[], None]) -> None:
        self.turn, self.done = turn, done
        self.withdrawn = False
        """It then takes no server, and is never done."""


class Stage:
    """Servers with one queue, first come, first served. Work that a disruption keeps from starting takes no server."""

    def __init__(self, element: Element, name: str, spec: StageSpec = _INSTANT) -> None:
        self._element, self._phase = element, _PHASES[name]
        self._time = element.streams.of(spec.time, element.path, name)
        self._free = NEVER if spec.servers is None else spec.servers
        self._queues: dict[Calendar | None, deque[Task]] = {}
        self._reopenings: set[int] = set()
        self._turns = 0

    def enter(self, calendar: Calendar | None, done: Callable[[], None]) -> Task:
        self._turns += 1
        self._queues.setdefault(calendar, deque()).append(task := Task(self._turns, done))
        self._start()
        return task

    def _start(self) -> None:
        while self._free and (
            heads := [(queue[0].turn, each) for each, queue in self._queues.items() if queue and self._open(each)]
        ):
            calendar = min(heads)[1]
            if (task := self._queues[calendar].popleft()).withdrawn:
                continue
            if time := self._time.next():
                self._free -= 1
                time = calendar.delay(self._element.domain.now, time) if calendar else time
                self._element.after(time, self._phase, self.end_stage, task)
            else:
                task.done()

    def _open(self, calendar: Calendar | None) -> bool:
        now = self._element.domain.now
        closed_for = calendar.delay(now) if calendar else 0
        if closed_for and now + closed_for not in self._reopenings:
            self._reopenings.add(now + closed_for)
            self._element.after(closed_for, self._phase, self.reopen, now + closed_for)
        return not closed_for

    def reopen(self, time: int) -> None:
        self._reopenings.remove(time)
        self._start()

    def end_stage(self, task: Task) -> None:
        self._free += 1
        if not task.withdrawn:
            task.done()
        self._start()


def stage(element: Element, stages: dict[str, Stage], name: str, calendar: Calendar | None) -> Stage | None:
    """The member's stage of this name. Without one, work that a disruption can stop needs one that takes no time."""
    return stages.get(name) or (Stage(element, name) if calendar else None)
