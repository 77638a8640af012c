import socket

import pytest

from tests.support.server import CALL

ORDER = {"firm": "FIRM", "symbol": CALL, "side": "buy", "qty": 1, "price": "1.00", "capacity": "F"}
QUOTE = {"firm": "DPMA", "symbol": CALL, "bid": "1.00", "bid_size": 1}
CROSS = ORDER | {"contras": [{"firm": "INIT", "capacity": "F"}]}
LEG = {"symbol": CALL, "side": "buy"}

CASES = [
    ("GET /nowhere", None, 404, "/api/orders"),
    ("PUT /api/clock", None, 405, "POST"),
    ("POST /api/orders", b"", 400, "not valid JSON"),
    ("POST /api/orders", b"{'qty': 1}", 400, "not valid JSON"),
    ("POST /api/orders", b'{"price": NaN}', 400, "not valid JSON"),
    ("POST /api/orders", b"[]", 400, "must be a JSON object"),
    ("POST /api/orders", b"[" * 60_000, 400, "nested too deeply"),
    ("POST /api/orders", b'{"qty": 1e99999999999999999999999}', 400, "too large"),
    ("POST /api/orders", b" " * 70_000, 413, "65,536 bytes"),
    ("POST /api/orders", ORDER | {"prise": 1}, 400, "did you mean price?"),
    ("POST /api/orders", ORDER | {"capacity": None}, 400, "capacity: missing"),
    ("POST /api/orders", ORDER | {"side": "long"}, 400, "side: expected one of buy, sell"),
    ("POST /api/orders", ORDER | {"qty": 0}, 400, "qty: 0 is too small"),
    ("POST /api/orders", ORDER | {"qty": 1.5}, 400, "qty: expected a whole number"),
    ("POST /api/orders", ORDER | {"qty": 10**30}, 400, "at most 999,999"),
    ("POST /api/orders", ORDER | {"price": "-1"}, 400, "price: -1.00 is too small"),
    ("POST /api/orders", ORDER | {"price": 0.1 + 0.2}, 400, "more than four decimal places"),
    ("POST /api/orders", ORDER | {"firm": "A\x0158=x"}, 400, "firm: expected 1 to 4"),
    ("POST /api/orders", ORDER | {"legs": [LEG, LEG]}, 400, "exactly one of symbol and legs"),
    ("POST /api/orders", ORDER | {"symbol": None}, 400, "one of symbol and legs"),
    ("POST /api/orders", ORDER | {"expose": True}, 400, "are for complex orders"),
    ("POST /api/strategies", {"legs": [LEG | {"ratio": 0}]}, 400, "legs[0].ratio: 0 is too small"),
    ("GET /api/strategies/ABC", None, 404, "no strategy is named"),
    ("GET /api/strategies?root=XYX", None, 404, "no class is named XYX"),
    ("POST /api/crosses", ORDER, 400, "contras: missing"),
    ("POST /api/crosses", CROSS | {"price": -1}, 400, "only a net price can be negative"),
    ("POST /api/crosses", CROSS | {"kind": "qcc", "auto_match": True}, 400, "has no auction"),
    ("GET /api/auctions/ZZZZZZZZZZZZ", None, 404, "no auction has the ID"),
    ("GET /api/auctions?status=over", None, 400, "one of ended, running"),
    ("GET /api/orders/100000000001", None, 404, "no order has the ID"),
    ("DELETE /api/orders/no-such", None, 404, "no order has the ID"),
    ("GET /api/orders?limit=1001", None, 400, "at most 1,000"),
    ("POST /api/quotes", QUOTE | {"bid_size": None}, 400, "bid_size: missing"),
    ("POST /api/quotes", QUOTE | {"symbol": "ABC"}, 404, "not listed"),
    ("POST /api/quotes", QUOTE | {"symbol": "XYZ"}, 404, "only an underlying"),
    ("POST /api/away", {"symbol": "ABC"}, 404, "not listed"),
    ("GET /api/books/ABC", None, 404, "GET /api/symbols"),
    ("GET /api/trades?symbol=ABC", None, 404, "not listed"),
    ("GET /api/trades?simbol=XYZ", None, 400, "did you mean symbol?"),
    ("GET /api/trades?after=1&after=2", None, 400, "given twice"),
    ("GET /api/symbols?root=XYX", None, 404, "did you mean XYZ?"),
    ("GET /api/symbols/ABC", None, 404, "not listed"),
    ("POST /api/symbols/XYZ", {}, 400, "give at least one of halted"),
    ("POST /api/symbols/XYZ", {"halted": True, "force_open": True}, 400, "cannot open"),
    ("POST /api/symbols/XYZ", {"halted": True, "luld": {"lower": 5}}, 400, "a higher upper"),
    ("POST /api/symbols/XYZ", {"luld": {"lower": 5, "upper": 5}}, 400, "a higher upper"),
    ("POST /api/symbols/XYZ", {"width_multiplier": 1.25}, 400, "one decimal place"),
    ("POST /api/symbols/XYZ", {"width_multiplier": 0}, 400, "too small"),
    ("POST /api/symbols/XYZ", {"max_composite_width": {"0": {"percent": 4}}}, 400, "give amounts"),
    (f"POST /api/symbols/{CALL}", {"luld": {"lower": 5, "upper": 6}}, 400, "set them on XYZ"),
    (f"POST /api/symbols/{CALL}", {"max_composite_width": 1}, 400, "belong to the class"),
    (f"POST /api/symbols/{CALL}", {"halted": True, "only_class": True}, 400, "a class's root"),
    ("POST /api/away/trades", {"symbol": CALL, "price": 0}, 400, "above 0"),
    ("POST /api/trades/000000001/bust", None, 404, "no trade has the ExecID"),
    ("GET /api/trades/no-such", None, 404, "no trade has the ExecID"),
    ("POST /api/trades/000000001/correct", {}, 400, "give a new price"),
    ("POST /api/trades/000000001/correct", {"price": 0}, 400, "bust it"),
    ("POST /api/clock", {}, 400, "exactly one"),
    ("POST /api/clock", {"set": "2027-01-05T10:00:00", "advance_ms": 1}, 400, "exactly one"),
    ("POST /api/clock", {"set": "2027-01-04T09:59:59"}, 400, "never goes backwards"),
    ("POST /api/clock", {"set": "tomorrow"}, 400, "set: expected a date and Eastern time"),
    ("POST /api/clock", {"advance_ms": -1}, 400, "too small"),
    ("POST /api/clock", {"advance_ms": 2**62}, 400, "at most 366 days"),
]


@pytest.mark.parametrize(("call", "body", "status", "text"), CASES, ids=[c[3] for c in CASES])
def test_a_bad_request_is_explained_and_changes_nothing(idle, call, body, status, text):
    journal = idle.data_dir / "journal"
    size = journal.stat().st_size
    got, answer = idle.request(*call.split(), body)
    assert (got, list(answer)) == (status, ["error"])
    assert text in answer["error"]
    assert journal.stat().st_size == size


def test_what_is_not_http_leaves_no_traceback(idle):
    with socket.create_connection(("127.0.0.1", idle.ports["control"]), 10) as link:
        link.sendall(b"GET / HTTP/1.1\r\nno colon here\r\n\r\n")
        assert b" 400 " in link.recv(100)
    assert idle.get("/healthz") == {"status": "ok"}
    assert "Traceback" not in idle.stderr
