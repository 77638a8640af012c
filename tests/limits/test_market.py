"""What clients can pile up in a class."""

from exchange.model.events import AuctionStarted
from tests.support.complex_market import spread
from tests.support.market import Market, of_type, rejection, story


def test_running_auctions(monkeypatch):
    monkeypatch.setattr("exchange.options.auctions.eligibility.MAX_RUNNING", 3)
    monkeypatch.setattr("exchange.options.options_shard.MAX_RUNNING", 3)
    market = spread()
    price = "4.00"
    for tag in "ABC":
        assert of_type(market.cross(50, price, tag=tag), AuctionStarted)
    assert "running auctions" in market.cross(50, price, tag="D")[0].reason.text
    coa = market.package("COA", "buy", 1, price, expose=True)
    assert "running auctions" in rejection(coa).text
    assert story(market.package("PLAIN", "buy", 1, "3.50"), "PLAIN") == ["Accepted"]
    market.wait(100)
    assert of_type(market.cross(50, price, tag="E"), AuctionStarted)


def test_responses():
    market = spread()
    market.cross(50, "4.00")
    for number in range(1_000):
        market.respond(f"R{number}", 1, "4.00")
    assert "limit of 1000 responses" in rejection(market.respond("LATE", 1, "4.00")).text
    assert story(market.replace("R0", "R0B", 2, "4.00"), "R0B") == ["Replaced"]
    market.cancel("R1")
    assert story(market.respond("LATE", 1, "4.00"), "LATE") == ["Accepted"]


def test_quotes_of_many_firms():
    market = Market()

    def quote(firm, size):
        return market.quote(firm, (size, "1.00"), routing="post_only")[0].results[0]

    assert {quote(f"{firm:04}", 1).outcome for firm in range(2_000)} == {"new"}
    assert "limit of 2000 quotes" in quote("LATE", 1).reason.text
    assert quote("0000", 2).outcome == "moved"
    assert quote("0001", 0).outcome == "removed"
    assert quote("LATE", 1).outcome == "new"
