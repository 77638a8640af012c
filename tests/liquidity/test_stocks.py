import pytest
from msgspec import msgpack

from exchange.liquidity.crowd import STOCKS_PER_TURN
from exchange.liquidity.depth import LEVELS
from exchange.model.commands import NewOrder, SetBands, SetHalt, SetShortSaleTest
from exchange.model.events import Traded
from exchange.model.prices import DOLLAR
from tests.liquidity.crowded_market import CrowdedMarket, demo_on
from tests.support.market import fills, of_type, price

STOCKS = ("XYZ", "ABC", "PNNY")
ONE_STOCK = "[clock]\nstart = 2027-01-04T10:00:00\n[equities.ABC]\n"
CLASS_ON_ABC = "[classes.ABC]\nmonthly_expirations = 1\nstrikes = [30, 40, 50]\n"
IN_ABC = {"symbol": "ABC", "capacity": "P"}


def assert_deep(market, ticker="ABC"):
    book = market.venue.view(ticker)
    assert book.status == "open"
    assert min(len(book.bids), len(book.asks)) >= LEVELS - 1  # a taker may just have had one
    assert book.bids[0].price <= book.away_bid < book.away_ask <= book.asks[0].price


def test_the_demo_s_stocks_start_at_their_documented_prices():
    market = CrowdedMarket(demo_on())
    assert tuple(market.venue.floor.stocks) == STOCKS
    assert [(market.bids(each)[0][1], market.asks(each)[0][1]) for each in STOCKS] == [
        ("54.99", "55.01"), ("19.99", "20.01"), ("0.4999", "0.5001")
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("tables", "middle"),
    [
        ("[equities.ABC]", "20.00"),
        ("[equities.ABC]\nstart_price = 150", "150.00"),
        (CLASS_ON_ABC, "40.00"),
        (f"{CLASS_ON_ABC}start_price = 42.5", "42.50"),
        (f"{CLASS_ON_ABC}[equities.ABC]\nstart_price = 37", "37.00"),
    ],
)
def test_where_a_stock_or_an_underlying_starts(tables, middle):
    market = CrowdedMarket(f"[clock]\nstart = 2027-01-04T10:00:00\n{tables}\n")
    assert sum(market.venue.away_best("ABC")) == 2 * price(middle)


@pytest.mark.parametrize("start", ["07:00", "08:30", "09:30", "12:00", "16:00", "19:59"])
@pytest.mark.parametrize("jumps", [False, True])
def test_a_first_marketable_order_fills_in_every_session(start, jumps):
    if jumps:  # from the day before
        market = CrowdedMarket(demo_on())
        hours, minutes = map(int, start.split(":"))
        market.jump((14 + hours) * 3_600 + minutes * 60)
    else:
        market = CrowdedMarket(demo_on().replace("T10:00", f"T{start}"))
    for ticker in STOCKS:
        assert_deep(market, ticker)
        events = market.buy("NEW", 100, "60.00", symbol=ticker, capacity="A", tif="ioc")
        assert sum(qty for qty, _ in fills(events, "NEW")) == 100


def test_every_stock_moves_and_trades_and_keeps_its_depth():
    market = CrowdedMarket(demo_on())
    seen = set()
    for _ in range(200):
        market.jump(1)
        for ticker in STOCKS:
            assert_deep(market, ticker)
            seen.add((ticker, market.venue.away_best(ticker)))
    market.assert_never_refused()
    traded = {trade.symbol for trade in of_type(market.events(), Traded)}
    for ticker in STOCKS:
        assert ticker in traded and sum(each == ticker for each, _ in seen) > 1


@pytest.mark.parametrize(
    ("bid", "ask"), [("29.99", "30.01"), ("0.9999", "1.01"), ("0.9998", "1.00"), ("0.01", "0.0102")]
)
def test_the_depth_follows_a_staged_price_without_trading_with_itself(bid, ask):
    market = CrowdedMarket(ONE_STOCK)
    market.away(bid, ask, symbol="ABC")
    for _ in range(100):
        market.jump(1)
        assert_deep(market)
    assert abs(price(market.bids("ABC")[0][1]) - price(bid)) <= price(bid) // 10
    for trade in of_type(market.events(), Traded):
        assert {trade.buy_firm, trade.sell_firm} & {"SIMC", "SIMF"}
    market.assert_never_refused()


def test_a_resting_order_fills_when_the_stock_moves_through_it():
    market = CrowdedMarket(ONE_STOCK)
    market.sell("MINE", 100, "21.00", hidden=True, **IN_ABC)
    market.away("24.99", "25.01", symbol="ABC")
    market.jump(1)
    assert {at for _, at in fills(market.events(), "MINE")} == {"24.99"}  # held to the away bid


def test_a_stock_that_is_bought_and_sold_out_comes_back_where_it_was():
    market = CrowdedMarket(ONE_STOCK)
    market.away("29.99", "30.01", symbol="ABC")
    market.jump(1)
    market.buy("BIG", 20_000, "31.00", tif="ioc", **IN_ABC)
    market.sell("BIG", 20_000, market.bids("ABC")[0][1], tif="ioc", **IN_ABC)
    assert market.venue.away_best("ABC") == (None, None)
    market.jump(1)
    assert_deep(market)
    assert abs(price(market.bids("ABC")[0][1]) - 30 * DOLLAR) < DOLLAR // 10


def test_it_is_never_refused_under_bands_the_price_test_or_a_crossed_market():
    market = CrowdedMarket(ONE_STOCK)
    market.run(SetShortSaleTest("ABC", True))
    market.run(SetBands("ABC", (price("19.97"), price("20.02"))))
    market.live(30)
    market.away("24.99", "25.01", symbol="ABC")
    market.live(30)
    market.run(SetBands("ABC", None))
    market.away(None, "24.00", symbol="ABC", venue="ARCA")
    market.live(30)
    market.assert_never_refused()


def test_a_halted_stock_is_left_alone_and_has_its_depth_on_reopening():
    market = CrowdedMarket(ONE_STOCK)
    market.run(SetHalt("ABC", True))
    assert len(market.live(10)) == 10  # the ticks
    market.run(SetHalt("ABC", False))
    assert_deep(market)


def test_many_stocks_are_tended_in_rounds_and_the_journal_stays_small():
    tickers = [f"S{n}" for n in range(2 * STOCKS_PER_TURN - 1)]
    market = CrowdedMarket(ONE_STOCK + "".join(f"[equities.{each}]\n" for each in tickers))
    assert len(msgpack.encode(market.live(60))) / 60 < 5_000
    for ticker in tickers:
        market.away("79.99", "80.01", symbol=ticker)
    orders = of_type([step.command for step in market.jump(1)], NewOrder)
    assert 0 < len({each.order.symbol for each in orders}) <= STOCKS_PER_TURN
    market.jump(1)
    for ticker in tickers:
        assert_deep(market, ticker)
