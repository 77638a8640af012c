import json

from tests.support.server import CALL, PUT, SETTINGS


def summary(order):
    return tuple(order[key] for key in ("status", "filled", "leaves", "price"))


def test_the_listing_is_paged_and_books_answer_to_both_names(idle):
    first = idle.get("/api/symbols?limit=3")
    rest = idle.get(f"/api/symbols?root=XYZ&after={first['next']}")
    listed = first["symbols"] + rest["symbols"]
    assert [each["symbol"] for each in listed] == [
        "XYZ270115C00010000", "XYZ270115P00010000", CALL, PUT
    ]  # fmt: skip
    assert (rest["next"], rest["underlyings"]) == (None, ["XYZ"])
    book = idle.get(f"/api/books/{listed[2]['cboe_symbol']}")
    assert book == idle.get(f"/api/books/{CALL}")
    assert (book["status"], book["bids"], book["asks"]) == ("open", [], [])


def test_a_manual_clock_moves_only_when_told(serve):
    server = serve()
    assert server.get("/api/clock")["now"] == "2027-01-04T10:00:00"
    assert server.post("/api/clock", advance_ms=1_500)["now"] == "2027-01-04T10:00:01.500000"
    assert server.post("/api/clock", set="2027-01-04T16:00:00Z")["now"] == "2027-01-04T11:00:00"
    assert server.post("/api/clock", set="2027-01-04T11:00:00")["now"] == "2027-01-04T11:00:00"


def test_a_running_clock_carries_on_from_where_it_is_set(serve):
    server = serve(SETTINGS.replace('"manual"', '"real"'))
    moved = server.post("/api/clock", set="2027-01-04T12:00:00")
    later = server.get("/api/clock")
    assert later["now"].startswith("2027-01-04T12:0")
    assert later["time_ns"] > moved["time_ns"]


def test_an_orders_life(serve):
    server = serve()
    resting = server.order("sell", 10, "1.10", max_floor=4)
    path = f"/api/orders/{resting['order_id']}"
    assert summary(resting) == ("open", 0, 10, "1.10")
    assert server.book() == ([], [("1.10", 4)])

    taker = server.order("buy", 3, firm="CUST", capacity="C")
    assert (summary(taker), taker["average_price"]) == (("filled", 3, 0, None), "1.10")
    assert server.get(f"/api/orders/{taker['order_id'].lower()}") == taker
    assert server.delete(f"/api/orders/{taker['order_id']}") == taker
    assert summary(server.get(path)) == ("open", 3, 7, "1.10")

    cancelled = server.delete(path)
    assert summary(cancelled) == ("cancelled", 3, 0, "1.10")
    assert server.get(path) == server.delete(path) == cancelled
    assert server.book() == ([], [])

    assert summary(server.order("buy", 1, "1.00", tif="ioc")) == ("cancelled", 0, 0, "1.00")
    for terms, text in (({"price": "3.01"}, "tick"), ({"symbol": "ABC"}, "Y: ABC is not listed")):
        rejected = server.order("buy", 1, **terms)
        assert rejected["status"] == "rejected"
        assert text in rejected["reason"]
        assert server.get(f"/api/orders/{rejected['order_id']}") == rejected

    # As a float, 0.07 is 0.07000000000000000666.
    assert server.order("buy", 1, 0.07)["price"] == "0.07"
    terms = {"firm": "A", "symbol": CALL, "side": "BUY", "qty": 2, "price": 1, "capacity": "c"}
    _, from_powershell = server.request("POST", "/api/orders", json.dumps(terms).encode("utf-16"))
    assert summary(from_powershell) == ("open", 0, 2, "1.00")


def test_quotes_and_away_markets(serve):
    server = serve()
    answer = server.quote("DPMA", "1.00", 10, "1.20", 20)
    assert (answer["bid"]["outcome"], answer["ask"]["outcome"]) == ("new", "new")
    server.quote("MMBB", "1.05", 5, "1.20", 7)
    assert server.book() == ([("1.05", 5), ("1.00", 10)], [("1.20", 27)])
    server.quote("MMBB", None, None, "1.20", 7)
    assert server.book() == ([("1.00", 10)], [("1.20", 27)])

    refused = server.quote("MMCC", None, 0, "3.01", 1)["ask"]
    assert refused["outcome"] == "rejected"
    assert "tick" in refused["reason"]

    # An appointed firm's quote may take liquidity; another firm's may not.
    server.order("sell", 1, "1.15")
    server.quote("OTHR", "1.15", 1, None, 0)
    assert server.get("/api/trades")["trades"] == []
    assert server.quote("MMCC", "1.15", 3, None, 0)["bid"]["leaves"] == 2
    assert [trade["buy_firm"] for trade in server.get("/api/trades")["trades"]] == ["MMCC"]
    against_a_market_maker = server.quote("MMCC", "1.20", 1, None, 0)["bid"]
    assert against_a_market_maker["leaves"] == 0
    assert "21.1(j)(3)" in against_a_market_maker["reason"]

    def away_best():
        book = server.get(f"/api/books/{PUT}")
        return book["away_bid"], book["away_ask"]

    server.post("/api/away", symbol=PUT, bid="2.00", bid_size=1, ask="2.20", ask_size=1)
    server.post("/api/away", symbol=PUT, bid="2.05", bid_size=1, venue="ISE")
    assert away_best() == ("2.05", "2.20")
    slid = server.order("buy", 1, "2.25", symbol=PUT, routing="book_only")
    assert (slid["price"], slid["limit_price"]) == ("2.19", "2.25")
    server.post("/api/away", symbol=PUT, bid=None, bid_size=0, venue="ISE")
    assert away_best() == ("2.00", "2.20")
    assert server.post("/api/away", symbol="XYZ", bid=55, bid_size=100)["bid"] == "55.00"


def test_a_quote_is_found_after_its_removal(serve):
    server = serve()
    answer = server.quote("DPMA", "1.00", 10, "1.20", 20)
    server.order("sell", 3, "1.00")
    server.quote("DPMA", None, 0, "3.01", 20)
    bid, ask = (server.get(f"/api/orders/{answer[side]['order_id']}") for side in ("bid", "ask"))
    assert (summary(bid), summary(ask)) == (
        ("cancelled", 3, 0, "1.00"),
        ("cancelled", 0, 0, "1.20"),
    )
    assert "removed by a later update" in ask["reason"]


def test_a_33rd_away_venue_is_refused(serve):
    server = serve()
    for symbol in (CALL, "XYZ"):
        quote = {"symbol": symbol, "bid": "1.00", "bid_size": 1}
        for number in range(32):
            server.post("/api/away", quote, venue=f"V{number}")
        status, answer = server.request("POST", "/api/away", quote | {"venue": "LATE"})
        assert (status, "limit of 32" in answer["error"]) == (409, True)
        server.post("/api/away", quote, venue="V0", bid="1.01")
        server.post("/api/away", symbol=symbol, venue="V1")
        server.post("/api/away", quote, venue="LATE")
    assert server.get(f"/api/books/{CALL}")["away_bid"] == "1.01"


def test_trades_and_open_orders_are_paged(serve):
    server = serve()
    ids = [server.order("sell", 1, "1.10", capacity="C")["order_id"] for _ in range(1_002)]
    put = server.order("sell", 2, "2.00", symbol=PUT, firm="PUTS")["order_id"]
    first = server.get(f"/api/orders?symbol={CALL}")
    rest = server.get(f"/api/orders?symbol={CALL}&after={first['next']}")
    assert [order["order_id"] for order in first["orders"] + rest["orders"]] == ids
    assert (len(first["orders"]), rest["next"]) == (1_000, None)
    assert [order["order_id"] for order in server.get("/api/orders?firm=PUTS")["orders"]] == [put]

    server.order("buy", 1, "2.00", symbol=PUT, firm="TAKE")
    assert len(server.get("/api/trades?symbol=")["trades"]) == 1
    server.order("buy", 1_002, "1.10", firm="TAKE")
    first = server.get(f"/api/trades?symbol={CALL}")
    rest = server.get(f"/api/trades?symbol={CALL}&after={first['next']}")
    assert (len(first["trades"]), rest["next"]) == (1_000, None)
    assert [trade["number"] for trade in first["trades"] + rest["trades"]] == list(range(2, 1_004))
    expected = {
        "symbol": CALL, "price": "1.10", "qty": 1, "buy_firm": "TAKE", "sell_firm": "FIRM",
        "rule": "21.8(d)(1)", "time": "2027-01-04T10:00:00",
    }  # fmt: skip
    assert rest["trades"][-1].items() >= expected.items()


def test_a_fix_clients_order_can_be_read_and_cancelled(serve):
    server = serve()
    client = server.fix()
    client.logon()
    client.order("A", "buy", 5, "1.00")
    order_id = client.expect("8", {150: 0})[37]
    server.order("sell", 2, "1.00")
    client.expect("8", {150: 1, 32: 2})
    cancelled = server.delete(f"/api/orders/{order_id}")
    client.expect("8", {150: 4, 11: "A"})
    assert (summary(cancelled), cancelled["cl_ord_id"]) == (("cancelled", 2, 0, "1.00"), "A")
    server.restart()
    assert server.get(f"/api/orders/{order_id}") == cancelled
