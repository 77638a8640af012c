"""Every route, with the types that its requests are checked against and its answers take."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from exchange.model.faults import Fault
from exchange.settings.sessions import SessionSettings
from gateways.control import (
    auctions,
    certification,
    clock,
    crosses,
    faults,
    lifecycle,
    listing,
    market_data,
    orders,
    quotes,
    sessions,
    strategies,
    symbols,
    trades,
)
from gateways.control.desk import Desk, Shape
from gateways.control.order_state import OrderState


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    # Takes the Desk, then the query and the body if the route has them, then the path's parts.
    handler: Callable[..., Awaitable[Shape]]
    response: type[Shape]
    body: type[Shape | Fault | SessionSettings] | None = None
    query: type[Shape] | None = None
    max_body_bytes: int | None = None  # if not the usual
    needs_body: bool = True  # False: none is the same as {}


class Health(Shape, kw_only=True):
    status: str


async def health(desk: Desk) -> Health:
    return Health(status="ok")


ROUTES = (
    Route("GET", "/healthz", health, Health),
    Route("GET", "/api/clock", clock.read, clock.ClockState),
    Route("POST", "/api/clock", clock.move, clock.ClockState, body=clock.ClockMove),
    Route("POST", "/api/away", quotes.set_away, quotes.AwayState, body=quotes.AwayRequest),
    Route(
        "POST", "/api/away/trades", quotes.trade_away, quotes.AwayTradeState,
        body=quotes.AwayTradeRequest,
    ),
    Route("POST", "/api/quotes", quotes.set_quote, quotes.QuoteState, body=quotes.QuoteRequest),
    Route("POST", "/api/orders", orders.enter, OrderState, body=orders.OrderRequest),
    Route("GET", "/api/orders", orders.list_open, orders.OrderPage, query=orders.OrderQuery),
    Route("GET", "/api/orders/{order_id}", orders.read, OrderState),
    Route("DELETE", "/api/orders/{order_id}", orders.cancel, OrderState),
    Route(
        "POST", "/api/strategies", strategies.define, strategies.Definition,
        body=strategies.StrategyRequest,
    ),
    Route(
        "GET", "/api/strategies", strategies.list_all, strategies.StrategyPage,
        query=market_data.SymbolQuery,
    ),
    Route("GET", "/api/strategies/{symbol}", strategies.read, strategies.StrategyState),
    Route("POST", "/api/crosses", crosses.enter, crosses.CrossState, body=crosses.CrossRequest),
    Route(
        "GET", "/api/auctions", auctions.list_all, auctions.AuctionPage,
        query=auctions.AuctionQuery,
    ),
    Route("GET", "/api/auctions/{auction_id}", auctions.read, auctions.AuctionState),
    Route(
        "POST", "/api/auctions/{auction_id}/responses", auctions.respond, OrderState,
        body=auctions.ResponseRequest,
    ),
    Route("GET", "/api/books/{symbol}", market_data.book, market_data.Book),
    Route("GET", "/api/trades", trades.list_all, trades.TradePage, query=trades.TradeQuery),
    Route("GET", "/api/trades/{exec_id}", trades.read, trades.Trade),
    Route("POST", "/api/trades/{exec_id}/bust", trades.bust, trades.Trade),
    Route(
        "POST", "/api/trades/{exec_id}/correct", trades.correct, trades.Trade,
        body=trades.Correction,
    ),
    Route(
        "GET", "/api/symbols", market_data.symbols, market_data.SymbolPage,
        query=market_data.SymbolQuery,
    ),
    Route("GET", "/api/symbols/{symbol}", symbols.read, symbols.SymbolState),
    Route(
        "POST", "/api/symbols/{symbol}", symbols.change, symbols.SymbolState,
        body=symbols.SymbolChange,
    ),
    Route(
        "POST", "/api/series", listing.add_series, listing.SeriesList, body=listing.SeriesRequest
    ),
    Route("GET", "/api/sessions", sessions.list_all, sessions.SessionList),
    Route(
        "POST", "/api/sessions", listing.add_session, sessions.SessionState, body=SessionSettings
    ),
    Route("GET", "/api/sessions/{session}", sessions.read, sessions.SessionState),
    Route(
        "GET", "/api/sessions/{session}/wire", sessions.wire, sessions.WirePage,
        query=sessions.WireQuery,
    ),
    Route("POST", "/api/faults", faults.inject, faults.FaultState, body=Fault),
    Route("GET", "/api/faults", faults.list_all, faults.FaultList, query=faults.FaultQuery),
    Route("DELETE", "/api/faults", faults.clear_all, faults.FaultList, query=faults.FaultQuery),
    Route("DELETE", "/api/faults/{fault_id}", faults.clear, faults.FaultState),
    Route("POST", "/api/restart", lifecycle.restart, lifecycle.Restarted),
    Route(
        "POST", "/api/reset", lifecycle.reset, lifecycle.Reset, body=lifecycle.ResetRequest,
        needs_body=False,
    ),
    Route("GET", "/api/certification", certification.read, certification.CertificationState),
    Route(
        "PUT", "/api/certification", certification.publish, certification.CertificationState,
        body=certification.CertificationState, max_body_bytes=certification.MAX_STATE_BYTES,
    ),
)  # fmt: skip
