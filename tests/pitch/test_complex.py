"""The complex feed, and what complex orders and auctions put on the other two."""

import random

import pytest

from exchange.model.commands import ForceOpen, SetHalt
from exchange.model.events import AuctionStarted, Traded
from tests.pitch.handler import MAPPING, STATUS, TIME
from tests.pitch.listener import FRAMING, Listener
from tests.support.complex_market import HIGH, LOW, LOW_PUT, MID, filings_example, spread
from tests.support.market import of_type
from tests.support.server import CALL, PUT

CODES = {"open": "T", "queuing": "Q", "halted": "Q", "closed": "H"}
DEFINITION = 0x9A


def feeds(market):
    return Listener(market, "complex"), Listener(market, "options")


def test_a_strategy_is_defined_and_its_stock_leg_prints_on_no_feed():
    market = filings_example(top="[equities.XYZ]")
    (feed, simple), stocks = feeds(market), Listener(market, "equities")
    definition, status = (each for each in feed.at_start if each["type"] not in FRAMING)
    assert (definition["underlying"], definition["instrument_type"]) == ("XYZ", "E")
    assert definition["legs"] == [
        {"symbol": "000005", "ratio": 3, "security_type": "O", "series": MID},
        {"symbol": "XYZ", "ratio": 47, "security_type": "E"},
    ]
    assert (status["symbol"], status["status"]) == (market.strategy, "T")
    market.package("A", "buy", 10, "8.30")
    market.package("B", "sell", 10, "8.30")
    assert feed.says("qty", "condition") == [("add_order", 10), ("order_executed", 10, "n")]
    assert simple.says("qty", "price", "condition") == [("trade", 30, "1.05", "n")]
    assert stocks.says() == []


@pytest.mark.parametrize(
    ("net", "form"),
    [("-327.68", "short"), ("-327.69", "long"), ("0.00", "short"), ("327.68", "long")],
)
def test_prices_are_signed(net, form):
    market = spread()
    market.define((LOW, 1), (LOW_PUT, -1), (HIGH, 1))
    feed, _ = feeds(market)
    market.package("A", "buy" if "-" in net else "sell", 1, net)
    assert feed.says("price", "form") == [("add_order", net, form)]


def test_an_order_that_legs_is_reduced_and_only_its_legs_print():
    market = spread()
    feed, simple = feeds(market)
    market.package("A", "buy", 10, "4.10")
    market.sell("S", 4, "6.10", symbol=LOW)
    assert feed.says("qty") == [("add_order", 10), ("reduce_size", 4)]
    assert simple.says("qty", "condition") == [
        ("add_order", 4), ("order_executed", 4, "j"), ("order_executed", 4, "j"),
    ]  # fmt: skip


def test_a_coa_is_notified_then_trades_and_what_is_left_is_cancelled_and_booked():
    market = spread()
    feed, simple = feeds(market)
    market.wait(950)
    market.package("A", "buy", 10, "4.00", expose=True, capacity="C")
    market.respond("R", 4, "3.95")
    assert feed.says("auction_type", "side", "price", "qty", "customer", "end_offset") == [
        ("auction_notification", "C", "B", "4.00", 10, "C", 1_050_000_000)
    ]
    market.wait(100)
    assert feed.says("qty", "price", "condition") == [
        ("trade", 4, "3.95", "f"),
        ("auction_trade", 4, "3.95"),
        ("auction_cancel",),
        ("add_order", 6, "4.00"),
    ]
    assert simple.says("condition") == [("trade", "f")] * 2


@pytest.mark.parametrize(
    ("symbol", "stop", "condition"), [(None, "4.00", "g"), (MID, "2.10", "a")], ids=["C-AIM", "AIM"]
)
def test_an_aim_shows_only_its_notification_and_its_trades(symbol, stop, condition):
    market = spread()
    feed, other = feeds(market)[:: -1 if symbol else 1]
    market.cross(20, stop, symbol=symbol)
    market.respond("R", 3, stop)
    market.wait(100)
    told = feed.news(FRAMING)
    assert [(each["type"], each["qty"], each.get("condition")) for each in told] == [
        ("auction_notification", 20, None),
        ("trade", 17, condition), ("auction_trade", 17, None),
        ("trade", 3, condition), ("auction_trade", 3, None),
    ]  # fmt: skip
    assert told[0]["auction_type"] == "B"
    assert told[2]["auction_id"] == told[0]["auction_id"]
    assert told[2]["exec_id"] == told[1]["exec_id"]
    assert other.says("condition") == ([] if symbol else [("trade", "g")] * 4)


@pytest.mark.parametrize(("symbol", "stop", "condition"), [(None, "4.00", "h"), (MID, "2.10", "c")])
def test_a_cross_of_customers_has_no_auction(symbol, stop, condition):
    market = spread()
    feed = feeds(market)[bool(symbol)]
    market.cross(20, stop, symbol=symbol, contra={"capacity": "C"})
    assert feed.says("condition") == [("trade", condition)]


@pytest.mark.parametrize(("capacity", "condition"), [("F", "b"), ("C", "d")])
def test_a_cross_that_is_an_iso_says_so(capacity, condition):
    market = spread()
    _, simple = feeds(market)
    market.cross(20, "2.10", symbol=MID, agency={"iso": True}, contra={"capacity": capacity})
    market.wait(100)
    assert ("trade", condition) in simple.says("condition")


def test_a_halt_cancels_an_auction_and_the_reopening_has_a_summary():
    market = spread(options="auction_period_ms = 60000")
    feed, _ = feeds(market)
    market.cross(20, "4.00")
    market.run(SetHalt(market.strategy, True))
    market.package("A", "buy", 5, "4.00")
    market.package("B", "sell", 5, "4.00")
    market.run(SetHalt(market.strategy, False))
    assert feed.says("end_offset", "status", "auction_type", "qty", "condition") == [
        ("auction_notification", 2**32 - 1, "B", 20),
        ("auction_cancel",),
        ("trading_status", "Q"),
        ("trade", 5, "O"),
        ("auction_summary", "H", 5),
        ("trading_status", "T"),
    ]


def test_a_strategy_is_defined_again_each_day_until_it_expires():
    market = spread(start="2027-01-14T10:00:00")
    feed, _ = feeds(market)
    market.until("2027-01-15T08:00:00")
    assert feed.says("status") == [
        ("trading_status", "H"), ("end_of_session",),
        ("complex_instrument_definition",), ("trading_status", "Q"),
    ]  # fmt: skip
    market.until("2027-01-19T08:00:00")
    assert feed.says()[-1] == ("end_of_session",)
    assert not feed.publisher.units[1].image().definitions()


def act(market, chance, name, strategies):
    market.strategy, middle = chance.choice(strategies)
    side, qty, roll = chance.choice(("buy", "sell")), chance.randint(1, 30), chance.random()
    net = f"{(middle + 5 * chance.randint(-5, 5)) / 100:.2f}"
    live = [order.terms.cl_ord_id for order in market.venue.live_orders() if order.terms.legs]
    if roll < 0.4:
        how = chance.choice((
            {}, {}, {"capacity": "C"}, {"tif": "gtc"}, {"tif": "ioc"}, {"expose": True},
            {"expose": True, "all_or_none": True}, {"routing": "post_only"},
            {"prevent_match": chance.choice(("NF", "OF", "DF"))},
        ))  # fmt: skip
        market.package(name, side, qty, None if roll < 0.02 else net, firm="FIRM", **how)
    elif roll < 0.6:
        symbol, cents = chance.choice(((LOW, 600), (MID, 200)))
        bid, ask = (f"{(cents + 5 * chance.randint(*at)) / 100:.2f}" for at in ((-1, 1), (2, 5)))
        market.leg_market(symbol, bid, ask, qty)
    elif roll < 0.66:
        market.cross(qty, net, side, tag=name)
    elif roll < 0.7:
        market.cross(qty, "2.08", side, symbol=MID, tag=name)
    elif roll < 0.78 and any(of_type(step.events, AuctionStarted) for step in market.steps):
        market.respond(name, qty, net)
    elif roll < 0.84 and live:
        market.replace(chance.choice(live), name, qty, net)
    elif roll < 0.88 and live:
        market.cancel(chance.choice(live))
    elif roll < 0.9:
        market.run(SetHalt(market.strategy, chance.random() < 0.3))
    elif roll < 0.92:
        market.run(ForceOpen(chance.choice((LOW, MID))))
    else:
        market.wait(chance.choice((60, 2_000)))


@pytest.mark.parametrize("seed", range(6))
def test_after_every_command_both_feeds_equal_the_displayed_books(seed):
    chance, market = random.Random(seed), spread()
    strategies = [(market.strategy, 400)]
    market.away("9.95", "10.05", symbol="XYZ")
    for legs in (((MID, 3), (LOW, -2)), (("XYZ", -100), (MID, 1))):
        market.define(*legs)
        low, high = market.venue.view(market.strategy).national_synthetic
        strategies.append((market.strategy, (low + high) // 200))
    feed, simple = feeds(market)
    for turn in range(400):
        if turn == 250:
            market.until("2027-01-05T09:29:55")
        act(market, chance, f"N{turn}", strategies)
        feed.catch_up()
        simple.catch_up()
        for view in (market.venue.view(symbol) for symbol, _ in strategies):
            feed.assert_shows(view)
            assert feed.book.statuses[view.symbol] == CODES[view.status]
        for view in map(market.venue.view, (LOW, MID)):
            if view.status == "open":
                simple.assert_shows(view)
    feed.assert_image_agrees()
    trades = [trade for step in market.steps for trade in of_type(step.events, Traded)]
    assert feed.volume == sum(each.qty for each in trades if each.is_package) > 0
    assert simple.volume == sum(each.qty for each in trades if each.symbol in (LOW, MID)) > 0


def test_it_is_served_in_every_way_and_survives_a_restart(serve_udp, connect):
    feed = serve_udp(name="complex")
    server = feed.server
    legs = [{"symbol": CALL, "side": "buy"}, {"symbol": PUT, "side": "sell"}]
    server.order("buy", 5, "-0.50", server.post("/api/strategies", legs=legs)["symbol"], tif="gtc")
    server.post("/api/clock", advance_ms=500)
    _, sequence, sent = feed.live.sequenced()
    assert (sequence, [each[1] for each in sent]) == (1, [TIME, 0xBC, DEFINITION, STATUS, 0xBD])
    while DEFINITION not in (kinds := [each[1] for each in feed.live.block()[2]]):
        pass
    assert kinds == [*[MAPPING] * 4, DEFINITION]

    before = connect(server, "complex_feed").image()
    server.ports.clear()  # any will do
    server.restart()
    image, next_sequences = connect(server, "complex_feed").image()
    assert (image, next_sequences) == before
    assert [each[1] for each in image] == [*kinds, TIME, STATUS, 0x22]
    proxy, spinner = connect(server, "complex_gap"), connect(server, "complex_spin1")
    assert proxy.log_in() == spinner.log_in() == proxy.request_gap(1, 1, 5) == "A"
    assert feed.gaps.sequenced() == (1, 1, sent)
    assert spinner.spin(1) == ("A", next_sequences[1] - 1, 1, image[4:])
    assert spinner.spin(0, kind=0x84) == ("A", 0, 5, image[:5])
