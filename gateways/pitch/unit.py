"""One matching unit's stream: its sequence, its clock and the book as the feed has told it."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from exchange.model.events import Shown
from exchange.model.instruments import Status
from exchange.model.times import SECOND_NS
from gateways.pitch.encoder import Encoder
from gateways.pitch.image import Image, ImagesInUse, definitions_of
from gateways.pitch.instrument import Instrument


class Run(NamedTuple):
    """Consecutive messages of one unit."""

    unit: int
    sequence: int
    messages: list[bytes]


class Unit:
    def __init__(self, number: int, encoder: Encoder, time_ns: int) -> None:
        self.number = number
        self.listed: dict[Instrument, Status] = {}  # the series or stocks, which set its hours
        self.statuses: dict[Instrument, bytes] = {}  # of what has a book on this feed
        self.orders: dict[int, Shown] = {}  # by feed ID, in time priority
        self.pending: list[bytes] = []  # of the command in hand
        self.day = 0  # counts the restarts of the sequence
        self.next_sequence = 1
        self.yet_to_close = -1  # of those listed, today; a unit that has none never closes
        self.has_ended = False
        self._encoder = encoder
        self._time_ns = time_ns
        self._second = -1
        self._ready: list[bytes] = []
        self._images = ImagesInUse()

    @property
    def is_in_hours(self) -> bool:
        return any(status != "closed" for status in self.listed.values())

    def directory(self) -> Iterator[bytes]:
        """Its Symbol Mappings, then its strategies' definitions, as they are now."""
        return chain(self._encoder.mappings(list(self.listed)), definitions_of(self.statuses))

    def delist(self, instrument: Instrument) -> None:
        """The encoder keeps it: an image taken earlier may still be on its way."""
        self.listed.pop(instrument, None)
        self.statuses.pop(instrument, None)

    def seal(self, time_ns: int, bracket: bool = True) -> None:
        """The command in hand is over. After End of Session, nothing more is sequenced."""
        pending, ready = self.pending, self._ready
        if pending and not self.has_ended:
            self._time_ns = time_ns
            if time_ns // SECOND_NS != self._second:
                self._second = time_ns // SECOND_NS
                ready.append(self._encoder.time(time_ns))
            if len(pending) > 1 and bracket:
                ready += self._encoder.transaction(time_ns % SECOND_NS, pending)
            else:
                ready += pending
        pending.clear()

    def end_session(self, time_ns: int | None = None) -> None:
        """With no time, at that of the last message."""
        time_ns = time_ns or self._time_ns
        self.pending.append(self._encoder.end_of_session(time_ns % SECOND_NS))
        self.seal(time_ns)
        self.has_ended = True

    def start_day(self, time_ns: int) -> None:
        self.day += 1
        self.next_sequence = 1
        self.yet_to_close = len(self.listed) or -1
        self.has_ended = False
        self._time_ns, self._second = time_ns, -1

    def take(self) -> Run | None:
        """Number all that has been sealed."""
        if not self._ready:
            return None
        run = Run(self.number, self.next_sequence, self._ready)
        self.next_sequence += len(self._ready)
        self._ready = []
        return run

    def image(self) -> Image:
        last = self.next_sequence - 1
        if (image := self._images.get((self.day, last))) is None:
            image = self._images[self.day, last] = Image(
                self.number, last, self._time_ns, list(self.listed), dict(self.statuses),
                list(self.orders.values()), self._encoder,
            )  # fmt: skip
        return image
