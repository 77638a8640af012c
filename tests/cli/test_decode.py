import gzip
import json
from io import BytesIO

import dpkt
import pytest

from gateways.capture.reading import read_records
from gateways.errors import InputError
from tests.support.server import ROOT, run_cli

CAPTURES = ROOT.parent / "shared/outside/captures"

DELETE = bytes.fromhex("0E29 18D20600 05405B778F561D0B")
BLOCK = bytes.fromhex("1C00 02 01 07000000 0620 98850000") + DELETE
LOGIN = bytes.fromhex("BABA 1B00 37 00 00000000") + b"0001TESTsecret\0\0\0\0\0"
HEARTBEAT = bytes.fromhex("BABA 0800 03 00 00000000")
FIX = b"8=FIX.4.2\x019=5\x0135=0\x0110=161\x01"


def records(data, protocol=None):
    return list(read_records(BytesIO(data), protocol, "options"))


def types(data, protocol=None):
    return [each["type"] for each in records(data, protocol)]


def capture(*segments, writer=dpkt.pcap.Writer):
    """Each segment is (port, TCP sequence or None for UDP, payload)."""
    file = BytesIO()
    out = writer(file)
    for port, sequence, payload in segments:
        if sequence is None:
            inner = dpkt.udp.UDP(sport=port, dport=9, data=payload, ulen=8 + len(payload))
        else:
            flags = dpkt.tcp.TH_ACK if payload else dpkt.tcp.TH_SYN
            inner = dpkt.tcp.TCP(sport=port, dport=9, seq=sequence, flags=flags, data=payload)
        home = bytes([127, 0, 0, 1])
        ip = dpkt.ip.IP(src=home, dst=home, p=17 if sequence is None else 6, data=inner)
        out.writepkt(bytes(dpkt.ethernet.Ethernet(data=ip)), 1_800_000_000)
    return file.getvalue()


def test_hex_on_the_command_line():
    result = run_cli("decode", *DELETE.hex(" ").split())
    assert result.stdout == "PITCH delete_order time_offset=447000 order_id=631WC4000005\n"


def test_files_with_json_and_a_hidden_password(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(capture((1, None, BLOCK))))
    (tmp_path / "b").write_bytes(LOGIN)
    result = run_cli("decode", tmp_path / "a.gz", tmp_path / "b", "--json")
    _, delete, login = map(json.loads, result.stdout.splitlines())
    assert (delete["sequence"], delete["time"]) == (8, "09:30:00.000447000")
    assert (delete["captured"], delete["source"]) == ("2027-01-15T08:00:00.000000Z", "127.0.0.1:1")
    assert login["Username"] == "TEST" and "secret" not in result.stdout


@pytest.mark.parametrize(
    ("argument", "code", "why"),
    [
        ("missing.pcap", 2, "missing.pcap: cannot read it"),
        ("BA BA 0", 2, 'line 1: "0" is not pairs of hexadecimal digits'),
        ("FFFFFFFF", 2, "--protocol"),
        ("BABA0800", 1, "1 message has an error"),
        ("", 1, "found no FIX, BOE or PITCH"),
    ],
)
def test_bad_input_is_named(argument, code, why):
    result = run_cli("decode", argument)
    assert result.returncode == code and why in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        BLOCK.hex(),
        BLOCK.hex(":").upper() + "\r\n",
        "# a comment\n{" + ", ".join(f"0x{byte:02x}" for byte in BLOCK) + "}",
        "".join(f"\\x{byte:02x}" for byte in BLOCK),
        f"00000000: {BLOCK[:16].hex(' ', 2)}  ab.d\n00000010: {BLOCK[16:].hex(' ', 2)}  ef",
        f"0000   {BLOCK[:16].hex(' ')}   ab\n0010   {BLOCK[16:].hex(' ')}   cd".replace(
            "0   ", "0  "
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_hex_as_people_save_it(text, encoding):
    assert records(text.encode(encoding)) == records(BLOCK)
    assert types(BLOCK) == ["time", "delete_order"]


@pytest.mark.parametrize("separator", [b"\x01", b"|", b"^A"])
def test_a_fix_log(separator):
    good, bad = FIX, FIX.replace(b"161", b"162")
    log = b"10:00:00 : %s\n10:00:01 : %s\n" % (good, bad)
    first, second = records(log.replace(b"\x01", separator))
    assert (first["type"], "error" in first) == ("Heartbeat", False)
    assert first["fields"][2] == {"tag": "35", "name": "MsgType", "value": "0"}
    assert second["error"] == "CheckSum (10) should be 161"


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
@pytest.mark.parametrize("stream", [FIX * 3, LOGIN + HEARTBEAT, BLOCK * 2])
def test_tcp_is_put_back_in_order(writer, stream):
    first = 2**32 - 10  # so that it wraps
    cuts = [(20, 30), (0, 1), (1, 12), (1, 12), (8, 22), (30, len(stream))]
    segments = [(1, (first + a) % 2**32, stream[a:b]) for a, b in cuts]
    other = (2, 5, b"GET / HTTP/1.1\r\n\r\n")
    assert types(capture((1, first - 1, b""), other, *segments, writer=writer)) == types(stream)


def test_a_hole_is_reported_and_reading_goes_on():
    found = records(capture((1, 100, HEARTBEAT), (1, 120, HEARTBEAT)))
    assert [each.get("error") for each in found] == [None, "10 bytes are not in the capture", None]


def test_a_capture_that_is_cut_short_says_so():
    with pytest.raises(InputError, match="cut short after packet 1"):
        records(capture((1, None, BLOCK)) + b"\0\0\0")


def test_short_prices_are_signed_on_the_complex_feed_alone():
    modify = "1328 18D20600 05405B778F561D0B 4B00 CEFF 00"
    zvzzt = "5A565A5A54202020"
    definition = f"269A 18D20600 433030303132 {zvzzt} 45202020 01 {zvzzt} 9CFFFFFF 45"
    assert "price=654.86" in run_cli("decode", modify).stdout
    assert "price=-0.50" in run_cli("decode", modify, "--feed", "complex").stdout
    first, second = run_cli("decode", definition, modify).stdout.splitlines()
    assert first.endswith("legs=[symbol=ZVZZT ratio=-100 security_type=E]")
    assert "price=-0.50" in second


def test_a_named_protocol_says_what_is_wrong():
    (error,) = records(BLOCK[:2] + b"\x03" + BLOCK[3:], "pitch")
    assert "Hdr Count at offset 2 is 3" in error["error"]
    assert types(b"\xff\xfe\xfd" + HEARTBEAT, "boe") == ["error", "ClientHeartbeat"]


@pytest.mark.skipif(not CAPTURES.exists(), reason="../shared is absent")
def test_captures_from_cboe_hold_the_messages_that_name_them():
    paths = sorted(CAPTURES.glob("*pitch/*.pcap"))
    assert paths
    for path in paths:
        found = records(path.read_bytes())
        assert not any("error" in each for each in found), path
        names = {(each["type"] + each.get("form", "")).replace("_", "") for each in found}
        expected = {
            "MultipleMessages": "addordershort",
        }.get(path.stem, path.stem.removesuffix("Message").lower())
        assert expected in names, path
