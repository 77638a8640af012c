"""The reading end of the TCP feed: its messages, and the books that they build."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from exchange.model.prices import parse_price
from gateways.errors import UserError
from gateways.pitch.framing import Framer
from gateways.pitch.layout import PitchError, Table
from gateways.pitch.narrator import Narrator
from gateways.transport.outgoing import connect

SILENCE_LIMIT_S = 5  # a feed sends a heartbeat each second

_READ_BYTES = 64 * 1024

Told = dict[str, Any]


def follow(host: str, port: int, table: Table) -> Iterator[list[Told]]:
    """What each read brought, for as long as the exchange serves."""
    framer, narrator = Framer(), Narrator(table)
    with connect(host, port, SILENCE_LIMIT_S) as link:
        try:
            if not (data := link.recv(_READ_BYTES)):
                raise UserError(f"{host} port {port} hung up at once; the server's log says why")
            while data:
                yield [told for block in framer.feed(data) for told in narrator.tell(block)]
                data = link.recv(_READ_BYTES)
        except (TimeoutError, PitchError) as error:
            raise UserError(f"{host} port {port} is sending no PITCH; check --port") from error
        except OSError as error:
            raise UserError(f"the feed was cut off: {error.strerror}") from error


class _Order(NamedTuple):
    symbol: str
    side: str
    price: int
    qty: int


class Books:
    """By feed symbol."""

    def __init__(self) -> None:
        self.series: dict[str, str] = {}
        self.legs: dict[str, list[Told]] = {}  # of strategies
        self.statuses: dict[str, str] = {}
        self.last_trades: dict[str, tuple[int, int]] = {}  # price and quantity
        self.time = ""
        self._orders: dict[str, _Order] = {}
        self._auctions: dict[str, tuple[str, int]] = {}  # symbol and untraded quantity, by ID
        self._levels: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)

    def levels(self, symbol: str, side: str) -> list[tuple[int, int]]:
        """Price and quantity, best first."""
        return sorted(self._levels[symbol, side].items(), reverse=side == "B")

    def apply(self, told: Told) -> str | None:
        """Returns the symbol that the message is about."""
        kind, symbol = told["type"], told.get("symbol")
        self.time = told.get("time", self.time)
        if kind == "symbol_mapping":
            self.series[told["symbol"]] = told["series"]
        elif kind == "complex_instrument_definition":
            self.legs[told["symbol"]] = told["legs"]
        elif "auction_id" in told:
            return self._follow_auction(told)
        elif kind == "trading_status":
            self.statuses[told["symbol"]] = told["status"]
        elif kind == "trade":
            self.last_trades[told["symbol"]] = (parse_price(told["price"]), told["qty"])
        elif kind == "add_order":
            order = _Order(told["symbol"], told["side"], parse_price(told["price"]), told["qty"])
            self._put(told["order_id"], order)
        elif (old := self._orders.pop(told.get("order_id", ""), None)) is not None:
            self._count(old, -old.qty)
            self._put(told["order_id"], self._changed(old, told))
            return old.symbol
        return symbol

    def _follow_auction(self, told: Told) -> str | None:
        """Only its notification names the symbol."""
        key = told["auction_id"]
        if "symbol" in told:
            self._auctions[key] = (told["symbol"], told["qty"])
            return self._auctions[key][0]
        if key not in self._auctions:  # it began before we joined
            return None
        symbol, qty = self._auctions.pop(key)
        if left := qty - told.get("qty", qty):
            self._auctions[key] = (symbol, left)
        return symbol

    def _changed(self, old: _Order, told: Told) -> _Order:
        kind = told["type"]
        price = parse_price(told["price"]) if "price" in told else old.price
        if kind == "modify_order":
            return old._replace(price=price, qty=told["qty"])
        if kind.startswith("order_executed"):
            self.last_trades[old.symbol] = (price, told["qty"])
        return old._replace(qty=told.get("remaining", old.qty - told.get("qty", old.qty)))

    def _put(self, order_id: str, order: _Order) -> None:
        if order.qty > 0:
            self._orders[order_id] = order
            self._count(order, order.qty)

    def _count(self, order: _Order, change: int) -> None:
        levels = self._levels[order.symbol, order.side]
        levels[order.price] += change
        if not levels[order.price]:
            del levels[order.price]
