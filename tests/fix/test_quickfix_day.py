"""The real QuickFIX engine through a whole day, and on the purge and drop copy sessions."""

import pytest

from tests.support.quickfix_client import QuickFix, needs_quickfix
from tests.support.server import CALL, SETTINGS

pytestmark = needs_quickfix

DAY = SETTINGS.replace("T10:00", "T07:30").replace(
    'comp_id = "ALGO"', 'comp_id = "ALGO"\ncancel_on_halt = "day"\nreport_done_for_day = true'
)
BACK_OFFICE = """
[[sessions]]
comp_id = "PURG"
member = "ALGO"
role = "purge"

[[sessions]]
comp_id = "DROP"
member = "ALGO"
role = "order_drop"
report_avoided_trades = true
"""


@pytest.fixture
def connect(dictionary, tmp_path):
    clients = []

    def connect(server, comp_id="ALGO"):
        clients.append(QuickFix(tmp_path / comp_id, dictionary, comp_id))
        clients[-1].start(server.ports["options_fix"])
        return clients[-1]

    yield connect
    for client in clients:
        client.kill()
    assert [reject for client in clients for reject in client.rejects()] == []


def test_a_gtc_order_lives_through_the_open_a_halt_the_close_and_a_kill(serve, connect):
    server = serve(DAY)
    client = connect(server)
    client.buy("GTC", 10, "1.20", more={59: 1})
    order_id = client.expect({11: "GTC", 150: "0", 60: "20270104-12:30:00.000000"})[37]
    client.buy("HALT", 1, "1.05")
    client.expect({11: "HALT", 150: "0"})
    server.quote("DPMA", "1.00", 10, "1.40", 10)
    server.order("sell", 3, "1.20")
    server.post("/api/clock", set="2027-01-04T09:31:00")
    client.expect({37: order_id, 150: "1", 32: "3", 31: "1.20", 9730: "C"})

    server.post("/api/symbols/XYZ", halted=True)
    assert client.expect({11: "HALT", 150: "4"})[58].startswith("H: ")
    server.order("sell", 2, "1.20")
    server.post("/api/symbols/XYZ", halted=False)
    client.expect({37: order_id, 150: "1", 32: "2", 14: "5", 9730: "C"})

    client.buy("DAY", 1, "1.05")
    client.expect({11: "DAY", 150: "0"})
    server.post("/api/clock", set="2027-01-04T16:30:00")
    assert client.expect({11: "DAY", 150: "4"})[58].startswith("X: ")
    client.expect({37: order_id, 20: "3", 150: "3", 151: "5"})
    client.settle()

    server.kill()
    client.wait_for_logout()
    server.start()
    client.wait_for_logon()
    server.post("/api/clock", set="2027-01-05T07:30:00")
    client.wait_for_text("End of day")
    client.wait_for_text("earlier trading day")  # it came straight back with the old numbers
    client.end_day()
    server.restart()

    client.start(server.ports["options_fix"])
    carried = {11: "GTC", 20: "3", 150: "D", 378: "1", 14: "5", 151: "5", 424: "5", 425: "0"}
    client.expect({37: order_id, 44: "1.20", 59: "1"} | carried)
    server.quote("DPMA", "1.00", 10, "1.40", 10)
    server.order("sell", 5, "1.20")
    server.post("/api/clock", set="2027-01-05T09:31:00")
    client.expect({37: order_id, 150: "2", 14: "10", 425: "5", 9730: "C", 75: "20270105"})
    assert server.book(CALL) == ([("1.00", 10)], [("1.40", 10)])


def test_purges_copies_and_corrections_pass_the_dictionary(serve, connect):
    server = serve(SETTINGS + BACK_OFFICE)
    algo, purge, drop = (connect(server, name) for name in ("ALGO", "PURG", "DROP"))
    algo.buy("A", 10, "1.20", more={7699: 7, 7928: "DF", 440: "M", 9324: "data"})
    algo.buy("B", 2, "1.20", more={54: 2, 7928: "DF"})
    for kind in "00D4":
        algo.expect({150: kind})
    server.order("sell", 3, "1.20")
    exec_id = algo.expect({150: "1"})[17]
    server.post(f"/api/trades/{exec_id}/correct", price="1.19")
    server.post(f"/api/trades/{exec_id}/bust")
    algo.expect({35: "UCC", 20: "2", 9620: "1.19"})
    algo.expect({35: "UCC", 20: "1"})

    purge.request("F", {7700: "AML"})
    purge.expect({35: "9", 102: "2"})
    purge.request("F", {115: "ALGO", 7700: "FSL", 7695: "P1", 7698: [{7699: 6}, {7699: 7}]})
    purge.expect({150: "M", 7696: "1"})
    algo.expect({150: "P", 7695: "P1", 7697: "Y"})
    copies = [drop.expect({9688: "ALGO"}) for _ in range(8)]
    assert [each.get(150, each[35]) for each in copies] == [*"00D41", "UCC", "UCC", "4"]
    assert copies[2][198] == copies[1][37]
