"""The feed over TCP: no login, the image, then live blocks."""

import asyncio

from gateways.pitch.feed import MAX_SUBSCRIBERS, Feed
from gateways.transport.link import Link, Lobby


class FeedLink(Link):
    """Whatever the client sends is ignored."""

    def __init__(self, lobby: Lobby, feed: Feed) -> None:
        super().__init__(lobby)
        self._feed = feed
        self.may_have_left = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if len(self._feed.subscribers) >= MAX_SUBSCRIBERS and not self._make_room():
            self.drop(f"the feed already has {MAX_SUBSCRIBERS} subscribers")
        else:
            self.admit()
            self.replay(self._feed.subscribe(self))

    def eof_received(self) -> bool:
        """A client with nothing to say may still be listening. The next write will tell."""
        self.may_have_left = True
        return True

    def lost(self, why: str) -> None:
        self._feed.unsubscribe(self)

    def _make_room(self) -> bool:
        """So that clients that come and go quickly do not fill the feed."""
        for other in self._feed.subscribers:
            if isinstance(other, FeedLink) and other.may_have_left:
                self._feed.unsubscribe(other)
                other.drop()
                return True
        return False
