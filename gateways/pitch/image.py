"""What a new subscriber or a spin is sent before the live messages."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from weakref import WeakValueDictionary

from exchange.model.events import Shown
from exchange.model.times import SECOND_NS
from gateways.pitch.encoder import Encoder
from gateways.pitch.framing import UNSEQUENCED, blocks
from gateways.pitch.instrument import Instrument

_MESSAGES_PER_TURN = 500


@dataclass(frozen=True)
class Image:
    """A unit as it stood after message `sequence`. It shares its orders with the unit, and is
    encoded only as it is sent."""

    unit: int
    sequence: int
    time_ns: int
    listed: list[Instrument]
    statuses: dict[Instrument, bytes]
    orders: list[Shown]
    encoder: Encoder

    def mappings(self) -> Iterator[list[bytes]]:
        return self._paced(self.encoder.mappings(self.listed))

    def definitions(self) -> list[bytes]:
        return definitions_of(self.statuses)

    def directory(self) -> Iterator[list[bytes]]:
        return chain(self.mappings(), self._paced(iter(self.definitions())))

    def book(self) -> Iterator[list[bytes]]:
        """Its Time is the unit's last, from which the live messages that follow also count."""
        encoder, offset = self.encoder, self.time_ns % SECOND_NS
        statuses = (encoder.status(offset, *each) for each in self.statuses.items())
        orders = (encoder.add(offset, order) for order in self.orders)
        time = [encoder.time(self.time_ns)]
        return self._paced(chain(self.definitions(), time, statuses, orders))

    def _paced(self, messages: Iterator[bytes]) -> Iterator[list[bytes]]:
        while some := list(islice(messages, _MESSAGES_PER_TURN)):
            yield blocks(self.unit, UNSEQUENCED, some)


class ImagesInUse(WeakValueDictionary[tuple[int, int], Image]):
    """By day and sequence number, so that readers share one. A snapshot holds none."""

    def __reduce__(self) -> tuple[object, ...]:
        return ImagesInUse, ()


def definitions_of(instruments: Iterable[Instrument]) -> list[bytes]:
    return [each.definition for each in instruments if each.definition]
