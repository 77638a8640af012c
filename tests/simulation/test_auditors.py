"""Each auditor must object when the exchange lies. Most lies are planted in what it writes."""

import re
import struct
from types import SimpleNamespace
from zlib import crc32

import pytest
from msgspec import msgpack

from tests.simulation import run
from tests.simulation.__main__ import attempt
from tests.simulation.audit.blotter import Fill, Package
from tests.simulation.audit.journal import check_journal, payloads
from tests.simulation.audit.trades import check_packages
from tests.simulation.audit.verdict import AuditError
from tests.simulation.market import Listing
from tests.simulation.world.exchange import verify

SEEDS = range(2, 22)  # a lie needs its occasion, which one short run may not bring
SEED = SEEDS[0]


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(run, "SPELLS", 1)
    monkeypatch.setattr(run, "TURNS_PER_SPELL", 50)


def in_fix(*changes):
    """Patterns and their replacements, in messages that are then framed again."""

    def rewrite(found):
        body = found[1].replace(b"\x01", b"|")
        for pattern, replacement in changes:
            body = re.sub(pattern, replacement, body)
        framed = b"8=FIX.4.2\x019=%d\x01%s" % (len(body), body.replace(b"|", b"\x01"))
        return framed + b"10=%03d\x01" % (sum(framed) % 256)

    message = re.compile(rb"8=FIX\.4\.2\x019=\d+\x01(.*?\x01)10=\d{3}\x01")
    return lambda port, data: message.sub(rewrite, data) if port.endswith("fix") else data


def in_boe(code, change):
    """`change` edits each message of that type in place."""

    def tamper(port, data):
        data, at = bytearray(data), 0
        while port.endswith("boe") and at < len(data):
            if data[at + 4] == code:
                change(memoryview(data)[at:])
            at += 2 + struct.unpack_from("<H", data, at + 2)[0]
        return data

    return tamper


def in_feed(name, codes, change):
    def tamper(port, data):
        data, at = bytearray(data), 0
        while port == f"{name}_feed" and at < len(data):
            count, at = data[at + 2], at + 8
            for _ in range(count):
                if data[at + 1] in codes:
                    change(memoryview(data)[at:])
                at += data[at]
        return data

    return tamper


def flip(offset, bit=1):
    def change(message):
        message[offset] ^= bit

    return change


def overwrite(offset, *values):
    def change(message):
        message[offset : offset + len(values)] = bytes(values)

    return change


HEARTBEAT, UNKNOWN = 0x09, 0xFF
LIES = {
    "leaves": (in_fix((rb"(\|150=[12]\|.*\|151=)", rb"\g<1>1")), "orders: .* leaves is"),
    "cum": (in_fix((rb"(\|150=[12]\|.*\|14=)", rb"\g<1>1")), "orders: .* filled is"),
    "average": (in_fix((rb"\|6=([1-9])", rb"|6=1\1")), "orders: the average"),
    "status": (in_fix((rb"150=2\|39=2", rb"150=2|39=1")), "session: .* OrdStatus"),
    "one ExecID": (in_fix((rb"17=\w+(\|150=[12])", rb"17=1\1")), "orders: a fill came twice"),
    "a lost cancel": (in_fix((rb"^35=8(?=.*\|150=4\|(?!.*\|41=))", b"35=0")), "orders: "),
    "a lost report": (in_boe(0x25, overwrite(4, HEARTBEAT, 0, 0, 0, 0, 0)), "session: .* a gap"),
    "a quote's ID": (in_boe(0x51, flip(53)), "quotes: .* not the exchange's"),
    "one side's ExecID": (in_boe(0x2C, flip(45)), "trades: .* not the exchange's trades"),
    "a bust": (in_fix((rb"(^35=UCC.*\|32=)", rb"\g<1>1")), "trades: the clients' busts"),
    "a copy": (in_fix((rb"(56=COPY.*\|32=)", rb"\g<1>1")), "drop copy: "),
    "a lost deletion": (in_feed("options", [0x29], overwrite(1, UNKNOWN)), "feed: options"),
    "a shown size": (in_feed("equities", [0x22], flip(16, 0x40)), "feed: equities"),
    "a print's size": (in_feed("options", [0x2B], flip(16)), "tape: .* misprints"),
    "a lost print": (in_feed("options", [0x2B], overwrite(1, UNKNOWN)), "tape: .* lacks"),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_on_the_wire_is_caught(lie, tmp_path):
    tamper, objection = LIES[lie]
    with pytest.raises(AuditError, match=f"^{objection}"):
        for seed in SEEDS:
            run.simulate(seed, tmp_path / str(seed), tamper)


@pytest.mark.parametrize(
    ("qty", "price", "objection"), [(3, 9_000, "not those of"), (2, 9_100, "value is off")]
)
def test_legs_that_do_not_make_up_their_package_are_caught(qty, price, objection):
    def check(short_leg):
        package = Package(Fill(1, "SPREAD", 1, 2, 6_000), [Fill(2, "LOW", 1, 2, 15_000), short_leg])
        strategies = {"SPREAD": [("LOW", 1), ("HIGH", -1)]}
        check_packages(SimpleNamespace(packages=[package]), strategies, Listing())

    check(Fill(3, "HIGH", -1, 2, 9_000))
    with pytest.raises(AuditError, match=objection):
        check(Fill(3, "HIGH", -1, qty, price))


def test_a_client_that_can_never_log_on_is_caught(tmp_path):
    with pytest.raises(AuditError, match=r"^recovery: \['STKB'\] never recovered"):
        run.simulate(SEED, tmp_path, lambda port, data: b"" if port == "equities_boe" else data)


def test_a_snapshot_that_cannot_be_loaded_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr("gateways.process.parts.load_snapshot", lambda *_: None)
    monkeypatch.setattr(run, "SPELLS", 4)
    with pytest.raises(AuditError, match=r"^exchange: it ignored its snapshot"):
        for seed in SEEDS:
            run.simulate(seed, tmp_path / str(seed))


def test_a_failure_names_its_seed_and_how_to_repeat_it(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    _, failure = attempt(SEED, LIES["leaves"][0])
    assert failure.startswith(f"seed {SEED} failed: orders: ")
    assert f"scripts/simulate --from {SEED} --seeds 1" in failure


def framed(records):
    heads = (struct.pack("<II", len(each), crc32(each)) for each in records)
    frames = (h + struct.pack("<I", crc32(h)) + r for h, r in zip(heads, records, strict=True))
    return b"EDGXSIMJ\x01\0\0\0" + b"".join(frames)


def test_a_damaged_shortened_or_forged_journal_is_caught(tmp_path):
    run.simulate(SEED, tmp_path)  # so the run in which the lies are planted is itself sound
    path = tmp_path / "journal"
    data = path.read_bytes()
    records = list(payloads(data))
    first_fill = next(n for n, each in enumerate(records) if b"\xa6Filled" in each)
    with pytest.raises(AuditError, match="is damaged"):
        check_journal(data.replace(b"Filled", b"Filmed"), [], 0)
    with pytest.raises(AuditError, match="does not follow"):
        check_journal(framed(records[:first_fill] + records[first_fill + 1 :]), [], 0)

    batch = msgpack.decode(records[first_fill])
    next(e for step in batch["steps"] for e in step[4] if e["type"] == "Filled")["price"] += 100
    records[first_fill] = msgpack.encode(batch)
    path.write_bytes(framed(records))
    with pytest.raises(AuditError, match="does not verify"):
        verify(path)
