"""Things that happen at a simulated time. Timers are exchange state: replay sets them again."""

from collections.abc import Callable
from heapq import heappop, heappush

from exchange.model.times import NEVER_NS


class Timers:
    def __init__(self) -> None:
        self.next_ns = NEVER_NS
        self._heap: list[tuple[int, int, Callable[[], None]]] = []
        self._count = 0

    def set(self, due_ns: int, action: Callable[[], None]) -> None:
        """Timers due together fire in the order in which they were set."""
        self._count += 1
        heappush(self._heap, (due_ns, self._count, action))
        self.next_ns = self._heap[0][0]

    def pop(self) -> Callable[[], None]:
        action = heappop(self._heap)[2]
        self.next_ns = self._heap[0][0] if self._heap else NEVER_NS
        return action
