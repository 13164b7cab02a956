"""The course of one batch or trip. It is known at the start, interruptions and all."""

from fractalsc.blueprint.chain import Failure
from fractalsc.blueprint.distributions import Uniform, Value
from fractalsc.elements.element import Element
from fractalsc.elements.messages import DELIVER
from fractalsc.errors import RunError
from fractalsc.kernel.calendar import MOST_PIECES, Calendar, Piece
from fractalsc.ledgers.accounts import Gauge, WorkLedger
from fractalsc.units import NEVER, UNIT, exact


class Course:
    def __init__(self, now: int, calendar: Calendar | None) -> None:
        self.end, self._calendar = now, calendar
        self.pieces: list[Piece] = []

    def work(self, duration: int, state: str = "working") -> None:
        if self._calendar:
            self.pieces += self._calendar.pieces(self.end, duration, state)
            self.end = self.pieces[-1][1]
        else:
            self.spend(duration, state)

    def spend(self, duration: int, state: str = "failed") -> None:
        """A repair goes on through stops and breaks."""
        if duration:
            self.pieces.append((self.end, self.end + duration, state))
            self.end += duration

    def record(self, element: Element, ledger: WorkLedger, machine: int, what: str) -> Gauge | None:
        """Enter it in the ledger as it goes. Returns the gauge that the caller must lower at the end."""
        now, current = element.domain.now, None
        for start, end, state in self.pieces:
            if start == end:
                continue
            gauge: Gauge | None = ledger.failed if state in ("failed", "stopped") else ledger.working
            if state in ("off shift", "waiting"):
                gauge = ledger.waiting if state == "waiting" else None
            if gauge is not None:
                ledger.note(machine, start, end - start, state, what)
            if gauge is not current and start > now:
                change = break_down if state == "failed" else change_state
                element.after(start - now, DELIVER, change, (current, gauge, start))
            elif gauge is not current:
                change_state((current, gauge, start))
            current = gauge
        return current


def change_state(change: tuple[Gauge | None, Gauge | None, int]) -> None:
    before, after, now = change
    if before:
        before.add(-1, now)
    if after:
        after.add(1, now)


def break_down(change: tuple[Gauge | None, Gauge | None, int]) -> None:
    """A change of state that has its own name in the trace."""
    change_state(change)


class Failures:
    """Decides which batches or trips fail."""

    def __init__(self, element: Element, path: str, failure: Failure) -> None:
        self._rate = exact(failure.rate)
        self._luck = element.streams.of(Uniform(0, 1 - 1 / UNIT), path, "failure") if self._rate else None
        self._repair_time = (
            element.streams.of(failure.repair_time, path, "repair_time") if failure.repair_time else None
        )

    def repair(self, duration: int) -> int:
        """The time that failure adds to the next piece of work."""
        if self._luck is None or self._luck.next() >= self._rate:
            return 0
        return self._repair_time.next() if self._repair_time else duration


class Wear:
    """Each machine breaks down after a drawn amount of working time, and goes on where it stopped."""

    def __init__(self, element: Element, between: Value, repair: Value) -> None:
        self._between = element.streams.of(between, element.path, "between")
        self._repair = element.streams.of(repair, element.path, "repair")
        self._left: dict[int, int] = {}
        self._horizon = element.member.blueprint.horizon or NEVER

    def work(self, course: Course, machine: int, duration: int) -> None:
        left = self._left[machine] if machine in self._left else self._between.next()
        while left < duration and course.end < self._horizon:
            if len(course.pieces) > MOST_PIECES:
                raise RunError("one batch breaks down half a million times; raise `between`")
            course.work(left)
            course.spend(self._repair.next())
            duration, left = duration - left, max(1, self._between.next())
        course.work(duration)
        self._left[machine] = left - duration
