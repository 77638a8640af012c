"""Faults of a feed, over TCP and UDP at once."""

from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from tests.faults.rig import WITH_BOE, Rig
from tests.pitch.handler import Datagrams, Stream


@pytest.fixture
def on_air(serve):
    with ExitStack() as stack:

        def start(top=""):
            live, gaps = (stack.enter_context(closing(Datagrams())) for _ in range(2))
            server = serve(f"""{top}{WITH_BOE}
                [feeds.options]
                gap_port = 0
                [[feeds.options.units]]
                udp = ["{live.address}"]
                gap_udp = ["{gaps.address}"]
            """)

            def connect(name):
                return stack.enter_context(closing(Stream(server.ports[name])))

            tcp = connect("options_feed")
            while tcp.block()[2]:  # the image ends with a heartbeat
                pass
            server.order("buy", 1, "0.50")
            first = sequenced(tcp)
            while live.sequenced() != first:
                pass
            feed = SimpleNamespace(server=server, tcp=tcp, live=live, gaps=gaps, connect=connect)
            feed.next, feed.fault = first[1] + len(first[2]), Rig(server).fault
            return feed

        yield start


def sequenced(stream):
    while (block := stream.block()) and not (block[1] and block[2]):
        pass
    return block


def heard(feed, orders, packets):
    """Each order is one packet of one message. Returns their places in the sequence, from 0."""
    for _ in range(orders):
        feed.server.order("buy", 1, "1.00")
    blocks = [sequenced(feed.tcp) for _ in range(packets)]
    assert [feed.live.sequenced() for _ in range(packets)] == blocks
    first, feed.next = feed.next, feed.next + orders
    return [sequence - first for _, sequence, _ in blocks]


def test_each_fault_and_the_recovery_of_a_lost_packet(on_air):
    feed = on_air()
    lost = feed.next + 1
    feed.fault("lose", feed="options", after=1, count=2)
    assert heard(feed, 4, 2) == [0, 3]
    proxy = feed.connect("options_gap")
    assert proxy.log_in("MM01", "0001", "hunter2") == "A"
    assert proxy.request_gap(1, lost, 2) == "A"
    _, sequence, messages = feed.gaps.sequenced()
    assert (sequence, len(messages)) == (lost, 2)

    feed.fault("duplicate", feed="options")
    assert heard(feed, 2, 3) == [0, 0, 1]

    feed.fault("silence", feed="options")
    heard(feed, 2, 0)
    feed.server.delete("/api/faults?feed=options")
    feed.fault("latency", feed="options", ms=10, jitter_ms=40)
    assert heard(feed, 10, 10) == list(range(10))

    feed.fault("drop", feed="options")
    assert sequenced(feed.tcp) is None


def test_a_packet_is_overtaken_by_the_next_or_leaves_with_a_heartbeat(on_air):
    feed = on_air()
    feed.fault("reorder", feed="options")
    feed.server.quote("MMBB", "0.10", 1, None, 0)
    feed.server.quote("MMCC", "0.10", 1, None, 0)
    assert heard(feed, 0, 2) == [1, 0]
    feed.next += 2
    feed.fault("reorder", feed="options")
    assert heard(feed, 1, 1) == [0]


def test_the_seed_decides_which_packets_are_lost(on_air):
    def survivors(seed):
        feed = on_air(f"seed = {seed}\n")
        feed.fault("lose", feed="options", percent=30)
        heard(feed, 60, 0)
        (fault,) = feed.server.delete("/api/faults")["faults"]
        assert 5 < fault["fired"] < 35
        return heard(feed, 0, 60 - fault["fired"])

    assert survivors(1) == survivors(1) != survivors(2)
