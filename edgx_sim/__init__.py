"""The public Python surface of edgx-sim: the types of the `edgx` pytest fixture."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gateways.testing import (
        AsyncExchange,
        Book,
        ControlError,
        Exchange,
        Fault,
        Fill,
        Level,
        Order,
        Quote,
        Session,
        Trade,
        WaitTimeoutError,
    )
else:

    def __getattr__(name):
        """On demand, as every pytest run imports this package for its plugin."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("gateways.testing"), name)


__all__ = [
    "AsyncExchange", "Book", "ControlError", "Exchange", "Fault", "Fill", "Level", "Order",
    "Quote", "Session", "Trade", "WaitTimeoutError",
]  # fmt: skip
