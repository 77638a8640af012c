"""Real sockets, but the blocks are broadcast directly: orders would take long to fill a backlog."""

import asyncio
import socket
import time

import aiohttp
from aiohttp import web
from structlog.testing import capture_logs

from exchange.settings.feeds import FeedSettings
from gateways.control.feed import FeedSockets
from gateways.pitch.catalogue import options_catalogue
from gateways.pitch.feed import Feed
from gateways.pitch.framing import blocks
from gateways.pitch.recovery import Door, RecoveryLink
from gateways.pitch.tcp import FeedLink
from gateways.transport.link import Lobby
from tests.support.market import Market

BURST = blocks(1, 1, [bytes.fromhex("0E29") + bytes(12)] * 20_000)
BURST_BYTES = sum(map(len, BURST))
MIB = 2**20


def new_feed():
    venue = Market().venue
    return Feed(options_catalogue(venue), FeedSettings(), 1, venue.time_ns)


def broadcast(feed):
    for subscriber in feed.subscribers:
        subscriber.send(BURST)


async def test_a_tcp_subscriber_that_does_not_read_is_dropped_and_another_misses_nothing():
    feed, lobby = new_feed(), Lobby()
    loop = asyncio.get_running_loop()
    async with await loop.create_server(lambda: FeedLink(lobby, feed), "127.0.0.1", 0) as server:
        address = server.sockets[0].getsockname()
        with socket.create_connection(address), capture_logs() as logs:
            reader, writer = await asyncio.open_connection(*address)
            await reader.readuntil(bytes.fromhex("0800 00 01 01000000"))
            sent = 0
            while len(feed.subscribers) == 2 and sent < 64 * MIB:
                broadcast(feed)
                assert await reader.readexactly(BURST_BYTES) == b"".join(BURST)
                sent += BURST_BYTES
            writer.close()
    assert 16 * MIB < sent < 64 * MIB
    assert "not reading" in logs[0]["why"]


async def test_a_websocket_that_falls_behind_is_dropped():
    feed, app = new_feed(), web.Application()
    app.add_routes([FeedSockets(feed).route])
    runner = web.AppRunner(app)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    url = f"http://127.0.0.1:{runner.addresses[0][1]}/api/feeds/options"
    async with aiohttp.ClientSession() as client, client.ws_connect(url) as link:
        await link.receive()
        sent = 0
        with capture_logs() as logs:
            while feed.subscribers and sent < 8 * MIB:
                broadcast(feed)
                sent += BURST_BYTES
                await asyncio.sleep(0)
    await runner.cleanup()
    assert 4 * MIB < sent < 8 * MIB
    assert "not keeping up" in logs[0]["why"]


async def test_a_recovery_client_that_misses_two_heartbeats_is_dropped():
    door, loop = Door(Lobby(), []), asyncio.get_running_loop()
    async with await loop.create_server(lambda: RecoveryLink(door), "127.0.0.1", 0) as server:
        reader, writer = await asyncio.open_connection(*server.sockets[0].getsockname())
        writer.write(bytes.fromhex("1E00 01 00 00000000 1601") + b"0001FEED".ljust(20))
        await reader.readexactly(11)
        (link,) = door.links.values()
        link.keep_alive(time.monotonic() + 5)
        link.keep_alive(time.monotonic() + 11)
        assert await reader.read() == bytes.fromhex("0800 00 00 00000000")
        writer.close()
