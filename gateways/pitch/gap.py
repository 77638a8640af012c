"""The gap request proxy. It answers over TCP, and the messages themselves go out over UDP."""

import asyncio
import time
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from gateways.pitch.feed import Feed
from gateways.pitch.framing import unwrap
from gateways.pitch.recovery import Door, Login, RecoveryLink, reply

# Section 9.2.1.
MAX_COUNT = 100
RESPONSE_DELAY_S = 0.002
_REQUESTS = {"D": 100_000, "M": 1_500, "S": 320}  # a day, a minute and a second

_MAX_ALLOWANCES = 10_000


class Allowance:
    """One session's requests. Seconds and minutes are the wall clock's."""

    def __init__(self) -> None:
        self._used = dict.fromkeys(_REQUESTS, (0, 0))  # the period, and the requests in it

    def spend(self, day: int, second: int) -> str:
        """The status of the Gap Response."""
        used = {}
        for status, period in (("D", day), ("M", second // 60), ("S", second)):
            last_period, count = self._used[status]
            used[status] = (period, count + 1 if period == last_period else 1)
            if used[status][1] > _REQUESTS[status]:
                return status
        self._used = used
        return "A"


class GapProxy:
    def __init__(self, feed: Feed, door: Door) -> None:
        self.door = door
        self._feed = feed
        self._allowances: dict[Login, Allowance] = {}
        self._wanted: dict[tuple[int, int], dict[int, bytes]] = {}  # by unit and day

    def connect(self) -> "GapLink":
        return GapLink(self)

    def request(self, login: Login, number: int, on_wire: int, count: int) -> str:
        """The status of the Gap Response."""
        if (unit := self._feed.units.get(number)) is None:
            return "I"
        if (history := self._feed.histories.get(number)) is None:
            return "U"
        if count > MAX_COUNT:
            return "C"
        sequence = unwrap(on_wire, history.last)
        if (messages := history.get(sequence, count)) is None:
            return "O"
        status = self._allowance(login).spend(unit.day, int(time.time()))
        if status == "A":
            if not self._wanted:
                asyncio.get_running_loop().call_later(RESPONSE_DELAY_S, self._resend)
            self._wanted.setdefault((number, unit.day), {}).update(enumerate(messages, sequence))
        return status

    def _allowance(self, login: Login) -> Allowance:
        if login not in self._allowances:
            if len(self._allowances) >= _MAX_ALLOWANCES:
                del self._allowances[next(iter(self._allowances))]
            self._allowances[login] = Allowance()
        return self._allowances[login]

    def _resend(self) -> None:
        """Requests that came close together are met once, by their union."""
        wanted, self._wanted = self._wanted, {}
        for (number, day), messages in wanted.items():
            if day == self._feed.units[number].day:
                for run in _consecutive(sorted(messages)):
                    self._feed.resend(number, run[0], [messages[each] for each in run])


class GapLink(RecoveryLink):
    def __init__(self, proxy: GapProxy) -> None:
        super().__init__(proxy.door)
        self._proxy = proxy

    def request(self, login: Login, name: str, fields: dict[str, Any]) -> None:
        if name == "gap_request":
            status = self._proxy.request(login, fields["unit"], fields["sequence"], fields["count"])
            self.send([reply("gap_response", **fields, status=status)])


def _consecutive(numbers: list[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(numbers), lambda each: each[1] - each[0]):
        yield [number for _, number in run]
