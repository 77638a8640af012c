"""A session's outbound sequence. Messages are numbered whether or not the client is there."""

from dataclasses import dataclass

from exchange.settings.sessions import SessionSettings
from gateways.fix.dialect import ENVIRONMENTS, EXCHANGE_ID
from gateways.fix.framing import frame


@dataclass(eq=False)
class Resend:
    """Stands in the output for messages that must be read back from the journal."""

    first: int
    last: int


Output = list[list[bytes] | Resend]


class Outbox:
    def __init__(self, settings: SessionSettings) -> None:
        self.next_seq = 1
        self.stamp = ""  # SendingTime
        self.resends: set[Resend] = set()  # asked for on this connection, and not yet written
        self._client_ids = f"56={settings.name}\x0157={settings.sub_id}\x01"
        self.ids = self.ids_in(ENVIRONMENTS[0])
        self._is_connected = False
        self._sent: list[bytes] = []
        self._output: Output = []
        self._sorted = 0  # how many of `_sent` are in `_output`, or were sent to nobody

    def ids_in(self, environment: str) -> str:
        return f"49={EXCHANGE_ID}\x0150={environment}\x01{self._client_ids}"

    def send(self, msg_type: str, fields: str = "") -> None:
        """`fields` may begin with optional header fields."""
        seq = self.next_seq
        self.next_seq = seq + 1
        self._sent.append(
            frame(f"35={msg_type}\x01{self.ids}34={seq}\x0152={self.stamp}\x01{fields}")
        )

    def resend(self, first: int, last: int) -> None:
        self._sort()
        resend = Resend(first, last)
        self.resends.add(resend)
        self._output.append(resend)

    def connect(self, environment: str) -> None:
        self._sort()
        self._is_connected = True
        self.ids = self.ids_in(environment)

    def disconnect(self) -> None:
        self._sort()
        self._is_connected = False
        self.resends.clear()

    def take(self) -> tuple[list[bytes], Output]:
        """Since the last call: the newly numbered messages, and what the connection is to get."""
        self._sort()
        taken = self._sent, self._output
        self._sent, self._output, self._sorted = [], [], 0
        return taken

    def _sort(self) -> None:
        if self._is_connected and self._sorted < len(self._sent):
            self._output.append(self._sent[self._sorted :])
        self._sorted = len(self._sent)
