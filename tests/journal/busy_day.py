"""A short run that touches every gateway. `python -m tests.journal.busy_day DIR` records it."""

import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from gateways.boe.codec import EQUITIES
from tests.boe import wire
from tests.support.fix_client import FixClient
from tests.support.server import CALL, PUT, TIMEOUT_S, Server

FIX_PASSWORD = "fix-hunter2"
SETTINGS = f"""
[clock]
mode = "manual"
start = 2027-01-04T10:00:00

[classes.XYZ]
dpm = "DPMA"
market_makers = ["DPMA", "MMBB"]
expirations = [2027-01-15]
strikes = [55]

[equities.XYZ]

[[sessions]]
comp_id = "ALGO"
cancel_on_disconnect = "none"
max_clock_skew_s = 0

[[sessions]]
comp_id = "DROP"
member = "ALGO"
role = "order_drop"

[[sessions]]
market = "equities"
comp_id = "STOK"
cancel_on_disconnect = "none"

{wire.session("MM01", firm="DPMA", cancel_on_disconnect="none")}
{wire.session("EQ01", market="equities", cancel_on_disconnect="none")}
"""
STRADDLE = [{"symbol": symbol, "side": "buy", "ratio": 1} for symbol in (CALL, PUT)]


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT_S
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def replace(client, name, old, qty, price):
    (report,) = client.request("G", {11: name, 41: old, 38: qty, 40: 2, 44: price})
    assert report[150] == "5"


def trade(server):
    with ExitStack() as links:
        maker = links.enter_context(closing(wire.Client(server.ports["options_boe"])))
        maker.log_in(*wire.all_returns())
        quotes = [
            (server.get(f"/api/books/{symbol}")["cboe_symbol"], side, price, 20)
            for symbol, bid, ask in ((CALL, 10_000, 12_000), (PUT, 20_000, 22_000))
            for side, price in ((b"1", bid), (b"2", ask))
        ]
        maker.send(wire.quote_update("Q1", *quotes))
        maker.send(wire.new_order("BOE-GTC", "sell", 7, 13_000, tif="1", sequence=1))
        maker.drain()

        algo = links.enter_context(closing(server.fix()))
        algo.send("A", {98: 0, 108: 30, 553: "ALGO", 554: FIX_PASSWORD})
        algo.expect("A")
        algo.expect("0")
        algo.rest("GTC", "buy", 10, "0.90", {59: 1})
        replace(algo, "GTC2", "GTC", 10, "0.95")
        algo.order("TAKE", "buy", 3, "1.20")
        algo.drain()

        server.order("buy", 2, "3.40", None, legs=STRADDLE, tif="ioc")  # legs into the quotes
        server.order("buy", 4, "3.05", None, legs=STRADDLE, tif="gtc")
        server.post("/api/clock", advance_ms=1_000)
        pair = {"firm": "INIT", "capacity": "C", "contras": [{"firm": "INIT", "capacity": "F"}]}
        server.post("/api/crosses", pair, symbol=CALL, side="buy", qty=60, price="1.15")
        (auction,) = server.get("/api/auctions")["auctions"]
        response = {"firm": "MMBB", "capacity": "M", "qty": 25, "price": "1.14"}
        server.post(f"/api/auctions/{auction['auction_id']}/responses", response)
        server.post("/api/clock", advance_ms=1_000)

        stock = links.enter_context(closing(FixClient(server.ports["equities_fix"], "STOK")))
        stock.logon()
        stock.request("D", {11: "S1", 55: "XYZ", 54: 1, 38: 500, 40: 2, 44: "50.00", 47: "A"})
        seller = links.enter_context(closing(wire.Client(server.ports["equities_boe"], EQUITIES)))
        seller.log_in(username="EQ01")
        sale = {"Side": "2", "OrderQty": 200, "Price": 500_000, "Symbol": "XYZ", "Capacity": "A"}
        seller.request("NewOrder", ClOrdID="S2", **sale)
        seller.drain()
    return algo


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        recorded = Server(SETTINGS, Path(scratch) / "server", Path(sys.argv[1]).resolve())
        with closing(recorded):
            recorded.start()
            trade(recorded)
            recorded.stop()
