"""UDP, the gap request proxy and the spin server."""

import shutil
import struct
import subprocess
import sys

import pytest

from exchange.settings.parse import SettingsError, parse_settings
from gateways.pitch.gap import Allowance
from gateways.pitch.history import History
from tests.pitch.handler import MAPPING, STATUS, TIME, gap_request
from tests.support.server import ENVIRONMENT, SETTINGS

BOE_SESSION = '[[sessions]]\nprotocol = "boe"\nusername = "MM01"\npassword = "secret"\n'
SECOND_UNIT = "[classes.ABC]\nunit = 2\nexpirations = [2027-01-15]\nstrikes = [5]\n"


def test_recovery_ports_are_opened_only_when_set(serve):
    assert not [name for name in serve().ports if "gap" in name or "spin" in name]


def test_udp_carries_the_day_from_one_with_mappings_and_heartbeats(serve_udp):
    feed = serve_udp()
    unit, sequence, messages = feed.live.sequenced()
    assert (unit, sequence, [each[1] for each in messages]) == (1, 1, [TIME, *[STATUS] * 4])
    blocks = [feed.live.block() for _ in range(3)]
    assert (1, 6, []) in blocks
    assert (0, [MAPPING] * 4) in [(b[1], [each[1] for each in b[2]]) for b in blocks]
    assert feed.gaps.block() == (1, 0, [])
    feed.server.post("/api/clock", set="2027-01-04T17:00:00")
    feed.live.drain()
    while (block := feed.live.block())[2]:
        pass
    assert block == (1, 0, [])


def test_logins_and_bad_bytes(serve_udp, connect):
    server = serve_udp(SETTINGS + BOE_SESSION).server
    for name in ("options_gap", "options_spin1"):
        good = connect(server, name)
        assert good.log_in("MM01", "0001", "secret") == "A"
        for login, status in (
            (("MM01", "0001", "secret"), "B"),
            (("MM01", "0001", "wrong"), "N"),
            (("NONE", "0001", "secret"), "N"),
            (("MM01", "0002", "secret"), "S"),
        ):
            stream = connect(server, name)
            assert (stream.log_in(*login), stream.block()) == (status, None)
        for data in (
            "1100 01 00 00000000 0903 01 01000000 0100",
            "0300 00 00 00000000",
            "0B00 01 00 00000000 0301 41",
        ):
            stream = connect(server, name)
            stream.link.sendall(bytes.fromhex(data))
            assert stream.block() is None
        assert good.block()[:2] == (0, 0)
    for why in ("not a Login", "Hdr Length at offset 0", "login has 3 bytes and needs 22"):
        assert why in server.stderr


def test_gap_requests(serve_udp, connect):
    feed = serve_udp(SETTINGS + SECOND_UNIT, feed="gap_history = 8")
    for _ in range(5):
        feed.server.order("buy", 1, "1.00")
    sent = [each for _, sequence, some in feed.live.drain() if sequence for each in some]
    assert len(sent) == 10
    proxy = connect(feed.server, "options_gap")
    proxy.log_in()
    refused = [(9, 3, 1), (2, 3, 1), (1, 3, 101), (1, 2, 1), (1, 10, 2), (1, 0, 1), (1, 5, 0)]
    assert "".join(proxy.request_gap(*each) for each in refused) == "IUCOOOO"

    proxy.send(gap_request(1, 3, 3), gap_request(1, 4, 3), gap_request(1, 10, 1))
    assert [proxy.message()[9:] for _ in range(3)] == [b"A"] * 3
    assert [feed.gaps.sequenced() for _ in range(2)] == [(1, 3, sent[2:6]), (1, 10, sent[9:])]

    for _ in range(7):
        proxy.send(*[gap_request(1, 10, 1)] * 100)
    assert b"S" in {proxy.message()[9:] for _ in range(700)}


def test_after_a_restart_nothing_is_sent_twice_and_gaps_are_filled_alike(serve_udp, connect):
    feed = serve_udp()
    feed.server.order("sell", 50, "1.00", max_floor=5)
    feed.server.order("buy", 12, "1.00")
    sent = [each for _, sequence, some in feed.live.drain() if sequence for each in some]
    feed.server.ports = {}
    feed.server.restart()
    feed.server.order("buy", 1, "0.50")
    assert feed.live.sequenced()[1] == len(sent) + 1
    proxy = connect(feed.server, "options_gap")
    proxy.log_in()
    assert proxy.request_gap(1, 1, len(sent)) == "A"
    assert feed.gaps.sequenced() == (1, 1, sent)

    feed.server.post("/api/clock", set="2027-01-05T01:00:00")
    assert proxy.request_gap(1, 1, 1) == "O"


def test_allowances_are_renewed_by_the_second_the_minute_and_the_day():
    allowance = Allowance()
    assert [allowance.spend(0, 0) for _ in range(321)] == ["A"] * 320 + ["S"]
    assert [allowance.spend(0, 1 + n // 320) for n in range(1_181)] == ["A"] * 1_180 + ["M"]
    assert [allowance.spend(0, 60 + n) for n in range(98_501)] == ["A"] * 98_500 + ["D"]
    assert allowance.spend(1, 200_000) == "A"


def test_history_serves_exactly_its_limit_across_pages():
    messages = [struct.pack("<BBI", 6, TIME, number) for number in range(1, 2_001)]
    history = History(600)
    for at in range(0, 2_000, 125):
        history.extend(messages[at : at + 125])
    assert history.get(1_400, 1) is None
    for first in range(1_401, 1_902):
        assert history.get(first, 100) == messages[first - 1 : first + 99]


def test_spins(serve_udp, connect):
    server = serve_udp().server
    server.order("buy", 1, "1.00")
    spinner = connect(server, "options_spin1")
    spinner.log_in()
    assert spinner.available() == 6
    server.order("buy", 2, "1.05")

    status, reached, count, messages = spinner.spin(7)  # it waits for the next image
    assert (status, reached, count) == ("A", 7, 2)
    assert [each[1] for each in messages] == [TIME, *[STATUS] * 4, 0x22, 0x22]
    assert spinner.spin(6)[:3] == spinner.spin(2)[:3] == ("A", 6, 1)
    assert spinner.spin(99)[0] == "O"

    status, _, count, messages = spinner.spin(0, kind=0x84)
    assert (status, count, [each[1] for each in messages]) == ("A", 4, [MAPPING] * 4)
    assert spinner.spin(1, kind=0x84)[0] == "O"

    spinner.send(*[struct.pack("<BBI", 6, 0x81, 7)] * 2)
    answers = [spinner.message(skip=(0x80, TIME, STATUS, 0x22)) for _ in range(3)]
    assert [(each[1], each[10:]) for each in answers] == [(0x82, b"A"), (0x83, b""), (0x82, b"S")]


@pytest.mark.parametrize(
    ("lines", "error"),
    [
        ("gap_port = 0", "feeds.options.gap_port: gaps are filled over UDP"),
        ("multicast_interface = 'eth0'", "multicast_interface: .* is not an IPv4 address"),
        ("units = [{unit = 2}]", r"units\[0\].unit: no class is on unit 2"),
        ("[[feeds.equities.units]]", r"feeds.equities.units\[0\].unit: no stock is on unit 1"),
        ("units = [{}, {}]", "unit 1 is listed twice"),
        ("units = [{udp = ['localhost']}]", "an IPv4 address and a port"),
        ("units = [{udp = ['127.0.0.256:1']}]", "is not an IPv4 address"),
        ("units = [{gap_udp = ['127.0.0.1:0']}]", "gap_udp: 0 is no port"),
    ],
)
def test_a_bad_setting_is_named(lines, error):
    with pytest.raises(SettingsError, match=error):
        parse_settings(f"{SETTINGS}\n[feeds.options]\n{lines}")


IN_A_NAMESPACE = """
import pathlib, socket, subprocess, sys
from tests.support.server import SETTINGS, Server

subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
link.bind(("239.1.1.1", 30001))
group = socket.inet_aton("239.1.1.1") + socket.inet_aton("127.0.0.1")
link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
link.settimeout(20)
settings = SETTINGS + "[[feeds.options.units]]\\nudp = ['239.1.1.1:30001']"
server = Server(settings, pathlib.Path(sys.argv[1]))
try:
    server.start()
    print(link.recv(2000)[:8].hex())
finally:
    server.close()
"""


def test_multicast_reaches_a_member_of_the_group(tmp_path):
    isolated = ["unshare", "--map-root-user", "--net"]
    has_tools = shutil.which("unshare") and shutil.which("ip")
    if not has_tools or subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("multicast is tested only in a network namespace, and none can be made here")
    command = [*isolated, sys.executable, "-c", IN_A_NAMESPACE, tmp_path / "server"]
    result = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert result.stdout.strip() == "5600" + "05" + "01" + "01000000", result.stderr
