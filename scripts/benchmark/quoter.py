"""A BOE Market Maker. Each message moves both sides of ten series by a tick."""

from itertools import cycle, islice

from exchange.model.instruments import cboe_symbol
from exchange.model.prices import CENT
from gateways.boe.codec import Framer, decode, encode
from gateways.boe.codec.layout import TYPE_OFFSET
from gateways.boe.codec.options import QUOTE_RESULTS, QUOTE_UPDATE_ACKNOWLEDGMENT
from scripts.benchmark.client import connect, read_from
from scripts.benchmark.workload import BenchmarkError

QUOTES_PER_MESSAGE = 20
QUOTED_SERIES = 100
SESSION = """
    [[sessions]]
    protocol = "boe"
    username = "MM01"
    password = "bench"
    firm = "DPMA"
    rate_limit = 0
"""

_SERIES_PER_MESSAGE = QUOTES_PER_MESSAGE // 2
_MIDPOINTS = (130, 131, 132, 131)  # in cents
_HALF_SPREAD = 2
_RESULT_BYTES = QUOTE_RESULTS.entry.size
_FIRST_RESULT_CODE = -QUOTES_PER_MESSAGE * _RESULT_BYTES + 8  # from the end; after an OrderID
_NEW, _MOVED = b"A", b"L"


class Quoter:
    """Used as a Client is. It sends no heartbeats, so must not be left waiting."""

    def __init__(self, port: int) -> None:
        self.messages: list[bytes] = []
        self.answers = 0
        self.answers_after = [0]
        self.socket = connect(port)
        self._updates = cycle(
            _update(range(first, first + _SERIES_PER_MESSAGE), midpoint)
            for midpoint in _MIDPOINTS
            for first in range(0, QUOTED_SERIES, _SERIES_PER_MESSAGE)
        )
        self._unquoted = 2 * QUOTED_SERIES
        self._framer = Framer()
        self._result_codes = bytearray()
        self._is_logged_in = False
        login = {"Username": "MM01", "Password": "bench", "SessionSubID": "0001", "ParamGroups": []}
        self.socket.sendall(encode("LoginRequest", login))
        while not self._is_logged_in:
            self.read()

    def prepare(self, messages: int) -> None:
        self.messages = list(islice(self._updates, messages))
        self.answers, self.answers_after = 0, list(range(messages + 1))

    def read(self) -> None:
        if not (data := read_from(self.socket)):
            raise BenchmarkError("the BOE port stopped answering")
        for raw in self._framer.feed(data):
            if raw[TYPE_OFFSET] == QUOTE_UPDATE_ACKNOWLEDGMENT.code:
                self.answers += 1
                self._result_codes += raw[_FIRST_RESULT_CODE::_RESULT_BYTES]
            elif (message := decode(raw)).name == "ReplayComplete":
                self._is_logged_in = True
            elif message.name not in ("LoginResponse", "ServerHeartbeat"):
                raise BenchmarkError(f"unexpected message: {message.name} {message.fields}")

    def verify(self) -> None:
        """Each quote was new the first time, and has lost its priority every time since."""
        quotes = len(self.messages) * QUOTES_PER_MESSAGE
        new = min(quotes, self._unquoted)
        self._unquoted -= new
        if self._result_codes != _NEW * new + _MOVED * (quotes - new):
            found = bytes(sorted(set(self._result_codes)))
            raise BenchmarkError(f"not every quote was posted; the QuoteResults were {found!r}")
        self._result_codes.clear()

    def close(self) -> None:
        self.socket.close()


def _update(series: range, midpoint: int) -> bytes:
    quotes = [
        {"Symbol": cboe_symbol(each + 1), "Side": side, "Price": cents * CENT, "OrderQty": 10}
        for each in series
        for side, cents in (("1", midpoint - _HALF_SPREAD), ("2", midpoint + _HALF_SPREAD))
    ]
    fields = {"Capacity": "M", "PostingInstruction": "P", "SessionEligibility": "R"}
    name = f"{series[0]}-{midpoint}"
    return encode("QuoteUpdate", {**fields, "QuoteUpdateID": name, "Quotes": quotes})
