from tests.support.server import CALL, SETTINGS, run_cli

HIGH = "XYZ270115C00060000"
PUT = "XYZ270115P00055000"
CHAIN = SETTINGS.replace("[10, 55]", "[55, 60]")


def legs(*signed):
    return [
        {"symbol": symbol, "side": "buy" if ratio > 0 else "sell", "ratio": abs(ratio)}
        for symbol, ratio in signed
    ]


SPREAD = legs((CALL, 1), (HIGH, -1))


def spread(serve):
    """2.00 x 2.20 less 1.00 x 1.10: 0.90 x 1.20."""
    server = serve(CHAIN)
    server.quote("MMBB", "2.00", 50, "2.20", 50)
    server.quote("MMCC", "1.00", 50, "1.10", 50, symbol=HIGH)
    return server, server.post("/api/strategies", legs=SPREAD)["symbol"]


def cross(server, symbol, qty, price, contra="F", **more):
    body = {"symbol": symbol, "side": "buy", "qty": qty, "price": price, "firm": "INIT"}
    body |= {"capacity": "C", "contras": [{"firm": "INIT", "capacity": contra}]}
    return server.post("/api/crosses", body | more)


def respond(server, auction_id, qty, price, firm="RESP"):
    body = {"firm": firm, "capacity": "M", "qty": qty, "price": price}
    return server.request("POST", f"/api/auctions/{auction_id}/responses", body)


def trades(server, query=""):
    found = server.get(f"/api/trades{query}")["trades"]
    return [(t["symbol"], t["qty"], t["price"], t["buy_firm"], t["sell_firm"]) for t in found]


def leg_fills(order):
    return [
        (leg["symbol"], leg["side"], [(each["qty"], each["price"]) for each in leg["fills"]])
        for leg in order["legs"]
    ]


def test_a_strategy_is_defined_listed_shown_and_delisted(serve):
    server, symbol = spread(serve)
    again = server.post("/api/strategies", legs=legs((HIGH, 2), (CALL, -2)))
    assert (again["symbol"], again["legs"], again.pop("flipped")) == (symbol, SPREAD, True)
    straddle = server.post("/api/strategies", legs=legs((PUT, 1), (CALL, 1)))
    assert not straddle.pop("flipped")
    assert server.get("/api/strategies?limit=1") == {"strategies": [again], "next": 1}
    assert server.get("/api/strategies?after=1") == {"strategies": [straddle], "next": None}
    status, answer = server.request("POST", "/api/strategies", {"legs": legs((CALL, 1), (HIGH, 4))})
    assert status == 400 and "the ratio 1:4" in answer["error"]
    assert server.request("POST", "/api/away", {"symbol": symbol})[0] == 400

    server.post("/api/away", symbol=CALL, bid="2.05", bid_size=1)
    server.order("buy", 3, "1.00", symbol)
    assert server.book(symbol) == ([("1.00", 3)], [])
    printed = run_cli("book", symbol, "--port", server.ports["control"]).stdout
    for line in (f"sell   1 {HIGH}", "SBBO  0.90 x 1.20", "SNBBO 0.95 x 1.20"):
        assert line in printed

    server.post("/api/clock", set="2027-01-16T10:00:00")
    for route in ("books", "strategies", "symbols"):
        status, answer = server.request("GET", f"/api/{route}/{symbol}")
        assert status == 404 and "legs expired" in answer["error"]
    assert trades(server, f"?symbol={symbol}") == []
    closed = server.request("GET", "/api/strategies")
    assert closed == (200, {"strategies": [], "next": None})


def test_the_filing_s_example_shows_as_legs_and_under_its_symbol_as_a_package(serve):
    server = serve()
    server.post("/api/away", symbol="XYZ", bid="10.00", bid_size=100, ask="11.00", ask_size=100)
    server.quote("MMBB", "1.00", 50, "1.05", 50)
    package = legs(("XYZ", 47), (CALL, 3))
    sell = server.order("sell", 5, "8.30", None, legs=package, firm="SELL")
    buy = server.order("buy", 3, "8.30", None, legs=package, firm="BUY")
    assert leg_fills(buy) == [(CALL, "buy", [(9, "1.05")]), ("XYZ", "buy", [(141, "10.9574")])]
    server.restart()
    assert server.get(f"/api/orders/{buy['order_id']}") == buy
    (resting,) = server.get(f"/api/orders?symbol={sell['symbol']}")["orders"]
    assert leg_fills(resting)[1] == ("XYZ", "sell", [(141, "10.9574")])
    assert trades(server) == [
        (CALL, 9, "1.05", "BUY", "SELL"),
        ("XYZ", 141, "10.9574", "BUY", "SELL"),
    ]
    assert trades(server, f"?symbol={buy['symbol']}") == [(buy["symbol"], 3, "8.30", "BUY", "SELL")]


def test_a_legged_trade_names_each_pair_and_no_part_of_it_can_be_busted(serve):
    server, symbol = spread(serve)
    order = server.order("buy", 2, "1.20", symbol)
    assert trades(server) == [(CALL, 2, "2.20", "FIRM", "MMBB"), (HIGH, 2, "1.00", "MMCC", "FIRM")]
    assert trades(server, f"?symbol={symbol}") == [(symbol, 2, "1.20", "FIRM", None)]
    (sold,), (package,) = (server.get(f"/api/trades?symbol={s}")["trades"] for s in (HIGH, symbol))
    assert (sold["leg_of"], sold["sell_order_id"]) == (symbol, order["order_id"])
    assert package["is_package"] and not package["routed"]
    for exec_id in (sold["buy_exec_id"], sold["sell_exec_id"], package["exec_id"]):
        for action in ("bust", "correct"):
            status, answer = server.request("POST", f"/api/trades/{exec_id}/{action}", {"qty": 1})
            assert status == 409 and f"complex trade in {symbol}" in answer["error"]


def test_net_prices_may_be_zero_or_negative(serve):
    server, _ = spread(serve)
    package = legs((CALL, 1), (HIGH, -2))  # -0.20 x 0.20
    for price in ("0.00", "-0.05"):
        symbol = server.order("buy", 1, price, None, legs=package)["symbol"]
    assert server.book(symbol) == ([("0.00", 1), ("-0.05", 1)], [])
    flipped = server.order("buy", 2, "0.05", None, legs=legs((CALL, -1), (HIGH, 2)))
    expected = {"side": "sell", "price": "-0.05", "status": "filled", "average_price": "-0.025"}
    assert flipped.items() >= expected.items()
    assert [trade[2] for trade in trades(server, f"?symbol={symbol}")] == ["0.00", "-0.05"]


def test_a_coa_runs_only_if_asked_and_takes_responses(serve):
    server, symbol = spread(serve)
    assert server.order("buy", 1, "0.95", symbol)["auction_id"] is None
    order = server.order("buy", 5, "1.10", symbol, expose=True)
    (auction,) = server.get("/api/auctions")["auctions"]
    expected = {"auction_id": order["auction_id"], "kind": "coa", "qty": 5, "price": "1.10"}
    assert auction.items() >= expected.items()
    assert respond(server, order["auction_id"], 2, "1.05")[1]["side"] == "sell"
    server.post("/api/clock", advance_ms=100)
    assert server.book(symbol)[0] == [("1.10", 3), ("0.95", 1)]
    status, answer = respond(server, order["auction_id"], 2, "1.05")
    assert status == 409 and "period" in answer["error"]
    whole = server.order("buy", 5, "1.15", symbol, all_or_none=True)
    assert server.get(f"/api/auctions/{whole['auction_id']}")["kind"] == "coa_all_or_none"


def test_auctions_outlive_a_kill_and_keep_what_ended_them(serve):
    server, symbol = spread(serve)
    simple = cross(server, HIGH, 10, "1.08", auto_match_limit="1.06")["auction_id"]
    paired = cross(server, None, 10, "1.10", legs=SPREAD)["auction_id"]
    respond(server, simple, 3, "1.07")
    assert "may not respond" in respond(server, paired, 3, "1.07", firm="INIT")[1]["reason"]
    server.restart()
    assert [each["kind"] for each in server.get("/api/auctions")["auctions"]] == ["aim", "c_aim"]
    customer = server.order("buy", 1, "1.10", symbol, capacity="C")
    server.post("/api/clock", advance_ms=100)

    assert server.get("/api/auctions")["auctions"] == []
    first = server.get("/api/auctions?status=ended&limit=1")
    assert first["auctions"] == [server.get(f"/api/auctions/{paired}")]
    expected = {"cause": "same_side_customer", "rule": "21.22(d)(1)(c)", "filled": 10}
    assert first["auctions"][0]["ending"].items() >= expected.items()
    assert first["auctions"][0]["ending"]["order_id"] == customer["order_id"]
    (second,) = server.get(f"/api/auctions?status=ended&after={first['next']}")["auctions"]
    assert (second["auction_id"], second["ending"]["time"]) == (simple, second["period_ends"])
    assert server.get(f"/api/auctions?status=ended&symbol={HIGH}")["auctions"] == [second]
    found = server.get(f"/api/trades?symbol={HIGH}")["trades"]
    fills = {(t["price"], t["sell_firm"], t["qty"]) for t in found if t["auction_id"] == simple}
    assert fills == {("1.07", "INIT", 3), ("1.07", "RESP", 3), ("1.08", "INIT", 4)}


def test_a_qcc_and_two_customers_cross_at_once(serve):
    server, symbol = spread(serve)
    contras = [{"firm": firm, "capacity": "F", "qty": 500} for firm in ("ONE", "TWO")]
    for done in (
        cross(server, CALL, 5, "2.10", contra="C"),
        cross(server, symbol, 5, "1.05", contra="C"),
        cross(server, CALL, 1_000, "2.10", kind="qcc", contras=contras),
    ):
        assert done["auction_id"] is None
        assert {order["status"] for order in (done["agency"], *done["contras"])} == {"filled"}
    small = cross(server, CALL, 999, "2.10", kind="qcc")
    assert small["contras"][0]["status"] == "rejected" and "1000 contracts" in small["reason"]


def test_a_strategy_is_halted_alone_or_with_a_leg(serve):
    server, symbol = spread(serve)
    path, auction_id = f"/api/symbols/{symbol}", cross(server, symbol, 10, "1.10")["auction_id"]
    halted = server.post(path, halted=True)
    assert (halted["kind"], halted["status"], halted["halted_by"]) == (
        "strategy",
        "halted",
        ["strategy"],
    )
    assert server.get(f"/api/books/{CALL}")["status"] == "open"
    assert server.get(f"/api/auctions/{auction_id}")["ending"]["cause"] == "halt"
    assert server.post(path, halted=False)["status"] == "open"
    server.post(f"/api/symbols/{HIGH}", halted=True)
    assert server.get(path)["hold"]["condition"] == "leg_not_open"
    status, answer = server.request("POST", path, {"halted": False})
    assert status == 409 and "a leg is halted" in answer["error"]
    assert server.request("POST", path, {"force_open": True})[0] == 400
