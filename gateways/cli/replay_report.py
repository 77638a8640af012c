"""Runs a replay, and gathers what it found in the shape that `--json` prints."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice
from typing import Any, get_args

from msgspec import to_builtins

from exchange.book.order import LiveOrder
from exchange.journal.replay.cursor import Replay
from exchange.journal.replay.difference import Difference
from exchange.journal.replay.recording import END, Recording, Stop
from exchange.journal.replay.summary import SMALL_ORDER_REVIEW_PERCENT, Product, Summary
from exchange.journal.replay.what_if import Change, Outcome, WhatIf
from exchange.model.events import Step
from exchange.model.ids import format_order_id
from exchange.model.orders import Order
from exchange.model.prices import average_price, format_price
from exchange.model.times import to_eastern
from exchange.settings.schema import Settings
from exchange.settings.walker import shown
from exchange.venue import Venue
from gateways.cli.output import print_json
from gateways.cli.replay_text import print_report
from gateways.errors import InputError, UserError

MAX_CHANGES = 10_000
MAX_UNASKED_BOOKS = 10
_STEPS_PER_PROGRESS_UPDATE = 500

Json = dict[str, Any]


def run_and_report(
    recording: Recording,
    stop: Stop,
    verify: bool,
    changed: Settings | None,
    symbols: list[str],
    order_symbol: str | None,
    as_json: bool,
) -> None:
    replay, summary = Replay(recording), Summary(recording.settings)
    what_if = WhatIf(recording, changed) if changed else None
    changes: list[Change] = []
    for step in _with_progress(recording, replay.advance(stop)):
        summary.add(step)
        if verify and replay.difference:
            break
        if what_if:
            changes += what_if.run(step)[: MAX_CHANGES - len(changes)]
    report = {
        "commands": replay.seq,
        "events": summary.events,
        "time": to_eastern(replay.time_ns).isoformat(),
        "at_end": replay.at_end,
        "release": recording.journal.header.release,
        "taken_over_by": summary.taken_over_by,
        "torn_bytes": recording.torn_bytes,
        "identical": replay.difference is None,
        "difference": _difference(replay.difference) if replay.difference else None,
    }
    failed = verify and replay.difference is not None
    if not failed:
        report |= _summary(summary)
        if what_if:
            report["what_if"] = _what_if(what_if, [*changes, *what_if.finish()][:MAX_CHANGES])
        if symbols or stop != END:
            report |= _books(what_if.venue if what_if else replay.venue, symbols, order_symbol)
    if recording.torn_bytes:
        torn = f"left out a torn last record of {recording.torn_bytes:,} bytes"
        print(f"edgx-sim: {torn}", file=sys.stderr)
    (print_json if as_json else print_report)(report)
    if failed:
        raise UserError(f"the replay differs from the recording at command {replay.seq}")


def _with_progress(recording: Recording, steps: Iterator[Step]) -> Iterator[Step]:
    if not sys.stderr.isatty():
        yield from steps
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Replaying", total=recording.size)
        for step in steps:
            if step.seq % _STEPS_PER_PROGRESS_UPDATE == 0:
                progress.update(task, completed=recording.position)
            yield step


def _summary(summary: Summary) -> Json:
    contracts = summary.volume("options")
    rejects = sorted(summary.rejects.items(), key=lambda item: -item[1].count)
    by_rule = sorted(summary.by_rule.items(), key=lambda item: (item[0][0], -item[1].qty))
    return {
        **summary.counts,
        "volume": {product: summary.volume(product) for product in get_args(Product)},
        "volume_by_rule": [
            {"product": product, "rule": rule, **asdict(volume)}
            for (product, rule), volume in by_rule
        ],
        "rejects": [
            {"request": request, "reason": letter, "rule": rule, **asdict(each)}
            for (request, letter, rule), each in rejects
        ],
        "dpm_small_orders": {
            "qty": summary.small_order_volume,
            "percent": 100 * summary.small_order_volume / contracts if contracts else None,
            "review_percent": SMALL_ORDER_REVIEW_PERCENT,
            "exceeds_review": summary.small_orders_exceed_review_level,
        },
    }


def _difference(difference: Difference) -> Json:
    order = difference.order
    return {
        "seq": difference.seq,
        "time": to_eastern(difference.time_ns).isoformat(),
        "command": difference.command,
        "event_index": difference.event_index,
        "recorded_event": difference.recorded_event,
        "replayed_event": difference.replayed_event,
        "order": _order(order, difference.order_id) if order else None,
        "fields": to_builtins(difference.fields),
    }


def _what_if(what_if: WhatIf, changes: list[Change]) -> Json:
    return {
        **_summary(what_if.summary),
        "changed_orders": sum(firm.orders for firm in what_if.by_firm.values()),
        "by_order": [
            {
                **_order(change.order, change.order_id),
                "recorded": _outcome(change.recorded, change.order),
                "what_if": _outcome(change.what_if, change.order),
            }
            for change in sorted(changes, key=lambda change: change.order_id)
        ],
        "by_firm": [
            {"firm": firm, "unit": unit, **asdict(each)}
            for (firm, unit), each in sorted(what_if.by_firm.items())
        ],
        "skipped": dict(what_if.skipped),
    }


def _outcome(outcome: Outcome, order: Order) -> Json:
    """Its price is for the strategy as listed, like the side and price of `order`."""
    notional = -outcome.notional if order.is_flipped else outcome.notional
    price = average_price(notional, outcome.filled)
    return {
        "filled": outcome.filled,
        "average_price": format_price(price) if outcome.filled else None,
        "rules": outcome.rules,
        "rejected": str(outcome.rejected) if outcome.rejected else None,
    }


def _order(order: Order, order_id: int | None) -> Json:
    return {
        "order_id": None if order_id is None else format_order_id(order_id),
        "cl_ord_id": order.cl_ord_id,
        "session": order.session,
        "firm": order.how.firm,
        "capacity": order.how.capacity,
        "is_quote": order.how.is_quote,
        "symbol": order.symbol,
        "side": order.side,
        "qty": order.qty,
        "price": _price(order.price),
    }


def _books(venue: Venue, symbols: list[str], order_symbol: str | None) -> Json:
    """Those asked for; or that of the order stopped at; or the first few that hold orders."""
    orders: dict[str, list[LiveOrder]] = {}
    for order in sorted(venue.live_orders(), key=_rank):
        orders.setdefault(order.symbol, []).append(order)
    more = 0
    if not symbols and order_symbol and venue.floor.locate(order_symbol):
        symbols = [order_symbol]
    elif not symbols:
        symbols = list(islice(sorted(orders), MAX_UNASKED_BOOKS))
        more = len(orders) - len(symbols)
    return {"books": [_book(venue, symbol, orders) for symbol in symbols], "more_books": more}


def _rank(order: LiveOrder) -> tuple[int, int, int]:
    """Bids, then offers; the best price first, and the oldest first within it."""
    price = order.limit if order.price is None else order.price
    return -order.sign, -order.sign * price, order.priority


def _book(venue: Venue, symbol: str, orders: dict[str, list[LiveOrder]]) -> Json:
    try:
        view = venue.view(symbol.replace(" ", ""))
    except KeyError:
        raise InputError(
            f"--book: {shown(symbol)} is not listed there; give an OSI symbol, a Cboe symbol, a "
            "strategy or a ticker"
        ) from None
    return {
        "symbol": view.symbol,
        "status": view.status,
        "bids": [{"price": _price(level.price), "qty": level.qty} for level in view.bids],
        "asks": [{"price": _price(level.price), "qty": level.qty} for level in view.asks],
        "away_bid": _price(view.away_bid),
        "away_ask": _price(view.away_ask),
        "orders": [
            {
                **_order(order.terms, order.order_id),
                "working_price": _price(order.price),
                "leaves": order.leaves,
                "shown": 0 if order.price is None else order.shown,
            }
            for order in orders.get(view.symbol, ())
        ],
    }


def _price(price: int | None) -> str | None:
    return None if price is None else format_price(price)
