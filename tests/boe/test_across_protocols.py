"""BOE beside FIX, its drop copy and the feeds."""

from gateways.boe.codec import EQUITIES
from gateways.client.boe_session import BoeSession
from tests.boe.test_complex import call, cross, define, end_auctions, shares
from tests.boe.wire import all_returns, check, session, settings
from tests.pitch.handler import Book, Stream
from tests.support.quickfix_client import QuickFix, needs_quickfix, write_dictionary

EXECUTED = 0x23


@needs_quickfix
def test_quickfix_and_boe_trade_a_stock_while_the_feed_agrees(serve, tmp_path):
    fix_session = '[[sessions]]\nmarket = "equities"\ncomp_id = "ABCD"\n'
    server = serve(settings("[equities.XYZ]\n", fix_session, session("EQ01", market="equities")))
    feed, book = Stream(server.ports["equities_feed"]), Book()
    feed.image()

    def read_until(*kinds):
        while True:
            book.apply(message := feed.message())
            if message[1] in kinds:
                return message

    with QuickFix(tmp_path / "qf", write_dictionary(tmp_path, "equities"), "ABCD") as buyer:
        buyer.start(server.ports["equities_fix"])
        buyer.request("D", {11: "B", 55: "XYZ", 54: 1, 38: 300, 40: 2, 44: "50.15", 47: "A"})
        order_id = int(buyer.expect({150: "0"})[37], 36)
        read_until(0x21, 0x22)
        assert book.orders == {order_id: ["XYZ", b"B", 501_500, 300]}

        seller = BoeSession("127.0.0.1", server.ports["equities_boe"], EQUITIES)
        seller.log_in("EQ01", "secret")
        sale = {"Symbol": "XYZ", "Side": "5", "OrderQty": 500, "Price": 501_000, "Capacity": "P"}
        seller.send("NewOrder", ClOrdID="S", **sale)
        sale_id = check(seller.receive(), "OrderAcknowledgment")["OrderID"]
        check(seller.receive(), "OrderExecution", LastShares=300, LastPx=501_500, LeavesQty=200)
        fill = buyer.expect({150: "2", 32: "300", 31: "50.15"})
        assert int.from_bytes(read_until(EXECUTED)[18:26], "little") == int(fill[17], 36)
        read_until(0x21, 0x22)
        assert book.orders == {sale_id: ["XYZ", b"S", 501_000, 200]}
        assert server.book("XYZ") == ([], [("50.10", 200)])

        seller.log_out()
        read_until(0x29)
        assert (book.orders, buyer.rejects()) == ({}, [])
    feed.close()


@needs_quickfix
def test_a_fix_drop_copy_follows_a_boe_cross(serve, connect, tmp_path):
    drop = '[[sessions]]\ncomp_id = "DROP"\nrole = "order_drop"\nfirm = "MM01"\n'
    server = serve(settings(session("MM01"), drop))
    server.post("/api/away", symbol="XYZ", bid="10.00", bid_size=500, ask="11.00", ask_size=500)
    server.quote("MMBB", "1.00", 100, "1.05", 100)
    with QuickFix(tmp_path / "qf", write_dictionary(tmp_path), "DROP") as copy:
        copy.start(server.ports["options_fix"])
        client = connect(server)
        client.log_in(*all_returns())
        symbol = define(client, shares(100), call(55, 1))["Symbol"]
        cross(client, 115_000, symbol, CrossType="3")
        client.expect("CrossOrderRejected")
        cross(client, 115_000, symbol)
        client.expect("CrossOrderAcknowledgment")
        end_auctions(server)
        fills = [each["ExecID"] for each in client.drain() if each.name == "OrderExecution"]
        copy.settle()
        copied = [int(each[17], 36) for each in copy.reports() if each.get(150) in ("1", "2")]
        assert (len(fills), sorted(copied), copy.rejects()) == (12, sorted(fills), [])
