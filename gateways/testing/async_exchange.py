"""`edgx.aio`: each helper as a coroutine, so that a client on the test's event loop runs on."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import wraps
from threading import Event
from typing import Any, Concatenate, ParamSpec, TypeVar

from gateways.testing.exchange import Exchange
from gateways.testing.waiting import abandoned

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

__tracebackhide__ = True


def _in_thread(
    method: Callable[Concatenate[Exchange, _Arguments], _Result],
) -> Callable[Concatenate["AsyncExchange", _Arguments], Coroutine[Any, Any, _Result]]:
    @wraps(method)
    async def call(
        self: "AsyncExchange", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        is_over = Event()

        def run() -> _Result:
            abandoned.set(is_over)  # in the thread's copy of the context
            return method(self._exchange, *args, **kwargs)

        try:
            return await asyncio.to_thread(run)
        finally:
            is_over.set()

    return call


class AsyncExchange:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    request = _in_thread(Exchange.request)
    away = _in_thread(Exchange.away)
    quote = _in_thread(Exchange.quote)
    order = _in_thread(Exchange.order)
    cancel = _in_thread(Exchange.cancel)
    halt = _in_thread(Exchange.halt)
    resume = _in_thread(Exchange.resume)
    add_series = _in_thread(Exchange.add_series)
    add_session = _in_thread(Exchange.add_session)
    book = _in_thread(Exchange.book)
    trades = _in_thread(Exchange.trades)
    open_orders = _in_thread(Exchange.open_orders)
    get_order = _in_thread(Exchange.get_order)
    session = _in_thread(Exchange.session)
    now = _in_thread(Exchange.now)
    advance = _in_thread(Exchange.advance)
    set_time = _in_thread(Exchange.set_time)
    inject = _in_thread(Exchange.inject)
    clear_faults = _in_thread(Exchange.clear_faults)
    restart = _in_thread(Exchange.restart)
    wait_for_logon = _in_thread(Exchange.wait_for_logon)
    wait_for_order = _in_thread(Exchange.wait_for_order)
    wait_for_fill = _in_thread(Exchange.wait_for_fill)
