"""What has been happening: trades, prices, orders and auctions."""

from itertools import islice

from exchange.book.order import LiveOrder
from exchange.model.events import AuctionKind, Cancelled, Filled, OrderEvent, Rejected
from exchange.model.ids import format_exec_id, format_order_id
from exchange.model.orders import SIMULATED
from exchange.model.prices import average_price, format_price
from exchange.model.times import MILLISECOND_NS, SECOND_NS
from exchange.venue import Venue
from gateways.console.panels.names import label, own_symbol
from gateways.console.recent import MAX_AUCTIONS, MAX_ORDERS, Print, Recent
from gateways.console.request import Json
from gateways.control.desk import price_text

MAX_TAPE_ROWS = 50
MAX_SESSIONS = 200

_GAP_NOTED_NS = 10 * SECOND_NS
_ENDINGS: dict[type, str] = {Filled: "filled", Rejected: "rejected"}


def tape(venue: Venue, recent: Recent, symbol: str | None) -> Json:
    prints = recent.watch(symbol).prints if symbol else recent.prints
    skipped_ns = recent.skipped_at_ns
    return {
        "rows": [_print(venue, each) for each in islice(reversed(prints), MAX_TAPE_ROWS)],
        "has_gaps": skipped_ns is not None and venue.time_ns - skipped_ns < _GAP_NOTED_NS,
    }


def chart(recent: Recent, symbol: str) -> Json:
    """Its prices stay in ten-thousandths, since they are only drawn."""
    track = recent.watch(symbol)
    trades = [
        (each.time_ns // MILLISECOND_NS, each.trade.price, each.trade.qty)
        for each in track.prints
        if not each.is_busted
    ]
    return {"away": list(track.samples), "trades": trades}


def orders(venue: Venue, recent: Recent) -> Json:
    """The newest of the sessions' and the control API's, without quotes."""
    ports = [port for key, port in venue.floor.ports.items() if key != SIMULATED and port.live]
    shares = ports[-MAX_SESSIONS:]
    each_gets = max(2, MAX_ORDERS // (len(shares) or 1))  # a busy session must not hide the others
    newest = [
        shard.ledger.live[order_id]
        for port in shares
        for shard, order_id in islice(reversed(port.live.values()), each_gets)
    ]
    newest.sort(key=lambda order: -order.order_id)
    return {
        "open": [_order(venue, each) for each in newest[:MAX_ORDERS]],
        "open_total": sum(len(port.live) for port in ports),
        "finished": [_order(venue, each) for each in reversed(recent.finished)],
    }


def auctions(venue: Venue, recent: Recent) -> Json:
    running = [
        _auction(venue, each.auction_id, each.kind, each.order.symbol, each.order.order_id)
        | {
            "side": each.order.terms.side,
            "qty": each.order.leaves,
            "price": format_price(each.price),
            "is_customer": each.order.is_customer,
            "responses": len(each.responses),
            "time_ms": each.ends_ns // MILLISECOND_NS,
        }
        for each in islice(venue.auctions(), MAX_AUCTIONS)
    ]
    ended = [
        _auction(venue, start.auction_id, start.kind, start.symbol, start.order_id)
        | {
            "side": start.side,
            "qty": start.qty,
            "price": format_price(start.price),
            "is_customer": start.is_customer,
            "time_ms": time_ns // MILLISECOND_NS,
            "cause": end.cause,
            "rule": end.rule,
            "filled": end.qty,
        }
        for time_ns, start, end in reversed(recent.auctions)
    ]
    return {"running": running, "ended": ended}


def _auction(venue: Venue, auction_id: int, kind: AuctionKind, symbol: str, order_id: int) -> Json:
    return {
        "auction_id": format_order_id(auction_id),
        "kind": "c_aim" if kind == "aim" and symbol in venue.listing.strategies else kind,
        "symbol": symbol,
        "label": label(venue.listing, symbol),
        "order_id": format_order_id(order_id),
    }


def _print(venue: Venue, entry: Print) -> Json:
    trade = entry.trade
    return {
        "exec_id": format_exec_id(trade.exec_id),
        "time_ms": entry.time_ns // MILLISECOND_NS,
        "symbol": trade.symbol,
        "label": label(venue.listing, trade.symbol),
        "qty": trade.qty,
        "price": format_price(trade.price),
        "rule": trade.rule,
        "resting_side": None if trade.auction_id else trade.resting_side,
        "buy_firm": trade.buy_firm,
        "sell_firm": trade.sell_firm,
        "buy_order_id": entry.buy_order_id and format_order_id(entry.buy_order_id),
        "sell_order_id": entry.sell_order_id and format_order_id(entry.sell_order_id),
        "is_busted": entry.is_busted,
    }


def _order(venue: Venue, order: LiveOrder | OrderEvent) -> Json:
    terms = order.terms if isinstance(order, LiveOrder) else order.order
    symbol = own_symbol(venue.listing, terms.symbol)
    mean = average_price(order.notional, order.filled) if order.filled else None
    return {
        "order_id": format_order_id(order.order_id),
        "cl_ord_id": terms.cl_ord_id,
        "session": terms.session,
        "firm": terms.how.firm,
        "symbol": symbol,
        "label": label(venue.listing, symbol),
        "side": terms.side,
        "qty": terms.qty,
        "price": price_text(terms.price),
        "peg": terms.how.peg,
        "filled": order.filled,
        "average_price": price_text(mean),
        "status": "open" if order.leaves else _ENDINGS.get(type(order), "cancelled"),
        "reason": str(order.reason) if isinstance(order, Rejected | Cancelled) else None,
    }
