"""What is behind the `edgx` pytest fixture. Users import these names from `edgx_sim`."""

from gateways.testing.async_exchange import AsyncExchange
from gateways.testing.exchange import Exchange
from gateways.testing.results import Book, Fault, Fill, Level, Order, Quote, Session, Trade
from gateways.testing.server import ControlError
from gateways.testing.waiting import WaitTimeoutError

__all__ = [
    "AsyncExchange", "Book", "ControlError", "Exchange", "Fault", "Fill", "Level", "Order",
    "Quote", "Session", "Trade", "WaitTimeoutError",
]  # fmt: skip
