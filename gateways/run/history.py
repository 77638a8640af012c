"""Finished orders, trades and auctions, which the exchange itself forgets.

Order entry pays nothing for them. When someone asks, a worker thread reads what the journal has
gained into a temporary SQLite file, which vanishes with the process.
"""

import asyncio
import sqlite3
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, cast

from msgspec import Struct, msgpack, structs

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.records import BatchSteps
from exchange.model import reasons, rules
from exchange.model.commands import AdjustTrade, UpdateQuotes
from exchange.model.events import (
    AuctionEnded,
    AuctionStarted,
    Cancelled,
    Event,
    FillAdjusted,
    Filled,
    OrderEvent,
    QuotesUpdated,
    SeriesListed,
    Step,
    Traded,
)
from exchange.model.orders import Order, TradeSide
from exchange.model.reasons import Reason
from exchange.venue.listing import Listing

TradeStatus = Literal["done", "corrected", "busted"]


class PastTrade(Struct, array_like=True):
    """A trade or a routed fill, as it stands after any corrections."""

    number: int  # its place in the whole run
    time_ns: int
    first: Traded  # as it happened
    sides: list[TradeSide]  # with the ExecIDs of the latest correction
    qty: int
    price: int
    status: TradeStatus = "done"

    @property
    def symbol(self) -> str:
        return self.first.symbol

    @property
    def is_routed(self) -> bool:
        return self.sides[0].liquidity == "routed"


class PastAuction(Struct):
    started: AuctionStarted
    ended: AuctionEnded
    ended_ns: int


_SCHEMA = """
PRAGMA journal_mode = MEMORY;
CREATE TABLE orders (order_id INTEGER PRIMARY KEY, last_event BLOB);
CREATE TABLE package_fills (order_id INTEGER, filled INTEGER, fill BLOB);
CREATE INDEX package_fills_by_order ON package_fills (order_id, filled);
CREATE TABLE trades (
    number INTEGER PRIMARY KEY, symbol TEXT, is_routed INTEGER, is_package INTEGER, trade BLOB
);
CREATE INDEX trades_by_symbol ON trades (symbol, number);
CREATE TABLE executions (exec_id INTEGER PRIMARY KEY, number INTEGER);
CREATE TABLE notices (auction_id INTEGER PRIMARY KEY, started BLOB);
CREATE TABLE endings (
    number INTEGER PRIMARY KEY, auction_id INTEGER UNIQUE, symbol TEXT, ended BLOB, time_ns INTEGER
);
CREATE INDEX endings_by_symbol ON endings (symbol, number);
"""
_AUCTIONS = "SELECT started, ended, time_ns FROM endings JOIN notices USING (auction_id)"
_TRADE_BY_EXEC_ID = "SELECT trade FROM executions JOIN trades USING (number) WHERE exec_id = ?"
_EVENT = msgpack.Decoder(Event)
_TRADE = msgpack.Decoder(PastTrade)
_QUOTE_GONE = Reason(reasons.USER, "removed by a later update of the quote", rules.BULK_QUOTES)


class HistoryError(Exception):
    """The history could not be brought up to date. Asking again is safe."""


class History:
    def __init__(self, journal_path: Path, listing: Listing) -> None:
        self._osi_symbols = {each.cboe_symbol: each.symbol for each in listing.expired.values()}
        self._osi_symbols |= {each.cboe_symbol: each.symbol for each in listing.series.values()}
        self._path = journal_path
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="history")
        self._offset: int | None = None  # of the first batch not yet stored
        self._closing = False

    async def finished_order(self, order_id: int) -> OrderEvent | None:
        """The event that finished an order or quote that is no longer live."""
        rows = await self._ask("SELECT last_event FROM orders WHERE order_id = ?", order_id)
        return cast(OrderEvent, _EVENT.decode(rows[0][0])) if rows else None

    async def package_fills(self, order_id: int, filled: int) -> list[Filled]:
        """Those that make up a complex order's first `filled` packages."""
        rows = await self._ask(
            "SELECT fill FROM package_fills WHERE order_id = ? AND filled <= ? ORDER BY filled",
            order_id,
            filled,
        )
        return [cast(Filled, _EVENT.decode(fill)) for (fill,) in rows]

    async def ended_auction(self, auction_id: int) -> PastAuction | None:
        rows = await self._ask(f"{_AUCTIONS} WHERE auction_id = ?", auction_id)
        return _past_auction(*rows[0]) if rows else None

    async def ended_auctions(self, symbol: str | None, after: int, limit: int) -> list[PastAuction]:
        """In the order in which they ended, from the one after that auction ID."""
        rows = await self._ask(
            f"{_AUCTIONS} WHERE number >"
            " IFNULL((SELECT number FROM endings WHERE auction_id = ?1), 0)"
            f" {'AND symbol = ?2' if symbol else ''} ORDER BY number LIMIT ?3",
            after,
            symbol,
            limit,
        )
        return [_past_auction(*row) for row in rows]

    async def trades(
        self, symbol: str | None, include_routed: bool, after: int, limit: int
    ) -> list[PastTrade]:
        """Oldest first. A package repeats its legs, so comes only under its strategy's symbol."""
        rows = await self._ask(
            "SELECT trade FROM trades WHERE number > ?1 AND is_routed <= ?2"
            f" {'AND symbol = ?3' if symbol else 'AND NOT is_package'} ORDER BY number LIMIT ?4",
            after,
            include_routed,
            symbol,
            limit,
        )
        return [_TRADE.decode(trade) for (trade,) in rows]

    async def trade(self, exec_id: int) -> PastTrade | None:
        """By the ExecID of either side's fill, or of any bust or correction of it."""
        rows = await self._ask(_TRADE_BY_EXEC_ID, exec_id)
        return _TRADE.decode(rows[0][0]) if rows else None

    def interrupt(self) -> None:
        """Makes questions fail at once, so that a long catch-up does not hold up a shutdown."""
        self._closing = True

    def close(self) -> None:
        self.interrupt()
        self._worker.shutdown()

    @cached_property
    def _journal(self) -> JournalReader:
        return JournalReader(self._path)

    @cached_property
    def _database(self) -> sqlite3.Connection:
        database = sqlite3.connect("")  # on disk, but with no name
        database.executescript(_SCHEMA)
        return database

    async def _ask(self, query: str, *values: object) -> list[Any]:
        def answer() -> list[Any]:
            self._catch_up()
            return self._database.execute(query, values).fetchall()

        try:
            return await asyncio.get_running_loop().run_in_executor(self._worker, answer)
        except (OSError, JournalError, sqlite3.Error) as error:
            raise HistoryError(f"cannot index the journal: {error}") from error

    def _catch_up(self) -> None:
        # Stopping at the present size keeps a question from chasing a busy exchange for ever.
        size = self._path.stat().st_size
        with self._database:
            for _, batch in self._journal.read(BatchSteps, self._offset):
                if self._closing:
                    raise HistoryError("the exchange is shutting down")
                self._store(batch.steps)
                if self._journal.end_offset >= size:
                    break
        self._offset = self._journal.end_offset

    def _store(self, steps: list[Step]) -> None:
        endings = {event.order_id: event for step in steps for event in _endings(step)}
        self._database.executemany(
            "INSERT OR REPLACE INTO orders VALUES (?, ?)",
            ((order_id, msgpack.encode(event)) for order_id, event in endings.items()),
        )
        (count,) = self._database.execute("SELECT IFNULL(MAX(number), 0) FROM trades").fetchone()
        for step in steps:
            self._store_other_events(step)
            for first, sides in self._executions(step):
                count += 1
                trade = PastTrade(count, step.time_ns, first, sides, first.qty, first.price)
                self._save(trade, [side.exec_id for side in sides])
            if isinstance(step.command, AdjustTrade):
                self._adjust(step.command, step.events)

    def _store_other_events(self, step: Step) -> None:
        run, encode = self._database.execute, msgpack.encode
        for event in step.events:
            if isinstance(event, Filled) and event.legs:
                fill = event.order_id, event.filled, encode(event)
                run("INSERT INTO package_fills VALUES (?, ?, ?)", fill)
            elif isinstance(event, SeriesListed):
                self._osi_symbols[event.series.cboe_symbol] = event.series.symbol
            elif isinstance(event, AuctionStarted):
                run("INSERT INTO notices VALUES (?, ?)", (event.auction_id, encode(event)))
            elif isinstance(event, AuctionEnded):
                ending = event.auction_id, event.symbol, encode(event), step.time_ns
                run("INSERT INTO endings VALUES (NULL, ?, ?, ?, ?)", ending)

    def _executions(self, step: Step) -> Iterator[tuple[Traded, list[TradeSide]]]:
        fills = (event for event in step.events if isinstance(event, Filled))
        sides = {side.exec_id: side for fill in fills for side in _sides(fill)}
        for event in step.events if sides else ():
            # The new print of a corrected trade has no fills.
            if isinstance(event, Traded) and event.exec_id in sides:
                yield event, [sides[event.exec_id], sides[event.exec_id + 1]]
            elif isinstance(event, Filled) and (
                event.liquidity == "routed" or not event.contra_firm
            ):
                yield self._unprinted(event), [sides[event.exec_id]]

    def _unprinted(self, fill: Filled) -> Traded:
        """For a fill with no one order against it: it was routed, or is a package that legged."""
        order = fill.order
        symbol = self._osi_symbols.get(order.symbol, order.symbol)
        firms = (order.how.firm, fill.contra_firm)
        buyer, seller = firms if order.side == "buy" else firms[::-1]
        return Traded(
            symbol, fill.exec_id, fill.qty, fill.price, buyer, seller, fill.rule, None,
            is_package=bool(fill.legs), auction_id=fill.auction_id,
        )  # fmt: skip

    def _adjust(self, command: AdjustTrade, events: list[Event]) -> None:
        row = self._database.execute(_TRADE_BY_EXEC_ID, (command.sides[0].exec_id,)).fetchone()
        trade = _TRADE.decode(row[0])
        adjusted = [event for event in events if isinstance(event, FillAdjusted)]
        if command.new_qty is None and command.new_price is None:
            trade.status = "busted"
        else:
            trade.status = "corrected"
            trade.qty, trade.price = command.new_qty or trade.qty, command.new_price or trade.price
            trade.sides = [structs.replace(each.side, exec_id=each.exec_id) for each in adjusted]
        self._save(trade, [each.exec_id for each in adjusted])

    def _save(self, trade: PastTrade, new_exec_ids: list[int]) -> None:
        self._database.execute(
            "INSERT OR REPLACE INTO trades VALUES (?, ?, ?, ?, ?)",
            (
                trade.number,
                trade.symbol,
                trade.is_routed,
                trade.first.is_package,
                msgpack.encode(trade),
            ),
        )
        self._database.executemany(
            "INSERT INTO executions VALUES (?, ?)", ((each, trade.number) for each in new_exec_ids)
        )


def _past_auction(started: bytes, ended: bytes, ended_ns: int) -> PastAuction:
    return PastAuction(
        msgpack.decode(started, type=AuctionStarted),
        msgpack.decode(ended, type=AuctionEnded),
        ended_ns,
    )


def _sides(fill: Filled) -> Iterator[TradeSide]:
    """The order's part in a trade; for a package, also its part in each leg's."""
    yield TradeSide(fill.order, fill.order_id, fill.exec_id, fill.liquidity)
    for leg in fill.legs:
        order = structs.replace(fill.order, side=leg.side)
        yield TradeSide(order, fill.order_id, leg.exec_id, fill.liquidity)


def _endings(step: Step) -> Iterator[OrderEvent]:
    """An update removes a quote with no event of the quote's own. So each change to a live quote
    gives the ending that it will have if nothing else becomes of it."""
    update = step.command
    for event in step.events:
        if isinstance(event, OrderEvent):
            if not event.leaves:
                yield event
            elif event.order.how.is_quote:
                yield Cancelled(
                    event.order, event.order_id, 0, event.filled, event.notional, _QUOTE_GONE
                )
        elif isinstance(event, QuotesUpdated) and isinstance(update, UpdateQuotes):
            for quote, result in zip(update.quotes, event.results, strict=False):
                if result.outcome not in ("removed", "rejected"):
                    terms = Order(
                        update.session, update.update_id, quote.symbol, quote.side, quote.qty,
                        quote.price, update.how,
                    )  # fmt: skip
                    yield Cancelled(terms, result.order_id, 0, 0, 0, _QUOTE_GONE)
