"""The value of the `edgx` fixture: typed calls on the control API."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal
from urllib.parse import quote, urlencode

from gateways.testing import waiting
from gateways.testing.results import (
    Book,
    Fault,
    Fill,
    Json,
    Order,
    Quote,
    Session,
    Side,
    Trade,
    result,
)
from gateways.testing.server import HOST, ControlError, Server

if TYPE_CHECKING:
    from gateways.testing.async_exchange import AsyncExchange

Price = Decimal | str | int

WAIT_S = 5.0

_MILLISECOND = timedelta(milliseconds=1)

__tracebackhide__ = True  # a failure is shown at the test's own line


class Exchange:
    """One test's run. A call returns once its effects are on their way to the clients."""

    def __init__(self, server: Server, run_dir: Path) -> None:
        self.host = HOST
        self.ports: Mapping[str, int] = dict(server.ports)
        self.url = f"http://{HOST}:{server.ports['control']}"
        self.run_dir = run_dir
        self._server = server
        self._last_trade = 0
        self._unclaimed: list[Fill] = []  # those that no wait has returned
        self._claiming = Lock()

    @cached_property
    def aio(self) -> "AsyncExchange":
        """The same methods as coroutines, which leave the event loop running."""
        from gateways.testing.async_exchange import AsyncExchange

        return AsyncExchange(self)

    def request(self, method: str, path: str, body: Mapping[str, object] | None = None) -> Any:
        """Any route of the control API. Returns the decoded answer."""
        return self._server.request(method, path, body)

    # Staging

    def away(
        self, symbol: str, bid: Price | None, ask: Price | None, *,
        bid_size: int = 100, ask_size: int = 100, venue: str = "AWAY",
    ) -> None:  # fmt: skip
        """Replaces another exchange's quote. None clears a side."""
        self._post("/api/away", venue=venue, **_two_sides(symbol, bid, bid_size, ask, ask_size))

    def quote(
        self, symbol: str, bid: Price | None, ask: Price | None, *,
        bid_size: int = 10, ask_size: int = 10, firm: str = "DPMA",
    ) -> Quote:  # fmt: skip
        """Replaces a Market Maker's quote. A rejected side raises, lest it go unnoticed."""
        state = self._post(
            "/api/quotes", firm=firm, **_two_sides(symbol, bid, bid_size, ask, ask_size)
        )
        for side in ("bid", "ask"):
            if state[side]["outcome"] == "rejected":
                raise ControlError(f"the {side} was rejected: {state[side]['reason']}", 200)
        sides = (state["bid"], state["ask"])
        return Quote(*(side["order_id"] if side["leaves"] else None for side in sides))

    def order(
        self, /, symbol: str, side: Side, qty: int, price: Price | None = None, *,
        firm: str = "FIRM", capacity: str = "F", **more: object,
    ) -> Order:  # fmt: skip
        """Enters another firm's order; with no price, a market order. It may come back rejected."""
        terms = {"symbol": symbol, "side": side, "qty": qty, "price": price}
        return result(
            Order, self._post("/api/orders", firm=firm, capacity=capacity, **terms | more)
        )

    def cancel(self, order: Order | str) -> Order:
        """Anyone's, by its order ID. A client gets an unsolicited cancel."""
        return result(Order, self.request("DELETE", _order_path(order)))

    def halt(self, symbol: str) -> None:
        self._post(_path("symbols", symbol), halted=True)

    def resume(self, symbol: str, *, force_open: bool = False) -> None:
        """Lifts a halt. Series then reopen by auction, unless they are forced."""
        self._post(_path("symbols", symbol), halted=False, force_open=force_open or None)

    def add_series(
        self, root: str, expiration: date | str, right: Literal["call", "put"], strike: Price
    ) -> str:
        """Returns its OSI symbol."""
        terms = {"root": root, "expiration": expiration, "right": right, "strike": strike}
        return str(self._post("/api/series", **terms)["series"][0]["symbol"])

    def add_session(self, /, **settings: object) -> Session:
        """Takes the keys of a `[[sessions]]` table."""
        return result(Session, self._post("/api/sessions", **settings))

    # Reading

    def book(self, symbol: str) -> Book:
        return result(Book, self.request("GET", _path("books", symbol)))

    def trades(self, symbol: str | None = None, *, include_routed: bool = False) -> list[Trade]:
        rows = self._pages("trades", symbol=symbol, include_routed=include_routed)
        return [result(Trade, row) for row in rows]

    def open_orders(self, symbol: str | None = None, *, firm: str | None = None) -> list[Order]:
        """Quotes included, oldest first."""
        return [result(Order, row) for row in self._pages("orders", symbol=symbol, firm=firm)]

    def get_order(self, order: Order | str) -> Order:
        """As it stands now, open or not."""
        return result(Order, self.request("GET", _order_path(order)))

    def session(self, name: str) -> Session:
        return result(Session, self.request("GET", _path("sessions", name)))

    # Time

    def now(self) -> datetime:
        """Simulated, and Eastern with no zone attached."""
        return _time(self.request("GET", "/api/clock"))

    def advance(self, by: timedelta | None = None, *, ms: int = 0, seconds: float = 0) -> datetime:
        """Every timer on the way fires, in order."""
        span = (by or timedelta()) + timedelta(seconds=seconds, milliseconds=ms)
        if span % _MILLISECOND:
            raise ValueError(f"the clock moves by whole milliseconds, not by {span}")
        return _time(self._post("/api/clock", advance_ms=span // _MILLISECOND))

    def set_time(self, moment: datetime | time | str) -> datetime:
        """Eastern, and never backwards. A time alone, such as "15:59", is on the present day."""
        if isinstance(moment, time) or (isinstance(moment, str) and ":" in moment[:3]):
            moment = f"{self.now().date()}T{moment}"
        return _time(self._post("/api/clock", set=moment))

    # Faults

    def inject(
        self, /, kind: str, *, session: str | None = None, feed: str | None = None, **terms: object
    ) -> Fault:
        return result(
            Fault, self._post("/api/faults", kind=kind, session=session, feed=feed, **terms)
        )

    def clear_faults(self) -> None:
        self.request("DELETE", "/api/faults")

    def restart(self) -> None:
        """Drops every connection and recovers from the journal, as after a crash."""
        self._post("/api/restart")

    # Waiting. Timeouts are seconds on the wall clock, and the simulated clock does not move.

    def wait_for_logon(self, session: str, *, timeout: float = WAIT_S) -> Session:
        def look() -> Session | None:
            state = self.session(session)
            return state if state.connected else None

        return waiting.wait(f"logon of {session}", look, self._seen, timeout)

    def wait_for_order(
        self, cl_ord_id: str | None = None, *, session: str | None = None,
        symbol: str | None = None, timeout: float = WAIT_S,
    ) -> Order:  # fmt: skip
        """The oldest open order or quote of a client that fits."""
        key = session and self.session(session).id

        def look() -> Order | None:
            fitting = (each for each in self.open_orders(symbol) if _fits(each, cl_ord_id, key))
            return next(fitting, None)

        return waiting.wait(
            _wanted("open order", cl_ord_id, key, symbol), look, self._seen, timeout
        )

    def wait_for_fill(
        self, order: Order | str | None = None, *, session: str | None = None,
        symbol: str | None = None, timeout: float = WAIT_S,
    ) -> Fill:  # fmt: skip
        """The oldest fill that fits and that no wait has returned yet, even if it came before this
        call. `order` is an Order or a client's ClOrdID; without it, any client's will do."""
        key = session and self.session(session).id
        name = symbol and self.book(symbol).symbol

        def fits(fill: Fill) -> bool:
            return name in (None, fill.symbol, fill.order.symbol) and _fits(fill.order, order, key)

        def look() -> Fill | None:
            with self._claiming:
                self._read_fills()
                if (fill := next(filter(fits, self._unclaimed), None)) is not None:
                    self._unclaimed.remove(fill)
                return fill

        def seen() -> list[str]:
            others = list(map(waiting.fill_text, self._unclaimed))
            return waiting.listed("Fills that no wait has returned", others) + self._seen()

        return waiting.wait(_wanted("fill", order, key, symbol), look, seen, timeout)

    def _read_fills(self) -> None:
        for row in self._pages("trades", include_routed=True, after=self._last_trade):
            trade = result(Trade, row)
            sides: dict[Side, str | None] = {"buy": trade.buy_order_id, "sell": trade.sell_order_id}
            self._unclaimed += [
                Fill(trade.symbol, side, trade.price, trade.qty, self.get_order(order_id), trade)
                for side, order_id in sides.items()
                if order_id
            ]
            self._last_trade = trade.number

    def _seen(self) -> list[str]:
        orders = waiting.listed("Open orders", list(map(waiting.order_text, self.open_orders())))
        clock = f"The simulated time is {self.now()}"
        return [*orders, *waiting.conversations(self._server), clock]

    def _post(self, path: str, /, **body: object) -> Any:
        return self.request("POST", path, body)

    def _pages(self, name: str, **query: object) -> Iterator[Json]:
        while True:
            given = {key: value for key, value in query.items() if value is not None}
            page = self.request("GET", f"/api/{name}?{urlencode(given)}")
            yield from page[name]
            if page["next"] is None:
                return
            query["after"] = page["next"]


def _fits(order: Order, wanted: Order | str | None, session: str | None) -> bool:
    if session not in (None, order.session):
        return False
    if isinstance(wanted, Order):
        return order.order_id == wanted.order_id
    is_clients = ":" in order.session  # staged and simulated orders have no session ID
    return is_clients and wanted in (None, order.cl_ord_id)


def _wanted(what: str, order: Order | str | None, session: str | None, symbol: str | None) -> str:
    name = order.cl_ord_id if isinstance(order, Order) else order
    parts = (("for", name), ("of", session or (None if name else "a client")), ("in", symbol))
    return " ".join([what, *(f"{word} {text}" for word, text in parts if text)])


def _two_sides(
    symbol: str, bid: Price | None, bid_size: int, ask: Price | None, ask_size: int
) -> dict[str, object]:
    return {"symbol": symbol, "bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}


def _path(kind: str, name: str) -> str:
    return f"/api/{kind}/{quote(name, safe='')}"


def _order_path(order: Order | str) -> str:
    return _path("orders", order.order_id if isinstance(order, Order) else order)


def _time(clock: Json) -> datetime:
    return datetime.fromisoformat(clock["now"])
