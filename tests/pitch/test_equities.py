"""The equities feed."""

from collections import Counter

import aiohttp
import pytest

from exchange.model.commands import SetHalt, SetShortSaleTest
from exchange.model.events import Filled
from tests.equities.test_random_flow import Flow
from tests.pitch.handler import STATUS, TIME, Book
from tests.pitch.listener import Listener
from tests.support.market import of_type
from tests.support.server import SETTINGS
from tests.support.stock_market import StockMarket

CODES = {"open": "T", "queuing": "A", "halted": "H", "closed": "S"}


def watched(*at, **lines):
    market = StockMarket(*at, **lines)
    return market, Listener(market, "equities")


def test_each_day_begins_with_unit_clear_and_ends_with_end_of_session():
    market, feed = watched("05:00:00", stock="unit = 2")
    assert [(each["unit"], each["sequence"], each["type"]) for each in feed.at_start] == [
        (1, 1, "time"), (1, 2, "unit_clear"), (2, 1, "time"), (2, 2, "unit_clear"),
    ]  # fmt: skip
    market.until("2027-01-05T05:00:00")
    told = [each for each in feed.news(skip=("time",)) if each["unit"] == 2]
    assert [each.get("status", each["type"]) for each in told] == [
        "A", "T", "S", "end_of_session", "unit_clear",
    ]  # fmt: skip
    assert told[-1]["sequence"] == 2


def test_the_reg_sho_action_comes_with_every_status():
    market, feed = watched()
    market.run(SetShortSaleTest("XYZ", True))
    market.run(SetHalt("XYZ", True))
    market.run(SetShortSaleTest("XYZ", False))
    assert feed.says("symbol", "status", "reg_sho_action") == [
        ("trading_status", "XYZ", *codes) for codes in ("T1", "H1", "H0")
    ]


def test_a_slid_order_trades_at_a_price_other_than_the_one_shown():
    market, feed = watched()
    market.away("10.00", "10.05")
    market.buy("A", 300, "10.05", slide="slide_unless_crossing")
    market.sell("B", 100, "10.05")
    assert feed.says("qty", "price", "remaining", "condition") == [
        ("add_order", 300, "10.04"),
        ("order_executed_at_price", 100, "10.05", 200),
    ]


def test_an_opening_is_only_its_trades():
    market, feed = watched("09:00:00")
    options = Listener(market, "options")
    market.away("10.00", "10.10")
    market.buy("A", 100, "10.10", tif="rho")
    market.sell("B", 100, "10.00", tif="rho")
    market.until("09:30:01")
    assert feed.says("symbol", "qty", "price") == [("trade", "XYZ", 100, "10.05")]
    assert not any(each.get("symbol") == "XYZ" for each in options.news())


@pytest.mark.parametrize("seed", range(8))
def test_after_every_command_the_feed_equals_the_displayed_book(seed):
    flow = Flow(seed)
    market, feed = flow.market, Listener(flow.market, "equities")
    for turn in range(300):
        if turn == 200:
            market.until("2027-01-05T09:20:00")
        flow.step(f"O{turn}")
        feed.catch_up()
        view = market.venue.view("XYZ")
        feed.assert_shows(view)
        assert feed.book.statuses["XYZ"] == CODES[view.status]
    feed.assert_image_agrees()
    sides = Counter()
    for fill in (fill for step in market.steps for fill in of_type(step.events, Filled)):
        sides[fill.liquidity == "routed"] += fill.qty
    assert feed.volume == sides[True] + sides[False] // 2 > 0


async def test_it_is_served_in_every_way(serve_udp, connect):
    feed = serve_udp(SETTINGS + '[equities."LONGER.A"]', name="equities")
    server = feed.server
    server.order("buy", 100, "0.5001", "LONGER.A", capacity="P")
    _, first, start = feed.live.sequenced()
    _, sequence, (added,) = feed.live.sequenced()
    assert (first, [each[1] for each in start], sequence) == (1, [TIME, 0x97, STATUS], 4)
    assert (start[2][6:], len(added)) == (b"LONGER.AT0  ", 41)

    image, next_sequences = connect(server, "equities_feed").image()
    assert (image, next_sequences) == ([start[0], start[2], added], {1: 5})
    book = Book()
    book.apply(added)
    assert book.levels("LONGER.A") == ([(5_001, 100)], [])

    proxy, spinner = connect(server, "equities_gap"), connect(server, "equities_spin1")
    assert proxy.log_in() == spinner.log_in() == proxy.request_gap(1, 4, 1) == "A"
    assert feed.gaps.sequenced() == (1, 4, [added])
    assert spinner.spin(4) == ("A", 4, 1, image)

    url = f"http://127.0.0.1:{server.ports['control']}/api/feeds/equities"
    async with aiohttp.ClientSession() as client, client.ws_connect(url) as link:
        told = (await link.receive_json(timeout=20))[-1]
    assert (told["type"], told["symbol"], told["price"]) == ("add_order", "LONGER.A", "0.5001")
