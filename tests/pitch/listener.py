"""One feed of a market that has no sockets."""

import struct

from exchange.venue import Venue
from gateways.pitch.catalogue import catalogues
from gateways.pitch.feed import PUBLISHERS
from gateways.pitch.framing import Block
from gateways.pitch.narrator import Narrator
from tests.pitch.handler import Book, parse

FRAMING = ("time", "transaction_begin", "transaction_end")
_EXECUTED_QTY = {0x23: ("<I", 14), 0x24: ("<I", 14), 0x2B: ("<H", 15)}
_EXECUTED_QTY |= dict.fromkeys((0x2A, 0x30), ("<I", 15))


class Listener:
    """`book` and `volume` come from the bytes alone."""

    def __init__(self, market, feed, series=None):
        venue = Venue(market.venue.settings)
        (catalogue,) = [each for each in catalogues(venue) if each.name == feed]
        self.publisher = PUBLISHERS[feed](catalogue, 1, venue.time_ns)
        self._is_signed = feed == "complex"
        self.book, self.volume = Book(self._is_signed), 0
        self._narrator = Narrator(catalogue.table, names=self.publisher.names)
        self._market, self._series, self._read = market, series, 0
        self.at_start = self.news()

    def catch_up(self):
        steps, self._read = self._market.steps[self._read :], len(self._market.steps)
        runs = self.publisher.publish(steps)
        for message in (each for run in runs for each in run.messages):
            self.book.apply(message)
            if message[1] in _EXECUTED_QTY:
                shape, offset = _EXECUTED_QTY[message[1]]
                self.volume += struct.unpack_from(shape, message, offset)[0]
        return runs

    def news(self, skip=()):
        told = [each for run in self.catch_up() for each in self._narrator.tell(Block(*run))]
        return [each for each in told if each["type"] not in skip]

    def says(self, *names, skip=FRAMING):
        """Each new message's type, and those of these fields that it has."""
        news = [e for e in self.news(skip) if self._series in (None, e.get("series", self._series))]
        return [(each["type"], *(each[name] for name in names if name in each)) for each in news]

    def assert_shows(self, view):
        shown = tuple([(each.price, each.qty) for each in side] for side in (view.bids, view.asks))
        assert self.book.levels(view.cboe_symbol) == shown

    def assert_image_agrees(self):
        late = Book(self._is_signed)
        for blocks in self.publisher.units[1].image().book():
            for message in (each for block in blocks for each in parse(block)[2]):
                late.apply(message)
        assert list(late.orders.items()) == list(self.book.orders.items())
