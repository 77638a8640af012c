from tests.support.server import CALL, SETTINGS, run_cli

STOCKS = SETTINGS + "[equities.XYZ]\n[equities.ABC]\n"


def order(server, side, qty, price=None, **more):
    return server.order(side, qty, price, **{"symbol": "ABC", "capacity": None} | more)


def away(server, bid, ask):
    server.post("/api/away", symbol="ABC", bid=bid, bid_size=100, ask=ask, ask_size=100)


def now(server, entered):
    return server.get(f"/api/orders/{entered['order_id']}")


def refusal(server, path, **body):
    status, answer = server.request("POST", path, body)
    return f"{status} {answer.get('error')}"


def test_a_stock_is_listed_traded_corrected_and_busted(serve):
    server = serve(STOCKS)
    assert server.get("/api/symbols")["stocks"] == ["XYZ", "ABC"]
    resting = order(server, "sell", 300, "10.01", short="short")
    order(server, "sell", 100, "10.02", hidden=True, tif="gtx")
    taker = order(server, "buy", 100, capacity="C")
    assert (resting["capacity"], taker["capacity"], taker["status"]) == ("P", "A", "filled")
    assert server.book("ABC") == ([], [("10.01", 200)])
    assert len(server.get("/api/orders?symbol=ABC")["orders"]) == 2
    printed = run_cli("book", "ABC", "--port", server.ports["control"]).stdout
    assert printed.startswith("ABC is open\n") and "10.01" in printed

    away(server, "9.99", "10.00")
    order(server, "buy", 100, "10.00")
    here, routed = server.get("/api/trades?symbol=ABC&include_routed=true")["trades"]
    assert (here["price"], here["rule"], routed["sell_firm"]) == ("10.01", "11.9(a)", "AWAY")
    assert server.post(f"/api/trades/{here['exec_id']}/correct", qty=50)["qty"] == 50
    for trade in (here, routed):
        assert server.post(f"/api/trades/{trade['exec_id']}/bust")["status"] == "busted"
    server.restart()
    assert server.delete(f"/api/orders/{resting['order_id']}")["status"] == "cancelled"
    assert now(server, taker) == taker


def test_pegs_slides_and_the_short_sale_test(serve):
    server = serve(STOCKS)
    away(server, "10.00", "10.10")
    hidden = order(server, "buy", 100, peg="primary", peg_offset=-0.02)
    shown = order(server, "buy", 100, peg="primary", peg_offset="-0.03", hidden=False)
    away(server, "10.01", "10.10")
    assert [now(server, each)["price"] for each in (hidden, shown)] == ["9.99", "9.98"]
    assert server.book("ABC") == ([("9.98", 100)], [])

    assert server.post("/api/symbols/ABC", short_sale_restricted=True)["short_sale_restricted"]
    short = order(server, "sell", 100, "10.00", short="short")
    assert short["price"] == "10.02"
    server.delete(f"/api/orders/{short['order_id']}")
    slid = order(server, "buy", 100, "10.20", routing="book_only", slide="multiple_slide")
    assert (slid["price"], slid["display_price"]) == ("10.10", "10.09")


def test_halts_bands_and_openings_with_and_without_classes(serve):
    server = serve(STOCKS)
    path = "/api/symbols/ABC"
    server.post(path, luld={"lower": 9, "upper": 11})
    assert order(server, "buy", 100, "12.00")["price"] == "11.00"
    halted = server.post(path, halted=True)
    assert (halted["status"], halted["halted_by"]) == ("halted", ["underlying"])
    assert "409 the underlying ABC is halted" in refusal(server, path, force_open=True)
    assert "409 ABC is halted" in refusal(server, "/api/away/trades", symbol="ABC", price=10)
    away(server, "9.50", None)
    assert server.post(path, halted=False)["hold"]["condition"] == "no_nbbo"
    assert server.post(path, force_open=True)["status"] == "open"

    assert server.post("/api/symbols/XYZ", halted=True, only_class=True)["status"] is None
    assert server.get("/api/books/XYZ")["status"] == "open"
    assert server.post("/api/symbols/XYZ", halted=True)["status"] == "halted"
    both = server.post("/api/symbols/XYZ", halted=False, force_open=True)
    assert (both["status"], both["classes"][0]["statuses"]) == ("open", {"open": 4})

    server.post("/api/clock", set="2027-01-04T17:00:00")
    server.post("/api/symbols/XYZ", halted=True)
    assert server.post("/api/symbols/XYZ", halted=False, force_open=True)["status"] == "open"
    server.post("/api/clock", set="2027-01-04T20:00:00")
    assert "409 ABC is closed" in refusal(server, path, force_open=True)


def test_an_opening_match_is_in_the_history(serve):
    server = serve(STOCKS.replace("T10:00", "T09:00"))
    away(server, "10.00", "10.01")
    for side in ("buy", "sell"):
        order(server, side, 100, tif="rho")
    server.post("/api/clock", set="2027-01-04T09:30:00")
    (trade,) = server.get("/api/trades?symbol=ABC")["trades"]
    assert (trade["price"], trade["rule"], trade["resting_side"]) == ("10.005", "11.7", None)
    assert server.post(f"/api/trades/{trade['sell_exec_id']}/bust")["status"] == "busted"


def test_what_belongs_to_one_market_is_refused_in_the_other(serve):
    server = serve(STOCKS)
    assert "400 symbol: XYZ is a stock" in refusal(server, "/api/quotes", firm="DPMA", symbol="XYZ")
    on_a_series = refusal(server, f"/api/symbols/{CALL}", short_sale_restricted=True)
    assert on_a_series.startswith("400") and "set it on XYZ" in on_a_series
    assert "at_open" in order(server, "buy", 100, "10.00", tif="at_open")["reason"]
    for terms in (
        {"short": "short"}, {"hidden": True}, {"peg": "primary"}, {"peg_offset": "0.01"},
        {"tif": "rho"}, {"slide": "slide"}, {"capacity": "P"},
    ):  # fmt: skip
        assert server.order("sell", 1, "1.00", **terms)["status"] == "rejected", terms
