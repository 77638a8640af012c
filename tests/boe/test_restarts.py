"""What outlasts a connection, a process and a day."""

from msgspec import structs

from exchange.settings.parse import parse_settings
from gateways.boe.codec import decode
from gateways.run.passwords import with_known_passwords
from tests.boe.wire import all_returns, check, login, new_order, session, settings, units_group


def test_replay_after_kill_9(serve, connect):
    server = serve(settings(session("MM01", cancel_on_disconnect="none", rate_limit=0)))
    client = connect(server)
    client.log_in(*all_returns())
    heard = []
    for start in range(1, 1_501, 100):  # several stretches of the journal's index
        for n in range(start, start + 100):
            client.send(new_order(f"O{n}", "buy", 1, 100, ("XYZ", "ABC")[n % 2], sequence=n))
        heard += [client.raw() for _ in range(100)]
    server.restart()
    server.order("sell", 1, "0.01")

    client = connect(server)
    *replayed, fill = client.log_in()
    assert replayed == heard
    assert client.response["LastReceivedSequenceNumber"] == 1_500
    check(decode(fill), "OrderExecution", MatchingUnit=1, SequenceNumber=751, ContraTrader="FIRM")
    client.log_out()

    client = connect(server)
    client.send(login(units_group(0, u1=751, u2=749)), new_order("EARLY", "buy", 1, 100))
    client.expect("LoginResponse")
    assert client.raw() == heard[-2]
    client.expect("ReplayComplete")
    client.expect("OrderRejected", OrderRejectReason="y")
    client.send(new_order("LATER", "buy", 1, 100))
    client.expect("OrderAcknowledgment", SequenceNumber=752)

    server.process.terminate()
    client.expect("Logout", LogoutReason="A")
    client.close()
    assert server.process.wait() == 0
    kept = [path.read_bytes() for path in server.data_dir.iterdir()]
    assert not any(b"secret" in data for data in [*kept, (server.stderr + server.stdout).encode()])

    server.start(with_config=False)
    client = connect(server)
    client.send(login(password=""))
    assert (
        "--config" in client.expect("LoginResponse", LoginResponseStatus="D")["LoginResponseText"]
    )


def test_only_the_demo_gets_its_passwords_back():
    demo = parse_settings(settings(session("MM01")))
    recorded = demo.without_passwords()
    assert with_known_passwords(recorded, demo) == demo
    other = with_known_passwords(structs.replace(recorded, classes={}), demo)
    assert other.sessions[-1].password not in ("", "secret")


def test_a_new_day_logs_out_restarts_sequences_and_restates(serve, connect):
    server = serve(settings(session("MM01", report_done_for_day=True)))
    client = connect(server)
    client.log_in(*all_returns())
    client.send(new_order("GTC", "buy", 5, 100, tif="1", sequence=7))
    client.send(new_order("DAY", "buy", 5, 100, sequence=8))
    assert len(client.drain()) == 2
    server.post("/api/clock", set="2027-01-05T10:00:00")
    closing = {message["ClOrdID"]: message for message in (decode(client.raw()) for _ in "ab")}
    check(closing["GTC"], "OrderAcknowledgment", SubLiquidityIndicator="D")
    check(closing["DAY"], "OrderCancelled")
    client.expect("Logout", LogoutReason="E", LastReceivedSequenceNumber=8)
    assert client.raw() == b""

    server.restart()
    client = connect(server)
    assert client.log_in(*all_returns()) == []
    assert client.response["LastReceivedSequenceNumber"] == 0
    restated = {"BaseLiquidityIndicator": "A", "SubLiquidityIndicator": "C", "LeavesQty": 5}
    client.expect("OrderAcknowledgment", ClOrdID="GTC", SequenceNumber=1, **restated)
