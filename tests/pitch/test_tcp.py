"""The feed over TCP and on the WebSocket, from a real server."""

import socket
import struct

import aiohttp
import pytest

from tests.pitch.handler import MAPPING, STATUS, TIME, Book
from tests.support.server import CALL, SETTINGS

TWO_UNITS = SETTINGS + "[classes.ABC]\nunit = 2\nexpirations = [2027-01-15]\nstrikes = [5]\n"


def next_data(stream):
    while not (block := stream.block())[2]:
        pass
    return block


def test_the_image_comes_first_and_live_messages_count_on_from_its_heartbeat(serve, connect):
    server = serve(TWO_UNITS)
    server.order("buy", 7, "1.00")
    server.order("sell", 90, "1.20", max_floor=10)
    stream = connect(server)
    stream.link.shutdown(socket.SHUT_WR)
    image, next_sequences = stream.image(units=2)
    assert [each[1] for each in image] == [
        *[MAPPING] * 6,
        *[TIME, *[STATUS] * 4, 0x22, 0x22],
        *[TIME, *[STATUS] * 2],
    ]
    assert image[2][2:] == b"000003XYZ   270115C00055000NXYZ     "
    assert next_sequences == {1: 8, 2: 4}
    book = Book()
    for message in image:
        book.apply(message)
    assert book.levels("000003") == ([(10_000, 7)], [(12_000, 10)])

    server.order("buy", 1, "0.50", symbol="ABC270115C00005000")
    assert next_data(stream)[:2] == (2, 4)
    assert {stream.block()[:2] for _ in range(3)} == {(1, 8), (2, 5)}  # the clock stands still


def test_busts_and_corrections_name_the_execution_that_was_printed(serve, connect):
    server = serve()
    server.order("sell", 5, "1.00")
    stream = connect(server)
    stream.image()
    server.order("buy", 5, "1.00")
    (executed,) = next_data(stream)[2]
    (trade,) = server.get("/api/trades")["trades"]
    server.post(f"/api/trades/{trade['exec_id']}/correct", price="0.95")
    _, broken, printed, _ = next_data(stream)[2]
    assert (broken[1], broken[6:14]) == (0x2C, executed[18:26])
    assert (printed[1], *struct.unpack_from("<H6sH", printed, 15)) == (0x2B, 5, b"000003", 95)
    server.post(f"/api/trades/{trade['exec_id']}/bust")
    (broken,) = next_data(stream)[2]
    assert (broken[1], broken[6:14]) == (0x2C, printed[25:33])


def test_a_bust_of_an_earlier_day_s_trade_is_not_on_today_s_feed(serve, connect):
    server = serve()
    server.order("sell", 5, "1.00")
    server.order("buy", 5, "1.00")
    (trade,) = server.get("/api/trades")["trades"]
    server.post("/api/clock", set="2027-01-05T10:00:00")
    server.post(f"/api/symbols/{trade['symbol']}", force_open=True)
    stream = connect(server)
    stream.image()
    server.post(f"/api/trades/{trade['exec_id']}/bust")
    server.order("sell", 5, "1.00")
    kinds = [message[1] for message in next_data(stream)[2]]
    assert 0x22 in kinds and 0x2C not in kinds  # the Add Order, and no Trade Break before it


def test_a_restart_keeps_the_image_and_the_sequence(serve, connect):
    server = serve()
    server.order("sell", 50, "1.00", max_floor=5)
    server.order("buy", 12, "1.00")
    before = connect(server).image()
    server.restart()
    assert connect(server).image() == before


def test_subscribers_are_limited_but_those_that_left_make_room(serve, connect):
    server = serve()
    streams = [connect(server) for _ in range(100)]
    for stream in streams:
        stream.image()
    assert connect(server).block() is None
    streams[0].close()
    server.get("/healthz")
    assert connect(server).image()[1] == {1: 6}


def feed_url(server, name="options"):
    return f"http://127.0.0.1:{server.ports['control']}/api/feeds/{name}"


async def test_the_websocket_tells_the_same_in_json(serve):
    server = serve()
    order = server.order("buy", 5, "1.20")
    own_page = f"http://127.0.0.1:{server.ports['control']}"
    async with (
        aiohttp.ClientSession() as client,
        client.ws_connect(feed_url(server), origin=own_page) as link,
    ):
        told = []
        while not told or told[-1]["type"] != "heartbeat":
            told += await link.receive_json(timeout=20)
        assert told[-2:] == [
            {"unit": 1, "sequence": 0, "type": "add_order", "form": "short",
             "time": "10:00:00.000000000", "time_offset": 0, "order_id": order["order_id"],
             "side": "B", "qty": 5, "symbol": "000003", "price": "1.20", "flags": 1,
             "series": CALL},
            {"unit": 1, "sequence": 7, "type": "heartbeat"},
        ]  # fmt: skip
        server.delete(f"/api/orders/{order['order_id']}")
        while (live := (await link.receive_json(timeout=20))[0])["type"] == "heartbeat":
            pass
        assert (live["sequence"], live["type"]) == (7, "delete_order")
        assert server.stop() == 0
    assert "Traceback" not in server.stderr


async def test_the_websocket_refuses_foreign_pages_and_wrong_requests(serve):
    server = serve()
    async with aiohttp.ClientSession() as client:
        for origin in ("http://example.com", "null", "http://127.0.0.1:1", "http://["):
            with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
                await client.ws_connect(feed_url(server), origin=origin)
            assert refusal.value.status == 403
        links = [await client.ws_connect(feed_url(server)) for _ in range(16)]
        with pytest.raises(aiohttp.WSServerHandshakeError) as refusal:
            await client.ws_connect(feed_url(server))
        assert refusal.value.status == 503
        for link in links:
            await link.close()
    assert server.request("GET", "/api/feeds/options")[0] == 400
    status, answer = server.request("GET", "/api/feeds/optoins")
    assert status == 404 and "options" in answer["error"]
