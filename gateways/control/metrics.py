"""`GET /metrics`, for Prometheus. All but the tally is read from the exchange at each scrape."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from aiohttp import web

from exchange.model import reasons
from exchange.model.times import SECOND_NS
from gateways.control.tally import Tally
from gateways.pitch.feed import Feed
from gateways.run.hub import Hub

if TYPE_CHECKING:
    from prometheus_client import Metric

_LETTERS = {letter for name, letter in vars(reasons).items() if name.isupper()}

_Samples = Mapping[tuple[str, ...], float]  # by the values of the labels


class Metrics:
    """The counts are the process's, so they carry on when the exchange is replaced."""

    def __init__(self) -> None:
        self._tally = Tally()
        self.route = web.get("/metrics", self._serve)

    def follow(self, hub: Hub, feeds: Iterable[Feed], session_keys: Collection[str]) -> None:
        """After recovery, so that what the journal held is not counted again."""
        self._hub = hub
        self._feeds = list(feeds)
        self._session_keys = session_keys
        self._tally.stocks = hub.venue.floor.stocks
        hub.observers.append(self._tally.count)

    def collect(self) -> Iterator["Metric"]:
        yield from self._counters()
        yield from self._gauges()

    def _counters(self) -> Iterator["Metric"]:
        tally = self._tally
        orders: _Samples = {("accepted",): tally.accepted, ("rejected",): tally.rejects.total()}
        yield _counter("commands", "Commands in the run", {(): self._hub.venue.seq})
        yield _counter("orders", "New orders", orders, "outcome")
        for name, text, counts in (
            ("rejects", "Rejected orders", tally.rejects),
            ("cancels", "Cancelled orders", tally.cancels),
            ("cancel_rejects", "Refused cancels and replaces", tally.cancel_rejects),
        ):
            yield _counter(name, f"{text}, by Cboe's reason letter", _by_letter(counts), "reason")
        yield _counter("trades", "Trades, legs counted", _by_market(*tally.trades), "market")
        yield _counter("volume", "Contracts or shares traded", _by_market(*tally.volume), "market")

    def _gauges(self) -> Iterator["Metric"]:
        hub, venue = self._hub, self._hub.venue
        live = (
            sum(len(shard.ledger.live) for shard in shards.values())
            for shards in (venue.floor.classes, venue.floor.stocks)
        )
        yield _gauge("live_orders", "Open orders and quotes", _by_market(*live), "market")
        yield _gauge("auctions", "Running auctions", {(): sum(1 for _ in venue.auctions())})
        yield _gauge("sessions", "Sessions", self._sessions(), "market", "protocol", "state")
        subscribers: _Samples = {(feed.name,): len(feed.subscribers) for feed in self._feeds}
        yield _gauge("feed_subscribers", "TCP and WebSocket readers", subscribers, "feed")
        yield _gauge("journal_bytes", "Size of the journal", {(): hub.mark.offset})
        now_s = hub.clock.now_ns() / SECOND_NS
        yield _gauge("clock_seconds", "Simulated time since 1970", {(): now_s})

    def _sessions(self) -> _Samples:
        counts: Counter[tuple[str, ...]] = Counter()
        for key in self._session_keys:
            port = self._hub.venue.floor.ports[key]
            session, is_up = port.settings, port.connected
            counts[session.market, session.protocol, "connected"] += is_up
            counts[session.market, session.protocol, "disconnected"] += not is_up
        return counts

    async def _serve(self, request: web.Request) -> web.Response:
        # Imported at the first scrape, as most runs have none and start-up time counts.
        from prometheus_client import CollectorRegistry, ProcessCollector
        from prometheus_client.exposition import choose_encoder

        registry = CollectorRegistry()
        registry.register(self)
        ProcessCollector(registry=registry)
        encode, content_type = choose_encoder("text/plain")
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})


def _by_market(options: int, equities: int) -> _Samples:
    return {("options",): options, ("equities",): equities}


def _by_letter(counts: Counter[str]) -> _Samples:
    """A fault can inject any letter, but labels must stay bounded."""
    samples: Counter[tuple[str, ...]] = Counter()
    for letter, count in sorted(counts.items()):
        samples[(letter if letter in _LETTERS else "other",)] += count
    return samples


def _counter(name: str, text: str, samples: _Samples, *labels: str) -> "Metric":
    return _family(name, text, "counter", "_total", samples, labels)


def _gauge(name: str, text: str, samples: _Samples, *labels: str) -> "Metric":
    return _family(name, text, "gauge", "", samples, labels)


def _family(
    name: str, text: str, kind: str, suffix: str, samples: _Samples, labels: tuple[str, ...]
) -> "Metric":
    from prometheus_client import Metric

    family = Metric(f"edgx_{name}", text, kind)
    for values, value in samples.items():
        family.add_sample(family.name + suffix, dict(zip(labels, values, strict=True)), value)
    return family
