from concurrent.futures import ThreadPoolExecutor

from tests.support.server import CALL, SETTINGS


def trade_once(server):
    server.order("sell", 5, "1.10", firm="SELL")
    server.order("buy", 5, "1.10", firm="BUY")
    return server.get("/api/trades")["trades"][-1]


def status_of(server, exec_id, action, body=None):
    return server.request("POST", f"/api/trades/{exec_id}/{action}", body)[0]


def test_a_trade_is_busted_once_whoever_asks_and_whenever(serve):
    server = serve()
    trade = trade_once(server)
    exec_ids = [trade["buy_exec_id"], trade["sell_exec_id"]]
    with ThreadPoolExecutor(8) as pool:
        statuses = pool.map(lambda exec_id: status_of(server, exec_id, "bust"), exec_ids * 4)
    assert sorted(statuses) == [200] + [409] * 7
    server.restart()
    assert status_of(server, exec_ids[0], "bust") == 409
    assert status_of(server, exec_ids[1], "correct", {"qty": 1}) == 409
    assert server.get("/api/trades")["trades"] == [trade | {"status": "busted"}]
    assert server.get(f"/api/orders/{trade['buy_order_id']}")["filled"] == 5


def test_corrections_change_the_trade_in_place(serve):
    server = serve()
    trade = trade_once(server)
    path = f"/api/trades/{trade['buy_exec_id']}"
    repriced = server.post(f"{path}/correct", price="1.05")
    assert repriced["exec_id"] != trade["exec_id"]
    cut = server.post(f"/api/trades/{repriced['sell_exec_id']}/correct", qty=2)
    expected = {
        "number": 1, "status": "corrected", "price": "1.05", "qty": 2, "original_price": "1.10",
        "original_qty": 5, "buy_firm": "BUY", "rule": "21.8(c)",
    }  # fmt: skip
    assert cut.items() >= expected.items()
    assert status_of(server, trade["exec_id"], "correct", {"qty": 2}) == 409
    assert status_of(server, trade["exec_id"], "correct", {"qty": 6}) == 409
    server.restart()
    assert server.get("/api/trades")["trades"] == [server.get(path)] == [cut]
    assert server.post(f"{path}/bust") == cut | {"status": "busted"}


def test_a_fill_s_exec_id_finds_it_even_if_it_was_routed(serve):
    server = serve()
    server.post("/api/away", symbol=CALL, ask="1.00", ask_size=2, venue="ISE")
    server.order("sell", 3, "1.10")
    client = server.fix()
    client.logon()
    client.order("A", "buy", 5, "1.10")
    client.expect("8", {150: 0})
    routed_id, local_id = (client.expect("8", {32: qty})[17] for qty in (2, 3))
    (local,) = server.get("/api/trades")["trades"]
    assert local["buy_exec_id"] == local_id

    routed = server.post(f"/api/trades/{routed_id}/bust")
    expected = {"routed": True, "status": "busted", "sell_firm": "ISE", "sell_exec_id": None}
    assert routed.items() >= expected.items()
    assert server.get(f"/api/trades?symbol={CALL}&include_routed=true")["trades"] == [routed, local]


def test_an_opening_trade_outlives_its_series(serve):
    server = serve(SETTINGS.replace("2027-01-04T10:00", "2027-01-15T09:00"))
    short_name = server.get(f"/api/books/{CALL}")["cboe_symbol"]
    server.quote("DPMA", "1.00", 10, "1.20", 10)
    order_id = server.order("buy", 1, "1.20", symbol=short_name)["order_id"]
    server.post("/api/clock", set="2027-01-19T10:00:00")
    (trade,) = server.get(f"/api/trades?symbol={short_name}")["trades"]
    assert (trade["time"], trade["resting_side"]) == ("2027-01-15T09:30:00", None)
    assert server.get(f"/api/orders/{order_id}")["symbol"] == CALL
    assert "expired on 2027-01-15" in server.request("GET", f"/api/books/{CALL}")[1]["error"]
    assert server.post(f"/api/trades/{trade['exec_id']}/bust")["status"] == "busted"
