"""Finished orders and trades, which the exchange itself forgets.

Order entry pays nothing for them. When someone asks, a worker thread reads what the journal has
gained into a temporary SQLite file, which vanishes with the process.
"""

import asyncio
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from msgspec import msgpack

from exchange.journal.file import JournalError, JournalReader
from exchange.journal.records import BatchSteps
from exchange.model.events import Event, OrderEvent, Step, Traded

_SCHEMA = """
PRAGMA journal_mode = MEMORY;
CREATE TABLE orders (order_id INTEGER PRIMARY KEY, last_event BLOB);
CREATE TABLE trades (number INTEGER PRIMARY KEY, symbol TEXT, time_ns INTEGER, event BLOB);
CREATE INDEX trades_by_symbol ON trades (symbol, number);
"""
_EVENT = msgpack.Decoder(Event)
_TRADE = msgpack.Decoder(Traded)


class HistoryError(Exception):
    """The history could not be brought up to date. Asking again is safe."""


class History:
    def __init__(self, journal_path: Path) -> None:
        self._path = journal_path
        self._worker = ThreadPoolExecutor(max_workers=1, thread_name_prefix="history")
        self._offset: int | None = None  # of the first batch not yet stored
        self._closing = False

    async def finished_order(self, order_id: int) -> OrderEvent | None:
        """The event that finished the order."""
        rows = await self._ask("SELECT last_event FROM orders WHERE order_id = ?", order_id)
        return cast(OrderEvent, _EVENT.decode(rows[0][0])) if rows else None

    async def trades(
        self, symbol: str | None, after: int, limit: int
    ) -> list[tuple[int, int, Traded]]:
        """Number, time and trade, oldest first. A number is a trade's place in the whole run."""
        rows = await self._ask(
            "SELECT number, time_ns, event FROM trades WHERE number > ?1"
            f" {'AND symbol = ?2' if symbol else ''} ORDER BY number LIMIT ?3",
            after,
            symbol,
            limit,
        )
        return [(number, time_ns, _TRADE.decode(event)) for number, time_ns, event in rows]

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
        orders, trades = [], []
        for step in steps:
            for event in step.events:
                if isinstance(event, Traded):
                    trades.append((event.symbol, step.time_ns, msgpack.encode(event)))
                elif isinstance(event, OrderEvent) and not event.leaves:
                    orders.append((event.order_id, msgpack.encode(event)))
        self._database.executemany("INSERT OR REPLACE INTO orders VALUES (?, ?)", orders)
        self._database.executemany("INSERT INTO trades VALUES (NULL, ?, ?, ?)", trades)
