from tests.support.server import CALL, PUT, SETTINGS, run_cli

EARLY = SETTINGS.replace("T10:00", "T09:00") + 'max_composite_width = "1.00"\n'
SECOND_CLASS = '[classes.XYZ1]\nunderlying = "XYZ"\nexpirations = [2027-01-15]\nstrikes = [55]\n'
OTHER_CALL = "XYZ1270115C00055000"


def book(server, symbol=CALL):
    return server.get(f"/api/books/{symbol}")


def change(server, symbol, **fields):
    return server.post(f"/api/symbols/{symbol}", fields)


def conflict(server, symbol, **fields):
    status, answer = server.request("POST", f"/api/symbols/{symbol}", fields)
    assert status == 409, answer
    return answer["error"]


def hold_back(server, symbol=CALL):
    """The filing's first example."""
    server.quote("DPMA", "5.00", 10, "20.00", 10, symbol)
    return server.order("buy", 1, "18.00", symbol)["order_id"]


def test_a_waiting_series_names_its_condition_and_order(serve):
    server = serve(EARLY)
    order_id = hold_back(server)
    assert book(server)["hold"]["condition"] == "not_triggered"
    server.post("/api/clock", set="2027-01-04T09:30:00")
    hold = book(server)["hold"]
    assert (hold["condition"], hold["rule"], hold["order_ids"]) == (
        "aggressive_order", "21.7(e)(1)(B)", [order_id]
    )  # fmt: skip
    assert server.get(f"/api/symbols/{CALL}")["hold"] == hold
    assert book(server, PUT)["hold"]["condition"] == "no_composite_market"
    printed = run_cli("book", CALL, "--port", server.ports["control"]).stdout
    assert "above the midpoint, 12.50" in printed
    assert order_id in printed

    opened = change(server, CALL, force_open=True)
    assert (opened["status"], opened["hold"]) == ("open", None)
    assert opened["classes"][0]["statuses"] == {"open": 1, "queuing": 3}
    assert change(server, "XYZ", force_open=True)["classes"][0]["statuses"] == {"open": 4}


def test_a_wider_maximum_opens_a_series_and_lasts_until_the_close(serve):
    server = serve(EARLY)
    hold_back(server)
    server.post("/api/clock", set="2027-01-04T09:30:00")
    change(server, "XYZ", max_composite_width={"0": "1.00", "5.00": "10.00"}, width_multiplier=1.4)
    assert book(server)["status"] == "queuing"
    widened = change(server, "XYZ", width_multiplier="1.5")["classes"]
    assert book(server)["status"] == "open"
    assert widened[0]["max_composite_width"][1] == {
        "start": "5.00",
        "amount": "10.00",
        "percent": 0,
    }
    server.restart()
    assert server.get("/api/symbols/XYZ")["classes"] == widened
    assert (
        change(server, "XYZ", max_composite_width="off")["classes"][0]["max_composite_width"] == []
    )

    server.post("/api/clock", set="2027-01-04T16:00:00")
    usual = server.get("/api/symbols/XYZ")["classes"][0]
    assert (usual["max_composite_width"][0]["amount"], usual["width_multiplier"]) == ("1.00", 1)
    assert "is closed" in conflict(server, CALL, force_open=True)


def test_halts_by_series_class_and_underlying(serve):
    server = serve(SETTINGS + SECOND_CLASS + "[equities.ABC]\n")

    def halted():
        return [s for s in (CALL, PUT, OTHER_CALL) if book(server, s)["status"] == "halted"]

    assert change(server, CALL, halted=True)["halted_by"] == ["series"]
    assert halted() == [CALL]
    assert f"{CALL} is halted" in conflict(server, CALL, force_open=True)
    assert change(server, CALL, halted=False, force_open=True)["status"] == "open"

    change(server, "XYZ", halted=True, only_class=True)
    assert halted() == [CALL, PUT]
    assert "the class XYZ is halted" in conflict(server, PUT, halted=False)
    assert change(server, "XYZ", halted=True)["halted"]
    assert halted() == [CALL, PUT, OTHER_CALL]
    assert server.get(f"/api/symbols/{PUT}")["halted_by"] == ["class", "underlying"]
    assert "the underlying XYZ is halted" in conflict(server, "XYZ1", halted=False)
    assert "the underlying XYZ is halted" in conflict(server, "XYZ", force_open=True)
    assert not change(server, "XYZ", halted=False)["halted"]
    assert (halted(), book(server)["status"]) == ([], "queuing")
    assert "no option class" in conflict(server, "ABC", width_multiplier=2)


def test_bands_stop_market_orders_until_they_are_cleared(serve):
    server = serve()
    server.quote("DPMA", "1.00", 10, "1.20", 10)
    server.post("/api/away", symbol="XYZ", bid=60, bid_size=1, ask="60.01", ask_size=1)
    state = change(server, "XYZ", luld={"lower": "50", "upper": "60"})
    assert (state["luld"], state["in_limit_state"]) == ({"lower": "50.00", "upper": "60.00"}, True)
    assert "Limit Up-Limit Down" in server.order("buy", 1)["reason"]
    assert change(server, "XYZ", luld={})["luld"] is None
    assert server.order("buy", 1)["status"] == "filled"


def test_away_trades_trigger_the_opening_and_stops(serve):
    server = serve(EARLY + 'opening_trigger = "underlying"\n')
    server.quote("DPMA", "1.00", 10, "1.20", 10)
    stop = server.order("buy", 1, stop_price="1.15")["order_id"]
    server.post("/api/clock", set="2027-01-04T09:31:00")
    trade = {"symbol": CALL, "price": "1.15"}
    assert server.request("POST", "/api/away/trades", trade)[0] == 409
    server.post("/api/away/trades", symbol="XYZ", price=55)
    assert (book(server)["status"], server.get(f"/api/orders/{stop}")["filled"]) == ("open", 0)
    assert server.post("/api/away/trades", trade) == trade
    assert server.get(f"/api/orders/{stop}")["status"] == "filled"
