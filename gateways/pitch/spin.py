"""A unit's spin server: its open orders, or its mappings and definitions, on request."""

from collections import deque
from typing import Any

from gateways.pitch.framing import unwrap, wrap
from gateways.pitch.image import Image
from gateways.pitch.recovery import Door, Login, RecoveryLink, reply
from gateways.pitch.unit import Unit
from gateways.transport.link import Replay

IMAGES_KEPT = 10


class SpinLink(RecoveryLink):
    def __init__(self, door: Door, unit: Unit) -> None:
        super().__init__(door)
        self._unit = unit
        self._day = unit.day
        self._images: deque[Image] = deque(maxlen=IMAGES_KEPT)
        self._awaited: int | None = None  # a request that is ahead of the latest image
        self._is_spinning = False

    def logged_in(self) -> None:
        self.offer_image()

    def offer_image(self) -> None:
        """Once a second."""
        if self.is_closing:
            return
        self._forget_yesterday()
        self._images.append(self._unit.image())
        self.send([reply("spin_image_available", sequence=wrap(self._images[-1].sequence))])
        if self._awaited is not None:
            asked, self._awaited = self._awaited, None
            if not self._spin(asked):
                self.send([reply("spin_response", sequence=asked, count=0, status="O")])

    def request(self, login: Login, name: str, fields: dict[str, Any]) -> None:
        is_busy = self._is_spinning or self._awaited is not None
        if name == "spin_request":
            if is_busy:
                self.send([reply("spin_response", **fields, count=0, status="S")])
            elif not self._spin(fields["sequence"]):
                self._awaited = fields["sequence"]
        elif name == "instrument_definition_request":
            self._define("S" if is_busy else "O" if fields["sequence"] else "A")

    def _spin(self, asked: int) -> bool:
        """False if no image has reached that sequence number."""
        self._forget_yesterday()
        wanted = unwrap(asked, self._unit.next_sequence)
        image = next((each for each in self._images if each.sequence >= wanted), None)
        if image is not None:
            sequence, count = wrap(image.sequence), len(image.orders)
            response = reply("spin_response", sequence=sequence, count=count, status="A")
            self._start(response, image.book(), reply("spin_finished", sequence=asked))
        return image is not None

    def _define(self, status: str) -> None:
        name = "instrument_definition_response"
        if status != "A":
            self.send([reply(name, sequence=0, count=0, status=status)])
            return
        image = self._unit.image()
        count = len(image.listed) + len(image.definitions()) if image.encoder.has_mappings else 0
        response = reply(name, sequence=0, count=count, status=status)
        self._start(response, image.directory(), reply("instrument_definition_finished"))

    def _start(self, response: bytes, body: Replay, finished: bytes) -> None:
        def spin() -> Replay:
            yield [response]
            yield from body
            self._is_spinning = False
            yield [finished]

        self._is_spinning = True
        self.replay(spin())

    def _forget_yesterday(self) -> None:
        if self._day != self._unit.day:
            self._day = self._unit.day
            self._images.clear()
