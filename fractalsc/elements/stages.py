"""The stages of an order at a member: placement, processing, shipping and receiving."""

from collections import deque
from collections.abc import Callable

from fractalsc.blueprint.distributions import Fixed
from fractalsc.blueprint.options import StageSpec
from fractalsc.elements.base import ElementAgent
from fractalsc.elements.messages import ASK, DELIVER
from fractalsc.kernel.calendar import Calendar
from fractalsc.units import NEVER

Done = Callable[[], None]
_PHASES = {"placement": ASK, "processing": ASK, "shipping": DELIVER, "receiving": DELIVER}
_INSTANT = StageSpec(Fixed(0), None)


class Stage:
    """Servers with one queue, first come, first served."""

    def __init__(self, agent: ElementAgent, name: str, spec: StageSpec = _INSTANT) -> None:
        self._agent, self._phase = agent, _PHASES[name]
        self._time = agent.stream(spec.time, agent.path, name)
        self._free = NEVER if spec.servers is None else spec.servers
        self._queue: deque[tuple[Calendar | None, Done]] = deque()

    def enter(self, calendar: Calendar | None, done: Done) -> None:
        if not self._free:
            self._queue.append((calendar, done))
            return
        self._free -= 1
        time = self._time()
        self._agent.after(
            calendar.delay(self._agent.domain.now, time) if calendar else time, self._phase, self.end_stage, done
        )

    def end_stage(self, done: Done) -> None:
        self._free += 1
        if self._queue:
            self.enter(*self._queue.popleft())
        done()


def stage(agent: ElementAgent, name: str, calendar: Calendar | None) -> Stage | None:
    """The member's stage of this name. Without one, work that a disruption can stop needs one that takes no time."""
    return agent.organisation.stages.get(name) or (Stage(agent, name) if calendar else None)
