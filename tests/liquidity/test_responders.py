import pytest

from exchange.model.commands import NewOrder
from exchange.model.events import AuctionEnded, AuctionStarted, Filled, Rejected
from exchange.model.prices import CENT, format_price
from exchange.model.times import MILLISECOND_NS, SECOND_NS
from tests.liquidity.crowded_market import CrowdedMarket, demo_on
from tests.support.complex_market import HIGH, LOW, MID, ComplexMarket
from tests.support.market import of_type

MAKERS = {"DPMA", "MMBB", "MMCC"}


class AuctionCrowd(CrowdedMarket):
    define, package, cross = ComplexMarket.define, ComplexMarket.package, ComplexMarket.cross

    def wait(self, milliseconds):
        self.run_until(self.venue.time_ns + milliseconds * MILLISECOND_NS)

    def responses(self):
        orders = [step.command.order for step in self.steps if isinstance(step.command, NewOrder)]
        return [order for order in orders if order.how.auction_id]

    def offer(self, symbol):
        book = self.venue.view(symbol)
        return book.asks[0].price if symbol in (LOW, MID, HIGH) else book.synthetic[1]


@pytest.mark.parametrize("kind", ["aim", "c_aim", "stock", "coa"])
def test_the_makers_answer_and_sometimes_improve(kind):
    market, improvements = AuctionCrowd(demo_on()), set()
    market.define(*([(MID, 1), ("XYZ", -100)] if kind == "stock" else [(LOW, 1), (MID, -1)]))
    symbol = LOW if kind == "aim" else market.strategy
    for number in range(20):
        stop = market.offer(symbol) - CENT
        if kind == "coa":
            market.package(f"AGENCY{number}", "buy", 10, format_price(stop), expose=True)
        else:
            market.cross(10, format_price(stop), symbol=symbol, tag=str(number))
        steps = market.jump(1)
        events = [event for step in steps for event in step.events]
        assert [ended.qty for ended in of_type(events, AuctionEnded)] == [10]
        fills = [fill for fill in of_type(events, Filled) if fill.order.how.auction_id]
        assert fills and {fill.order.how.firm for fill in fills} <= MAKERS
        improvements.add(stop - min(fill.price for fill in fills))
    assert min(improvements) == 0 and 0 < max(improvements) <= 2 * CENT
    assert not of_type(market.events(), Rejected)


@pytest.mark.parametrize("restart_after_ms", [0, 49, 50, 51, 99])
def test_a_restart_during_an_auction_changes_nothing(restart_after_ms):
    steady, restarted = AuctionCrowd(demo_on()), AuctionCrowd(demo_on())
    for market in (steady, restarted):
        market.cross(60, format_price(market.offer(LOW)), symbol=LOW)
        market.wait(restart_after_ms)
        assert len(market.responses()) == (3 if restart_after_ms >= 50 else 0)
        if market is restarted:
            market.restart()
        market.jump(1)
    assert len(steady.responses()) == 3
    assert restarted.steps == steady.steps


def test_the_makers_answer_an_auction_that_a_long_jump_passes_over():
    market = AuctionCrowd(demo_on())
    market.cross(60, format_price(market.venue.view(LOW).bids[0].price), "sell", symbol=LOW)
    market.run_until(market.venue.time_ns + 3_600 * SECOND_NS)
    assert {order.side for order in market.responses()} == {"buy"}


def test_they_pass_on_a_price_beyond_the_midpoint():
    market = AuctionCrowd(demo_on())
    market.cross(60, format_price(market.venue.view(LOW).bids[0].price + CENT), symbol=LOW)
    market.wait(100)
    assert of_type(market.events(), AuctionStarted) and not market.responses()


def test_a_maker_does_not_answer_its_own_auction():
    market = AuctionCrowd(demo_on().replace('"MMCC"', '"INIT"'))
    market.cross(60, format_price(market.offer(LOW)), symbol=LOW)
    market.wait(100)
    assert {order.how.firm for order in market.responses()} == {"DPMA", "MMBB"}


def test_the_makers_answer_on_a_real_clock(serve):
    server = serve(demo_on())
    offer = server.book(LOW)[1][0][0]
    party = {"firm": "INIT", "capacity": "F"}
    cross = server.post(
        "/api/crosses", party, symbol=LOW, side="buy", qty=60, price=offer, contras=[party]
    )
    while server.get(f"/api/auctions/{cross['auction_id']}")["status"] == "running":
        pass
    trades = server.get("/api/trades")["trades"]
    sellers = {each["sell_firm"] for each in trades if each["auction_id"] == cross["auction_id"]}
    assert sellers & MAKERS
