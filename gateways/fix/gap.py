"""Messages that arrived ahead of their turn, and the ones that we have asked for meanwhile."""

from gateways.fix.message import Message

MAX_HELD_BYTES = 2 * 1024 * 1024


class Gap:
    def __init__(self) -> None:
        self.highest = 0  # the highest number seen
        self.asked_up_to = 0
        self._held: dict[int, Message] = {}
        self._held_bytes = 0

    def hold(self, seq: int, message: Message) -> None:
        """Past the cap only the number is noted, and the message is asked for in its turn."""
        self.highest = max(self.highest, seq)
        if seq not in self._held and self._held_bytes + len(message.raw) <= MAX_HELD_BYTES:
            self._held[seq] = message
            self._held_bytes += len(message.raw)

    def take(self, seq: int) -> Message | None:
        message = self._held.pop(seq, None)
        if message is not None:
            self._held_bytes -= len(message.raw)
        return message

    def ask_from(self, expected: int) -> int | None:
        """The end of the range to ask for now; None while an earlier request covers `expected`."""
        if expected <= self.asked_up_to:
            return None
        for skipped in [seq for seq in self._held if seq < expected]:
            self.take(skipped)
        self.asked_up_to = min(self._held, default=self.highest + 1) - 1
        return self.asked_up_to
