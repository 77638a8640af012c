"""Things that happen at a simulated time. Timers are exchange state: replay sets them again."""

from collections.abc import Callable
from heapq import heappop, heappush

from exchange.model.times import NEVER_NS

Action = Callable[[], None]


class Timers:
    def __init__(self) -> None:
        self.next_ns = NEVER_NS
        self._heap: list[tuple[int, int, Action, int | None]] = []
        self._count = 0

    def set(self, due_ns: int, action: Action, shard_number: int | None = None) -> None:
        """Timers due together fire in the order in which they were set. None can be cancelled:
        an action checks that it is still wanted."""
        self._count += 1
        heappush(self._heap, (due_ns, self._count, action, shard_number))
        self.next_ns = self._heap[0][0]

    def pop(self) -> tuple[Action, int | None]:
        _, _, action, shard_number = heappop(self._heap)
        self.next_ns = self._heap[0][0] if self._heap else NEVER_NS
        return action, shard_number
