"""The three auction messages, for AIM on the options feed and COA and C-AIM on the complex one."""

from exchange.model.events import AuctionEnded, AuctionStarted, Traded
from gateways.pitch.encoder import Encoder


class Auctions:
    """An Auction Cancel follows an auction's trades, unless they make up all that was notified.
    The exchange tells of the end first, so each trade goes in ahead of the cancel."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._notified: dict[int, int] = {}  # quantities, by auction ID
        self._untraded = 0  # of the auction that is ending
        self._cancel = b""

    def started(self, pending: list[bytes], time_ns: int, started: AuctionStarted) -> None:
        self._notified[started.auction_id] = started.qty
        pending.append(self._encoder.auction_notification(time_ns, started))

    def ended(self, pending: list[bytes], offset: int, ended: AuctionEnded) -> None:
        self._untraded = self._notified.pop(ended.auction_id)
        self._cancel = self._encoder.auction_cancel(offset, ended.auction_id)
        pending.append(self._cancel)

    def traded(self, pending: list[bytes], offset: int, trade: Traded) -> None:
        pending.remove(self._cancel)
        pending.append(self._encoder.auction_trade(offset, trade))
        self._untraded -= trade.qty
        if self._untraded:
            pending.append(self._cancel)
