"""The events of one instant, in their order."""

from fractalsc.kernel.events import Event


class Instant:
    """Events that recur mostly come in order, and join a line. Only the others need a heap.

    The heap is written out because `heapq` would leave the compiled code for each comparison.
    """

    def __init__(self, time: int) -> None:
        self.time = time
        self._line: list[Event] = []
        self._taken = 0
        self._heap: list[Event] = []

    def waiting(self) -> list[Event]:
        return self._line[self._taken :] + self._heap

    def append(self, event: Event) -> None:
        count = len(self._line)
        if count and event.before(self._line[count - 1]):
            self.push(event)
        else:
            self._line.append(event)

    def push(self, event: Event) -> None:
        heap = self._heap
        place = len(heap)
        heap.append(event)
        while place and event.before(parent := heap[(place - 1) >> 1]):
            heap[place] = parent
            place = (place - 1) >> 1
            heap[place] = event

    def next(self) -> Event | None:
        if self._taken < len(self._line):
            event = self._line[self._taken]
            if not self._heap or event.before(self._heap[0]):
                self._taken += 1
                return event
        return self._pop() if self._heap else None

    def _pop(self) -> Event:
        heap = self._heap
        first, last = heap[0], heap.pop()
        size, place = len(heap), 0
        while (child := place + place + 1) < size:
            least = heap[child]
            if child + 1 < size and (right := heap[child + 1]).before(least):
                least, child = right, child + 1
            if not least.before(last):
                break
            heap[place] = least
            place = child
        if size:
            heap[place] = last
        return first
