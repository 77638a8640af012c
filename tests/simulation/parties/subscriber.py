"""A TCP feed handler. After a gap it connects again, for a new image."""

from struct import unpack_from

from tests.simulation.audit.books import FeedBooks, require
from tests.simulation.parties.party import Party


class Subscriber(Party):
    def __init__(self, name, world):
        super().__init__(name, f"{name}_feed", world)
        self.books = FeedBooks(name, world.reached)
        self.expects_midnight = False
        self._units = len(world.listing.units)
        self._due = {}  # each unit's next sequence number

    def greet(self):
        self._image, self._image_due = FeedBooks(self.name, self.reached), {}

    def read(self, buffer):
        if len(buffer) < 8:
            return 0
        size, count, unit, sequence = unpack_from("<HBBI", buffer)
        if len(buffer) < size:
            return 0
        messages, at = [], 8
        for _ in range(count):
            messages.append(buffer[at : at + buffer[at]])
            at += buffer[at]
        require(at == size, f"a block of {self.name} is not as long as its messages")
        (self._live if self.is_ready else self._imaged)(unit, sequence, messages)
        return size

    def _imaged(self, unit, sequence, messages):
        for message in messages:
            self._image.apply(unit, message)
        if not messages:
            self._image_due[unit] = sequence
        if len(self._image_due) < self._units:
            return
        books, image = self.books, self._image
        if self._image_due == self._due:
            require(image.queues() == books.queues(), f"{self.name}'s image is not what it told")
            self.reached["compared: image"] += 1
        elif self._due:
            went_back = any(self._image_due[unit] < due for unit, due in self._due.items())
            require(not went_back, f"{self.name} went from {self._due} to {self._image_due}")
            books.stretch += 1
        books.orders, books.statuses = image.orders, image.statuses
        books.strategies.update(image.strategies)
        self._due, self.is_ready = self._image_due, True

    def _live(self, unit, sequence, messages):
        if sequence == 1 and self.expects_midnight:
            self._due[unit] = 1
        if sequence > self._due[unit]:
            self.suffer("a gap")
            self.hang_up()
        elif sequence < self._due[unit]:
            self.suffer("an old packet")
        else:
            self._due[unit] += len(messages)
            for message in messages:
                self.books.apply(unit, message)
