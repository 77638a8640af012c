from http.client import HTTPConnection
from socket import create_connection

from prometheus_client.parser import text_string_to_metric_families

from tests.support.server import SETTINGS


def scrape(server):
    """By name and then the values of the labels, in the order of their names."""
    link = HTTPConnection("127.0.0.1", server.ports["control"])
    link.request("GET", "/metrics")
    response = link.getresponse()
    assert response.headers["Content-Type"].startswith("text/plain; version=")
    families = list(text_string_to_metric_families(response.read().decode()))
    link.close()
    return {
        " ".join([sample.name.removeprefix("edgx_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def test_the_metrics_tell_what_happened_and_count_nothing_twice(serve):
    server = serve(SETTINGS + "[equities.ABC]")
    server.order("sell", 5, "1.20")
    server.order("buy", 2, "1.20")
    server.delete(f"/api/orders/{server.order('buy', 1, '1.00')['order_id']}")
    letter = server.order("buy", 1, "1.001")["reason"][0]
    server.order("sell", 100, "20", symbol="ABC")
    server.order("buy", 100, "20", symbol="ABC")
    server.fix().logon()
    counts = {
        "orders_total accepted": 5,
        "orders_total rejected": 1,
        f"rejects_total {letter}": 1,
        "trades_total options": 1,
        "trades_total equities": 1,
        "volume_total options": 2,
        "volume_total equities": 100,
        "live_orders options": 1,
        "live_orders equities": 0,
    }
    with create_connection(("127.0.0.1", server.ports["options_feed"])) as feed:
        feed.recv(1)
        found = scrape(server)
    assert {name: found[name] for name in counts} == counts
    assert sum(found[name] for name in found if name.startswith("cancels_total")) == 1
    assert found["sessions options fix connected"] == 1
    assert found["sessions options fix disconnected"] == 1
    assert (found["feed_subscribers options"], found["feed_subscribers equities"]) == (1, 0)
    assert found["journal_bytes"] == (server.data_dir / "journal").stat().st_size
    assert found["clock_seconds"] == 1_799_074_800  # 2027-01-04 15:00 UTC

    server.post("/api/restart")
    server.order("buy", 1, "1.20")
    found = scrape(server)
    assert (found["trades_total options"], found["orders_total accepted"]) == (2, 6)
