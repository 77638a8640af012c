"""A unit's latest messages, kept for gap requests."""

from collections import deque

from gateways.pitch.framing import split_messages

_PAGE = 256  # messages, joined: an object for each would double the memory


class History:
    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._pages: deque[bytes] = deque()
        self._first = 1  # the sequence number with which the oldest page begins
        self._tail: list[bytes] = []

    @property
    def last(self) -> int:
        return self._first + len(self._pages) * _PAGE + len(self._tail) - 1

    def extend(self, messages: list[bytes]) -> None:
        tail = self._tail
        tail += messages
        if whole := len(tail) // _PAGE * _PAGE:
            self._pages.extend(b"".join(tail[at : at + _PAGE]) for at in range(0, whole, _PAGE))
            del tail[:whole]
            while (len(self._pages) - 1) * _PAGE >= self._limit:
                self._pages.popleft()
                self._first += _PAGE

    def get(self, sequence: int, count: int) -> list[bytes] | None:
        """None unless all of them have been sent, and lately enough."""
        if count < 1 or not max(0, self.last - self._limit) < sequence <= self.last - count + 1:
            return None
        page, skip = divmod(sequence - self._first, _PAGE)
        found: list[bytes] = []
        while len(found) < skip + count:
            found += split_messages(self._pages[page]) if page < len(self._pages) else self._tail
            page += 1
        return found[skip : skip + count]
